//! Pairs of small processes: unrelated ones, those that a law makes of each other, and those that
//! differ by a slip. All keep to the rules under which `timed` is exact.

mod automaton;
mod changes;
mod equations;
mod machine;

use tmcrl_dice::Dice;

pub use self::automaton::SILENT_EVENT;
use self::changes::{
    BRANCHING_LAWS, Change, NARROWINGS, SLIPS, STRONG_LAWS, WIDENINGS, hand_over, list_values,
    some_bound,
};
pub use self::equations::Times;
use self::machine::{Action, Edge, Location, TAU};
pub use self::machine::{Features, Machine};

const A: Action = Action::Named("a");
const B: Action = Action::Named("b");

/// What the equations of a pair need, but for the sort `D`.
pub const ACTIONS: &str = "act a, b, c, ask_s, ask_r, ask, answer_s, answer_r, answer
comm ask_s | ask_r = ask
     answer_s | answer_r = answer
";

impl Features {
    pub const FINITE: Self = Self {
        clocks: 1,
        locations: 3,
        is_recursive: false,
        may_terminate: true,
        has_invariants: false,
        actions: &[A, B, TAU],
    };
    pub const RECURSIVE: Self = Self {
        is_recursive: true,
        may_terminate: false,
        ..Self::FINITE
    };
    pub const TWO_CLOCKS: Self = Self {
        clocks: 2,
        is_recursive: true,
        ..Self::FINITE
    };
    pub const UNTIMED: Self = Self {
        clocks: 0,
        locations: 4,
        is_recursive: true,
        ..Self::FINITE
    };
    pub const AUTOMATA: Self = Self {
        has_invariants: true,
        ..Self::RECURSIVE
    };

    /// With `get` and `put` of a sort `D`.
    pub const fn with_data(self) -> Self {
        Self {
            actions: &[Action::Get, Action::Put, Action::Put, A, TAU],
            ..self
        }
    }
}

/// How the right side was made from the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    StrongLaws,
    /// The two are rooted timed branching bisimilar.
    BranchingLaws,
    /// The right has every timed trace of the left.
    Widening,
    Slip,
    Unrelated,
}

/// Each side is one machine, or two that run in parallel with their communications hidden.
#[derive(Clone)]
pub struct Pair {
    pub sides: [Vec<Machine>; 2],
    pub origin: Origin,
}

/// Both sides in `.tmcrl`.
pub struct Equations {
    pub processes: String,
    pub sides: [String; 2],
    /// For the oracle, where `k` is 1 and `s` and `p` are 0.
    pub horizon: i64,
}

impl Pair {
    /// Of two sequential processes.
    pub fn random(dice: &mut Dice, features: Features) -> Self {
        let left = Machine::random(dice, features);
        if dice.rarely(8) {
            return Self {
                sides: [vec![left], vec![Machine::random(dice, features)]],
                origin: Origin::Unrelated,
            };
        }
        Self::derived(dice, vec![left])
    }

    /// Of two sequential processes that are rooted timed branching bisimilar.
    pub fn by_laws(dice: &mut Dice, features: Features) -> Self {
        let left = vec![Machine::random(dice, features)];
        Self::derived_as(Origin::BranchingLaws, dice, left)
    }

    /// The left side is a merge of two that talk to each other, and the right a changed one.
    pub fn of_merges(dice: &mut Dice, features: Features) -> Self {
        let alphabets: [&[Action]; 2] = [
            &[A, Action::Named("ask_s"), Action::Named("answer_r"), B],
            &[
                Action::Named("ask_r"),
                Action::Named("c"),
                Action::Named("answer_s"),
            ],
        ];
        let operand = |actions| {
            let features = Features {
                locations: 2,
                actions,
                ..features
            };
            Machine::random(dice, features)
        };
        let left = alphabets.map(operand).into();
        let mut pair = Self::derived(dice, left);
        if dice.rarely(2) {
            pair.sides[1].reverse();
        }
        pair
    }

    /// The right side consults a partner on the way, which the left does not have.
    pub fn with_hand_over(dice: &mut Dice, features: Features) -> Self {
        let features = Features {
            may_terminate: false,
            ..features
        };
        let mut pair = Self::random(dice, features);
        hand_over(&mut pair.sides[1][0], dice);
        let step = |name, target| {
            Location::of(vec![Edge::new(
                Action::Named(name),
                Vec::new(),
                Some(target),
            )])
        };
        pair.sides[1].push(Machine {
            locations: vec![step("ask_r", 1), step("answer_s", 0)],
            clocks: 0,
        });
        pair.origin = pair.origin.max(Origin::BranchingLaws);
        pair
    }

    fn derived(dice: &mut Dice, left: Vec<Machine>) -> Self {
        use Origin::*;
        let origin = dice.pick(&[
            StrongLaws,
            BranchingLaws,
            BranchingLaws,
            Widening,
            Widening,
            Slip,
            Slip,
            Slip,
        ]);
        Self::derived_as(origin, dice, left)
    }

    fn derived_as(origin: Origin, dice: &mut Dice, left: Vec<Machine>) -> Self {
        use Origin::*;
        let mut right = left.clone();
        let mut apply = |changes: &[Change], least: usize| {
            for _ in 0..least + dice.below(2) {
                let operand = dice.below(right.len());
                dice.pick(changes)(&mut right[operand], dice);
            }
        };
        apply(STRONG_LAWS, usize::from(origin == StrongLaws));
        if origin != StrongLaws {
            apply(BRANCHING_LAWS, usize::from(origin == BranchingLaws));
        }
        match origin {
            Widening => apply(WIDENINGS, 1),
            Slip => apply(SLIPS, 1),
            _ => {}
        }
        Self {
            sides: [left, right],
            origin,
        }
    }

    /// The sides may change places, after which a widening is a slip.
    pub fn shuffled(mut self, dice: &mut Dice) -> Self {
        if dice.rarely(2) {
            self.sides.reverse();
            if self.origin == Origin::Widening {
                self.origin = Origin::Slip;
            }
        }
        self
    }

    /// The right side lists the values `d0` to `d2` where the left has a sum over `D`.
    pub fn with_listed_values(mut self, dice: &mut Dice) -> Self {
        list_values(&mut self.sides[1][0], dice);
        self
    }

    /// Most slips lose no trace, so this plants more of those that do.
    pub fn narrowed(mut self, dice: &mut Dice) -> Self {
        if dice.rarely(3) {
            dice.pick(NARROWINGS)(&mut self.sides[1][0], dice);
            self.origin = Origin::Slip;
        }
        self
    }

    /// The parameter `p` takes the place of one constant: in one bound, or in all that have it.
    pub fn with_parameter(mut self, dice: &mut Dice) -> Self {
        let side = dice.below(2);
        let Some(chosen) = some_bound(&mut self.sides[side][0], dice) else {
            return self;
        };
        chosen.is_parameter = true;
        let value = chosen.value;
        if dice.rarely(2) {
            let locations = self
                .sides
                .iter_mut()
                .flatten()
                .flat_map(|machine| &mut machine.locations);
            for edge in locations.flat_map(|location| &mut location.edges) {
                for bound in &mut edge.window {
                    bound.is_parameter = bound.value == value;
                }
            }
        }
        self.origin = Origin::Slip;
        self
    }

    pub fn equations(&self, times: Times) -> Equations {
        let mut processes = String::new();
        let mut horizon = 1;
        let sides = [0, 1].map(|side| {
            let mut starts = Vec::new();
            for (machine, prefix) in self.sides[side].iter().zip([["L", "K"], ["R", "Q"]][side]) {
                let written = machine.equations(prefix, times);
                processes.extend(
                    written
                        .equations
                        .iter()
                        .map(|equation| format!("{equation}\n")),
                );
                horizon = horizon.max(written.horizon);
                starts.push(written.start);
            }
            let process = match &starts[..] {
                [only] => only.clone(),
                _ => format!(
                    "hide({{ask, answer}}, encap({{ask_s, ask_r, answer_s, answer_r}}, {}))",
                    starts.join(" || ")
                ),
            };
            match times {
                Times::Shifted => format!("c@s . {process}"),
                Times::Fixed | Times::Scaled => process,
            }
        });
        Equations {
            processes,
            sides,
            horizon,
        }
    }
}

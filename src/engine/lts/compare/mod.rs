//! Whether two systems are equivalent, and if not, a play of the bisimulation game that shows it.

mod alphabet;
mod game;
mod replay;
mod traces;

use tmcrl_base::{Budget, Exhaustion, TableIndex};

pub use self::alphabet::{Alphabet, with_long_truth};
use self::game::Game;
pub use self::traces::refines;
use super::classes::Classes;
use super::graph::{Graph, Transition};
use super::{Equivalence, LabelId, Lts, StateId, TAU};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

#[derive(Clone, Debug)]
pub struct Comparison {
    pub is_equivalent: bool,
    /// `None` also if the search for it was given up.
    pub difference: Option<Difference>,
    /// Whether a label with `T` or `F` was taken for one with `true` or `false`.
    pub has_respelt: bool,
}

/// After each round the two sides are in states that are not equivalent. After the last, one of
/// them can do something that the other cannot.
#[derive(Clone, Debug)]
pub struct Difference {
    pub rounds: Vec<Round>,
    pub able: Side,
    /// `None` for terminating.
    pub action: Option<String>,
    /// Whether the other side is unable however it follows the rounds.
    pub is_certain: bool,
}

/// One side chooses a step, which the other cannot match.
#[derive(Clone, Debug)]
pub struct Round {
    pub chooser: Side,
    /// `None` for terminating.
    pub action: Option<String>,
    /// The inequivalent states that this action can take the chooser to, and the other side.
    pub choices: usize,
    pub answers: usize,
    pub answer: Answer,
}

/// What the other side does in a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// It takes the action too, modulo branching bisimilarity perhaps after silent steps.
    Follows,
    /// The action is silent, and it takes no step.
    Stays,
    /// It takes the silent steps that its answer needs. These make a difference already, so
    /// neither side takes the action.
    Prepares,
}

/// The label of a first `tau` under the root condition. No action is spelt like it.
const FIRST_TAU: &str = "(first tau)";

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub fn other(self) -> Self {
        Self::BOTH[1 - self as usize]
    }
}

/// `may_abbreviate` says of each side whether `T` and `F` may be its truth values.
pub fn compare(
    sides: [&Lts; 2],
    may_abbreviate: [bool; 2],
    equivalence: Equivalence,
    budget: &Budget,
) -> Result<Comparison, Exhaustion> {
    budget.admit(0, sides[0].working_bytes() + sides[1].working_bytes())?;
    let alphabet = Alphabet::new(sides.map(Lts::labels), may_abbreviate);
    let offsets = [0, sides[0].states().len()];
    let shifted = |side: Side| {
        let alphabet = &alphabet;
        let offset = offsets[side as usize];
        sides[side as usize]
            .graph
            .transitions()
            .map(move |transition| Transition {
                source: StateId::new(transition.source.index() + offset),
                label: alphabet.common(side, transition.label),
                target: StateId::new(transition.target.index() + offset),
            })
    };
    let both = Graph::new(
        offsets[1] + sides[1].states().len(),
        shifted(Side::Left).chain(shifted(Side::Right)),
    );
    let classes = Classes::of(&both, equivalence, budget)?;
    let initial = offsets.map(StateId::new);
    let start = initial.map(|state| classes.class(state));
    let explain = || {
        let quotient = classes.quotient(&both);
        let game = Game {
            quotient: &quotient,
            classes: &classes,
            budget,
        };
        let play = game.play(start)?;
        replay::confirms(&both, &classes, initial, &play).then(|| game.describe(&play, &alphabet))
    };
    let is_equivalent = start[0] == start[1];
    let difference = if is_equivalent { None } else { explain() };
    Ok(Comparison {
        is_equivalent,
        difference,
        has_respelt: alphabet.has_respelt,
    })
}

/// Modulo rooted branching bisimilarity, in which a first `tau` is answered as any other action is.
pub fn compare_rooted(sides: [&Lts; 2], budget: &Budget) -> Result<Comparison, Exhaustion> {
    let [left, right] = sides.map(with_root);
    let mut found = compare([&left, &right], [false; 2], Equivalence::Branching, budget)?;
    if let Some(difference) = &mut found.difference {
        let rounds = difference.rounds.iter_mut().map(|round| &mut round.action);
        for action in rounds.chain([&mut difference.action]).flatten() {
            if action == FIRST_TAU {
                TAU.clone_into(action);
            }
        }
    }
    Ok(found)
}

/// With a copy of the initial state to start in, whose silent steps are visible.
fn with_root(lts: &Lts) -> Lts {
    let mut labels = lts.labels.clone();
    let first_tau = labels.intern(FIRST_TAU);
    let root = StateId::new(lts.states().len());
    let first_steps = lts.graph.edges(Lts::INITIAL).iter().map(|edge| Transition {
        source: root,
        label: if edge.label == LabelId::TAU {
            first_tau
        } else {
            edge.label
        },
        target: edge.target,
    });
    let transitions = lts.graph.transitions().chain(first_steps).collect();
    Lts::new(labels, root.index() + 1, &[root], transitions)
}

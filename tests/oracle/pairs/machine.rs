//! Small sequential processes as graphs, which can be changed, and then written in several formats.

use std::collections::BTreeSet;

use tmcrl_dice::Dice;

/// No constant of a random machine is larger.
pub const LARGEST: i64 = 3;

/// It starts in the first location, with all clocks at zero.
#[derive(Clone)]
pub struct Machine {
    pub locations: Vec<Location>,
    pub clocks: usize,
}

#[derive(Clone, Default)]
pub struct Location {
    pub edges: Vec<Edge>,
    pub patience: Patience,
}

/// How long a location lets time pass.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Patience {
    /// As long as one of its edges is yet to come, as in process equations.
    #[default]
    OfEdges,
    /// Up to this bound, which also holds for its edges.
    Until(Bound),
    Forever,
}

#[derive(Clone)]
pub struct Edge {
    pub action: Action,
    pub window: Vec<Bound>,
    pub resets: Vec<usize>,
    /// `None` terminates.
    pub target: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Named(&'static str),
    /// Reads a value into the machine's one register.
    Get,
    /// Reads the value with this number into the register.
    GetOnly(usize),
    /// Reads a value, and forgets it.
    Skip,
    /// Shows the register.
    Put,
}

pub const TAU: Action = Action::Named("tau");
pub const DELTA: Action = Action::Named("delta");

/// `clock relation value`.
#[derive(Clone, Copy, PartialEq)]
pub struct Bound {
    pub clock: usize,
    pub relation: Relation,
    pub value: i64,
    /// The parameter `p` stands in place of `value`.
    pub is_parameter: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    AtMost,
    Equal,
    AtLeast,
    Less,
    Greater,
}

/// What a random machine may have.
#[derive(Clone, Copy)]
pub struct Features {
    /// With none, it is untimed.
    pub clocks: usize,
    pub locations: usize,
    pub is_recursive: bool,
    pub may_terminate: bool,
    /// Every location says how long it lets time pass, as in a timed automaton.
    pub has_invariants: bool,
    pub actions: &'static [Action],
}

impl Relation {
    pub fn text(self) -> &'static str {
        match self {
            Self::AtMost => "<=",
            Self::Equal => "==",
            Self::AtLeast => ">=",
            Self::Less => "<",
            Self::Greater => ">",
        }
    }

    pub fn holds(self, left: i64, right: i64) -> bool {
        match self {
            Self::AtMost => left <= right,
            Self::Equal => left == right,
            Self::AtLeast => left >= right,
            Self::Less => left < right,
            Self::Greater => left > right,
        }
    }
}

impl Bound {
    pub fn new(clock: usize, relation: Relation, value: i64) -> Self {
        Self {
            clock,
            relation,
            value,
            is_parameter: false,
        }
    }
}

impl Edge {
    /// One that resets nothing.
    pub fn new(action: Action, window: Vec<Bound>, target: Option<usize>) -> Self {
        Self {
            action,
            window,
            resets: Vec::new(),
            target,
        }
    }
}

impl Location {
    pub fn of(edges: Vec<Edge>) -> Self {
        Self {
            edges,
            patience: Patience::OfEdges,
        }
    }

    pub fn deadline(&self) -> Option<Bound> {
        match self.patience {
            Patience::Until(bound) => Some(bound),
            Patience::OfEdges | Patience::Forever => None,
        }
    }
}

impl Machine {
    pub fn random(dice: &mut Dice, features: Features) -> Self {
        let count = 1 + dice.below(features.locations);
        let locations = (0..count).map(|source| Location {
            patience: random_patience(dice, features),
            edges: (0..1 + dice.pick(&[0, 0, 1, 1, 2]))
                .map(|position| random_edge(dice, features, source, position, count))
                .collect(),
        });
        let mut machine = Self {
            locations: locations.collect(),
            clocks: features.clocks,
        };
        // The last one is where an edge leads that has nowhere else to go.
        machine.add(Location {
            edges: Vec::new(),
            patience: Patience::Forever,
        });
        machine
    }

    pub fn add(&mut self, location: Location) -> usize {
        self.locations.push(location);
        self.locations.len() - 1
    }

    pub fn add_clock(&mut self) -> usize {
        self.clocks += 1;
        self.clocks - 1
    }

    /// The location and the position of each edge that a path from the start leads to.
    pub fn edges(&self) -> Vec<(usize, usize)> {
        let mut reached = vec![0];
        let mut edges = Vec::new();
        let mut next = 0;
        while let Some(&source) = reached.get(next) {
            for (position, edge) in self.locations[source].edges.iter().enumerate() {
                edges.push((source, position));
                let target = edge.target.filter(|target| !reached.contains(target));
                reached.extend(target);
            }
            next += 1;
        }
        edges
    }

    pub fn edge(&mut self, (source, position): (usize, usize)) -> &mut Edge {
        &mut self.locations[source].edges[position]
    }

    /// The clocks that may be read from `start` on, before they are reset.
    pub fn active_clocks(&self, start: usize) -> BTreeSet<usize> {
        let is_active = |clock: &usize| {
            let mut seen = BTreeSet::new();
            let mut pending = vec![start];
            while let Some(id) = pending.pop() {
                let location = &self.locations[id];
                let windows = location.edges.iter().flat_map(|edge| edge.window.clone());
                if windows
                    .chain(location.deadline())
                    .any(|bound| bound.clock == *clock)
                {
                    return true;
                }
                let keeping = location
                    .edges
                    .iter()
                    .filter(|edge| !edge.resets.contains(clock));
                pending.extend(
                    keeping
                        .filter_map(|edge| edge.target)
                        .filter(|&target| seen.insert(target)),
                );
            }
            false
        };
        (0..self.clocks).filter(is_active).collect()
    }
}

fn random_patience(dice: &mut Dice, features: Features) -> Patience {
    if features.clocks == 0 || !features.has_invariants && !dice.rarely(6) {
        return Patience::OfEdges;
    }
    if dice.one_in(3) {
        return Patience::Forever;
    }
    let relation = if dice.rarely(4) {
        Relation::Less
    } else {
        Relation::AtMost
    };
    Patience::Until(Bound::new(
        dice.below(features.clocks),
        relation,
        dice.between(1, LARGEST),
    ))
}

/// The first edge of a location leads to the next one, so that all can be reached.
fn random_edge(
    dice: &mut Dice,
    features: Features,
    source: usize,
    position: usize,
    count: usize,
) -> Edge {
    let target = if position == 0 && source + 1 < count {
        Some(source + 1)
    } else if features.may_terminate && dice.one_in(3) {
        None
    } else if features.is_recursive {
        Some(dice.below(count))
    } else {
        Some(source + 1 + dice.below(count - source))
    };
    Edge {
        action: dice.pick(features.actions),
        window: random_window(dice, features.clocks),
        resets: (0..features.clocks).filter(|_| dice.below(3) > 0).collect(),
        target,
    }
}

pub fn random_window(dice: &mut Dice, clocks: usize) -> Vec<Bound> {
    use Relation::*;
    if clocks == 0 {
        return Vec::new();
    }
    let clock = dice.below(clocks);
    let low = dice.between(0, LARGEST - 1);
    let high = dice.between(low + 1, LARGEST);
    let from = Bound::new(clock, if dice.rarely(4) { Greater } else { AtLeast }, low);
    let until = Bound::new(clock, if dice.rarely(4) { Less } else { AtMost }, high);
    match dice.below(8) {
        0 => Vec::new(),
        1 | 2 => vec![Bound::new(clock, Equal, low)],
        3 => vec![until],
        4 => vec![from],
        5 | 6 => vec![from, until],
        _ => vec![
            from,
            Bound {
                clock: dice.below(clocks),
                ..until
            },
        ],
    }
}

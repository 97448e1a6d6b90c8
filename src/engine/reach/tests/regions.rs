//! A slow, obvious answer to queries: the whole region graph (Alur and Dill 1994), with one point
//! of each region, stepped by the model's own semantics.

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use tmcrl_base::number::Rational;
use tmcrl_model::{Model, Moves, Point, Question, Value};
use tmcrl_random_models::LARGEST_CONSTANT;
use tmcrl_term::logic::{Substitution, Term};
use tmcrl_term::query::{Atom, Query};

/// Times are counted in parts of a unit, enough to keep all fractions apart and halve their gaps.
const PARTS: i64 = 8;
const BEYOND: i64 = (LARGEST_CONSTANT + 1) * PARTS;
/// `bounds` is only followed this far.
pub const LONGEST: i64 = 6;

/// The last clock is the graph's own. It goes round, or else measures.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Region {
    slots: Vec<Value>,
    clocks: Vec<i64>,
}

pub struct Regions<'a> {
    moves: Moves<'a>,
    question: &'a Question,
    regions: IndexSet<Region>,
    initial: Vec<usize>,
    steps: Vec<Vec<usize>>,
    delays: Vec<Option<usize>>,
}

fn time(parts: i64) -> Term {
    Term::number(&Rational::from(parts) / &Rational::from(PARTS))
}

impl Region {
    fn of(point: &Point, own: i64) -> Self {
        let parts = |value: &Term| {
            (value.as_rational().unwrap() * &Rational::from(PARTS))
                .to_i64()
                .unwrap()
        };
        let capped = point.reals.values().map(parts).map(|value| {
            if value > BEYOND - PARTS {
                BEYOND
            } else {
                value
            }
        });
        let clocks: Vec<i64> = capped.chain([own]).collect();
        let mut fractions: Vec<i64> = clocks
            .iter()
            .map(|value| value % PARTS)
            .chain([0])
            .collect();
        fractions.sort();
        fractions.dedup();
        let spaced = |value: i64| {
            value / PARTS * PARTS + 2 * fractions.binary_search(&(value % PARTS)).unwrap() as i64
        };
        Self {
            slots: point.slots.clone(),
            clocks: clocks.into_iter().map(spaced).collect(),
        }
    }

    fn own(&self) -> i64 {
        *self.clocks.last().unwrap()
    }

    fn with_own(&self, own: i64) -> Self {
        Self::of(&self.point(), own)
    }

    fn point(&self) -> Point {
        let reals = self.clocks[..self.clocks.len() - 1]
            .iter()
            .map(|&parts| time(parts))
            .collect();
        Point {
            slots: self.slots.clone(),
            now: Term::zero(),
            reals,
        }
    }

    fn after(&self, model: &Model, delay: i64) -> Option<Self> {
        let (allowed, later) = self.point().wait(model, &time(delay)).unwrap();
        allowed
            .is_true()
            .then(|| Self::of(&later, self.own() + delay))
    }

    fn next(&self, model: &Model) -> Option<Self> {
        let last = self.clocks.len() - 1;
        let counted = self
            .clocks
            .iter()
            .enumerate()
            .filter(|(at, value)| *at == last || **value != BEYOND);
        let fractions: Vec<i64> = counted.map(|(_, value)| value % PARTS).collect();
        self.after(
            model,
            if fractions.contains(&0) {
                1
            } else {
                PARTS - fractions.iter().max().unwrap()
            },
        )
    }
}

fn steps(moves: &Moves<'_>, source: Option<&Region>) -> Vec<Region> {
    let point = source.map_or_else(|| Point::origin(moves.model), Region::point);
    let steps = moves.steps(source.map(|own| own.slots.as_slice())).unwrap();
    let taken = steps
        .iter()
        .filter_map(|step| point.take(moves, step, &[]).unwrap());
    taken
        .map(|taken| Region::of(&taken.target, source.map_or(0, Region::own)))
        .collect()
}

impl<'a> Regions<'a> {
    /// `question` has been posed to `model`.
    pub fn new(model: &'a Model, question: &'a Question) -> Self {
        let moves = Moves::new(model);
        let mut regions = IndexSet::new();
        let initial = steps(&moves, None)
            .into_iter()
            .map(|own| regions.insert_full(own).0)
            .collect();
        let mut all_steps = Vec::new();
        let mut delays = Vec::new();
        while let Some(region) = regions.get_index(delays.len()).cloned() {
            all_steps.push(
                steps(&moves, Some(&region))
                    .into_iter()
                    .map(|own| regions.insert_full(own).0)
                    .collect(),
            );
            delays.push(
                region
                    .next(model)
                    .map(|own| regions.insert_full(own.with_own(own.own() % PARTS)).0),
            );
        }
        Self {
            moves,
            question,
            regions,
            initial,
            steps: all_steps,
            delays,
        }
    }

    fn holds(&self, condition: &Term, at: usize) -> bool {
        let model = self.moves.model;
        let ahead: Vec<usize> = std::iter::successors(Some(at), |&own| self.delays[own])
            .take(100)
            .collect();
        let is_dead = !model.has_terminated(&self.regions[at].slots)
            && ahead.iter().all(|&own| self.steps[own].is_empty());
        let last = ahead[ahead.len() - 1];
        let is_locked = self.delays[last].is_none()
            && (last == at || self.regions[last].after(model, 1).is_some());
        let mut values: Substitution = self.regions[at].point().values(model);
        for (atom, value) in [
            (Atom::Deadlock, is_dead),
            (Atom::Timelock, is_dead && is_locked),
        ] {
            values.extend(
                self.question
                    .var_of(&atom)
                    .map(|var| (var.clone(), Term::truth(value))),
            );
        }
        values.apply(condition).is_true()
    }

    fn satisfying(&self, condition: &Term) -> Vec<usize> {
        (0..self.regions.len())
            .filter(|&at| self.holds(condition, at))
            .collect()
    }

    fn can_stay(&self, starts: &[usize], within: &Term) -> bool {
        let mut seen: IndexSet<usize> = starts
            .iter()
            .copied()
            .filter(|&at| self.holds(within, at))
            .collect();
        let mut graph = DiGraph::<(), ()>::new();
        let mut next = 0;
        while let Some(&at) = seen.get_index(next) {
            if self.steps[at].is_empty() && self.delays[at].is_none() {
                return true;
            }
            for &target in self.steps[at]
                .iter()
                .chain(&self.delays[at])
                .filter(|&&own| self.holds(within, own))
            {
                graph.extend_with_edges([(
                    NodeIndex::new(next),
                    NodeIndex::new(seen.insert_full(target).0),
                )]);
            }
            next += 1;
        }
        let is_whole = |node: &NodeIndex| self.regions[seen[node.index()]].own() == 0;
        kosaraju_scc(&graph)
            .iter()
            .any(|nodes| nodes.iter().any(is_whole) && !nodes.iter().all(is_whole))
    }

    /// `None` for `bounds` and `share`.
    pub fn decide(&self) -> Option<bool> {
        Some(match &self.question.query {
            Query::Invariantly(p) => self.satisfying(&p.not()).is_empty(),
            Query::Possibly(p) => !self.satisfying(p).is_empty(),
            Query::Inevitably(p) => !self.can_stay(&self.initial, &p.not()),
            Query::PossiblyAlways(p) => self.can_stay(&self.initial, p),
            Query::LeadsTo(p, q) => !self.can_stay(&self.satisfying(p), &q.not()),
            Query::Bounds(..) | Query::Share(_) => return None,
        })
    }

    /// The times from entering `p` to `q`, doubled, with an odd number for a time that is not
    /// whole; and whether `q` may fail to follow. `lasting` is `p` without the last action.
    pub fn times(&self, [p, lasting, q]: [&Term; 3]) -> (Vec<i64>, bool) {
        let outside = (0..self.regions.len()).filter(|&at| !self.holds(&p.and(lasting), at));
        let entered = outside.flat_map(|at| &self.steps[at]).chain(&self.initial);
        let entries: Vec<usize> = entered.copied().filter(|&at| self.holds(p, at)).collect();
        let mut seen: IndexSet<Region> = entries
            .iter()
            .map(|&at| self.regions[at].with_own(0))
            .collect();
        let mut times = Vec::new();
        let mut next = 0;
        while let Some(region) = seen.get_index(next).cloned() {
            next += 1;
            if region.point().values(self.moves.model).apply(q).is_true() {
                times.push(region.own() / PARTS * 2 + i64::from(region.own() % PARTS != 0));
            } else {
                seen.extend(steps(&self.moves, Some(&region)));
                seen.extend(
                    region
                        .next(self.moves.model)
                        .filter(|later| later.own() <= LONGEST * PARTS),
                );
            }
        }
        (times, self.can_stay(&entries, &q.not()))
    }

    /// The fewest steps to a state that satisfies `goal`.
    pub fn distance(&self, goal: &Term) -> Option<usize> {
        let mut seen: IndexSet<usize> = IndexSet::new();
        let mut level = self.initial.clone();
        for distance in 0.. {
            let first = seen.len();
            for start in level {
                let mut at = Some(start);
                while let Some(own) = at.filter(|&own| seen.insert(own)) {
                    at = self.delays[own];
                }
            }
            if seen.len() == first || seen[first..].iter().any(|&at| self.holds(goal, at)) {
                return (seen.len() > first).then_some(distance);
            }
            level = seen[first..]
                .iter()
                .flat_map(|&at| self.steps[at].clone())
                .collect();
        }
        None
    }
}

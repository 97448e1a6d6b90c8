//! Sorts the joint states of a group into phases. Those of one phase have summands of the same
//! shapes, as have the states in which each station of a ring holds the token.

use std::hash::Hash;

use indexmap::{IndexMap, IndexSet};
use tmcrl_base::Table;
use tmcrl_process::Theory;
use tmcrl_process::linear::Summand;
use tmcrl_term::logic::Term;

use super::group::{Group, JointStateId};
use super::series::MIN_NUMERIC_SERIES;
use super::shape::Shapes;
use crate::effort::MAX_PHASE_REFINEMENTS;

/// Its states, in the order in which they are found.
pub type Phase = Vec<JointStateId>;

/// The summands that are enabled in one joint state and in no other, by the numbers of their shapes.
pub struct Departures(Table<JointStateId, Vec<Departure>>);

struct Departure {
    shape: usize,
    constants: Vec<Term>,
    target: Option<JointStateId>,
}

impl Departures {
    pub fn of(theory: &Theory, group: &Group, summands: &[Summand]) -> Self {
        let mut shapes = Shapes::new(theory);
        let mut numbered = IndexSet::new();
        let mut departures = group.states.map(|_| Vec::new());
        for (&position, usage) in &group.uses {
            if let Some((source, condition)) = usage.only_source() {
                let rest = group.taken_out_of(&summands[position], condition.clone());
                let instance = shapes.take_apart(&rest, &Default::default());
                departures[source].push(Departure {
                    shape: numbered.insert_full(instance.shape).0,
                    constants: instance.constants,
                    target: usage.target,
                });
            }
        }
        for from_one_state in departures.values_mut() {
            from_one_state.sort_by_key(|departure| departure.shape);
        }
        Self(departures)
    }

    /// By the shapes alone.
    pub fn phases(&self) -> Vec<Phase> {
        let shapes = |state| Vec::from_iter(self.0[state].iter().map(|each| each.shape));
        with_small_ones_split(self.classes(shapes))
    }

    /// By the phases that the summands lead to as well. That tells apart the two steps of
    /// `work(i) . work(i)`, but also every link of a chain that ends.
    pub fn refined_phases(&self) -> Vec<Phase> {
        let mut phases = vec![self.0.ids().collect::<Phase>()];
        for _ in 0..MAX_PHASE_REFINEMENTS {
            let mut phase_of = self.0.map(|_| 0);
            for (number, phase) in phases.iter().enumerate() {
                phase.iter().for_each(|&state| phase_of[state] = number);
            }
            let finer = self.classes(|state| {
                let step = |each: &Departure| (each.shape, each.target.map(|to| phase_of[to]));
                let mut steps = Vec::from_iter(self.0[state].iter().map(step));
                steps.sort();
                (phase_of[state], steps)
            });
            if finer.len() == phases.len() {
                break;
            }
            phases = finer;
        }
        with_small_ones_split(phases)
    }

    fn classes<K: Hash + Eq>(&self, key: impl Fn(JointStateId) -> K) -> Vec<Phase> {
        let mut classes = IndexMap::<K, Phase>::new();
        for state in self.0.ids() {
            classes.entry(key(state)).or_default().push(state);
        }
        classes.into_values().collect()
    }

    /// For each state of `phase`, the number that its summands give it: the first of their
    /// constants that goes through consecutive natural numbers, in any order.
    pub fn numbers(&self, phase: &[JointStateId]) -> Option<Vec<i64>> {
        let row = |&state: &JointStateId| {
            Vec::from_iter(self.0[state].iter().flat_map(|each| &each.constants))
        };
        let rows = Vec::from_iter(phase.iter().map(row));
        (0..rows.first()?.len()).find_map(|column| {
            let number = |row: &Vec<&Term>| row.get(column)?.as_rational()?.to_i64();
            let numbers: Vec<i64> = rows.iter().map(number).collect::<Option<_>>()?;
            let mut sorted = numbers.clone();
            sorted.sort_unstable();
            let are_consecutive = sorted.windows(2).all(|pair| pair[1].abs_diff(pair[0]) == 1);
            (are_consecutive && u32::try_from(sorted[0]).is_ok()).then_some(numbers)
        })
    }
}

/// A phase whose summands are too few to be joined has no use for an index.
fn with_small_ones_split(phases: Vec<Phase>) -> Vec<Phase> {
    let mut split = Vec::new();
    for phase in phases {
        if phase.len() >= MIN_NUMERIC_SERIES {
            split.push(phase);
        } else {
            split.extend(phase.into_iter().map(|state| vec![state]));
        }
    }
    split.sort();
    split
}

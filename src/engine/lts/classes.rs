//! The classes of equivalent states of a graph.

use tmcrl_base::{Budget, Exhaustion, Table, TableIndex, components};

use super::graph::{Graph, Transition};
use super::refine::refine;
use super::{Equivalence, LabelId, StateId};

/// A class is known as the state of the quotient that it becomes.
pub struct Classes {
    pub equivalence: Equivalence,
    classes: Table<StateId, StateId>,
    /// The class that each was split from. They are numbered in the order of the splits.
    parents: Table<StateId, StateId>,
}

fn is_seen(transition: &Transition) -> bool {
    transition.label != LabelId::TAU || transition.source != transition.target
}

impl Classes {
    pub fn of(
        graph: &Graph,
        equivalence: Equivalence,
        budget: &Budget,
    ) -> Result<Self, Exhaustion> {
        let has_silent_steps = equivalence == Equivalence::Branching
            && graph
                .transitions()
                .any(|transition| transition.label == LabelId::TAU);
        if !has_silent_steps {
            let (classes, parents) = refine(graph, Equivalence::Strong, budget)?;
            return Ok(Self {
                equivalence,
                classes,
                parents,
            });
        }
        let (cycles, count) = silent_cycles(graph);
        let (classes, parents) =
            refine(&graph.folded(&cycles, count, is_seen), equivalence, budget)?;
        Ok(Self {
            equivalence,
            classes: cycles.map(|&cycle| classes[cycle]),
            parents,
        })
    }

    pub fn class(&self, state: StateId) -> StateId {
        self.classes[state]
    }

    pub fn quotient(&self, graph: &Graph) -> Graph {
        let is_kept = |transition: &Transition| {
            self.equivalence == Equivalence::Strong || is_seen(transition)
        };
        graph.folded(&self.classes, self.parents.len(), is_kept)
    }

    /// The number of the split that parted two classes. The later it came, the more alike they are.
    pub fn likeness(&self, mut a: StateId, mut b: StateId) -> usize {
        let mut split = usize::MAX;
        while a != b {
            split = a.max(b).index();
            (a, b) = (a.min(b), self.parents[a.max(b)]);
        }
        split
    }
}

/// The strongly connected component of each state under `tau`, and how many there are.
fn silent_cycles(graph: &Graph) -> (Table<StateId, StateId>, usize) {
    let steps = graph
        .transitions()
        .filter(|transition| transition.label == LabelId::TAU);
    let numbers = components(
        graph.states().len(),
        steps.map(|step| (step.source.index(), step.target.index())),
    );
    let count = numbers.iter().max().map_or(0, |last| last + 1);
    (numbers.into_iter().map(StateId::new).collect(), count)
}

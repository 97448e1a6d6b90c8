//! Transitions in one vector, grouped by their sources.

use std::ops::Range;

use tmcrl_base::{Table, TableIndex};

use super::{LabelId, StateId, filled};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transition {
    pub source: StateId,
    pub label: LabelId,
    pub target: StateId,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub label: LabelId,
    pub target: StateId,
}

/// The edges of each state are sorted and distinct, except in what `grouped` returns.
#[derive(Clone, Debug)]
pub struct Graph {
    /// Where the edges of each state begin, and last where they all end.
    starts: Vec<u32>,
    edges: Vec<Edge>,
}

/// Where each group begins if items with these keys are sorted, and last where they all end.
pub fn group_starts(groups: usize, keys: impl Iterator<Item = usize>) -> Vec<u32> {
    let mut starts = vec![0; groups + 1];
    keys.for_each(|key| starts[key + 1] += 1);
    (0..groups).for_each(|key| starts[key + 1] += starts[key]);
    starts
}

impl Graph {
    pub fn new(states: usize, transitions: impl Iterator<Item = Transition> + Clone) -> Self {
        Self::grouped(states, transitions).sorted()
    }

    /// The edges of each state stay as they were given.
    pub fn grouped(states: usize, transitions: impl Iterator<Item = Transition> + Clone) -> Self {
        let starts = group_starts(
            states,
            transitions
                .clone()
                .map(|transition| transition.source.index()),
        );
        let mut next = starts.clone();
        let mut edges = vec![Edge::default(); starts[states] as usize];
        transitions.for_each(
            |Transition {
                 source,
                 label,
                 target,
             }| {
                edges[next[source.index()] as usize] = Edge { label, target };
                next[source.index()] += 1;
            },
        );
        Self { starts, edges }
    }

    fn sorted(mut self) -> Self {
        let mut kept = 0;
        for state in self.states() {
            let positions = self.positions(state);
            let first = kept;
            self.edges[positions.clone()].sort_unstable();
            for position in positions {
                if kept == first || self.edges[kept - 1] != self.edges[position] {
                    self.edges[kept] = self.edges[position];
                    kept += 1;
                }
            }
            self.starts[state.index()] = first as u32;
        }
        self.starts.pop();
        self.starts.push(kept as u32);
        self.edges.truncate(kept);
        self
    }

    /// What `root` leads to, numbered breadth first.
    pub fn reachable(&self, root: StateId) -> Self {
        let mut numbers: Table<StateId, Option<StateId>> = filled(None, self.states().len());
        let mut found = vec![root];
        let mut starts = vec![0];
        let mut edges = Vec::with_capacity(self.edges.len());
        numbers[root] = Some(StateId::new(0));
        while let Some(&state) = found.get(starts.len() - 1) {
            for edge in self.edges(state) {
                let target = *numbers[edge.target].get_or_insert_with(|| {
                    found.push(edge.target);
                    StateId::new(found.len() - 1)
                });
                edges.push(Edge { target, ..*edge });
            }
            starts.push(edges.len() as u32);
        }
        Self { starts, edges }.sorted()
    }

    /// With each state replaced by its `image`, one of `states`; `is_kept` chooses among the results.
    pub fn folded(
        &self,
        image: &Table<StateId, StateId>,
        states: usize,
        is_kept: impl Fn(&Transition) -> bool + Clone,
    ) -> Self {
        let fold = |transition: Transition| Transition {
            source: image[transition.source],
            target: image[transition.target],
            ..transition
        };
        Self::new(states, self.transitions().map(fold).filter(is_kept))
    }

    pub fn states(&self) -> impl ExactSizeIterator<Item = StateId> + Clone + use<> {
        (0..self.starts.len() - 1).map(StateId::new)
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// Those of a state's edges among all transitions.
    pub fn positions(&self, state: StateId) -> Range<usize> {
        self.starts[state.index()] as usize..self.starts[state.index() + 1] as usize
    }

    pub fn edges(&self, state: StateId) -> &[Edge] {
        &self.edges[self.positions(state)]
    }

    pub fn labelled(&self, state: StateId, label: LabelId) -> &[Edge] {
        let edges = self.edges(state);
        &edges[edges.partition_point(|edge| edge.label < label)
            ..edges.partition_point(|edge| edge.label <= label)]
    }

    pub fn transitions(&self) -> impl Iterator<Item = Transition> + Clone {
        self.states().flat_map(|source| {
            self.edges(source)
                .iter()
                .map(move |&Edge { label, target }| Transition {
                    source,
                    label,
                    target,
                })
        })
    }
}

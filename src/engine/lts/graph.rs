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
pub struct Arc {
    pub label: LabelId,
    pub target: StateId,
}

/// The arcs of each state are sorted and distinct, except in what `grouped` returns.
#[derive(Clone, Debug)]
pub struct Graph {
    /// Where the arcs of each state begin, and last where they all end.
    starts: Vec<u32>,
    arcs: Vec<Arc>,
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
        Self::grouped(states, transitions).tidied()
    }

    /// The arcs of each state stay as they were given.
    pub fn grouped(states: usize, transitions: impl Iterator<Item = Transition> + Clone) -> Self {
        let starts = group_starts(states, transitions.clone().map(|own| own.source.index()));
        let mut next = starts.clone();
        let mut arcs = vec![Arc::default(); starts[states] as usize];
        transitions.for_each(
            |Transition {
                 source,
                 label,
                 target,
             }| {
                arcs[next[source.index()] as usize] = Arc { label, target };
                next[source.index()] += 1;
            },
        );
        Self { starts, arcs }
    }

    fn tidied(mut self) -> Self {
        let mut kept = 0;
        for state in self.states() {
            let positions = self.positions(state);
            let first = kept;
            self.arcs[positions.clone()].sort_unstable();
            for at in positions {
                if kept == first || self.arcs[kept - 1] != self.arcs[at] {
                    self.arcs[kept] = self.arcs[at];
                    kept += 1;
                }
            }
            self.starts[state.index()] = first as u32;
        }
        self.starts.pop();
        self.starts.push(kept as u32);
        self.arcs.truncate(kept);
        self
    }

    /// What `root` leads to, numbered breadth first.
    pub fn reachable(&self, root: StateId) -> Self {
        let mut numbers: Table<StateId, Option<StateId>> = filled(None, self.states().len());
        let mut found = vec![root];
        let mut starts = vec![0];
        let mut arcs = Vec::with_capacity(self.arcs.len());
        numbers[root] = Some(StateId::new(0));
        while let Some(&state) = found.get(starts.len() - 1) {
            for arc in self.arcs(state) {
                let target = *numbers[arc.target].get_or_insert_with(|| {
                    found.push(arc.target);
                    StateId::new(found.len() - 1)
                });
                arcs.push(Arc { target, ..*arc });
            }
            starts.push(arcs.len() as u32);
        }
        Self { starts, arcs }.tidied()
    }

    /// With each state replaced by its `image`, one of `states`; `is_kept` chooses among the results.
    pub fn folded(
        &self,
        image: &Table<StateId, StateId>,
        states: usize,
        is_kept: impl Fn(&Transition) -> bool + Clone,
    ) -> Self {
        let fold = |own: Transition| Transition {
            source: image[own.source],
            target: image[own.target],
            ..own
        };
        Self::new(states, self.transitions().map(fold).filter(is_kept))
    }

    pub fn states(&self) -> impl ExactSizeIterator<Item = StateId> + Clone + use<> {
        (0..self.starts.len() - 1).map(StateId::new)
    }

    pub fn arc_count(&self) -> usize {
        self.arcs.len()
    }

    /// Those of a state's arcs among all transitions.
    pub fn positions(&self, state: StateId) -> Range<usize> {
        self.starts[state.index()] as usize..self.starts[state.index() + 1] as usize
    }

    pub fn arcs(&self, state: StateId) -> &[Arc] {
        &self.arcs[self.positions(state)]
    }

    pub fn labelled(&self, state: StateId, label: LabelId) -> &[Arc] {
        let arcs = self.arcs(state);
        &arcs[arcs.partition_point(|arc| arc.label < label)
            ..arcs.partition_point(|arc| arc.label <= label)]
    }

    pub fn transitions(&self) -> impl Iterator<Item = Transition> + Clone {
        self.states().flat_map(|source| {
            self.arcs(source)
                .iter()
                .map(move |&Arc { label, target }| Transition {
                    source,
                    label,
                    target,
                })
        })
    }
}

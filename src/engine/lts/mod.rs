//! Finite labelled transition systems: the Aldebaran format, and reduction and comparison modulo
//! strong and branching bisimilarity.

pub mod align;
pub mod aut;
mod classes;
mod compare;
mod escape;
mod events;
mod graph;
mod labels;
mod refine;
#[cfg(test)]
mod tests;

pub(crate) use compare::Alphabet;
pub use compare::{
    Answer, Comparison, Difference, Round, Side, compare, compare_rooted, refines, with_long_truth,
};
pub use events::declared_action;
pub use graph::Transition;
pub use labels::{
    Labels, TAU, VISIBLE_TAU, action_parts, differ_in_blanks, first_merges, has_name,
    merge_warning, namesakes,
};

use tmcrl_base::{Budget, Exhaustion, Table, TableIndex};

use self::align::Labelled;
use self::classes::Classes;
use self::graph::Graph;

/// Declares indices into a `Table` that take half a word. `MOST` keeps them in range.
macro_rules! small_indices {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl tmcrl_base::TableIndex for $name {
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
use small_indices;

small_indices!(StateId, LabelId);

/// The most states, and the most transitions, of one system. Two together still fit the indices.
pub const MOST: usize = 1_000_000_000;

/// When two states count as the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Equivalence {
    /// Strong bisimilarity: each step is answered by one with the same label, `tau` included.
    #[default]
    Strong,
    /// Branching bisimilarity, unrooted and blind to divergence: a `tau` that takes away no
    /// choice is not seen.
    Branching,
}

/// Every state can be reached from the initial one, and no transition is there twice.
#[derive(Clone, Debug)]
pub struct Lts {
    labels: Labels,
    graph: Graph,
}

impl Lts {
    pub const INITIAL: StateId = StateId(0);

    /// Numbers the states breadth first. Unless there is exactly one initial state, a new one has
    /// a `tau` to each. A state that has terminated has a loop labelled `LabelId::END`.
    pub fn new(
        labels: Labels,
        states: usize,
        initial: &[StateId],
        mut transitions: Vec<Transition>,
    ) -> Self {
        let root = if let [only] = initial {
            *only
        } else {
            StateId::new(states)
        };
        if initial.len() != 1 {
            let entry = |&target| Transition {
                source: root,
                label: LabelId::TAU,
                target,
            };
            transitions.extend(initial.iter().map(entry));
        }
        let all = Graph::grouped(states + 1, transitions.iter().copied());
        drop(transitions);
        Self {
            labels,
            graph: all.reachable(root),
        }
    }

    pub fn states(&self) -> impl ExactSizeIterator<Item = StateId> + use<> {
        self.graph.states()
    }

    /// By source, and without the marks of termination.
    pub fn transitions(&self) -> impl Iterator<Item = Transition> {
        self.graph
            .transitions()
            .filter(|transition| transition.label != LabelId::END)
    }

    pub fn labels(&self) -> &Labels {
        &self.labels
    }

    pub fn has_terminated(&self, state: StateId) -> bool {
        !self.graph.labelled(state, LabelId::END).is_empty()
    }

    pub fn can_terminate(&self) -> bool {
        self.states().any(|state| self.has_terminated(state))
    }

    /// About what it takes to reduce it.
    fn working_bytes(&self) -> u64 {
        (96 * self.states().len() + 64 * self.graph.edge_count()) as u64
    }

    /// The smallest equivalent system.
    pub fn reduced(&self, equivalence: Equivalence, budget: &Budget) -> Result<Self, Exhaustion> {
        budget.admit(0, self.working_bytes())?;
        let classes = Classes::of(&self.graph, equivalence, budget)?;
        let graph = classes
            .quotient(&self.graph)
            .reachable(classes.class(Self::INITIAL));
        Ok(Self {
            labels: self.labels.clone(),
            graph,
        })
    }
}

impl Labelled for Lts {
    fn labels(&self) -> &Labels {
        &self.labels
    }

    fn has_step(&self, label: LabelId) -> bool {
        self.graph
            .transitions()
            .any(|transition| transition.label == label)
    }

    fn relabelled(&self, rename: impl Fn(&str) -> String) -> Self {
        let (labels, new) = self.labels.renamed(rename);
        let transitions = self.graph.transitions().map(|transition| Transition {
            label: new[transition.label],
            ..transition
        });
        Self {
            labels,
            graph: Graph::new(self.states().len(), transitions),
        }
    }

    fn without_termination(&self, action: Option<&str>) -> Self {
        let mut labels = self.labels.clone();
        let sink = StateId::new(self.states().len());
        let label = action.map(|action| labels.intern(action));
        let transitions =
            self.graph
                .transitions()
                .filter_map(|transition| match transition.label {
                    LabelId::END => Some(Transition {
                        label: label?,
                        target: sink,
                        ..transition
                    }),
                    _ => Some(transition),
                });
        Self::new(
            labels,
            sink.index() + 1,
            &[Self::INITIAL],
            transitions.collect(),
        )
    }
}

/// The class of each of this many states modulo strong bisimilarity.
pub(crate) fn strong_classes(
    states: usize,
    transitions: impl Iterator<Item = Transition> + Clone,
    budget: &Budget,
) -> Result<Vec<StateId>, Exhaustion> {
    let graph = Graph::new(states, transitions);
    let classes = Classes::of(&graph, Equivalence::Strong, budget)?;
    Ok(graph.states().map(|state| classes.class(state)).collect())
}

fn filled<I, T: Clone>(value: T, count: usize) -> Table<I, T> {
    std::iter::repeat_n(value, count).collect()
}

//! What the search needs to know of a model, and what it tells its caller.
//!
//! A state is a valuation of the slots with a set, which the search only stores and compares.

use std::ops::ControlFlow;

use tmcrl_model::{SlotId, Value};

use crate::reach::Abort;
use crate::reach::store::{SetStore, Subsumption};

/// A graph whose states are found on demand. Its methods must give the same results whenever they
/// are called, and on whichever thread, since a path is kept only as positions among successors.
pub trait TransitionSystem {
    /// A packed set is a slice of these.
    type Cell: Clone;
    /// Keeps packed sets, and tests them for inclusion.
    type Sets: SetStore<Cell = Self::Cell>;
    /// Working memory, of which each thread has its own.
    type Scratch: Default;
    /// What `examine` reports of a state.
    type Finding;

    fn new_set_store(&self) -> Self::Sets;

    /// Visits the successors of `source`, or with `None` the initial states.
    fn successors(
        &self,
        source: Option<PackedState<'_, Self::Cell>>,
        scratch: &mut Self::Scratch,
        visit: impl FnMut(Successor<'_, Self::Cell>) -> Flow,
    ) -> Flow;

    /// Whether `examine` can find anything.
    fn examines(&self) -> bool;

    /// Looks at a state that is new, or that came with an `Entry`.
    fn examine(
        &self,
        reached: Reached<'_, Self::Cell>,
        scratch: &mut Self::Scratch,
    ) -> Result<Option<Self::Finding>, Abort>;
}

/// Whether a visitor wants to see more.
pub type Flow = Result<ControlFlow<()>, Abort>;

/// A state in the form in which it is stored.
pub struct PackedState<'a, Cell> {
    pub slots: &'a [Value],
    pub set: &'a [Cell],
    /// A stuck state is compared only with other stuck ones.
    pub is_stuck: bool,
}

/// Appends something to a buffer of the search, which saves a copy.
pub type Writer<'a, T> = &'a mut dyn FnMut(&mut Vec<T>);

pub struct Successor<'a, Cell> {
    pub slots: &'a [Value],
    /// The slots that may differ from those of the source; `None` stands for all.
    pub changed: Option<&'a [SlotId]>,
    pub write_set: Writer<'a, Cell>,
    pub is_stuck: bool,
    /// When a stored state stands for it. With `None` it is neither stored nor expanded.
    pub subsumption: Option<Subsumption>,
    /// The successors of one step come one after the other. Those that lead to the same node are
    /// one transition.
    pub step_number: usize,
    /// See `LabelUse`. A transition without a label is only counted.
    pub write_label: Option<Writer<'a, Value>>,
    pub entry: Option<Entry<'a, Cell>>,
}

/// How a state was entered. The search does not read it, but hands it back to `examine`.
pub struct Entry<'a, Cell> {
    pub set: &'a [Cell],
    pub tag: u8,
}

/// A successor that the search has looked up.
pub struct Reached<'a, Cell> {
    pub state: PackedState<'a, Cell>,
    pub entry: Option<Entry<'a, Cell>>,
    /// Whether it was stored just now.
    pub is_new: bool,
}

/// Nodes are numbered from zero, in the order in which they were found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    /// `SearchMonitor::admit` keeps the number of nodes within a `u32`.
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A successor with a label, once its node is known.
pub struct LabelledSuccessor<'a> {
    /// `None` for the way into an initial state.
    pub source: Option<NodeId>,
    /// Its position among the successors of the source.
    pub ordinal: u32,
    pub target: NodeId,
    pub label: &'a [Value],
    /// Whether the same step has led to this target before.
    pub is_repeat: bool,
}

/// The caller of a search. It is called on its own thread, in the order in which one thread would
/// have met the successors.
pub trait Client<Finding> {
    /// Whether the search ends with this finding.
    fn accept(&mut self, finding: Finding) -> Result<bool, Abort>;

    /// For `LabelUse::Record`.
    fn record(&mut self, successor: LabelledSuccessor<'_>);

    /// For `LabelUse::Count`: a number that is equal for the labels of one action.
    fn action_number(&mut self, label: &[Value]) -> usize;

    /// What it keeps counts towards the limit on memory.
    fn bytes(&self) -> usize;
}

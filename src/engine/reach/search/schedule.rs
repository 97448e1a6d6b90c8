//! Which nodes wait, and which make up the next round.
//!
//! Every process has the same schedule. It hears of new nodes in the order in which one thread
//! would have found them, so nothing in it depends on who did.

use super::effort::{BATCH_BYTES, FIRST_ALLOWANCE, MAX_ALLOWANCE, MAX_SOURCES};
use super::shard::NewNode;
use super::waiting::WaitingList;
use crate::reach::store::Address;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// Nodes are expanded in the order of their numbers.
    BreadthFirst,
    /// The same, and no waiting node yields to a deeper one, so paths have the fewest steps.
    ByDepth,
    /// Breadth first, until covering has wasted this much more work than it has left.
    Ranked { patience: i64 },
}

/// A node to expand; `None` stands for the start, whose successors are the initial states.
pub type Source = Option<Address>;

pub struct Schedule {
    waiting: WaitingList<Address>,
    /// Those that were last taken from the waiting list, of which the first `expanded` are done.
    sources: Vec<Source>,
    expanded: usize,
    /// The bytes that the successors of one source may take in a batch.
    allowance: usize,
    processes: usize,
    ramp: usize,
    /// If no batch may cross from one depth to the next: the number of the first deeper node.
    depth_end: Option<usize>,
    states: u64,
    discrete_states: u64,
}

impl Schedule {
    pub fn new(order: Order, ramp: usize, processes: usize) -> Self {
        let patience = match order {
            Order::Ranked { patience } => patience,
            Order::BreadthFirst | Order::ByDepth => i64::MAX,
        };
        Self {
            waiting: WaitingList::new(patience),
            sources: vec![None],
            expanded: 0,
            allowance: FIRST_ALLOWANCE,
            processes,
            ramp,
            depth_end: (order == Order::ByDepth).then_some(0),
            states: 0,
            discrete_states: 0,
        }
    }

    #[inline]
    pub fn add(&mut self, node: &NewNode) {
        self.waiting.add(node.address, node.covering);
        self.states = self.states + 1 - u64::from(node.covering.covered);
        self.discrete_states += u64::from(node.is_new_valuation);
    }

    /// The nodes that no other covers.
    pub fn states(&self) -> u64 {
        self.states
    }

    pub fn discrete_states(&self) -> u64 {
        self.discrete_states
    }

    /// Covered nodes included.
    pub fn stored(&self) -> usize {
        self.waiting.added()
    }

    /// The nodes that have left the waiting list.
    pub fn taken(&self) -> usize {
        self.waiting.taken()
    }

    /// The nodes whose expansion has not begun.
    pub fn waiting(&self) -> usize {
        self.stored() - self.taken() + self.sources().len()
    }

    /// How many nodes were expanded before the next source.
    pub fn done(&self) -> usize {
        self.taken().saturating_sub(self.sources().len())
    }

    pub fn bytes(&self) -> usize {
        self.waiting.bytes()
    }

    pub fn allowance(&self) -> usize {
        self.allowance
    }

    /// The nodes that were taken, and have yet to be expanded.
    pub fn sources(&self) -> &[Source] {
        &self.sources[self.expanded..]
    }

    /// As many of the sources as one batch can have.
    pub fn batch(&self) -> &[Source] {
        let sources = self.sources();
        &sources[..sources.len().min(self.max_batch())]
    }

    fn max_batch(&self) -> usize {
        ((BATCH_BYTES / self.allowance).min(MAX_SOURCES) * self.processes).max(1)
    }

    pub fn mark_expanded(&mut self, count: usize) {
        self.expanded += count;
    }

    /// Takes the next sources: at least `min_batch` or just one, and no more than bring the number
    /// taken to `pause`. Says whether they begin a new depth.
    pub fn take_sources(&mut self, min_batch: usize, pause: usize) -> bool {
        debug_assert!(self.sources().is_empty());
        self.sources.clear();
        self.expanded = 0;
        let taken = self.taken();
        let stored = self.stored();
        let is_deeper = self.depth_end == Some(taken);
        if is_deeper {
            self.depth_end = Some(stored);
        }
        let available = self.depth_end.unwrap_or(stored).min(pause) - taken;
        let mut limit = 1;
        if available >= min_batch {
            let batch = self.max_batch().min(taken / self.ramp).min(available);
            if batch >= min_batch {
                limit = batch.max(1);
            }
        }
        self.waiting
            .take(limit, |address| self.sources.push(Some(address)));
        is_deeper
    }

    /// Allows each source more, in a batch that may be shorter. False if that would be too much.
    pub fn raise_allowance(&mut self) -> bool {
        self.allowance *= 2;
        self.allowance <= MAX_ALLOWANCE
    }
}

//! Successors on their way from the thread that found them to their shard.

use serde::{Deserialize, Serialize};

use super::halt::Turn;
use crate::reach::store::{LocalId, Subsumption};

/// What a successor has beside its row and its set.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Header {
    pub turn: Turn,
    pub is_stuck: bool,
    pub subsumption: Option<Subsumption>,
    /// Whether the one before it in its buffer comes of the same step.
    pub continues_step: bool,
    pub has_entry: bool,
}

/// An `Entry`, without its set.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct EntryHeader {
    pub cells: u32,
    pub tag: u8,
}

/// A source that was expanded, for the shard that has it.
#[derive(Clone, Copy)]
pub struct Expanded {
    pub node: LocalId,
    /// In the batch.
    pub position: u32,
    pub successors: u32,
}

/// Successors for one shard, in their order.
#[derive(Serialize, Deserialize)]
pub struct Buffer<Cell> {
    pub headers: Vec<Header>,
    pub rows: Vec<u64>,
    pub sets: Vec<Cell>,
    pub entry_headers: Vec<EntryHeader>,
    pub entry_sets: Vec<Cell>,
    /// A process expands only the nodes that it has, so these are never sent.
    #[serde(skip)]
    pub expanded: Vec<Expanded>,
    /// The position of the source and the number of the step of the last successor.
    #[serde(skip)]
    pub last_step: Option<(u32, usize)>,
}

impl<Cell> Default for Buffer<Cell> {
    fn default() -> Self {
        Self {
            headers: Vec::new(),
            rows: Vec::new(),
            sets: Vec::new(),
            entry_headers: Vec::new(),
            entry_sets: Vec::new(),
            expanded: Vec::new(),
            last_step: None,
        }
    }
}

impl<Cell> Buffer<Cell> {
    pub fn clear(&mut self) {
        self.headers.clear();
        self.rows.clear();
        self.sets.clear();
        self.entry_headers.clear();
        self.entry_sets.clear();
        self.expanded.clear();
        self.last_step = None;
    }
}

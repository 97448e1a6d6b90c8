//! Shelves for packed zones.

use super::{Block, Slim};
use crate::reach::domain::Forward;
use crate::reach::store::{Shelf, Shelves, Signature};

/// Without clocks, a packed zone has no blocks.
pub struct Stacks<'a> {
    zones: Slim<'a>,
    blocks: Vec<Block>,
    /// By their length.
    free: Vec<Vec<Shelf>>,
}

impl<'a> Stacks<'a> {
    pub fn new(zones: Slim<'a>) -> Self {
        Self { zones, blocks: Vec::new(), free: Vec::new() }
    }

    #[inline]
    pub fn get(&self, shelf: Shelf) -> &[Block] {
        self.zones.first_packed(&self.blocks[shelf.0 as usize..])
    }

    /// As `get`, without waiting for memory to tell the length.
    #[inline]
    fn beside(&self, shelf: Shelf, set: &[Block]) -> &[Block] {
        &self.blocks[shelf.0 as usize..][..set.len()]
    }
}

impl Shelves for Stacks<'_> {
    type Cell = Block;

    #[inline]
    fn put(&mut self, set: &[Block]) -> Option<Shelf> {
        if let Some(shelf) = self.free.get_mut(set.len()).and_then(Vec::pop) {
            self.blocks[shelf.0 as usize..][..set.len()].copy_from_slice(set);
            return Some(shelf);
        }
        let shelf = Shelf(u32::try_from(self.blocks.len()).ok()?);
        self.blocks.extend_from_slice(set);
        Some(shelf)
    }

    fn release(&mut self, shelf: Shelf) {
        let length = self.get(shelf).len();
        self.free.resize_with(self.free.len().max(length + 1), Vec::new);
        self.free[length].push(shelf);
    }

    fn read(&self, shelf: Shelf, into: &mut Vec<Block>) {
        self.get(shelf).clone_into(into);
    }

    #[inline]
    fn includes(&self, shelf: Shelf, set: &[Block]) -> bool {
        self.zones.is_trivial() || self.zones.packed_includes(self.beside(shelf, set), set)
    }

    #[inline]
    fn is_within(&self, shelf: Shelf, set: &[Block]) -> bool {
        self.zones.is_trivial() || self.zones.packed_includes(set, self.beside(shelf, set))
    }

    fn bytes(&self) -> usize {
        size_of_val(self.blocks.as_slice())
    }

    #[inline]
    fn signature(&self, set: &[Block]) -> Signature {
        self.zones.signature(set)
    }
}

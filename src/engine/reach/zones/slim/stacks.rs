//! Shelves for packed zones. Many states have the same zone, which is kept once.
//!
//! Zones arrive here packed, as they were sent between shards, and are compared in that form. The
//! shelves of `Zones` take whole matrices instead.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Block, Slim};
use crate::reach::domain::Forward;
use crate::reach::store::{Shelf, Shelves, Signature};

/// Without clocks, a packed zone has no blocks.
pub struct Stacks<'a> {
    zones: Slim<'a>,
    blocks: Vec<Block>,
    /// Each shelf in use, with the number of nodes that it serves.
    shared: HashTable<(Shelf, u32)>,
    /// By their length.
    free: Vec<Vec<Shelf>>,
}

fn hash(set: &[Block]) -> u64 {
    FxBuildHasher.hash_one(set.as_flattened())
}

impl<'a> Stacks<'a> {
    pub fn new(zones: Slim<'a>) -> Self {
        Self {
            zones,
            blocks: Vec::new(),
            shared: HashTable::new(),
            free: Vec::new(),
        }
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
        if self.zones.is_trivial() {
            return Some(Shelf(0));
        }
        let Self {
            zones,
            blocks,
            shared,
            free,
        } = self;
        let key = hash(set);
        if let Some((shelf, users)) =
            shared.find_mut(key, |own| blocks[own.0.0 as usize..].starts_with(set))
        {
            *users += 1;
            return Some(*shelf);
        }
        let shelf = match free.get_mut(set.len()).and_then(Vec::pop) {
            Some(shelf) => shelf,
            None => Shelf(u32::try_from(blocks.len()).ok()?),
        };
        blocks.resize(
            blocks.len().max(shelf.0 as usize + set.len()),
            Block::default(),
        );
        blocks[shelf.0 as usize..][..set.len()].copy_from_slice(set);
        shared.insert_unique(key, (shelf, 1), |own| {
            hash(zones.first_packed(&blocks[own.0.0 as usize..]))
        });
        Some(shelf)
    }

    fn release(&mut self, shelf: Shelf) {
        let key = hash(self.get(shelf));
        let length = self.get(shelf).len();
        let Ok(mut entry) = self.shared.find_entry(key, |own| own.0 == shelf) else {
            return;
        };
        entry.get_mut().1 -= 1;
        if entry.get().1 == 0 {
            entry.remove();
            self.free
                .resize_with(self.free.len().max(length + 1), Vec::new);
            self.free[length].push(shelf);
        }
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
        size_of_val(self.blocks.as_slice()) + self.shared.allocation_size()
    }

    #[inline]
    fn signature(&self, set: &[Block]) -> Signature {
        self.zones.signature(set)
    }
}

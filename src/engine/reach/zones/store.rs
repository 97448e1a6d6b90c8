//! The store of packed zones. Many states have the same zone, which is kept once.
//!
//! Zones arrive here packed, as they were sent between shards, and are compared in that form.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Zones;
use crate::reach::dbm::Block;
use crate::reach::domain::Domain;
use crate::reach::lu_bounds::UNBOUNDED;
use crate::reach::store::{SetId, SetStore, Signature};

/// Stands in for the model's largest constant where that is not known. It only tunes signatures.
const USUAL_CEILING: i64 = 1000;

/// A zone is known by the position of its first block. Without clocks, it has no blocks.
pub struct ZoneStore<'a> {
    zones: Zones<'a>,
    blocks: Vec<Block>,
    in_use: HashTable<SharedZone>,
    /// The zones that were released, by their length.
    free: Vec<Vec<SetId>>,
    /// The entry up to which signatures tell bounds apart.
    signature_cap: i64,
}

struct SharedZone {
    id: SetId,
    /// The states that have it.
    users: u32,
}

fn hash(packed: &[Block]) -> u64 {
    FxBuildHasher.hash_one(packed.as_flattened())
}

impl<'a> ZoneStore<'a> {
    pub fn new(zones: Zones<'a>) -> Self {
        let ceiling = match zones.lu_bounds.ceiling {
            UNBOUNDED => USUAL_CEILING,
            ceiling => ceiling.max(0),
        };
        Self {
            zones,
            blocks: Vec::new(),
            in_use: HashTable::new(),
            free: Vec::new(),
            signature_cap: ceiling.saturating_add(1).saturating_mul(2),
        }
    }

    /// As `get`, for a zone that is packed like `other`. It need not wait for memory to tell its length.
    #[inline]
    fn get_like(&self, id: SetId, other: &[Block]) -> &[Block] {
        &self.blocks[id.0 as usize..][..other.len()]
    }
}

impl SetStore for ZoneStore<'_> {
    type Cell = Block;

    #[inline]
    fn put(&mut self, packed: &[Block]) -> Option<SetId> {
        if self.zones.is_trivial() {
            return Some(SetId(0));
        }
        let key = hash(packed);
        let is_equal = |known: &SharedZone| self.blocks[known.id.0 as usize..].starts_with(packed);
        if let Some(known) = self.in_use.find_mut(key, is_equal) {
            known.users += 1;
            return Some(known.id);
        }
        let id = match self.free.get_mut(packed.len()).and_then(Vec::pop) {
            Some(id) => {
                self.blocks[id.0 as usize..][..packed.len()].copy_from_slice(packed);
                id
            }
            None => {
                let id = SetId(u32::try_from(self.blocks.len()).ok()?);
                self.blocks.extend_from_slice(packed);
                id
            }
        };
        let rehash =
            |known: &SharedZone| hash(self.zones.first_packed(&self.blocks[known.id.0 as usize..]));
        self.in_use
            .insert_unique(key, SharedZone { id, users: 1 }, rehash);
        Some(id)
    }

    fn release(&mut self, id: SetId) {
        let key = hash(self.get(id));
        let length = self.get(id).len();
        let Ok(mut entry) = self.in_use.find_entry(key, |known| known.id == id) else {
            return;
        };
        entry.get_mut().users -= 1;
        if entry.get().users == 0 {
            entry.remove();
            self.free
                .resize_with(self.free.len().max(length + 1), Vec::new);
            self.free[length].push(id);
        }
    }

    #[inline]
    fn get(&self, id: SetId) -> &[Block] {
        self.zones.first_packed(&self.blocks[id.0 as usize..])
    }

    #[inline]
    fn first_set<'c>(&self, blocks: &'c [Block]) -> &'c [Block] {
        self.zones.first_packed(blocks)
    }

    #[inline]
    fn is_trivial(&self) -> bool {
        self.zones.is_trivial()
    }

    #[inline]
    fn includes(&self, id: SetId, packed: &[Block]) -> bool {
        let dbm = &self.zones.dbm;
        self.zones.is_trivial() || dbm.packed_includes(self.get_like(id, packed), packed)
    }

    #[inline]
    fn is_within(&self, id: SetId, packed: &[Block]) -> bool {
        let dbm = &self.zones.dbm;
        self.zones.is_trivial() || dbm.packed_includes(packed, self.get_like(id, packed))
    }

    fn bytes(&self) -> usize {
        size_of_val(self.blocks.as_slice()) + self.in_use.allocation_size()
    }

    #[inline]
    fn signature(&self, packed: &[Block]) -> Signature {
        if self.zones.is_trivial() {
            return Signature::default();
        }
        Signature(self.zones.dbm.signature(packed, self.signature_cap))
    }
}

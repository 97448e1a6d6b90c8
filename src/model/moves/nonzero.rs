//! An index for a location with very many edges, of which each needs some slot to be positive.
//!
//! That is the shape of a wide Petri net. Few places have tokens, so it is far cheaper to find
//! those than to test every transition.

use tmcrl_base::{Table, TableIndex};

use crate::effort::{MIN_INDEXED_EDGES, SLOTS_PER_EDGE_TEST};
use crate::{EdgeId, Int, Model, Operation, SlotId, Value};

/// So many slots are compared with zero at once, which the compiler does with vector instructions.
const BLOCK: usize = 64;

#[derive(Clone)]
pub struct NonzeroIndex {
    /// For each slot, the positions of the edges that cannot happen while it is zero.
    needing: Table<SlotId, Vec<usize>>,
    /// One bit for each edge, set if it is under no slot.
    unindexed: Vec<u64>,
}

impl NonzeroIndex {
    /// `None` if testing each of `edges` costs no more.
    pub fn new(model: &Model, edges: &[EdgeId]) -> Option<Self> {
        let enough = MIN_INDEXED_EDGES.max(model.slots.len() / SLOTS_PER_EDGE_TEST);
        let is_indexed = |&&edge: &&EdgeId| needed_slots(model, edge).next().is_some();
        if edges.len() < enough || edges.iter().filter(is_indexed).count() < enough {
            return None;
        }
        let mut demand = model.slots.map(|_| 0_usize);
        for slot in edges.iter().flat_map(|&edge| needed_slots(model, edge)) {
            demand[slot] += 1;
        }
        let mut index = Self {
            needing: model.slots.map(|_| Vec::new()),
            unindexed: vec![0; edges.len().div_ceil(64)],
        };
        for (position, &edge) in edges.iter().enumerate() {
            match needed_slots(model, edge).min_by_key(|&slot| demand[slot]) {
                Some(slot) => index.needing[slot].push(position),
                None => index.unindexed[position / 64] |= 1 << (position % 64),
            }
        }
        Some(index)
    }

    /// Those of the indexed `edges` that may be enabled in `slots`, in their order.
    pub fn candidates(&self, edges: &[EdgeId], slots: &[Value]) -> Vec<EdgeId> {
        let mut chosen = self.unindexed.clone();
        for (number, block) in slots.chunks(BLOCK).enumerate() {
            if block.iter().fold(0, |any, value| any | value) == 0 {
                continue;
            }
            for (offset, _) in block.iter().enumerate().filter(|(_, value)| **value != 0) {
                for position in &self.needing[SlotId::new(number * BLOCK + offset)] {
                    chosen[position / 64] |= 1 << (position % 64);
                }
            }
        }
        let mut candidates = Vec::new();
        for (number, mut word) in chosen.into_iter().enumerate() {
            while word != 0 {
                candidates.push(edges[number * 64 + word.trailing_zeros() as usize]);
                word &= word - 1;
            }
        }
        candidates
    }
}

/// Only the first conjuncts count, since skipping an edge must not hide a fault in an earlier one.
fn needed_slots(model: &Model, edge: EdgeId) -> impl Iterator<Item = SlotId> {
    let conjuncts = model.edges[edge].rule.test.conjuncts();
    conjuncts.iter().map_while(|test| match test {
        Int::Binary(Operation::AtMost, both) if both[0].as_constant()? > 0 => both[1].as_slot(),
        _ => None,
    })
}

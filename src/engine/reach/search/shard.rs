//! One of the stores among which the valuations of the slots are divided.

use serde::{Deserialize, Serialize};
use tmcrl_base::Exhaustion;

use super::system::NodeId;
use crate::reach::store::{
    Address, Candidate, Covering, Eviction, Origin, SetStore, ShardId, Store, Vacancy,
};

/// Its alignment keeps neighbours off each other's cache lines.
#[repr(align(128))]
pub struct Shard<Sets> {
    pub id: ShardId,
    pub store: Store<Sets>,
    pub eviction: Eviction,
    /// For each node of the store, if the search numbers its nodes.
    pub numbers: Vec<NodeId>,
    /// Those of the store, when they were last measured.
    pub bytes: u64,
}

/// A node that a shard has stored.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct NewNode {
    pub address: Address,
    pub covering: Covering,
    /// Whether it is the first with its slots.
    pub is_new_valuation: bool,
}

impl<Sets: SetStore> Shard<Sets> {
    pub fn new(id: ShardId, store: Store<Sets>, eviction: Eviction) -> Self {
        Self {
            id,
            store,
            eviction,
            numbers: Vec::new(),
            bytes: 0,
        }
    }

    /// Stores a candidate that `Store::find` has just missed.
    pub fn insert(
        &mut self,
        candidate: &Candidate<'_, Sets::Cell>,
        vacancy: Vacancy,
        origin: Origin,
    ) -> Result<NewNode, Exhaustion> {
        let is_new_valuation = vacancy.is_new_valuation;
        let Some((node, covering)) = self.store.insert(candidate, vacancy, origin, self.eviction)
        else {
            return Err(Exhaustion::Bytes(self.store.bytes() as u64));
        };
        Ok(NewNode {
            address: Address {
                shard: self.id,
                node,
            },
            covering,
            is_new_valuation,
        })
    }

    pub fn measure(&mut self) {
        self.bytes = (self.store.bytes() + size_of_val(self.numbers.as_slice())) as u64;
    }
}

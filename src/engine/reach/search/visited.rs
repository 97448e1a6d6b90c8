//! The nodes that a search has stored: the shards of this process, and how states are packed for
//! them.

use serde::{Deserialize, Serialize};
use tmcrl_model::Value;

use super::codec::Codec;
use super::processes::Processes;
use super::schedule::Order;
use super::shard::Shard;
use super::system::{NodeId, PackedState, TransitionSystem};
use super::term_numbers::TermNumbers;
use super::{Options, StateShape};
use crate::reach::Stop;
use crate::reach::store::{Address, Eviction, Layout, SetStore, Store};

/// What some processes have stored.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Totals {
    pub transitions: u64,
    pub bytes: u64,
}

pub struct Visited<Sets> {
    pub processes: Processes,
    pub codec: Codec,
    pub shards: Vec<Shard<Sets>>,
    /// By `NodeId`, if the search numbers its nodes.
    addresses: Option<Vec<Address>>,
    /// Of the other processes, when they last said.
    pub elsewhere: Totals,
}

impl<Sets: SetStore> Visited<Sets> {
    pub fn new(
        system: &impl TransitionSystem<Sets = Sets>,
        shape: &StateShape<'_>,
        options: &Options,
        processes: Processes,
    ) -> Self {
        let term_numbers = match &shape.terms {
            Some(terms) if processes.count() > 1 => TermNumbers::new(terms),
            _ => TermNumbers::default(),
        };
        // Nearly every counter is above zero at some time.
        let first_tokens = shape.counters.iter().map(|counter| (counter.slot, 1));
        let layout = Layout::new(shape.slot_count).widened(first_tokens, 0);
        let eviction = match options.order {
            Order::ByDepth => Eviction::ExpandedOrAsDeep { depth_start: 0 },
            Order::BreadthFirst | Order::Ranked { .. } => Eviction::Any,
        };
        let new_shard = |local| {
            let store = Store::new(system.new_set_store(), layout.words());
            Shard::new(processes.shard_id(local), store, eviction)
        };
        Self {
            shards: (0..processes.local_shards()).map(new_shard).collect(),
            codec: Codec::new(layout, term_numbers, processes.total_shards()),
            addresses: options.numbers_nodes.then(Vec::new),
            elsewhere: Totals::default(),
            processes,
        }
    }

    /// The shard of a node, if this process has it.
    #[inline]
    pub fn shard_of(&self, address: Address) -> Option<&Shard<Sets>> {
        Some(&self.shards[self.processes.local_index(address.shard)?])
    }

    #[inline]
    pub fn shard_of_mut(&mut self, address: Address) -> Option<&mut Shard<Sets>> {
        Some(&mut self.shards[self.processes.local_index(address.shard)?])
    }

    /// `None` if the node is covered, or another process has it.
    pub fn state<'s>(
        &'s self,
        address: Address,
        slots: &'s mut Vec<Value>,
    ) -> Option<PackedState<'s, Sets::Cell>> {
        let stored = self.shard_of(address)?.store.state(address.node)?;
        self.codec.decode(stored.row, slots);
        Some(PackedState {
            slots,
            set: stored.set,
            is_stuck: stored.is_stuck,
        })
    }

    /// Gives a new node the next number, if nodes are numbered. Those of a shard must come in the
    /// order in which it stored them.
    #[inline]
    pub fn number(&mut self, address: Address) {
        if let Some(addresses) = &mut self.addresses {
            let numbers = &mut self.shards[address.shard.index()].numbers;
            debug_assert_eq!(numbers.len(), address.node.index());
            numbers.push(NodeId::new(addresses.len()));
            addresses.push(address);
        }
    }

    pub fn address_of(&self, node: NodeId) -> Address {
        self.addresses.as_ref().expect("the nodes are numbered")[node.index()]
    }

    #[inline]
    pub fn number_of(&self, address: Address) -> Option<NodeId> {
        let numbers = &self.shard_of(address)?.numbers;
        numbers.get(address.node.index()).copied()
    }

    pub fn representative(&self, node: NodeId) -> Option<NodeId> {
        let address = self.address_of(node);
        let node = self.shard_of(address)?.store.representative(address.node);
        self.number_of(Address { node, ..address })
    }

    /// Notes that the nodes that are stored from now on are deeper than all before them.
    pub fn begin_depth(&mut self) {
        for shard in &mut self.shards {
            let depth_start = shard.store.len();
            shard.eviction = Eviction::ExpandedOrAsDeep { depth_start };
        }
    }

    pub fn local_transitions(&self) -> u64 {
        let counts = self.shards.iter().map(|shard| shard.store.transitions());
        counts.sum()
    }

    pub fn local_bytes(&self) -> u64 {
        let addresses = self.addresses.as_deref().map_or(0, size_of_val);
        self.shards.iter().map(|shard| shard.bytes).sum::<u64>() + addresses as u64
    }

    /// Brings `elsewhere.transitions` up to date.
    pub fn exchange_transition_counts(&mut self) -> Result<(), Stop> {
        if self.processes.count() > 1 {
            let local = self.local_transitions();
            let total: u64 = self.processes.gather(local)?.into_iter().sum();
            self.elsewhere.transitions = total - local;
        }
        Ok(())
    }
}

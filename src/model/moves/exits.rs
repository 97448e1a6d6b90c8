//! What can leave each location.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use tmcrl_base::{Table, TableIndex};

use super::nonzero::NonzeroIndex;
use crate::{ComponentId, EdgeId, Int, LocationId, Model, Need, Part, SlotId, SyncId, Value};

/// The locations of a component that have some edge, one bit for each number modulo 64.
#[derive(Clone, Copy)]
pub struct Sources {
    slot: SlotId,
    bits: u64,
}

impl Sources {
    #[inline]
    pub fn may_hold(self, slots: &[Value]) -> bool {
        self.bits >> (slots[self.slot.index()] & 63) & 1 == 1
    }
}

/// A part of a synchronisation.
pub struct Partner {
    pub component: ComponentId,
    pub need: Need,
    sources: Sources,
    /// By their source.
    edges: Vec<(Value, EdgeId)>,
}

impl Partner {
    pub fn new(model: &Model, part: &Part) -> Self {
        let mut edges = Vec::from_iter(
            part.edges
                .iter()
                .map(|&edge| (model.edges[edge].source.value(), edge)),
        );
        edges.sort();
        let bits = edges
            .iter()
            .fold(0, |bits, (source, _)| bits | 1 << (source & 63));
        let sources = Sources {
            slot: model.components[part.component].slot,
            bits,
        };
        Self {
            component: part.component,
            need: part.need,
            sources,
            edges,
        }
    }

    /// The edges that leave its component's location in `slots`.
    #[inline]
    pub fn leaving(&self, slots: &[Value]) -> &[(Value, EdgeId)] {
        let here = slots[self.sources.slot.index()];
        let later = &self.edges[self.edges.partition_point(|&(source, _)| source < here)..];
        &later[..later
            .iter()
            .take_while(|&&(source, _)| source == here)
            .count()]
    }
}

#[derive(Clone, Default)]
pub struct Exits {
    pub alone: Vec<EdgeId>,
    /// Of `alone`, if those are very many.
    pub nonzero: Option<Box<NonzeroIndex>>,
    /// The edges that move alone and need one value of a slot.
    pub keyed: IndexMap<SlotId, FxHashMap<Value, Vec<EdgeId>>>,
    /// Those whose first strong part has an edge from here, each with where its last must be.
    pub syncs: Vec<(SyncId, Sources)>,
}

pub struct Index {
    pub exits: Table<ComponentId, Table<LocationId, Exits>>,
    /// Those without a strong part.
    pub loose_syncs: Vec<SyncId>,
    /// The edges that move alone and mark a fault. A step beside one may have lost its fault, so they
    /// are tried before all others.
    pub failing: Vec<EdgeId>,
}

impl Index {
    pub fn new(model: &Model, parts: &Table<SyncId, Vec<Partner>>) -> Self {
        let mut exits = model
            .components
            .map(|component| component.locations.map(|_| Exits::default()));
        let mut is_alone = model.edges.map(|_| true);
        let mut loose_syncs = Vec::new();
        for (id, parts) in parts.iter() {
            parts
                .iter()
                .flat_map(|part| &part.edges)
                .for_each(|&(_, edge)| is_alone[edge] = false);
            let mut strong = parts.iter().filter(|part| part.need == Need::Strong);
            let Some(leader) = strong.next() else {
                loose_syncs.push(id);
                continue;
            };
            let last = strong.next_back().unwrap_or(leader).sources;
            for group in leader.edges.chunk_by(|a, b| a.0 == b.0) {
                exits[leader.component][model.edges[group[0].1].source]
                    .syncs
                    .push((id, last));
            }
        }
        let mut failing = Vec::new();
        for (id, edge) in model.edges.iter().filter(|(id, _)| is_alone[*id]) {
            if edge.rule.fails() {
                failing.push(id);
                continue;
            }
            let from_source = &mut exits[edge.component][edge.source];
            match edge
                .rule
                .test
                .conjuncts()
                .iter()
                .find(|test| matches!(test, Int::Is(..)))
            {
                Some(Int::Is(slot, value)) => from_source
                    .keyed
                    .entry(*slot)
                    .or_default()
                    .entry(*value)
                    .or_default()
                    .push(id),
                _ => from_source.alone.push(id),
            }
        }
        for (id, component) in model.components.iter() {
            for location in component.locations.ids() {
                let from_here = &mut exits[id][location];
                from_here.nonzero = NonzeroIndex::new(model, &from_here.alone).map(Box::new);
            }
        }
        Self {
            exits,
            loose_syncs,
            failing,
        }
    }
}

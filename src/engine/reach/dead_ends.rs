//! Nodes of a graph that have no arcs although their states can act.
//!
//! Where abstraction cuts the valuations after a step into pieces, waiting leads from one piece
//! into another. The step has an arc to each, and only the later one may have a way on.

use rustc_hash::FxHashSet;

use super::domain::Domain;
use super::space::{OwnedState, Space};
use super::store::{NodeId, Stored};
use super::{Abort, GraphArc};

/// Removes the ways into such a node that have a twin into a node with arcs, and returns the nodes
/// that nothing leads to any more. The search must be complete, and `arcs` between uncovered nodes.
pub fn remove_false<D: Domain>(
    space: &Space<'_, D>,
    store: &Stored<'_, D>,
    initial: &mut Vec<NodeId>,
    arcs: &mut Vec<GraphArc>,
) -> Result<FxHashSet<NodeId>, Abort> {
    let target = |arc: &GraphArc| NodeId::new(arc.target as usize);
    let mut has_exit = vec![false; store.len()];
    arcs.iter()
        .for_each(|arc| has_exit[arc.source as usize] = true);
    let mut false_ends = FxHashSet::default();
    let mut copy = OwnedState::<D>::default();
    for id in (0..store.len())
        .filter(|&at| !has_exit[at])
        .map(NodeId::new)
    {
        if let Some(state) = store.unpack(id, &mut copy)
            && !state.is_stuck
            && space.can_act(state.slots, state.set)?
        {
            false_ends.insert(id);
        }
    }
    if false_ends.is_empty() {
        return Ok(false_ends);
    }
    let going_on = arcs.iter().filter(|arc| has_exit[arc.target as usize]);
    let going_on = FxHashSet::from_iter(going_on.map(|arc| (arc.source, arc.step)));
    arcs.retain(|arc| {
        !false_ends.contains(&target(arc)) || !going_on.contains(&(arc.source, arc.step))
    });
    if initial.iter().any(|id| has_exit[id.index()]) {
        initial.retain(|id| !false_ends.contains(id));
    }
    for entered in arcs.iter().map(target).chain(initial.iter().copied()) {
        false_ends.remove(&entered);
    }
    Ok(false_ends)
}

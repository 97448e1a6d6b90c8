//! Nodes of a graph that have no arcs although their states can act.
//!
//! Where abstraction cuts the valuations after a step into pieces, waiting leads from one piece
//! into another. The step has an arc to each, and only the later one may have a way on.

use rustc_hash::FxHashSet;

use super::search::NodeId;
use super::symbolic::{SearchDomain, StepGraph, SymbolicSearch};
use super::{Abort, GraphArc};

/// Removes each way into such a node if the same step also leads to a node with arcs. Returns the
/// nodes that nothing leads to any more. The search must be complete, and the arcs of `graph`
/// between nodes that are not covered.
pub fn remove_false<D: SearchDomain>(
    search: &SymbolicSearch<'_, D>,
    graph: &mut StepGraph<'_>,
) -> Result<FxHashSet<NodeId>, Abort> {
    let StepGraph { initial, arcs, .. } = graph;
    let target = |arc: &GraphArc| NodeId::new(arc.target as usize);
    let mut has_exit = vec![false; search.stored()];
    for arc in arcs.iter() {
        has_exit[arc.source as usize] = true;
    }
    let mut false_ends = FxHashSet::default();
    for node in search.nodes_from(0).filter(|node| !has_exit[node.index()]) {
        if let Some(state) = search.state(node)
            && !state.is_stuck
            && search.space.can_act(&state.slots, &state.set)?
        {
            false_ends.insert(node);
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
    if initial.iter().any(|node| has_exit[node.index()]) {
        initial.retain(|node| !false_ends.contains(node));
    }
    for entered in arcs.iter().map(target).chain(initial.iter().copied()) {
        false_ends.remove(&entered);
    }
    Ok(false_ends)
}

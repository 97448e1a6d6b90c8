//! Cycles in the graph that a search has built so far.
//!
//! Time cannot diverge on a cycle that bounds a clock and never sets it (Herbreteau, Srivathsan and
//! Walukiewicz 2010), so the arcs that only such cycles have are left out.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::reach::search::Arc;
use crate::reach::store::NodeId;

pub struct Cycles {
    /// Every arc lies on a cycle.
    graph: DiGraph<(), Arc>,
    component_of: Vec<usize>,
    /// Whether there was any cycle, those left out included.
    pub has_any: bool,
}

fn index(node: NodeId) -> NodeIndex {
    NodeIndex::new(node.index())
}

impl Cycles {
    pub fn new(arcs: &[Arc]) -> Self {
        let mut edges: Vec<_> = arcs
            .iter()
            .filter_map(|arc| Some((index(arc.source?), index(arc.target), *arc)))
            .collect();
        let mut has_any = false;
        loop {
            let graph: DiGraph<(), Arc> = DiGraph::from_edges(edges.iter().copied());
            let components = kosaraju_scc(&graph);
            let mut component_of = vec![0; graph.node_count()];
            for (number, nodes) in components.iter().enumerate() {
                nodes
                    .iter()
                    .for_each(|node| component_of[node.index()] = number);
            }
            edges.retain(|(source, target, _)| {
                component_of[source.index()] == component_of[target.index()]
            });
            has_any |= !edges.is_empty();
            let mut updated = vec![0; components.len()];
            edges.iter().for_each(|(source, _, arc)| {
                updated[component_of[source.index()]] |= arc.clocks.updated
            });
            edges.retain(|(source, _, arc)| {
                arc.clocks.bounded & !updated[component_of[source.index()]] == 0
            });
            if edges.len() == graph.edge_count() {
                return Self {
                    graph,
                    component_of,
                    has_any,
                };
            }
        }
    }

    /// For the first `most` strongly connected components, a short cycle through the first of its
    /// nodes that is accepted.
    pub fn candidates(&self, is_accepted: impl Fn(NodeId) -> bool, most: usize) -> Vec<Vec<Arc>> {
        let cyclic = |node: &NodeIndex| self.graph.edges(*node).next().is_some();
        let mut seen = FxHashSet::default();
        let accepted = self
            .graph
            .node_indices()
            .filter(cyclic)
            .filter(|node| is_accepted(NodeId::new(node.index())));
        let anchors = accepted.filter(|node| seen.insert(self.component_of[node.index()]));
        anchors
            .take(most)
            .map(|anchor| self.round(anchor))
            .collect()
    }

    /// A shortest cycle, and then a detour for each clock that is bounded but not yet set.
    fn round(&self, anchor: NodeIndex) -> Vec<Arc> {
        let returns = |arc: &Arc| index(arc.target) == anchor;
        let mut cycle = self.path(anchor, &returns);
        loop {
            let (bounded, updated) = cycle.iter().fold((0, 0), |(bounded, set), arc| {
                (bounded | arc.clocks.bounded, set | arc.clocks.updated)
            });
            let detour = self.path(anchor, &|arc| arc.clocks.updated & bounded & !updated != 0);
            let Some(last) = detour.last() else {
                return cycle;
            };
            let back = if returns(last) {
                Vec::new()
            } else {
                self.path(index(last.target), &returns)
            };
            cycle.extend(detour.into_iter().chain(back));
        }
    }

    /// A shortest path that ends with an arc that is sought, or none.
    fn path(&self, start: NodeIndex, is_sought: &dyn Fn(&Arc) -> bool) -> Vec<Arc> {
        let mut entered: FxHashMap<NodeIndex, Option<&Arc>> = FxHashMap::from_iter([(start, None)]);
        let mut queue = VecDeque::from([start]);
        while let Some(node) = queue.pop_front() {
            for edge in self.graph.edges(node) {
                if is_sought(edge.weight()) {
                    let backwards = std::iter::successors(Some(edge.weight()), |arc| {
                        entered[&index(arc.source?)]
                    });
                    let mut path: Vec<Arc> = backwards.copied().collect();
                    path.reverse();
                    return path;
                }
                entered.entry(edge.target()).or_insert_with(|| {
                    queue.push_back(edge.target());
                    Some(edge.weight())
                });
            }
        }
        Vec::new()
    }
}

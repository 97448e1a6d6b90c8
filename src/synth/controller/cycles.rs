//! Cycles of a strategy that it must not have.

use indexmap::IndexSet;
use tmcrl_base::components;

use super::strategy::{LinkId, NodeId};

/// Links in layers, of which some may not lie on a cycle within their layer.
#[derive(Default)]
pub struct Cycles {
    places: IndexSet<(NodeId, usize)>,
    arcs: Vec<(usize, usize)>,
    suspects: Vec<(LinkId, usize, usize)>,
}

impl Cycles {
    pub fn add(&mut self, link: LinkId, target: NodeId, layer: usize, is_suspect: bool) {
        let [from, to] = [link.0, target].map(|node| self.places.insert_full((node, layer)).0);
        self.arcs.push((from, to));
        self.suspects.extend(is_suspect.then_some((link, from, to)));
    }

    /// The suspect on a cycle that was found last.
    pub fn find(&self) -> Option<LinkId> {
        let component = components(self.places.len(), self.arcs.iter().copied());
        self.suspects
            .iter()
            .filter(|(_, from, to)| component[*from] == component[*to])
            .map(|suspect| suspect.0)
            .max()
    }
}

//! Cycles of a strategy that it must not have.

use indexmap::IndexSet;
use tmcrl_base::{components, table_indices};

table_indices!(
    /// A belief in the graph of a strategy.
    NodeId
);

/// A link, by its node and its place in the plan of that.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LinkId {
    pub node: NodeId,
    pub index: usize,
}

/// A link that may not lie on a cycle, with the numbers of its ends.
struct Suspect {
    link: LinkId,
    source: usize,
    target: usize,
}

/// Links in layers, of which some may not lie on a cycle within their layer.
#[derive(Default)]
pub struct Cycles {
    /// Each is a node in a layer.
    vertices: IndexSet<(NodeId, usize)>,
    arcs: Vec<(usize, usize)>,
    suspects: Vec<Suspect>,
}

impl Cycles {
    pub fn add(&mut self, link: LinkId, target: NodeId, layer: usize, is_suspect: bool) {
        let [source, target] =
            [link.node, target].map(|node| self.vertices.insert_full((node, layer)).0);
        self.arcs.push((source, target));
        if is_suspect {
            self.suspects.push(Suspect {
                link,
                source,
                target,
            });
        }
    }

    /// The suspect on a cycle that was found last.
    pub fn find(&self) -> Option<LinkId> {
        let component = components(self.vertices.len(), self.arcs.iter().copied());
        self.suspects
            .iter()
            .filter(|suspect| component[suspect.source] == component[suspect.target])
            .map(|suspect| suspect.link)
            .max()
    }
}

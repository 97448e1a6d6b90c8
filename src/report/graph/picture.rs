//! A graph as SVG.

use super::Drawing;
use crate::report::picture::diagram::{self, Arc, Node, NodeId, Shape, Source, Stroke, unbroken};
use crate::report::trace::NO_VALUE;
use crate::spec::TableIndex;

/// A larger matrix leaves no room for the graph.
const MOST_CLOCKS: usize = 8;

impl Drawing {
    pub fn svg(&self, remarks: &[String]) -> String {
        let matrices = match self.clocks.len() {
            0 | 1 => None,
            2..=MOST_CLOCKS => {
                Some("A matrix has the range of the column's clock minus the row's.".to_owned())
            }
            clocks => Some(format!("The matrices of {clocks} clocks are too large to show.")),
        };
        let losses = self.steps.iter().any(|step| !step.lost.is_empty());
        let losses = losses.then(|| "A dashed arc loses a message.".to_owned());
        let legend = ["An initial state is blue.".to_owned()].into_iter().chain(matrices).chain(losses);
        let legend = [&[Vec::from_iter(legend).join(" ")], remarks].concat();
        diagram::svg(self, "The graph of states", &legend)
    }
}

impl Source for Drawing {
    const NOUNS: [&'static str; 2] = ["states", "transitions"];

    fn size(&self) -> [usize; 2] {
        [self.graph.nodes.len(), self.arcs().count()]
    }

    fn roots(&self) -> Vec<NodeId> {
        self.graph.initial.iter().copied().map(NodeId::new).collect()
    }

    fn node(&self, id: NodeId) -> Node {
        let state = &self.states[self.graph.nodes[id.index()]];
        let is_told = |(name, value): &&(String, String)| {
            value != NO_VALUE && (value != "0" || !self.places.contains(name))
        };
        let values = state.locations.iter().chain(state.values.iter().filter(is_told));
        let title =
            Vec::from_iter(values.map(|(name, value)| unbroken(&format!("{name}={value}")))).join(" ");
        let title = if title.is_empty() { id.index().to_string() } else { title };
        let conjuncts = |own: &String| {
            Vec::from_iter(own.split_inclusive("&& ").map(|own| unbroken(own.trim()))).join(" ")
        };
        let node = Node::new(Shape::Rounded, &[title], state.constraint.as_ref().map(conjuncts).as_slice());
        let has_matrix = (2..=MOST_CLOCKS).contains(&state.matrix.len());
        let node = if has_matrix { node.with_table(&self.matrix(state)) } else { node };
        node.initial_if(self.graph.initial.contains(&id.index()))
    }

    fn arcs_from(&self, source: NodeId) -> impl Iterator<Item = Arc> {
        Drawing::arcs_from(self, source.index()).map(move |(step, target)| Arc {
            source,
            target: NodeId::new(target),
            label: [
                vec![step.name()],
                if self.clocks.len() <= MOST_CLOCKS { self.times(step) } else { Vec::new() },
            ]
            .concat()
            .join("\n"),
            stroke: if step.lost.is_empty() { Stroke::Solid } else { Stroke::Dashed },
        })
    }
}

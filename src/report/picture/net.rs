//! A Petri net.

use tmcrl_base::{Table, TableIndex};
use tmcrl_front::net::{Net, PlaceId, TransitionId};
use tmcrl_model::Value;

use super::diagram::{self, Arc, Node, NodeId, Shape, Source, Stroke};
use super::{NoteKind, Picture};

/// Its nodes are the places and then the transitions.
struct Bipartite<'a> {
    net: &'a Net,
    readers: Table<PlaceId, Vec<(TransitionId, Value, Stroke)>>,
}

enum Element {
    Place(PlaceId),
    Transition(TransitionId),
}

pub fn net(net: &Net) -> Picture {
    let mut readers = net.places.map(|_| Vec::new());
    for (id, transition) in net.transitions.iter() {
        let kinds = [
            (&transition.inputs, Stroke::Solid),
            (&transition.tests, Stroke::Test),
            (&transition.inhibitors, Stroke::Inhibitor),
        ];
        for (arcs, stroke) in kinds {
            for (&place, &weight) in arcs.iter() {
                readers[place].push((id, weight, stroke));
            }
        }
    }
    let has = |stroke| {
        readers
            .values()
            .flatten()
            .any(|(_, _, used)| *used == stroke)
    };
    let legend = [
        (
            Stroke::Test,
            "An arc that ends in a disc needs tokens and leaves them.",
        ),
        (Stroke::Inhibitor, "An arc that ends in a ring inhibits."),
    ];
    let legend = legend.into_iter().filter(|(stroke, _)| has(*stroke));
    let legend = Vec::from_iter(legend.map(|(_, text)| NoteKind::Legend.note(text)));
    diagram::picture(&Bipartite { net, readers }, "The net").with_notes(legend)
}

impl Bipartite<'_> {
    fn element(&self, id: NodeId) -> Element {
        match id.index().checked_sub(self.net.places.len()) {
            None => Element::Place(PlaceId::new(id.index())),
            Some(index) => Element::Transition(TransitionId::new(index)),
        }
    }

    fn node(&self, id: NodeId) -> Node {
        match self.element(id) {
            Element::Place(id) => {
                let place = &self.net.places[id];
                let shape = Shape::Place(place.tokens.unsigned_abs());
                Node::new(shape, &place.name, place.label.as_slice())
            }
            Element::Transition(id) => {
                let transition = &self.net.transitions[id];
                let higher = Vec::from_iter(
                    transition
                        .yields_to
                        .iter()
                        .map(|&id| self.net.transitions[id].name.as_str()),
                );
                let notes = [
                    transition.label.clone(),
                    transition
                        .interval
                        .is_timed()
                        .then(|| transition.interval.to_string()),
                    (!higher.is_empty()).then(|| format!("yields to {}", higher.join(", "))),
                ];
                let notes = Vec::from_iter(notes.into_iter().flatten());
                Node::new(Shape::Square, &transition.name, &notes)
            }
        }
    }

    fn of_transition(&self, id: TransitionId) -> NodeId {
        NodeId::new(self.net.places.len() + id.index())
    }
}

fn of_place(id: PlaceId) -> NodeId {
    NodeId::new(id.index())
}

impl Source for Bipartite<'_> {
    const NOUNS: [&'static str; 3] = ["places and transitions", "arcs", "marked places"];
    const MAX_NODES: usize = 80;

    fn node_count(&self) -> usize {
        self.net.places.len() + self.net.transitions.len()
    }

    fn targets(&self) -> impl Iterator<Item = NodeId> {
        (0..self.node_count())
            .flat_map(|node| self.arcs_from(NodeId::new(node)))
            .map(|arc| arc.target)
    }

    /// Without them, a transition would seem able to fire when it is not.
    fn inputs(&self, id: NodeId) -> Vec<NodeId> {
        let Element::Transition(id) = self.element(id) else {
            return Vec::new();
        };
        let transition = &self.net.transitions[id];
        let arcs = [
            &transition.inputs,
            &transition.tests,
            &transition.inhibitors,
        ];
        arcs.into_iter()
            .flat_map(|arcs| arcs.keys())
            .copied()
            .map(of_place)
            .collect()
    }

    fn roots(&self) -> Vec<NodeId> {
        self.net
            .places
            .iter()
            .filter(|(_, place)| place.tokens > 0)
            .map(|(id, _)| of_place(id))
            .collect()
    }

    fn nodes(&self, drawn: &[NodeId]) -> Vec<Node> {
        drawn.iter().map(|&id| self.node(id)).collect()
    }

    fn arcs_from(&self, source: NodeId) -> impl Iterator<Item = Arc> {
        let ends: Vec<(NodeId, Value, Stroke)> = match self.element(source) {
            Element::Place(id) => {
                let readers = self.readers[id].iter();
                readers
                    .map(|&(reader, weight, stroke)| (self.of_transition(reader), weight, stroke))
                    .collect()
            }
            Element::Transition(id) => {
                let outputs = self.net.transitions[id].outputs.iter();
                outputs
                    .map(|(&place, &weight)| (of_place(place), weight, Stroke::Solid))
                    .collect()
            }
        };
        ends.into_iter().map(move |(target, weight, stroke)| Arc {
            source,
            target,
            label: if weight == 1 {
                String::new()
            } else {
                weight.to_string()
            },
            stroke,
        })
    }
}

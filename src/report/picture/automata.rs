//! Timed automata, one diagram for each process.

use rustc_hash::FxHashMap;
use tmcrl_front::automata::Outline;

use super::diagram::{Arc, Listing, Node, Shape, Stroke, sheet};
use super::{NoteKind, Picture};

const LEGEND: &str =
    "An initial location is blue. Synchronisations and the ranges of variables are not drawn.";

pub fn automata(processes: &[Outline]) -> Picture {
    let panels = processes
        .iter()
        .map(|process| (format!("process {}", process.name), diagram(process)));
    sheet("The timed automata", "processes", panels).with_notes([NoteKind::Legend.note(LEGEND)])
}

fn diagram(process: &Outline) -> Listing {
    let mut listing = Listing::default();
    let mut ids = FxHashMap::default();
    for location in &process.locations {
        let node = Node::new(Shape::Rounded, &location.name, &location.notes);
        ids.insert(
            &location.name,
            listing.add_node(node.initial_if(location.is_initial)),
        );
    }
    for edge in &process.edges {
        let source = ids[&edge.source];
        let target = ids[&edge.target];
        listing.add_arc(Arc {
            source,
            target,
            label: edge.label.clone(),
            stroke: Stroke::Solid,
        });
    }
    listing
}

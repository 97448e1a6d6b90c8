//! Several small diagrams in one picture.

use tmcrl_base::Table;

use super::{Arc, LABEL_COLUMNS, Node, NodeId, Source, drawn};
use crate::picture::canvas::{Anchor, Canvas, Point, Style, point};
use crate::picture::text::Passage;
use crate::picture::{NoteKind, Picture};

const MAX_PANELS: usize = 12;
const SHEET_WIDTH: f64 = 1100.0;
const PANEL_GAP: f64 = 14.0;

/// A small graph that is spelt out in advance.
#[derive(Default)]
pub struct Listing {
    nodes: Table<NodeId, (Node, Vec<Arc>)>,
}

impl Listing {
    pub fn add_node(&mut self, node: Node) -> NodeId {
        self.nodes.push((node, Vec::new()))
    }

    pub fn add_arc(&mut self, arc: Arc) {
        self.nodes[arc.source].1.push(arc);
    }
}

impl Source for Listing {
    const NOUNS: [&'static str; 3] = ["nodes", "arcs", "initial nodes"];

    fn node_count(&self) -> usize {
        self.nodes.len()
    }

    fn targets(&self) -> impl Iterator<Item = NodeId> {
        self.nodes
            .values()
            .flat_map(|(_, arcs)| arcs)
            .map(|arc| arc.target)
    }

    fn roots(&self) -> Vec<NodeId> {
        self.nodes
            .iter()
            .filter(|(_, (node, _))| node.is_initial)
            .map(|(id, _)| id)
            .collect()
    }

    fn nodes(&self, drawn: &[NodeId]) -> Vec<Node> {
        drawn.iter().map(|&id| self.nodes[id].0.clone()).collect()
    }

    fn arcs_from(&self, id: NodeId) -> impl Iterator<Item = Arc> {
        self.nodes[id].1.iter().map(|arc| Arc {
            label: arc.label.clone(),
            ..*arc
        })
    }
}

/// Framed diagrams with headings, side by side as far as they fit. `noun` says what each is of.
pub fn sheet(
    title: &str,
    noun: &str,
    panels: impl ExactSizeIterator<Item = (String, Listing)>,
) -> Picture {
    let count = panels.len();
    let mut canvas = Canvas::default();
    let mut notes = Vec::new();
    let mut corner = Point::default();
    for (heading, listing) in panels.take(MAX_PANELS) {
        let (diagram, omissions) = drawn(&listing);
        notes.extend(
            omissions
                .iter()
                .map(|note| note.kind.note(format!("{heading}: {}", note.text))),
        );
        let panel = framed(&heading, &diagram);
        if corner.x > 0.0 && corner.x + panel.size().x > SHEET_WIDTH {
            corner = point(0.0, canvas.size().y + PANEL_GAP);
        }
        canvas.insert(corner, &panel);
        corner.x += panel.size().x + PANEL_GAP;
    }
    if count > MAX_PANELS {
        notes.push(NoteKind::Omission.note(format!("Cut down to {MAX_PANELS} of {count} {noun}.")));
    }
    Picture::new(title, canvas).with_notes(notes)
}

fn framed(heading: &str, diagram: &Canvas) -> Canvas {
    let heading = Passage::new(heading, 2 * LABEL_COLUMNS);
    let mut panel = Canvas::default();
    panel.passage(
        point(PANEL_GAP, (PANEL_GAP + heading.size().y) / 2.0),
        Anchor::Start,
        Style::Strong,
        &heading,
    );
    panel.insert(point(PANEL_GAP, panel.size().y + PANEL_GAP), diagram);
    panel.rectangle(
        Point::default(),
        panel.size() + point(PANEL_GAP, PANEL_GAP),
        8.0,
        Style::Rule,
    );
    panel
}

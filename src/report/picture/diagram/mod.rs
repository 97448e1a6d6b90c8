//! Graphs of any kind as nodes and arcs, cut down to what can be read.

mod draw;
mod node;

use indexmap::IndexMap;

pub use node::{Node, Shape};

use super::canvas::{
    Anchor, Canvas, LINE_HEIGHT, NO_BREAK, Point, Style, at_most, point, shortened, wrapped,
};
use crate::spec::{Table, TableIndex, table_indices};

table_indices!(NodeId);

/// Of nodes in one diagram, unless it says otherwise.
const MOST_NODES: usize = 40;
const FEWEST_NODES: usize = 6;
const WIDEST: f64 = 3200.0;
const ARCS_PER_NODE: usize = 2;
const MOST_PANELS: usize = 12;
const LABEL_COLUMNS: usize = 36;
const MOST_LABEL_LINES: usize = 12;
const SHEET_WIDTH: f64 = 1100.0;
const PANEL_GAP: f64 = 14.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stroke {
    Solid,
    Dashed,
    /// Ends in a disc.
    Test,
    /// Ends in a ring.
    Inhibitor,
}

pub struct Arc {
    pub source: NodeId,
    pub target: NodeId,
    /// It may have several lines, or none.
    pub label: String,
    pub stroke: Stroke,
}

#[derive(Default)]
struct Diagram {
    nodes: Table<NodeId, Node>,
    /// Parallel arcs share one line.
    lines: IndexMap<(NodeId, NodeId, Stroke), Vec<String>>,
    /// What was left out.
    omission: Option<String>,
}

/// A graph of any size, of which only what is drawn needs to be spelt out.
pub trait Source {
    /// What its nodes and its arcs are called, in the plural.
    const NOUNS: [&'static str; 2];
    const MOST_NODES: usize = MOST_NODES;

    /// The numbers of nodes and arcs.
    fn size(&self) -> [usize; 2];
    /// The nodes from which the picture grows.
    fn roots(&self) -> Vec<NodeId>;
    fn node(&self, id: NodeId) -> Node;
    fn arcs_from(&self, id: NodeId) -> impl Iterator<Item = Arc>;
}

/// The nodes nearest to the first root, then to the next, each with the one from which it was found.
fn nearest(source: &impl Source, most: usize) -> IndexMap<NodeId, Option<NodeId>> {
    let mut kept = IndexMap::new();
    let mut starts = source.roots().into_iter().chain((0..source.size()[0]).map(NodeId::new));
    for at in 0..most {
        if at == kept.len() {
            kept.extend(starts.find(|id| !kept.contains_key(id)).map(|id| (id, None)));
        }
        let Some((&from, _)) = kept.get_index(at) else { break };
        for Arc { target, .. } in source.arcs_from(from) {
            if kept.len() == most {
                return kept;
            }
            kept.entry(target).or_insert(Some(from));
        }
    }
    kept
}

/// With fewer and fewer nodes, until it is narrow enough to read.
fn drawn<S: Source>(source: &S) -> Canvas {
    let mut most = S::MOST_NODES;
    loop {
        let diagram = Diagram::of(source, most);
        let mut canvas = diagram.draw();
        if canvas.size().x <= WIDEST || diagram.nodes.len() <= FEWEST_NODES {
            canvas.caption(Style::Alert, diagram.omission.as_slice());
            return canvas;
        }
        most = diagram.nodes.len() * 3 / 4;
    }
}

pub fn svg(source: &impl Source, title: &str, legend: &[String]) -> String {
    let mut canvas = drawn(source);
    canvas.caption(Style::Faint, legend);
    canvas.to_svg(title)
}

impl Diagram {
    fn of<S: Source>(source: &S, most: usize) -> Self {
        let (kept, mut diagram, mut drawn) = (nearest(source, most), Self::default(), 0);
        let mut spare_lines = most * ARCS_PER_NODE - kept.len();
        for (from, &id) in kept.keys().enumerate() {
            let mut node = source.node(id);
            for arc in source.arcs_from(id) {
                let Some((to, _, &parent)) = kept.get_full(&arc.target) else {
                    node.goes_on = true;
                    continue;
                };
                let key = (NodeId::new(from), NodeId::new(to), arc.stroke);
                let needs_line = !diagram.lines.contains_key(&key) && parent != Some(id);
                if needs_line && spare_lines == 0 {
                    node.goes_on = true;
                    continue;
                }
                spare_lines -= usize::from(needs_line);
                let label = diagram.lines.entry(key).or_default();
                if label.len() <= MOST_LABEL_LINES && !label.contains(&arc.label) {
                    label.push(arc.label);
                }
                drawn += 1;
            }
            diagram.nodes.push(node);
        }
        diagram.lines.values_mut().for_each(|label| *label = fitted(label, "  "));
        let ([nodes, arcs], [node_noun, arc_noun]) = (source.size(), S::NOUNS);
        diagram.omission = (kept.len() < nodes || drawn < arcs).then(|| {
            let shown = format!("{} of {nodes} {node_noun} and {drawn} of {arcs} {arc_noun}", kept.len());
            format!("Cut down to {shown}. A mark … shows where more follows.")
        });
        diagram
    }
}

/// Keeps a piece of a label on one line, if it fits one.
pub fn unbroken(text: &str) -> String {
    if text.len() <= LABEL_COLUMNS { text.replace(' ', NO_BREAK) } else { text.to_owned() }
}

/// Wraps each part after `indent`, and ends the whole where it grows too long to read.
fn fitted(parts: &[String], indent: &str) -> Vec<String> {
    let lines = parts.iter().flat_map(|part| {
        let lines = part.lines().flat_map(|clause| wrapped(clause, LABEL_COLUMNS)).enumerate();
        lines.map(|(at, line)| if at == 0 { line } else { format!("{indent}{line}") })
    });
    at_most(MOST_LABEL_LINES, lines)
}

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
    const NOUNS: [&'static str; 2] = ["nodes", "arcs"];

    fn size(&self) -> [usize; 2] {
        [self.nodes.len(), self.nodes.values().map(|(_, arcs)| arcs.len()).sum()]
    }

    fn roots(&self) -> Vec<NodeId> {
        self.nodes.iter().filter(|(_, (node, _))| node.is_initial).map(|(id, _)| id).collect()
    }

    fn node(&self, id: NodeId) -> Node {
        self.nodes[id].0.clone()
    }

    fn arcs_from(&self, id: NodeId) -> impl Iterator<Item = Arc> {
        self.nodes[id].1.iter().map(|arc| Arc { label: arc.label.clone(), ..*arc })
    }
}

/// Framed diagrams with headings, side by side as far as they fit. `noun` says what each is of.
pub fn sheet(
    title: &str,
    noun: &str,
    panels: impl ExactSizeIterator<Item = (String, Listing)>,
    legend: &[String],
) -> String {
    let (count, mut canvas, mut corner) = (panels.len(), Canvas::default(), Point::default());
    for (heading, listing) in panels.take(MOST_PANELS) {
        let mut panel = Canvas::default();
        let heading = shortened(&heading, 2 * LABEL_COLUMNS);
        panel.text(point(PANEL_GAP, PANEL_GAP + 2.0), Anchor::Start, Style::Strong, &heading);
        panel.insert(point(PANEL_GAP, PANEL_GAP + 1.5 * LINE_HEIGHT), &drawn(&listing));
        panel.rectangle(Point::default(), panel.size() + point(PANEL_GAP, PANEL_GAP), 8.0, Style::Rule);
        if corner.x > 0.0 && corner.x + panel.size().x > SHEET_WIDTH {
            corner = point(0.0, canvas.size().y + PANEL_GAP);
        }
        canvas.insert(corner, &panel);
        corner.x += panel.size().x + PANEL_GAP;
    }
    let omission = (count > MOST_PANELS).then(|| format!("Cut down to {MOST_PANELS} of {count} {noun}."));
    canvas.caption(Style::Alert, omission.as_slice());
    canvas.caption(Style::Faint, legend);
    canvas.to_svg(title)
}

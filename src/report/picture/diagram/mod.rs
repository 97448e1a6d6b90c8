//! Graphs of any kind as nodes and arcs, cut down to what can be read.

mod draw;
mod node;
mod sheet;

use indexmap::{IndexMap, IndexSet};

pub use node::{Node, Shape};
pub use sheet::{Listing, sheet};

use super::canvas::Canvas;
pub use super::layout::{Layering, NodeId};
use tmcrl_base::{Table, TableIndex};

use super::text::{Passage, wrapped};
use super::{Note, NoteKind, Picture};

/// In one diagram, unless it says otherwise. With `ARCS_PER_NODE`, it bounds the work of a layout.
const MAX_NODES: usize = 40;
const MIN_NODES: usize = 6;
const MAX_WIDTH: f64 = 6400.0;
const ARCS_PER_NODE: usize = 2;
const LABEL_COLUMNS: usize = 36;
/// Once the label of parallel arcs is this long, no further arc is added to it.
const MAX_LABEL_LINES: usize = 12;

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

struct Diagram {
    /// The first is where the picture starts.
    nodes: Table<NodeId, Node>,
    /// Parallel arcs share one line.
    lines: IndexMap<(NodeId, NodeId, Stroke), Passage>,
    notes: Vec<Note>,
}

/// A graph of any size, of which only what is drawn needs to be spelt out.
pub trait Source {
    /// What its nodes, its arcs and its roots are called, in the plural.
    const NOUNS: [&'static str; 3];
    const MAX_NODES: usize = MAX_NODES;
    const LAYERING: Layering = Layering::AlongLinks;

    fn node_count(&self) -> usize;
    /// The target of every arc.
    fn targets(&self) -> impl Iterator<Item = NodeId>;
    /// The nodes from which the picture grows.
    fn roots(&self) -> Vec<NodeId>;
    /// Those that are drawn, all at once, since each must read differently from the others.
    fn nodes(&self, drawn: &[NodeId]) -> Vec<Node>;
    fn arcs_from(&self, id: NodeId) -> impl Iterator<Item = Arc>;

    /// The nodes with an arc to this one that the picture grows to as it does to its successors.
    fn inputs(&self, _id: NodeId) -> Vec<NodeId> {
        Vec::new()
    }

    fn notes(&self, _drawn: &[NodeId]) -> Vec<Note> {
        Vec::new()
    }
}

/// The nodes nearest to the first root, then to the next, each with the ends of the arc by which it was found.
fn nearest(source: &impl Source, max_nodes: usize) -> IndexMap<NodeId, Option<[NodeId; 2]>> {
    let mut kept = IndexMap::new();
    let mut starts = source
        .roots()
        .into_iter()
        .chain((0..source.node_count()).map(NodeId::new));
    for expanded in 0..max_nodes {
        if expanded == kept.len()
            && let Some(start) = starts.find(|id| !kept.contains_key(id))
        {
            kept.insert(start, None);
        }
        let Some((&from, _)) = kept.get_index(expanded) else {
            break;
        };
        let inputs = source
            .inputs(from)
            .into_iter()
            .map(|input| (input, [input, from]));
        let successors = source
            .arcs_from(from)
            .map(|arc| (arc.target, [from, arc.target]));
        for (neighbour, ends) in inputs.chain(successors) {
            if kept.len() == max_nodes {
                return kept;
            }
            kept.entry(neighbour).or_insert(Some(ends));
        }
    }
    kept
}

/// With fewer and fewer nodes, until it is narrow enough to read.
fn drawn<S: Source>(source: &S) -> (Canvas, Vec<Note>) {
    let mut max_nodes = S::MAX_NODES;
    loop {
        let diagram = Diagram::of(source, max_nodes);
        let canvas = diagram.draw(S::LAYERING);
        if canvas.size().x <= MAX_WIDTH || diagram.nodes.len() <= MIN_NODES {
            return (canvas, diagram.notes);
        }
        max_nodes = diagram.nodes.len() * 3 / 4;
    }
}

pub fn picture(source: &impl Source, title: &str) -> Picture {
    let (canvas, notes) = drawn(source);
    Picture::new(title, canvas).with_notes(notes)
}

impl Diagram {
    fn of<S: Source>(source: &S, max_nodes: usize) -> Self {
        let kept = nearest(source, max_nodes);
        let ids = Vec::from_iter(kept.keys().copied());
        let position = |id: NodeId| kept.get_index_of(&id).map(NodeId::new);
        let mut nodes: Table<NodeId, Node> = source.nodes(&ids).into_iter().collect();

        // Every arc counts as missing at its target until it is drawn.
        let mut arc_count = 0;
        for target in source.targets() {
            arc_count += 1;
            if let Some(target) = position(target) {
                nodes[target].missing.incoming += 1;
            }
        }

        let spanning = IndexSet::<[NodeId; 2]>::from_iter(kept.values().flatten().copied());
        let mut spare_lines = max_nodes * ARCS_PER_NODE - kept.len();
        let mut labels = IndexMap::<_, IndexSet<String>>::new();
        let mut drawn_arcs = 0;
        for (from, &id) in nodes.ids().zip(&ids) {
            for arc in source.arcs_from(id) {
                let Some(to) = position(arc.target) else {
                    nodes[from].missing.outgoing += 1;
                    continue;
                };
                let key = (from, to, arc.stroke);
                if !labels.contains_key(&key) && !spanning.contains(&[id, arc.target]) {
                    if spare_lines == 0 {
                        nodes[from].missing.outgoing += 1;
                        continue;
                    }
                    spare_lines -= 1;
                }
                labels.entry(key).or_default().insert(arc.label);
                nodes[to].missing.incoming -= 1;
                drawn_arcs += 1;
            }
        }

        let mut notes = source.notes(&ids);
        if ids.len() < source.node_count() || drawn_arcs < arc_count {
            notes.push(omission(source, &ids, drawn_arcs, arc_count));
        }
        let lines = labels
            .into_iter()
            .map(|(key, labels)| (key, shared_label(&labels)))
            .collect();
        Self {
            nodes,
            lines,
            notes,
        }
    }
}

fn omission<S: Source>(source: &S, drawn: &[NodeId], drawn_arcs: usize, arc_count: usize) -> Note {
    let [nodes, arcs, roots] = S::NOUNS;
    let mut text = format!(
        "Cut down to {} of {} {nodes} and {drawn_arcs} of {arc_count} {arcs}.",
        drawn.len(),
        source.node_count()
    );
    let all_roots = source.roots();
    let drawn_roots = all_roots.iter().filter(|root| drawn.contains(root)).count();
    if drawn_roots < all_roots.len() {
        text += &format!(" It has {drawn_roots} of the {} {roots}.", all_roots.len());
    }
    NoteKind::Omission.note(text + " A red arrow with … stands for arcs that are not drawn.")
}

/// The labels of parallel arcs below each other, each whole or not at all.
fn shared_label(labels: &IndexSet<String>) -> Passage {
    let mut lines = Vec::new();
    let mut omitted = 0;
    for label in labels {
        if lines.len() >= MAX_LABEL_LINES {
            omitted += 1;
            continue;
        }
        let clauses = label
            .lines()
            .flat_map(|clause| wrapped(clause, LABEL_COLUMNS))
            .enumerate();
        lines.extend(clauses.map(|(row, line)| if row == 0 { line } else { format!("  {line}") }));
    }
    let whole = Vec::from_iter(labels.iter().map(|label| label.replace('\n', "\n  "))).join("\n");
    Passage::of_lines(lines, &whole).lacking(omitted, &whole)
}

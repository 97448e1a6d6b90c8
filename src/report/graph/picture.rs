//! A graph as a picture.

use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_base::TableIndex;
use tmcrl_engine::graph::{State, StateGraph};

use super::{clock_ranges, matrix_rows, step_name};
use crate::picture::diagram::{self, Arc, Layering, Node, NodeId, Shape, Source, Stroke};
use crate::picture::text::unbroken;
use crate::picture::valuation::{Arrangement, Valuation, passages};
use crate::picture::{Highlights, Note, NoteKind, Picture};
use crate::trace::NO_VALUE;

/// A larger matrix leaves no room for the graph.
const MAX_CLOCKS: usize = 8;
const INCOMPLETE: &str = "The search was stopped early, so the system has more states than these. A red arrow \
                          with … leaves each state whose successors may be missing.";

struct StateDiagram<'a> {
    graph: &'a StateGraph,
    /// The names of the values that queries read.
    read: &'a FxHashSet<String>,
    violations: Vec<Violation<'a>>,
    /// Of a search that was stopped, the first node that it may not have expanded.
    frontier: Option<NodeId>,
}

struct Violation<'a> {
    query: &'a str,
    /// Those that have the values with which its counterexample ends.
    nodes: FxHashSet<NodeId>,
}

pub fn picture(graph: &StateGraph, is_complete: bool, highlights: &Highlights) -> Picture {
    let violations = highlights
        .violations
        .iter()
        .map(|(query, values)| Violation {
            query,
            nodes: nodes_with(graph, values),
        });
    let source = StateDiagram {
        graph,
        read: &highlights.read,
        violations: violations.collect(),
        frontier: (!is_complete).then(|| NodeId::new(graph.frontier())),
    };
    diagram::picture(&source, "The graph of states").with_notes(general_notes(graph, is_complete))
}

fn general_notes(graph: &StateGraph, is_complete: bool) -> Vec<Note> {
    let mut notes = vec![NoteKind::Legend.note("An initial state is blue.")];
    let clocks = graph.clocks.len();
    if clocks > MAX_CLOCKS {
        notes.push(NoteKind::Omission.note(format!(
            "The matrices of {clocks} clocks, and their ranges on the arcs, are too large to show."
        )));
    } else if clocks > 1 {
        let text = "A matrix has the range of the column's clock minus the row's.";
        notes.push(NoteKind::Legend.note(text));
    }
    if (1..=MAX_CLOCKS).contains(&clocks) && graph.steps().any(|step| step.times.is_empty()) {
        let text = "Where an arc has no ranges of clocks, they were not computed.";
        notes.push(NoteKind::Omission.note(text));
    }
    if graph.steps().any(|step| !step.lost.is_empty()) {
        notes.push(NoteKind::Legend.note("A dashed arc loses a message."));
    }
    if !is_complete {
        notes.push(NoteKind::Omission.note(INCOMPLETE));
    }
    notes
}

/// Those that have values, all of which are among `values`.
fn nodes_with(graph: &StateGraph, values: &Valuation) -> FxHashSet<NodeId> {
    let values = FxHashMap::from_iter(values.iter().map(|(name, value)| (name, value)));
    let agrees = |state: &State| {
        state.assignments().next().is_some()
            && state
                .assignments()
                .all(|(name, value)| values.get(name) == Some(&value))
    };
    graph
        .nodes()
        .filter(|(_, state)| agrees(state))
        .map(|(node, _)| NodeId::new(node))
        .collect()
}

/// Without empty places, and names that have no value. A state that has nothing else gets its number.
fn valuation(graph: &StateGraph, node: usize) -> Valuation {
    let is_shown = |(name, value): &&(String, String)| {
        value != NO_VALUE && (value != "0" || !graph.places.contains(name))
    };
    let values = Vec::from_iter(graph.state(node).assignments().filter(is_shown).cloned());
    if values.is_empty() {
        vec![(String::new(), node.to_string())]
    } else {
        values
    }
}

/// So that it is wrapped between its conjuncts.
fn by_conjuncts(constraint: &str) -> String {
    let conjuncts = constraint.split_inclusive("&& ");
    Vec::from_iter(conjuncts.map(|conjunct| unbroken(conjunct.trim()))).join(" ")
}

impl Source for StateDiagram<'_> {
    const NOUNS: [&'static str; 3] = ["states", "transitions", "initial states"];
    const LAYERING: Layering = Layering::ByPosition;

    fn node_count(&self) -> usize {
        self.graph.node_count()
    }

    fn targets(&self) -> impl Iterator<Item = NodeId> {
        self.graph.arcs().map(|(_, _, target)| NodeId::new(target))
    }

    fn roots(&self) -> Vec<NodeId> {
        self.graph
            .initial()
            .iter()
            .copied()
            .map(NodeId::new)
            .collect()
    }

    fn nodes(&self, drawn: &[NodeId]) -> Vec<Node> {
        let valuations = Vec::from_iter(drawn.iter().map(|id| valuation(self.graph, id.index())));
        let titles = passages(&valuations, self.read, Arrangement::Packed);
        let node = |(&id, title): (&NodeId, _)| {
            let state = self.graph.state(id.index());
            let constraint = state.constraint.as_deref().map(by_conjuncts);
            let mut node = Node::titled(Shape::Rounded, title, constraint.as_slice());
            if (2..=MAX_CLOCKS).contains(&state.matrix.len()) {
                node = node.with_table(&matrix_rows(self.graph, state));
            }
            let mut violations = self.violations.iter();
            node.is_marked = violations.any(|violation| violation.nodes.contains(&id));
            node.missing.is_unexplored = self.frontier.is_some_and(|first| id >= first);
            node.initial_if(self.graph.initial().contains(&id.index()))
        };
        drawn.iter().zip(titles).map(node).collect()
    }

    fn arcs_from(&self, source: NodeId) -> impl Iterator<Item = Arc> {
        self.graph
            .arcs_from(source.index())
            .map(move |(step, target)| {
                let mut lines = vec![step_name(step)];
                if self.graph.clocks.len() <= MAX_CLOCKS {
                    lines.extend(clock_ranges(self.graph, step));
                }
                Arc {
                    source,
                    target: NodeId::new(target),
                    label: lines.join("\n"),
                    stroke: if step.lost.is_empty() {
                        Stroke::Solid
                    } else {
                        Stroke::Dashed
                    },
                }
            })
    }

    fn notes(&self, drawn: &[NodeId]) -> Vec<Note> {
        let note = |Violation { query, nodes }: &Violation<'_>| {
            let values = format!("the values with which the counterexample to \"{query}\" ends");
            if drawn.iter().any(|id| nodes.contains(id)) {
                NoteKind::Statement.note(format!("A state with {values} has a red frame."))
            } else {
                NoteKind::Omission.note(format!("The states with {values} are not drawn."))
            }
        };
        let violations = self.violations.iter();
        violations
            .filter(|violation| !violation.nodes.is_empty())
            .map(note)
            .collect()
    }
}

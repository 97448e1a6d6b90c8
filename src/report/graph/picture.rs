//! A graph as a picture.

use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_base::TableIndex;

use super::{Drawing, State};
use crate::picture::diagram::{self, Arc, Layering, Node, NodeId, Shape, Source, Stroke};
use crate::picture::text::unbroken;
use crate::picture::valuation::{Arrangement, Valuation, passages};
use crate::picture::{Highlights, Note, NoteKind, Picture};
use crate::trace::NO_VALUE;

/// A larger matrix leaves no room for the graph.
const MOST_CLOCKS: usize = 8;
const INCOMPLETE: &str = "The search was stopped early, so the system has more states than these. A red arrow \
                          with … leaves each state whose successors may be missing.";

struct Depiction<'a> {
    drawing: &'a Drawing,
    read: &'a FxHashSet<String>,
    /// The nodes that have the values of each violation.
    violations: Vec<(&'a str, FxHashSet<NodeId>)>,
    /// Of a search that was stopped, the first node that it may not have expanded.
    frontier: Option<NodeId>,
}

impl Drawing {
    pub fn picture(&self, is_complete: bool, highlights: &Highlights) -> Picture {
        let violations = highlights.violations.iter();
        // Nodes are expanded in the order of their numbers.
        let last_source = self.graph.arcs.iter().rposition(|arcs| !arcs.is_empty());
        let depiction = Depiction {
            drawing: self,
            read: &highlights.read,
            violations: violations
                .map(|(query, values)| (query.as_str(), self.nodes_with(values)))
                .collect(),
            frontier: (!is_complete).then(|| NodeId::new(last_source.unwrap_or(0))),
        };
        let mut notes = vec![NoteKind::Legend.note("An initial state is blue.")];
        match self.clocks.len() {
            0 | 1 => {}
            2..=MOST_CLOCKS => {
                notes.push(
                    NoteKind::Legend.note("A matrix has the range of the column's clock minus the row's."),
                );
            }
            clocks => notes.push(NoteKind::Omission.note(format!(
                "The matrices of {clocks} clocks, and their ranges on the arcs, are too large to show."
            ))),
        }
        if (1..=MOST_CLOCKS).contains(&self.clocks.len())
            && self.steps.iter().any(|step| step.times.is_empty())
        {
            notes.push(
                NoteKind::Omission
                    .note("Where an arc has no ranges of clocks, they were not computed."),
            );
        }
        if self.steps.iter().any(|step| !step.lost.is_empty()) {
            notes.push(NoteKind::Legend.note("A dashed arc loses a message."));
        }
        notes.extend((!is_complete).then(|| NoteKind::Omission.note(INCOMPLETE)));
        diagram::picture(&depiction, "The graph of states").with_notes(notes)
    }

    /// Those that have values, all of which are among `values`.
    fn nodes_with(&self, values: &Valuation) -> FxHashSet<NodeId> {
        let values = FxHashMap::from_iter(values.iter().map(|(name, value)| (name, value)));
        let agrees = |state: &State| {
            state.assignments().next().is_some()
                && state
                    .assignments()
                    .all(|(name, value)| values.get(name) == Some(&value))
        };
        self.nodes()
            .filter(|(_, state)| agrees(state))
            .map(|(node, _)| NodeId::new(node))
            .collect()
    }

    /// Without empty places, and names that have no value. A state that has nothing else gets its number.
    fn valuation(&self, id: NodeId) -> Valuation {
        let is_told = |(name, value): &&(String, String)| {
            value != NO_VALUE && (value != "0" || !self.places.contains(name))
        };
        let values = Vec::from_iter(self.state(id).assignments().filter(is_told).cloned());
        if values.is_empty() {
            vec![(String::new(), id.index().to_string())]
        } else {
            values
        }
    }

    fn state(&self, id: NodeId) -> &State {
        &self.states[self.graph.nodes[id.index()]]
    }
}

impl State {
    fn assignments(&self) -> impl Iterator<Item = &(String, String)> {
        self.locations.iter().chain(&self.values)
    }
}

/// So that it is wrapped between its conjuncts.
fn by_conjuncts(constraint: &str) -> String {
    Vec::from_iter(
        constraint
            .split_inclusive("&& ")
            .map(|conjunct| unbroken(conjunct.trim())),
    )
    .join(" ")
}

impl Source for Depiction<'_> {
    const NOUNS: [&'static str; 3] = ["states", "transitions", "initial states"];
    const LAYERING: Layering = Layering::ByPosition;

    fn node_count(&self) -> usize {
        self.drawing.graph.nodes.len()
    }

    fn targets(&self) -> impl Iterator<Item = NodeId> {
        self.drawing
            .arcs()
            .map(|(_, _, target)| NodeId::new(target))
    }

    fn roots(&self) -> Vec<NodeId> {
        self.drawing
            .graph
            .initial
            .iter()
            .copied()
            .map(NodeId::new)
            .collect()
    }

    fn nodes(&self, drawn: &[NodeId]) -> Vec<Node> {
        let valuations = Vec::from_iter(drawn.iter().map(|&id| self.drawing.valuation(id)));
        let titles = passages(&valuations, self.read, Arrangement::Packed);
        let node = |(&id, title): (&NodeId, _)| {
            let state = self.drawing.state(id);
            let constraint = state.constraint.as_deref().map(by_conjuncts);
            let mut node = Node::titled(Shape::Rounded, title, constraint.as_slice());
            if (2..=MOST_CLOCKS).contains(&state.matrix.len()) {
                node = node.with_table(&self.drawing.matrix(state));
            }
            node.is_marked = self.violations.iter().any(|(_, nodes)| nodes.contains(&id));
            node.missing.is_unexplored = self.frontier.is_some_and(|first| id >= first);
            node.initial_if(self.drawing.graph.initial.contains(&id.index()))
        };
        drawn.iter().zip(titles).map(node).collect()
    }

    fn arcs_from(&self, source: NodeId) -> impl Iterator<Item = Arc> {
        self.drawing
            .arcs_from(source.index())
            .map(move |(step, target)| {
                let mut label = vec![step.name()];
                if self.drawing.clocks.len() <= MOST_CLOCKS {
                    label.extend(self.drawing.times(step));
                }
                let stroke = if step.lost.is_empty() {
                    Stroke::Solid
                } else {
                    Stroke::Dashed
                };
                Arc {
                    source,
                    target: NodeId::new(target),
                    label: label.join("\n"),
                    stroke,
                }
            })
    }

    fn notes(&self, drawn: &[NodeId]) -> Vec<Note> {
        let note = |(query, nodes): &(&str, FxHashSet<NodeId>)| {
            let subject = format!("the values with which the counterexample to \"{query}\" ends");
            match drawn.iter().any(|id| nodes.contains(id)) {
                true => {
                    NoteKind::Statement.note(format!("A state with {subject} has a red frame."))
                }
                false => {
                    NoteKind::Omission.note(format!("The states with {subject} are not drawn."))
                }
            }
        };
        self.violations
            .iter()
            .filter(|(_, nodes)| !nodes.is_empty())
            .map(note)
            .collect()
    }
}

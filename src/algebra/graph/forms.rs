//! The analysis that knows each class's normal form.

use std::rc::Rc;

use egg::{Analysis, DidMerge, Id};
use rustc_hash::FxHashSet;
use tmcrl_process::linear::{LinearProcess, Standing, Summand};

use super::{Context, Graph, HeaderId, Node, SummandId};

#[derive(Debug)]
pub struct Class {
    /// The node that rewriting goes on from; the earlier ones have had their turn.
    pub latest: Id,
    pub form: Option<Form>,
}

/// A head normal form or, with a header, a linear form.
#[derive(Clone, Debug, PartialEq)]
pub struct Form {
    pub header: Option<HeaderId>,
    pub summands: Rc<[SummandId]>,
}

impl Analysis<Node> for Context {
    type Data = Class;

    fn make(graph: &mut Graph, node: &Node, id: Id) -> Class {
        Class {
            latest: id,
            form: form_of(graph, node),
        }
    }

    /// Of two linear forms, the newer has had more theorems applied.
    fn merge(&mut self, kept: &mut Class, other: Class) -> DidMerge {
        let age = |class: &Class| class.form.as_ref().map(|form| form.header);
        if age(&other) > age(kept) {
            kept.form = other.form;
            return DidMerge(true, false);
        }
        DidMerge(false, kept.form != other.form)
    }
}

/// The normal form that `node` is, if it is one.
fn form_of(graph: &Graph, node: &Node) -> Option<Form> {
    let leaves = &graph.analysis.leaves;
    match node {
        Node::Summand(leaf) if leaves.summands[*leaf].redex.is_none() => Some(Form {
            header: None,
            summands: [*leaf].into(),
        }),
        Node::Choice(operands) if operands.len() != 1 => {
            let mut summands = Vec::new();
            let mut seen = FxHashSet::default();
            for &operand in operands {
                let [leaf] = *graph[operand].data.form.as_ref()?.summands else {
                    return None;
                };
                // `p + p` is still to be rewritten, unless it must stay as the theorem gives it.
                if !seen.insert(leaf) && leaves.summand(leaf).standing != Standing::Verbatim {
                    return None;
                }
                summands.push(leaf);
            }
            Some(Form {
                header: None,
                summands: summands.into(),
            })
        }
        Node::Linear(header, body) => Some(Form {
            header: Some(*header),
            ..graph[*body].data.form.clone()?
        }),
        _ => None,
    }
}

/// Building and reading the normal forms in a graph.
pub trait Forms {
    fn add_form(&mut self, form: &Form) -> Id;
    fn head_form(&self, id: Id) -> Option<Vec<Summand>>;
    fn linear_form(&self, id: Id) -> Option<LinearProcess>;
}

impl Forms for Graph {
    fn add_form(&mut self, form: &Form) -> Id {
        let leaves: Vec<Id> = form
            .summands
            .iter()
            .map(|&leaf| self.add_uncanonical(Node::Summand(leaf)))
            .collect();
        let body = if let [only] = leaves[..] {
            only
        } else {
            self.add_uncanonical(Node::Choice(leaves))
        };
        form.header.map_or(body, |header| {
            self.add_uncanonical(Node::Linear(header, body))
        })
    }

    fn head_form(&self, id: Id) -> Option<Vec<Summand>> {
        Some(
            self.analysis
                .leaves
                .copies(&self[id].data.form.as_ref()?.summands),
        )
    }

    fn linear_form(&self, id: Id) -> Option<LinearProcess> {
        let header = self.analysis.leaves.headers[self[id].data.form.as_ref()?.header?].clone();
        Some(LinearProcess {
            header,
            summands: self.head_form(id)?,
        })
    }
}

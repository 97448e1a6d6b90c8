//! Extracts the composition that is estimated to be the cheapest to expand.

use egg::{CostFunction, Extractor, Id, Language, RecExpr};
use rustc_hash::FxHashSet;
use tmcrl_base::Exhaustion;
use tmcrl_base::operator::Merge;
use tmcrl_process::Relabelling;
use tmcrl_process::derivation::{Justification, Rewrite};
use tmcrl_process::linear::EquationId;

use super::analysis::{Aim, Classes, Graph, Setting, new_graph};
use super::explain::explain;
use super::insert::Components;
use super::language::ENode;
use super::saturate::saturate;
use crate::terms::{Node, NodeId, Parallel, Terms};

#[derive(Default)]
pub struct Plan {
    /// `None` if the term is best as it is written.
    expression: Option<RecExpr<ENode>>,
    /// The equations whose bodies were in the graph. A call of one stays only if nothing inside it
    /// is cheaper, so that needs no plan of its own.
    pub settled: FxHashSet<EquationId>,
    /// From the term as it was written, if they were asked for.
    pub steps: Vec<Rewrite>,
}

/// The fields are in order of weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    /// A plan has its sequential terms as calls, which is how they are linearised.
    has_sequential_operator: bool,
    /// Those of the components, and those that are built for communications.
    pub summands: u64,
    /// The operators that the user did not write. Where nothing is gained, the term stays.
    departures: u64,
    nodes: u64,
}

pub fn plan(setting: Setting<'_>, root: NodeId, is_explained: bool) -> Result<Plan, Exhaustion> {
    let terms = setting.terms;
    if let Node::Whole(call) = &terms[root]
        && setting.lemmas.is_empty()
        && !terms.equations.is_static(call.equation)
    {
        return Ok(Plan::default());
    }
    let unchanged = setting.theory.rewriter().substitution([]);
    let mut graph = new_graph(setting, Aim::Plan);
    let Some(written) = graph
        .analysis
        .builder(Components::Called)
        .term(root, &unchanged)
    else {
        return Ok(Plan::default());
    };
    let start = graph.add_expr_uncanonical(&written);
    saturate(&mut graph, |_| false)?;

    let (cost, expression) =
        Extractor::new(&graph, Estimate::new(&graph, &written)).find_best(start);
    let settled = graph
        .analysis
        .unfolded
        .iter()
        .map(|call| call.equation)
        .collect();
    // A lemma can replace one part that was written by another.
    if cost.departures == 0 && graph.analysis.instances.is_empty() {
        return Ok(Plan {
            settled,
            ..Plan::default()
        });
    }
    let end = graph.add_expr_uncanonical(&expression);
    let steps = if is_explained {
        explain(&mut graph, start, end)
    } else {
        Vec::new()
    };
    Ok(Plan {
        expression: Some(expression),
        settled,
        steps,
    })
}

pub struct Estimate<'g, 'a> {
    graph: &'g Graph<'a>,
    written: FxHashSet<ENode>,
}

impl<'g, 'a> Estimate<'g, 'a> {
    pub fn new(graph: &'g Graph<'a>, written: &RecExpr<ENode>) -> Self {
        let classes = graph
            .lookup_expr_ids(written)
            .expect("the written term is in the graph");
        let in_graph = |node: &ENode| {
            node.clone()
                .map_children(|child| classes[usize::from(child)])
        };
        Self {
            graph,
            written: written.iter().map(in_graph).collect(),
        }
    }
}

impl CostFunction<ENode> for Estimate<'_, '_> {
    type Cost = Cost;

    fn cost<C: FnMut(Id) -> Cost>(&mut self, node: &ENode, mut cost_of: C) -> Cost {
        let mut cost = Cost {
            departures: (!self.written.contains(node)).into(),
            nodes: 1,
            ..Cost::default()
        };
        match node {
            ENode::Call(call) => {
                cost.summands = self
                    .graph
                    .analysis
                    .setting
                    .summaries
                    .known(call.equation)
                    .work
            }
            ENode::Merge(_) | ENode::FirstStep(..) => {
                cost.summands = self.graph.expansion(node).work
            }
            ENode::Operator(_) | ENode::Operands(_) | ENode::Restrict(_) | ENode::Relabel(_) => {}
            _ => cost.has_sequential_operator = true,
        }
        for child in node.children().iter().map(|&child| cost_of(child)) {
            cost.has_sequential_operator |= child.has_sequential_operator;
            cost.summands = cost.summands.saturating_add(child.summands);
            cost.departures = cost.departures.saturating_add(child.departures);
            cost.nodes = cost.nodes.saturating_add(child.nodes);
        }
        cost
    }
}

impl Plan {
    pub fn uses_a_lemma(&self) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(step.rule, Justification::Lemma(_)))
    }

    /// `None` if the term is best as it is written.
    pub fn add_to(&self, terms: &mut Terms) -> Option<NodeId> {
        let expression = self.expression.as_ref()?;
        Some(add_part(expression, expression.root(), terms))
    }
}

fn add_part(expression: &RecExpr<ENode>, id: Id, terms: &mut Terms) -> NodeId {
    let operator = |id: Id| match &expression[id] {
        ENode::Operator(operator) => Relabelling::clone(operator),
        _ => unreachable!("the first child of a composition is an operator"),
    };
    let mut merge = |kind: Merge, restriction: Id, operands: &[Id]| {
        let parallel = Parallel {
            kind,
            restriction: operator(restriction),
            is_pairwise: false,
        };
        let operands = operands
            .iter()
            .map(|&operand| add_part(expression, operand, terms));
        Node::Merge(parallel, operands.collect())
    };
    let node = match &expression[id] {
        ENode::Call(call) => Node::Whole(call.clone()),
        ENode::Merge([restriction, operands]) => {
            merge(Merge::Full, *restriction, expression[*operands].children())
        }
        ENode::FirstStep(kind, [restriction, both @ ..]) => merge(*kind, *restriction, both),
        ENode::Restrict([applied, operand]) | ENode::Relabel([applied, operand]) => {
            Node::Relabel(operator(*applied), add_part(expression, *operand, terms))
        }
        _ => unreachable!(
            "the written term has no sequential operator, and so the cheapest has none"
        ),
    };
    terms.add(node)
}

//! The axioms and theorems of Groote and van Wamel (2001), as rules on the e-graph.
//!
//! Each works from the inside out: it matches a node whose operands have normal forms, and the
//! e-graph's analysis notices when a class has one. That keeps the graph linear in the output.

mod add;
mod calls;
mod control_states;
mod distribute;
mod entries;
mod flows;
mod operands;
mod pairs;
mod parallel;
mod relabel;
mod saturate;
mod stack;
mod sums;
#[cfg(test)]
mod tests;

use egg::{Id, Language};

use crate::graph::{Context, Forms, Graph, Node, Rule};
use crate::reduce;
use add::{add_linear, add_summands};

pub use saturate::{Theorem, saturate};

impl Rule {
    /// The rule for a class that has no normal form, once its operands have.
    fn of(graph: &Graph, class: Id) -> Option<Self> {
        let data = Some(&graph[class].data).filter(|data| data.form.is_none())?;
        let node = graph.id_to_node(data.latest);
        let rule = match node {
            Node::Atom(_) => Self::Atom,
            Node::Summand(leaf) => graph.analysis.leaves.summands[*leaf].redex.as_ref()?.rule,
            Node::Call(call) => calls::is_ready(graph, call.equation).then_some(Self::Unfold)?,
            Node::Choice(_) => Self::Choice,
            Node::Then(..) | Node::Faulty(..) => Self::Sequence,
            Node::At(..) => Self::At,
            Node::Sum(..) => Self::Sum,
            Node::Flow(..) => Self::Flow,
            Node::Guard(..) => Self::Guard,
            Node::Conditional(..) => Self::Conditional,
            Node::Before(_) => Self::Before,
            Node::Whole(call) if calls::is_static(&graph.analysis.equations, call) => {
                calls::is_ready(graph, call.equation).then_some(Self::Unfold)?
            }
            Node::Whole(_) => Self::ControlStates,
            Node::Merge(parallel, _) if parallel.blocked.is_empty() => Self::Expansion,
            Node::Merge(..) => Self::Encapsulation,
            Node::Relabel(..) => Self::Relabelling,
            Node::Watch(..) | Node::Assuming(..) => Self::Assumption,
            Node::Linear(..) => return None,
        };
        node.all(|operand| graph[operand].data.form.is_some())
            .then_some(rule)
    }

    /// The right-hand side, unless the rule has to wait or has nothing to do.
    fn right_side(self, graph: &mut Graph, node: &Node, class: Id) -> Option<Id> {
        if self.is_about_systems() {
            let process = graph.linear_form(class)?;
            let Context {
                theory,
                features,
                invariants,
                ..
            } = &mut graph.analysis;
            let reduced = reduce::apply(self, process, theory, *features, invariants)?;
            return add_linear(graph, reduced);
        }
        let process = match node {
            Node::Summand(leaf) => {
                let result = graph.analysis.leaves.summands[*leaf].redex.clone()?.result;
                return add_summands(graph, result.as_slice());
            }
            Node::Call(call) => return calls::unfold(graph, call),
            Node::Whole(call) if self == Self::Unfold => calls::instantiate(graph, call)?,
            Node::Whole(call) => control_states::encode(graph, call)?,
            Node::Merge(merge, operands) => {
                let operands = operands
                    .iter()
                    .map(|&operand| graph.linear_form(operand))
                    .collect::<Option<_>>()?;
                let context = &mut graph.analysis;
                match parallel::expand(&context.theory, context.features, merge, operands) {
                    Ok(process) => process,
                    Err(error) => {
                        context.agenda.error = Some(error);
                        return None;
                    }
                }
            }
            Node::Relabel(relabelling, operand) => {
                relabel::apply(relabelling, graph.linear_form(*operand)?)
            }
            Node::Watch(violated, check, operand) => {
                let mut process = graph.linear_form(*operand)?;
                let context = &mut graph.analysis;
                if let Err(unwatched) =
                    calls::watch(&context.theory, &mut process, violated, *check)
                {
                    context.unwatched.push(unwatched);
                }
                process
            }
            Node::Assuming(condition, operand) => {
                let mut process = graph.linear_form(*operand)?;
                process.header.precondition = condition.clone();
                process
            }
            _ => return distribute::apply(graph, node),
        };
        add_linear(graph, process)
    }
}

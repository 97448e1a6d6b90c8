//! The axioms and theorems as egg rewrites.
//!
//! Each works from the inside out: it matches a node whose operands have normal forms, and the
//! e-graph's analysis notices when a class has one. That keeps the graph linear in the output.

mod calls;
mod control_states;
mod distribute;
pub mod effort;
mod flows;
mod operands;
mod pairs;
mod parallel;
mod relabel;
mod stack;
mod sums;
#[cfg(test)]
mod tests;

use std::time::Duration;

use egg::{
    Applier, Id, Language, PatternAst, Rewrite, Runner, SearchMatches, Searcher, SimpleScheduler,
    StopReason, Subst, Symbol,
};
use tmcrl_base::source::Diagnostic;
use tmcrl_process::linear::{Standing, Summand};

use super::graph::{Forms, Graph, Node, Tables};
use super::reduce;
use crate::rules::effort::{MAX_ITERATIONS, MAX_NODES};

macro_rules! rules {
    ($($rule:ident: $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Rule { $($rule,)* }

        impl Rule {
            pub const ALL: &[Self] = &[$(Self::$rule,)*];

            /// With the labels of Groote and van Wamel (2001), where they have one.
            pub fn name(self) -> &'static str {
                match self { $(Self::$rule => $name,)* }
            }
        }
    };
}

rules! {
    Atom: "atom",
    Choice: "choice (A2, A3, AT6)",
    Sequence: "sequence (A4, A5, A7)",
    At: "at (ATB1-ATB4)",
    Sum: "sum (SUM4)",
    Conditional: "conditional (C1, C2)",
    Guard: "guard (C1, C2)",
    Before: "before (<<1-<<4)",
    Flow: "flow",
    Unfold: "unfolding",
    Void: "void summand (AT6)",
    SumElimination: "sum elimination (A.1)",
    Projection: "projection (SUM1)",
    AnyTime: "any time (ATA1)",
    LatestDeadlock: "latest deadlock (ATA2)",
    ControlStates: "control states (RSP)",
    Expansion: "expansion (B.1)",
    Encapsulation: "encapsulation (B.2)",
    Relabelling: "relabelling (D1-D4)",
    Assumption: "assumption",
    ConstantParameters: "constant parameters (RSP)",
    Invariant: "invariant rule",
    DeadSummand: "dead summand",
    Simplification: "simplification",
    FinalStates: "final states",
    Absorption: "absorption",
    DeterminedParameters: "determined parameters",
    UnreadParameters: "unread parameters (RSP)",
}

/// The rule for a summand on its own, with its result.
pub fn redex(tables: &Tables, summand: &Summand) -> Option<(Rule, Option<Summand>)> {
    let prover = &tables.theory.prover;
    match summand.standing {
        Standing::Verbatim => None,
        Standing::Entering(id) => Some(
            match reduce::simplify_under(prover, &tables.invariants[id], summand) {
                Some(simplified) => (
                    Rule::Simplification,
                    Some(Summand {
                        standing: Standing::Under(id),
                        ..simplified
                    }),
                ),
                None => (Rule::DeadSummand, None),
            },
        ),
        Standing::Plain | Standing::Under(_) => sums::redex(prover, summand),
    }
}

impl Rule {
    fn is_about_systems(self) -> bool {
        use Rule::*;
        matches!(
            self,
            ConstantParameters
                | Invariant
                | FinalStates
                | Absorption
                | DeterminedParameters
                | UnreadParameters
        )
    }

    /// The rule for a class that has no normal form, once its operands have.
    fn of(graph: &Graph, class: Id) -> Option<Self> {
        let data = Some(&graph[class].data).filter(|data| data.form.is_none())?;
        let node = graph.id_to_node(data.latest);
        let rule = match node {
            Node::Atom(_) => Self::Atom,
            Node::Summand(leaf) => graph.analysis.leaves[*leaf].redex.as_ref()?.0,
            Node::Call(call) => calls::is_ready(graph, call.equation).then_some(Self::Unfold)?,
            Node::Choice(_) => Self::Choice,
            Node::Then(..) | Node::Faulty(..) => Self::Sequence,
            Node::At(..) => Self::At,
            Node::Sum(..) => Self::Sum,
            Node::Flow(..) => Self::Flow,
            Node::Guard(..) => Self::Guard,
            Node::Conditional(..) => Self::Conditional,
            Node::Before(_) => Self::Before,
            Node::Whole(call) if calls::is_static(graph, call) => {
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
            let reduced = reduce::apply(self, graph.linear_form(class)?, &mut graph.analysis)?;
            return Some(graph.add_linear(reduced));
        }
        let process = match node {
            Node::Summand(leaf) => {
                let result = graph.analysis.leaves[*leaf].redex.clone()?.1;
                return Some(graph.add_summands(result.as_slice()));
            }
            Node::Call(call) => return calls::unfold(graph, call),
            Node::Whole(call) if self == Self::Unfold => calls::instantiate(graph, call)?,
            Node::Whole(call) => control_states::encode(graph, call)?,
            Node::Merge(merge, operands) => {
                let operands = operands
                    .iter()
                    .map(|&operand| graph.linear_form(operand))
                    .collect::<Option<_>>()?;
                parallel::expand(&graph.analysis, merge, operands)
                    .map_err(|limit| graph.analysis.failure = Some(limit))
                    .ok()?
            }
            Node::Relabel(relabelling, operand) => {
                relabel::apply(relabelling, graph.linear_form(*operand)?)
            }
            Node::Watch(violated, check, operand) => calls::watch(
                graph.linear_form(*operand)?,
                violated,
                *check,
                &mut graph.analysis,
            ),
            Node::Assuming(condition, operand) => {
                let mut process = graph.linear_form(*operand)?;
                process.header.precondition = condition.clone();
                process
            }
            _ => return distribute::apply(graph, node),
        };
        Some(graph.add_linear(process))
    }

    fn rewrite(self) -> Rewrite<Node, Tables> {
        Rewrite::new(self.name(), self, self)
            .expect("the rules have no pattern variables to leave unbound")
    }
}

impl Searcher<Node, Tables> for Rule {
    fn search_eclass_with_limit(
        &self,
        graph: &Graph,
        class: Id,
        _: usize,
    ) -> Option<SearchMatches<'_, Node>> {
        let is_match = match self.is_about_systems() {
            true => graph
                .analysis
                .target
                .is_some_and(|target| graph.find(target) == graph.find(class)),
            false => Self::of(graph, class) == Some(*self),
        };
        is_match.then(|| SearchMatches {
            eclass: class,
            substs: vec![Subst::default()],
            ast: None,
        })
    }

    fn search_with_limit(&self, graph: &Graph, limit: usize) -> Vec<SearchMatches<'_, Node>> {
        let ready = graph
            .analysis
            .ready
            .iter()
            .filter(|(_, rule)| rule == self)
            .map(|(class, _)| *class);
        let classes = ready.chain(graph.analysis.target.filter(|_| self.is_about_systems()));
        classes
            .filter_map(|class| self.search_eclass_with_limit(graph, class, limit))
            .collect()
    }

    fn vars(&self) -> Vec<egg::Var> {
        Vec::new()
    }
}

impl Applier<Node, Tables> for Rule {
    fn apply_one(
        &self,
        graph: &mut Graph,
        class: Id,
        _: &Subst,
        _: Option<&PatternAst<Node>>,
        name: Symbol,
    ) -> Vec<Id> {
        let mut rewrite = || {
            // Another match of this iteration may have merged the class with one that is further on.
            self.search_eclass(graph, class)
                .filter(|_| graph.analysis.failure.is_none() && graph.nodes().len() <= MAX_NODES)?;
            let left = if self.is_about_systems() {
                graph.analysis.target = None;
                graph.add_form(&graph[class].data.form.clone()?)
            } else {
                let node = graph.id_to_node(graph[class].data.latest).clone();
                let node = node.map_children(|operand| {
                    graph[operand]
                        .data
                        .form
                        .clone()
                        .map_or(operand, |form| graph.add_form(&form))
                });
                graph.add_uncanonical(node)
            };
            let right = self.right_side(graph, &graph.id_to_node(left).clone(), class)?;
            let latest = graph[right].data.latest;
            graph.union_trusted(left, right, name);
            graph[right].data.latest = latest;
            Some(class)
        };
        rewrite().into_iter().collect()
    }
}

/// Runs the axioms to saturation, after the given theorem about the whole of `system`.
pub fn saturate(graph: &mut Graph, theorem: Option<(Rule, Id)>) -> Result<(), Diagnostic> {
    let rules = Rule::ALL.iter().filter(|&&rule| {
        !rule.is_about_systems() || theorem.is_some_and(|(wanted, _)| wanted == rule)
    });
    let rewrites: Vec<_> = rules.map(|rule| rule.rewrite()).collect();
    graph.analysis.target = theorem.map(|(_, system)| graph.find(system));
    let mut runner: Runner<Node, Tables> =
        Runner::new(Tables::new_graph(&graph.analysis.theory).analysis);
    std::mem::swap(&mut runner.egraph, graph);
    let runner = runner
        .with_scheduler(SimpleScheduler)
        .with_node_limit(MAX_NODES)
        .with_iter_limit(MAX_ITERATIONS)
        .with_time_limit(Duration::MAX)
        .with_hook(|runner| {
            let graph = &mut runner.egraph;
            graph.analysis.ready = graph
                .classes()
                .filter_map(|class| Some((class.id, Rule::of(graph, class.id)?)))
                .collect();
            if graph.nodes().len() > MAX_NODES {
                Err("too many nodes".to_owned())
            } else {
                Ok(())
            }
        })
        .run(&rewrites);
    *graph = runner.egraph;
    match (graph.analysis.failure.take(), runner.stop_reason) {
        (Some(failure), _) => Err(failure),
        (None, Some(StopReason::Saturated)) => Ok(()),
        (None, _) => Err(too_large(format!(
            "{MAX_NODES} terms or {MAX_ITERATIONS} rounds of rewriting"
        ))),
    }
}

pub fn too_large(limit: String) -> Diagnostic {
    Diagnostic::limit(format!(
        "the linear form needs more than {limit}, which is the limit"
    ))
}

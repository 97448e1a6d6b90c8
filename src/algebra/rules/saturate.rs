//! The rules as egg rewrites, and the runner that applies them until nothing changes.

use std::time::Duration;

use egg::{
    Applier, Id, Language, PatternAst, Rewrite, Runner, SearchMatches, Searcher, SimpleScheduler,
    StopReason, Subst, Symbol,
};

use crate::effort::{MAX_ITERATIONS, MAX_NODES};
use crate::error::{Error, Limit};
use crate::graph::{Context, Forms, Graph, Node, Rule};

/// A theorem about a whole system, and the class of that system.
#[derive(Clone, Copy)]
pub struct Theorem {
    pub rule: Rule,
    pub system: Id,
}

/// Runs the axioms to saturation, after `theorem` if there is one.
pub fn saturate(graph: &mut Graph, theorem: Option<Theorem>) -> Result<(), Error> {
    let requested = theorem.map(|theorem| theorem.rule);
    let rewrites: Vec<_> = Rule::ALL
        .iter()
        .filter(|&&rule| !rule.is_about_systems() || requested == Some(rule))
        .map(|&rule| {
            Rewrite::new(rule.name(), rule, rule)
                .expect("the rules have no pattern variables to leave unbound")
        })
        .collect();
    graph.analysis.agenda.target = theorem.map(|theorem| graph.find(theorem.system));

    let mut runner: Runner<Node, Context> = Runner::new(Context::new(&graph.analysis.theory));
    std::mem::swap(&mut runner.egraph, graph);
    let runner = runner
        .with_scheduler(SimpleScheduler)
        .with_node_limit(MAX_NODES)
        .with_iter_limit(MAX_ITERATIONS)
        .with_time_limit(Duration::MAX)
        .with_hook(|runner| plan_iteration(&mut runner.egraph))
        .run(&rewrites);
    *graph = runner.egraph;

    // A rule that gave up for want of budget looks like one that did not apply.
    graph.analysis.theory.prover.budget().poll()?;
    match (graph.analysis.agenda.error.take(), runner.stop_reason) {
        (Some(error), _) => Err(error),
        (None, Some(StopReason::Saturated)) => Ok(()),
        (None, _) => Err(Limit::Graph.into()),
    }
}

/// Finds the axiom of each class in one pass, so that no searcher has to read the whole graph.
fn plan_iteration(graph: &mut Graph) -> Result<(), String> {
    if must_stop(graph) {
        // `saturate` finds out why.
        return Err(String::new());
    }
    graph.analysis.agenda.ready = graph
        .classes()
        .filter_map(|class| Some((class.id, Rule::of(graph, class.id)?)))
        .collect();
    Ok(())
}

fn must_stop(graph: &Graph) -> bool {
    let context = &graph.analysis;
    // egg's own limit does not count the nodes that are kept only for explanations.
    context.agenda.error.is_some()
        || graph.nodes().len() > MAX_NODES
        || context.theory.prover.budget().poll().is_err()
}

impl Rule {
    fn applies_to(self, graph: &Graph, class: Id) -> bool {
        if self.is_about_systems() {
            let target = graph.analysis.agenda.target;
            target.is_some_and(|target| graph.find(target) == graph.find(class))
        } else {
            Self::of(graph, class) == Some(self)
        }
    }

    /// The term of `class` that is rewritten. Its operands are their normal forms, so that the
    /// explanation shows what the rule saw.
    fn left_side(self, graph: &mut Graph, class: Id) -> Option<Id> {
        if self.is_about_systems() {
            let form = graph[class].data.form.clone()?;
            return Some(graph.add_form(&form));
        }
        let node = graph.id_to_node(graph[class].data.latest).clone();
        let node = node.map_children(|operand| match graph[operand].data.form.clone() {
            Some(form) => graph.add_form(&form),
            None => operand,
        });
        Some(graph.add_uncanonical(node))
    }
}

impl Searcher<Node, Context> for Rule {
    fn search_eclass_with_limit(
        &self,
        graph: &Graph,
        class: Id,
        _: usize,
    ) -> Option<SearchMatches<'_, Node>> {
        self.applies_to(graph, class).then(|| SearchMatches {
            eclass: class,
            substs: vec![Subst::default()],
            ast: None,
        })
    }

    fn search_with_limit(&self, graph: &Graph, limit: usize) -> Vec<SearchMatches<'_, Node>> {
        let agenda = &graph.analysis.agenda;
        let search = |class| self.search_eclass_with_limit(graph, class, limit);
        if self.is_about_systems() {
            return Vec::from_iter(agenda.target.and_then(search));
        }
        let ready = agenda.ready.iter().filter(|(_, rule)| rule == self);
        ready.filter_map(|&(class, _)| search(class)).collect()
    }

    fn vars(&self) -> Vec<egg::Var> {
        Vec::new()
    }
}

impl Applier<Node, Context> for Rule {
    fn apply_one(
        &self,
        graph: &mut Graph,
        class: Id,
        _: &Subst,
        _: Option<&PatternAst<Node>>,
        name: Symbol,
    ) -> Vec<Id> {
        // Another match of this iteration may have merged the class with one that is further on.
        if must_stop(graph) || !self.applies_to(graph, class) {
            return Vec::new();
        }
        if self.is_about_systems() {
            graph.analysis.agenda.target = None;
        }
        let Some(left) = self.left_side(graph, class) else {
            return Vec::new();
        };
        let Some(right) = self.right_side(graph, &graph.id_to_node(left).clone(), class) else {
            return Vec::new();
        };
        // Rewriting goes on from the right side, whichever class the union keeps.
        let latest = graph[right].data.latest;
        graph.union_trusted(left, right, name);
        graph[right].data.latest = latest;
        vec![class]
    }
}

//! Derivations, read off egg's explanations.

use std::rc::Rc;

use egg::{Id, TreeTerm};
use rustc_hash::FxHashSet;
use tmcrl_process::derivation::{Introduction, ProcessTerm, Rewrite};
use tmcrl_process::linear::{Counts, LinearProcess, Summand};
use tmcrl_process::{Relabelling, Spec};

use super::error::Error;
use super::graph::{Body, Decision, Forms, Graph, HeaderId, Leaves, Node, Rule};

/// One use of a rule, from left to right.
pub struct Rewriting {
    pub rule: Rule,
    pub before: Tree,
    pub after: Tree,
    /// The linear process in whose body it happens.
    pub within: Option<HeaderId>,
    /// For the last of the steps in such a body, that process before the first and after the last.
    pub whole: Option<[Tree; 2]>,
}

/// A term of the e-graph, with a term for each operand of its node.
#[derive(Clone, PartialEq)]
pub struct Tree {
    pub node: Node,
    pub operands: Vec<Tree>,
}

/// The rewritings that take `start` to the normal form of its class.
pub fn rewritings(graph: &mut Graph, start: Id, end: Id) -> Vec<Rewriting> {
    let explanation = graph.explain_id_equivalence(start, end);
    let mut walk = Walk {
        found: Vec::new(),
        seen: FxHashSet::default(),
    };
    walk.chain(&explanation.explanation_trees, None);
    walk.found
}

struct Walk {
    found: Vec<Rewriting>,
    seen: FxHashSet<*const TreeTerm<Node>>,
}

type Chain = [Rc<TreeTerm<Node>>];

/// The term before the steps in its operands, or after them.
fn end_of(term: &TreeTerm<Node>, pick: fn(&Chain) -> Option<&Rc<TreeTerm<Node>>>) -> Tree {
    Tree {
        node: term.node.clone(),
        operands: term
            .child_proofs
            .iter()
            .filter_map(|chain| Some(end_of(pick(chain)?, pick)))
            .collect(),
    }
}

impl Walk {
    fn chain(&mut self, chain: &Chain, within: Option<HeaderId>) {
        for (index, term) in chain.iter().enumerate() {
            let name = term.forward_rule.or(term.backward_rule);
            let rule = Rule::ALL
                .iter()
                .find(|rule| Some(rule.name()) == name.map(|name| name.as_str()));
            if !self.seen.insert(Rc::as_ptr(term)) {
                continue;
            }
            if let (Some(&rule), 1..) = (rule, index) {
                let mut ends = [
                    end_of(&chain[index - 1], Chain::last),
                    end_of(term, Chain::first),
                ];
                if term.backward_rule.is_some() {
                    ends.reverse();
                }
                let [before, after] = ends;
                self.found.push(Rewriting {
                    rule,
                    before,
                    after,
                    within,
                    whole: None,
                });
            }
            let count = self.found.len();
            let header = if let Node::Linear(header, _) = term.node {
                Some(header)
            } else {
                None
            };
            for operand in term.child_proofs.iter() {
                self.chain(operand, header.or(within));
            }
            if let (Some(last), Some(_)) = (self.found[count..].last_mut(), header) {
                last.whole = Some([end_of(term, Chain::first), end_of(term, Chain::last)]);
            }
        }
    }
}

impl Tree {
    fn summands(&self, leaves: &Leaves) -> Vec<Summand> {
        match self.node {
            Node::Summand(leaf) => vec![leaves.summand(leaf).clone()],
            _ => self
                .operands
                .iter()
                .flat_map(|operand| operand.summands(leaves))
                .collect(),
        }
    }

    pub fn linear(&self, leaves: &Leaves) -> Option<LinearProcess> {
        let Node::Linear(header, _) = self.node else {
            return None;
        };
        Some(LinearProcess {
            header: leaves.headers[header].clone(),
            summands: self.summands(leaves),
        })
    }

    /// The same term, with nothing left in it that points into the graph.
    pub fn term(&self, leaves: &Leaves) -> ProcessTerm {
        let operand = |index: usize| self.operands[index].term(leaves);
        let all = || Vec::from_iter((0..self.operands.len()).map(operand));
        match &self.node {
            Node::Atom(head) => ProcessTerm::Atom(head.clone()),
            Node::Summand(leaf) => ProcessTerm::Summand(leaves.summand(*leaf).clone().into()),
            Node::Call(call) | Node::Whole(call) => ProcessTerm::Call(call.clone()),
            Node::Choice(_) => ProcessTerm::Choice(all()),
            Node::Then(calls, _) => ProcessTerm::Then(operand(0).into(), calls.clone()),
            Node::At(time, _) => ProcessTerm::At(operand(0).into(), time.clone()),
            Node::Sum(vars, _) => ProcessTerm::Sum(vars.clone(), operand(0).into()),
            Node::Flow(flow, _) => ProcessTerm::Flow(flow.clone(), operand(0).into()),
            Node::Guard(condition, _) | Node::Assuming(condition, _) => ProcessTerm::Conditional(
                condition.clone(),
                [operand(0), ProcessTerm::NOTHING].into(),
            ),
            Node::Conditional(decision, _) => conditionals(decision, &mut all().into_iter()),
            Node::Before(_) => ProcessTerm::Before([operand(0), operand(1)].into()),
            Node::Watch(..) => operand(0),
            Node::Faulty(..) => ProcessTerm::NOTHING,
            Node::Linear(header, _) => ProcessTerm::Linear(leaves.headers[*header].clone().into()),
            Node::Merge(parallel, _) => {
                let merge = ProcessTerm::Merge(parallel.kind, all());
                if parallel.blocked.is_empty() {
                    merge
                } else {
                    ProcessTerm::Relabel(Relabelling::Encap(parallel.blocked.clone()), merge.into())
                }
            }
            Node::Relabel(relabelling, _) => {
                ProcessTerm::Relabel(relabelling.clone(), operand(0).into())
            }
        }
    }
}

fn conditionals(
    decision: &Decision,
    branches: &mut std::vec::IntoIter<ProcessTerm>,
) -> ProcessTerm {
    match decision {
        Decision::Branch => branches.next().expect("each branch has an operand"),
        Decision::Test(condition, both) => {
            let then = conditionals(&both[0], branches);
            let otherwise = conditionals(&both[1], branches);
            ProcessTerm::Conditional(condition.clone(), [then, otherwise].into())
        }
    }
}

/// The steps for each equation, inner ones first, and last those from `root` to `result`.
pub fn derive(graph: &mut Graph, root: Id, result: Id, name: &str) -> Result<Vec<Rewrite>, Error> {
    let mut bodies = Vec::new();
    for (id, equation) in graph.analysis.equations.iter() {
        match equation.body {
            Body::Sequential(body) => bodies.push((None, id, body)),
            Body::Static(body) => {
                let header = graph[body].data.form.as_ref().and_then(|form| form.header);
                bodies.push((header, id, body));
            }
            Body::Alias(_) => {}
        }
    }
    bodies.sort();

    let mut steps = Vec::new();
    let mut add = |graph: &mut Graph, subject: &str, start: Id, end: Id| -> Result<(), Error> {
        for rewriting in rewritings(graph, start, end) {
            graph.analysis.theory.prover.budget().poll()?;
            steps.push(describe(
                &graph.analysis.theory.spec,
                &graph.analysis.leaves,
                subject,
                &rewriting,
            ));
        }
        Ok(())
    };
    for (_, id, body) in bodies {
        let is_derived_last = graph.find(body) == graph.find(root) && body != root;
        if let Some(form) = graph[body].data.form.clone()
            && !is_derived_last
        {
            let end = graph.add_form(&form);
            let subject = graph.analysis.equations[id].name.clone();
            add(graph, &subject, body, end)?;
        }
    }
    add(graph, name, root, result)?;
    Ok(steps)
}

fn describe(spec: &Spec, leaves: &Leaves, subject: &str, rewriting: &Rewriting) -> Rewrite {
    let Rewriting {
        rule,
        before,
        after,
        within,
        whole,
    } = rewriting;
    let ends = whole
        .as_ref()
        .map_or([before, after], |ends| ends.each_ref());
    let was_linear = matches!(before.node, Node::Linear(..));
    let introduces = after.linear(leaves).and_then(|process| match rule {
        Rule::Invariant => Some(Introduction::Invariant(process)),
        // These only call an equation that has been shown.
        Rule::Unfold | Rule::Assumption if !was_linear || process.header.precondition.is_true() => {
            None
        }
        _ => Some(Introduction::Equation(process)),
    });
    Rewrite {
        rule: rule.name(),
        subject: subject.to_owned(),
        before: before.term(leaves),
        after: after.term(leaves),
        within: within.map(|header| leaves.headers[header].clone()),
        introduces,
        pairwise_summands: pair_count(spec, leaves, before),
        counts: ends.map(|tree| tree.linear(leaves).as_ref().map(Counts::of)),
    }
}

/// The summands that theorem B.2 would give for `merge`, unless it was expanded in that way.
fn pair_count(spec: &Spec, leaves: &Leaves, merge: &Tree) -> Option<usize> {
    let (Node::Merge(parallel, _), [left, right]) = (&merge.node, merge.operands.as_slice()) else {
        return None;
    };
    let [left, right] = [left, right].map(|side| {
        side.summands(leaves)
            .into_iter()
            .filter(|summand| !summand.is_check())
            .collect::<Vec<_>>()
    });
    let action = |summand: &Summand| summand.label()?.action;
    let communicates = |a: &Summand, b: &Summand| {
        action(a)
            .zip(action(b))
            .is_some_and(|pair| spec.communications.contains_key(&pair))
    };
    let together: usize = left
        .iter()
        .map(|a| right.iter().filter(|b| communicates(a, b)).count())
        .sum();
    (!parallel.is_pairwise).then_some(together + 2 * left.len() * right.len())
}

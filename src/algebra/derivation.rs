//! Derivations, read off egg's explanations.

use std::rc::Rc;

use egg::{Id, TreeTerm};
use rustc_hash::FxHashSet;
use tmcrl_base::source::counted;
use tmcrl_process::linear::{LinearProcess, Summand};
use tmcrl_syntax::{Section, print};

use super::graph::{Body, Forms, Graph, HeaderId, Node, Tables};
use super::quote::{Quoter, Tree};
use super::rules::Rule;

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counts {
    pub actions: usize,
    pub deadlocks: usize,
}

#[derive(Clone, Debug)]
pub struct DerivationStep {
    pub rule: &'static str,
    /// The process whose equation is being rewritten.
    pub subject: String,
    pub before: String,
    pub after: String,
    /// Equations and conditions that the step introduces.
    pub details: String,
    /// The summands of the linear process before the step, and after it.
    pub counts: [Option<Counts>; 2],
}

impl Counts {
    pub fn of(process: &LinearProcess) -> Self {
        Self {
            actions: process.actions().count(),
            deadlocks: process.deadlocks().count(),
        }
    }
}

impl std::fmt::Display for Counts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{}, {}",
            counted(self.actions as u64, "action"),
            counted(self.deadlocks as u64, "time deadlock")
        )
    }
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
        for (at, term) in chain.iter().enumerate() {
            let name = term.forward_rule.or(term.backward_rule);
            let rule = Rule::ALL
                .iter()
                .find(|rule| Some(rule.name()) == name.map(|name| name.as_str()));
            if !self.seen.insert(Rc::as_ptr(term)) {
                continue;
            }
            if let (Some(&rule), 1..) = (rule, at) {
                let mut ends = [
                    end_of(&chain[at - 1], Chain::last),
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
            term.child_proofs
                .iter()
                .for_each(|operand| self.chain(operand, header.or(within)));
            if let (Some(last), Some(_)) = (self.found[count..].last_mut(), header) {
                last.whole = Some([end_of(term, Chain::first), end_of(term, Chain::last)]);
            }
        }
    }
}

impl Tree {
    fn summands(&self, tables: &Tables) -> Vec<Summand> {
        match self.node {
            Node::Summand(leaf) => vec![tables.leaves[leaf].summand.clone()],
            _ => self
                .operands
                .iter()
                .flat_map(|operand| operand.summands(tables))
                .collect(),
        }
    }

    pub fn linear(&self, tables: &Tables) -> Option<LinearProcess> {
        let Node::Linear(header, _) = self.node else {
            return None;
        };
        Some(LinearProcess {
            header: tables.headers[header].clone(),
            summands: self.summands(tables),
        })
    }
}

/// The steps for each equation, inner ones first, and last those from `root` to `result`.
pub fn derive(graph: &mut Graph, root: Id, result: Id, name: &str) -> Vec<DerivationStep> {
    let mut parts = Vec::new();
    for (id, equation) in graph.analysis.equations.iter() {
        match equation.body {
            Body::Sequential(body) => parts.push((None, id, body)),
            Body::Static(body) => parts.push((
                graph[body].data.form.as_ref().and_then(|form| form.header),
                id,
                body,
            )),
            Body::Alias(_) => {}
        }
    }
    parts.sort();
    let mut steps = Vec::new();
    let mut shown = FxHashSet::default();
    let mut add = |graph: &mut Graph, subject: &str, start: Id, end: Id| {
        for rewriting in rewritings(graph, start, end) {
            let step = describe(&graph.analysis, subject, &rewriting);
            let is_visible = !step.details.is_empty() || !reads_alike(&step.before, &step.after);
            if is_visible
                && shown.insert((
                    step.before.clone(),
                    step.after.clone(),
                    step.details.clone(),
                ))
            {
                steps.push(step);
            } else if let (Some(last), [Some(_), Some(_)]) = (
                steps.last_mut().filter(|_| rewriting.within.is_some()),
                step.counts,
            ) {
                *last = DerivationStep {
                    counts: if step.counts[0] == step.counts[1] {
                        last.counts
                    } else {
                        step.counts
                    },
                    ..last.clone()
                };
            }
        }
    };
    for (_, id, body) in parts {
        let Some(form) = graph[body]
            .data
            .form
            .clone()
            .filter(|_| graph.find(body) != graph.find(root) || body == root)
        else {
            continue;
        };
        let end = graph.add_form(&form);
        let subject = graph.analysis.equations[id].name.clone();
        add(graph, &subject, body, end);
    }
    add(graph, name, root, result);
    steps
}

/// Regrouping, and dropping a `delta@0` from a choice, are not worth a line.
fn reads_alike(before: &str, after: &str) -> bool {
    let bare = |text: &str| {
        let mut characters: Vec<char> = text
            .replace("delta@0", "")
            .chars()
            .filter(|c| !"()+ \n".contains(*c))
            .collect();
        characters.dedup();
        characters
    };
    before == after || before.contains('+') && bare(before) == bare(after)
}

fn describe(tables: &Tables, subject: &str, rewriting: &Rewriting) -> DerivationStep {
    let Rewriting {
        rule,
        before,
        after,
        within,
        whole,
    } = rewriting;
    let mut quoter = Quoter::new(tables);
    let header = within.map(|header| &tables.headers[header]);
    let [old, new] = [before, after].map(|tree| tree.linear(tables));
    let mut details = String::new();
    match (&new, rule) {
        (Some(new), Rule::Invariant) => {
            let cases = new
                .header
                .invariant
                .iter()
                .flat_map(|invariant| Quoter::new(tables).invariant(new, invariant));
            details = cases.collect::<Vec<_>>().join("\n");
        }
        (Some(new), Rule::Unfold | Rule::Assumption)
            if old.is_none() || new.header.precondition.is_true() => {}
        (Some(new), _) => {
            details =
                print::sections(&[Section::Equations(vec![Quoter::new(tables).equation(new)])])
                    .trim_end()
                    .to_owned()
        }
        (None, _) => {}
    }
    if let Some(pairs) = pair_count(tables, before) {
        details = format!(
            "% Pair by pair, as in the theorem, this would be {pairs} summands.\n{details}"
        );
    }
    let ends = whole.as_ref().map_or([old, new], |ends| {
        ends.each_ref().map(|tree| tree.linear(tables))
    });
    DerivationStep {
        rule: rule.name(),
        subject: subject.to_owned(),
        before: print::process_lines(&quoter.tree(before, header)),
        after: print::process_lines(&quoter.tree(after, header)),
        details,
        counts: ends.map(|process| process.as_ref().map(Counts::of)),
    }
}

fn pair_count(tables: &Tables, merge: &Tree) -> Option<usize> {
    let (Node::Merge(parallel, _), [left, right]) = (&merge.node, merge.operands.as_slice()) else {
        return None;
    };
    let [left, right] = [left, right].map(|side| {
        side.summands(tables)
            .into_iter()
            .filter(|own| !own.is_check())
            .collect::<Vec<_>>()
    });
    let action = |summand: &Summand| summand.label()?.action;
    let communicates = |a: &Summand, b: &Summand| {
        action(a)
            .zip(action(b))
            .is_some_and(|pair| tables.theory.spec.communications.contains_key(&pair))
    };
    let together: usize = left
        .iter()
        .map(|a| right.iter().filter(|b| communicates(a, b)).count())
        .sum();
    (!parallel.is_pairwise).then_some(together + 2 * left.len() * right.len())
}

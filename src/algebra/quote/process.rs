//! Summands, linear equations, and terms of the e-graph.

use std::collections::BTreeSet;
use std::slice::Iter;

use tmcrl_process::flow::{Flow, Law};
use tmcrl_process::linear::{Call, Head, Header, Label, LinearProcess, Next, Summand};
use tmcrl_process::{ActionId, Dialect, Relabelling};
use tmcrl_syntax::{
    Binary, Binding, Equation, Expr, ExprKind, Name, Process, ProcessKind, Relation, name,
};
use tmcrl_term::logic::{Term, Var};

use super::Quoter;
use crate::graph::{Decision, Node};

/// A term of the e-graph, with a term for each operand of its node.
#[derive(Clone, PartialEq)]
pub struct Tree {
    pub node: Node,
    pub operands: Vec<Tree>,
}

fn delta() -> Process {
    Process::named("delta", Vec::new())
}

fn conditional(then: Process, condition: Expr, otherwise: Process) -> Process {
    ProcessKind::Conditional(then.into(), condition, otherwise.into()).into()
}

fn choice(mut parts: Vec<Process>, empty: Process) -> Process {
    if parts.len() > 1 {
        ProcessKind::Choice(parts).into()
    } else {
        parts.pop().unwrap_or(empty)
    }
}

fn sequence(first: Process, rest: Vec<Process>) -> Process {
    if rest.is_empty() {
        first
    } else {
        ProcessKind::Sequence([vec![first], rest].concat()).into()
    }
}

fn sum((bindings, body): (Vec<Binding>, Process)) -> Process {
    if bindings.is_empty() {
        body
    } else {
        ProcessKind::Sum(bindings, body.into()).into()
    }
}

impl Quoter<'_> {
    /// `delta@0`, which a classic specification without time cannot tell from `delta`.
    fn nothing(&mut self) -> Process {
        let spec = &self.tables.theory.spec;
        if spec.dialect == Dialect::Classic && !spec.conventions.has_own_time {
            return delta();
        }
        delta().at(self.term(&Term::zero()))
    }

    pub fn label(&mut self, label: &Label) -> Process {
        let action = label.action.map_or("tau", |action| {
            &self.tables.theory.spec.actions[action].name
        });
        Process::named(action, self.terms(&label.arguments))
    }

    fn head(&mut self, head: &Head) -> Process {
        match head {
            Head::Action(label) => self.label(label),
            Head::Deadlock => delta(),
            Head::Check(_) => self.nothing(),
        }
    }

    fn call(&mut self, call: &Call) -> Process {
        Process::named(
            &self.tables.equations[call.equation].name,
            self.terms(&call.arguments),
        )
    }

    /// `header` is that of the enclosing linear process, if there is one.
    pub fn summand(&mut self, summand: &Summand, header: Option<&Header>) -> Process {
        let mut free = BTreeSet::new();
        summand
            .terms()
            .for_each(|term| term.collect_variables(&mut free));
        let parameters = header.map(Header::vars).unwrap_or_default();
        parameters
            .iter()
            .chain(&free)
            .filter(|var| !summand.vars.contains(var))
            .for_each(|var| _ = self.name(var));
        let time = summand
            .time
            .as_ref()
            .and_then(Term::as_var)
            .filter(|time| summand.vars.contains(time));
        let outer = self.subjects.clone();
        self.subjects.splice(
            ..0,
            time.into_iter().chain(summand.vars.iter().rev()).cloned(),
        );
        let quoted = self.binding(&summand.vars, |quoter| {
            let time = summand.time.as_ref().map(|time| quoter.term(time));
            let at = |process: Process| time.clone().into_iter().fold(process, Process::at);
            let rest = match &summand.next {
                Next::Calls(calls) => calls.iter().map(|call| quoter.call(call)).collect(),
                Next::Again(updates) => {
                    let arguments: Vec<Term> = parameters
                        .iter()
                        .map(|var| updates.get(var).cloned().unwrap_or_else(|| var.term()))
                        .collect();
                    vec![Process::named(
                        header.map_or("", |header| &header.name),
                        quoter.terms(&arguments),
                    )]
                }
                Next::Locked if time.is_some() => vec![at(delta())],
                Next::Locked | Next::Fault(_) => vec![quoter.nothing()],
                Next::Idle => vec![delta()],
            };
            let step = sequence(at(quoter.head(&summand.head)), rest);
            let otherwise = if header.is_some_and(|header| header.is_untimed) {
                delta()
            } else {
                quoter.nothing()
            };
            if summand.condition.is_true() {
                step
            } else {
                conditional(step, quoter.term(&summand.condition), otherwise)
            }
        });
        self.subjects = outer;
        sum(quoted)
    }

    pub fn equation(&mut self, LinearProcess { header, summands }: &LinearProcess) -> Equation {
        let (formals, body) = self.binding(&header.vars(), |quoter| {
            let shown: Vec<Process> = summands
                .iter()
                .filter(|summand| !summand.is_check())
                .map(|summand| quoter.summand(summand, Some(header)))
                .collect();
            choice(
                shown,
                if header.is_untimed {
                    delta()
                } else {
                    quoter.nothing()
                },
            )
        });
        Equation {
            name: name(&header.name),
            formals,
            body,
        }
    }

    /// The call that a header stands for.
    pub fn start(&mut self, header: &Header) -> Process {
        let call = Process::named(&header.name, self.terms(&header.initial()));
        if header.precondition.is_true() {
            call
        } else {
            conditional(call, self.term(&header.precondition), self.nothing())
        }
    }

    fn action_names(&self, actions: &[ActionId]) -> Vec<Name> {
        let names: indexmap::IndexSet<&String> = actions
            .iter()
            .map(|&action| &self.tables.theory.spec.actions[action].name)
            .collect();
        names.into_iter().map(name).collect()
    }

    /// A linear process in it is shown as the call that starts it.
    pub fn tree(&mut self, tree: &Tree, header: Option<&Header>) -> Process {
        tree.name_free_variables(self, &mut Vec::new());
        self.subtree(tree, header)
    }

    fn subtree(&mut self, Tree { node, operands }: &Tree, header: Option<&Header>) -> Process {
        let operand = |quoter: &mut Self, at: usize| quoter.subtree(&operands[at], header);
        let all = |quoter: &mut Self| {
            (0..operands.len())
                .map(|at| operand(quoter, at))
                .collect::<Vec<_>>()
        };
        match node {
            Node::Atom(head) => self.head(head),
            Node::Summand(leaf) => self.summand(&self.tables.leaves[*leaf].summand, header),
            Node::Call(call) | Node::Whole(call) => self.call(call),
            Node::Choice(_) => choice(all(self), self.nothing()),
            Node::Then(calls, _) => sequence(
                operand(self, 0),
                calls.iter().map(|call| self.call(call)).collect(),
            ),
            Node::At(time, _) => operand(self, 0).at(self.term(time)),
            Node::Sum(vars, _) => {
                self.subjects.splice(..0, vars.iter().rev().cloned());
                let quoted = self.binding(vars, |quoter| operand(quoter, 0));
                self.subjects.drain(..vars.len());
                sum(quoted)
            }
            Node::Flow(flow, _) => self.flow(flow, |quoter| operand(quoter, 0)),
            Node::Guard(condition, _) | Node::Assuming(condition, _) => {
                conditional(operand(self, 0), self.term(condition), self.nothing())
            }
            Node::Conditional(decision, _) => self.decision(decision, &mut operands.iter(), header),
            Node::Before(_) => {
                ProcessKind::Before(operand(self, 0).into(), operand(self, 1).into()).into()
            }
            Node::Watch(..) => operand(self, 0),
            Node::Faulty(..) => self.nothing(),
            Node::Linear(own, _) => self.start(&self.tables.headers[*own]),
            Node::Merge(merge, _) => {
                let merged = all(self).into_iter().rev().reduce(|right, left| {
                    ProcessKind::Merge(merge.kind, left.into(), right.into()).into()
                });
                let merged = merged.unwrap_or_else(delta);
                if merge.blocked.is_empty() {
                    merged
                } else {
                    ProcessKind::Encap(self.action_names(&merge.blocked), merged.into()).into()
                }
            }
            Node::Relabel(relabelling, _) => {
                let inner = operand(self, 0).into();
                Process::from(match relabelling {
                    Relabelling::Encap(actions) => {
                        ProcessKind::Encap(self.action_names(actions), inner)
                    }
                    Relabelling::Hide(actions) => {
                        ProcessKind::Hide(self.action_names(actions), inner)
                    }
                    Relabelling::Rename(pairs) => {
                        let mut pairs: Vec<_> = pairs
                            .iter()
                            .flat_map(|&(from, to)| {
                                self.action_names(&[from])
                                    .into_iter()
                                    .zip(self.action_names(&[to]))
                            })
                            .collect();
                        pairs.dedup_by(|a, b| a.0.value == b.0.value);
                        ProcessKind::Rename(pairs, inner)
                    }
                })
            }
        }
    }

    fn decision(
        &mut self,
        decision: &Decision,
        branches: &mut Iter<'_, Tree>,
        header: Option<&Header>,
    ) -> Process {
        match decision {
            Decision::Branch => {
                self.subtree(branches.next().expect("each branch has an operand"), header)
            }
            Decision::Test(condition, both) => conditional(
                self.decision(&both[0], branches, header),
                self.term(condition),
                self.decision(&both[1], branches, header),
            ),
        }
    }

    fn flow(&mut self, flow: &Flow, body: impl FnOnce(&mut Self) -> Process) -> Process {
        let named = |suffix: &str| Expr::named(format!("{}{suffix}", flow.name), Vec::new());
        let slope = |relation: Relation, limit: Expr| {
            Expr::from(ExprKind::Compare(
                named("'").into(),
                vec![(relation, limit)],
            ))
        };
        for (time, value) in &flow.samples {
            let shown = format!("{}({})", flow.name, self.text(time));
            self.names.insert(value.clone(), shown);
        }
        let mut law: Vec<Expr> = match &flow.law {
            Law::Exponential { growth, level } => {
                let distance = named("").binary(Binary::Minus, self.term(level));
                vec![slope(
                    Relation::Equal,
                    self.term(&Term::number(growth.clone()))
                        .binary(Binary::Times, distance),
                )]
            }
            Law::Bounded(bounds) => bounds
                .iter()
                .map(|bound| {
                    slope(
                        super::condition::relation(bound.signs),
                        self.term(&bound.limit),
                    )
                })
                .collect(),
        };
        let law = if law.len() == 1 {
            law.remove(0)
        } else {
            ExprKind::And(law).into()
        };
        sum((
            vec![Binding {
                name: name(&flow.name),
                sort: name("Func"),
            }],
            conditional(body(self), law, self.nothing()),
        ))
    }
}

impl Tree {
    /// Free variables are named before bound ones, which then give way to them.
    fn name_free_variables<'a>(&'a self, quoter: &mut Quoter<'_>, binders: &mut Vec<&'a Node>) {
        binders.push(&self.node);
        let mut vars: BTreeSet<Var> = self
            .node
            .data()
            .into_iter()
            .flat_map(Term::variables)
            .collect();
        if let Node::Summand(leaf) = &self.node {
            let summand = &quoter.tables.leaves[*leaf].summand;
            vars.extend(
                summand
                    .terms()
                    .flat_map(Term::variables)
                    .filter(|var| !summand.vars.contains(var)),
            );
        }
        vars.iter()
            .filter(|var| !binders.iter().any(|binder| binder.binds(var)))
            .for_each(|var| _ = quoter.name(var));
        if !matches!(self.node, Node::Linear(..)) {
            self.operands
                .iter()
                .for_each(|operand| operand.name_free_variables(quoter, binders));
        }
        binders.pop();
    }
}

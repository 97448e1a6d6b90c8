//! The axioms of the sequential operators. Each distributes over the summands of its operand, and
//! is absorbed by every one of them.

use egg::Id;
use indexmap::IndexSet;
use tmcrl_process::linear::{Call, Check, Head, Next, Summand};
use tmcrl_term::logic::{Prover, Term};
use tmcrl_term::rewriter::DataFault;

use super::add::add_summands;
use super::flows;
use crate::graph::{Evaluation, Form, Forms, Graph, Node};
use crate::idling::Idling;

pub fn apply(graph: &mut Graph, node: &Node) -> Option<Id> {
    let each = |operand: &Id, rule: &dyn Fn(Summand) -> Vec<Summand>| {
        Some(
            graph
                .head_form(*operand)?
                .into_iter()
                .flat_map(rule)
                .collect(),
        )
    };
    let summands: Vec<Summand> = match node {
        Node::Atom(head) => vec![Summand::of(head.clone())],
        Node::Choice(parts) => {
            let forms: Vec<&Form> = parts
                .iter()
                .map(|&part| graph[part].data.form.as_ref())
                .collect::<Option<_>>()?;
            let distinct: IndexSet<_> = forms
                .into_iter()
                .flat_map(|form| form.summands.iter().copied())
                .collect();
            return Some(graph.add_form(&Form {
                header: None,
                summands: distinct.into_iter().collect(),
            }));
        }
        Node::Conditional(decision, branches) => {
            let guarded =
                |(guard, &branch): (Term, &Id)| graph.add_uncanonical(Node::Guard(guard, branch));
            let choice = Node::Choice(
                decision
                    .guards()
                    .into_iter()
                    .zip(branches)
                    .map(guarded)
                    .collect(),
            );
            return Some(graph.add_uncanonical(choice));
        }
        Node::Then(calls, operand) => each(operand, &|summand| vec![followed_by(summand, calls)])?,
        Node::At(time, operand) => each(operand, &|summand| at_time(summand, time))?,
        Node::Sum(vars, operand) => each(operand, &|summand| {
            vec![Summand {
                vars: [vars.as_slice(), &summand.vars].concat(),
                ..summand
            }]
        })?,
        Node::Flow(flow, operand) => each(operand, &|summand| {
            flows::solve(flow, summand, &graph.analysis.theory.prover)
        })?,
        Node::Guard(condition, operand) => {
            each(operand, &|summand| vec![summand.guarded(condition)])?
        }
        Node::Before([operand, deadline]) => {
            let prover = &graph.analysis.theory.prover;
            let limiting = graph.head_form(*deadline)?;
            let idling = Idling::of(prover, &limiting).with_start(prover);
            let mut summands: Vec<Summand> =
                each(operand, &|summand| before(summand, &idling, prover))?;
            summands.extend(
                limiting
                    .into_iter()
                    .filter(|summand| matches!(summand.head, Head::Check(Check::Fault(_)))),
            );
            summands
        }
        Node::Faulty(fault, evaluation, operand) => {
            let is_on_arrival = *evaluation == Evaluation::OnArrivalIfTimed
                && graph.analysis.features.may_stop_time;
            each(operand, &|summand| {
                Vec::from_iter(marked_with_fault(summand, *fault, is_on_arrival))
            })?
        }
        _ => return None,
    };
    add_summands(graph, &summands)
}

/// `summand . calls`. Only an action that goes on can be followed by anything.
pub fn followed_by(mut summand: Summand, calls: &[Call]) -> Summand {
    if let (Head::Action(_), Next::Calls(following)) = (&summand.head, &mut summand.next) {
        following.extend_from_slice(calls);
    }
    summand
}

/// The mark of a fault that is met on arrival, or else by taking the step of `summand`.
fn marked_with_fault(summand: Summand, fault: DataFault, is_on_arrival: bool) -> Option<Summand> {
    if is_on_arrival && summand.fault().is_none() {
        let check = Summand::of(Head::Check(Check::Fault(fault)));
        return Some(Summand {
            vars: summand.vars,
            condition: summand.condition,
            ..check
        });
    }
    // Keeping the marks of the operand would double their number with each conditional.
    let is_step = summand.is_action() && summand.fault().is_none();
    is_step.then_some(Summand {
        next: Next::Fault(fault),
        is_covered: true,
        ..summand
    })
}

/// `a@t@s` acts only if the two times agree, and idles until the earlier.
fn at_time(summand: Summand, time: &Term) -> Vec<Summand> {
    let Some(inner_time) = summand.time.clone().filter(|inner_time| inner_time != time) else {
        return vec![Summand {
            time: (!summand.is_check()).then(|| time.clone()),
            ..summand
        }];
    };
    let waiting = (!summand.is_covered).then(|| Summand {
        time: Some(inner_time.lesser(time)),
        ..summand.blocked()
    });
    let acting = summand.is_action().then(|| Summand {
        time: Some(time.clone()),
        is_covered: true,
        ..summand.guarded(&inner_time.equals_number(time))
    });
    acting.into_iter().chain(waiting).collect()
}

/// `summand << q`, given how long `q` can idle.
fn before(summand: Summand, idling: &Idling, prover: &Prover) -> Vec<Summand> {
    if summand.is_check() || idling.condition.is_true() {
        return vec![summand];
    }
    let waiting = (!summand.is_covered).then(|| {
        let mut waiting = Summand {
            time: None,
            ..summand.blocked()
        };
        waiting.condition = summand.reaches(&waiting.timed(prover.variables()));
        waiting
    });
    let acting = summand.is_action().then_some(Summand {
        is_covered: true,
        ..summand
    });
    let mut summands: Vec<Summand> = acting.into_iter().chain(waiting).collect();
    for summand in summands.iter_mut() {
        Idling::restrict(summand, [idling], prover);
    }
    summands
}

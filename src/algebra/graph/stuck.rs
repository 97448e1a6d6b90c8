//! A lemma is proved for values, so it matters whether a process can come to hold a stuck term.

use rustc_hash::FxHashSet;
use tmcrl_process::Theory;
use tmcrl_term::inductive::{InductiveProver, Variables};
use tmcrl_term::logic::{Sort, Term};

use crate::terms::{Body, Node, NodeId, Terms};

/// What the variables of the processes may stand for. They stand for values if each argument of a
/// call or an action has one, given that the variables do and that the conditions around it hold.
pub fn variables(theory: &Theory, terms: &Terms) -> Variables {
    let definitions = theory.definitions();
    let prover = InductiveProver::new(&definitions, &[], Variables::Values);
    let has_value = |(argument, guard): &(&Term, Term)| {
        let is_stuck = prover.has_value(argument).not();
        is_stuck.is_false() || prover.refutes(&guard.and(&is_stuck))
    };
    let all_have_values = || guarded_arguments(terms).iter().all(has_value);
    let briefly = || theory.rewriter().briefly(all_have_values);
    if theory.prover.guessing(briefly) {
        Variables::Values
    } else {
        Variables::AnyTerms
    }
}

/// The arguments of opaque sorts, each with a condition under which it is passed.
fn guarded_arguments(terms: &Terms) -> Vec<(&Term, Term)> {
    let unguarded = |id: NodeId| (id, Term::truth(true));
    let mut pending = Vec::from_iter(terms.without_single_parent().map(unguarded));

    let mut arguments = Vec::new();
    while let Some((id, guard)) = pending.pop() {
        let node = &terms[id];
        let opaque = node
            .data()
            .into_iter()
            .filter(|term| term.sort().is_opaque());
        arguments.extend(opaque.map(|term| (term, guard.clone())));
        let conditions = match node {
            Node::Guard(condition, _) | Node::Assuming(condition, _) => vec![condition.clone()],
            Node::Conditional(decision, _) => decision.guards(),
            _ => vec![Term::truth(true); node.operands().len()],
        };
        for (&operand, condition) in node.operands().iter().zip(conditions) {
            if !terms.is_shared(operand) {
                pending.push((operand, guard.and(&condition)));
            }
        }
    }
    for (_, equation) in terms.equations.iter() {
        if let Body::Alias(calls) = &equation.body {
            let passed = calls.iter().flat_map(|call| &call.arguments);
            arguments.extend(passed.map(|term| (term, Term::truth(true))));
        }
    }
    arguments
}

/// Whether a communication could give a stuck term to a variable of a sum in `root`, or in what
/// that comes to call.
pub fn can_receive_stuck_terms(theory: &Theory, terms: &Terms, root: NodeId) -> bool {
    let is_constructed = |sort: &Sort| !theory.rewriter().free_constructors(sort).is_empty();
    let mut called = FxHashSet::default();
    let mut calls = Vec::new();
    let mut bodies = vec![root];
    loop {
        for node in bodies.drain(..).flat_map(|body| terms.subterms(body)) {
            if node.binders().iter().any(|var| is_constructed(var.sort())) {
                return true;
            }
            calls.extend(node.calls());
        }
        let Some(call) = calls.pop() else {
            return false;
        };
        if called.insert(call.equation) {
            match &terms.equations[call.equation].body {
                Body::Sequential(body) | Body::Static(body) => bodies.push(*body),
                Body::Alias(further) => calls.extend(further),
            }
        }
    }
}

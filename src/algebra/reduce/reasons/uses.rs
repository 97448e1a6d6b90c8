//! What a step needs of the invariant.

use tmcrl_process::derivation::{ProcessTerm, Reason, Rewrite, Role};
use tmcrl_process::linear::{Header, Summand};
use tmcrl_term::logic::{Term, Var};

use super::facts::{Facts, Goal};
use super::{absorbers, is_absorption};
use crate::merge::waiting;

pub fn of_step(facts: &Facts<'_>, step: &Rewrite) -> Vec<Goal> {
    let mut impossible = Vec::from_iter(
        step.reasons
            .iter()
            .filter_map(|reason| denial(facts, reason)),
    );
    let mut goals = Vec::new();
    match (&step.before, &step.after, &step.within) {
        (ProcessTerm::Summand(summand), ..) if summand.is_check() => {}
        _ if matches!(step.reasons[..], [Reason::NothingStopsTime]) => {}
        (ProcessTerm::Summand(dead), _, Some(header)) if step.role == Role::DeadSummand => {
            impossible.push(enabled(facts, header, dead));
        }
        (ProcessTerm::Summand(old), ProcessTerm::Summand(new), Some(header))
            if step.role == Role::Simplification =>
        {
            impossible.extend(excess(facts, header, old, new));
            impossible.extend(excess(facts, header, new, old));
        }
        (ProcessTerm::Linear(before), ProcessTerm::Linear(after), _) if is_absorption(step) => {
            goals = absorbers::goals(facts, before, after);
            for (old, new) in absorbers::narrowed(before, after) {
                impossible.extend(excess(facts, &before.header, new, old));
            }
        }
        _ => {}
    }
    goals.extend(
        impossible
            .iter()
            .flat_map(|condition| facts.goals(condition)),
    );
    goals
}

/// The condition that would make the reason false.
fn denial(facts: &Facts<'_>, reason: &Reason) -> Option<Term> {
    Some(match reason {
        Reason::Determined {
            parameter,
            value,
            place,
            ..
        } => place.and(
            &facts
                .prover
                .rewriter()
                .equals(&parameter.term(), value)
                .not(),
        ),
        Reason::SameTest { old, new, .. } => old.and(&new.not()).or(&new.and(&old.not())),
        Reason::Unreachable(condition) => condition.clone(),
        _ => return None,
    })
}

/// The condition under which the summand can act, or let time pass, in the body with this header.
pub fn enabled(facts: &Facts<'_>, header: &Header, summand: &Summand) -> Term {
    let now = facts.invariant.now.term();
    let summand = waiting(header, summand, facts.prover);
    match &summand.time {
        Some(time) if summand.is_deadlock() => summand.condition.and(&now.below(time)),
        _ => summand.reaches(&now),
    }
}

/// The conditions under which `summand` does what `other`, which binds the same variables, does not.
fn excess(facts: &Facts<'_>, header: &Header, summand: &Summand, other: &Summand) -> Vec<Term> {
    let rewriter = facts.prover.rewriter();
    let is_enabled = enabled(facts, header, summand);
    let arguments = |summand: &Summand| {
        let arguments = summand
            .label()
            .into_iter()
            .flat_map(|label| &label.arguments);
        Vec::from_iter(summand.time.iter().chain(arguments).cloned())
    };
    let mut pairs = Vec::from_iter(arguments(summand).into_iter().zip(arguments(other)));
    let [updates, other_updates] = [summand, other].map(|each| each.next.substitution(rewriter));
    let assigned = summand.next.updates().map(|(var, _)| var).map(Var::term);
    pairs.extend(assigned.map(|old| (updates.apply(&old), other_updates.apply(&old))));

    let different = pairs.iter().filter(|(a, b)| a != b);
    let agreements = different.map(|(a, b)| rewriter.equals(a, b));
    let given = summand.condition.conjuncts();
    let further = other
        .condition
        .conjuncts()
        .iter()
        .filter(|part| !given.contains(part));
    agreements
        .chain(further.cloned())
        .map(|needed| is_enabled.and(&needed.not()))
        .collect()
}

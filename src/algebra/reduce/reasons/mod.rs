//! The reasons that take a search of their own: the part of an invariant that is used, the fact that
//! kills a dead summand, and the summands that cover a time deadlock.
//!
//! They are sought once the derivation is complete, so that asking for them changes no result. Each
//! is proved before it is given, and those proofs are obligations of its step.

mod absorbers;
mod cut;
mod dead;
mod effort;
mod facts;
mod uses;

use std::rc::Rc;

use tmcrl_process::Theory;
use tmcrl_process::derivation::{ProcessTerm, Reason, Rewrite, Role};
use tmcrl_process::invariant::Invariant;
use tmcrl_process::linear::LinearProcess;
use tmcrl_term::logic::Prover;

use crate::rule::Rule;
use effort::WORK_FOR_REASONS;
use facts::Facts;

pub fn complete_reasons(theory: &Theory, steps: &mut [Rewrite]) {
    for scope in steps.chunk_by_mut(|_, next| next.role != Role::Invariant) {
        if scope[0].role == Role::Invariant
            && let Some(process) = scope[0].whole[1].clone()
            && let Some(invariant) = &process.header.invariant
        {
            complete_under(theory, invariant, &process, scope);
        }
    }
}

/// The first of the `steps` finds the invariant of `process`, and the others may rest on it.
fn complete_under(
    theory: &Theory,
    invariant: &Invariant,
    process: &LinearProcess,
    steps: &mut [Rewrite],
) {
    let prover = &theory.prover;
    let whole = Facts::all(prover, invariant);
    let uses = Vec::from_iter(steps.iter().map(|step| uses::of_step(&whole, step)));
    let (facts, used) = for_step(prover, &mut steps[0], |_| {
        let search = || cut::cut(theory, &whole, process, &uses.concat());
        let cut = prover.until(prover.work() + WORK_FOR_REASONS, search);
        cut.unwrap_or_else(|| (whole.clone(), whole.to_invariant(Vec::new())))
    });
    steps[0].reasons.push(Reason::Invariant(Rc::new(used)));

    let deadline = prover.work() + WORK_FOR_REASONS;
    for step in steps {
        let reasons = for_step(prover, step, |step| {
            prover.until(deadline, || reasons_for(&facts, step))
        });
        step.reasons.extend(reasons);
    }
}

fn reasons_for(facts: &Facts<'_>, step: &Rewrite) -> Vec<Reason> {
    match (&step.before, &step.within, &step.whole) {
        (ProcessTerm::Summand(summand), Some(header), _)
            if step.role == Role::DeadSummand && !summand.is_check() =>
        {
            vec![Reason::Dead(dead::contradiction(facts, header, summand))]
        }
        (_, _, [Some(before), Some(after)]) if is_absorption(step) => {
            absorbers::reasons(facts, before, after)
        }
        _ => Vec::new(),
    }
}

fn is_absorption(step: &Rewrite) -> bool {
    step.rule == Rule::Absorption.into()
}

/// Runs `work`, and gives `step` the obligations that it adds.
fn for_step<T>(prover: &Prover, step: &mut Rewrite, work: impl FnOnce(&Rewrite) -> T) -> T {
    let first = prover.obligation_count();
    let result = work(step);
    let added = first..prover.obligation_count();
    if !added.is_empty() {
        step.obligations.push(added);
    }
    result
}

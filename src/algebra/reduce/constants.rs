//! Replacing the parameters that never change by their values (Groote and Lisser 2001).

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use tmcrl_process::Theory;
use tmcrl_process::derivation::Reason;
use tmcrl_process::linear::{LinearProcess, Parameter};
use tmcrl_term::logic::{Substitution, Term, Var};

use crate::derivation::Reasons;

/// `None` if there is none.
pub fn remove_constant(
    theory: &Theory,
    process: &LinearProcess,
    reasons: &mut Reasons<'_>,
) -> Option<LinearProcess> {
    let constants = constant_values(theory, process)?;
    let is_constant = |var: &Var| constants.get(var).is_some();
    let removed = process
        .header
        .parameters
        .iter()
        .filter(|parameter| is_constant(&parameter.var));
    let removed = Vec::from_iter(removed.cloned());
    removed.first()?;
    reasons.give(|| {
        removed
            .iter()
            .map(|parameter| Reason::Constant(parameter.var.clone()))
    });
    let mut smaller = process.clone();
    smaller.retain_parameters(|var| !is_constant(var));
    smaller.substitute(&constants);
    smaller.header.constants.extend(removed);
    Some(smaller)
}

/// All parameters are first taken to be constant. One is not if a summand that may be enabled gives
/// it another value, and then the summands that read it are looked at again. `None` if the budget
/// runs out.
fn constant_values(theory: &Theory, process: &LinearProcess) -> Option<Substitution> {
    // Until a query has been told where its records are, they must stay.
    let may_go = |parameter: &&Parameter| {
        (parameter.records.is_empty() || !process.header.observed.is_empty())
            && parameter
                .initial
                .variables()
                .iter()
                .all(|var| theory.is_global(var))
    };
    let candidates = process.header.parameters.iter().filter(may_go);
    let mut values = theory.rewriter().substitution(
        candidates.map(|parameter| (parameter.var.clone(), parameter.initial.clone())),
    );
    let mut readers = FxHashMap::<Var, Vec<usize>>::default();
    for (index, summand) in process.summands.iter().enumerate() {
        for var in BTreeSet::from_iter(summand.terms().flat_map(Term::variables)) {
            readers.entry(var).or_default().push(index);
        }
    }

    let mut pending = BTreeSet::from_iter(0..process.summands.len());
    while let Some(index) = pending.pop_first() {
        theory.prover.budget().poll().ok()?;
        let summand = &process.summands[index];
        let is_changed = |(var, value): &(&Var, &Term)| {
            values.get(var).is_some_and(|constant| {
                constant.as_var() != Some(var) && values.apply(value) != *constant
            })
        };
        let mut updates = summand.next.updates();
        let is_open = updates.any(|(var, _)| {
            values
                .get(var)
                .is_some_and(|value| value.as_var() != Some(var))
        });
        if !is_open || values.apply(&summand.condition).is_false() {
            continue;
        }
        for (var, _) in Vec::from_iter(summand.next.updates().filter(is_changed)) {
            values.insert(var.clone(), var.term());
            pending.extend(readers.remove(var).unwrap_or_default());
        }
    }
    let constants = values
        .iter()
        .filter(|(var, value)| value.as_var() != Some(var));
    Some(
        theory
            .rewriter()
            .substitution(constants.map(|(var, value)| (var.clone(), value.clone()))),
    )
}

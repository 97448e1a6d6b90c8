//! One summand under an invariant.

use std::collections::BTreeSet;

use tmcrl_process::invariant::{Cell, Invariant};
use tmcrl_process::linear::{Header, Summand};
use tmcrl_term::logic::{Prover, Sort, Term, Var, simplify_with};

use super::control;
use crate::effort::LONG_CONDITION;
use crate::merge::waiting;

/// `None` if the summand is dead.
pub fn simplify_under(
    prover: &Prover,
    invariant: &Invariant,
    header: &Header,
    summand: &Summand,
) -> Option<Summand> {
    let time = summand
        .time
        .as_ref()
        .and_then(Term::as_var)
        .filter(|time| *time.sort() == Sort::Time);
    let shared = summand.vars.iter().map(|var| {
        if Some(var) == time {
            &invariant.clock
        } else {
            var
        }
        .clone()
    });
    let shared = summand.with_vars(shared.collect(), prover.rewriter());
    let live = prover.proving("a summand is dead", || {
        invariant.allowing(
            prover,
            &quick_condition(&waiting(header, &shared, prover), invariant),
        )
    });
    (!live.is_empty()).then(|| {
        specialise(prover, invariant, &shared, &live)
            .with_vars(summand.vars.clone(), prover.rewriter())
    })
}

/// A consequence of the summand's being enabled that is quick to decide.
pub fn quick_condition(summand: &Summand, invariant: &Invariant) -> Term {
    let enabled = summand.reaches(&invariant.now.term());
    if enabled.conjuncts().len() <= LONG_CONDITION {
        return enabled;
    }
    let mut tested = BTreeSet::new();
    for part in enabled.conjuncts().iter().filter(|part| part.is_literal()) {
        part.collect_variables(&mut tested);
    }
    tested.retain(|var| !summand.vars.contains(var));
    Term::all(
        enabled
            .conjuncts()
            .iter()
            .filter(|part| part.is_literal() || !part.variables().is_disjoint(&tested))
            .cloned(),
    )
}

/// The summand as it reads in the cases `wanted`. In any other it is unchanged or switched off.
pub fn specialise(
    prover: &Prover,
    invariant: &Invariant,
    summand: &Summand,
    wanted: &[&Cell],
) -> Summand {
    let cases = &invariant.cases;
    let (mut tests, data) = control::split(cases, &summand.condition);
    // The time of the last action can tell cells apart, but it is no parameter for a summand to
    // read.
    let parameters = cases.control.iter().filter(|var| **var != invariant.now);
    tests.extend(control::tests_for(cases, wanted, parameters));
    let cells = control::passing(cases, &tests);
    let mut summand = Summand {
        condition: Term::all(data),
        ..summand.clone()
    };
    let mut read = BTreeSet::new();
    for term in summand.terms() {
        term.collect_variables(&mut read);
    }
    let constants = prover.rewriter().substitution(
        read.into_iter()
            .filter_map(|var| Some((var.clone(), invariant.value(&cells, &var)?))),
    );
    summand = summand.substituted(&constants);
    let values_of = |var: Var| {
        cells
            .iter()
            .filter_map(move |cell| Some((var.clone(), Cell::common_value(&[cell], &var)?)))
    };
    let numbers = summand
        .condition
        .variables()
        .into_iter()
        .filter(|var| var.sort().is_numeric() && !cases.control.contains(var));
    let likely = Vec::from_iter(numbers.flat_map(values_of).collect::<BTreeSet<_>>());
    let matters = match &summand.time {
        Some(time) if summand.is_deadlock() => Term::zero().below(time),
        Some(time) => Term::zero().at_most(time),
        None => Term::truth(true),
    };
    let refutes = |case: &Term| invariant.refutes_in(prover, &cells, &case.and(&matters));
    summand.condition = prover.proving("a condition simplifies", || {
        simplify_with(&summand.condition, &likely, prover.rewriter(), &refutes)
    });
    summand.guarded(&control::minimal(cases, tests))
}

//! Following the few states of a process one by one, with values, which the rewriter and non-linear
//! arithmetic can evaluate where no formula over all states is decided.

use indexmap::IndexSet;
use tmcrl_process::Theory;
use tmcrl_process::invariant::Step;
use tmcrl_process::linear::{LinearProcess, Next};
use tmcrl_term::logic::{Prover, Sort, Substitution, Term, Var};

use crate::effort::{MAX_ENUMERATED_STATES, MAX_SOLUTIONS};

/// Whether the process has few states, and none enables a summand that marks a fault. Time is
/// ignored, which only adds states.
pub fn meets_no_fault(theory: &Theory, process: &LinearProcess) -> bool {
    // Reals are mostly times, which grow for ever, so they are first taken to have any value.
    let mut discrete = process.clone();
    discrete.retain_parameters(|var| !var.sort().is_dense());
    let reals = Vec::from_iter(
        process
            .header
            .vars()
            .into_iter()
            .filter(|var| var.sort().is_dense()),
    );
    let mut updates = discrete
        .summands
        .iter()
        .flat_map(|summand| summand.next.updates());
    let stores_real = updates.any(|(_, value)| reals.iter().any(|real| value.mentions(real)));
    !reals.is_empty() && !stores_real && follow(theory, &discrete).is_some()
        || follow(theory, process).is_some()
}

fn follow(theory: &Theory, process: &LinearProcess) -> Option<()> {
    let prover = &theory.prover;
    let parameters = process.header.vars();
    let start = Step::start(
        theory,
        &[&process.header],
        &prover.variables().declare("now", Sort::Time),
    );
    let mut states = IndexSet::<Vec<Term>>::new();
    for values in solutions(prover, &start.condition, &start.vars)? {
        states.insert(values.apply_all(&process.header.initial()));
    }
    let mut next = 0;
    while let Some(state) = states.get_index(next).cloned() {
        if states.len() > MAX_ENUMERATED_STATES || state.iter().any(Term::is_runaway) {
            return None;
        }
        prover.budget().poll().ok()?;
        let before = prover.rewriter().binding(&parameters, &state);
        for summand in &process.summands {
            let condition = before.apply(&summand.condition);
            if prover.refutes(&condition) {
                continue;
            } else if summand.fault().is_some() {
                return None;
            }
            let Next::Again(updates) = &summand.next else {
                continue;
            };
            let value = |var: &Var| before.apply(updates.get(var).unwrap_or(&var.term()));
            let after = Vec::from_iter(parameters.iter().map(value));
            let stored = summand
                .vars
                .iter()
                .filter(|var| after.iter().any(|value| value.mentions(var)));
            for values in solutions(prover, &condition, &Vec::from_iter(stored.cloned()))? {
                states.insert(values.apply_all(&after));
            }
        }
        next += 1;
    }
    Some(())
}

/// Values of `vars`, among which are all that satisfy `condition`. `None` if there are many.
fn solutions(prover: &Prover, condition: &Term, vars: &[Var]) -> Option<Vec<Substitution>> {
    if vars.is_empty() {
        return Some(vec![prover.rewriter().substitution([])]);
    }
    let terms = Vec::from_iter(vars.iter().map(Var::term));
    let mut found = Vec::new();
    let mut rest = condition.clone();
    while !prover.refutes(&rest) {
        let values = prover
            .example(&rest, vars)
            .filter(|_| found.len() < MAX_SOLUTIONS)?
            .apply_all(&terms);
        if values.iter().any(Term::has_variables) {
            return None;
        }
        rest = rest.and(&prover.rewriter().all_equal(&terms, &values).not());
        found.push(prover.rewriter().binding(vars, &values));
    }
    Some(found)
}

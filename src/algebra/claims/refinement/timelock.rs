//! A run of the left side to a timelock, for data that a search of the engine cannot hold.

use tmcrl_base::source::Span;
use tmcrl_process::evidence::{Verdict, Witness};
use tmcrl_process::linear::{Check, Head, Idling, LinearProcess, Summand};
use tmcrl_term::logic::{Sort, Term, Var};

use super::effort::MAX_TIMELOCK_WORK;
use crate::claims::solve::Solver;

/// `process` has no operands. `None` if a short search finds no such run.
pub fn run_to(
    solver: &Solver<'_>,
    mut process: LinearProcess,
    open: &[Var],
) -> Option<Box<Witness>> {
    let prover = &solver.theory.prover;
    let search = || {
        let check = Check::Violation(Span::default());
        let is_locked = is_locked(solver, &process)?;
        process
            .summands
            .push(Summand::of(Head::Check(check)).guarded(&is_locked));
        match solver.avoids(process, check, open) {
            Verdict::Fails(run) => Some(run),
            _ => None,
        }
    };
    prover.guessing(|| prover.until(prover.work() + MAX_TIMELOCK_WORK, search))
}

/// That waiting leads to a time at which no action is possible, and after which it cannot idle.
fn is_locked(solver: &Solver<'_>, process: &LinearProcess) -> Option<Term> {
    let theory = solver.theory;
    let prover = &theory.prover;
    let idling =
        Some(Idling::of(prover, &process.summands)).filter(|idling| idling.vars.is_empty())?;
    let end = theory.variables().declare("end", Sort::Time);
    let now = theory.now.term();
    let is_reached = end.term().equals_number(&now).or(&now
        .at_most(&end.term())
        .and(&idling.at(&end.term(), theory.rewriter())));
    let idles_longer = idling
        .condition
        .and(&end.term().below(&idling.until.term()));
    let mut ways_on = vec![
        prover
            .exists(std::slice::from_ref(&idling.until), &idles_longer)
            .ok()?,
    ];
    for action in process.actions() {
        let is_due = action
            .time
            .iter()
            .map(|time| time.equals_number(&end.term()));
        ways_on.push(
            prover
                .exists(&action.vars, &action.condition.and(&Term::all(is_due)))
                .ok()?,
        );
    }
    prover
        .exists(&[end], &is_reached.and(&Term::any(ways_on).not()))
        .ok()
}

//! A sum does not range over a constructor with a negative `Nat` or `Time`, but an equation for its
//! variable is solved without a look at that. So a proof with such sums needs there to be no such
//! term.

use indexmap::IndexSet;
use tmcrl_base::source::Span;
use tmcrl_process::evidence::Verdict;
use tmcrl_process::linear::{Check, Head, LinearProcess, Next, Summand};
use tmcrl_term::logic::{Node, Term, Var};

use super::solve::Solver;
use crate::sorts::misfit;

/// Whether it is proved that no run of the `sides` stores or shows such a term, and no sum is set
/// to one. `sums` are the conditions of the summands that have had such a sum.
pub fn are_respected(
    solver: &Solver<'_>,
    sums: &IndexSet<Term>,
    sides: &[LinearProcess],
    open: &[Var],
) -> bool {
    let is_forced = |literal: &Term| matches!(literal.node(), Node::Equal(a, b) if misfit(a).or(&misfit(b)).is_true());
    !sums
        .iter()
        .any(|condition| condition.literals().into_iter().any(is_forced))
        && sides
            .iter()
            .all(|side| stays_within_sorts(solver, side, open))
}

fn stays_within_sorts(solver: &Solver<'_>, process: &LinearProcess, open: &[Var]) -> bool {
    let prover = &solver.theory.prover;
    let check = Check::Violation(Span::default());
    let violation = |summand: &Summand| {
        let marked = Summand {
            head: Head::Check(check),
            time: None,
            next: Next::TERMINATE,
            ..summand.clone()
        };
        Some(marked.guarded(&Term::any(summand.payload().map(misfit))))
            .filter(|violation| !prover.refutes(&violation.condition))
    };
    let violations = Vec::from_iter(process.actions().filter_map(violation));
    let is_safe = || {
        let watched = LinearProcess {
            summands: [&process.summands[..], &violations].concat(),
            ..process.clone()
        };
        matches!(solver.avoids(watched, check, open), Verdict::Holds(_))
    };
    let at_start = Term::any(process.header.initial().iter().map(misfit));
    prover.refutes(&process.header.precondition.and(&at_start))
        && (violations.is_empty() || is_safe())
}

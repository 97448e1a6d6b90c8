//! Which of the marked faults, and which calls with a negative argument, a linear process may
//! reach.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use tmcrl_process::Theory;
use tmcrl_process::linear::{LinearProcess, Summand};
use tmcrl_term::logic::Term;
use tmcrl_term::rewriter::DataFault;

use crate::invariant::{Extent, find_invariant};
use crate::merge::waiting;

/// The positions of the summands that are `suspect`, and are not proved to be out of reach.
pub fn within_reach(
    theory: &Theory,
    process: &LinearProcess,
    suspect: impl Fn(&Summand) -> bool,
) -> BTreeSet<usize> {
    let prover = &theory.prover;
    let invariant =
        LazyCell::new(|| find_invariant(theory, process, Term::truth(true), Extent::WholeSystem));
    let may_happen = |summand: &Summand| {
        let summand = waiting(&process.header, summand, prover);
        prover.budget().poll().is_err()
            || !prover.refutes(&summand.condition)
                && !invariant
                    .allowing(prover, &summand.reaches(&invariant.now.term()))
                    .is_empty()
    };
    let suspects = process
        .summands
        .iter()
        .enumerate()
        .filter(|(_, summand)| suspect(summand));
    prover.proving("a term has a value", || {
        suspects
            .filter(|(_, summand)| may_happen(summand))
            .map(|(position, _)| position)
            .collect()
    })
}

/// Drops the marks that are out of reach, so that they cost a search nothing.
pub fn drop_unreachable(theory: &Theory, process: &mut LinearProcess) {
    let kept = within_reach(theory, process, |summand| summand.fault().is_some());
    let summands = std::mem::take(&mut process.summands)
        .into_iter()
        .enumerate();
    let is_kept = |(position, summand): &(usize, Summand)| {
        summand.fault().is_none() || kept.contains(position)
    };
    process.summands = summands
        .filter(is_kept)
        .map(|(_, summand)| summand)
        .collect();
}

pub fn marked(process: &LinearProcess) -> BTreeSet<DataFault> {
    process.summands.iter().filter_map(Summand::fault).collect()
}

//! What holds in the reachable states of a system. Its invariant is found only if it is needed.

use std::cell::OnceCell;

use tmcrl_process::Theory;
use tmcrl_process::invariant::Invariant;
use tmcrl_process::linear::LinearProcess;
use tmcrl_term::logic::{Term, Var};

use super::system::System;
use crate::invariant::{Extent, find_invariant};

pub struct Knowledge<'a> {
    theory: &'a Theory,
    process: LinearProcess,
    now: Var,
    invariant: OnceCell<Invariant>,
}

impl<'a> Knowledge<'a> {
    pub fn of(theory: &'a Theory, system: &System) -> Self {
        Self {
            theory,
            process: system.as_process(&theory.prover),
            now: system.now.clone(),
            invariant: OnceCell::new(),
        }
    }

    /// Whether `condition` is proved false in every reachable state, at and after its entry.
    pub fn refutes(&self, condition: &Term) -> bool {
        let prover = &self.theory.prover;
        if prover.budget().poll().is_err() {
            return false;
        }
        prover.refutes(condition) || {
            let invariant = self.invariant.get_or_init(|| {
                find_invariant(
                    self.theory,
                    &self.process,
                    Term::truth(true),
                    Extent::WholeSystem,
                )
            });
            let later = condition.and(&invariant.now.term().at_most(&self.now.term()));
            invariant
                .cases
                .cells
                .iter()
                .all(|cell| invariant.refutes(prover, cell, &later))
        }
    }
}

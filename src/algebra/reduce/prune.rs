//! What an invariant takes out of a process that is to be searched: the dead summands, and the
//! comparisons of parameters that it decides. A parameter that only those read then costs no states.

use tmcrl_process::invariant::Invariant;
use tmcrl_process::linear::{Header, Operand, Summand};
use tmcrl_term::logic::{Node, Prover, Term, Var};

use super::simplify::quick_condition;

/// `None` if it is dead.
pub fn summand(prover: &Prover, invariant: &Invariant, summand: &Summand) -> Option<Summand> {
    prover.proving("a summand is dead", || {
        let enabled = quick_condition(summand, invariant);
        let mut cells = invariant.cases.cells.iter();
        cells.find(|cell| !invariant.refutes(prover, cell, &enabled))?;
        let pruning = Pruning {
            prover,
            invariant,
            bound: &summand.vars,
        };
        Some(Summand {
            condition: pruning.condition(&summand.condition, &Term::truth(true)),
            ..summand.clone()
        })
    })
}

pub fn idle_predicates(prover: &Prover, invariant: &Invariant, header: &mut Header) {
    for Operand { idling, .. } in header.operands.values_mut() {
        let bound = [idling.vars.as_slice(), std::slice::from_ref(&idling.until)].concat();
        let pruning = Pruning {
            prover,
            invariant,
            bound: &bound,
        };
        idling.condition = pruning.condition(&idling.condition, &Term::truth(true));
    }
}

struct Pruning<'a> {
    prover: &'a Prover,
    invariant: &'a Invariant,
    /// The variables that are no parameters.
    bound: &'a [Var],
}

impl Pruning<'_> {
    /// The same condition in the reachable states that pass the control `tests`.
    fn condition(&self, condition: &Term, tests: &Term) -> Term {
        match condition.node() {
            Node::And(parts) => {
                let is_test = |part: &&Term| {
                    part.is_literal() && part.is_control() && self.is_about_state(part)
                };
                let tests = Term::all(parts.iter().filter(is_test).chain([tests]).cloned());
                Term::all(parts.iter().map(|part| self.condition(part, &tests)))
            }
            Node::Or(cases) => Term::any(cases.iter().map(|case| self.condition(case, tests))),
            Node::Compare(..) if self.is_about_state(condition) => {
                if self.refutes(&tests.and(&condition.not())) {
                    Term::truth(true)
                } else if self.refutes(&tests.and(condition)) {
                    Term::truth(false)
                } else {
                    condition.clone()
                }
            }
            _ => condition.clone(),
        }
    }

    /// A term that may have no value is left for the search to meet.
    fn is_about_state(&self, literal: &Term) -> bool {
        !self.bound.iter().any(|var| literal.mentions(var))
            && literal.find(&Term::is_uninterpreted).is_none()
    }

    fn refutes(&self, condition: &Term) -> bool {
        let mut cells = self.invariant.cases.cells.iter();
        self.prover.proving("a condition simplifies", || {
            cells.all(|cell| self.invariant.refutes(self.prover, cell, condition))
        })
    }
}

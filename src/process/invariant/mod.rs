//! Invariants of linear processes, and the symbolic transition systems that they are about.
//!
//! Here an invariant is stated and asked. `tmcrl_algebra` finds it, and checks that it is inductive.

mod cell;
mod system;

use std::collections::BTreeMap;

use tmcrl_term::logic::{Prover, Term, Var};

pub use cell::{Cell, Key, Partition};
pub use system::{Step, System};

/// What holds in every reachable state of a linear process.
#[derive(Clone)]
pub struct Invariant {
    /// The time of the last action.
    pub now: Var,
    /// Stands for the time of any summand, so that the prover recognises repeated questions.
    pub clock: Var,
    /// Each holds in every reachable state.
    pub factors: Vec<Partition>,
    /// So does this, which the user gave.
    pub known: Term,
    /// The cases to reason by: the whole system's control states, or else one case for all.
    pub cases: Partition,
    /// With one case for all, the factor about each parameter.
    pub background: BTreeMap<Var, Term>,
    /// With one case for all, the parameters that never change.
    pub constants: BTreeMap<Var, Term>,
}

impl Invariant {
    /// Whether its one factor relates all parameters, and gives the cases.
    pub fn is_about_whole_system(&self) -> bool {
        self.factors.len() == 1 && self.background.is_empty()
    }

    /// Makes `states`, which are about the whole system, its one factor.
    pub fn set_whole(&mut self, states: Partition) {
        self.cases = states.clone();
        for cell in &mut self.cases.cells {
            cell.facts = cell.facts.and(&cell.values.apply(&self.known));
        }
        self.factors = vec![states];
    }

    /// Whether no reachable state in `cell`, one of the cases, satisfies `condition`.
    pub fn refutes(&self, prover: &Prover, cell: &Cell, condition: &Term) -> bool {
        let condition = cell.values.apply(condition);
        if condition.is_false() {
            return true;
        }
        let mut known = vec![cell.facts.clone(), condition];
        if !self.background.is_empty() {
            known.extend(
                known[1]
                    .variables()
                    .iter()
                    .filter_map(|var| self.background.get(var))
                    .cloned(),
            );
        }
        prover.refutes(&Term::all(known))
    }

    pub fn refutes_in(&self, prover: &Prover, cells: &[&Cell], condition: &Term) -> bool {
        cells
            .iter()
            .all(|cell| self.refutes(prover, cell, condition))
    }

    /// The cases in which `condition` may hold.
    pub fn allowing(&self, prover: &Prover, condition: &Term) -> Vec<&Cell> {
        self.cases
            .cells
            .iter()
            .filter(|cell| !self.refutes(prover, cell, condition))
            .collect()
    }

    /// The value that `var` has throughout `cells`.
    pub fn value(&self, cells: &[&Cell], var: &Var) -> Option<Term> {
        self.constants
            .get(var)
            .cloned()
            .or_else(|| Cell::common_value(cells, var))
    }
}

//! Invariants: found by abstract interpretation, and checked to be inductive before any use.

mod analysis;
mod cell;
mod system;

use std::collections::BTreeMap;

pub use analysis::{Budget, analyse};
pub use cell::{Cell, Key, Partition};
pub use system::{Step, System};

use tmcrl_term::logic::{Prover, Sort, Term, Var};

use super::linear::LinearProcess;
use super::lower::Theory;

/// The whole system gets one attempt, and failing that each component gets its own.
const WHOLE: Budget = Budget {
    cells: 256,
    work: 600_000,
};
const COMPONENT: Budget = Budget {
    cells: 64,
    work: 60_000,
};

/// What holds in all reachable states of a system, as far as one attempt finds it.
pub fn invariant_of(prover: &Prover, system: &System) -> Term {
    analyse(prover, system, WHOLE).map_or_else(|| Term::truth(true), |states| states.formula())
}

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
    background: BTreeMap<Var, Term>,
    /// With one case for all, the parameters that never change.
    constants: BTreeMap<Var, Term>,
}

impl Invariant {
    /// If the process has an invariant already, that is cut down to the control states it still enters.
    pub fn find(theory: &Theory, process: &LinearProcess, known: Term) -> Self {
        let prover = &theory.prover;
        let earlier = process.header.invariant.as_deref();
        let now = earlier.map_or_else(
            || Var::new("now", Sort::Time),
            |earlier| earlier.now.clone(),
        );
        let system = System::of(theory, process, &now).assuming(&known);
        let mut invariant = Self {
            now,
            clock: Var::new("t", Sort::Time),
            factors: Vec::new(),
            cases: Partition::single(known.clone()),
            known,
            background: BTreeMap::new(),
            constants: BTreeMap::new(),
        };
        let kept = earlier
            .filter(|earlier| !earlier.cases.control.is_empty())
            .and_then(|earlier| earlier.factors.first()?.entered_by(prover, &system));
        if let Some(whole) = kept.or_else(|| analyse(prover, &system, WHOLE)) {
            invariant.cases = whole.clone();
            invariant
                .cases
                .cells
                .iter_mut()
                .for_each(|cell| cell.facts = cell.facts.and(&cell.values.apply(&invariant.known)));
            invariant.factors.push(whole);
            return invariant;
        }
        let components = process
            .header
            .parameters
            .chunk_by(|a, b| a.component.position == b.component.position);
        for component in
            components.filter(|component| component.len() < process.header.parameters.len())
        {
            let vars: Vec<Var> = component
                .iter()
                .map(|parameter| parameter.var.clone())
                .collect();
            let Some(factor) = analyse(prover, &system.restricted(&vars), COMPONENT) else {
                continue;
            };
            let formula = factor.formula();
            let cells = Vec::from_iter(&factor.cells);
            invariant.constants.extend(
                vars.iter()
                    .filter_map(|var| Some((var.clone(), Cell::common_value(&cells, var)?))),
            );
            invariant
                .background
                .extend(vars.into_iter().map(|var| (var, formula.clone())));
            invariant.factors.push(factor);
        }
        invariant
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

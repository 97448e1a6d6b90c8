//! Invariants: found by abstract interpretation, and checked to be inductive before any use.

mod abstraction;
mod analysis;
mod induction;
mod successors;

use std::collections::BTreeMap;

use tmcrl_process::Theory;
use tmcrl_process::invariant::{Cell, Invariant, Partition, System};
use tmcrl_process::linear::LinearProcess;
use tmcrl_term::logic::{Prover, Sort, Term, Var};

use crate::effort::{COMPONENT_INVARIANT, SYSTEM_INVARIANT};

pub use abstraction::control_parameters;
pub use analysis::analyse;
pub use induction::is_inductive;
pub use successors::branches;

/// What holds in all reachable states of a system, as far as one attempt finds it. It holds
/// also if the budget runs out, but may then be weaker, so the caller polls that.
pub fn invariant_of(prover: &Prover, system: &System) -> Term {
    analyse(prover, system, SYSTEM_INVARIANT)
        .map_or_else(|| Term::truth(true), |states| states.formula())
}

/// If the process has an invariant already, that is cut down to the control states it still enters.
pub fn find_invariant(theory: &Theory, process: &LinearProcess, known: Term) -> Invariant {
    let prover = &theory.prover;
    let earlier = process.header.invariant.as_deref();
    let now = earlier.map_or_else(
        || prover.variables().declare("now", Sort::Time),
        |earlier| earlier.now.clone(),
    );
    let system = System::of(theory, process, &now).assuming(&known);
    let mut invariant = Invariant {
        now,
        clock: prover.variables().declare("t", Sort::Time),
        factors: Vec::new(),
        cases: Partition::single(known.clone(), prover.rewriter()),
        known,
        background: BTreeMap::new(),
        constants: BTreeMap::new(),
    };
    let kept = earlier
        .filter(|earlier| !earlier.cases.control.is_empty())
        .and_then(|earlier| induction::entered_by(earlier.factors.first()?, prover, &system));
    if let Some(whole) = kept.or_else(|| analyse(prover, &system, SYSTEM_INVARIANT)) {
        invariant.cases = whole.clone();
        for cell in invariant.cases.cells.iter_mut() {
            cell.facts = cell.facts.and(&cell.values.apply(&invariant.known));
        }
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
        if prover.budget().poll().is_err() {
            break;
        }
        let vars: Vec<Var> = component
            .iter()
            .map(|parameter| parameter.var.clone())
            .collect();
        let Some(factor) = analyse(
            prover,
            &abstraction::restricted(&system, &vars, prover),
            COMPONENT_INVARIANT,
        ) else {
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

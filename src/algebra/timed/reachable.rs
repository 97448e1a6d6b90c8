//! States that a linear process reaches, as a search of its timed model finds them.

use std::rc::Rc;

use tmcrl_model::{Model, Timing};
use tmcrl_process::Theory;
use tmcrl_process::linear::{LinearProcess, Next, Structure, Summand};
use tmcrl_term::logic::{Prover, Term, Var};

use super::Translation;
use super::system::System;
use crate::effort::MAX_GUIDED_CHOICES;

/// Searches the first states of a model, and gives each as a condition on the model's
/// variables. The core is no part of this member, so the caller supplies it.
pub type Explorer = fn(&Model, &Prover) -> Vec<Term>;

/// Conditions on the parameters and on `now`, which may be any time until the next action. They
/// are a guide and no more: some may be missing, and a value that will not be read may be wrong.
pub fn reachable_states(
    theory: &Rc<Theory>,
    process: &LinearProcess,
    now: &Var,
    explorer: Explorer,
) -> Vec<Term> {
    let Some((translation, model)) = translated(theory, process) else {
        return Vec::new();
    };
    let system = &translation.system;
    let at_now = theory.rewriter().replacing(&system.now, now.term());
    // A clock is never negative, which its definition does not show.
    let admitted = system
        .definitions
        .iter()
        .filter(|(var, _)| model.role(var).is_some());
    let admitted = Term::all(admitted.map(|(var, value)| var.sort().admits(value)));
    let states = explorer(&model, &theory.prover);
    let translate_back =
        |state: &Term| at_now.apply(&system.definitions.apply(state).and(&admitted));
    states.iter().map(translate_back).collect()
}

/// `None` unless its start is closed and all its terms are linear. Others may have a fault, and each
/// step may raise the degree of the rate.
fn translated(theory: &Rc<Theory>, process: &LinearProcess) -> Option<(Translation, Model)> {
    let initial = process.header.initial();
    let is_open = |term: &Term| term.variables().iter().any(|var| !theory.is_global(var));
    let is_beyond = |term: &Term| {
        term.has_data() || term.rate().is_some() || term.find(&Term::is_uninterpreted).is_some()
    };
    let terms = process.summands.iter().flat_map(|summand| summand.terms());
    if initial.iter().any(is_open)
        || !process.header.precondition.is_true()
        || terms.chain(&initial).any(is_beyond)
        || !process
            .summands
            .iter()
            .all(|summand| has_few_choices(theory, summand))
    {
        return None;
    }

    let mut searched = process.clone();
    searched.header.invariant = None;
    for summand in &mut searched.summands {
        if !matches!(summand.next, Next::Again(_)) {
            *summand = summand.blocked();
        }
        summand.is_covered = false;
    }
    let system = System::of(
        theory,
        searched,
        Vec::new(),
        Timing::Timed,
        Structure::Product,
    )
    .ok()?;
    let translation = Translation::with_clocks(theory, system)
        .ok()?
        .with_slots()
        .ok()?;
    let model = translation.model().ok()?;
    Some((translation, model))
}

/// A search tries the whole numbers of a sum one by one, also those that lead to no new state.
fn has_few_choices(theory: &Theory, summand: &Summand) -> bool {
    let mut choices = 1u64;
    for var in &summand.vars {
        let values = if var.sort().is_integer() {
            let exceeds = |limit: i64| {
                summand
                    .condition
                    .and(&Term::number(limit).below(&var.term().abs()))
            };
            let mut limits = (0..MAX_GUIDED_CHOICES.ilog2()).map(|exponent| 1 << exponent);
            let limit = limits.find(|&limit| theory.prover.refutes(&exceeds(limit)));
            limit.map_or(u64::MAX, |limit| 2 * limit.unsigned_abs() + 1)
        } else {
            var.sort().values().len().max(1) as u64
        };
        choices = choices.saturating_mul(values);
    }
    choices <= MAX_GUIDED_CHOICES
}

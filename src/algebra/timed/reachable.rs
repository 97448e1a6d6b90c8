//! States that a linear process reaches, as a search of its timed model finds them.

use std::rc::Rc;

use tmcrl_model::{Model, Timing};
use tmcrl_process::Theory;
use tmcrl_process::linear::{LinearProcess, Next, Structure};
use tmcrl_term::logic::{Prover, Term, Var};

use super::Translation;
use super::system::System;
use crate::effort::MAX_GUIDING_STATES;

/// Searches at most so many states of a model, and gives each as a condition on the model's
/// variables. The core is no part of this member, so the caller supplies it.
pub type Explorer = fn(&Model, &Prover, u64) -> Vec<Term>;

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
    let states = explorer(&model, &theory.prover, MAX_GUIDING_STATES);
    let translate_back =
        |state: &Term| at_now.apply(&system.definitions.apply(state).and(&admitted));
    states.iter().map(translate_back).collect()
}

/// `None` unless its start is closed and all its terms are arithmetic, so that none has a fault.
fn translated(theory: &Rc<Theory>, process: &LinearProcess) -> Option<(Translation, Model)> {
    let initial = process.header.initial();
    let is_open = |term: &Term| term.variables().iter().any(|var| !theory.is_global(var));
    let is_beyond = |term: &Term| term.has_data() || term.find(&Term::is_uninterpreted).is_some();
    let terms = process.summands.iter().flat_map(|summand| summand.terms());
    if initial.iter().any(is_open)
        || !process.header.precondition.is_true()
        || terms.chain(&initial).any(is_beyond)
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

//! The rules that use an invariant I. They rewrite `summand <| I |> delta@0`, never the summand
//! alone, and an equation only together with initial values from which I is proved.

mod absorb;
mod control;
mod final_states;
mod parameters;
mod simplify;

use std::rc::Rc;

use tmcrl_base::Table;
use tmcrl_process::Theory;
use tmcrl_process::invariant::Invariant;
use tmcrl_process::linear::{Check, Head, InvariantId, LinearProcess, Standing};
use tmcrl_term::logic::Term;

use super::graph::{Features, Rule};
use crate::invariant::find_invariant;

pub use absorb::may_share_an_instant;
pub use simplify::simplify_under;

type Invariants = Table<InvariantId, Rc<Invariant>>;

/// The right-hand side of a theorem about a whole system, if it changes anything.
pub fn apply(
    rule: Rule,
    process: LinearProcess,
    theory: &Theory,
    features: Features,
    invariants: &mut Invariants,
) -> Option<LinearProcess> {
    let invariant = process.header.invariant.clone();
    match rule {
        Rule::ConstantParameters => parameters::remove_constant(theory, process),
        Rule::Invariant => Some(assume_invariant(process, theory, invariants)),
        Rule::FinalStates => final_states::fold(&theory.prover, &*invariant?, process),
        Rule::Absorption if !features.may_stop_time => Some(absorb::without_time(process)),
        Rule::Absorption => absorb::absorb(&theory.prover, &*invariant?, process),
        Rule::DeterminedParameters => {
            parameters::replace_determined(&theory.prover, &*invariant?, process)
        }
        Rule::UnreadParameters => Some(parameters::remove_unread(process)),
        _ => None,
    }
}

/// Any violation that the process checks for must already have been proved unreachable.
fn assume_invariant(
    mut process: LinearProcess,
    theory: &Theory,
    invariants: &mut Invariants,
) -> LinearProcess {
    let prover = &theory.prover;
    let violations = process
        .summands
        .iter()
        .filter(|summand| matches!(summand.head, Head::Check(Check::Violation(_))));
    let given = violations
        .filter_map(|summand| prover.exists(&summand.vars, &summand.condition).ok())
        .map(|violated| violated.not());
    let mut known = Term::all(given);
    if let Some(earlier) = &process.header.invariant {
        known = known.and(&earlier.known);
    }
    let invariant = Rc::new(find_invariant(theory, &process, known));
    let id = invariants.push(invariant.clone());
    process
        .summands
        .retain(|summand| !matches!(summand.head, Head::Check(Check::Violation(_))));
    for summand in process.summands.iter_mut() {
        summand.standing = Standing::Entering(id);
    }
    process.header.invariant = Some(invariant);
    process
}

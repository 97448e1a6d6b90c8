//! The searches that a refinement makes on its own account.

use tmcrl_base::Verdict;

use tmcrl_engine::reach::{self, Answer, GaveUp, Limits, Stop};
use tmcrl_model::{Model, Question};

use tmcrl_synth::questions::{capped, never_timelock};
use tmcrl_term::logic::Prover;

use super::effort::{COST_OF_TERMS, COST_OF_TIMELOCKS, Effort, FOR_A_WARNING};

/// Within the user's limits, and within `effort` too.
pub fn answer(
    model: &Model,
    question: &Question,
    prover: &Prover,
    limits: &Limits,
    effort: Effort,
) -> Answer {
    let deadline = prover.work() + effort.work;
    let has_terms = model.slots.values().any(|slot| slot.terms.is_some());
    let limits = capped(
        limits,
        effort.states / if has_terms { COST_OF_TERMS } else { 1 },
    );
    let mut answer = prover.until(deadline, || reach::answer(model, question, prover, &limits));
    if let Verdict::Unknown(stop @ (Stop::Arithmetic(_) | Stop::GaveUp(_))) = &mut answer.verdict
        && prover.work() > deadline
    {
        *stop = GaveUp::Divergence.into();
    }
    answer
}

/// Whether the left side of a refinement never stops time, by a short search. The verdict has cost
/// `spent`.
pub fn timelock(model: &Model, prover: &Prover, limits: &Limits, spent: Effort) -> Answer {
    let effort = Effort {
        states: FOR_A_WARNING.states + spent.states / COST_OF_TIMELOCKS,
        work: FOR_A_WARNING.work + spent.work,
    };
    answer(model, &never_timelock(), prover, limits, effort)
}

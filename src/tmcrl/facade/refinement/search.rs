//! The searches that a refinement makes on its own account.

use tmcrl_base::Verdict;
use tmcrl_base::source::Diagnostic;
use tmcrl_engine::reach::{self, Answer, GaveUp, Limits, Stop};
use tmcrl_model::{Model, Question};
use tmcrl_report::refinement;
use tmcrl_synth::questions::{capped, never_timelock};
use tmcrl_term::logic::{Prover, Spell};

use super::effort::{Effort, FOR_A_WARNING};

/// Within the user's limits, and within `effort` too.
pub fn answer(
    model: &Model,
    question: &Question,
    prover: &Prover,
    limits: &Limits,
    effort: Effort,
) -> Answer {
    let deadline = prover.work() + effort.work;
    let limits = capped(limits, effort.states);
    let mut answer = prover.until(deadline, || reach::answer(model, question, prover, &limits));
    if let Verdict::Unknown(stop @ (Stop::Arithmetic(_) | Stop::GaveUp(_))) = &mut answer.verdict
        && prover.work() > deadline
    {
        *stop = GaveUp::Divergence.into();
    }
    answer
}

/// A warning if a short search finds that the left side of a refinement can stop time.
/// The verdict has cost `spent`.
pub fn timelock(
    model: &Model,
    prover: &Prover,
    limits: &Limits,
    spent: Effort,
    spell: Spell<'_>,
) -> Option<Diagnostic> {
    let effort = Effort {
        states: FOR_A_WARNING.states + spent.states,
        work: FOR_A_WARNING.work + spent.work,
    };
    let answer = answer(model, &never_timelock(), prover, limits, effort);
    Some(refinement::timelock_warning(
        None,
        answer.trace()?,
        prover,
        spell,
    ))
}

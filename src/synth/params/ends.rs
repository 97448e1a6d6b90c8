//! The ends of the undecided values of a single parameter. A search that closes in on one, such as
//! a delay of zero, never gets there, though the claim is often plain at that very value.

use tmcrl_base::Verdict;
use tmcrl_base::number::Signs;
use tmcrl_engine::reach::{Limits, Split, tidy};
use tmcrl_model::{Model, Question};
use tmcrl_term::logic::{Prover, Term};

use super::point::{answer_at, unknowns, with_signs};
use crate::effort::{MAX_ENDS, SPARE_STATES, SPARE_WORK};
use crate::questions::capped;

/// Adds to either side of `split` the ends that the search of `check` decides.
pub fn decide(
    model: &Model,
    question: &Question,
    prover: &Prover,
    split: &mut Split,
    limits: &Limits,
) {
    let vars = unknowns(model, question, prover);
    let ([var], None) = (vars.as_slice(), prover.rate()) else {
        return;
    };
    if !var.sort().is_numeric() || var.sort().is_integer() {
        return;
    }
    let undecided = |split: &Split| split.holds.or(&split.fails).not();
    let bounds = Term::any(tidy(prover, &undecided(split))).and(prover.assumptions());
    let faces = bounds
        .literals()
        .into_iter()
        .map(|face| with_signs(face, |_| Signs::EQUAL));
    // That a time is not negative is in no term.
    let faces = [var.term().equals_number(&Term::zero())]
        .into_iter()
        .chain(faces);
    let limits = capped(limits, SPARE_STATES);
    let mut tried = Vec::new();
    for face in faces {
        let untried = undecided(split).and(&Term::any(tried.iter().cloned()).not());
        let Some(point) = prover.example(&untried.and(&face), &vars) else {
            continue;
        };
        let end = model
            .rewriter
            .equals(&var.term(), &point.apply(&var.term()));
        match answer_at(&point, model, question, prover, SPARE_WORK, &limits).verdict {
            Verdict::Holds(_) => split.holds = split.holds.or(&end),
            Verdict::Fails(_) => split.fails = split.fails.or(&end),
            Verdict::Unknown(_) => {}
        }
        tried.push(end);
        if tried.len() == MAX_ENDS {
            break;
        }
    }
    if prover.refutes(&undecided(split)) {
        split.stop = None;
    }
}

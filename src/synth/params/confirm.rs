//! Has the search that `check` uses go over a region again.

use indexmap::IndexSet;
use tmcrl_base::Verdict;
use tmcrl_base::number::Signs;
use tmcrl_engine::reach::{self, Answer, Limits, Method, Split, tidy};
use tmcrl_model::{Model, Question};
use tmcrl_term::logic::{Prover, Substitution, Term};

use super::point::{answer_at, assuming, unknowns, with_signs};
use super::reason::Reason;
use crate::effort::{MAX_CHECKED_BOUNDARIES, MAX_CHECKED_PIECES, SPARE_STATES, SPARE_WORK};
use crate::questions::capped;

/// The checks that came to an end. All of them agree with the region.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Confirmation {
    /// Whether the claim holds with the region as an assumption.
    pub is_assumed: bool,
    /// Points in the region and out of it, where some lie on boundaries.
    pub inside: u64,
    pub outside: u64,
    /// Those of the points that zones could not decide.
    pub with_polyhedra: u64,
}

/// The whole region is tried as an assumption only if polyhedra `may_converge`.
pub fn confirm(
    model: &Model,
    question: &Question,
    prover: &Prover,
    split: &Split,
    may_converge: bool,
    limits: &Limits,
) -> Result<Confirmation, Reason> {
    let work = prover.work() + SPARE_WORK;
    let limits = &capped(limits, split.figures.states + SPARE_STATES);
    let mut confirmation = Confirmation::default();
    let inside = tidy(prover, &split.holds);
    let outside = tidy(prover, &split.fails);
    let points = points(model, question, prover, [&inside, &outside]);
    for values in &points {
        let is_inside = values.apply(&split.holds).is_true();
        if !is_inside && !values.apply(&split.fails).is_true() {
            continue;
        }
        let share = SPARE_WORK.max(work / points.len() as u64);
        if let Some(method) = agreement(
            answer_at(values, model, question, prover, share, limits),
            is_inside,
        )? {
            if is_inside {
                confirmation.inside += 1;
            } else {
                confirmation.outside += 1;
            }
            confirmation.with_polyhedra += u64::from(method == Method::Polyhedra);
        }
    }
    if may_converge && !inside.is_empty() {
        let prover = assuming(prover, &Term::any(inside));
        let answer = prover.until(work, || reach::answer(model, question, &prover, limits));
        confirmation.is_assumed = agreement(answer, true)?.is_some();
    }
    Ok(confirmation)
}

/// The method of a check that came to the expected verdict; `None` if it came to no verdict.
fn agreement(answer: Answer, should_hold: bool) -> Result<Option<Method>, Reason> {
    match answer.verdict {
        Verdict::Unknown(stop) if stop.is_fault_of_data() => Err(Reason::Stopped(stop)),
        Verdict::Unknown(_) => Ok(None),
        verdict if verdict.holds() == should_hold => Ok(Some(answer.method)),
        _ => Err(Reason::FailedCheck),
    }
}

/// A point within each piece, and one on each boundary of a piece.
fn points(
    model: &Model,
    question: &Question,
    prover: &Prover,
    sides: [&[Term]; 2],
) -> Vec<Substitution> {
    let vars = unknowns(model, question, prover);
    let mut interiors = Vec::new();
    let mut boundaries = IndexSet::new();
    for piece in sides
        .iter()
        .flat_map(|pieces| pieces.iter().take(MAX_CHECKED_PIECES))
    {
        let around = piece.and(prover.assumptions());
        let strict =
            around.map_literals(&mut |face| with_signs(face, |signs| signs.and(Signs::UNEQUAL)));
        interiors.push(if prover.refutes(&strict) {
            piece.clone()
        } else {
            strict
        });
        let closure = piece.map_literals(&mut |face| {
            with_signs(face, |signs| signs.with(std::cmp::Ordering::Equal))
        });
        boundaries.extend(
            piece
                .conjuncts()
                .iter()
                .map(|face| closure.and(&with_signs(face, |_| Signs::EQUAL))),
        );
    }
    let wanted = interiors
        .iter()
        .chain(boundaries.iter().take(MAX_CHECKED_BOUNDARIES));
    let mut points: Vec<Substitution> = Vec::new();
    for point in wanted.filter_map(|condition| prover.example(condition, &vars)) {
        let is_same = |old: &Substitution| {
            old.rate() == point.rate() && vars.iter().all(|var| old.get(var) == point.get(var))
        };
        if !points.iter().any(is_same) {
            points.push(point);
        }
    }
    points
}

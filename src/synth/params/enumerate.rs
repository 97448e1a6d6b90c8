//! The undecided values of bounded integers, one by one. Polyhedra need not converge, but the zones
//! at each value do.

use tmcrl_base::Verdict;
use tmcrl_engine::reach::{Limits, Split, Stop};
use tmcrl_model::{Model, Question};
use tmcrl_term::logic::{Prover, Term};

use super::point::answer_at;
use super::problem::IntegerRange;
use crate::effort::{MAX_ENUMERATED_POINTS, MAX_STATES_PER_POINT, SPARE_WORK};

/// Points with one verdict that differ only in the last parameter, where they are adjacent.
struct Run {
    holds: bool,
    ranges: Vec<IntegerRange>,
}

/// Adds to either side of `split` the points within `ranges` that the search of `check` decides.
/// Returns their number.
pub fn decide(
    model: &Model,
    question: &Question,
    prover: &Prover,
    ranges: &[IntegerRange],
    split: &mut Split,
    limits: &Limits,
) -> usize {
    let undecided = |split: &Split| split.holds.or(&split.fails).not();
    let limits = limits.with_states(limits.budget.states.unwrap_or(MAX_STATES_PER_POINT));
    let vars = Vec::from_iter(ranges.iter().map(|range| range.var.clone()));
    let mut runs = Vec::new();
    let mut decided = 0;
    let points = points(prover, &undecided(split), ranges, &limits);
    if points.len() == MAX_ENUMERATED_POINTS && !covers(ranges) {
        // The region would stay inexact, and have hundreds of pieces that are slow to tidy.
        return 0;
    }
    for point in points {
        let values = Vec::from_iter(point.iter().map(|range| Term::number(range.low)));
        let values = prover.rewriter().binding(&vars, &values);
        let holds = match answer_at(&values, model, question, prover, SPARE_WORK, &limits).verdict {
            Verdict::Holds(_) => true,
            Verdict::Fails(_) => false,
            // The next point would likely reach the same limit.
            Verdict::Unknown(stop @ Stop::Exhausted(_)) => {
                split.stop = Some(stop);
                break;
            }
            Verdict::Unknown(stop) => {
                split.stop = Some(stop);
                continue;
            }
        };
        add(&mut runs, point, holds);
        decided += 1;
    }
    for run in runs {
        let side = if run.holds {
            &mut split.holds
        } else {
            &mut split.fails
        };
        *side = side.or(&Term::all(run.ranges.iter().map(IntegerRange::condition)));
    }
    if prover.refutes(&undecided(split)) {
        split.stop = None;
    }
    decided
}

/// Whether `decide` reaches every point within `ranges`.
pub fn covers(ranges: &[IntegerRange]) -> bool {
    let sizes = ranges
        .iter()
        .map(|range| range.high.abs_diff(range.low) + 1);
    !ranges.is_empty() && sizes.fold(1, u64::saturating_mul) <= MAX_ENUMERATED_POINTS as u64
}

/// A `condition` on one integer, within its short `range`, as a union of intervals. Polyhedra that
/// decide one value at a time leave a disequality for each.
pub fn as_intervals(condition: &Term, range: &IntegerRange, prover: &Prover) -> Term {
    let mut runs = Vec::new();
    for value in range.low..=range.high {
        let point = prover.rewriter().replacing(&range.var, Term::number(value));
        let truth = point.apply(condition);
        if truth.is_true() {
            add(
                &mut runs,
                vec![IntegerRange {
                    var: range.var.clone(),
                    low: value,
                    high: value,
                }],
                true,
            );
        } else if !truth.is_false() {
            return condition.clone();
        }
    }
    Term::any(runs.iter().map(|run| run.ranges[0].condition()))
}

/// The first points that satisfy `condition`, in order, each as ranges of one value. Halving the
/// ranges skips the others in bulk.
fn points(
    prover: &Prover,
    condition: &Term,
    ranges: &[IntegerRange],
    limits: &Limits,
) -> Vec<Vec<IntegerRange>> {
    let mut points = Vec::new();
    let mut pending = vec![ranges.to_vec()];
    while let Some(mut ranges) = pending.pop() {
        if points.len() == MAX_ENUMERATED_POINTS || limits.poll().is_err() {
            break;
        }
        if prover.refutes(&Term::all(ranges.iter().map(IntegerRange::condition)).and(condition)) {
            continue;
        }
        let Some(index) = ranges.iter().position(|range| range.low < range.high) else {
            points.push(ranges);
            continue;
        };
        let middle = (ranges[index].low + ranges[index].high).div_euclid(2);
        let mut upper = ranges.clone();
        upper[index].low = middle + 1;
        ranges[index].high = middle;
        pending.extend([upper, ranges]);
    }
    points
}

fn add(runs: &mut Vec<Run>, point: Vec<IntegerRange>, holds: bool) {
    let last = point.len() - 1;
    if let Some(run) = runs.last_mut()
        && run.holds == holds
        && run.ranges[last].high + 1 == point[last].low
        && (0..last).all(|index| run.ranges[index].low == point[index].low)
    {
        run.ranges[last].high += 1;
    } else {
        runs.push(Run {
            holds,
            ranges: point,
        });
    }
}

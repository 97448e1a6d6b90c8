//! Satisfiability of quantifier-free conditions.
//!
//! Everything is encoded as bounds on linear sums and searched with a simplex. Terms outside
//! linear arithmetic become unknowns, which keeps `Unsat` right; a model is therefore evaluated
//! on the condition before it is returned. The rate is handled by sweeping over its interval.

mod encode;
mod search;
mod simplex;
mod sweep;

use std::cmp::Ordering;

use super::{Node, Operator, Substitution, Term, solve_for};
pub(super) use encode::LOGARITHM_BITS;
use tmcrl_base::number::{Algebraic, Rate, Rational};

use encode::Problem;
use search::{Answer, Search};
use sweep::{Position, SignOracle};

#[derive(Clone, Debug)]
pub enum Outcome {
    /// Values for all variables of the condition, and for the rate if it occurs.
    Sat(Substitution),
    Unsat,
    Unknown(Obstacle),
}

/// Why a question was left undecided.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// A term beyond linear arithmetic.
    Term(Term),
    /// The only solutions found are not rational.
    Irrational,
    Budget,
}

/// Critical values of the rate visited in one sweep.
const MOST_POSITIONS: usize = 200;

/// Adds the steps that its searches take to `steps`.
pub(super) fn solve(condition: &Term, steps: &mut u64) -> Outcome {
    match condition.node() {
        Node::Bool(true) => Outcome::Sat(Substitution::default()),
        Node::Bool(false) => Outcome::Unsat,
        _ => {
            let outcome = match condition.rate() {
                Some(rate) => solve_with_rate(condition, rate, steps),
                None => solve_rational(condition, steps),
            };
            let is_refuted = matches!(outcome, Outcome::Unknown(_))
                && fill_in(condition)
                    .is_some_and(|plainer| matches!(solve(&plainer, steps), Outcome::Unsat));
            if is_refuted { Outcome::Unsat } else { outcome }
        }
    }
}

/// The condition without the variables that its equations fix and that an operator hides from the
/// simplex, as `w` in `w == 2 && w * u < u`; `None` if it has none.
fn fill_in(condition: &Term) -> Option<Term> {
    let mut rest = condition.clone();
    for var in condition.variables() {
        if let Some((value, proviso)) = rest.hides(&var).then(|| solve_for(&var, &rest)).flatten() {
            rest = Substitution::single(&var, value).apply(&rest).and(&proviso);
            if rest.is_runaway() {
                return None;
            }
        }
    }
    (rest != *condition).then_some(rest)
}

fn solve_rational(condition: &Term, steps: &mut u64) -> Outcome {
    let problem = Problem::encode(condition);
    let oracle = SignOracle::new(Position::FarLeft);
    let mut search = Search::new(&problem, &oracle);
    match search.run(steps) {
        Answer::Unsat => Outcome::Unsat,
        Answer::GaveUp => Outcome::Unknown(Obstacle::Budget),
        Answer::Sat => match search
            .values()
            .map(|values| problem.model(&values, condition))
        {
            Some(model) if model.apply(condition).is_true() => Outcome::Sat(model),
            _ => Outcome::Unknown(obstacle(condition)),
        },
    }
}

/// What keeps a solution of the encoding from being one of the condition.
fn obstacle(condition: &Term) -> Obstacle {
    let is_opaque = |term: &Term| match term.node() {
        Node::Apply(Operator::If | Operator::Min | Operator::Max | Operator::Abs, _) => true,
        Node::Equal(a, _) => !a.sort().is_finite(),
        _ => false,
    };
    let found = condition
        .find(&Term::is_uninterpreted)
        .or_else(|| condition.find(&is_opaque));
    found.map_or(Obstacle::Irrational, |term| Obstacle::Term(term.clone()))
}

fn solve_at(condition: &Term, rate: Rational, steps: &mut u64) -> Outcome {
    match solve(
        &Substitution::default()
            .with_rate(rate.clone())
            .apply(condition),
        steps,
    ) {
        Outcome::Sat(model) => Outcome::Sat(model.with_rate(rate)),
        other => other,
    }
}

/// A search just above one value of the rate holds up to the next critical value, which then gets
/// a search of its own.
fn solve_with_rate(condition: &Term, rate: &Rate, steps: &mut u64) -> Outcome {
    let sampled = solve_at(condition, rate.sample(), steps);
    if !matches!(sampled, Outcome::Unsat) {
        return sampled;
    }
    let problem = Problem::encode(condition);
    let [low, high] = [&rate.low, &rate.high].map(|end| {
        end.as_ref()
            .map(|end| Algebraic::Rational(end.value.clone()))
    });
    let mut position = low.map_or(Position::FarLeft, Position::Above);
    let mut undecided = None;
    for _ in 0..MOST_POSITIONS {
        let oracle = SignOracle::new(position.clone());
        let is_over = position
            .point()
            .is_some_and(|point| !rate.continues_above(point));
        let is_refuted = !is_over && Search::new(&problem, &oracle).run(steps) == Answer::Unsat;
        let critical = oracle.critical_points(rate, is_refuted);
        let place = |other: &Algebraic| {
            position
                .point()
                .map_or(Ordering::Greater, |point| other.compare(point))
        };
        let next = critical
            .iter()
            .filter(|other| place(other).is_gt())
            .min_by(|a, b| a.compare(b));
        let mut outcomes = Vec::new();
        if !is_refuted || critical.iter().any(|other| place(other).is_eq()) {
            outcomes.extend(
                position
                    .point()
                    .filter(|point| rate.admits(point))
                    .map(|point| solve_at_point(condition, &problem, point, steps)),
            );
        }
        if !is_refuted && !is_over {
            outcomes.push(
                match solve_at(
                    condition,
                    Algebraic::rational_between(position.point(), next.or(high.as_ref())),
                    steps,
                ) {
                    Outcome::Unsat => Outcome::Unknown(Obstacle::Term(condition.clone())),
                    other => other,
                },
            );
        }
        for outcome in outcomes {
            match outcome {
                Outcome::Sat(_) => return outcome,
                Outcome::Unknown(obstacle) => undecided = Some(obstacle),
                Outcome::Unsat => {}
            }
        }
        match next {
            Some(next) => position = Position::Above(next.clone()),
            None => return undecided.map_or(Outcome::Unsat, Outcome::Unknown),
        }
    }
    Outcome::Unknown(Obstacle::Budget)
}

fn solve_at_point(
    condition: &Term,
    problem: &Problem,
    point: &Algebraic,
    steps: &mut u64,
) -> Outcome {
    if let Algebraic::Rational(value) = point {
        return solve_at(condition, value.clone(), steps);
    }
    match Search::new(problem, &SignOracle::new(Position::At(point.clone()))).run(steps) {
        Answer::Unsat => Outcome::Unsat,
        Answer::Sat | Answer::GaveUp => Outcome::Unknown(Obstacle::Irrational),
    }
}

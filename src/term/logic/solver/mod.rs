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

use super::{Node, Operator, Substitution, Term};
use crate::rewriter::Rewriter;
pub(super) use encode::LOGARITHM_BITS;
use tmcrl_base::Budget;
use tmcrl_base::number::{Algebraic, Rate, Rational};

use crate::effort::MAX_CRITICAL_RATES;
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

pub(super) struct Solver<'a> {
    pub rewriter: &'a Rewriter,
    pub budget: &'a Budget,
    /// Those that its searches have taken, with one for each congruence that they had to heed.
    pub steps: u64,
    /// What it has refuted in place of a condition, with values filled in for variables.
    pub filled_in: Option<Term>,
}

impl Solver<'_> {
    pub fn solve(&mut self, condition: &Term) -> Outcome {
        match condition.node() {
            Node::Bool(true) => Outcome::Sat(self.rewriter.substitution([])),
            Node::Bool(false) => Outcome::Unsat,
            _ if self.budget.poll().is_err() => Outcome::Unknown(Obstacle::Budget),
            _ => {
                let outcome = match condition.rate() {
                    Some(rate) => self.solve_with_rate(condition, rate),
                    None => self.solve_rational(condition),
                };
                if matches!(outcome, Outcome::Unknown(_))
                    && let Some(plainer) = fill_in(condition, self.rewriter)
                    && matches!(self.solve(&plainer), Outcome::Unsat)
                {
                    self.filled_in.get_or_insert(plainer);
                    return Outcome::Unsat;
                }
                outcome
            }
        }
    }

    fn solve_rational(&mut self, condition: &Term) -> Outcome {
        let problem = Problem::encode(condition, self.rewriter);
        self.steps += problem.congruences / 4;
        let oracle = SignOracle::new(Position::FarLeft);
        let mut search = Search::new(&problem, &oracle, self.budget);
        match search.run(&mut self.steps) {
            Answer::Unsat => Outcome::Unsat,
            Answer::GaveUp => Outcome::Unknown(Obstacle::Budget),
            Answer::Sat => match search
                .values()
                .map(|values| problem.model(&values, condition, self.rewriter))
            {
                Some(model) if model.apply(condition).is_true() => Outcome::Sat(model),
                _ => Outcome::Unknown(obstacle(condition)),
            },
        }
    }

    fn solve_at(&mut self, condition: &Term, rate: Rational) -> Outcome {
        let fixed = self.rewriter.substitution([]).with_rate(rate.clone());
        match self.solve(&fixed.apply(condition)) {
            Outcome::Sat(model) => Outcome::Sat(model.with_rate(rate)),
            other => other,
        }
    }

    /// A search just above one value of the rate holds up to the next critical value, which then
    /// gets a search of its own.
    fn solve_with_rate(&mut self, condition: &Term, rate: &Rate) -> Outcome {
        let sampled = self.solve_at(condition, rate.sample());
        if !matches!(sampled, Outcome::Unsat) {
            return sampled;
        }
        let problem = Problem::encode(condition, self.rewriter);
        let [low, high] = [&rate.low, &rate.high].map(|end| {
            end.as_ref()
                .map(|end| Algebraic::Rational(end.value.clone()))
        });
        let mut position = low.map_or(Position::FarLeft, Position::Above);
        let mut undecided = None;
        for _ in 0..MAX_CRITICAL_RATES {
            if self.budget.poll().is_err() {
                break;
            }
            let oracle = SignOracle::new(position.clone());
            let is_over = position
                .point()
                .is_some_and(|point| !rate.continues_above(point));
            let is_refuted = !is_over && self.refutes(&problem, &oracle);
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
            if (!is_refuted || critical.iter().any(|other| place(other).is_eq()))
                && let Some(point) = position.point().filter(|point| rate.admits(point))
            {
                outcomes.push(self.solve_at_point(condition, &problem, point));
            }
            if !is_refuted && !is_over {
                let between = Algebraic::rational_between(position.point(), next.or(high.as_ref()));
                outcomes.push(match self.solve_at(condition, between) {
                    // One value does not refute the whole interval.
                    Outcome::Unsat => Outcome::Unknown(Obstacle::Term(condition.clone())),
                    other => other,
                });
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
        &mut self,
        condition: &Term,
        problem: &Problem,
        point: &Algebraic,
    ) -> Outcome {
        if let Algebraic::Rational(value) = point {
            self.solve_at(condition, value.clone())
        } else if self.refutes(problem, &SignOracle::new(Position::At(point.clone()))) {
            Outcome::Unsat
        } else {
            Outcome::Unknown(Obstacle::Irrational)
        }
    }

    fn refutes(&mut self, problem: &Problem, oracle: &SignOracle) -> bool {
        Search::new(problem, oracle, self.budget).run(&mut self.steps) == Answer::Unsat
    }
}

/// The condition without the variables that its equations fix and that an operator hides from the
/// simplex, as `w` in `w == 2 && w * u < u`; `None` if it has none.
fn fill_in(condition: &Term, rewriter: &Rewriter) -> Option<Term> {
    let mut rest = condition.clone();
    for var in condition.variables() {
        if rest.hides(&var)
            && let Some((value, proviso)) = rewriter.solve_for(&var, &rest)
        {
            rest = rewriter.replacing(&var, value).apply(&rest).and(&proviso);
            if rest.is_runaway() {
                return None;
            }
        }
    }
    (rest != *condition).then_some(rest)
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

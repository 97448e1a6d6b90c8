//! Case splits over the simplex: only on disjunctions that the current values falsify and on
//! integers with a fractional value, jumping back over splits that a conflict does not need.

use tmcrl_base::Budget;
use tmcrl_base::number::{Rational, Scalar};

use super::encode::{Formula, Problem};
use super::simplex::{Bound, Column, Perturbed, Reasons, Side, Simplex};
use super::sweep::SignOracle;
use crate::effort::{MAX_INTEGER_SPLITS, MAX_SOLVER_STEPS, NARROW_RANGE};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Sat,
    Unsat,
    GaveUp,
}

enum Failure {
    Conflict(Reasons),
    GaveUp,
}

/// A disjunction that has been asserted.
struct Pending<'a> {
    cases: &'a [Formula],
    reasons: Reasons,
    is_split: bool,
}

pub struct Search<'a> {
    problem: &'a Problem,
    budget: &'a Budget,
    simplex: Simplex<'a>,
    pending: Vec<Pending<'a>>,
    steps: u32,
    integer_depth: u32,
}

/// The bit of a level, and a mask that clears it.
/// Levels past the width of `Reasons` share its last bit, which is then never cleared.
fn level_bits(level: u32) -> (Reasons, Reasons) {
    let bit = 1 << level.min(Reasons::BITS - 1);
    (
        bit,
        if level < Reasons::BITS {
            !bit
        } else {
            Reasons::MAX
        },
    )
}

impl<'a> Search<'a> {
    pub fn new(problem: &'a Problem, oracle: &'a SignOracle, budget: &'a Budget) -> Self {
        Self {
            problem,
            budget,
            simplex: Simplex::new(&problem.columns, oracle),
            pending: Vec::new(),
            steps: 0,
            integer_depth: 0,
        }
    }

    pub fn run(&mut self, steps: &mut u64) -> Answer {
        let result = self
            .assert(&self.problem.formula, 0)
            .and_then(|()| self.solve(0));
        *steps += u64::from(self.steps);
        match result {
            Ok(()) => Answer::Sat,
            Err(Failure::Conflict(_)) => Answer::Unsat,
            Err(Failure::GaveUp) => Answer::GaveUp,
        }
    }

    fn assert(&mut self, formula: &'a Formula, reasons: Reasons) -> Result<(), Failure> {
        match formula {
            Formula::Bound(bound) => self
                .simplex
                .assert(bound, reasons)
                .map_err(Failure::Conflict),
            Formula::All(parts) => parts.iter().try_for_each(|part| self.assert(part, reasons)),
            Formula::Any(cases) if cases.len() == 1 => self.assert(&cases[0], reasons),
            Formula::Any(cases) => {
                self.pending.push(Pending {
                    cases,
                    reasons,
                    is_split: false,
                });
                Ok(())
            }
        }
    }

    fn solve(&mut self, level: u32) -> Result<(), Failure> {
        self.steps += 1;
        if self.steps > MAX_SOLVER_STEPS || self.budget.poll().is_err() {
            return Err(Failure::GaveUp);
        }
        self.simplex.check().map_err(Failure::Conflict)?;
        let holds = |case: &Formula| evaluate(case, &|bound| self.simplex.satisfies(bound));
        let is_open =
            |case: &&Formula| evaluate(case, &|bound| self.simplex.contradiction(bound).is_none());
        let falsified = self
            .pending
            .iter()
            .enumerate()
            .filter(|(_, any)| !any.is_split && !any.cases.iter().any(holds));
        let Some((chosen, _)) =
            falsified.min_by_key(|(_, any)| any.cases.iter().filter(is_open).count())
        else {
            return self.make_whole(level);
        };
        let Pending { cases, reasons, .. } = self.pending[chosen];
        self.pending[chosen].is_split = true;
        let result = self.split(level, reasons, cases.len(), |search, case, reasons| {
            search.assert(&cases[case], reasons)
        });
        self.pending[chosen].is_split = false;
        result
    }

    /// Tries cases that are exhaustive for the given `reasons`.
    fn split(
        &mut self,
        level: u32,
        reasons: Reasons,
        cases: usize,
        enter: impl Fn(&mut Self, usize, Reasons) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (bit, others) = level_bits(level);
        let mut failure = Failure::Conflict(reasons);
        for case in 0..cases {
            let mark = self.simplex.mark();
            let pending = self.pending.len();
            let Err(of_case) = enter(self, case, bit).and_then(|()| self.solve(level + 1)) else {
                return Ok(());
            };
            self.simplex.backtrack(mark);
            self.pending.truncate(pending);
            failure = match (failure, of_case) {
                (_, Failure::Conflict(conflict)) if conflict & bit == 0 => {
                    return Err(Failure::Conflict(conflict));
                }
                (Failure::Conflict(earlier), Failure::Conflict(conflict)) => {
                    Failure::Conflict(earlier | conflict & others)
                }
                _ => Failure::GaveUp,
            };
        }
        Err(failure)
    }

    fn make_whole(&mut self, level: u32) -> Result<(), Failure> {
        let is_whole = |value: &Perturbed| value.slope.is_zero() && value.exact.is_integer();
        let columns = (0..self.problem.columns.len()).map(Column);
        let fractional: Vec<Column> = columns
            .filter(|&c| self.problem.columns[c.0].integer && !is_whole(&self.simplex.value(c)))
            .collect();
        let Some(&first) = fractional.first() else {
            return Ok(());
        };
        if let Some(reasons) = fractional
            .iter()
            .find_map(|&column| self.divisibility_conflict(column))
        {
            return Err(Failure::Conflict(reasons));
        }
        let narrow = self
            .simplex
            .row(first)
            .into_iter()
            .flatten()
            .find_map(|(column, _)| self.narrow_range(*column));
        let (column, below) = narrow
            .or_else(|| Some((first, self.floor(first)?)))
            .ok_or(Failure::GaveUp)?;
        if self.integer_depth >= MAX_INTEGER_SPLITS {
            return Err(Failure::GaveUp);
        }
        let mut bounds = [
            (Side::Upper, below.clone()),
            (Side::Lower, &below + &Rational::ONE),
        ]
        .map(|(side, limit)| Bound {
            column,
            side,
            value: Perturbed::exact(limit.into()),
        });
        if below.sign().is_lt() {
            bounds.reverse();
        }
        self.integer_depth += 1;
        let result = self.split(level, 0, 2, |search, case, reasons| {
            search
                .simplex
                .assert(&bounds[case], reasons)
                .map_err(Failure::Conflict)
        });
        self.integer_depth -= 1;
        result
    }

    fn floor(&self, column: Column) -> Option<Rational> {
        let value = self.simplex.value(column);
        let exact = value.exact.as_rational()?;
        let slope = value.slope.as_rational()?;
        Some(if exact.is_integer() && slope.sign().is_lt() {
            exact - &Rational::ONE
        } else {
            exact.floor()
        })
    }

    /// An integer column with few values but several, and the least of them.
    fn narrow_range(&self, column: Column) -> Option<(Column, Rational)> {
        let limit = |side| self.simplex.limit(column, side)?.value.exact.as_rational();
        let low = limit(Side::Lower)?;
        let high = limit(Side::Upper)?;
        let is_narrow = (high - low)
            .to_i64()
            .is_some_and(|width| (1..NARROW_RANGE).contains(&width));
        (self.problem.columns[column.0].integer && low.is_integer() && is_narrow)
            .then(|| (column, low.clone()))
    }

    /// The GCD test: a row over integers whose fixed part the other coefficients cannot make whole.
    fn divisibility_conflict(&self, basic: Column) -> Option<Reasons> {
        let mut constant = Rational::ZERO;
        let mut step = Rational::ONE;
        let mut reasons = 0;
        for (column, factor) in self.simplex.row(basic)? {
            let factor = factor.as_rational()?;
            match self.simplex.fixed(*column) {
                Some((value, why)) => {
                    (constant, reasons) = (&constant + &(value * factor), reasons | why)
                }
                None if self.problem.columns[column.0].integer => step = step.gcd(factor),
                None => return None,
            }
        }
        (!(&constant / &step).is_integer()).then_some(reasons)
    }

    /// After `Sat` without a rate: the columns' values for a small enough ε.
    pub fn values(&self) -> Option<Vec<Rational>> {
        let perturbed: Vec<Perturbed> = (0..self.problem.columns.len())
            .map(|c| self.simplex.value(Column(c)))
            .collect();
        let mut epsilon = Scalar::ONE;
        for _ in 0..256 {
            let at_epsilon = |value: &Perturbed| {
                (&value.exact + &(&value.slope * &epsilon))
                    .as_rational()
                    .cloned()
            };
            let values: Vec<Rational> = perturbed.iter().map(at_epsilon).collect::<Option<_>>()?;
            let holds = |bound: &Bound| {
                let value = Some(&values[bound.column.0]);
                let limit = at_epsilon(&bound.value);
                if bound.side == Side::Lower {
                    value >= limit.as_ref()
                } else {
                    value <= limit.as_ref()
                }
            };
            if evaluate(&self.problem.formula, &holds) {
                return Some(values);
            }
            epsilon = &epsilon * &Scalar::from(2).inverse();
        }
        None
    }
}

fn evaluate(formula: &Formula, holds: &impl Fn(&Bound) -> bool) -> bool {
    match formula {
        Formula::Bound(bound) => holds(bound),
        Formula::All(parts) => parts.iter().all(|part| evaluate(part, holds)),
        Formula::Any(cases) => cases.iter().any(|case| evaluate(case, holds)),
    }
}

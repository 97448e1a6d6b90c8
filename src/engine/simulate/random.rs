//! Seeded choices of steps, times and values, with numbers that are easy to read.

use rand_pcg::Pcg64;
use rand_pcg::rand_core::{Rng, SeedableRng};
use tmcrl_base::number::Rational;
use tmcrl_term::logic::{
    Linear, Node, Obstacle, Operator, Outcome, Prover, Sort, Substitution, Term, Var,
};
use tmcrl_term::rewriter::Rewriter;

use super::window::{Window, Windows, end};

/// How far from its one end a value is sought in a window that has no other.
const REACH: i64 = 10;
/// A window that holds no two numbers with this many decimals gets its middle.
const MAX_DECIMALS: usize = 12;
const LOGARITHM_BITS: u32 = 64;

pub struct Random(Pcg64);

impl Random {
    pub fn seeded(seed: u64) -> Self {
        Self(Pcg64::seed_from_u64(seed))
    }

    fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.0.next_u64()) * u128::from(bound)) >> u64::BITS) as u64
    }

    /// Takes out one of the items.
    pub fn draw<T>(&mut self, items: &mut Vec<T>) -> Option<T> {
        (!items.is_empty()).then(|| items.swap_remove(self.below(items.len() as u64) as usize))
    }

    /// A value in one of the windows, of a numeric sort.
    pub fn within(&mut self, windows: &Windows, sort: &Sort) -> Option<Term> {
        let mut left = Vec::from_iter(&windows.0);
        while let Some(window) = self.draw(&mut left) {
            let value = if sort.is_integer() {
                self.multiple(window, &Rational::ONE, 1)
            } else {
                Some(self.real(window))
            };
            if value.is_some() {
                return value;
            }
        }
        None
    }

    /// With as few decimals as leave a choice.
    fn real(&mut self, window: &Window) -> Term {
        let units =
            std::iter::successors(Some(Rational::ONE), |unit| Some(unit / &Rational::from(10)));
        let mut units = units.take(if window.low == window.high {
            1
        } else {
            MAX_DECIMALS + 1
        });
        units
            .find_map(|unit| self.multiple(window, &unit, 2))
            .unwrap_or_else(|| window.sample())
    }

    /// A multiple of `unit` in the window, if that has at least `fewest`.
    fn multiple(&mut self, window: &Window, unit: &Rational, fewest: i64) -> Option<Term> {
        let reach = Rational::from(REACH);
        let (low, high) = match (
            end(&window.low).map(approximate),
            end(&window.high).map(approximate),
        ) {
            (Some(low), Some(high)) => (low, high),
            (Some(low), None) => (low.clone(), &low + &reach),
            (None, Some(high)) => (&high - &reach, high),
            (None, None) => (-&reach, reach),
        };
        let value = |count: &Rational| Term::number(count * unit);
        let inwards = |count: Rational, by: i64| {
            if window.contains(&value(&count)) {
                count
            } else {
                &count + &by.into()
            }
        };
        let first = inwards((&low / unit).ceil(), 1);
        let last = inwards((&high / unit).floor(), -1);
        let count = &(&last - &first) + &Rational::ONE;
        if count < fewest.into() {
            return None;
        }
        let drawn = self.below(count.to_i64().unwrap_or(i64::MAX).unsigned_abs());
        Some(value(&(&first + &drawn.cast_signed().into()))).filter(|value| window.contains(value))
    }

    /// Values of `vars` that satisfy `condition`, which has no other variables; `None` if there are none.
    pub fn solve(
        &mut self,
        prover: &Prover,
        condition: &Term,
        vars: &[Var],
    ) -> Result<Option<Substitution>, Obstacle> {
        let mut values = prover.rewriter().substitution([]);
        let mut rest = condition.clone();
        for (index, var) in vars.iter().enumerate() {
            let allowed = prover.exists(&vars[index + 1..], &rest).ok();
            let value =
                match allowed.and_then(|allowed| self.value(var, &allowed, prover.rewriter())) {
                    Some(value) => value,
                    // Where the values cannot be laid out, the solver may still find one.
                    None => match prover
                        .example(&rest, &vars[index..])
                        .and_then(|found| found.get(var).cloned())
                    {
                        Some(value) => value,
                        None => return obstacle(prover, &rest).map_or(Ok(None), Err),
                    },
                };
            rest = prover.rewriter().replacing(var, value.clone()).apply(&rest);
            values.insert(var.clone(), value);
        }
        if rest.is_true() {
            Ok(Some(values))
        } else {
            obstacle(prover, &rest).map_or(Ok(None), Err)
        }
    }

    fn value(&mut self, var: &Var, allowed: &Term, rewriter: &Rewriter) -> Option<Term> {
        if var.sort().is_numeric() {
            return self.within(&Windows::of(var, allowed, rewriter).ok()?, var.sort());
        }
        let mut values = var.sort().values();
        values.retain(|value| {
            rewriter
                .replacing(var, value.clone())
                .apply(allowed)
                .is_true()
        });
        self.draw(&mut values)
    }
}

/// Why no solution of `condition` was found, unless it has none.
fn obstacle(prover: &Prover, condition: &Term) -> Option<Obstacle> {
    match prover.solve(condition) {
        Outcome::Unsat => None,
        Outcome::Unknown(obstacle) => Some(obstacle),
        Outcome::Sat(_) => Some(Obstacle::Term(condition.clone())),
    }
}

/// A rational near a number that may have logarithms. It only proposes values.
fn approximate(number: &Term) -> Rational {
    let sum = Linear::of(number);
    let logarithms = sum
        .terms()
        .iter()
        .filter_map(|(term, factor)| match term.node() {
            Node::Apply(Operator::LnOf(prime), _) => {
                Some(&prime.logarithm_bounds(LOGARITHM_BITS).0 * factor.as_rational()?)
            }
            _ => None,
        });
    logarithms
        .chain(sum.offset().as_rational().cloned())
        .fold(Rational::ZERO, |total, part| &total + &part)
}

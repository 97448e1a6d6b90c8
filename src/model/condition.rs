//! Compiled conditions, and what is left of them once the slots are known.

use tmcrl_base::number::Rational;

use super::{Fault, FormulaId, Int, Place, RealId, Value};
use crate::effort::MAX_CASES;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    Test(Int),
    /// `plus - minus <= bound`, or `<`, between clocks; a missing clock is zero.
    Difference {
        plus: Option<Place<RealId>>,
        minus: Option<Place<RealId>>,
        is_strict: bool,
        bound: Amount,
    },
    /// Any other literal. It takes polyhedra to search a model that has one.
    Formula(FormulaId),
    /// May be taken as true and as false, like a test of a clock once time is forgotten.
    Either,
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// A rational that depends on slots.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Amount {
    pub numerator: Int,
    /// Positive.
    pub denominator: i64,
}

/// The value of an amount, not in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fraction {
    pub numerator: i64,
    pub denominator: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Difference {
    pub plus: Option<RealId>,
    pub minus: Option<RealId>,
    pub is_strict: bool,
    pub bound: Fraction,
}

/// A literal about reals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    Difference(Difference),
    Formula { id: FormulaId, holds: bool },
}

/// A disjunction of conjunctions, which keeps its memory from one use to the next.
#[derive(Clone, Debug, Default)]
pub struct Cases {
    conjunctions: Vec<Vec<Bound>>,
    count: usize,
}

impl Default for Condition {
    fn default() -> Self {
        Self::All(Vec::new())
    }
}

impl Condition {
    /// The truth value, if the slots decide it whatever the reals are.
    fn decided(&self, slots: &[Value]) -> Result<Option<bool>, Fault> {
        match self {
            Self::Test(test) => test.holds(slots).map(Some),
            Self::Difference { .. } | Self::Formula(_) | Self::Either => Ok(None),
            Self::All(parts) | Self::Any(parts) => {
                let decisive = matches!(self, Self::Any(_));
                let mut result = Some(!decisive);
                for part in parts {
                    match part.decided(slots)? {
                        Some(value) if value == decisive => return Ok(Some(decisive)),
                        Some(_) => {}
                        None => result = None,
                    }
                }
                Ok(result)
            }
        }
    }

    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Self)) {
        visitor(self);
        if let Self::All(parts) | Self::Any(parts) = self {
            for part in parts.iter() {
                part.visit(visitor);
            }
        }
    }
}

impl Amount {
    pub fn whole(numerator: Int) -> Self {
        Self {
            numerator,
            denominator: 1,
        }
    }

    pub(super) fn into_whole(self) -> Option<Int> {
        (self.denominator == 1).then_some(self.numerator)
    }

    #[inline]
    pub fn value(&self, slots: &[Value]) -> Result<Fraction, Fault> {
        let numerator = self.numerator.value(slots)?;
        // This keeps negation safe.
        if numerator == i64::MIN {
            return Err(Fault::LargeTerm);
        }
        Ok(Fraction {
            numerator,
            denominator: self.denominator,
        })
    }
}

impl Fraction {
    pub fn rational(self) -> Rational {
        &Rational::from(self.numerator) / &Rational::from(self.denominator)
    }

    pub(super) fn checked_plus(self, other: Self) -> Option<Self> {
        let denominator = common_denominator(self.denominator, other.denominator)?;
        let widen = |fraction: Self| {
            fraction
                .numerator
                .checked_mul(denominator / fraction.denominator)
        };
        Some(Self {
            numerator: widen(self)?.checked_add(widen(other)?)?,
            denominator,
        })
    }
}

/// The least, if it fits.
pub(super) fn common_denominator(a: i64, b: i64) -> Option<i64> {
    a.checked_mul(b / num_integer::gcd(a, b))
}

impl Bound {
    pub fn negation(self) -> Self {
        match self {
            Self::Difference(Difference {
                plus,
                minus,
                is_strict,
                bound,
            }) => Self::Difference(Difference {
                plus: minus,
                minus: plus,
                is_strict: !is_strict,
                bound: Fraction {
                    numerator: -bound.numerator,
                    ..bound
                },
            }),
            Self::Formula { id, holds } => Self::Formula { id, holds: !holds },
        }
    }
}

impl Cases {
    pub fn of(condition: &Condition, holds: bool, slots: &[Value]) -> Result<Self, Fault> {
        let mut cases = Self::default();
        cases.reset();
        cases.require(condition, holds, slots)?;
        Ok(cases)
    }

    /// Makes it true.
    #[inline]
    pub fn reset(&mut self) {
        if self.conjunctions.is_empty() {
            self.conjunctions.push(Vec::new());
        }
        self.conjunctions[0].clear();
        self.count = 1;
    }

    /// Drops all cases but one.
    pub fn keep(&mut self, case: usize) {
        self.conjunctions.swap(0, case);
        self.count = 1;
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn case(&self, index: usize) -> &[Bound] {
        &self.conjunctions[index]
    }

    pub fn is_false(&self) -> bool {
        self.count == 0
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Bound]> {
        self.conjunctions[..self.count].iter().map(Vec::as_slice)
    }

    /// Conjoins `condition`, or its negation unless it `holds`. Only a disjunction that the
    /// slots leave open allocates.
    #[inline]
    pub fn require(
        &mut self,
        condition: &Condition,
        holds: bool,
        slots: &[Value],
    ) -> Result<(), Fault> {
        let is_true = holds && matches!(condition, Condition::All(parts) if parts.is_empty());
        if is_true || self.is_false() {
            Ok(())
        } else {
            self.conjoin(condition, holds, slots)
        }
    }

    fn conjoin(
        &mut self,
        condition: &Condition,
        holds: bool,
        slots: &[Value],
    ) -> Result<(), Fault> {
        match condition {
            Condition::Test(test) => {
                if test.holds(slots)? != holds {
                    self.count = 0;
                }
            }
            Condition::Difference {
                plus,
                minus,
                is_strict,
                bound,
            } => {
                let clock = |place: &Option<Place<RealId>>| {
                    place.as_ref().map(|place| place.resolve(slots)).transpose()
                };
                let plus = clock(plus)?;
                let minus = clock(minus)?;
                let bound = bound.value(slots)?;
                let literal = Bound::Difference(Difference {
                    plus,
                    minus,
                    is_strict: *is_strict,
                    bound,
                });
                self.push(if holds { literal } else { literal.negation() });
            }
            Condition::Either => {}
            Condition::Formula(id) => self.push(Bound::Formula { id: *id, holds }),
            Condition::All(parts) | Condition::Any(parts) => {
                if matches!(condition, Condition::All(_)) == holds {
                    return parts
                        .iter()
                        .try_for_each(|part| self.require(part, holds, slots));
                }
                match parts.as_slice() {
                    // A bound that applies only in some states.
                    [Condition::Test(test), bound @ Condition::Difference { .. }] => {
                        if test.holds(slots)? != holds {
                            self.conjoin(bound, holds, slots)?;
                        }
                    }
                    _ => self.require_any(parts.iter(), holds, slots)?,
                }
            }
        }
        Ok(())
    }

    /// Conjoins that the truth value of at least one of `parts` is `holds`.
    pub fn require_any<'a>(
        &mut self,
        parts: impl Iterator<Item = &'a Condition> + Clone,
        holds: bool,
        slots: &[Value],
    ) -> Result<(), Fault> {
        let mut first = None;
        let mut open = 0;
        for part in parts.clone() {
            match part.decided(slots)? {
                Some(value) if value == holds => return Ok(()),
                Some(_) => {}
                None => {
                    first = first.or(Some(part));
                    open += 1;
                }
            }
        }
        if let (Some(only), 1) = (first, open) {
            return self.require(only, holds, slots);
        }
        if open == 0 {
            self.count = 0;
            return Ok(());
        }
        let mut all = Vec::new();
        for part in parts {
            let mut branch = self.clone();
            branch.require(part, holds, slots)?;
            all.extend(branch.conjunctions.drain(..branch.count));
            if all.len() > MAX_CASES {
                return Err(Fault::TooManyCases);
            }
        }
        *self = Self {
            count: all.len(),
            conjunctions: all,
        };
        Ok(())
    }

    #[inline]
    pub(super) fn push(&mut self, bound: Bound) {
        for conjunction in self.conjunctions[..self.count].iter_mut() {
            conjunction.push(bound);
        }
    }
}

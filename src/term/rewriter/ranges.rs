//! Bounds on open numeric terms, by which `length(l) + 3 <= 2` is false for every `l`.

use crate::terms::{Sort, Term};
use tmcrl_base::number::Rational;

use super::built_in::BuiltIn;
use super::store::TermId;
use super::system::RewriteSystem;
use crate::effort::MAX_BOUNDED_SUBTERMS;

/// `None` is no bound.
#[derive(Clone, Default)]
struct Range {
    low: Option<Rational>,
    high: Option<Rational>,
}

impl Range {
    fn scaled(self, factor: &Rational) -> Self {
        let [low, high] = [self.low, self.high].map(|end| end.map(|end| &end * factor));
        if factor.sign().is_lt() {
            Self {
                low: high,
                high: low,
            }
        } else {
            Self { low, high }
        }
    }

    fn combined(self, other: Self, combine: fn(Rational, Rational) -> Rational) -> Self {
        let both = |a: Option<Rational>, b| Some(combine(a?, b?));
        Self {
            low: both(self.low, other.low),
            high: both(self.high, other.high),
        }
    }

    fn plus(self, other: Self) -> Self {
        self.combined(other, |a, b| &a + &b)
    }

    fn is_nonnegative(&self) -> bool {
        self.low.as_ref().is_some_and(|low| low.sign().is_ge())
    }

    fn nonnegative_if(is_nonnegative: bool) -> Self {
        Self {
            low: is_nonnegative.then_some(Rational::ZERO),
            high: None,
        }
    }

    fn minus(self, other: Self) -> Self {
        self.plus(other.scaled(&(-1).into()))
    }
}

impl RewriteSystem {
    /// The truth value that a comparison of numbers has in every instance, if bounds show it.
    pub fn by_ranges(&self, comparison: TermId) -> Option<bool> {
        let &[a, b] = self.terms.arguments(comparison) else {
            return None;
        };
        let operation = self.operation(comparison)?;
        let room = &mut MAX_BOUNDED_SUBTERMS.clone();
        let Range { low, high } = self.range(a, room).minus(self.range(b, room));
        let [low, high] = [low, high].map(|end| end.map(|end| end.sign()));
        let is_above = low.is_some_and(|sign| sign.is_gt());
        let is_below = high.is_some_and(|sign| sign.is_lt());
        match operation {
            BuiltIn::Less if is_below || low.is_some_and(|sign| sign.is_ge()) => Some(is_below),
            BuiltIn::AtMost if is_above || high.is_some_and(|sign| sign.is_le()) => Some(!is_above),
            BuiltIn::Equal if is_above || is_below => Some(false),
            _ => None,
        }
    }

    /// Whether bounds show that no instance of a number is negative.
    pub fn is_nonnegative(&self, term: TermId) -> bool {
        self.range(term, &mut MAX_BOUNDED_SUBTERMS.clone())
            .is_nonnegative()
    }

    fn range(&self, term: TermId, room: &mut usize) -> Range {
        if let Some(number) = self.terms.as_number(term) {
            return Range {
                low: Some(number.clone()),
                high: Some(number.clone()),
            };
        } else if *room == 0 {
            return Range::default();
        }
        *room -= 1;
        let mut part = |operand: TermId| self.range(operand, room);
        match (self.operation(term), self.terms.arguments(term)) {
            (Some(BuiltIn::Plus), &[a, b]) => part(a).plus(part(b)),
            (Some(BuiltIn::Minus), &[a, b]) => part(a).minus(part(b)),
            (Some(BuiltIn::Times), &[a, b]) => {
                match (self.terms.as_number(a), self.terms.as_number(b)) {
                    (Some(factor), _) => part(b).scaled(factor),
                    (_, Some(factor)) => part(a).scaled(factor),
                    _ => {
                        Range::nonnegative_if(part(a).is_nonnegative() && part(b).is_nonnegative())
                    }
                }
            }
            (Some(operation @ (BuiltIn::Over | BuiltIn::Div | BuiltIn::Mod)), &[a, b]) => {
                let is_divisor_positive = part(b).low.is_some_and(|low| low.sign().is_gt());
                Range::nonnegative_if(
                    is_divisor_positive && (operation == BuiltIn::Mod || part(a).is_nonnegative()),
                )
            }
            (Some(BuiltIn::Min), &[a, b]) => part(a).combined(part(b), Ord::min),
            (Some(BuiltIn::Max), &[a, b]) => {
                let a = part(a);
                let b = part(b);
                Range {
                    low: a.low.clone().max(b.low.clone()),
                    ..a.combined(b, Ord::max)
                }
            }
            (Some(BuiltIn::If), &[_, a, b]) => {
                let a = part(a);
                let b = part(b);
                Range {
                    low: a.low.clone().min(b.low.clone()),
                    ..a.combined(b, Ord::max)
                }
            }
            (operation, _) => {
                let result = self
                    .terms
                    .symbol(term)
                    .and_then(|symbol| self.symbols[symbol].declared_result());
                let sort = result.or(self.terms.as_unknown(term).map(|(_, sort)| sort));
                Range::nonnegative_if(
                    operation == Some(BuiltIn::Abs)
                        || sort.is_some_and(Sort::is_nonnegative)
                        || self.terms.as_atom(term).is_some_and(Term::is_nonnegative),
                )
            }
        }
    }
}

//! Intervals and shares, spelt out.

use std::fmt;

use num_rational::BigRational;
use num_traits::ToPrimitive;
use serde_json::{Value, json};
use tmcrl_base::number::Rational;
use tmcrl_engine::reach;
use tmcrl_term::logic::{Node, Operator, Term};

use super::Spell;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Range {
    low: End,
    high: End,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct End {
    value: String,
    is_included: bool,
}

#[derive(Clone, Debug)]
pub enum Measure {
    Bounds(Range),
    Share {
        value: String,
        approximation: Option<f64>,
    },
}

const INFINITY: &str = "inf";

impl Range {
    pub fn new(interval: &reach::Interval, spell: Spell<'_>) -> Self {
        let mut end = |end: &Option<reach::End>, sign: &str| match end {
            Some(end) => End {
                value: spell(&end.value),
                is_included: end.is_included,
            },
            None => End {
                value: format!("{sign}{INFINITY}"),
                is_included: false,
            },
        };
        Self {
            low: end(&interval.low, "-"),
            high: end(&interval.high, ""),
        }
    }

    pub fn ends(&self) -> (&str, &str) {
        (&self.low.value, &self.high.value)
    }

    pub fn json(&self) -> Value {
        json!([self.low.value, self.high.value])
    }

    fn words(&self) -> String {
        let (low, high) = self.ends();
        let from = if self.low.is_included {
            "at least"
        } else {
            "more than"
        };
        let to = if self.high.is_included {
            "at most"
        } else {
            "less than"
        };
        match (low, high) {
            (INFINITY, _) => "never".to_owned(),
            _ if low == high => format!("exactly {low}"),
            (_, INFINITY) => format!("{from} {low}, with no upper bound"),
            _ => format!("{from} {low} and {to} {high}"),
        }
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let open = if self.low.is_included { '[' } else { '(' };
        let close = if self.high.is_included { ']' } else { ')' };
        write!(f, "{open}{}, {}{close}", self.low.value, self.high.value)
    }
}

impl Measure {
    pub fn new(measure: &reach::Measure, spell: Spell<'_>) -> Self {
        match measure {
            reach::Measure::Bounds(interval) => {
                let mut range = Range::new(interval, spell);
                // A delay has no least value only if what is waited for never comes.
                if interval.low.is_none() {
                    range.low.value = INFINITY.to_owned();
                }
                Self::Bounds(range)
            }
            reach::Measure::Share(share) => Self::Share {
                value: spell(share),
                approximation: approximation(share),
            },
        }
    }

    pub fn text(&self) -> String {
        match self {
            Self::Bounds(range) => range.words(),
            Self::Share {
                value,
                approximation: Some(near),
            } if value.parse::<u8>().is_err() => {
                format!("{value}, about {near:.6}")
            }
            Self::Share { value, .. } => value.clone(),
        }
    }

    pub fn add_to(&self, result: &mut Value) {
        match self {
            Self::Bounds(Range { low, high }) => {
                (result["min"], result["max"]) =
                    (low.value.as_str().into(), high.value.as_str().into());
                result["min_included"] = low.is_included.into();
                result["max_included"] = high.is_included.into();
            }
            Self::Share {
                value,
                approximation,
            } => {
                (result["value"], result["approx"]) =
                    (value.as_str().into(), (*approximation).into());
            }
        }
    }
}

/// Far more than a double holds, which leaves room for logarithms that nearly cancel.
const LOGARITHM_BITS: u32 = 128;

/// `None` if the term is no constant.
pub fn approximation(term: &Term) -> Option<f64> {
    nearly(term)?
        .to_string()
        .parse::<BigRational>()
        .ok()?
        .to_f64()
}

/// Exact but for logarithms. `None` if the term is no constant.
pub fn nearly(term: &Term) -> Option<Rational> {
    match term.node() {
        Node::Linear(sum) => sum.terms().iter().try_fold(
            sum.offset().as_rational()?.clone(),
            |total, (term, factor)| Some(&total + &(factor.as_rational()? * &nearly(term)?)),
        ),
        Node::Apply(Operator::LnOf(prime), _) => Some(prime.logarithm_bounds(LOGARITHM_BITS).0),
        Node::Apply(Operator::Product, factors) => {
            factors.iter().try_fold(Rational::ONE, |total, factor| {
                Some(&total * &nearly(factor)?)
            })
        }
        Node::Apply(Operator::Quotient, parts) => {
            let divisor = nearly(&parts[1]).filter(|divisor| !divisor.is_zero())?;
            Some(&nearly(&parts[0])? / &divisor)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use tmcrl_term::logic::{Sort, Var};

    fn ln(value: i64) -> Term {
        Term::apply(&Operator::Ln, vec![Term::number(value)])
    }

    #[test]
    fn a_quotient_of_logarithms_is_approximated_to_the_last_bits() {
        let near = approximation(&Term::apply(&Operator::Quotient, vec![ln(2), ln(6)])).unwrap();
        assert!((near - 2f64.ln() / 6f64.ln()).abs() < 1e-15, "{near}");
    }

    #[test]
    fn logarithms_that_nearly_cancel_keep_their_digits() {
        let near = approximation(&ln(1_000_001).minus(&ln(1_000_000))).unwrap();
        assert!((near / 1e-6f64.ln_1p() - 1.0).abs() < 1e-15, "{near}");
    }

    #[test]
    fn a_parameter_has_no_approximation() {
        assert_eq!(
            approximation(&Var::new("p", Sort::Real).term().plus(&ln(2))),
            None
        );
    }
}

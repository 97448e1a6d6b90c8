//! Constants with logarithms as nearby numbers, to print or to draw. No verdict rests on them.

use tmcrl_base::number::Rational;

use crate::logic::{Node, Operator, Term};

/// Far more than a double holds, which leaves room for logarithms that nearly cancel.
const LOGARITHM_BITS: u32 = 128;

impl Term {
    /// `None` if it is no constant.
    pub fn approximation(&self) -> Option<f64> {
        Some(self.nearby_rational()?.to_f64())
    }

    /// Exact but for logarithms. `None` if it is no constant.
    pub(crate) fn nearby_rational(&self) -> Option<Rational> {
        match self.node() {
            Node::Linear(sum) => {
                let mut total = sum.offset().as_rational()?.clone();
                for (term, factor) in sum.terms() {
                    total = &total + &(factor.as_rational()? * &term.nearby_rational()?);
                }
                Some(total)
            }
            Node::Apply(Operator::LnOf(prime), _) => Some(prime.logarithm_bounds(LOGARITHM_BITS).0),
            Node::Apply(Operator::Product, factors) => {
                factors.iter().try_fold(Rational::ONE, |product, factor| {
                    Some(&product * &factor.nearby_rational()?)
                })
            }
            Node::Apply(Operator::Quotient, parts) => {
                let divisor = parts[1]
                    .nearby_rational()
                    .filter(|divisor| !divisor.is_zero())?;
                Some(&parts[0].nearby_rational()? / &divisor)
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::{Sort, Supply};

    fn ln(value: i64) -> Term {
        Term::number(value).ln()
    }

    #[test]
    fn a_quotient_of_logarithms_is_approximated_to_the_last_bits() {
        let near = ln(2).over(&ln(6)).approximation().unwrap();
        assert!((near - 2f64.ln() / 6f64.ln()).abs() < 1e-15, "{near}");
    }

    #[test]
    fn logarithms_that_nearly_cancel_keep_their_digits() {
        let near = ln(1_000_001).minus(&ln(1_000_000)).approximation().unwrap();
        assert!((near / 1e-6f64.ln_1p() - 1.0).abs() < 1e-15, "{near}");
    }

    #[test]
    fn a_parameter_has_no_approximation() {
        assert_eq!(
            Supply::default()
                .declare("p", Sort::Real)
                .term()
                .plus(&ln(2))
                .approximation(),
            None
        );
    }
}

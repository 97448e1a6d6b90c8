//! Constructors of numeric terms. What is not linear becomes an application.

use tmcrl_base::number::{Rational, Scalar, Signs, factorise};

use super::{Linear, Node, Operator, Term};
use crate::effort::{MAX_MONOMIALS, RUNAWAY_BITS, RUNAWAY_DEGREE, RUNAWAY_SIZE};

impl Term {
    /// Whether it is a rational plus multiples of logarithms of primes. Any two such can be ordered.
    pub fn is_real_constant(&self) -> bool {
        let sum = Linear::of(self);
        let is_logarithm =
            |summand: &Self| matches!(summand.node(), Node::Apply(Operator::LnOf(_), _));
        sum.rate().is_none() && sum.terms().iter().all(|(summand, _)| is_logarithm(summand))
    }

    pub fn plus(&self, other: &Self) -> Self {
        Linear::of(self)
            .plus_scaled(&Linear::of(other), &Scalar::ONE)
            .into_term()
    }

    pub fn minus(&self, other: &Self) -> Self {
        Linear::of(self)
            .plus_scaled(&Linear::of(other), &Scalar::from(-1))
            .into_term()
    }

    pub fn scaled(&self, factor: &Scalar) -> Self {
        Linear::of(self).scaled(factor).into_term()
    }

    pub fn negated(&self) -> Self {
        self.scaled(&Scalar::from(-1))
    }

    pub fn times(&self, other: &Self) -> Self {
        let left = Linear::of(self);
        let right = Linear::of(other);
        if left.terms().len() * right.terms().len() > MAX_MONOMIALS {
            return monomial(self, other);
        }
        let mut product = right.scaled(left.offset());
        for (a, a_factor) in left.terms() {
            product = product.plus_scaled(&Linear::of(a), &(a_factor * right.offset()));
            for (b, b_factor) in right.terms() {
                product = product.plus_scaled(&Linear::of(&monomial(a, b)), &(a_factor * b_factor));
            }
        }
        product.into_term()
    }

    /// Division by zero has some value that nothing is known about.
    pub fn over(&self, divisor: &Self) -> Self {
        match divisor.as_scalar().and_then(Scalar::checked_inverse) {
            Some(inverse) => self.scaled(&inverse),
            None => application(Operator::Quotient, [self, divisor]),
        }
    }

    pub fn div_euclid(&self, divisor: &Self) -> Self {
        match (self.as_rational(), divisor.as_rational()) {
            (Some(a), Some(b)) if !b.is_zero() => Self::number(a.div_euclid(b)),
            (_, Some(b)) if b.is_one() => self.clone(),
            _ => match self.split_multiples(divisor) {
                Some((multiples, rest)) => multiples.plus(&rest.div_euclid(divisor)),
                None => application(Operator::Div, [self, divisor]),
            },
        }
    }

    pub fn modulo(&self, divisor: &Self) -> Self {
        match (self.as_rational(), divisor.as_rational()) {
            (Some(a), Some(b)) if !b.is_zero() => Self::number(a - &(b * &a.div_euclid(b))),
            (_, Some(b)) if b.is_one() => Self::zero(),
            _ => match self.split_multiples(divisor) {
                Some((_, rest)) => rest.modulo(divisor),
                None => match self.without_inner_remainder(divisor) {
                    Some(plainer) => plainer.modulo(divisor),
                    None => application(Operator::Mod, [self, divisor]),
                },
            },
        }
    }

    /// The sum with `a` for some `a mod m`, where that changes it by a multiple of `divisor`.
    fn without_inner_remainder(&self, divisor: &Self) -> Option<Self> {
        let divisor = divisor.as_rational().filter(|value| !value.is_zero())?;
        Linear::of(self).terms().iter().find_map(|(term, factor)| {
            let Node::Apply(Operator::Mod, parts) = term.node() else {
                return None;
            };
            let change = parts[1]
                .as_rational()
                .filter(|modulus| !modulus.is_zero())?
                * factor.as_rational()?;
            (&change / divisor)
                .is_integer()
                .then(|| self.plus(&parts[0].minus(term).scaled(factor)))
        })
    }

    /// A whole number as `divisor * multiples + rest`, if `divisor` divides some of its coefficients.
    fn split_multiples(&self, divisor: &Self) -> Option<(Self, Self)> {
        let inverse = Scalar::from(
            divisor
                .as_rational()
                .filter(|value| !value.is_zero())?
                .inverse(),
        );
        let whole = |factor: &Scalar| Some(factor * &inverse).filter(Scalar::is_integer);
        let multiples =
            Linear::of(self).map_scalars(|factor| whole(factor).unwrap_or(Scalar::ZERO));
        let multiples =
            Some(multiples.with_offset(Scalar::ZERO).into_term()).filter(|sum| !sum.is_zero())?;
        let rest = self.minus(&multiples.times(divisor));
        Some((multiples, rest))
    }

    /// The minimum.
    pub fn lesser(&self, other: &Self) -> Self {
        extreme(Operator::Min, self, other)
    }

    /// The maximum.
    pub fn greater(&self, other: &Self) -> Self {
        extreme(Operator::Max, self, other)
    }

    pub fn abs(&self) -> Self {
        match self.negated() {
            _ if Self::zero().at_most(self).is_true() => self.clone(),
            negated if Self::zero().at_most(&negated).is_true() => negated,
            _ => application(Operator::Abs, [self]),
        }
    }

    /// The logarithm of a positive rational is a sum over its primes.
    pub fn ln(&self) -> Self {
        match self
            .as_rational()
            .filter(|value| value.sign().is_gt())
            .and_then(factorise)
        {
            Some(factors) => factors
                .into_iter()
                .fold(Self::zero(), |sum, (prime, exponent)| {
                    sum.plus(&application(Operator::LnOf(prime), []).scaled(&exponent.into()))
                }),
            None => application(Operator::Ln, [self]),
        }
    }

    pub fn if_else(condition: &Self, then: &Self, otherwise: &Self) -> Self {
        if condition.is_true() || then == otherwise {
            then.clone()
        } else if condition.is_false() {
            otherwise.clone()
        } else if then.sort() == super::Sort::Bool {
            condition.and(then).or(&condition.not().and(otherwise))
        } else {
            application(Operator::If, [condition, then, otherwise])
        }
    }

    /// An application in normal form, but with no rule tried for a user's function.
    pub(crate) fn operation(operator: &Operator, arguments: Vec<Self>) -> Self {
        match (operator, arguments.as_slice()) {
            (Operator::If, [condition, then, otherwise]) => {
                Self::if_else(condition, then, otherwise)
            }
            (Operator::Min | Operator::Max, [a, b]) => extreme(operator.clone(), a, b),
            (Operator::Abs, [a]) => a.abs(),
            (Operator::Product, factors) => factors
                .iter()
                .fold(Self::number(1), |product, factor| product.times(factor)),
            (Operator::Quotient, [a, b]) => a.over(b),
            (Operator::Div, [a, b]) => a.div_euclid(b),
            (Operator::Mod, [a, b]) => a.modulo(b),
            (Operator::Ln, [a]) => a.ln(),
            _ => Self::new(Node::Apply(operator.clone(), arguments)),
        }
    }

    /// Whether this is an application that the solver can only treat as an unknown.
    pub fn is_uninterpreted(&self) -> bool {
        match self.node() {
            Node::Apply(Operator::Div | Operator::Mod, parts) => {
                parts[1].as_rational().is_none_or(Rational::is_zero)
            }
            Node::Apply(operator, _) => matches!(
                operator,
                Operator::Product | Operator::Quotient | Operator::Ln | Operator::Function(_)
            ),
            _ => false,
        }
    }

    /// The number of factors if this is a product of variable terms, and otherwise 1.
    pub fn factors(&self) -> usize {
        if let Node::Apply(Operator::Product, factors) = self.node() {
            factors.len()
        } else {
            1
        }
    }

    /// Whether a search should stop working with this term. A loop that squares a value doubles its
    /// digits, or its degree, each time round, which no count of steps would bound.
    pub fn is_runaway(&self) -> bool {
        let is_large = |term: &Self| match term.node() {
            Node::Compare(sum, _) | Node::Linear(sum) => sum
                .scalars()
                .any(|scalar| scalar.bits() > RUNAWAY_BITS || scalar.degree() > RUNAWAY_DEGREE),
            _ => term.factors() > RUNAWAY_DEGREE,
        };
        self.size() > RUNAWAY_SIZE || self.find(&is_large).is_some()
    }

    /// Whether this is a division by zero, or the logarithm of a number that is not positive.
    pub fn is_undefined(&self) -> bool {
        match self.node() {
            Node::Apply(Operator::Quotient | Operator::Div | Operator::Mod, parts) => {
                parts[1].is_zero()
            }
            Node::Apply(Operator::Ln, parts) => parts[0].at_most(&Self::zero()).is_true(),
            _ => false,
        }
    }

    /// Whether the form of a numeric term shows that it is never negative.
    pub fn is_nonnegative(&self) -> bool {
        let positive = |term: &Self| {
            term.as_rational()
                .is_some_and(|value| *value > Rational::ZERO)
        };
        match self.node() {
            Node::Var(var) => var.sort().is_nonnegative(),
            Node::Linear(sum) => {
                sum.terms().iter().all(|(term, _)| term.is_nonnegative())
                    && sum
                        .scalars()
                        .all(|scalar| scalar.signs().within(Signs::AT_LEAST))
            }
            Node::Apply(operator, arguments) => match operator {
                Operator::Abs | Operator::LnOf(_) => true,
                Operator::If => arguments[1..].iter().all(Self::is_nonnegative),
                Operator::Min => arguments.iter().all(Self::is_nonnegative),
                Operator::Max => arguments.iter().any(Self::is_nonnegative),
                Operator::Mod => positive(&arguments[1]),
                Operator::Div => positive(&arguments[1]) && arguments[0].is_nonnegative(),
                Operator::Product => arguments
                    .chunk_by(|a, b| a == b)
                    .all(|power| power.len() % 2 == 0 || power[0].is_nonnegative()),
                Operator::Function(function) => function.result.is_nonnegative(),
                Operator::Quotient | Operator::Ln => false,
            },
            _ => false,
        }
    }
}

fn application<const N: usize>(operator: Operator, arguments: [&Term; N]) -> Term {
    Term::new(Node::Apply(operator, arguments.map(Term::clone).into()))
}

fn monomial(a: &Term, b: &Term) -> Term {
    let mut factors = Vec::new();
    for term in [a, b] {
        match term.node() {
            Node::Apply(Operator::Product, inner) if inner.len() < MAX_MONOMIALS => {
                factors.extend(inner.iter().cloned())
            }
            _ => factors.push(term.clone()),
        }
    }
    factors.sort();
    Term::new(Node::Apply(Operator::Product, factors))
}

fn extreme(operator: Operator, a: &Term, b: &Term) -> Term {
    let pick = |low: &Term, high: &Term| {
        if operator == Operator::Min {
            low.clone()
        } else {
            high.clone()
        }
    };
    if a.at_most(b).is_true() {
        pick(a, b)
    } else if b.at_most(a).is_true() {
        pick(b, a)
    } else {
        application(operator, [Ord::min(a, b), Ord::max(a, b)])
    }
}

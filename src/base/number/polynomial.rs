//! Polynomials in one unknown over the rationals.

use std::cmp::Ordering;
use std::ops::{Add, Mul};

use super::Rational;

/// Coefficients from the constant upwards, with no zero at the top.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Polynomial(Vec<Rational>);

impl Polynomial {
    pub fn new(mut coefficients: Vec<Rational>) -> Self {
        while coefficients.last().is_some_and(Rational::is_zero) {
            coefficients.pop();
        }
        Self(coefficients)
    }

    pub fn constant(value: Rational) -> Self {
        Self::new(vec![value])
    }

    pub fn coefficients(&self) -> &[Rational] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// Zero for constants, zero itself included.
    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn leading(&self) -> Rational {
        self.0.last().cloned().unwrap_or(Rational::ZERO)
    }

    pub fn at(&self, point: &Rational) -> Rational {
        self.0
            .iter()
            .rev()
            .fold(Rational::ZERO, |sum, c| &(&sum * point) + c)
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        Self::new(self.0.iter().map(|c| c * factor).collect())
    }

    pub fn derivative(&self) -> Self {
        let powers = (0..).map(Rational::from);
        Self::new(
            self.0
                .iter()
                .zip(powers)
                .skip(1)
                .map(|(c, power)| c * &power)
                .collect(),
        )
    }

    /// The greatest rational that leaves whole coefficients when divided out.
    pub fn content(&self) -> Rational {
        self.0
            .iter()
            .fold(Rational::ZERO, |content, c| content.gcd(c))
    }

    /// Quotient and remainder by a divisor that is not zero.
    pub fn div_rem(&self, divisor: &Self) -> (Self, Self) {
        let mut rest = self.0.clone();
        let mut quotient = vec![Rational::ZERO; (rest.len() + 1).saturating_sub(divisor.0.len())];
        let leading = divisor.leading();
        for shift in (0..quotient.len()).rev() {
            let factor = &rest[shift + divisor.degree()] / &leading;
            for (slot, c) in rest[shift..].iter_mut().zip(&divisor.0) {
                *slot = &*slot - &(c * &factor);
            }
            quotient[shift] = factor;
        }
        (Self::new(quotient), Self::new(rest))
    }

    /// Monic, or zero when both are zero.
    pub fn gcd(&self, other: &Self) -> Self {
        let mut a = self.clone();
        let mut b = other.clone();
        while !b.is_zero() {
            if b.degree() == 0 {
                return Self::constant(Rational::ONE);
            }
            let rest = a.div_rem(&b).1;
            (a, b) = (b, rest);
        }
        if a.is_zero() {
            a
        } else {
            a.scaled(&a.leading().inverse())
        }
    }

    /// The same roots, each of them once.
    pub fn square_free(&self) -> Self {
        self.div_rem(&self.gcd(&self.derivative())).0
    }

    /// The number of distinct roots above `low` and up to `high`, by Sturm's theorem.
    pub fn count_roots(&self, low: &Rational, high: &Rational) -> usize {
        if self.degree() == 0 {
            return 0;
        }
        let first = self.square_free();
        let mut next = first.derivative();
        let mut chain = vec![first];
        while !next.is_zero() {
            let rest = chain[chain.len() - 1].div_rem(&next).1;
            chain.push(std::mem::replace(
                &mut next,
                rest.scaled(&Rational::from(-1)),
            ));
        }
        let changes = |point: &Rational| {
            let signs: Vec<Ordering> = chain
                .iter()
                .map(|p| p.at(point).sign())
                .filter(|sign| sign.is_ne())
                .collect();
            signs.windows(2).filter(|pair| pair[0] != pair[1]).count()
        };
        changes(low) - changes(high)
    }

    /// Whether Descartes' rule of signs shows that there is no root from `low` to `high`.
    pub fn is_clear_between(&self, low: &Rational, high: Option<&Rational>) -> bool {
        // The substitution takes the positive numbers to the interval.
        let numerator = Self::new(vec![low.clone(), high.cloned().unwrap_or(Rational::ONE)]);
        let denominator = Self::new(vec![Rational::ONE, i64::from(high.is_some()).into()]);
        let mut image = Self::new(Vec::new());
        let mut power = Self::constant(Rational::ONE);
        for coefficient in self.0.iter().rev() {
            image = &(&image * &numerator) + &power.scaled(coefficient);
            power = &power * &denominator;
        }
        image.0.len() == self.0.len()
            && image
                .0
                .iter()
                .all(|coefficient| coefficient.sign() == image.leading().sign())
    }

    /// The sign below all roots.
    pub fn sign_far_left(&self) -> Ordering {
        let sign = self.leading().sign();
        if self.degree() % 2 == 1 {
            sign.reverse()
        } else {
            sign
        }
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;
    fn add(self, other: Self) -> Polynomial {
        let (long, short) = if self.0.len() < other.0.len() {
            (other, self)
        } else {
            (self, other)
        };
        let mut sum = long.0.clone();
        for (slot, c) in sum.iter_mut().zip(&short.0) {
            *slot = &*slot + c;
        }
        Polynomial::new(sum)
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;
    fn mul(self, other: Self) -> Polynomial {
        let mut product = vec![Rational::ZERO; self.degree() + other.degree() + 1];
        for (shift, a) in self.0.iter().enumerate() {
            for (slot, b) in product[shift..].iter_mut().zip(&other.0) {
                *slot = &*slot + &(a * b);
            }
        }
        Polynomial::new(product)
    }
}

//! Real roots of polynomials, isolated exactly.

use std::cmp::Ordering;

use super::{Polynomial, Rational};

#[derive(Clone, Debug)]
pub enum Algebraic {
    Rational(Rational),
    Irrational(Root),
}

/// The only root of a square-free polynomial above `low` and up to `high`.
#[derive(Clone, Debug)]
pub struct Root {
    polynomial: Polynomial,
    low: Rational,
    high: Rational,
}

impl Root {
    fn halve(&mut self) {
        let middle = self.low.midpoint(&self.high);
        let here = self.polynomial.at(&middle).sign();
        let top = self.polynomial.at(&self.high).sign();
        if here == top || here.is_eq() {
            self.high = middle;
        } else {
            self.low = middle;
        }
    }

    /// A rational root is a multiple of one over the leading coefficient in whole numbers.
    fn classify(mut self) -> Algebraic {
        let step = (&self.polynomial.content() / &self.polynomial.leading()).abs();
        while &self.high - &self.low >= step {
            self.halve();
        }
        let candidate = &(&self.high / &step).floor() * &step;
        if candidate > self.low && self.polynomial.at(&candidate).is_zero() {
            Algebraic::Rational(candidate)
        } else {
            Algebraic::Irrational(self)
        }
    }
}

impl Algebraic {
    /// The distinct real roots in increasing order; none for a constant.
    pub fn roots(polynomial: &Polynomial) -> Vec<Self> {
        match polynomial.coefficients() {
            [] | [_] => return Vec::new(),
            [constant, slope] => return vec![Self::Rational(-&(constant / slope))],
            _ => {}
        }
        let polynomial = polynomial.square_free();
        let leading = polynomial.leading();
        let ratios = polynomial
            .coefficients()
            .iter()
            .map(|c| (c / &leading).abs());
        let reach = &ratios.max().unwrap_or(Rational::ONE).ceil() + &Rational::ONE;
        let mut roots = Vec::new();
        let mut pending = vec![(-&reach, reach)];
        while let Some((low, high)) = pending.pop() {
            match polynomial.count_roots(&low, &high) {
                0 => {}
                1 => roots.push(
                    Root {
                        polynomial: polynomial.clone(),
                        low,
                        high,
                    }
                    .classify(),
                ),
                _ => {
                    let middle = low.midpoint(&high);
                    pending.extend([(middle.clone(), high), (low, middle)]);
                }
            }
        }
        roots
    }

    /// The sign of `polynomial` at this number.
    pub fn sign_of(&self, polynomial: &Polynomial) -> Ordering {
        let mut root = match self {
            Self::Rational(value) => return polynomial.at(value).sign(),
            Self::Irrational(root) => root.clone(),
        };
        if root
            .polynomial
            .gcd(polynomial)
            .count_roots(&root.low, &root.high)
            > 0
        {
            return Ordering::Equal;
        }
        while polynomial.count_roots(&root.low, &root.high) > 0 {
            root.halve();
        }
        polynomial.at(&root.high).sign()
    }

    /// The sign of `polynomial` just above this number.
    pub fn sign_above(&self, polynomial: &Polynomial) -> Ordering {
        match self.sign_of(polynomial) {
            Ordering::Equal if !polynomial.is_zero() => self.sign_above(&polynomial.derivative()),
            sign => sign,
        }
    }

    pub fn compare_rational(&self, value: &Rational) -> Ordering {
        match self {
            Self::Rational(rational) => rational.cmp(value),
            Self::Irrational(_) => self.sign_of(&Polynomial::new(vec![-value, Rational::ONE])),
        }
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        let mut root = match other {
            Self::Rational(value) => return self.compare_rational(value),
            Self::Irrational(root) => root.clone(),
        };
        let shares_polynomial = self.sign_of(&root.polynomial).is_eq();
        loop {
            if self.compare_rational(&root.low).is_le() {
                return Ordering::Less;
            }
            if self.compare_rational(&root.high).is_gt() {
                return Ordering::Greater;
            }
            if shares_polynomial {
                return Ordering::Equal;
            }
            root.halve();
        }
    }

    /// A simple rational strictly between two different numbers, where `None` is unbounded.
    pub fn rational_between(low: Option<&Self>, high: Option<&Self>) -> Rational {
        let (mut low, mut high) = match (low, high) {
            (None, None) => return Rational::ONE,
            (Some(low), None) => return &low.enclosure().1.floor() + &Rational::ONE,
            (None, Some(high)) => return &high.enclosure().0.ceil() - &Rational::ONE,
            (Some(low), Some(high)) => (low.clone(), high.clone()),
        };
        while low.enclosure().1 >= high.enclosure().0 {
            for number in [&mut low, &mut high] {
                if let Self::Irrational(root) = number {
                    root.halve();
                }
            }
        }
        Rational::simplest_between(low.enclosure().1, high.enclosure().0)
    }

    fn enclosure(&self) -> (&Rational, &Rational) {
        match self {
            Self::Rational(value) => (value, value),
            Self::Irrational(root) => (&root.low, &root.high),
        }
    }
}

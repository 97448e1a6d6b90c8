//! Coefficients: rationals, or quotients of polynomials in the one symbolic parameter (the rate)
//! that may multiply variables.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use super::{Algebraic, Polynomial, Rational, Signs};

/// The parameter that coefficients may depend on, with an interval that holds all its values.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rate {
    pub name: String,
    pub low: Option<Endpoint>,
    pub high: Option<Endpoint>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Endpoint {
    pub value: Rational,
    pub included: bool,
}

impl Rate {
    pub fn admits(&self, number: &Algebraic) -> bool {
        let within = |end: &Option<Endpoint>, side: Ordering| {
            end.as_ref()
                .is_none_or(|end| match number.compare_rational(&end.value) {
                    Ordering::Equal => end.included,
                    order => order == side,
                })
        };
        within(&self.low, Ordering::Greater) && within(&self.high, Ordering::Less)
    }

    /// Whether the interval holds numbers just above `number`.
    pub fn continues_above(&self, number: &Algebraic) -> bool {
        self.high
            .as_ref()
            .is_none_or(|high| number.compare_rational(&high.value).is_lt())
    }

    /// Some value in the interval, and a simple one.
    pub fn sample(&self) -> Rational {
        let point = |end: &Option<Endpoint>| {
            end.as_ref()
                .map(|end| Algebraic::Rational(end.value.clone()))
        };
        match (&self.low, &self.high) {
            (Some(low), Some(high)) if low.value >= high.value => low.value.clone(),
            (Some(low), None) if low.value.sign().is_lt() => Rational::ONE,
            _ => Algebraic::rational_between(point(&self.low).as_ref(), point(&self.high).as_ref()),
        }
    }

    /// The roots of `polynomial` within the interval.
    pub fn roots(&self, polynomial: &Polynomial) -> Vec<Algebraic> {
        let high = self.high.as_ref().map(|high| &high.value);
        if polynomial.degree() > 1
            && self
                .low
                .as_ref()
                .is_some_and(|low| polynomial.is_clear_between(&low.value, high))
        {
            return Vec::new();
        }
        Algebraic::roots(polynomial)
            .into_iter()
            .filter(|root| self.admits(root))
            .collect()
    }

    fn signs(&self, polynomial: &Polynomial) -> Signs {
        let mut signs = Signs::NONE;
        let mut points = self.roots(polynomial);
        match &self.low {
            Some(low) => points.push(Algebraic::Rational(low.value.clone())),
            None => signs = signs.with(polynomial.sign_far_left()),
        }
        for point in &points {
            if self.admits(point) {
                signs = signs.with(point.sign_of(polynomial));
            }
            if self.continues_above(point) {
                signs = signs.with(point.sign_above(polynomial));
            }
        }
        signs
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Scalar {
    Rational(Rational),
    Quotient(Arc<Quotient>),
}

/// In lowest terms, not constant, with a monic denominator.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Quotient {
    numerator: Polynomial,
    denominator: Polynomial,
    rate: Arc<Rate>,
}

impl Scalar {
    pub const ZERO: Self = Self::Rational(Rational::ZERO);
    pub const ONE: Self = Self::Rational(Rational::ONE);

    /// The rate itself.
    pub fn of_rate(rate: &Arc<Rate>) -> Self {
        Self::polynomial(Polynomial::new(vec![Rational::ZERO, Rational::ONE]), rate)
    }

    pub fn polynomial(polynomial: Polynomial, rate: &Arc<Rate>) -> Self {
        Self::quotient(polynomial, Polynomial::constant(Rational::ONE), rate)
    }

    fn quotient(mut numerator: Polynomial, mut denominator: Polynomial, rate: &Arc<Rate>) -> Self {
        if denominator.degree() > 0 {
            let common = numerator.gcd(&denominator);
            if common.degree() > 0 {
                numerator = numerator.div_rem(&common).0;
                denominator = denominator.div_rem(&common).0;
            }
        }
        let leading = denominator.leading();
        if !leading.is_one() {
            numerator = numerator.scaled(&leading.inverse());
            denominator = denominator.scaled(&leading.inverse());
        }
        if numerator.degree() == 0 && denominator.degree() == 0 {
            return Self::Rational(numerator.leading());
        }
        Self::Quotient(Arc::new(Quotient {
            numerator,
            denominator,
            rate: rate.clone(),
        }))
    }

    pub fn as_rational(&self) -> Option<&Rational> {
        match self {
            Self::Rational(value) => Some(value),
            Self::Quotient(_) => None,
        }
    }

    pub fn rate(&self) -> Option<&Arc<Rate>> {
        match self {
            Self::Rational(_) => None,
            Self::Quotient(quotient) => Some(&quotient.rate),
        }
    }

    pub fn numerator(&self) -> Polynomial {
        match self {
            Self::Rational(value) => Polynomial::constant(value.clone()),
            Self::Quotient(quotient) => quotient.numerator.clone(),
        }
    }

    pub fn denominator(&self) -> Polynomial {
        match self {
            Self::Rational(_) => Polynomial::constant(Rational::ONE),
            Self::Quotient(quotient) => quotient.denominator.clone(),
        }
    }

    /// The higher of the degrees of numerator and denominator.
    pub fn degree(&self) -> usize {
        match self {
            Self::Rational(_) => 0,
            Self::Quotient(q) => q.numerator.degree().max(q.denominator.degree()),
        }
    }

    /// The size of the largest rational in it.
    pub fn bits(&self) -> u64 {
        match self {
            Self::Rational(value) => value.bits(),
            Self::Quotient(q) => {
                let coefficients = q
                    .numerator
                    .coefficients()
                    .iter()
                    .chain(q.denominator.coefficients());
                coefficients.map(Rational::bits).max().unwrap_or(0)
            }
        }
    }

    pub fn is_zero(&self) -> bool {
        self.as_rational().is_some_and(Rational::is_zero)
    }

    pub fn is_one(&self) -> bool {
        self.as_rational().is_some_and(Rational::is_one)
    }

    pub fn is_integer(&self) -> bool {
        self.as_rational().is_some_and(Rational::is_integer)
    }

    /// The value at a rate where the denominator is not zero.
    pub fn at(&self, rate: &Rational) -> Rational {
        match self {
            Self::Rational(value) => value.clone(),
            Self::Quotient(q) => &q.numerator.at(rate) / &q.denominator.at(rate),
        }
    }

    /// The signs taken over the rate's interval.
    pub fn signs(&self) -> Signs {
        match self {
            Self::Rational(value) => Signs::only(value.sign()),
            Self::Quotient(q) if q.denominator.degree() == 0 => q.rate.signs(&q.numerator),
            Self::Quotient(q) => q.rate.signs(&(&q.numerator * &q.denominator)),
        }
    }

    /// The sign, if it is the same for every value of the rate.
    pub fn sign(&self) -> Option<Ordering> {
        let mut signs = self.signs().iter();
        signs.next().filter(|_| signs.next().is_none())
    }

    /// The formal reciprocal, which has a value only at rates where this is not zero.
    pub fn inverse(&self) -> Self {
        match self {
            Self::Rational(value) => Self::Rational(value.inverse()),
            Self::Quotient(q) => {
                Self::quotient(q.denominator.clone(), q.numerator.clone(), &q.rate)
            }
        }
    }

    /// The reciprocal, if no value of the rate makes this zero.
    pub fn checked_inverse(&self) -> Option<Self> {
        (!self.signs().has(Ordering::Equal)).then(|| self.inverse())
    }
}

impl From<Rational> for Scalar {
    fn from(value: Rational) -> Self {
        Self::Rational(value)
    }
}

impl From<i64> for Scalar {
    fn from(value: i64) -> Self {
        Self::Rational(value.into())
    }
}

impl Add for &Scalar {
    type Output = Scalar;
    fn add(self, other: Self) -> Scalar {
        match (self, other) {
            (Scalar::Rational(a), Scalar::Rational(b)) => Scalar::Rational(a + b),
            (Scalar::Quotient(q), Scalar::Rational(a))
            | (Scalar::Rational(a), Scalar::Quotient(q)) => {
                let numerator = &q.numerator + &q.denominator.scaled(a);
                Scalar::Quotient(Arc::new(Quotient {
                    numerator,
                    denominator: q.denominator.clone(),
                    rate: q.rate.clone(),
                }))
            }
            (Scalar::Quotient(p), Scalar::Quotient(q)) if p.denominator == q.denominator => {
                Scalar::quotient(&p.numerator + &q.numerator, p.denominator.clone(), &p.rate)
            }
            (Scalar::Quotient(p), Scalar::Quotient(q)) => {
                let numerator = &(&p.numerator * &q.denominator) + &(&q.numerator * &p.denominator);
                Scalar::quotient(numerator, &p.denominator * &q.denominator, &p.rate)
            }
        }
    }
}

impl Mul for &Scalar {
    type Output = Scalar;
    fn mul(self, other: Self) -> Scalar {
        match (self, other) {
            (Scalar::Rational(a), Scalar::Rational(b)) => Scalar::Rational(a * b),
            (Scalar::Quotient(q), Scalar::Rational(a))
            | (Scalar::Rational(a), Scalar::Quotient(q)) => {
                if a.is_zero() {
                    return Scalar::ZERO;
                }
                let numerator = q.numerator.scaled(a);
                Scalar::Quotient(Arc::new(Quotient {
                    numerator,
                    denominator: q.denominator.clone(),
                    rate: q.rate.clone(),
                }))
            }
            (Scalar::Quotient(p), Scalar::Quotient(q)) => Scalar::quotient(
                &p.numerator * &q.numerator,
                &p.denominator * &q.denominator,
                &p.rate,
            ),
        }
    }
}

impl Neg for &Scalar {
    type Output = Scalar;
    fn neg(self) -> Scalar {
        match self {
            Scalar::Rational(value) => Scalar::Rational(-value),
            Scalar::Quotient(_) => self * &Scalar::from(-1),
        }
    }
}

impl Sub for &Scalar {
    type Output = Scalar;
    fn sub(self, other: Self) -> Scalar {
        self.add(&other.neg())
    }
}

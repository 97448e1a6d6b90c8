//! Rationals in machine words, which spill into big integers instead of overflowing.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

/// Always in lowest terms, and small whenever it fits, so that derived equality is numeric.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Form);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Form {
    /// A numerator above `i64::MIN` and a positive denominator.
    Small(i64, i64),
    Big(Box<BigRational>),
}

impl Rational {
    pub const ZERO: Self = Self(Form::Small(0, 1));
    pub const ONE: Self = Self(Form::Small(1, 1));

    /// Reads digits with an optional decimal point.
    pub fn from_decimal(text: &str) -> Option<Self> {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let digits: BigInt = format!("{whole}{fraction}").parse().ok()?;
        let scale = BigInt::from(10).pow(u32::try_from(fraction.len()).ok()?);
        Some(Self::from_big(BigRational::new(digits, scale)))
    }

    fn from_wide(numerator: i128, denominator: i128) -> Self {
        if let (Some(n), Some(d)) = (narrow(numerator), narrow(denominator)) {
            if d == 1 || n == 0 {
                return Self(Form::Small(n, 1));
            }
            let divisor = (n % d).gcd(&d);
            return Self(Form::Small(n / divisor, d / divisor));
        }
        let divisor = numerator.gcd(&denominator);
        let numerator = numerator / divisor;
        let denominator = denominator / divisor;
        Self::from_big(BigRational::new_raw(numerator.into(), denominator.into()))
    }

    fn from_big(value: BigRational) -> Self {
        match (value.numer().to_i64(), value.denom().to_i64()) {
            (Some(n), Some(d)) if n != i64::MIN => Self(Form::Small(n, d)),
            _ => Self(Form::Big(Box::new(value))),
        }
    }

    fn to_big(&self) -> BigRational {
        match &self.0 {
            Form::Small(n, d) => BigRational::new_raw((*n).into(), (*d).into()),
            Form::Big(value) => (**value).clone(),
        }
    }

    fn wide(&self) -> Option<(i128, i128)> {
        match self.0 {
            Form::Small(n, d) => Some((n.into(), d.into())),
            Form::Big(_) => None,
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.0, Form::Small(0, _))
    }

    pub fn is_one(&self) -> bool {
        matches!(self.0, Form::Small(1, 1))
    }

    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Form::Small(_, d) => *d == 1,
            Form::Big(value) => value.is_integer(),
        }
    }

    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Form::Small(n, _) => n.cmp(&0),
            Form::Big(value) if value.is_negative() => Ordering::Less,
            Form::Big(_) => Ordering::Greater,
        }
    }

    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Form::Small(n, 1) => Some(n),
            _ => None,
        }
    }

    /// A float near it, for drawing only.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Form::Small(n, d) => *n as f64 / *d as f64,
            Form::Big(value) => value.to_f64().unwrap_or(f64::NAN),
        }
    }

    /// The size of the larger of numerator and denominator.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Form::Small(n, d) => u64::from(n.abs().max(*d).ilog2()) + 1,
            Form::Big(value) => value.numer().bits().max(value.denom().bits()),
        }
    }

    pub fn numerator(&self) -> Self {
        self * &self.denominator()
    }

    pub fn denominator(&self) -> Self {
        match &self.0 {
            Form::Small(_, d) => Self::from(*d),
            Form::Big(value) => Self::from_big(value.denom().clone().into()),
        }
    }

    pub fn abs(&self) -> Self {
        if self.sign().is_lt() {
            -self
        } else {
            self.clone()
        }
    }

    pub fn floor(&self) -> Self {
        match &self.0 {
            Form::Small(n, d) => Self::from(n.div_euclid(*d)),
            Form::Big(value) => Self::from_big(value.floor()),
        }
    }

    pub fn ceil(&self) -> Self {
        -&(-self).floor()
    }

    /// The reciprocal of a number that is not zero.
    pub fn inverse(&self) -> Self {
        match &self.0 {
            Form::Small(0, _) => panic!("callers rule out division by zero"),
            Form::Small(n, d) => Self(Form::Small(d * n.signum(), n.abs())),
            Form::Big(value) => Self::from_big(value.recip()),
        }
    }

    /// The greatest rational of which both are whole multiples.
    pub fn gcd(&self, other: &Self) -> Self {
        if let (Some((a, b)), Some((c, d))) = (self.wide(), other.wide()) {
            return Self::from_wide(a.gcd(&c), b.lcm(&d));
        }
        let a = self.to_big();
        let b = other.to_big();
        Self::from_big(BigRational::new(
            a.numer().gcd(b.numer()),
            a.denom().lcm(b.denom()),
        ))
    }

    /// The quotient that leaves a non-negative remainder, as in SMT-LIB.
    pub fn div_euclid(&self, divisor: &Self) -> Self {
        let exact = self / divisor;
        if divisor.sign().is_gt() {
            exact.floor()
        } else {
            exact.ceil()
        }
    }

    pub fn midpoint(&self, other: &Self) -> Self {
        &(self + other) / &Self::from(2)
    }

    /// The number with the smallest denominator strictly between two different ones.
    pub fn simplest_between(low: &Self, high: &Self) -> Self {
        if low.sign().is_lt() && high.sign().is_gt() {
            return Self::ZERO;
        }
        if high.sign().is_le() {
            return -&Self::simplest_between(&-high, &-low);
        }
        let whole = low.floor();
        let next = &whole + &Self::ONE;
        if next < *high {
            return next;
        }
        let near = (high - &whole).inverse();
        let rest = if whole == *low {
            &near.floor() + &Self::ONE
        } else {
            Self::simplest_between(&near, &(low - &whole).inverse())
        };
        &whole + &rest.inverse()
    }
}

fn narrow(value: i128) -> Option<i64> {
    i64::try_from(value).ok().filter(|&value| value != i64::MIN)
}

impl From<i64> for Rational {
    fn from(value: i64) -> Self {
        Self::from_wide(value.into(), 1)
    }
}

impl Add for &Rational {
    type Output = Rational;
    #[inline]
    fn add(self, other: Self) -> Rational {
        if let (Form::Small(a, 1), Form::Small(b, 1)) = (&self.0, &other.0)
            && let Some(sum) = a.checked_add(*b).filter(|&sum| sum != i64::MIN)
        {
            return Rational(Form::Small(sum, 1));
        }
        match (self.wide(), other.wide()) {
            (Some((a, b)), Some((c, d))) => Rational::from_wide(a * d + c * b, b * d),
            _ => Rational::from_big(self.to_big() + other.to_big()),
        }
    }
}

impl Mul for &Rational {
    type Output = Rational;
    #[inline]
    fn mul(self, other: Self) -> Rational {
        if let (Form::Small(a, 1), Form::Small(b, 1)) = (&self.0, &other.0)
            && let Some(product) = a.checked_mul(*b).filter(|&product| product != i64::MIN)
        {
            return Rational(Form::Small(product, 1));
        }
        match (self.wide(), other.wide()) {
            (Some((a, b)), Some((c, d))) => Rational::from_wide(a * c, b * d),
            _ => Rational::from_big(self.to_big() * other.to_big()),
        }
    }
}

impl Neg for &Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        match &self.0 {
            Form::Small(n, d) => Rational(Form::Small(-n, *d)),
            Form::Big(value) => Rational::from_big(-&**value),
        }
    }
}

impl Sub for &Rational {
    type Output = Rational;
    fn sub(self, other: Self) -> Rational {
        self.add(&other.neg())
    }
}

impl Div for &Rational {
    type Output = Rational;
    fn div(self, other: Self) -> Rational {
        self.mul(&other.inverse())
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.wide(), other.wide()) {
            (Some((a, b)), Some((c, d))) => (a * d).cmp(&(c * b)),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Form::Small(n, 1) => write!(f, "{n}"),
            Form::Small(n, d) => write!(f, "{n}/{d}"),
            Form::Big(value) => write!(f, "{value}"),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

//! Numbers of the form q0 + q1 ln p1 + ... over primes p. By unique factorisation, and because
//! e to a non-zero rational power is irrational, such a number is zero only when all q are.

use std::cmp::Ordering;

use super::Rational;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Prime(i64);

/// Trial division stops here, which proves primes up to its square.
const LARGEST_TRIAL_DIVISOR: i64 = 1 << 21;

/// The primes of a positive rational with their exponents, unless they are too large to find.
pub fn factorise(value: &Rational) -> Option<Vec<(Prime, i64)>> {
    let mut factors = Vec::new();
    for (mut rest, step) in [(value.numerator(), 1), (value.denominator(), -1)] {
        let mut divisor = 2;
        while !rest.is_one() {
            let small = rest.to_i64();
            match small {
                Some(small) if small / divisor < divisor => divisor = small,
                Some(_) if divisor <= LARGEST_TRIAL_DIVISOR => {}
                None if divisor <= 1 << 10 => {}
                _ => return None,
            }
            let mut exponent = 0;
            if small.is_none_or(|small| small % divisor == 0) {
                while let Some(next) = Some(&rest / &divisor.into()).filter(Rational::is_integer) {
                    (rest, exponent) = (next, exponent + step);
                }
            }
            if exponent != 0 {
                factors.push((Prime(divisor), exponent));
            }
            divisor += 1;
        }
    }
    Some(factors)
}

impl Prime {
    pub fn value(self) -> Rational {
        self.0.into()
    }

    /// Multiples of two to the power `-bits` that enclose the natural logarithm.
    pub fn logarithm_bounds(self, bits: u32) -> (Rational, Rational) {
        let scale = (0..bits).fold(Rational::ONE, |power, _| &power + &power);
        let doublings = self.0.ilog2();
        let rest = &self.value() / &Rational::from(1 << doublings);
        let two = series(&2.into(), &scale);
        let rest = series(&rest, &scale);
        let doublings = Rational::from(i64::from(doublings));
        let total = |two: &Rational, rest: &Rational| &(&(two * &doublings) + rest) * &scale;
        (
            &total(&two.0, &rest.0).floor() / &scale,
            &total(&two.1, &rest.1).ceil() / &scale,
        )
    }
}

/// Encloses ln x for x from 1 to 2 by the series 2 (z + z^3/3 + ...) with z = (x - 1)/(x + 1).
fn series(x: &Rational, scale: &Rational) -> (Rational, Rational) {
    let z = &(x - &Rational::ONE) / &(x + &Rational::ONE);
    let square = &z * &z;
    let tolerance = (scale * &128.into()).inverse();
    let mut sum = Rational::ZERO;
    let mut power = &z + &z;
    let mut odd = 1;
    while power > tolerance {
        sum = &sum + &(&power / &odd.into());
        power = &power * &square;
        odd += 2;
    }
    // With z at most 1/3 the tail is below twice its first power.
    let high = &sum + &(&power + &power);
    (sum, high)
}

/// The sign of `constant` plus the given multiples of logarithms of distinct primes.
pub fn sign_with_logarithms(constant: &Rational, logarithms: &[(Prime, Rational)]) -> Ordering {
    if logarithms.iter().all(|(_, factor)| factor.is_zero()) {
        return constant.sign();
    }
    let mut bits = 8;
    loop {
        let mut low = constant.clone();
        let mut high = constant.clone();
        for (prime, factor) in logarithms {
            let (below, above) = prime.logarithm_bounds(bits);
            let a = &below * factor;
            let b = &above * factor;
            low = &low + (&a).min(&b);
            high = &high + (&a).max(&b);
        }
        if low.sign() == high.sign() {
            return low.sign();
        }
        bits *= 2;
    }
}

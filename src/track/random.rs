//! Seeded draws, in integers only.

use rand_pcg::Pcg64;
use rand_pcg::rand_core::{Rng, SeedableRng};
use tmcrl_base::number::Rational;

/// In units of one in `CERTAIN`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Probability(u64);

const PRECISION: u32 = 62;
const CERTAIN: u64 = 1 << PRECISION;
/// A time is drawn from the ends of this many equal parts of its interval.
const PARTS: u32 = 1_000;

impl Probability {
    /// `None` outside 0 to 1.
    pub fn new(value: &Rational) -> Option<Self> {
        let units = (value * &Rational::from(CERTAIN.cast_signed()))
            .ceil()
            .to_i64()?
            .cast_unsigned();
        (value.sign().is_ge() && units <= CERTAIN).then_some(Self(units))
    }

    pub fn is_zero(self) -> bool {
        self.0 == 0
    }
}

pub struct Random(Pcg64);

impl Random {
    /// Each name has a stream of its own, so what befalls one thing does not depend on the others.
    pub fn new(seed: u64, name: &str) -> Self {
        let absorb =
            |state: u64, byte: u8| Pcg64::seed_from_u64(state).next_u64() ^ u64::from(byte);
        Self(Pcg64::seed_from_u64(name.bytes().fold(seed, absorb)))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.0.next_u64()) * bound as u128) >> u64::BITS) as usize
    }

    pub fn happens(&mut self, probability: Probability) -> bool {
        !probability.is_zero() && self.0.next_u64() >> (u64::BITS - PRECISION) < probability.0
    }

    pub fn between(&mut self, low: &Rational, high: &Rational) -> Rational {
        let share =
            &Rational::from(self.below(PARTS as usize + 1) as i64) / &i64::from(PARTS).into();
        low + &(&(high - low) * &share)
    }

    /// The number of trials that fail before the first success, without making them one by one.
    /// Its binary digits are independent: where 2^k trials all fail with probability q, digit k is
    /// one with probability q / (1 + q).
    pub fn failures(&mut self, success: Probability) -> i64 {
        let mut all_fail = u128::from(CERTAIN - success.0);
        let mut count = 0;
        for digit in 0..PRECISION {
            let is_one = (all_fail << PRECISION) / (u128::from(CERTAIN) + all_fail);
            count |= i64::from(self.happens(Probability(is_one as u64))) << digit;
            all_fail = (all_fail * all_fail) >> PRECISION;
        }
        count
    }
}

//! The simulated time that belongs to each moment on the wall clock.

use std::time::{Duration, Instant};

use tmcrl_base::number::Rational;

const MICROSECONDS: i64 = 1_000_000;

/// Every time is worked out from one fixed pair of the two, so no error adds up.
pub struct Clock {
    anchor: Instant,
    time_at_anchor: Rational,
    pub speed: Rational,
    pub is_paused: bool,
}

impl Clock {
    pub fn new(
        anchor: Instant,
        time_at_anchor: Rational,
        speed: Rational,
        is_paused: bool,
    ) -> Self {
        Self {
            anchor,
            time_at_anchor,
            speed,
            is_paused,
        }
    }

    pub fn time_at(&self, moment: Instant) -> Rational {
        let passed = if self.is_paused {
            0
        } else {
            moment.duration_since(self.anchor).as_micros()
        };
        let seconds =
            &Rational::from(i64::try_from(passed).unwrap_or(i64::MAX)) / &MICROSECONDS.into();
        &self.time_at_anchor + &(&seconds * &self.speed)
    }

    /// The first moment at which it is that time, if that ever comes.
    pub fn moment_of(&self, time: &Rational) -> Option<Instant> {
        let seconds = &(time - &self.time_at_anchor) / &self.speed;
        let passed = u64::try_from((&seconds * &MICROSECONDS.into()).ceil().to_i64()?).ok()?;
        self.anchor
            .checked_add(Duration::from_micros(passed))
            .filter(|_| !self.is_paused)
    }
}

/// Down to whole microseconds, so that a command from outside has a time that is short to write.
pub fn rounded(time: &Rational) -> Rational {
    let scale = Rational::from(MICROSECONDS);
    &(time * &scale).floor() / &scale
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_year_at_a_third_of_the_speed_ends_on_the_microsecond() {
        let start = Instant::now();
        let year = 365 * 24 * 3600;
        let clock = Clock::new(start, 5.into(), Rational::from(3).inverse(), false);
        let time = Rational::from(5 + year);
        let moment = start + Duration::from_secs(3 * year.cast_unsigned());
        assert_eq!(clock.moment_of(&time), Some(moment));
        assert_eq!(clock.time_at(moment), time);
        assert!(clock.time_at(moment - Duration::from_micros(1)) < time);
    }

    #[test]
    fn a_paused_clock_stands() {
        let start = Instant::now();
        let clock = Clock::new(start, 5.into(), Rational::ONE, true);
        assert_eq!(
            (
                clock.time_at(start + Duration::from_secs(9)),
                clock.moment_of(&6.into())
            ),
            (5.into(), None)
        );
    }
}

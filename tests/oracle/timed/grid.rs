//! One set of times to stand for each region.

use std::collections::BTreeSet;

pub type Tick = i64;

/// The ticks in one unit of time.
pub const UNIT: Tick = 256;

/// Moves the present and the `stamps` to the times that stand for their region, whose fractions are
/// all even. Whatever is more than `horizon` ticks old becomes time 0, which is then that old too.
pub fn normalise<'a>(now: &'a mut Tick, stamps: impl Iterator<Item = &'a mut Tick>, horizon: Tick) {
    let mut times = Vec::from_iter(stamps);
    if *now > horizon {
        for stamp in &mut times {
            let age = *now - **stamp;
            **stamp = if age > horizon {
                0
            } else {
                horizon + UNIT - age
            };
        }
        *now = horizon + UNIT;
    }
    times.push(now);
    let fractions = BTreeSet::from_iter(times.iter().map(|time| time.rem_euclid(UNIT)).chain([0]));
    assert!(2 * (fractions.len() as Tick) < UNIT, "the grid has room");
    for time in times {
        let fraction = time.rem_euclid(UNIT);
        *time += 2 * fractions.range(..fraction).count() as Tick - fraction;
    }
}

/// The present, and the stamps that can still be told apart by waiting.
pub struct Present {
    now: Tick,
    recent: Vec<Tick>,
}

impl Present {
    /// The times must be normal.
    pub fn new(now: Tick, stamps: impl Iterator<Item = Tick>, horizon: Tick) -> Self {
        let recent = stamps.chain([0]).filter(|stamp| now - stamp <= horizon);
        Self {
            now,
            recent: recent.collect(),
        }
    }

    /// A time after the present, and before the next boundary.
    pub fn soon(&self) -> Tick {
        self.now + 1
    }

    /// The next time that has the fraction of a stamp, at most one unit ahead.
    pub fn next_boundary(&self) -> Tick {
        let delay = |stamp: &Tick| UNIT - (self.now - stamp).rem_euclid(UNIT);
        self.now + self.recent.iter().map(delay).min().unwrap_or(UNIT)
    }

    /// A time in the next region. All times in between are in that region or in this one.
    pub fn next_region(&self) -> Tick {
        let is_boundary = self
            .recent
            .iter()
            .any(|stamp| (self.now - stamp) % UNIT == 0);
        if is_boundary {
            self.soon()
        } else {
            self.next_boundary()
        }
    }
}

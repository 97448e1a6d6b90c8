//! The times, counted from its enabling, at which a transition may fire.

use std::fmt;

use tmcrl_base::number::Rational;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    pub min: Limit,
    /// `None` is infinity.
    pub max: Option<Limit>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Limit {
    pub value: Rational,
    pub is_open: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Min,
    Max,
}

impl Default for Interval {
    fn default() -> Self {
        Self {
            min: Limit {
                value: Rational::ZERO,
                is_open: false,
            },
            max: None,
        }
    }
}

impl Interval {
    pub fn is_timed(&self) -> bool {
        self.has_delay() || self.max.is_some()
    }

    /// Whether it leaves out zero.
    pub fn has_delay(&self) -> bool {
        self.min.is_open || !self.min.value.is_zero()
    }

    pub fn is_empty(&self) -> bool {
        self.max.as_ref().is_some_and(|max| {
            max.value < self.min.value
                || max.value == self.min.value && (max.is_open || self.min.is_open)
        })
    }

    pub fn is_whole(&self) -> bool {
        self.max
            .iter()
            .chain([&self.min])
            .all(|limit| limit.value.is_integer())
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let min = std::cmp::max_by_key(&self.min, &other.min, |limit| {
            (limit.value.clone(), limit.is_open)
        });
        let max = self
            .max
            .iter()
            .chain(&other.max)
            .min_by_key(|limit| (&limit.value, !limit.is_open));
        Self {
            min: min.clone(),
            max: max.cloned(),
        }
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}{},",
            if self.min.is_open { ']' } else { '[' },
            self.min.value
        )?;
        match &self.max {
            Some(max) => write!(f, "{}{}", max.value, if max.is_open { '[' } else { ']' }),
            None => f.write_str("w["),
        }
    }
}

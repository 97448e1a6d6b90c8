//! The bounds in a matrix, encoded as in Bengtsson and Yi (2004).

/// `<= c` is `2c + 1` and `< c` is `2c`, so that a tighter bound is a smaller number.
pub type Entry = i64;

/// No bound.
pub const INFINITE: Entry = Entry::MAX;
/// `<= 0`.
pub const ZERO: Entry = 1;

/// Finite entries are at least the negation of this, and less than this.
const LIMIT: Entry = 1 << 62;

/// A bound does not fit its word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Overflow;

/// `< constant` if it `is_strict`, and else `<= constant`.
#[inline]
pub fn entry(constant: i64, is_strict: bool) -> Result<Entry, Overflow> {
    let entry = constant
        .saturating_mul(2)
        .saturating_add((!is_strict).into());
    if (-LIMIT..LIMIT).contains(&entry) {
        Ok(entry)
    } else {
        Err(Overflow)
    }
}

/// The constant of a finite entry.
pub fn constant(entry: Entry) -> i64 {
    entry >> 1
}

pub fn is_strict(entry: Entry) -> bool {
    entry & 1 == 0
}

/// The same bound, with `offset` added to its constant.
pub fn shifted(bound: Entry, offset: i64) -> Result<Entry, Overflow> {
    if bound == INFINITE {
        return Ok(INFINITE);
    }
    entry(constant(bound).saturating_add(offset), is_strict(bound))
}

/// The sum of two entries, which is strict if either is. It is exact if both are finite, and else
/// only known not to be below `ZERO`.
#[inline(always)]
pub fn sum(first: Entry, second: Entry) -> Entry {
    first.saturating_add(second - ((first | second) & 1))
}

/// One constraint of a zone: clock `plus` minus clock `minus` is within the finite `entry`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Face {
    pub plus: usize,
    pub minus: usize,
    pub entry: Entry,
}

impl Face {
    /// The constraint that holds exactly where this one does not.
    pub fn negation(self) -> Self {
        Self {
            plus: self.minus,
            minus: self.plus,
            entry: 1 - self.entry,
        }
    }

    /// Whether the passing of time can break it.
    pub fn is_upper(self) -> bool {
        self.plus != 0 && self.minus == 0
    }

    /// The same with `<`.
    pub fn strict(self) -> Self {
        Self {
            entry: self.entry & !1,
            ..self
        }
    }

    /// The same with `<=`.
    pub fn weak(self) -> Self {
        Self {
            entry: self.entry | 1,
            ..self
        }
    }
}

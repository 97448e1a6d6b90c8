//! Sets of signs, which double as the six comparisons with zero.

use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signs(u8);

impl Signs {
    pub const NONE: Self = Self(0b000);
    pub const LESS: Self = Self(0b001);
    pub const EQUAL: Self = Self(0b010);
    pub const AT_MOST: Self = Self(0b011);
    pub const GREATER: Self = Self(0b100);
    pub const UNEQUAL: Self = Self(0b101);
    pub const AT_LEAST: Self = Self(0b110);
    pub const ALL: Self = Self(0b111);

    pub fn only(sign: Ordering) -> Self {
        match sign {
            Ordering::Less => Self::LESS,
            Ordering::Equal => Self::EQUAL,
            Ordering::Greater => Self::GREATER,
        }
    }

    pub fn with(self, sign: Ordering) -> Self {
        Self(self.0 | Self::only(sign).0)
    }

    pub fn has(self, sign: Ordering) -> bool {
        Self::only(sign).within(self)
    }

    pub fn within(self, other: Self) -> bool {
        self.and(other) == self
    }

    pub fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn complement(self) -> Self {
        Self(self.0 ^ Self::ALL.0)
    }

    /// The signs after multiplying by a number of the given sign, which is not zero.
    pub fn times(self, sign: Ordering) -> Self {
        if sign.is_lt() {
            Self(self.0 & 0b010 | self.0 >> 2 | (self.0 & 1) << 2)
        } else {
            self
        }
    }

    pub fn iter(self) -> impl Iterator<Item = Ordering> {
        [Ordering::Less, Ordering::Equal, Ordering::Greater]
            .into_iter()
            .filter(move |&sign| self.has(sign))
    }
}

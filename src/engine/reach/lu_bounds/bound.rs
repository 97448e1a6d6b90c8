//! The LU bound of one real, and tables of such bounds.

use tmcrl_base::TableIndex;
use tmcrl_model::{Fraction, SlotId, Value};

/// In place of a constant: the real is not compared from this side.
pub const NEVER: i64 = -1;
/// In place of a constant: every value matters.
pub const UNBOUNDED: i64 = i64::MAX;

/// The largest constants, scaled, that a clock may yet be compared with from below and from above.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LuBound {
    pub lower: i64,
    pub upper: i64,
}

impl LuBound {
    pub const UNREAD: Self = Self::both(NEVER);
    pub const EXACT: Self = Self::both(UNBOUNDED);
    /// Only the least value matters.
    pub const LEAST: Self = Self {
        lower: NEVER,
        upper: UNBOUNDED,
    };

    pub const fn both(constant: i64) -> Self {
        Self {
            lower: constant,
            upper: constant,
        }
    }

    pub(super) fn max(self, other: Self) -> Self {
        Self {
            lower: self.lower.max(other.lower),
            upper: self.upper.max(other.upper),
        }
    }

    pub(super) fn min(self, other: Self) -> Self {
        Self {
            lower: self.lower.min(other.lower),
            upper: self.upper.min(other.upper),
        }
    }

    /// With the larger constant on both sides, as a comparison needs that is also read negated.
    pub(super) fn symmetric(self) -> Self {
        Self::both(self.lower.max(self.upper))
    }
}

/// The LU bounds of one real, by the value of one slot.
pub struct SlotTable {
    pub slot: SlotId,
    /// The value that the first bound is for.
    pub least: Value,
    pub lu_bounds: Vec<LuBound>,
}

impl SlotTable {
    /// A value outside the table gets the bound that is always sound.
    #[inline]
    pub fn get(&self, slots: &[Value]) -> LuBound {
        let offset = i64::from(slots[self.slot.index()]) - i64::from(self.least);
        usize::try_from(offset)
            .ok()
            .and_then(|offset| self.lu_bounds.get(offset))
            .copied()
            .unwrap_or(LuBound::EXACT)
    }
}

/// `fraction * scale`; `None` if that is not whole or does not fit.
#[inline]
pub fn scaled(fraction: Fraction, scale: i64) -> Option<i64> {
    match fraction.denominator {
        1 => fraction.numerator.checked_mul(scale),
        other if scale % other == 0 => fraction.numerator.checked_mul(scale / other),
        _ => None,
    }
}

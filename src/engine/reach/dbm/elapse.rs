//! The kernel that finishes a successor. In one pass over the matrix it applies invariants that are
//! upper bounds, lets time pass within them, and applies `Extra+ LU` (Behrmann, Bouyer, Larsen and
//! Pelánek 2006).

use bytemuck::cast_slice;
use fearless_simd::prelude::*;

use super::bits::Ones;
use super::entry::ZERO;
use super::lanes::{Block, Word};
use super::matrix::{Matrix, Rows};

/// What a discrete state says about each clock, in three rows as wide as those of a matrix.
/// `Dbm::clear_bounds` gives them their length.
#[derive(Default)]
pub struct ClockBounds {
    pub(super) blocks: Vec<Block>,
}

/// The rows of `ClockBounds`.
#[derive(Clone, Copy)]
pub(super) struct BoundRows<'a> {
    /// The entry that the invariant sets on each clock.
    pub invariant: &'a [Block],
    /// The constant L of each clock, or -1 if it is not bounded from below any more.
    pub lower: &'a [Block],
    /// Likewise U.
    pub upper: &'a [Block],
}

impl ClockBounds {
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.blocks.resize(other.blocks.len(), Block::default());
        self.blocks.copy_from_slice(&other.blocks);
    }

    #[inline(always)]
    pub(super) fn rows(&self, stride: usize) -> BoundRows<'_> {
        BoundRows {
            invariant: &self.blocks[..stride],
            lower: &self.blocks[stride..][..stride],
            upper: &self.blocks[2 * stride..][..stride],
        }
    }
}

/// What becomes of valuations that break the invariant on entry.
#[derive(Clone, Copy)]
pub enum OverduePolicy {
    /// They are dropped.
    Refuse,
    /// They are dropped if there are others.
    KeepIfAlone,
    /// They are states of their own.
    Keep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Elapsed {
    /// The zone is the one successor.
    Done,
    /// There is no successor.
    Refused,
    /// There may be several, which have to be found operation by operation.
    Irregular,
}

/// What `Extra+ LU` does to a block of columns.
struct UpperCut<S: Simd, V: SimdInt<S>> {
    /// The clocks whose least value is above their U.
    is_above: V::Mask,
    /// All that is kept of such a clock: `> U`, or `>= 0` if it has no U.
    lower_bound: V,
}

impl<S: Simd, V: SimdInt<S, Element: Word>> Matrix<'_, S, V> {
    #[inline(always)]
    pub fn elapse(
        &mut self,
        bounds: &ClockBounds,
        policy: OverduePolicy,
        may_delay: bool,
    ) -> Elapsed {
        let lanes = self.rows.lanes;
        let bounds = bounds.rows(self.rows.stride());
        let mut has_invariant = false;
        let mut is_all_overdue = false;
        for (block, invariant) in bounds.invariant.iter().enumerate() {
            let invariant = lanes.load(invariant);
            if invariant.simd_lt(lanes.splat(ZERO)).any_true() {
                return Elapsed::Irregular;
            }
            has_invariant |= invariant.simd_lt(lanes.infinite()).any_true();
            // Upper bounds all lead to clock 0, so a negative cycle needs only one of them.
            let cycles = lanes.sum(self.rows.load(0, block), invariant);
            is_all_overdue |= cycles.simd_lt(lanes.splat(ZERO)).any_true();
        }
        match policy {
            OverduePolicy::Refuse if is_all_overdue => return Elapsed::Refused,
            OverduePolicy::KeepIfAlone if is_all_overdue => return Elapsed::Irregular,
            OverduePolicy::Keep if has_invariant && self.may_break(bounds.invariant) => {
                return Elapsed::Irregular;
            }
            _ => {}
        }

        self.select_rows(bounds);
        let mut is_any_cut = false;
        for i in Ones::of(self.present).skip(1) {
            let mut implied = Self::INFINITE;
            if has_invariant {
                implied = self.implied_upper_bound(i, bounds.invariant);
            }
            if implied != Self::INFINITE {
                self.rows.checked(implied);
            }
            let upper_bound = if may_delay {
                implied
            } else {
                implied.min(self.rows.get(i, 0))
            };
            let is_cut = self.rows.rewrite_row(i, implied, upper_bound, bounds);
            is_any_cut |= is_cut;
            self.marks[i / 64] |= u64::from(is_cut) << (i % 64);
        }
        // Row 0 comes last, because the others are computed from its old entries.
        for (block, upper) in bounds.upper.iter().enumerate() {
            let cut = self.rows.upper_cut(block, upper);
            let entries = cut
                .is_above
                .select(cut.lower_bound, self.rows.load(0, block));
            self.rows.store(0, block, entries);
        }
        if is_any_cut {
            self.close_marked_rows();
        }
        Elapsed::Done
    }

    /// Whether some valuation breaks the invariant.
    #[inline(always)]
    fn may_break(&self, invariant: &[Block]) -> bool {
        for (clock, &bound) in cast_slice::<_, V::Element>(invariant).iter().enumerate() {
            if bound.into() != Self::INFINITE && self.entry(clock, 0) > bound.into() {
                return true;
            }
        }
        false
    }

    /// Drops the rows of the clocks whose least value is above their L, adds those of the others
    /// that have an invariant, and clears the marks.
    #[inline(always)]
    fn select_rows(&mut self, bounds: BoundRows<'_>) {
        let lanes = self.rows.lanes;
        let blocks_per_word = 64 / V::LEN;
        for word in 0..self.present.len() {
            let mut kept = 0;
            let mut limited = 0;
            let blocks = (word * blocks_per_word..self.rows.stride()).take(blocks_per_word);
            for (offset, block) in blocks.enumerate() {
                let lower = lanes.load(&bounds.lower[block]);
                let is_kept = self.rows.least_values(block).simd_le(lower);
                kept |= is_kept.to_bitmask() << (offset * V::LEN);
                let invariant = lanes.load(&bounds.invariant[block]);
                limited |= invariant.simd_lt(lanes.infinite()).to_bitmask() << (offset * V::LEN);
            }
            for bit in Ones::of(&[kept & limited & !self.present[word]]) {
                self.make_present(64 * word + bit);
            }
            self.present[word] &= kept;
            self.marks[word] = 0;
        }
    }

    /// The upper bound on clock `i` that follows from the invariants of all clocks.
    #[inline(always)]
    fn implied_upper_bound(&self, i: usize, invariant: &[Block]) -> i64 {
        let lanes = self.rows.lanes;
        let mut tightest = lanes.infinite();
        for (block, invariant) in invariant.iter().enumerate() {
            tightest = tightest.min(lanes.sum(self.rows.load(i, block), lanes.load(invariant)));
        }
        tightest.reduce_min().into()
    }

    /// Floyd and Warshall's closure. Extrapolation only loosens entries, so a row that has kept its
    /// own is still tight, and so is one that has lost them all.
    #[inline(always)]
    fn close_marked_rows(&mut self) {
        for via in Ones::of(self.present) {
            for i in Ones::of(self.marks) {
                let bound = self.rows.get(i, via);
                if i != via && bound != Self::INFINITE {
                    self.rows.relax(i, bound, via);
                }
            }
        }
    }
}

impl<S: Simd, V: SimdInt<S, Element: Word>> Rows<'_, S, V> {
    /// Tightens row `i` by the `implied` upper bound of its clock, puts `upper_bound` in its column
    /// 0, and extrapolates it. True if it has lost an entry for being above L.
    #[inline(always)]
    fn rewrite_row(
        &mut self,
        i: usize,
        implied: i64,
        upper_bound: i64,
        bounds: BoundRows<'_>,
    ) -> bool {
        let lanes = self.lanes;
        let lower: i64 = cast_slice::<_, V::Element>(bounds.lower)[i].into();
        let loosest_kept = (2 * lower + 1).min(V::Element::LIMIT);
        let kept_upper_bound = lanes.splat(if upper_bound > loosest_kept {
            V::Element::INFINITE
        } else {
            upper_bound
        });
        let mut is_cut = V::Mask::splat(lanes.simd, false);
        for (block, upper) in bounds.upper.iter().enumerate() {
            let through_zero = lanes.sum(lanes.splat(implied), self.load(0, block));
            let elapsed = lanes.is_column(block, 0).select(
                lanes.splat(upper_bound),
                self.load(i, block).min(through_zero),
            );
            let cut = self.upper_cut(block, upper);
            let is_too_loose = elapsed.simd_gt(lanes.splat(loosest_kept));
            is_cut |= !cut.is_above & is_too_loose & elapsed.simd_lt(lanes.infinite());
            // Only clock 0 still leads to a clock above its U, so that column is closed at once.
            let extrapolated = cut.is_above.select(
                lanes.sum(kept_upper_bound, cut.lower_bound),
                is_too_loose.select(lanes.infinite(), elapsed),
            );
            let entries = lanes
                .is_column(block, i)
                .select(lanes.splat(ZERO), extrapolated);
            self.store_checked(i, block, entries);
        }
        is_cut.any_true()
    }

    /// The constants of the lower bounds of a block of clocks.
    #[inline(always)]
    fn least_values(&self, block: usize) -> V {
        self.lanes.splat(0) - (self.load(0, block) >> 1)
    }

    #[inline(always)]
    fn upper_cut(&self, block: usize, upper: &Block) -> UpperCut<S, V> {
        let lanes = self.lanes;
        let upper = lanes.load(upper);
        UpperCut {
            is_above: self.least_values(block).simd_gt(upper),
            lower_bound: (lanes.splat(0) - upper - upper).min(lanes.splat(ZERO)),
        }
    }
}

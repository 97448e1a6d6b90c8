//! The kernels that only read matrices.

use bytemuck::cast_slice;
use fearless_simd::prelude::*;

use super::bits::{Ones, has_bit};
use super::entry::{Face, ZERO, sum};
use super::lanes::{Block, Lanes, Word};

#[derive(Clone, Copy)]
pub struct View<'a, S, V> {
    lanes: Lanes<S, V>,
    pub present: &'a [u64],
    rows: &'a [Block],
}

impl<'a, S: Simd, V: SimdInt<S, Element: Word>> View<'a, S, V> {
    const INFINITE: i64 = V::Element::INFINITE;

    #[inline(always)]
    pub fn new(lanes: Lanes<S, V>, zone: &'a [Block]) -> Self {
        Self {
            lanes,
            present: lanes.dimensions.present(zone),
            rows: &zone[lanes.dimensions.head..],
        }
    }

    /// An entry of a row that is present.
    #[inline(always)]
    fn stored(self, i: usize, j: usize) -> i64 {
        cast_slice::<_, V::Element>(self.rows)[i * self.lanes.dimensions.stride * V::LEN + j].into()
    }

    #[inline(always)]
    fn entry(self, i: usize, j: usize) -> i64 {
        match has_bit(self.present, i) {
            true => self.stored(i, j),
            false if i == j => ZERO,
            false => Self::INFINITE,
        }
    }

    /// A block of a row that is present.
    #[inline(always)]
    pub fn load(self, i: usize, block: usize) -> V {
        self.lanes
            .load(&self.rows[i * self.lanes.dimensions.stride + block])
    }

    /// A bit for each lane of a block of row `i`, which is present, that is tighter than in `other`.
    #[inline(always)]
    fn tighter_lanes(self, other: Self, i: usize, block: usize) -> u64 {
        let lanes = self.lanes;
        let others = if has_bit(other.present, i) {
            other.load(i, block)
        } else {
            lanes
                .is_column(block, i)
                .select(lanes.splat(ZERO), lanes.infinite())
        };
        self.load(i, block).simd_lt(others).to_bitmask()
    }

    #[inline(always)]
    pub fn first_tighter(self, other: Self, first_row: usize) -> Option<Face> {
        for i in Ones::of(self.present) {
            if i < first_row {
                continue;
            }
            for block in 0..self.lanes.dimensions.stride {
                let tighter = self.tighter_lanes(other, i, block);
                if tighter != 0 {
                    let j = block * V::LEN + tighter.trailing_zeros() as usize;
                    return Some(Face {
                        plus: i,
                        minus: j,
                        entry: self.stored(i, j),
                    });
                }
            }
        }
        None
    }

    #[inline(always)]
    pub fn is_apart_from(self, other: Self) -> bool {
        for i in Ones::of(self.present) {
            for j in Ones::of(other.present) {
                // An infinite word outweighs any finite one, so it needs no test of its own.
                if sum(self.stored(i, j), other.stored(j, i)) < ZERO {
                    return true;
                }
            }
        }
        false
    }

    #[inline(always)]
    pub fn has_convex_union_with(self, other: Self) -> bool {
        for i in Ones::of(self.present) {
            for block in 0..self.lanes.dimensions.stride {
                for lane in Ones::of(&[self.tighter_lanes(other, i, block)]) {
                    if self.hull_escapes_both(other, i, block * V::LEN + lane) {
                        return false;
                    }
                }
            }
        }
        true
    }

    /// Whether a valuation of the hull breaks both the entry (`i`, `j`) and some bound of `other`.
    #[inline(always)]
    fn hull_escapes_both(self, other: Self, i: usize, j: usize) -> bool {
        for k in Ones::of(other.present) {
            for block in 0..self.lanes.dimensions.stride {
                for lane in Ones::of(&[other.tighter_lanes(self, k, block)]) {
                    let l = block * V::LEN + lane;
                    // The negated bounds lead from j to i and from l to k, and the hull closes the cycle.
                    let negations = sum(1 - self.stored(i, j), 1 - other.stored(k, l));
                    let there = self.entry(i, l).max(other.entry(i, l));
                    let back = self.entry(k, j).max(other.entry(k, j));
                    // Each sum of two entries is exact. Saturation keeps the sign of the whole.
                    if there.max(back) == Self::INFINITE || sum(negations, sum(there, back)) >= ZERO
                    {
                        return true;
                    }
                }
            }
        }
        false
    }
}

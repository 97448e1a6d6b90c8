//! The kernels that change a matrix and keep it canonical, without a full closure (Bengtsson and
//! Yi 2004).

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::prelude::*;

use super::bits::{Ones, has_bit, set_bit};
use super::entry::{Face, ZERO, sum};
use super::lanes::{Block, Lanes, Word};
use super::view::View;

/// The rows of a matrix. Only those that are present may be read.
pub struct Rows<'a, S, V> {
    pub lanes: Lanes<S, V>,
    blocks: &'a mut [Block],
    /// Negative in some lane once an entry has overflowed.
    excess: V,
}

impl<S: Simd, V: SimdInt<S, Element: Word>> Rows<'_, S, V> {
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.lanes.dimensions.stride
    }

    #[inline(always)]
    pub fn get(&self, i: usize, j: usize) -> i64 {
        cast_slice::<_, V::Element>(self.blocks)[i * self.stride() * V::LEN + j].into()
    }

    #[inline(always)]
    fn set(&mut self, i: usize, j: usize, entry: i64) {
        let index = i * self.stride() * V::LEN + j;
        cast_slice_mut(self.blocks)[index] = V::Element::of(entry);
    }

    /// Gives a finite entry back, and notes an overflow if it does not fit.
    #[inline(always)]
    pub fn checked(&mut self, entry: i64) -> i64 {
        if !(-V::Element::LIMIT..V::Element::LIMIT).contains(&entry) {
            self.excess = self.lanes.splat(-1);
        }
        entry
    }

    #[inline(always)]
    pub fn load(&self, i: usize, block: usize) -> V {
        self.lanes.load(&self.blocks[i * self.stride() + block])
    }

    /// The entries must be known to fit.
    #[inline(always)]
    pub fn store(&mut self, i: usize, block: usize, entries: V) {
        let index = i * self.stride() + block;
        self.lanes.store(entries, &mut self.blocks[index]);
    }

    /// As `store`, and notes an overflow if an entry does not fit.
    #[inline(always)]
    pub fn store_checked(&mut self, i: usize, block: usize, entries: V) {
        self.excess |= self.lanes.excess(entries);
        self.store(i, block, entries);
    }

    #[inline(always)]
    fn fill_infinite(&mut self, i: usize) {
        for block in 0..self.stride() {
            self.store(i, block, self.lanes.infinite());
        }
    }

    /// Tightens row `i` with the paths that reach the clock `via` within `bound`.
    #[inline(always)]
    pub fn relax(&mut self, i: usize, bound: i64, via: usize) {
        let bound = self.lanes.splat(bound);
        for block in 0..self.stride() {
            let paths = self.lanes.sum(bound, self.load(via, block));
            self.store_checked(i, block, self.load(i, block).min(paths));
        }
    }
}

pub struct Matrix<'a, S, V> {
    /// A bit for each row.
    pub present: &'a mut [u64],
    /// Scratch, with a bit for each row.
    pub marks: &'a mut [u64],
    pub rows: Rows<'a, S, V>,
}

impl<'a, S: Simd, V: SimdInt<S, Element: Word>> Matrix<'a, S, V> {
    pub const INFINITE: i64 = V::Element::INFINITE;

    #[inline(always)]
    pub fn new(lanes: Lanes<S, V>, zone: &'a mut [Block]) -> Self {
        let dimensions = lanes.dimensions;
        let (head, blocks) = zone.split_at_mut(dimensions.head);
        let (present, marks) = head.as_flattened_mut().split_at_mut(dimensions.bit_words);
        Self {
            present,
            marks: &mut marks[..dimensions.bit_words],
            rows: Rows {
                lanes,
                blocks,
                excess: lanes.splat(0),
            },
        }
    }

    /// If so, the matrix and the results of its kernels are meaningless.
    #[inline(always)]
    pub fn has_overflowed(&self) -> bool {
        let zero = self.rows.lanes.splat(0);
        self.rows.excess.simd_lt(zero).any_true()
    }

    #[inline(always)]
    pub fn entry(&self, i: usize, j: usize) -> i64 {
        match has_bit(self.present, i) {
            true => self.rows.get(i, j),
            false if i == j => ZERO,
            false => Self::INFINITE,
        }
    }

    #[inline(always)]
    pub fn make_present(&mut self, i: usize) {
        if !has_bit(self.present, i) {
            set_bit(self.present, i);
            self.rows.fill_infinite(i);
            self.rows.set(i, i, ZERO);
        }
    }

    /// False if nothing would be left, and then the matrix is as it was.
    #[inline(always)]
    pub fn constrain(&mut self, face: Face) -> bool {
        let Face { plus, minus, .. } = face;
        let bound = self.rows.checked(face.entry);
        if self.entry(plus, minus) <= bound {
            return true;
        }
        if self.entry(minus, plus) <= 1 - bound {
            return false;
        }
        self.make_present(plus);
        self.make_present(minus);
        // A shorter path takes the new edge once. If it does not shorten the way from i to `minus`,
        // it shortens nothing in row i.
        for i in Ones::of(self.present) {
            let to_plus = self.rows.get(i, plus);
            let to_minus = sum(to_plus, bound);
            if to_plus != Self::INFINITE && to_minus < self.rows.get(i, minus) {
                let to_minus = self.rows.checked(to_minus);
                self.rows.relax(i, to_minus, minus);
            }
        }
        true
    }

    #[inline(always)]
    pub fn limit_future(&mut self, upper_bound: Face) {
        let bound = self.rows.checked(upper_bound.entry);
        if self.entry(upper_bound.plus, 0) <= bound {
            return;
        }
        self.make_present(upper_bound.plus);
        for i in Ones::of(self.present) {
            let to_clock = self.rows.get(i, upper_bound.plus);
            let to_zero = sum(to_clock, bound);
            if to_clock != Self::INFINITE && to_zero < self.rows.get(i, 0) {
                let to_zero = self.rows.checked(to_zero);
                self.rows.set(i, 0, to_zero);
            }
        }
    }

    #[inline(always)]
    pub fn reset(&mut self, clock: usize, value: i64) {
        let bound = self.rows.checked(2 * value + 1);
        set_bit(self.present, clock);
        self.rows.fill_infinite(clock);
        self.rows.relax(clock, bound, 0);
        for i in Ones::of(self.present) {
            let upper_bound = self.rows.get(i, 0);
            let entry = if upper_bound == Self::INFINITE || value == 0 {
                upper_bound
            } else {
                self.rows.checked(upper_bound - 2 * value)
            };
            self.rows.set(i, clock, entry);
        }
        self.rows.set(clock, clock, ZERO);
    }

    /// Each clock keeps only the lower bound that follows from no other clock being negative.
    #[inline(always)]
    pub fn past(&mut self) {
        let lanes = self.rows.lanes;
        for block in 0..self.rows.stride() {
            let mut lower_bounds = lanes.padded(block, lanes.splat(ZERO));
            for i in Ones::of(self.present).skip(1) {
                lower_bounds = lower_bounds.min(self.rows.load(i, block));
            }
            self.rows.store(0, block, lower_bounds);
        }
    }

    /// Takes the looser of each pair of entries.
    #[inline(always)]
    pub fn join(&mut self, other: View<'_, S, V>) {
        for (bits, others_bits) in self.present.iter_mut().zip(other.present) {
            *bits &= others_bits;
        }
        for i in Ones::of(self.present) {
            for block in 0..self.rows.stride() {
                let looser = self.rows.load(i, block).max(other.load(i, block));
                self.rows.store(i, block, looser);
            }
        }
    }
}

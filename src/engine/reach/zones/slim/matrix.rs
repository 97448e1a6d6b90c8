//! The operations of `dbm` that successors need, on vectors of 16-bit or 32-bit entries.
//!
//! A matrix is a run of blocks: a bit for each row that is present, the rows, and spare bits.
//! A row that is absent bounds nothing, and its blocks are never read. Rows are padded
//! to whole blocks, and the padding acts as further clocks that nothing reads.
//!
//! Everything here is inlined into a caller that was compiled for the processor's vectors. For
//! that reason there are no closures.

use std::marker::PhantomData;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use fearless_simd::prelude::*;

use super::{Block, Frame, Settled, Settling};
use crate::reach::dbm::Face;

/// An entry, encoded as in `dbm`.
pub trait Word: Pod + Ord + Into<i64> {
    const INFINITE: i64;
    /// Finite entries are smaller than this, so that a sum of two never wraps.
    const LARGEST: i64 = (Self::INFINITE + 1) / 2;
    const NUMBERS: [Self; 16];

    /// Of a number that fits.
    fn of(number: i64) -> Self;
}

impl Word for i16 {
    const INFINITE: i64 = Self::MAX as i64;
    const NUMBERS: [Self; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

    #[inline(always)]
    fn of(number: i64) -> Self {
        number as Self
    }
}

impl Word for i32 {
    const INFINITE: i64 = Self::MAX as i64;
    const NUMBERS: [Self; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

    #[inline(always)]
    fn of(number: i64) -> Self {
        number as Self
    }
}

pub const ZERO: i64 = crate::reach::dbm::ZERO as i64;

/// The instructions `S`, on one block of entries at a time.
#[derive(Clone, Copy)]
pub struct Lanes<S, V>(pub S, pub PhantomData<V>);

impl<S: Simd, V: SimdInt<S, Element: Word>> Lanes<S, V> {
    #[inline(always)]
    pub fn all(self, number: i64) -> V {
        V::splat(self.0, Word::of(number))
    }

    #[inline(always)]
    pub fn load(self, block: &Block) -> V {
        V::from_slice(self.0, cast_slice(block))
    }

    #[inline(always)]
    pub fn store(self, vector: V, block: &mut Block) {
        vector.store_slice(cast_slice_mut(block));
    }

    /// The numbers of the lanes of a block.
    #[inline(always)]
    fn numbers(self, block: usize) -> V {
        V::from_slice(self.0, &V::Element::NUMBERS[..V::LEN]) + self.all((block * V::LEN) as i64)
    }

    /// A bit for each of up to 64 lanes of `row`, from `64 * word` on, that is not negative.
    #[inline(always)]
    pub fn nonnegative(self, row: &[Block], word: usize) -> u64 {
        let mut bits = 0;
        for (at, block) in row[word * 64 / V::LEN..]
            .iter()
            .take(64 / V::LEN)
            .enumerate()
        {
            bits |= self.load(block).simd_ge(self.all(0)).to_bitmask() << (at * V::LEN);
        }
        bits
    }

    #[inline(always)]
    fn infinite(self) -> V {
        self.all(V::Element::INFINITE)
    }

    #[inline(always)]
    fn sum(self, a: V, b: V) -> V {
        a.max(b)
            .simd_eq(self.infinite())
            .select(self.infinite(), a + b - ((a | b) & self.all(1)))
    }
}

/// The positions of the bits that are set.
pub struct Ones<'a> {
    words: &'a [u64],
    at: usize,
    word: u64,
}

impl<'a> Ones<'a> {
    #[inline(always)]
    pub fn of(words: &'a [u64]) -> Self {
        Self {
            words,
            at: 0,
            word: words[0],
        }
    }
}

impl Iterator for Ones<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.word == 0 {
            self.at += 1;
            self.word = *self.words.get(self.at)?;
        }
        let bit = self.word.trailing_zeros() as usize;
        self.word &= self.word - 1;
        Some(64 * self.at + bit)
    }
}

#[inline(always)]
pub fn has_bit(words: &[u64], at: usize) -> bool {
    words[at / 64] >> (at % 64) & 1 == 1
}

#[inline(always)]
pub fn set_bit(words: &mut [u64], at: usize, value: bool) {
    words[at / 64] = words[at / 64] & !(1 << (at % 64)) | u64::from(value) << (at % 64);
}

struct Rows<'a, S, V> {
    lanes: Lanes<S, V>,
    blocks: &'a mut [Block],
    stride: usize,
    /// Negative in some lane once an entry has not fitted.
    excess: V,
}

impl<S: Simd, V: SimdInt<S, Element: Word>> Rows<'_, S, V> {
    #[inline(always)]
    fn at(&self, i: usize, j: usize) -> i64 {
        cast_slice::<_, V::Element>(self.blocks)[i * self.stride * V::LEN + j].into()
    }

    #[inline(always)]
    fn put(&mut self, i: usize, j: usize, entry: i64) {
        cast_slice_mut(self.blocks)[i * self.stride * V::LEN + j] = V::Element::of(entry);
    }

    /// A finite entry as it is, noting if it does not fit.
    #[inline(always)]
    fn fitted(&mut self, entry: i64) -> i64 {
        if !(-V::Element::LARGEST..V::Element::LARGEST).contains(&entry) {
            self.excess = self.lanes.all(-1);
        }
        entry
    }

    #[inline(always)]
    fn load(&self, i: usize, block: usize) -> V {
        self.lanes.load(&self.blocks[i * self.stride + block])
    }

    #[inline(always)]
    fn store(&mut self, i: usize, block: usize, vector: V) {
        self.lanes
            .store(vector, &mut self.blocks[i * self.stride + block]);
    }

    /// As `store`, noting if an entry does not fit.
    #[inline(always)]
    fn store_fitted(&mut self, i: usize, block: usize, vector: V) {
        let finite = vector
            .simd_eq(self.lanes.infinite())
            .select(self.lanes.all(0), vector);
        self.excess |= finite + self.lanes.all(V::Element::LARGEST);
        self.store(i, block, vector);
    }

    #[inline(always)]
    fn open(&mut self, i: usize) {
        for block in 0..self.stride {
            self.store(i, block, self.lanes.infinite());
        }
    }

    /// Tightens row `i` with the paths that reach the clock `via` within `bound`, which fits.
    #[inline(always)]
    fn relax(&mut self, i: usize, bound: i64, via: usize) {
        let bound = self.lanes.all(bound);
        for block in 0..self.stride {
            let onward = self.lanes.sum(bound, self.load(via, block));
            self.store_fitted(i, block, self.load(i, block).min(onward));
        }
    }

    /// The upper bound on clock `i` that follows from the `limits` of all clocks.
    #[inline(always)]
    fn upper_bound(&self, i: usize, limits: &[Block]) -> i64 {
        let mut least = self.lanes.infinite();
        for (block, limits) in limits.iter().enumerate() {
            least = least.min(self.lanes.sum(self.load(i, block), self.lanes.load(limits)));
        }
        least.reduce_min().into()
    }
}

pub struct Matrix<'a, S, V> {
    present: &'a mut [u64],
    rows: Rows<'a, S, V>,
    marks: &'a mut [u64],
}

impl<'a, S: Simd, V: SimdInt<S, Element: Word>> Matrix<'a, S, V> {
    const INFINITE: i64 = V::Element::INFINITE;

    #[inline(always)]
    pub fn new(lanes: Lanes<S, V>, frame: Frame, set: &'a mut [Block]) -> Self {
        let (present, rest) = set.split_at_mut(frame.head);
        let (blocks, marks) = rest.split_at_mut(frame.size * frame.stride);
        Self {
            present: &mut present.as_flattened_mut()[..frame.words],
            rows: Rows {
                lanes,
                blocks,
                stride: frame.stride,
                excess: lanes.all(0),
            },
            marks: &mut marks.as_flattened_mut()[..frame.words],
        }
    }

    /// Unless this holds, the matrix and all that was said of it are of no use.
    #[inline(always)]
    pub fn fits(&self) -> bool {
        self.rows.excess.simd_lt(self.rows.lanes.all(0)).all_false()
    }

    #[inline(always)]
    fn at(&self, i: usize, j: usize) -> i64 {
        match has_bit(self.present, i) {
            true => self.rows.at(i, j),
            false if i == j => ZERO,
            false => Self::INFINITE,
        }
    }

    #[inline(always)]
    fn make_present(&mut self, i: usize) {
        if !has_bit(self.present, i) {
            set_bit(self.present, i, true);
            self.rows.open(i);
            self.rows.put(i, i, ZERO);
        }
    }

    /// False if nothing is left.
    #[inline(always)]
    pub fn constrain(&mut self, face: Face) -> bool {
        let Face { plus, minus, .. } = face;
        let bound = self.rows.fitted(face.entry.into());
        if self.at(plus, minus) <= bound {
            return true;
        }
        if self.at(minus, plus) <= 1 - bound {
            return false;
        }
        self.make_present(plus);
        self.make_present(minus);
        for i in Ones::of(self.present) {
            let first = self.rows.at(i, plus);
            let old = self.rows.at(i, minus);
            let through = first + bound - ((first | bound) & 1);
            if first != Self::INFINITE && through < old {
                let through = self.rows.fitted(through);
                self.rows.relax(i, through, minus);
            }
        }
        true
    }

    /// `value` is not negative.
    #[inline(always)]
    pub fn assign(&mut self, clock: usize, value: i64) {
        let bound = self.rows.fitted(2 * value + 1);
        set_bit(self.present, clock, true);
        self.rows.open(clock);
        self.rows.relax(clock, bound, 0);
        for i in Ones::of(self.present) {
            let upper = self.rows.at(i, 0);
            let entry = if upper == Self::INFINITE || value == 0 {
                upper
            } else {
                self.rows.fitted(upper - 2 * value)
            };
            self.rows.put(i, clock, entry);
        }
        self.rows.put(clock, clock, ZERO);
    }

    /// Does in one pass what `Dynamics::settle` does under a deadline of upper bounds: holds the
    /// matrix to the limits of the outlook, lets time pass within them, and extrapolates.
    /// Unless it is `Done`, the matrix is as it was.
    #[inline(always)]
    pub fn settle(&mut self, outlook: &[Block], settling: Settling, is_patient: bool) -> Settled {
        let lanes = self.rows.lanes;
        let stride = self.rows.stride;
        let limits = &outlook[..stride];
        let lower = &outlook[stride..][..stride];
        let upper = &outlook[2 * stride..][..stride];
        let mut has_limits = false;
        let mut is_late = false;
        for (block, limits) in limits.iter().enumerate() {
            let limits = lanes.load(limits);
            if limits.simd_lt(lanes.all(ZERO)).any_true() {
                return Settled::Irregular;
            }
            has_limits |= limits.simd_lt(lanes.infinite()).any_true();
            is_late |= lanes
                .sum(self.rows.load(0, block), limits)
                .simd_lt(lanes.all(ZERO))
                .any_true();
        }
        match settling {
            Settling::Refusing if is_late => return Settled::Refused,
            Settling::UnlessAllLate if is_late => return Settled::Irregular,
            Settling::UnlessAnyLate if has_limits && self.exceeds(limits) => {
                return Settled::Irregular;
            }
            _ => {}
        }
        for word in 0..self.present.len() {
            let mut kept = 0;
            let mut limited = 0;
            for (at, block) in (word * 64 / V::LEN..stride).take(64 / V::LEN).enumerate() {
                kept |= self
                    .least(block)
                    .simd_le(lanes.load(&lower[block]))
                    .to_bitmask()
                    << (at * V::LEN);
                limited |= lanes
                    .load(&limits[block])
                    .simd_lt(lanes.infinite())
                    .to_bitmask()
                    << (at * V::LEN);
            }
            for bit in Ones::of(&[kept & limited & !self.present[word]]) {
                self.make_present(64 * word + bit);
            }
            (self.present[word], self.marks[word]) = (self.present[word] & kept, 0);
        }
        let mut is_any_cut = false;
        for i in Ones::of(self.present).skip(1) {
            let bound = if has_limits {
                self.rows.upper_bound(i, limits)
            } else {
                Self::INFINITE
            };
            let bound = if bound == Self::INFINITE {
                bound
            } else {
                self.rows.fitted(bound)
            };
            let first = if is_patient {
                bound
            } else {
                bound.min(self.rows.at(i, 0))
            };
            let most =
                (2 * cast_slice::<_, V::Element>(lower)[i].into() + 1).min(V::Element::LARGEST);
            let kept_first = lanes.all(if first > most { Self::INFINITE } else { first });
            let mut cut = V::Mask::splat(lanes.0, false);
            for (block, upper) in upper.iter().enumerate() {
                let own = self
                    .rows
                    .load(i, block)
                    .min(lanes.sum(lanes.all(bound), self.rows.load(0, block)));
                let own = lanes
                    .numbers(block)
                    .simd_eq(lanes.all(0))
                    .select(lanes.all(first), own);
                let (is_past, floor) = self.past(block, upper);
                let is_large = own.simd_gt(lanes.all(most));
                cut |= !is_past & is_large & own.simd_lt(lanes.infinite());
                let own = is_past.select(
                    lanes.sum(kept_first, floor),
                    is_large.select(lanes.infinite(), own),
                );
                let is_diagonal = lanes.numbers(block).simd_eq(lanes.all(i as i64));
                self.rows
                    .store_fitted(i, block, is_diagonal.select(lanes.all(ZERO), own));
            }
            is_any_cut |= cut.any_true();
            self.marks[i / 64] |= u64::from(cut.any_true()) << (i % 64);
        }
        for (block, upper) in upper.iter().enumerate() {
            let (is_past, floor) = self.past(block, upper);
            self.rows
                .store(0, block, is_past.select(floor, self.rows.load(0, block)));
        }
        if is_any_cut {
            self.close_marked();
        }
        Settled::Done
    }

    /// The constants of the lower bounds of a block of clocks.
    #[inline(always)]
    fn least(&self, block: usize) -> V {
        self.rows.lanes.all(0) - (self.rows.load(0, block) >> 1)
    }

    /// Which clocks of a block are past their U bounds, and the lower bounds that they then get.
    #[inline(always)]
    fn past(&self, block: usize, upper: &Block) -> (V::Mask, V) {
        let lanes = self.rows.lanes;
        let upper = self.rows.lanes.load(upper);
        (
            self.least(block).simd_gt(upper),
            (lanes.all(0) - upper - upper).min(lanes.all(ZERO)),
        )
    }

    #[inline(always)]
    fn exceeds(&self, limits: &[Block]) -> bool {
        for (clock, &limit) in cast_slice::<_, V::Element>(limits).iter().enumerate() {
            if limit.into() != Self::INFINITE && self.at(clock, 0) > limit.into() {
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn close_marked(&mut self) {
        for via in Ones::of(self.present) {
            for i in Ones::of(self.marks) {
                let bound = self.rows.at(i, via);
                if i != via && bound != Self::INFINITE {
                    self.rows.relax(i, bound, via);
                }
            }
        }
    }
}

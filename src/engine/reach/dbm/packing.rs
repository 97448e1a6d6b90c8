//! Zones as they are stored and sent: only the entries that the LU bounds of their state leave open.
//!
//! After extrapolation, a clock without an L has a row that bounds nothing, and a clock without a U
//! has the column of clock 0. A packed zone is the number of its blocks, the other entries row by
//! row, and zeros up to the end of a block. States with the same slots have the same LU bounds, so
//! their zones are packed alike, and one includes another exactly if no word in it is smaller.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::prelude::*;

use super::bits::{Ones, has_bit, set_bit};
use super::elapse::ClockBounds;
use super::entry::ZERO;
use super::lanes::{Block, Lanes, Word};

/// How the zones that are packed were extrapolated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extrapolation {
    Plain,
    /// Diagonal constraints were added again, so any clock that is read may have any entry.
    WithinDiagonals,
}

/// The rows and the columns that are stored.
#[derive(Default)]
pub struct PackedShape {
    rows: Vec<usize>,
    /// Empty if all are stored. That is done if most are needed, since it is faster.
    columns: Vec<usize>,
}

impl PackedShape {
    #[inline(always)]
    fn row_length(&self, size: usize) -> usize {
        if self.columns.is_empty() {
            size
        } else {
            self.columns.len()
        }
    }
}

/// The packed zone at the start of `blocks`.
#[inline]
pub fn first_packed(blocks: &[Block]) -> &[Block] {
    &blocks[..cast_slice::<_, u32>(&blocks[0])[0] as usize]
}

impl<S: Simd, V: SimdInt<S, Element: Word>> Lanes<S, V> {
    /// The words that the number of blocks takes.
    const HEADER: usize = size_of::<u32>().div_ceil(size_of::<V::Element>());

    /// A bit for each of the 64 clocks from `64 * word` on that has a bound in a row of L or of U.
    #[inline(always)]
    fn bounded_clocks(self, row: &[Block], word: usize) -> u64 {
        let blocks = row[word * 64 / V::LEN..].iter().take(64 / V::LEN);
        let mut bits = 0;
        for (offset, block) in blocks.enumerate() {
            bits |= self.load(block).simd_ge(self.splat(0)).to_bitmask() << (offset * V::LEN);
        }
        bits
    }

    #[inline(always)]
    pub fn find_shape(
        self,
        bounds: &ClockBounds,
        extrapolation: Extrapolation,
        shape: &mut PackedShape,
    ) {
        let dimensions = self.dimensions;
        let bounds = bounds.rows(dimensions.stride);
        let mut needed_columns = 0;
        shape.rows.clear();
        shape.columns.clear();
        for word in 0..dimensions.bit_words {
            let with_lower = self.bounded_clocks(bounds.lower, word);
            let with_upper = self.bounded_clocks(bounds.upper, word);
            let rows = match extrapolation {
                Extrapolation::Plain => with_lower,
                Extrapolation::WithinDiagonals => with_lower | with_upper,
            };
            for bit in Ones::of(&[rows]) {
                shape.rows.push(64 * word + bit);
            }
            needed_columns += with_upper.count_ones() as usize;
        }
        let saves_a_quarter = 4 * needed_columns <= 3 * dimensions.size;
        if saves_a_quarter && extrapolation == Extrapolation::Plain {
            for word in 0..dimensions.bit_words {
                for bit in Ones::of(&[self.bounded_clocks(bounds.upper, word)]) {
                    shape.columns.push(64 * word + bit);
                }
            }
        }
    }

    #[inline(always)]
    pub fn pack(self, zone: &[Block], shape: &PackedShape, into: &mut Vec<Block>) {
        let length = shape.row_length(self.dimensions.size);
        let first_block = into.len();
        let end = Self::HEADER + shape.rows.len() * length;
        // Rows are copied by whole blocks, which may reach one block beyond the end.
        into.resize(first_block + end.div_ceil(V::LEN) + 1, Block::default());
        let words = cast_slice_mut::<_, V::Element>(&mut into[first_block..]);
        for (&i, start) in shape.rows.iter().zip((Self::HEADER..).step_by(length)) {
            let row = self.dimensions.row(zone, i);
            if !has_bit(zone.as_flattened(), i) {
                for (offset, word) in words[start..][..length].iter_mut().enumerate() {
                    let j = shape.columns.get(offset).copied().unwrap_or(offset);
                    *word = Word::of(if i == j { ZERO } else { V::Element::INFINITE });
                }
            } else if shape.columns.is_empty() {
                for (block, entries) in row.iter().enumerate() {
                    self.load(entries)
                        .store_slice(&mut words[start + block * V::LEN..][..V::LEN]);
                }
            } else {
                for (word, &j) in words[start..].iter_mut().zip(&shape.columns) {
                    *word = cast_slice(row)[j];
                }
            }
        }
        self.splat(0).store_slice(&mut words[end..][..V::LEN]);
        into.pop();
        cast_slice_mut(&mut into[first_block])[0] = end.div_ceil(V::LEN) as u32;
    }

    #[inline(always)]
    pub fn unpack(self, packed: &[Block], shape: &PackedShape, zone: &mut [Block]) {
        let dimensions = self.dimensions;
        zone[..dimensions.head].fill(Block::default());
        let words = &cast_slice::<_, V::Element>(packed)[Self::HEADER..];
        let stored_rows = words.chunks_exact(shape.row_length(dimensions.size));
        for (&i, stored) in shape.rows.iter().zip(stored_rows) {
            set_bit(zone.as_flattened_mut(), i);
            let row = dimensions.row_mut(zone, i);
            let upper_bound = V::splat(self.simd, stored[0]);
            for (block, entries) in row.iter_mut().enumerate() {
                self.store(self.padded(block, upper_bound), entries);
            }
            let row = cast_slice_mut(row);
            if shape.columns.is_empty() {
                row[..stored.len()].copy_from_slice(stored);
            }
            for (&j, &word) in shape.columns.iter().zip(stored) {
                row[j] = word;
            }
            row[i] = Word::of(ZERO);
        }
    }

    #[inline(always)]
    pub fn packed_includes(self, packed: &[Block], other: &[Block]) -> bool {
        for (block, others_block) in packed.iter().zip(other) {
            if self.load(block).simd_lt(self.load(others_block)).any_true() {
                return false;
            }
        }
        true
    }

    /// The sum of each lane. Capping, shifting and saturating are all monotone, so inclusion still
    /// implies the order of the sums.
    #[inline(always)]
    pub fn signature(self, packed: &[Block], cap: i64) -> [i16; 16] {
        let cap = cap.min(V::Element::LIMIT);
        let shift = (cap.saturating_mul(packed.len() as i64).ilog2() + 2)
            .saturating_sub(i16::BITS - 1)
            .min(cap.ilog2());
        let mut sums = self.splat(0);
        for block in packed {
            let capped = self.load(block).min(self.splat(cap)).max(self.splat(-cap));
            sums = sums.saturating_add(capped >> shift);
        }
        let mut signature = [0; 16];
        for (number, &sum) in signature.iter_mut().zip(sums.as_slice()) {
            *number = Into::<i64>::into(sum).clamp(i16::MIN.into(), i16::MAX.into()) as i16;
        }
        signature
    }
}

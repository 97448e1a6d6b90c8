//! Zones as they are stored and sent: only the entries that the LU bounds of their state leave open.
//!
//! States with the same slots have the same LU bounds, so their zones are packed alike, and one
//! includes another if no number in it is smaller.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::prelude::*;

use super::matrix::{Lanes, Ones, Word, ZERO, has_bit, set_bit};
use super::{Block, Frame};
use crate::reach::store::Signature;

/// Which entries of a widened matrix are kept. A clock that will not be bounded from below has an
/// open row, and one that will not be bounded from above has the column of clock 0.
#[derive(Default)]
pub struct Shape {
    rows: Vec<usize>,
    /// Empty if most are needed, since copying all is then faster.
    columns: Vec<usize>,
}

impl Shape {
    #[inline(always)]
    fn row_length(&self, frame: Frame) -> usize {
        if self.columns.is_empty() {
            frame.size
        } else {
            self.columns.len()
        }
    }
}

/// A packed zone begins with the number of its blocks, in this many bytes.
const LENGTH_BYTES: usize = size_of::<u32>();

/// The packed zone at the start of `blocks`.
#[inline]
pub fn first(blocks: &[Block]) -> &[Block] {
    &blocks[..cast_slice::<_, u32>(&blocks[0])[0] as usize]
}

impl<S: Simd, V: SimdInt<S, Element: Word>> Lanes<S, V> {
    const START: usize = LENGTH_BYTES / size_of::<V::Element>();

    #[inline(always)]
    pub fn fit(self, frame: Frame, outlook: &[Block], shape: &mut Shape) {
        let (lower, upper) = outlook[frame.stride..][..2 * frame.stride].split_at(frame.stride);
        let mut columns = 0;
        shape.rows.clear();
        shape.columns.clear();
        for word in 0..frame.words {
            let lower = self.nonnegative(lower, word);
            let upper = self.nonnegative(upper, word);
            // Widening along diagonals leaves more of a clock that is read at all.
            for bit in Ones::of(&[if frame.has_diagonals {
                lower | upper
            } else {
                lower
            }]) {
                shape.rows.push(64 * word + bit);
            }
            columns += upper.count_ones() as usize;
        }
        if 4 * columns <= 3 * frame.size && !frame.has_diagonals {
            for word in 0..frame.words {
                for bit in Ones::of(&[self.nonnegative(upper, word)]) {
                    shape.columns.push(64 * word + bit);
                }
            }
        }
    }

    #[inline(always)]
    pub fn pack(self, frame: Frame, set: &[Block], shape: &Shape, into: &mut Vec<Block>) {
        let length = shape.row_length(frame);
        let start = into.len();
        let end = Self::START + shape.rows.len() * length;
        // Rows are copied by whole blocks, which may reach beyond the end.
        into.resize(start + end.div_ceil(V::LEN) + 1, Block::default());
        let words = cast_slice_mut::<_, V::Element>(&mut into[start..]);
        for (&i, at) in shape.rows.iter().zip((Self::START..).step_by(length)) {
            let row = &set[frame.head + i * frame.stride..][..frame.stride];
            if !has_bit(set.as_flattened(), i) {
                for (k, word) in words[at..][..length].iter_mut().enumerate() {
                    let j = shape.columns.get(k).copied().unwrap_or(k);
                    *word = Word::of(if i == j { ZERO } else { V::Element::INFINITE });
                }
            } else if shape.columns.is_empty() {
                for (k, block) in row.iter().enumerate() {
                    self.load(block)
                        .store_slice(&mut words[at + k * V::LEN..][..V::LEN]);
                }
            } else {
                for (word, &j) in words[at..].iter_mut().zip(&shape.columns) {
                    *word = cast_slice(row)[j];
                }
            }
        }
        self.all(0).store_slice(&mut words[end..][..V::LEN]);
        into.pop();
        cast_slice_mut(&mut into[start])[0] = end.div_ceil(V::LEN) as u32;
    }

    #[inline(always)]
    pub fn unpack(self, frame: Frame, packed: &[Block], shape: &Shape, set: &mut [Block]) {
        let (present, rows) = set.split_at_mut(frame.head);
        present.fill(Block::default());
        let words = &cast_slice::<_, V::Element>(packed)[Self::START..];
        for (&i, words) in shape
            .rows
            .iter()
            .zip(words.chunks_exact(shape.row_length(frame)))
        {
            set_bit(present.as_flattened_mut(), i, true);
            let row = &mut rows[i * frame.stride..][..frame.stride];
            for block in &mut *row {
                self.store(V::splat(self.0, words[0]), block);
            }
            let row = cast_slice_mut(row);
            if shape.columns.is_empty() {
                row[..words.len()].copy_from_slice(words);
            }
            for (&j, &word) in shape.columns.iter().zip(words) {
                row[j] = word;
            }
            row[i] = Word::of(ZERO);
        }
    }

    /// Of zones that are packed alike.
    #[inline(always)]
    pub fn includes(self, packed: &[Block], other: &[Block]) -> bool {
        for (own, other) in packed.iter().zip(other) {
            if self.load(own).simd_lt(self.load(other)).any_true() {
                return false;
            }
        }
        true
    }

    /// The sums of each lane, in which every entry beyond `cap` counts as that.
    #[inline(always)]
    pub fn signature(self, packed: &[Block], cap: i64) -> Signature {
        let cap = cap.min(V::Element::LARGEST);
        let shift = ((cap * packed.len() as i64).ilog2() + 2)
            .saturating_sub(i16::BITS - 1)
            .min(cap.ilog2());
        let mut sums = self.all(0);
        for block in packed {
            sums = sums
                .saturating_add(self.load(block).min(self.all(cap)).max(self.all(-cap)) >> shift);
        }
        let mut signature = Signature::default();
        for (own, &sum) in signature.0.iter_mut().zip(sums.as_slice()) {
            *own = Into::<i64>::into(sum).clamp(i16::MIN.into(), i16::MAX.into()) as i16;
        }
        signature
    }
}

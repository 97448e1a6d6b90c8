//! Difference-bound matrices (Dill 1989; Bengtsson and Yi 2004), on vector instructions.
//!
//! # Encoding
//!
//! The [`Entry`] in row `i` and column `j` bounds clock `i` minus clock `j`, where clock 0 is always
//! zero. It is stored in a word of 16, 32 or 64 bits. A matrix is a slice of [`Block`]s of 256 bits:
//!
//! | Blocks | Content |
//! |---|---|
//! | `head` | A bit for each row that is *present*, and as many bits of scratch |
//! | `size * stride` | The rows, each padded to `stride` whole blocks |
//!
//! A row that is absent bounds nothing, and its blocks are never read. So equal zones may differ
//! as slices: compare them with [`Dbm::includes`].
//!
//! # Invariants
//!
//! 1. The zone is not empty. An operation that would empty it returns false instead.
//! 2. The matrix is canonical: the diagonal is `<= 0`, and no entry can be tightened through a
//!    third clock.
//! 3. Finite entries take at most half of the range of their word, so a sum of two never wraps.
//!    An operation whose result would break this returns [`Overflow`] instead.
//! 4. Row 0 is present, and the padding of every present row is infinite.
//!
//! Every operation relies on these, and in a debug build asserts them of its result. After false or
//! `Overflow` the matrix must not be used. The tests compare each operation with its definition.

mod bits;
mod elapse;
mod entry;
mod invariants;
mod lanes;
mod matrix;
mod packing;
#[cfg(test)]
pub mod tests;
mod view;

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::Level;

pub use self::bits::{Ones, set_bit};
pub use self::elapse::{ClockBounds, Elapsed, OverduePolicy};
pub use self::entry::{Entry, Face, INFINITE, Overflow, ZERO, constant, entry, is_strict, sum};
pub use self::lanes::{Block, WordSize};
pub use self::packing::{Extrapolation, PackedShape, first_packed};

use self::bits::has_bit;
use self::lanes::{Dimensions, Word, vectorised, with_word};
use self::matrix::Matrix;
use self::view::View;
use super::lu_bounds::LuBound;

/// A matrix of at most so many blocks is copied whole, which is faster than to skip absent rows.
const MAX_BLOCKS_COPIED_WHOLE: usize = 48;

/// The operations on the matrices of one size and one word size.
///
/// Word size and instructions are chosen inside each operation, so that callers are compiled once.
#[derive(Clone, Copy)]
pub struct Dbm {
    dimensions: Dimensions,
    word_size: WordSize,
    level: Level,
}

/// Runs a kernel that changes `zone`, and gives its result unless an entry has overflowed.
macro_rules! mutate {
    ($dbm:expr, $zone:expr, $matrix:ident => $kernel:expr) => {
        vectorised!($dbm, lanes => {
            let mut $matrix = Matrix::new(lanes, $zone);
            let result = $kernel;
            if $matrix.has_overflowed() { Err(Overflow) } else { Ok(result) }
        })
    };
}

impl Dbm {
    /// `size` counts the clocks and zero.
    pub fn new(size: usize, word_size: WordSize) -> Self {
        let word_bytes = with_word!(word_size, W => size_of::<W>());
        Self {
            dimensions: Dimensions::new(size, word_bytes),
            word_size,
            level: Level::new(),
        }
    }

    /// The number of rows: the clocks and zero.
    #[inline]
    pub fn size(&self) -> usize {
        self.dimensions.size
    }

    pub fn word_size(&self) -> WordSize {
        self.word_size
    }

    /// The length of a matrix.
    #[inline]
    pub fn blocks(&self) -> usize {
        self.dimensions.row_start(self.size())
    }

    /// The zone of all valuations.
    pub fn universe(&self) -> Vec<Block> {
        let mut zone = vec![Block::default(); self.blocks()];
        self.open_row(&mut zone, 0);
        for clock in 1..self.size() {
            self.write(self.dimensions.row_mut(&mut zone, 0), clock, ZERO);
        }
        self.assert_invariants(&zone);
        zone
    }

    /// The zone in which every clock is zero.
    pub fn origin(&self) -> Vec<Block> {
        let mut zone = self.universe();
        let first_row = self.dimensions.row_start(0)..self.dimensions.row_start(1);
        for clock in 1..self.size() {
            set_bit(zone.as_flattened_mut(), clock);
            zone.copy_within(first_row.clone(), self.dimensions.row_start(clock));
        }
        self.assert_invariants(&zone);
        zone
    }

    /// Overwrites `zone`, keeping its memory.
    #[inline]
    pub fn copy(&self, zone: &mut Vec<Block>, from: &[Block]) {
        let dimensions = self.dimensions;
        if zone.len() != from.len() {
            from.clone_into(zone);
        } else if from.len() > MAX_BLOCKS_COPIED_WHOLE {
            zone[..dimensions.head].copy_from_slice(&from[..dimensions.head]);
            for i in Ones::of(dimensions.present(from)) {
                dimensions
                    .row_mut(zone, i)
                    .copy_from_slice(dimensions.row(from, i));
            }
        } else if dimensions.size > 1 {
            // Without clocks there is only one zone, and `zone` holds it already.
            zone.copy_from_slice(from);
        }
    }

    /// The bound on clock `i` minus clock `j`.
    #[inline]
    pub fn entry(&self, zone: &[Block], i: usize, j: usize) -> Entry {
        if !has_bit(zone.as_flattened(), i) {
            return if i == j { ZERO } else { INFINITE };
        }
        let row = self.dimensions.row(zone, i);
        with_word!(self.word_size, W => cast_slice::<_, W>(row)[j].to_entry())
    }

    /// Whether every valuation of `zone` satisfies `face`.
    #[inline]
    pub fn implies(&self, zone: &[Block], face: Face) -> bool {
        self.entry(zone, face.plus, face.minus) <= face.entry
    }

    /// Whether every valuation of `other` is in `zone`.
    pub fn includes(&self, zone: &[Block], other: &[Block]) -> bool {
        self.first_tighter(zone, other, 0).is_none()
    }

    /// Whether one bound of each zone shows that they are disjoint. It may take more than that.
    pub fn are_apart(&self, left: &[Block], right: &[Block]) -> bool {
        vectorised!(self, lanes => View::new(lanes, left).is_apart_from(View::new(lanes, right)))
    }

    /// Whether the union of two zones is convex: their hull has no valuation that breaks a bound of
    /// each (Bagnara, Hill and Zaffanella 2010).
    pub fn is_convex_union(&self, left: &[Block], right: &[Block]) -> bool {
        vectorised!(self, lanes => {
            View::new(lanes, left).has_convex_union_with(View::new(lanes, right))
        })
    }

    /// Keeps the valuations that satisfy `face`. False if there are none.
    pub fn constrain(&self, zone: &mut [Block], face: Face) -> Result<bool, Overflow> {
        let is_inhabited = mutate!(self, zone, matrix => matrix.constrain(face))?;
        self.assert_invariants(zone);
        Ok(is_inhabited)
    }

    /// Keeps the valuations that are in `other` too. False if there are none.
    pub fn intersect(&self, zone: &mut [Block], other: &[Block]) -> Result<bool, Overflow> {
        let mut row = 0;
        while let Some(face) = self.first_tighter(other, zone, row) {
            if !self.constrain(zone, face)? {
                return Ok(false);
            }
            row = face.plus;
        }
        Ok(true)
    }

    /// Adds to `pieces` disjoint zones whose union is `zone` without `other`.
    pub fn subtract(
        &self,
        zone: &[Block],
        other: &[Block],
        pieces: &mut Vec<Vec<Block>>,
    ) -> Result<(), Overflow> {
        let mut tighter = self.first_tighter(other, zone, 0);
        if tighter.is_none() {
            return Ok(());
        }
        let pieces_before = pieces.len();
        let mut rest = zone.to_vec();
        while let Some(face) = tighter {
            let mut piece = rest.clone();
            if !self.constrain(&mut rest, face)? {
                // The zones are disjoint after all, and one piece is better than several.
                pieces.truncate(pieces_before);
                pieces.push(zone.to_vec());
                break;
            }
            // The piece is not empty, since `rest` was canonical and did not imply the face.
            self.constrain(&mut piece, face.negation())?;
            pieces.push(piece);
            tighter = self.first_tighter(other, &rest, face.plus);
        }
        Ok(())
    }

    /// The least zone that includes both.
    pub fn hull(&self, left: &[Block], right: &[Block]) -> Vec<Block> {
        let mut hull = left.to_vec();
        vectorised!(self, lanes => Matrix::new(lanes, &mut hull).join(View::new(lanes, right)));
        self.assert_invariants(&hull);
        hull
    }

    /// Adds all that delays lead to.
    pub fn future(&self, zone: &mut [Block]) {
        for clock in 1..self.size() {
            if has_bit(zone.as_flattened(), clock) {
                self.write(self.dimensions.row_mut(zone, clock), 0, INFINITE);
            }
        }
        self.assert_invariants(zone);
    }

    /// As `constrain` after `future`, with an upper bound that held before `future`. Then only
    /// column 0 can change, so this takes linear time.
    pub fn limit_future(&self, zone: &mut [Block], upper_bound: Face) -> Result<(), Overflow> {
        debug_assert!(upper_bound.is_upper());
        mutate!(self, zone, matrix => matrix.limit_future(upper_bound))?;
        self.assert_invariants(zone);
        Ok(())
    }

    /// Adds all that leads into the zone by a delay.
    pub fn past(&self, zone: &mut [Block]) {
        vectorised!(self, lanes => Matrix::new(lanes, zone).past());
        self.assert_invariants(zone);
    }

    /// Gives `clock` every value.
    pub fn free(&self, zone: &mut [Block], clock: usize) {
        self.open_row(zone, clock);
        for other in 0..self.size() {
            if other != clock && has_bit(zone.as_flattened(), other) {
                let upper_bound = self.entry(zone, other, 0);
                self.write(self.dimensions.row_mut(zone, other), clock, upper_bound);
            }
        }
        self.assert_invariants(zone);
    }

    /// Sets `clock` to a `value` that is not negative.
    pub fn reset(&self, zone: &mut [Block], clock: usize, value: i64) -> Result<(), Overflow> {
        mutate!(self, zone, matrix => matrix.reset(clock, value))?;
        self.assert_invariants(zone);
        Ok(())
    }

    /// Makes all `assignments` at once, to different clocks. `before` is a copy of `zone`.
    pub fn assign(
        &self,
        zone: &mut [Block],
        before: &[Block],
        assignments: &[Assignment],
    ) -> Result<(), Overflow> {
        for assigned in assignments {
            for clock in 0..self.size() {
                let other = assignments.iter().find(|other| other.clock == clock);
                let other = other.copied().unwrap_or(Assignment::keeping(clock));
                for (plus, minus) in [(*assigned, other), (other, *assigned)] {
                    let old = self.entry(before, plus.from, minus.from);
                    let new = entry::shifted(old, plus.offset - minus.offset)?;
                    self.set_entry(zone, plus.clock, minus.clock, new)?;
                }
            }
        }
        self.assert_invariants(zone);
        Ok(())
    }

    /// Holds the zone to the invariants in `bounds`, lets time pass within them if it `may_delay`,
    /// and applies `Extra+ LU`, all in one pass. Unless the result is `Done`, the zone is as it was.
    pub fn elapse(
        &self,
        zone: &mut [Block],
        bounds: &ClockBounds,
        policy: OverduePolicy,
        may_delay: bool,
    ) -> Result<Elapsed, Overflow> {
        let elapsed = mutate!(self, zone, matrix => matrix.elapse(bounds, policy, may_delay))?;
        self.assert_invariants(zone);
        Ok(elapsed)
    }

    /// `Extra+ LU` alone. `bounds` must have no invariants.
    pub fn extrapolate(&self, zone: &mut [Block], bounds: &ClockBounds) -> Result<(), Overflow> {
        let elapsed = self.elapse(zone, bounds, OverduePolicy::Refuse, false)?;
        debug_assert_eq!(elapsed, Elapsed::Done);
        Ok(())
    }

    /// Leaves only the LU bounds.
    pub fn clear_invariant(&self, bounds: &mut ClockBounds) {
        self.fill(&mut bounds.blocks[..self.dimensions.stride], INFINITE);
    }

    /// Makes `bounds` those of a state without invariants, in which no clock is read again.
    pub fn clear_bounds(&self, bounds: &mut ClockBounds) {
        let stride = self.dimensions.stride;
        bounds.blocks.resize(3 * stride, Block::default());
        let (invariant, lu_bounds) = bounds.blocks.split_at_mut(stride);
        self.fill(invariant, INFINITE);
        self.fill(lu_bounds, -1);
        // Clock 0 is never above its bounds, so it keeps its row and its column.
        let (lower, upper) = lu_bounds.split_at_mut(stride);
        self.write(lower, 0, 0);
        self.write(upper, 0, self.word_limit());
    }

    /// An `invariant` that is tighter than `<= 0` makes `elapse` give `Irregular`.
    #[inline]
    pub fn set_bounds(
        &self,
        bounds: &mut ClockBounds,
        clock: usize,
        invariant: Entry,
        lu_bound: LuBound,
    ) -> Result<(), Overflow> {
        let invariant = invariant.max(ZERO - 1);
        // No entry has a constant above half the limit, so that is as good as a larger bound.
        let clamped = |constant: i64| constant.clamp(-1, self.word_limit() / 2);
        let stride = self.dimensions.stride;
        let blocks = &mut bounds.blocks;
        self.write(blocks, clock, invariant);
        self.write(&mut blocks[stride..], clock, clamped(lu_bound.lower));
        self.write(&mut blocks[2 * stride..], clock, clamped(lu_bound.upper));
        if self.fits(invariant) {
            Ok(())
        } else {
            Err(Overflow)
        }
    }

    /// Appends the packed form of a zone that was extrapolated with `bounds`. `shape` is scratch.
    pub fn pack(
        &self,
        zone: &[Block],
        bounds: &ClockBounds,
        extrapolation: Extrapolation,
        shape: &mut PackedShape,
        into: &mut Vec<Block>,
    ) {
        vectorised!(self, lanes => {
            lanes.find_shape(bounds, extrapolation, shape);
            lanes.pack(zone, shape, into);
        });
    }

    /// Overwrites the matrix `zone` with what was packed with the same `bounds` and `extrapolation`.
    pub fn unpack(
        &self,
        packed: &[Block],
        bounds: &ClockBounds,
        extrapolation: Extrapolation,
        shape: &mut PackedShape,
        zone: &mut [Block],
    ) {
        vectorised!(self, lanes => {
            lanes.find_shape(bounds, extrapolation, shape);
            lanes.unpack(packed, shape, zone);
        });
        self.assert_invariants(zone);
    }

    /// As `includes`, for zones that were packed with the same bounds.
    pub fn packed_includes(&self, packed: &[Block], other: &[Block]) -> bool {
        vectorised!(self, lanes => lanes.packed_includes(packed, other))
    }

    /// Numbers of which none is smaller for a packed zone than for one that it includes. They tell
    /// apart the entries from `-cap` to `cap`, where `cap` is positive.
    pub fn signature(&self, packed: &[Block], cap: i64) -> [i16; 16] {
        vectorised!(self, lanes => lanes.signature(packed, cap))
    }

    /// The first entry of `zone`, row by row from `first_row` on, that is tighter than in `other`.
    fn first_tighter(&self, zone: &[Block], other: &[Block], first_row: usize) -> Option<Face> {
        vectorised!(self, lanes => {
            View::new(lanes, zone).first_tighter(View::new(lanes, other), first_row)
        })
    }

    /// Leaves it to the caller to make the matrix canonical.
    fn set_entry(
        &self,
        zone: &mut [Block],
        i: usize,
        j: usize,
        entry: Entry,
    ) -> Result<(), Overflow> {
        if !self.fits(entry) {
            return Err(Overflow);
        }
        if self.entry(zone, i, j) != entry {
            if !has_bit(zone.as_flattened(), i) {
                self.open_row(zone, i);
            }
            self.write(self.dimensions.row_mut(zone, i), j, entry);
        }
        Ok(())
    }

    /// Makes row `i` present, and without any bound.
    fn open_row(&self, zone: &mut [Block], i: usize) {
        set_bit(zone.as_flattened_mut(), i);
        let row = self.dimensions.row_mut(zone, i);
        self.fill(row, INFINITE);
        self.write(row, i, ZERO);
    }

    /// Finite entries are at least the negation of this, and less than this.
    #[inline]
    fn word_limit(&self) -> i64 {
        with_word!(self.word_size, W => W::LIMIT)
    }

    #[inline]
    fn fits(&self, entry: Entry) -> bool {
        entry == INFINITE || (-self.word_limit()..self.word_limit()).contains(&entry)
    }

    #[inline]
    fn write(&self, row: &mut [Block], column: usize, entry: Entry) {
        with_word!(self.word_size, W => cast_slice_mut(row)[column] = W::from_entry(entry))
    }

    fn fill(&self, row: &mut [Block], entry: Entry) {
        with_word!(self.word_size, W => cast_slice_mut(row).fill(W::from_entry(entry)))
    }

    #[inline]
    fn assert_invariants(&self, zone: &[Block]) {
        if cfg!(debug_assertions) {
            with_word!(self.word_size, W => invariants::assert::<W>(self.dimensions, zone));
        }
    }
}

/// `clock := from + offset`, where clock 0 stands for zero.
#[derive(Clone, Copy, Debug)]
pub struct Assignment {
    pub clock: usize,
    pub from: usize,
    pub offset: i64,
}

impl Assignment {
    /// `clock := clock`.
    pub fn keeping(clock: usize) -> Self {
        Self {
            clock,
            from: clock,
            offset: 0,
        }
    }
}

//! Zones for speed. They are the matrices of `Zones`, entry for entry, but narrower where the
//! constants allow, without the rows of clocks that will not be read, and worked on with the vector
//! instructions that the processor turns out to have. Rare operations are left to `Zones`.

mod matrix;
mod packing;
mod stacks;
#[cfg(test)]
mod tests;
mod timetable;

use std::marker::PhantomData;

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, i16x16, i32x8};

use self::matrix::{Lanes, Matrix, Ones, Word, set_bit};
pub use self::packing::Shape;
pub use self::stacks::Stacks;
pub use self::timetable::{Outlook, Timetable};
use tmcrl_model::{Bound, Overdue, Step, Update, Value};

use super::{Zones, position};
use crate::reach::dbm::{Entry, INFINITE, ZERO};
use crate::reach::domain::{Forward, Set};
use crate::reach::store::Signature;
use crate::reach::{Abort, Precision, Restart};

/// One vector of entries.
pub type Block = [u64; 4];

/// A matrix of at most so many blocks is copied whole, absent rows included.
const FEW_BLOCKS: usize = 48;

/// Of an entry. An operation whose result does not fit gives `Restart::Overflow`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Narrow,
    Wide,
}

/// The measures of a matrix.
#[derive(Clone, Copy)]
struct Frame {
    /// The clocks and zero.
    size: usize,
    /// The blocks of a row.
    stride: usize,
    /// The blocks that have a bit for each row.
    head: usize,
    /// The words among those blocks that are in use.
    words: usize,
    has_diagonals: bool,
}

/// What may be done about valuations that are past the deadline on entry.
#[derive(Clone, Copy)]
pub enum Settling {
    /// They are dropped.
    Refusing,
    /// They are dropped if there are others.
    UnlessAllLate,
    /// They are states of their own.
    UnlessAnyLate,
}

impl Settling {
    pub fn new(overdue: Overdue, precision: Precision) -> Self {
        match overdue {
            Overdue::Refused => Self::Refusing,
            Overdue::Stuck if precision == Precision::Simulation => Self::UnlessAllLate,
            Overdue::Stuck | Overdue::Hurried => Self::UnlessAnyLate,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Settled {
    /// There is one successor.
    Done,
    /// There is none.
    Refused,
    /// It takes `Zones` to find them.
    Irregular,
}

#[derive(Clone, Copy)]
pub struct Slim<'a> {
    zones: Zones<'a>,
    width: Width,
    level: Level,
    frame: Frame,
}

/// Compiles `$work` for each width and each set of instructions, and runs the one that applies.
macro_rules! with_lanes {
    ($slim:expr, $lanes:ident => $work:expr) => {
        match $slim.width {
            Width::Narrow => dispatch!($slim.level, simd => {
                let $lanes = Lanes(simd, PhantomData::<i16x16<_>>);
                $work
            }),
            Width::Wide => dispatch!($slim.level, simd => {
                let $lanes = Lanes(simd, PhantomData::<i32x8<_>>);
                $work
            }),
        }
    };
}

/// As `with_lanes`, and once more for rows of one block, whose loops the compiler can then drop.
macro_rules! with_frame {
    ($slim:expr, $lanes:ident, $frame:ident => $work:expr) => {
        if $slim.width == Width::Narrow && $slim.frame.stride == 1 {
            dispatch!($slim.level, simd => {
                let $lanes = Lanes(simd, PhantomData::<i16x16<_>>);
                let $frame = Frame { stride: 1, head: 1, words: 1, ..$slim.frame };
                $work
            })
        } else {
            let $frame = $slim.frame;
            with_lanes!($slim, $lanes => $work)
        }
    };
}

/// As `with_frame`, for work on a matrix whose result counts only if all entries still fit.
macro_rules! with_matrix {
    ($slim:expr, $set:expr, $matrix:ident => $work:expr) => {
        with_frame!($slim, lanes, frame => {
            let mut $matrix = Matrix::new(lanes, frame, $set);
            let result = $work;
            if $matrix.fits() { Ok(result) } else { Err(Abort::Restart(Restart::Overflow)) }
        })
    };
}

impl<'a> Slim<'a> {
    pub fn new(zones: Zones<'a>, width: Width) -> Self {
        let entry_bytes = if width == Width::Narrow {
            size_of::<i16>()
        } else {
            size_of::<i32>()
        };
        let size = zones.size;
        let block = size_of::<Block>();
        let frame = Frame {
            size,
            stride: (size * entry_bytes).div_ceil(block),
            head: size.div_ceil(8 * block),
            words: size.div_ceil(64),
            has_diagonals: !zones.lu_bounds.diagonals.is_empty(),
        };
        Self {
            zones,
            width,
            level: Level::new(),
            frame,
        }
    }

    /// Of a matrix.
    pub fn blocks(&self) -> usize {
        2 * self.frame.head + self.frame.size * self.frame.stride
    }

    /// The same zone, for `Zones`.
    pub fn whole(&self, set: &[Block]) -> Vec<Entry> {
        fn fill<W: Word>(entries: &mut [Entry], words: &[W]) {
            for (entry, &word) in entries.iter_mut().zip(words) {
                *entry = if word.into() == W::INFINITE {
                    INFINITE
                } else {
                    word.into() as Entry
                };
            }
        }
        let Frame {
            size, stride, head, ..
        } = self.frame;
        let mut whole = vec![INFINITE; size * size];
        whole
            .iter_mut()
            .step_by(size + 1)
            .for_each(|entry| *entry = ZERO);
        for i in Ones::of(set[..head].as_flattened()) {
            let entries = &mut whole[i * size..][..size];
            let row = &set[head + i * stride..][..stride];
            match self.width {
                Width::Narrow => fill::<i16>(entries, cast_slice(row)),
                Width::Wide => fill::<i32>(entries, cast_slice(row)),
            }
        }
        whole
    }

    pub fn slimmed(&self, whole: &[Entry]) -> Result<Set<Self>, Abort> {
        fn fill<W: Word>(words: &mut [W], entries: &[Entry]) -> Result<(), Abort> {
            let (own, padding) = words.split_at_mut(entries.len());
            let mut fits = true;
            for (word, &entry) in own.iter_mut().zip(entries) {
                fits &= (entry == INFINITE) | (-W::LARGEST..W::LARGEST).contains(&entry.into());
                *word = W::of(i64::from(entry).min(W::INFINITE));
            }
            padding.fill(own[0]);
            if fits {
                Ok(())
            } else {
                Err(Abort::Restart(Restart::Overflow))
            }
        }
        let Frame {
            size, stride, head, ..
        } = self.frame;
        let mut set = vec![Block::default(); self.blocks()];
        for (i, entries) in whole.chunks(size).enumerate() {
            set_bit(set.as_flattened_mut(), i, true);
            let row = &mut set[head + i * stride..][..stride];
            match self.width {
                Width::Narrow => fill::<i16>(cast_slice_mut(row), entries)?,
                Width::Wide => fill::<i32>(cast_slice_mut(row), entries)?,
            }
        }
        Ok(set)
    }

    /// Holds a moved set to its deadline, lets time pass and widens it, if that leaves at most one zone.
    #[inline]
    pub fn settle(
        &self,
        set: &mut [Block],
        outlook: &Outlook,
        settling: Settling,
    ) -> Result<Settled, Abort> {
        match outlook.is_patient() {
            Some(_) if self.is_trivial() => Ok(Settled::Done),
            Some(is_patient) if !self.frame.has_diagonals => {
                self.settle_within(set, &outlook.blocks, settling, is_patient)
            }
            _ => Ok(Settled::Irregular),
        }
    }

    fn settle_within(
        &self,
        set: &mut [Block],
        outlook: &[Block],
        settling: Settling,
        is_patient: bool,
    ) -> Result<Settled, Abort> {
        with_matrix!(self, set, matrix => matrix.settle(outlook, settling, is_patient))
    }

    /// Appends a widened zone, of a model with clocks. `shape` is scratch.
    pub fn pack(&self, set: &[Block], outlook: &Outlook, shape: &mut Shape, into: &mut Vec<Block>) {
        with_frame!(self, lanes, frame => {
            lanes.fit(frame, &outlook.blocks, shape);
            lanes.pack(frame, set, shape, into);
        });
    }

    pub fn unpack(
        &self,
        packed: &[Block],
        outlook: &Outlook,
        shape: &mut Shape,
        set: &mut [Block],
    ) {
        with_frame!(self, lanes, frame => {
            lanes.fit(frame, &outlook.blocks, shape);
            lanes.unpack(frame, packed, shape, set);
        });
    }

    /// The packed zone at the start of `blocks`.
    #[inline]
    pub fn first_packed<'b>(&self, blocks: &'b [Block]) -> &'b [Block] {
        if self.is_trivial() {
            &[]
        } else {
            packing::first(blocks)
        }
    }

    fn packed_includes(&self, packed: &[Block], other: &[Block]) -> bool {
        with_lanes!(self, lanes => lanes.includes(packed, other))
    }

    fn signature(&self, packed: &[Block]) -> Signature {
        let cap = self.zones.signature_cap();
        if packed.is_empty() {
            Signature::default()
        } else {
            with_lanes!(self, lanes => lanes.signature(packed, cap))
        }
    }

    fn constrain(&self, set: &mut [Block], bounds: &[Bound]) -> Result<bool, Abort> {
        for bound in bounds {
            let face = self.zones.face(bound)?;
            if !with_matrix!(self, set, matrix => matrix.constrain(face))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn assign(&self, set: &mut [Block], step: &Step) -> Result<(), Abort> {
        let constant = |update: &Update| match update {
            Update::Shift { from: None, offset } if offset.numerator >= 0 => Some(*offset),
            _ => None,
        };
        if step
            .updates
            .iter()
            .any(|(_, update)| constant(update).is_none())
        {
            let mut whole = self.whole(set);
            self.zones.update(&mut whole, step, &mut Vec::new())?;
            set.copy_from_slice(&self.slimmed(&whole)?);
            return Ok(());
        }
        for (clock, value) in step
            .updates
            .iter()
            .filter_map(|(clock, update)| Some((*clock, constant(update)?)))
        {
            let clock = position(Some(clock));
            let value = self.zones.scaled(value)?;
            with_matrix!(self, set, matrix => matrix.assign(clock, value))?;
        }
        Ok(())
    }
}

impl Forward for Slim<'_> {
    type Cell = Block;

    fn origin(&self) -> Set<Self> {
        self.slimmed(&self.zones.origin()).expect("zeros fit")
    }

    #[inline]
    fn is_trivial(&self) -> bool {
        self.zones.is_trivial()
    }

    #[inline]
    fn copy(&self, set: &mut Set<Self>, from: &[Block]) {
        let Frame {
            size, stride, head, ..
        } = self.frame;
        if set.len() != from.len() {
            from.clone_into(set);
        } else if size * stride > FEW_BLOCKS {
            set[..head].copy_from_slice(&from[..head]);
            for start in Ones::of(from[..head].as_flattened()).map(|i| head + i * stride) {
                set[start..][..stride].copy_from_slice(&from[start..][..stride]);
            }
        } else if !self.is_trivial() {
            set[..head + size * stride].copy_from_slice(&from[..head + size * stride]);
        }
    }

    #[inline]
    fn restrict(&self, set: &mut [Block], bounds: &[Bound], _: &[Value]) -> Result<bool, Abort> {
        Ok(bounds.is_empty() || self.constrain(set, bounds)?)
    }

    #[inline]
    fn update(&self, set: &mut [Block], step: &Step, _: &mut Set<Self>) -> Result<(), Abort> {
        if step.updates.is_empty() {
            Ok(())
        } else {
            self.assign(set, step)
        }
    }
}

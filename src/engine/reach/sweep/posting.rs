//! From the moves of one source to its successors, packed and put in their parcels.

use std::ops::ControlFlow;

use tmcrl_model::{SlotId, Step};

use super::Setting;
use super::codec::Restored;
use super::expand::Chunk;
use super::post::{Head, Turn};
use crate::reach::Abort;
use crate::reach::domain::Domain;
use crate::reach::space::{Move, Waiting};
use crate::reach::steps::Keys;
use crate::reach::zones::{Block, Elapsed, PackedShape, StateBounds};

/// The clock and the interrupt are looked at after this many moves.
const BETWEEN_CHECKS: u32 = 1024;

/// The memory that a `Posting` works in.
#[derive(Default)]
pub struct Packing {
    row: Vec<u64>,
    outlook: StateBounds,
    shape: PackedShape,
    waiting: Waiting<Block>,
    unchecked: u32,
    pub targets: Targets,
}

/// The successors of one source, among which parallel steps are sought.
#[derive(Default)]
pub struct Targets {
    rows: Vec<u64>,
    keys: Keys,
    /// A bit for the sum of each row. Unless one is hit twice, all rows differ.
    seen: [u64; 16],
    may_repeat: bool,
    order: Vec<usize>,
}

impl Targets {
    /// Hands the groups of steps with one target to `chunk`, if the source has a position.
    #[inline]
    pub fn drain_parallels(&mut self, position: Option<u32>, chunk: &mut Chunk) {
        let Self {
            rows,
            keys,
            seen,
            may_repeat,
            order,
        } = self;
        if keys.len() == 0 {
            return;
        }
        if let (true, Some(position)) = (std::mem::take(may_repeat), position) {
            let words = rows.len() / keys.len();
            let row = |at: &usize| &rows[at * words..][..words];
            order.clear();
            order.extend(0..keys.len());
            order.sort_unstable_by_key(row);
            for group in order
                .chunk_by(|a, b| row(a) == row(b))
                .filter(|group| group.len() > 1)
            {
                let start = chunk.parallel_keys.len();
                group
                    .iter()
                    .for_each(|&at| chunk.parallel_keys.push(keys.get(at)));
                chunk.parallels.push((position, start..start + group.len()));
            }
        }
        rows.clear();
        keys.clear();
        *seen = Default::default();
    }
}

/// The successors of one source on their way out.
pub struct Posting<'p, 'a> {
    pub setting: &'p Setting<'a>,
    pub chunk: &'p mut Chunk,
    pub packing: &'p mut Packing,
    /// At the start of the model it has only the blank row.
    pub source: &'p Restored,
    pub is_start: bool,
    /// Of the next successor.
    pub turn: Turn,
    pub last_step: usize,
    /// What is left of the allowance; `None` once that is exceeded.
    pub room: Option<usize>,
}

impl Posting<'_, '_> {
    #[inline]
    fn changed<'s>(&self, step: &'s Step) -> Option<&'s [SlotId]> {
        step.changed().filter(|_| !self.is_start)
    }

    #[inline]
    pub fn settle(&mut self, own: Move<'_, Block>) -> Result<ControlFlow<()>, Abort> {
        let setting = self.setting;
        let changed = self.changed(own.step);
        let Packing {
            outlook, unchecked, ..
        } = self.packing;
        if *unchecked == 0 {
            *unchecked = BETWEEN_CHECKS;
            setting.limits.poll()?;
        }
        *unchecked -= 1;
        if !setting.timetable.is_empty {
            outlook.copy_from(&self.source.outlook);
            setting
                .timetable
                .revise(outlook, &own.step.target, changed)?;
            match setting
                .dynamics
                .domain
                .elapse(own.set, outlook, setting.settling)?
            {
                Elapsed::Done => {}
                Elapsed::Refused => return Ok(ControlFlow::Continue(())),
                Elapsed::Irregular => return self.settle_whole(own),
            }
        }
        self.post((own.step, own.step_number), own.set, false)
    }

    #[inline(never)]
    fn settle_whole(&mut self, own: Move<'_, Block>) -> Result<ControlFlow<()>, Abort> {
        let setting = self.setting;
        let mut waiting = std::mem::take(&mut self.packing.waiting);
        let step_number = own.step_number;
        let outcome = setting
            .dynamics
            .arrivals(own, &mut waiting, &mut |arrival| {
                self.post(
                    (arrival.way.step, step_number),
                    arrival.state.set,
                    arrival.state.is_stuck,
                )
            });
        self.packing.waiting = waiting;
        outcome
    }

    #[inline(always)]
    fn post(
        &mut self,
        (step, number): (&Step, usize),
        set: &[Block],
        is_stuck: bool,
    ) -> Result<ControlFlow<()>, Abort> {
        let Setting {
            codec,
            dynamics,
            arguments,
            ..
        } = self.setting;
        let source = &self.source.row;
        let target = (
            step.target.as_slice(),
            self.changed(step).unwrap_or(&codec.all_slots),
        );
        let Packing {
            row,
            outlook,
            shape,
            targets,
            ..
        } = &mut *self.packing;
        let mut only = [0];
        // A row of one word stays in a register. After a misfit the round is done again.
        let (sum, row) = if let [word] = source.words[..] {
            only[0] = word;
            (
                codec.advance((&mut only, source.sum), target, &mut self.chunk.misfits),
                only.as_slice(),
            )
        } else {
            row.clone_from(&source.words);
            (
                codec.advance((row, source.sum), target, &mut self.chunk.misfits),
                row.as_slice(),
            )
        };
        let parcel = &mut self.chunk.parcels[usize::from(codec.shard(sum).0)];
        let blocks = parcel.zones.len();
        if !dynamics.domain.is_trivial() {
            dynamics.domain.pack(set, outlook, shape, &mut parcel.zones);
        }
        // The size of a row is guessed, since batches must not depend on the history of the layout.
        let bytes = (parcel.zones.len() - blocks) * size_of::<Block>()
            + size_of::<Head>()
            + 8
            + step.target.len() / 2;
        self.room = self.room.and_then(|room| room.checked_sub(bytes));
        if self.room.is_none() {
            return Ok(ControlFlow::Break(()));
        }
        row.iter().for_each(|&word| parcel.rows.push(word));
        let mut is_sibling = std::mem::replace(&mut self.last_step, number) == number;
        if let Some(arguments) = arguments {
            row.iter().for_each(|&word| targets.rows.push(word));
            targets.keys.note(step, arguments);
            let word = &mut targets.seen[(sum >> 28) as usize % 16];
            let bit = 1 << ((sum >> 22) % 64);
            targets.may_repeat |= *word & bit != 0;
            *word |= bit;
            is_sibling = false;
        }
        parcel.heads.push(Head {
            turn: self.turn,
            is_stuck,
            is_sibling,
        });
        self.turn.ordinal += 1;
        Ok(ControlFlow::Continue(()))
    }
}

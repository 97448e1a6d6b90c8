//! The first half of a round: the successors of a stretch of the batch, in a parcel for each shard.

use std::ops::{ControlFlow, Range};

use serde::{Deserialize, Serialize};
use tmcrl_base::TableIndex;
use tmcrl_model::Value;

use super::Setting;
use super::admit::Shard;
use super::codec::{Misfits, Restored};
use super::post::{Cause, Halt, Parcel, Turn};
use super::posting::{Packing, Posting};
use crate::reach::space::{Moving, State};
use crate::reach::steps::Keys;
use crate::reach::store::Address;
use crate::reach::zones::Block;

/// What is to be expanded.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    /// `None` stands for the start of the model.
    pub sources: &'a [Option<Address>],
    /// The bytes that the successors of one source may take.
    pub allowance: usize,
    /// The most that each counter has had.
    pub heights: &'a [Value],
}

/// A counter that is higher in a source than in any of an earlier round.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Record {
    /// Of the source in the batch.
    pub position: u32,
    /// Among the model's counters.
    pub counter: usize,
    pub height: Value,
}

/// What one thread makes at a time. Its alignment keeps neighbours off each other's cache lines.
#[derive(Default)]
#[repr(align(128))]
pub struct Chunk {
    pub parcels: Vec<Parcel>,
    /// The first; nothing after it is expanded.
    pub halt: Option<Halt>,
    pub misfits: Misfits,
    pub records: Vec<Record>,
    /// Steps from one source to one target: the position of the source, and their keys.
    pub parallels: Vec<(u32, Range<usize>)>,
    pub parallel_keys: Keys,
}

#[derive(Default)]
pub struct Workspace {
    source: Restored,
    moving: Moving<Block>,
    packing: Packing,
}

impl Chunk {
    pub fn expand<'a>(
        &mut self,
        setting: &Setting<'a>,
        shards: &[Shard<'a>],
        (batch, positions): (Batch<'_>, Range<usize>),
        workspace: &mut Workspace,
    ) {
        self.parcels
            .resize_with(setting.team.shards(), Parcel::default);
        self.parcels.iter_mut().for_each(Parcel::clear);
        self.parallels.clear();
        self.parallel_keys.clear();
        self.halt = None;
        for (position, &address) in (positions.start as u32..).zip(&batch.sources[positions]) {
            let mut turn = Turn {
                position,
                ordinal: 0,
            };
            if let Err(cause) =
                self.expand_one(setting, (shards, batch), (address, &mut turn), workspace)
            {
                self.halt = Some(Halt { turn, cause });
                return;
            }
        }
    }

    /// Does nothing if the source is covered, or another process has it.
    #[inline]
    fn expand_one(
        &mut self,
        setting: &Setting<'_>,
        (shards, batch): (&[Shard<'_>], Batch<'_>),
        (address, turn): (Option<Address>, &mut Turn),
        Workspace {
            source,
            moving,
            packing,
        }: &mut Workspace,
    ) -> Result<(), Cause> {
        let is_stuck = match address {
            None if setting.team.index() > 0 => return Ok(()),
            None => {
                setting.codec.blank(&mut source.row);
                None
            }
            Some(Address { shard, node }) => {
                let Some(store) = setting.team.local(shard).map(|at| &shards[at].store) else {
                    return Ok(());
                };
                let Some((shelf, is_stuck)) = store.content(node) else {
                    return Ok(());
                };
                setting.codec.restore_slots(store.row(node), source);
                source.restore_zone(
                    &setting.dynamics.domain,
                    &setting.timetable,
                    store.shelves.get(shelf),
                )?;
                self.note_heights(setting, batch.heights, turn.position, &source.slots);
                Some(is_stuck)
            }
        };
        let state = is_stuck.map(|is_stuck| State {
            slots: &source.slots,
            set: &source.set,
            is_stuck,
        });
        let is_start = address.is_none();
        let turn_before = *turn;
        let room = Some(batch.allowance);
        let mut posting = Posting {
            setting,
            chunk: self,
            packing,
            source,
            is_start,
            turn: turn_before,
            last_step: usize::MAX,
            room,
        };
        let outcome = setting
            .dynamics
            .each_move(state.as_ref(), moving, |own| posting.settle(own));

        *turn = posting.turn;
        if let Some(Address { shard, node }) = address {
            self.parcels[usize::from(shard.0)]
                .expanded
                .push((node, *turn));
        }
        packing
            .targets
            .drain_parallels((!is_start).then_some(turn.position), self);
        match outcome? {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Cause::Crowded),
        }
    }

    #[inline]
    fn note_heights(
        &mut self,
        setting: &Setting<'_>,
        heights: &[Value],
        position: u32,
        slots: &[Value],
    ) {
        for (at, (counter, &height)) in setting.counters.iter().zip(heights).enumerate() {
            if slots[counter.index()] > height {
                self.records.push(Record {
                    position,
                    counter: at,
                    height: slots[counter.index()],
                });
            }
        }
    }
}

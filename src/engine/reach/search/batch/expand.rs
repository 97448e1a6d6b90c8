//! The first half of a batch: a thread expands a chunk of the sources, into a buffer for each shard.

use std::ops::{ControlFlow, Range};

use tmcrl_model::Value;

use super::buffer::{Buffer, EntryHeader, Expanded, Header};
use super::halt::{Cause, Halt, Turn};
use crate::reach::Limits;
use crate::reach::search::codec::{Codec, Misfits, Row, append_row};
use crate::reach::search::effort::SUCCESSORS_BETWEEN_POLLS;
use crate::reach::search::growth::{NewHeight, Peaks};
use crate::reach::search::labels::{LabelUse, Labels, ParallelSteps};
use crate::reach::search::schedule::Source;
use crate::reach::search::system::{Flow, PackedState, Successor, TransitionSystem};
use crate::reach::search::visited::Visited;
use crate::reach::store::ShardId;

/// What all threads read while they expand.
pub struct ExpansionContext<'a, S: TransitionSystem> {
    pub system: &'a S,
    pub visited: &'a Visited<S::Sets>,
    pub peaks: &'a Peaks,
    pub limits: &'a Limits,
    pub label_use: LabelUse,
    pub sources: &'a [Source],
    /// The bytes that the successors of one source may take.
    pub allowance: usize,
}

/// Successors of one source that have the same slots.
pub struct ParallelGroup {
    /// Of the source in the batch.
    pub position: u32,
    /// Among the labels of the chunk.
    pub labels: Range<usize>,
}

/// Where a successor went.
#[derive(Clone, Copy)]
pub struct Dispatch {
    pub turn: Turn,
    pub shard: ShardId,
    /// Whether the next of the chunk's labels is its own.
    pub has_label: bool,
}

/// What one thread makes at a time. Its alignment keeps neighbours off each other's cache lines.
#[repr(align(128))]
pub struct Chunk<Cell> {
    /// For each shard of each process.
    pub buffers: Vec<Buffer<Cell>>,
    /// The first; nothing after it is expanded.
    pub halt: Option<Halt>,
    pub misfits: Misfits,
    pub heights: Vec<NewHeight>,
    pub labels: Labels,
    /// For `LabelUse::Count`.
    pub parallel_groups: Vec<ParallelGroup>,
    /// For `LabelUse::Record`, one for each successor.
    pub dispatches: Vec<Dispatch>,
}

impl<Cell> Default for Chunk<Cell> {
    fn default() -> Self {
        Self {
            buffers: Vec::new(),
            halt: None,
            misfits: Misfits::default(),
            heights: Vec::new(),
            labels: Labels::default(),
            parallel_groups: Vec::new(),
            dispatches: Vec::new(),
        }
    }
}

/// The memory that one thread works in.
#[derive(Default)]
pub struct ExpansionScratch<SystemScratch> {
    system: SystemScratch,
    source_slots: Vec<Value>,
    emitting: EmitterScratch,
}

#[derive(Default)]
struct EmitterScratch {
    source_row: Row,
    row: Vec<u64>,
    parallel_steps: ParallelSteps,
    successors_until_poll: u32,
}

impl<Cell: Clone> Chunk<Cell> {
    /// Replaces its contents by the successors of the sources at these `positions`.
    pub fn expand<S: TransitionSystem<Cell = Cell>>(
        &mut self,
        context: &ExpansionContext<'_, S>,
        positions: Range<usize>,
        scratch: &mut ExpansionScratch<S::Scratch>,
    ) {
        let shards = context.visited.processes.total_shards();
        self.buffers.resize_with(shards, Buffer::default);
        self.buffers.iter_mut().for_each(Buffer::clear);
        self.labels.clear();
        self.parallel_groups.clear();
        self.dispatches.clear();
        self.halt = positions
            .into_iter()
            .find_map(|position| self.expand_source(context, position as u32, scratch));
    }

    /// Does nothing if the source is covered, or another process has it.
    #[inline]
    fn expand_source<S: TransitionSystem<Cell = Cell>>(
        &mut self,
        context: &ExpansionContext<'_, S>,
        position: u32,
        scratch: &mut ExpansionScratch<S::Scratch>,
    ) -> Option<Halt> {
        let visited = context.visited;
        let source = context.sources[position as usize];
        let source_row = &mut scratch.emitting.source_row;
        let state = match source {
            None if visited.processes.index() > 0 => return None,
            None => {
                visited.codec.blank(source_row);
                None
            }
            Some(address) => {
                let stored = visited.shard_of(address)?.store.state(address.node)?;
                let slots = &mut scratch.source_slots;
                visited.codec.decode_source(stored.row, slots, source_row);
                context
                    .peaks
                    .find_new_heights(slots, position, &mut self.heights);
                Some(PackedState {
                    slots,
                    set: stored.set,
                    is_stuck: stored.is_stuck,
                })
            }
        };

        let mut emitter = Emitter {
            codec: &visited.codec,
            limits: context.limits,
            label_use: context.label_use,
            chunk: self,
            scratch: &mut scratch.emitting,
            is_start: source.is_none(),
            turn: Turn {
                position,
                ordinal: 0,
            },
            room: context.allowance,
        };
        let outcome = context.system.successors(
            state,
            &mut scratch.system,
            #[inline(always)]
            |successor| emitter.emit(successor),
        );
        let turn = emitter.turn;

        let parallel_steps = &mut scratch.emitting.parallel_steps;
        if let Some(address) = source {
            self.buffers[address.shard.index()].expanded.push(Expanded {
                node: address.node,
                position,
                successors: turn.ordinal,
            });
            parallel_steps.drain(|labels| self.add_parallel_group(position, labels));
        } else {
            parallel_steps.drain(|_| {});
        }
        let cause = match outcome {
            Ok(ControlFlow::Continue(())) => return None,
            Ok(ControlFlow::Break(())) => Cause::AllowanceExceeded,
            Err(abort) => abort.into(),
        };
        Some(Halt { turn, cause })
    }

    fn add_parallel_group(&mut self, position: u32, labels: &mut dyn Iterator<Item = &[Value]>) {
        let start = self.labels.len();
        for label in labels {
            self.labels.push(&mut |into| into.extend_from_slice(label));
        }
        let labels = start..self.labels.len();
        self.parallel_groups
            .push(ParallelGroup { position, labels });
    }
}

/// Puts the successors of one source in their buffers.
struct Emitter<'a, Cell> {
    codec: &'a Codec,
    limits: &'a Limits,
    label_use: LabelUse,
    chunk: &'a mut Chunk<Cell>,
    scratch: &'a mut EmitterScratch,
    /// Then the row of the source is blank.
    is_start: bool,
    /// Of the next successor.
    turn: Turn,
    /// What is left of the allowance.
    room: usize,
}

impl<Cell: Clone> Emitter<'_, Cell> {
    /// Breaks if the allowance is exceeded.
    #[inline(always)]
    fn emit(&mut self, successor: Successor<'_, Cell>) -> Flow {
        let chunk = &mut *self.chunk;
        let scratch = &mut *self.scratch;
        if scratch.successors_until_poll == 0 {
            scratch.successors_until_poll = SUCCESSORS_BETWEEN_POLLS;
            self.limits.poll()?;
        }
        scratch.successors_until_poll -= 1;

        // A row of one word stays in a register. After a misfit the batch is expanded again.
        let slots = successor.slots;
        let changed = successor.changed.filter(|_| !self.is_start);
        let source = &scratch.source_row;
        let misfits = &mut chunk.misfits;
        let mut short_row = [0];
        let sum;
        let row: &[u64] = if let [word] = source.words[..] {
            short_row[0] = word;
            sum = (self.codec).update(&mut short_row, source.sum, slots, changed, misfits);
            &short_row
        } else {
            scratch.row.clone_from(&source.words);
            sum = (self.codec).update(&mut scratch.row, source.sum, slots, changed, misfits);
            &scratch.row
        };

        let shard = self.codec.shard(sum);
        let buffer = &mut chunk.buffers[shard.index()];
        let cells_before = buffer.sets.len();
        (successor.write_set)(&mut buffer.sets);
        let mut cells = buffer.sets.len() - cells_before;
        if let Some(entry) = &successor.entry {
            cells += entry.set.len();
            buffer.entry_sets.extend_from_slice(entry.set);
            buffer.entry_headers.push(EntryHeader {
                cells: entry.set.len() as u32,
                tag: entry.tag,
            });
        }
        // The size of a row is guessed, since batches must not depend on the history of the layout.
        let row_bytes = size_of::<u64>() + slots.len() / 2;
        let bytes = size_of::<Header>() + row_bytes + cells * size_of::<Cell>();
        let Some(room) = self.room.checked_sub(bytes) else {
            return Ok(ControlFlow::Break(()));
        };
        self.room = room;
        append_row(&mut buffer.rows, row);

        let step = Some((self.turn.position, successor.step_number));
        let mut continues_step = std::mem::replace(&mut buffer.last_step, step) == step;
        match (self.label_use, successor.write_label) {
            (LabelUse::Count, Some(write_label)) => {
                scratch.parallel_steps.add(row, sum, write_label);
                continues_step = false;
            }
            (LabelUse::Record, write_label) => {
                chunk.dispatches.push(Dispatch {
                    turn: self.turn,
                    shard,
                    has_label: write_label.is_some(),
                });
                if let Some(write_label) = write_label {
                    chunk.labels.push(write_label);
                }
            }
            _ => {}
        }
        buffer.headers.push(Header {
            turn: self.turn,
            is_stuck: successor.is_stuck,
            subsumption: successor.subsumption,
            continues_step,
            has_entry: successor.entry.is_some(),
        });
        self.turn.ordinal += 1;
        Ok(ControlFlow::Continue(()))
    }
}

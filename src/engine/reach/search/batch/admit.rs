//! The second half of a batch: a shard looks up the successors that were sent to it, in their
//! order, and stores those that are new.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use tmcrl_model::Value;

use super::buffer::{Buffer, EntryHeader, Header};
use super::halt::{Halt, Turn};
use crate::reach::Abort;
use crate::reach::search::codec::Codec;
use crate::reach::search::schedule::Source;
use crate::reach::search::shard::{NewNode, Shard};
use crate::reach::search::system::{Entry, PackedState, Reached, TransitionSystem};
use crate::reach::store::{Candidate, LocalId, Lookup, Origin, SetStore};

/// The rows whose places in the store are asked for at once.
const PREFETCHED_ROWS: usize = 128;

/// What all threads read while they admit.
pub struct AdmissionContext<'a, S> {
    pub system: &'a S,
    pub codec: &'a Codec,
    pub sources: &'a [Source],
    /// The successors from here on are left out.
    pub end: Turn,
    pub records_targets: bool,
}

/// The node that stands for a successor.
#[derive(Clone, Copy)]
pub struct Target {
    pub node: LocalId,
    /// Whether the same step has led to it before.
    pub is_repeat: bool,
}

/// What a shard reports of a batch. Its alignment keeps neighbours off each other's cache lines.
#[repr(align(128))]
pub struct ShardReport<Finding> {
    pub new_nodes: Vec<(Turn, NewNode)>,
    pub findings: Vec<(Turn, Finding)>,
    /// The position of a source, once for each of its successors that is no further transition.
    pub uncounted: Vec<u32>,
    /// If they are recorded, one for each successor: `None` if it has no node.
    pub targets: Vec<Option<Target>>,
    pub halt: Option<Halt>,
}

impl<Finding> Default for ShardReport<Finding> {
    fn default() -> Self {
        Self {
            new_nodes: Vec::new(),
            findings: Vec::new(),
            uncounted: Vec::new(),
            targets: Vec::new(),
            halt: None,
        }
    }
}

/// The memory that one thread works in.
#[derive(Default)]
pub struct AdmissionScratch<SystemScratch> {
    system: SystemScratch,
    slots: Vec<Value>,
    /// The nodes that the current step has led to.
    step_targets: Vec<LocalId>,
}

/// What is left of a buffer.
struct Cursor<'a, Cell> {
    headers: &'a [Header],
    rows: &'a [u64],
    sets: &'a [Cell],
    entry_headers: &'a [EntryHeader],
    entry_sets: &'a [Cell],
    /// The rows whose places in the store have been asked for.
    prefetched: usize,
}

impl<'a, Cell> Cursor<'a, Cell> {
    fn new(buffer: &'a Buffer<Cell>) -> Self {
        Self {
            headers: &buffer.headers,
            rows: &buffer.rows,
            sets: &buffer.sets,
            entry_headers: &buffer.entry_headers,
            entry_sets: &buffer.entry_sets,
            prefetched: 0,
        }
    }

    fn next_turn(&self) -> Option<Turn> {
        self.headers.first().map(|header| header.turn)
    }

    fn take_entry(&mut self) -> Entry<'a, Cell> {
        let EntryHeader { cells, tag } = take(&mut self.entry_headers, 1)[0];
        let set = take(&mut self.entry_sets, cells as usize);
        Entry { set, tag }
    }
}

#[inline(always)]
fn take<'a, T>(slice: &mut &'a [T], count: usize) -> &'a [T] {
    let (front, rest) = slice.split_at(count);
    *slice = rest;
    front
}

/// One shard at work.
pub struct Admission<'a, S: TransitionSystem> {
    pub context: &'a AdmissionContext<'a, S>,
    pub shard: &'a mut Shard<S::Sets>,
    pub report: &'a mut ShardReport<S::Finding>,
    pub scratch: &'a mut AdmissionScratch<S::Scratch>,
}

impl<S: TransitionSystem> Admission<'_, S> {
    /// The `local` buffers, of this process, follow each other. The `foreign` ones are merged in.
    pub fn run<'b>(
        &mut self,
        local: impl Iterator<Item = &'b Buffer<S::Cell>> + Clone,
        foreign: &'b [Buffer<S::Cell>],
    ) where
        S::Cell: 'b,
    {
        self.report.targets.clear();
        let end = self.context.end;
        for source in local.clone().flat_map(|buffer| &buffer.expanded) {
            if source.position <= end.position {
                let store = &mut self.shard.store;
                store.set_transitions(source.node, |_| source.successors);
            }
        }
        let buffers = local.chain(foreign);
        let cursors = buffers
            .filter(|buffer| !buffer.headers.is_empty())
            .map(Cursor::new);
        if foreign.is_empty() {
            cursors.for_each(|mut cursor| self.admit_until(end, &mut cursor));
        } else {
            self.merge(cursors.collect());
        }
        if !self.report.new_nodes.is_empty() {
            self.shard.measure();
        }
    }

    fn merge(&mut self, mut cursors: Vec<Cursor<'_, S::Cell>>) {
        let end = self.context.end;
        let mut next_turns = BinaryHeap::new();
        for (index, cursor) in cursors.iter().enumerate() {
            next_turns.push(Reverse((cursor.headers[0].turn, index)));
        }
        while let Some(Reverse((turn, index))) = next_turns.pop()
            && turn < end
        {
            let runner_up = next_turns.peek().map_or(end, |Reverse((turn, _))| *turn);
            self.admit_until(runner_up.min(end), &mut cursors[index]);
            if let Some(turn) = cursors[index].next_turn() {
                next_turns.push(Reverse((turn, index)));
            }
        }
    }

    #[inline]
    fn admit_until(&mut self, end: Turn, cursor: &mut Cursor<'_, S::Cell>) {
        let words = self.context.codec.layout.words();
        while cursor.next_turn().is_some_and(|turn| turn < end) {
            let store = &self.shard.store;
            if cursor.prefetched == 0 {
                cursor.prefetched = cursor.headers.len().min(PREFETCHED_ROWS);
                store.prefetch(&cursor.rows[..cursor.prefetched * words]);
            }
            cursor.prefetched -= 1;
            let header = take(&mut cursor.headers, 1)[0];
            let row = take(&mut cursor.rows, words);
            let cells = store.sets().first_set(cursor.sets).len();
            let set = take(&mut cursor.sets, cells);

            let is_new = self.admit(header, row, set);
            if self.context.system.examines() && (is_new || header.has_entry) {
                let entry = header.has_entry.then(|| cursor.take_entry());
                self.examine(header, row, set, entry, is_new);
            }
        }
    }

    /// Says whether the successor is new.
    #[inline(always)]
    fn admit(&mut self, header: Header, row: &[u64], set: &[S::Cell]) -> bool {
        if !header.continues_step {
            self.scratch.step_targets.clear();
        }
        let Some(subsumption) = header.subsumption else {
            self.note_target(header, None);
            return false;
        };
        let candidate = Candidate {
            row,
            set,
            is_stuck: header.is_stuck,
            subsumption,
        };
        let vacancy = match self.shard.store.find(&candidate) {
            Lookup::Vacant(vacancy) => vacancy,
            Lookup::Known(node) => {
                self.note_target(header, Some(node));
                return false;
            }
        };
        let origin = Origin {
            parent: self.context.sources[header.turn.position as usize],
            ordinal: header.turn.ordinal,
        };
        match self.shard.insert(&candidate, vacancy, origin) {
            Ok(node) => {
                self.report.new_nodes.push((header.turn, node));
                self.note_target(header, Some(node.address.node));
                true
            }
            Err(exhaustion) => {
                self.halt(header.turn, exhaustion.into());
                self.note_target(header, None);
                false
            }
        }
    }

    #[inline(always)]
    fn note_target(&mut self, header: Header, node: Option<LocalId>) {
        let step_targets = &mut self.scratch.step_targets;
        let target = node.map(|node| Target {
            node,
            is_repeat: step_targets.contains(&node),
        });
        match target {
            Some(target) if !target.is_repeat => step_targets.push(target.node),
            _ => self.report.uncounted.push(header.turn.position),
        }
        if self.context.records_targets {
            self.report.targets.push(target);
        }
    }

    fn examine(
        &mut self,
        header: Header,
        row: &[u64],
        set: &[S::Cell],
        entry: Option<Entry<'_, S::Cell>>,
        is_new: bool,
    ) {
        if self.report.halt.is_some() {
            return;
        }
        let scratch = &mut *self.scratch;
        self.context.codec.decode(row, &mut scratch.slots);
        let reached = Reached {
            state: PackedState {
                slots: &scratch.slots,
                set,
                is_stuck: header.is_stuck,
            },
            entry,
            is_new,
        };
        match self.context.system.examine(reached, &mut scratch.system) {
            Ok(Some(finding)) => self.report.findings.push((header.turn, finding)),
            Ok(None) => {}
            Err(abort) => self.halt(header.turn, abort),
        }
    }

    /// The shard still stores the rest of the batch. If it did not, what is stored would depend on
    /// how the valuations are divided among shards.
    #[cold]
    fn halt(&mut self, turn: Turn, abort: Abort) {
        let cause = abort.into();
        self.report.halt.get_or_insert(Halt { turn, cause });
    }
}

//! A round with a batch of sources, which threads and processes share.
//!
//! 1. Threads `expand` chunks of the batch, and put each successor in a buffer for its shard.
//! 2. Threads take shards, which `admit` those successors in the order of their turns.
//! 3. The calling thread tells the schedule and the client of the results, in the same order.
//!
//! No lock is held while a state is computed or stored. Processes exchange messages after the
//! first step, before the second and after it.

mod admit;
mod buffer;
mod expand;
mod halt;

use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tmcrl_base::{Exhaustion, TableIndex};
use tmcrl_model::{SlotId, Value};

use self::admit::{Admission, AdmissionContext, AdmissionScratch, ShardReport};
use self::buffer::Buffer;
use self::expand::{Chunk, ExpansionContext, ExpansionScratch};
use self::halt::{Cause, Halt, Turn};
use super::Search;
use super::effort::{MAX_SHARES, SHARES_PER_THREAD};
use super::growth::NewHeight;
use super::labels::{LabelUse, count_repeats};
use super::paths::{self, Route};
use super::shard::NewNode;
use super::system::{Client, LabelledSuccessor, TransitionSystem};
use super::term_numbers::Spelling;
use super::visited::Totals;
use super::workers::Workers;
use crate::reach::monitor::SearchMonitor;
use crate::reach::store::Address;
use crate::reach::{Abort, Figures, Limits, Stop};

/// The threads and the memory that batches work with.
pub struct Batches<S: TransitionSystem> {
    workers: Workers,
    chunks: Vec<Chunk<S::Cell>>,
    /// For each shard of this process.
    reports: Vec<ShardReport<S::Finding>>,
    /// The scratch of the calling thread.
    expanding: ExpansionScratch<S::Scratch>,
    admitting: AdmissionScratch<S::Scratch>,
    /// What one source took in the last batch.
    time_per_source: Duration,
}

impl<S: TransitionSystem> Batches<S> {
    pub fn new(threads: usize) -> Self {
        Self {
            workers: Workers::new(threads),
            chunks: Vec::new(),
            reports: Vec::new(),
            expanding: ExpansionScratch::default(),
            admitting: AdmissionScratch::default(),
            time_per_source: Duration::ZERO,
        }
    }
}

/// How this process divides a batch. Nothing but its speed depends on that.
#[derive(Clone, Copy)]
struct Division {
    is_shared: bool,
    chunks: usize,
}

/// What a process says after it has expanded its sources.
#[derive(Default, Serialize, Deserialize)]
struct ExpansionMessage {
    halt: Option<Halt>,
    /// The indices of slots, with values that the layout does not fit.
    misfits: Vec<(usize, Value)>,
    new_terms: Vec<Spelling>,
    heights: Vec<NewHeight>,
}

/// What it says after it has admitted the successors.
#[derive(Default, Serialize, Deserialize)]
struct AdmissionMessage {
    halt: Option<Halt>,
    new_nodes: Vec<(Turn, NewNode)>,
    /// As in `ShardReport`.
    uncounted: Vec<u32>,
    totals: Totals,
}

/// What has come of expanding a batch.
enum Expanded {
    /// The successors up to the halt are in the buffers.
    Buffered(Option<Halt>),
    /// A source has more successors than a batch can hold.
    TooWide,
}

impl<S> Search<'_, S>
where
    S: TransitionSystem + Sync,
    S::Cell: Send + Sync + Serialize + DeserializeOwned,
    S::Sets: Send + Sync,
    S::Finding: Send,
{
    pub(super) fn batch_round(
        &mut self,
        monitor: &mut SearchMonitor<'_>,
        client: &mut dyn Client<S::Finding>,
    ) -> Result<Option<Route>, Abort> {
        let start = Instant::now();
        let division = self.divide();
        let expansion_halt = match self.expand_batch(division, monitor.limits())? {
            Expanded::Buffered(halt) if !self.may_pass_state_limit(division, monitor) => halt,
            Expanded::Buffered(_) | Expanded::TooWide => {
                self.end_batches();
                return Ok(None);
            }
        };
        self.admit_batch(division, Halt::turn_of(expansion_halt))?;
        let message = self.admission_message(division, expansion_halt, monitor, client)?;
        let halt = self.enter_results(message, monitor)?;
        if self.options.label_use == LabelUse::Record {
            self.record_transitions(division, Halt::turn_of(halt), client);
        }
        let count = self.schedule.batch().len();
        let outcome = halt.map(|halt| self.conclude(halt)).transpose();
        self.schedule.mark_expanded(count);
        let threads = if division.is_shared {
            self.batches.workers.threads
        } else {
            1
        };
        self.batches.time_per_source = start.elapsed() * threads as u32 / count as u32;
        outcome
    }

    /// Whether work on so many states takes long enough to wake the other threads for it.
    fn is_worth_sharing(&self, states: usize) -> bool {
        self.batches.time_per_source * states as u32 >= self.options.worth_sharing
    }

    fn divide(&mut self) -> Division {
        let sources = self.schedule.batch().len();
        let threads = self.batches.workers.threads;
        let is_shared = threads > 1 && self.is_worth_sharing(sources);
        let chunks = if is_shared {
            (SHARES_PER_THREAD * threads).min(MAX_SHARES).min(sources)
        } else {
            1
        };
        if self.batches.chunks.len() < chunks {
            self.batches.chunks.resize_with(chunks, Chunk::default);
        }
        Division { is_shared, chunks }
    }

    /// Shards store a whole batch, and a node past the limit could cover one before it. That would
    /// leave holes in a numbered graph, so such a search meets its limit in a direct round.
    fn may_pass_state_limit(&self, division: Division, monitor: &SearchMonitor<'_>) -> bool {
        if !self.options.numbers_nodes {
            return false;
        }
        let chunks = &self.batches.chunks[..division.chunks];
        let end = Halt::earliest(chunks.iter().map(|chunk| chunk.halt));
        let mut successors = 0;
        for chunk in chunks {
            let counts = chunk.buffers.iter().map(|buffer| buffer.headers.len());
            successors += counts.sum::<usize>();
            // One thread would not have expanded the chunks after this.
            if end.is_some() && chunk.halt == end {
                break;
            }
        }
        monitor.admit(self.stored() + successors).is_err()
    }

    /// Makes all further rounds direct. Processes cannot share those, so each starts again alone.
    fn end_batches(&mut self) {
        self.batch_round = None;
        self.batches = Batches::new(1);
        if self.visited.processes.cluster_size() > 0 {
            self.start_again_alone();
        }
    }

    /// Expands the batch, as often as it takes for all successors to fit the codec and the
    /// allowance.
    fn expand_batch(&mut self, division: Division, limits: &Limits) -> Result<Expanded, Abort> {
        loop {
            let message = self.expand_chunks(division, limits);
            let messages = self.visited.processes.gather(message)?;
            let halt = Halt::earliest(messages.iter().map(|message| message.halt));
            let has_new_codec = self.extend_codec(&messages)?;
            let cause = halt.map(|halt| halt.cause);
            if let Some(restart) = cause.and_then(Cause::restart) {
                return Err(restart.into());
            }
            match cause {
                Some(Cause::AllowanceExceeded) => {
                    if !self.schedule.raise_allowance() {
                        return Ok(Expanded::TooWide);
                    }
                }
                Some(cause @ Cause::Limit(_)) if has_new_codec => {
                    let turn = Turn::FIRST;
                    return Ok(Expanded::Buffered(Some(Halt { turn, cause })));
                }
                // Also before a failure, since an earlier successor may be what is sought.
                _ if has_new_codec => {}
                _ => {
                    self.raise_peaks(messages, Halt::turn_of(halt));
                    return Ok(Expanded::Buffered(halt));
                }
            }
        }
    }

    fn expand_chunks(&mut self, division: Division, limits: &Limits) -> ExpansionMessage {
        let context = ExpansionContext {
            system: &self.system,
            visited: &self.visited,
            peaks: &self.peaks,
            limits,
            label_use: self.options.label_use,
            sources: self.schedule.batch(),
            allowance: self.schedule.allowance(),
        };
        let chunks = &mut self.batches.chunks[..division.chunks];
        let start_of = |chunk: usize| chunk * context.sources.len() / division.chunks;
        self.batches.workers.for_each(
            division.chunks > 1,
            chunks.iter_mut().enumerate(),
            &mut self.batches.expanding,
            |(index, chunk), scratch| {
                chunk.expand(&context, start_of(index)..start_of(index + 1), scratch);
            },
        );

        let mut message = ExpansionMessage::default();
        let mut new_terms = Vec::new();
        for chunk in chunks {
            message.halt = message.halt.or(chunk.halt);
            message.heights.append(&mut chunk.heights);
            for (slot, value) in chunk.misfits.drain_values() {
                message.misfits.push((slot.index(), value));
            }
            new_terms.extend(chunk.misfits.terms.drain());
        }
        if let Some(terms) = &self.shape.terms
            && !new_terms.is_empty()
        {
            message.new_terms = terms.spell(new_terms);
        }
        message
    }

    /// Makes room for all that did not fit. If there was any, the buffers are of no use.
    fn extend_codec(&mut self, messages: &[ExpansionMessage]) -> Result<bool, Stop> {
        let mut has_changed = false;
        if let Some(terms) = &self.shape.terms {
            for spelling in messages.iter().flat_map(|message| &message.new_terms) {
                self.visited.codec.term_numbers.learn(terms, spelling)?;
                has_changed = true;
            }
        }
        if messages.iter().all(|message| message.misfits.is_empty()) {
            return Ok(has_changed);
        }
        let misfits = messages.iter().flat_map(|message| &message.misfits);
        let values = misfits.map(|&(slot, value)| (SlotId::new(slot), value));
        let rows = self.schedule.discrete_states() as usize;
        let is_shared = self.is_worth_sharing(rows);
        let old = &self.visited.codec.layout;
        let new = old.widened(values, rows);
        let shards = self.visited.shards.iter_mut();
        self.batches
            .workers
            .for_each(is_shared, shards, &mut (), |shard, ()| {
                shard.store.repack(old, &new);
                shard.measure();
            });
        self.visited.codec.layout = new;
        Ok(true)
    }

    fn raise_peaks(&mut self, messages: Vec<ExpansionMessage>, end: Turn) {
        let heights = messages.into_iter().flat_map(|message| message.heights);
        let mut heights = Vec::from_iter(heights.filter(|new| new.position <= end.position));
        heights.sort_unstable();
        for height in heights {
            let position = height.position as usize;
            if let Some(node) = self.schedule.sources()[position] {
                let expanded_before = self.schedule.done() + position;
                self.peaks.raise(height, node, expanded_before);
            }
        }
    }

    /// Sends the buffers for other processes, and returns theirs by the shards of this one.
    fn exchange_buffers(&self, division: Division) -> Result<Vec<Vec<Buffer<S::Cell>>>, Stop> {
        let shards = self.visited.processes.local_shards();
        let buffers_for = |process: usize| {
            let mut buffers = Vec::new();
            for chunk in &self.batches.chunks[..division.chunks] {
                let theirs = chunk.buffers[process * shards..][..shards].iter();
                let theirs = theirs.enumerate();
                buffers.extend(theirs.filter(|(_, buffer)| !buffer.headers.is_empty()));
            }
            buffers
        };
        let received: Vec<Vec<(usize, Buffer<S::Cell>)>> =
            self.visited.processes.all_to_all(buffers_for)?;
        let mut by_shard = Vec::<Vec<_>>::new();
        for (shard, buffer) in received.into_iter().flatten() {
            by_shard.resize_with(shards, Vec::new);
            by_shard[shard].push(buffer);
        }
        Ok(by_shard)
    }

    fn admit_batch(&mut self, division: Division, end: Turn) -> Result<(), Stop> {
        let foreign = self.exchange_buffers(division)?;
        let context = &AdmissionContext {
            system: &self.system,
            codec: &self.visited.codec,
            sources: self.schedule.batch(),
            end,
            records_targets: self.options.label_use == LabelUse::Record,
        };
        let batches = &mut self.batches;
        let chunks = &batches.chunks[..division.chunks];
        let shards = &mut self.visited.shards;
        batches
            .reports
            .resize_with(shards.len(), ShardReport::default);
        batches.workers.for_each(
            division.is_shared,
            shards.iter_mut().zip(&mut batches.reports).enumerate(),
            &mut batches.admitting,
            |(index, (shard, report)), scratch| {
                let id = shard.id;
                let local = chunks.iter().map(|chunk| &chunk.buffers[id.index()]);
                let mut admission = Admission {
                    context,
                    shard,
                    report,
                    scratch,
                };
                admission.run(local, foreign.get(index).map_or(&[], Vec::as_slice));
            },
        );
        Ok(())
    }

    /// Gathers what the shards report, offers their findings to the client, and checks the limits.
    fn admission_message(
        &mut self,
        division: Division,
        mut halt: Option<Halt>,
        monitor: &mut SearchMonitor<'_>,
        client: &mut dyn Client<S::Finding>,
    ) -> Result<AdmissionMessage, Abort> {
        let reports = &mut self.batches.reports;
        let new_nodes = reports.iter().map(|report| report.new_nodes.len()).sum();
        let mut message = AdmissionMessage {
            new_nodes: Vec::with_capacity(new_nodes),
            ..AdmissionMessage::default()
        };
        let last_position = Halt::turn_of(halt).position;
        let mut findings = Vec::new();
        for report in reports {
            if report.halt.is_some() {
                halt = Halt::earliest([halt, report.halt]);
            }
            move_all(&mut report.new_nodes, &mut message.new_nodes);
            move_all(&mut report.uncounted, &mut message.uncounted);
            move_all(&mut report.findings, &mut findings);
        }

        findings.sort_by_key(|(turn, _)| turn.key());
        for (turn, finding) in findings {
            if turn >= Halt::turn_of(halt) {
                break;
            }
            if client.accept(finding)? {
                let cause = Cause::Accepted;
                halt = Some(Halt { turn, cause });
            }
        }

        for chunk in &self.batches.chunks[..division.chunks] {
            let groups = chunk.parallel_groups.iter();
            for group in groups.filter(|group| group.position <= last_position) {
                let labels = group.labels.clone().map(|index| chunk.labels.get(index));
                let repeats = count_repeats(labels.map(|label| client.action_number(label)));
                let positions = std::iter::repeat_n(group.position, repeats);
                message.uncounted.extend(positions);
            }
        }

        // The limit on memory is for each process.
        let figures = self.figures(client.bytes());
        message.totals = Totals {
            transitions: figures.transitions - self.visited.elsewhere.transitions,
            bytes: figures.bytes - self.visited.elsewhere.bytes,
        };
        let bytes = message.totals.bytes;
        match monitor.check(Figures { bytes, ..figures }) {
            Ok(()) => {}
            Err(Stop::Exhausted(exhaustion)) => {
                let turn = Turn::END;
                let cause = Cause::Limit(exhaustion.into());
                halt.get_or_insert(Halt { turn, cause });
            }
            Err(stop) => return Err(stop.into()),
        }
        message.halt = halt;
        Ok(message)
    }

    /// Enters what all processes have found, up to the first halt or the limit on states. Returns
    /// where it stopped.
    fn enter_results(
        &mut self,
        message: AdmissionMessage,
        monitor: &SearchMonitor<'_>,
    ) -> Result<Option<Halt>, Stop> {
        let messages = self.visited.processes.gather(message)?;
        let halt = Halt::earliest(messages.iter().map(|message| message.halt));
        let mut new_nodes = Vec::new();
        self.visited.elsewhere = Totals::default();
        for (process, mut message) in messages.into_iter().enumerate() {
            if process != self.visited.processes.index() {
                self.visited.elsewhere.transitions += message.totals.transitions;
                self.visited.elsewhere.bytes += message.totals.bytes;
            }
            for position in message.uncounted {
                self.recount(position, |count| count.saturating_sub(1));
            }
            if new_nodes.is_empty() {
                new_nodes = message.new_nodes;
            } else {
                new_nodes.append(&mut message.new_nodes);
            }
        }

        // Those of each shard are in order already, which a stable sort makes use of.
        new_nodes.sort_by_key(|(turn, _)| turn.key());
        let last = Halt::turn_of(halt);
        for (turn, node) in new_nodes.iter().take_while(|(turn, _)| *turn <= last) {
            if let Err(stop) = monitor.admit(self.stored()) {
                let cause = Abort::from(stop).into();
                return Ok(Some(Halt { turn: *turn, cause }));
            }
            self.schedule.add(node);
            self.visited.number(node.address);
        }
        Ok(halt)
    }

    /// Tells the client of the labelled successors before `end`. Each shard has listed its targets
    /// in the order in which successors were dispatched to it.
    fn record_transitions(
        &self,
        division: Division,
        end: Turn,
        client: &mut dyn Client<S::Finding>,
    ) {
        let reports = &self.batches.reports;
        let mut targets = Vec::from_iter(reports.iter().map(|report| report.targets.iter()));
        for chunk in &self.batches.chunks[..division.chunks] {
            let mut labels = (0..chunk.labels.len()).map(|index| chunk.labels.get(index));
            for dispatch in chunk.dispatches.iter().take_while(|sent| sent.turn < end) {
                let shard = dispatch.shard;
                let target = targets[shard.index()].next().copied().flatten();
                if dispatch.has_label
                    && let Some(label) = labels.next()
                    && let Some(admit::Target { node, is_repeat }) = target
                    && let Some(target) = self.visited.number_of(Address { shard, node })
                {
                    let source = self.schedule.sources()[dispatch.turn.position as usize];
                    client.record(LabelledSuccessor {
                        source: source.and_then(|node| self.visited.number_of(node)),
                        ordinal: dispatch.turn.ordinal,
                        target,
                        label,
                        is_repeat,
                    });
                }
            }
        }
    }

    /// Changes the number of transitions of a source, if this process has it.
    fn recount(&mut self, position: u32, count: impl FnOnce(u32) -> u32) {
        if let Some(address) = self.schedule.sources()[position as usize]
            && let Some(shard) = self.visited.shard_of_mut(address)
        {
            shard.store.set_transitions(address.node, count);
        }
    }

    /// Ends the search at `halt`, without the transitions that came after it.
    fn conclude(&mut self, Halt { turn, cause }: Halt) -> Result<Route, Abort> {
        let counted = turn
            .ordinal
            .saturating_add((cause == Cause::Accepted).into());
        for position in turn.position..self.schedule.batch().len() as u32 {
            let limit = if position == turn.position {
                counted
            } else {
                0
            };
            self.recount(position, |count| count.min(limit));
        }
        if let Some(restart) = cause.restart() {
            return Err(restart.into());
        }
        if let Cause::Limit(limit) = cause {
            return Err(Exhaustion::from(limit).into());
        }
        let source = self.schedule.sources()[turn.position as usize];
        let route = paths::route_through(&self.visited, source, turn.ordinal)?;
        match cause {
            Cause::Accepted => Ok(route),
            _ => Err(paths::failure_at(&self.system, &route)),
        }
    }
}

/// As `Vec::append`, but it writes nothing if `from` is empty. Another thread may have that cached.
fn move_all<T>(from: &mut Vec<T>, into: &mut Vec<T>) {
    if !from.is_empty() {
        into.append(from);
    }
}

//! What all processes know of a sweep: which nodes wait, which are next, and the figures so far.
//!
//! It hears of new nodes in the order of their turns, so nothing in it depends on who found them.

use tmcrl_model::Value;

use super::admit::News;
use super::expand::{Batch, Record};
use super::post::{Halt, Turn};
use crate::reach::Figures;
use crate::reach::agenda::{Agenda, PATIENCE};
use crate::reach::growth::Peak;
use crate::reach::store::Address;
use crate::reach::watch::Watch;

/// For each process, a batch has at most so many sources, whose successors take at most so many bytes.
const MOST_SOURCES: usize = 16_384;
const BATCH_BYTES: usize = 8 << 20;
const FIRST_ALLOWANCE: usize = 256;
const MOST_ALLOWANCE: usize = 64 << 20;
/// A source is expanded even if a successor in the same round covers it. To keep that waste and
/// the parcels small, a batch is at most this fraction of all that came before.
const RAMP: usize = 32;

pub struct Ledger {
    agenda: Agenda<Address>,
    /// Those of this round, and then any that were put off.
    sources: Vec<Option<Address>>,
    length: usize,
    allowance: usize,
    processes: usize,
    /// `RAMP`, except in tests.
    pub ramp: usize,
    /// If no batch may cross from one depth to the next: the number of the first deeper node.
    deeper: Option<usize>,
    heights: Vec<Value>,
    pub peaks: Vec<Option<Peak<Address>>>,
    states: u64,
    discrete_states: u64,
}

impl Ledger {
    /// The first batch is the start of the model. A search `by_depth` is strictly breadth first.
    pub fn new(by_depth: bool, counters: usize, processes: usize) -> Self {
        Self {
            agenda: Agenda::new(if by_depth { i64::MAX } else { PATIENCE }),
            sources: vec![None],
            length: 1,
            allowance: FIRST_ALLOWANCE,
            processes,
            ramp: RAMP,
            deeper: by_depth.then_some(0),
            heights: vec![0; counters],
            peaks: vec![None; counters],
            states: 0,
            discrete_states: 0,
        }
    }

    pub fn batch(&self) -> Batch<'_> {
        Batch {
            sources: &self.sources[..self.length],
            allowance: self.allowance,
            heights: &self.heights,
        }
    }

    /// Covered nodes included.
    pub fn stored(&self) -> usize {
        self.agenda.added()
    }

    /// Without the transitions, and with the bytes of the ledger alone.
    pub fn figures(&self) -> Figures {
        Figures {
            states: self.states,
            discrete_states: self.discrete_states,
            waiting: (self.stored() - self.agenda.taken() + self.sources.len() - self.length)
                as u64,
            bytes: self.agenda.bytes() as u64,
            ..Figures::default()
        }
    }

    fn most_sources(&self) -> usize {
        ((BATCH_BYTES / self.allowance).min(MOST_SOURCES) * self.processes).max(1)
    }

    /// Moves on to the next batch, which is empty at the end. Says whether it begins a new depth.
    pub fn advance(&mut self) -> bool {
        self.sources.drain(..self.length);
        let taken = self.agenda.taken();
        let mut is_deeper = false;
        if self.sources.is_empty() {
            let mut most = self.most_sources().min(taken / self.ramp).max(1);
            if let Some(deeper) = &mut self.deeper {
                is_deeper = *deeper == taken;
                *deeper = if is_deeper {
                    self.agenda.added()
                } else {
                    *deeper
                };
                most = most.min(*deeper - taken);
            }
            self.agenda
                .take(most, |address| self.sources.push(Some(address)));
        }
        self.length = self.sources.len().min(self.most_sources());
        is_deeper
    }

    /// Allows each source more, in a batch that may be shorter. False if that would be too much.
    pub fn allow_more(&mut self) -> bool {
        self.allowance *= 2;
        self.length = self.length.min(self.most_sources());
        self.allowance <= MOST_ALLOWANCE
    }

    pub fn note_records(&mut self, mut records: Vec<Record>, end: Turn) {
        records.retain(|own| own.position <= end.position);
        records.sort_unstable();
        for Record {
            position,
            counter,
            height,
        } in records
        {
            if let Some(node) =
                self.sources[position as usize].filter(|_| height > self.heights[counter])
            {
                self.heights[counter] = height;
                let stored = self.agenda.taken() - self.sources.len() + position as usize;
                self.peaks[counter] = Some(Peak {
                    height,
                    node,
                    stored,
                });
            }
        }
    }

    /// Takes the news up to `halt`, or up to the limit on states, and returns where it stopped.
    pub fn enter(
        &mut self,
        news: &mut [News],
        halt: Option<Halt>,
        watch: &Watch<'_>,
    ) -> Option<Halt> {
        // The news of each shard are in order already, which a stable sort makes use of.
        news.sort_by_key(|own| u64::from(own.turn.position) << 32 | u64::from(own.turn.ordinal));
        for own in news
            .iter()
            .take_while(|own| halt.is_none_or(|halt| own.turn <= halt.turn))
        {
            if let Err(stop) = watch.admit(self.stored()) {
                return Some(Halt {
                    turn: own.turn,
                    cause: stop.into(),
                });
            }
            self.agenda.add(own.address, own.covering);
            self.states = self.states + 1 - u64::from(own.covering.covered);
            self.discrete_states += u64::from(own.is_new_discrete);
        }
        halt
    }
}

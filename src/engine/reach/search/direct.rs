//! A direct round: the calling thread expands one node, and stores each successor as it comes.
//!
//! Nothing is buffered, so a node may have any number of successors, and the search ends at the
//! very successor that is accepted or exceeds a limit. The system need not be shared by threads.

use std::ops::ControlFlow;

use tmcrl_model::Value;

use super::codec::{Misfits, Row, mixed};
use super::growth::NewHeight;
use super::labels::{LabelUse, ParallelSteps, count_repeats};
use super::paths::{self, Route};
use super::schedule::{Schedule, Source};
use super::system::{
    Client, Flow, LabelledSuccessor, PackedState, Reached, Successor, TransitionSystem,
};
use super::visited::Visited;
use super::{Options, Search, StateShape, figures};
use crate::reach::Abort;
use crate::reach::monitor::SearchMonitor;
use crate::reach::store::{Address, Candidate, Lookup, Origin, ShardId, Subsumption};

/// The memory that direct rounds work in.
pub struct DirectScratch<S: TransitionSystem> {
    source_slots: Vec<Value>,
    /// A copy, since the store changes while the source is expanded.
    source_set: Vec<S::Cell>,
    expanding: S::Scratch,
    heights: Vec<NewHeight>,
    storing: StoringScratch<S>,
}

struct StoringScratch<S: TransitionSystem> {
    source_row: Row,
    row: Vec<u64>,
    set: Vec<S::Cell>,
    label: Vec<Value>,
    misfits: Misfits,
    /// The nodes that the current step has led to.
    step_targets: Vec<Address>,
    parallel_steps: ParallelSteps,
    examining: S::Scratch,
    successors_until_check: u32,
}

impl<S: TransitionSystem> Default for DirectScratch<S> {
    fn default() -> Self {
        Self {
            source_slots: Vec::new(),
            source_set: Vec::new(),
            expanding: S::Scratch::default(),
            heights: Vec::new(),
            storing: StoringScratch {
                source_row: Row::default(),
                row: Vec::new(),
                set: Vec::new(),
                label: Vec::new(),
                misfits: Misfits::default(),
                step_targets: Vec::new(),
                parallel_steps: ParallelSteps::default(),
                examining: S::Scratch::default(),
                successors_until_check: 0,
            },
        }
    }
}

impl<S: TransitionSystem> Search<'_, S> {
    pub(super) fn direct_round(
        &mut self,
        monitor: &mut SearchMonitor<'_>,
        client: &mut dyn Client<S::Finding>,
    ) -> Result<Option<Route>, Abort> {
        let source = self.schedule.sources()[0];
        let expanded_before = self.schedule.done();
        self.schedule.mark_expanded(1);

        let scratch = &mut self.direct;
        let codec = &self.visited.codec;
        let mut state = None;
        if let Some(address) = source {
            let store = &mut self.visited.shards[address.shard.index()].store;
            let Some(stored) = store.state(address.node) else {
                return Ok(None);
            };
            let source_row = &mut scratch.storing.source_row;
            codec.decode_source(stored.row, &mut scratch.source_slots, source_row);
            stored.set.clone_into(&mut scratch.source_set);
            state = Some(PackedState {
                slots: &scratch.source_slots,
                set: &scratch.source_set,
                is_stuck: stored.is_stuck,
            });
            store.set_transitions(address.node, |_| 0);
            self.peaks
                .find_new_heights(&scratch.source_slots, 0, &mut scratch.heights);
            for height in scratch.heights.drain(..) {
                self.peaks.raise(height, address, expanded_before);
            }
        } else {
            codec.blank(&mut scratch.storing.source_row);
        }

        let mut expansion = Expansion {
            system: &self.system,
            shape: &self.shape,
            options: &self.options,
            visited: &mut self.visited,
            schedule: &mut self.schedule,
            scratch: &mut scratch.storing,
            monitor,
            client,
            source,
            ordinal: 0,
            step_number: usize::MAX,
            transitions: 0,
        };
        let visit: &mut dyn FnMut(Successor<'_, S::Cell>) -> Flow =
            &mut |successor| expansion.visit(successor);
        let outcome = self.system.successors(state, &mut scratch.expanding, visit);
        expansion.count_transitions();
        let ordinal = expansion.ordinal;
        Ok(match outcome? {
            ControlFlow::Break(()) => Some(paths::route_through(&self.visited, source, ordinal)?),
            ControlFlow::Continue(()) => None,
        })
    }
}

/// The successors of one source on their way into the store.
struct Expansion<'e, 'w, S: TransitionSystem> {
    system: &'e S,
    shape: &'e StateShape<'e>,
    options: &'e Options,
    visited: &'e mut Visited<S::Sets>,
    schedule: &'e mut Schedule,
    scratch: &'e mut StoringScratch<S>,
    monitor: &'e mut SearchMonitor<'w>,
    client: &'e mut dyn Client<S::Finding>,
    source: Source,
    /// Of the current successor.
    ordinal: u32,
    /// Of the last successor that led to a node.
    step_number: usize,
    transitions: u32,
}

/// The node that stands for a successor.
struct Target {
    address: Address,
    is_new: bool,
}

impl<S: TransitionSystem> Expansion<'_, '_, S> {
    fn visit(&mut self, mut successor: Successor<'_, S::Cell>) -> Flow {
        self.check_limits()?;
        self.scratch.set.clear();
        (successor.write_set)(&mut self.scratch.set);
        let mut is_new = false;
        if let Some(subsumption) = successor.subsumption {
            let target = self.find_or_store(&successor, subsumption)?;
            self.note_transition(&mut successor, target.address);
            is_new = target.is_new;
        }
        if self.system.examines() && (is_new || successor.entry.is_some()) {
            let reached = Reached {
                state: PackedState {
                    slots: successor.slots,
                    set: &self.scratch.set,
                    is_stuck: successor.is_stuck,
                },
                entry: successor.entry,
                is_new,
            };
            if let Some(finding) = self.system.examine(reached, &mut self.scratch.examining)?
                && self.client.accept(finding)?
            {
                return Ok(ControlFlow::Break(()));
            }
        }
        self.ordinal += 1;
        Ok(ControlFlow::Continue(()))
    }

    fn check_limits(&mut self) -> Result<(), Abort> {
        if self.scratch.successors_until_check == 0 {
            self.scratch.successors_until_check = self.options.successors_between_checks;
            let other_bytes = self.client.bytes() + self.schedule.bytes() + self.shape.term_bytes();
            self.monitor
                .check(figures(self.visited, self.schedule, other_bytes))?;
        }
        self.scratch.successors_until_check -= 1;
        Ok(())
    }

    fn find_or_store(
        &mut self,
        successor: &Successor<'_, S::Cell>,
        subsumption: Subsumption,
    ) -> Result<Target, Abort> {
        let shard_id = self.encode(successor);
        let shard = &mut self.visited.shards[shard_id.index()];
        let candidate = Candidate {
            row: &self.scratch.row,
            set: &self.scratch.set,
            is_stuck: successor.is_stuck,
            subsumption,
        };
        let vacancy = match shard.store.find(&candidate) {
            Lookup::Vacant(vacancy) => vacancy,
            Lookup::Known(node) => {
                let address = Address {
                    shard: shard_id,
                    node,
                };
                return Ok(Target {
                    address,
                    is_new: false,
                });
            }
        };
        self.monitor.admit(self.schedule.stored())?;
        let origin = Origin {
            parent: self.source,
            ordinal: self.ordinal,
        };
        let node = shard.insert(&candidate, vacancy, origin)?;
        shard.measure();
        self.schedule.add(&node);
        self.visited.number(node.address);
        Ok(Target {
            address: node.address,
            is_new: true,
        })
    }

    /// Puts the row of a successor in `scratch.row`, and returns its shard.
    fn encode(&mut self, successor: &Successor<'_, S::Cell>) -> ShardId {
        loop {
            let codec = &self.visited.codec;
            let scratch = &mut *self.scratch;
            scratch.row.clone_from(&scratch.source_row.words);
            let sum = codec.update(
                &mut scratch.row,
                scratch.source_row.sum,
                successor.slots,
                successor.changed.filter(|_| self.source.is_some()),
                &mut scratch.misfits,
            );
            // Only a process that is alone has direct rounds, and it translates no terms.
            debug_assert!(scratch.misfits.terms.is_empty());
            if !scratch.misfits.has_values() {
                return codec.shard(sum);
            }
            self.widen_layout();
        }
    }

    #[cold]
    fn widen_layout(&mut self) {
        let old = &self.visited.codec.layout;
        let rows = self.schedule.discrete_states() as usize;
        let new = old.widened(self.scratch.misfits.drain_values(), rows);
        for shard in &mut self.visited.shards {
            shard.store.repack(old, &new);
            shard.measure();
        }
        let source_row = &mut self.scratch.source_row.words;
        *source_row = old.repacked(source_row, &new);
        self.visited.codec.layout = new;
    }

    fn note_transition(&mut self, successor: &mut Successor<'_, S::Cell>, target: Address) {
        let scratch = &mut *self.scratch;
        if self.options.label_use == LabelUse::Count
            && let Some(write_label) = &mut successor.write_label
        {
            let key = u64::from(target.shard.0) << 32 | target.node.index() as u64;
            scratch.parallel_steps.add(&[key], mixed(key), *write_label);
            self.transitions += 1;
            return;
        }

        if self.step_number != successor.step_number {
            self.step_number = successor.step_number;
            scratch.step_targets.clear();
        }
        let is_repeat = scratch.step_targets.contains(&target);
        if !is_repeat {
            scratch.step_targets.push(target);
            self.transitions += 1;
        }

        if self.options.label_use == LabelUse::Record
            && let Some(write_label) = &mut successor.write_label
            && let Some(target) = self.visited.number_of(target)
        {
            scratch.label.clear();
            write_label(&mut scratch.label);
            self.client.record(LabelledSuccessor {
                source: self.source.and_then(|node| self.visited.number_of(node)),
                ordinal: self.ordinal,
                target,
                label: &scratch.label,
                is_repeat,
            });
        }
    }

    /// Tells the store how many transitions the source has.
    fn count_transitions(&mut self) {
        let Some(address) = self.source else {
            return self.scratch.parallel_steps.drain(|_| {});
        };
        self.scratch.parallel_steps.drain(|labels| {
            let actions = labels.map(|label| self.client.action_number(label));
            self.transitions -= count_repeats(actions) as u32;
        });
        let store = &mut self.visited.shards[address.shard.index()].store;
        store.set_transitions(address.node, |_| self.transitions);
    }
}

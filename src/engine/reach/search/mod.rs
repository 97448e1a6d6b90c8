//! The search. It counts the states of a `TransitionSystem`, looks for some of them, and reports
//! the transitions, on any number of threads and processes. It is the forward search with a passed
//! and a waiting list and with subsumption (Bengtsson and Yi 2004).
//!
//! The valuations of the slots are divided among shards, each with a store. The search goes in
//! rounds, and a round brings successors to their shards in one of two ways:
//!
//! - `batch`: threads expand many nodes into buffers, and then the shards store what is new.
//! - `direct`: the calling thread expands one node, and stores each successor as it comes.
//!
//! Either way, successors are stored in the order in which one thread would have met them. Which
//! nodes make up a round depends only on the search so far. So no verdict, count, number of a node
//! or path depends on the number of threads.

mod batch;
mod codec;
mod direct;
mod effort;
mod growth;
mod labels;
mod paths;
mod processes;
mod schedule;
mod shard;
mod system;
mod term_numbers;
#[cfg(test)]
mod tests;
mod visited;
mod waiting;
mod workers;

use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tmcrl_model::Value;

use self::batch::Batches;
use self::direct::DirectScratch;
pub use self::effort::SMALL_BATCH;
use self::effort::{MAX_SHARES, PATIENCE, RAMP, SHARES_PER_THREAD, WORTH_SHARING};
pub use self::growth::Counter;
pub use self::labels::LabelUse;
pub use self::paths::Route;
use self::processes::Processes;
pub use self::schedule::Order;
use self::schedule::Schedule;
pub use self::system::{
    Client, Entry, Flow, LabelledSuccessor, NodeId, PackedState, Reached, Successor,
    TransitionSystem, Writer,
};
pub use self::term_numbers::TermSlots;
use self::visited::Visited;
use super::cluster::Cluster;
use super::monitor::SearchMonitor;
use super::store::SetStore;
use super::{Abort, Figures, Stop};

/// What all states of a system have in common.
pub struct StateShape<'a> {
    pub slot_count: usize,
    /// Of a set that is not packed.
    pub set_bytes: usize,
    /// The slots that are watched for growth.
    pub counters: Vec<Counter>,
    pub terms: Option<TermSlots<'a>>,
}

#[derive(Clone, Copy)]
pub struct Options {
    pub order: Order,
    pub label_use: LabelUse,
    /// Whether nodes get a `NodeId`, by which they can be read. `LabelUse::Record` needs that.
    pub numbers_nodes: bool,
    /// A round with fewer sources is direct.
    pub min_batch: usize,
    /// A batch is at most this fraction of the nodes that were expanded before it.
    pub ramp: usize,
    /// The least work that threads are woken for.
    pub worth_sharing: Duration,
    /// A direct round looks at the limits after this many successors.
    pub successors_between_checks: u32,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            order: Order::Ranked { patience: PATIENCE },
            label_use: LabelUse::Ignore,
            numbers_nodes: false,
            min_batch: 0,
            ramp: RAMP,
            worth_sharing: WORTH_SHARING,
            successors_between_checks: 256,
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum Status {
    /// The way to the finding that the client accepted.
    Found(Route),
    Paused,
    Exhausted,
}

/// A round gives the way to the finding that ends the search, if it has one.
type Round<'a, S> = fn(
    &mut Search<'a, S>,
    &mut SearchMonitor<'_>,
    &mut dyn Client<<S as TransitionSystem>::Finding>,
) -> Result<Option<Route>, Abort>;

pub struct Search<'a, S: TransitionSystem> {
    system: S,
    shape: StateShape<'a>,
    options: Options,
    visited: Visited<S::Sets>,
    schedule: Schedule,
    peaks: growth::Peaks,
    /// `None` if all further rounds are direct. It is a pointer because only the constructor
    /// knows whether threads can share the system.
    batch_round: Option<Round<'a, S>>,
    batches: Batches<S>,
    direct: DirectScratch<S>,
    /// The number of states at which to look for counters that grow.
    next_growth_check: usize,
    /// The figures at the last pause.
    recorded: Figures,
}

impl<'a, S: TransitionSystem> Search<'a, S> {
    /// A search that stays on the calling thread.
    pub fn sequential(system: S, shape: StateShape<'a>, options: Options) -> Self {
        Self::new(system, shape, options, Processes::alone(1), 1)
    }

    /// A search on up to so many threads. With a `cluster`, all its processes must make the same
    /// search. That one cannot number its nodes or have direct rounds, and its client must accept
    /// every finding.
    pub fn parallel(
        system: S,
        shape: StateShape<'a>,
        options: Options,
        threads: usize,
        cluster: Option<Arc<Cluster>>,
    ) -> Result<Self, Stop>
    where
        S: Sync,
        S::Cell: Send + Sync + Serialize + DeserializeOwned,
        S::Sets: Send + Sync,
        S::Finding: Send,
    {
        debug_assert!(cluster.is_none() || !options.numbers_nodes && options.min_batch == 0);
        let threads = threads.clamp(1, MAX_SHARES);
        let shards = (SHARES_PER_THREAD * threads).min(MAX_SHARES);
        let processes = Processes::agree(cluster, shards, [shape.slot_count, shape.set_bytes])?;
        Ok(Self {
            batch_round: Some(Self::batch_round),
            ..Self::new(system, shape, options, processes, threads)
        })
    }

    fn new(
        system: S,
        shape: StateShape<'a>,
        options: Options,
        processes: Processes,
        threads: usize,
    ) -> Self {
        debug_assert!(options.numbers_nodes || options.label_use != LabelUse::Record);
        Self {
            schedule: Schedule::new(options.order, options.ramp, processes.count()),
            visited: Visited::new(&system, &shape, &options, processes),
            peaks: growth::Peaks::new(&shape.counters),
            batch_round: None,
            batches: Batches::new(threads),
            direct: DirectScratch::default(),
            next_growth_check: growth::first_check(shape.slot_count, shape.set_bytes),
            recorded: Figures::default(),
            system,
            shape,
            options,
        }
    }

    /// Forgets all that was found, and parts from the other processes.
    fn start_again_alone(&mut self) {
        self.schedule = Schedule::new(self.options.order, self.options.ramp, 1);
        let processes = Processes::alone(1);
        self.visited = Visited::new(&self.system, &self.shape, &self.options, processes);
        self.peaks = growth::Peaks::new(&self.shape.counters);
    }

    /// Goes on until `pause` nodes are expanded. Only after `Paused` can it go on again.
    pub fn run(
        &mut self,
        monitor: &mut SearchMonitor<'_>,
        pause: usize,
        client: &mut dyn Client<S::Finding>,
    ) -> Result<Status, Abort> {
        let outcome = self.run_rounds(monitor, pause, client);
        if let Err(Abort::Restart(_)) = outcome {
            return outcome;
        }
        self.visited.exchange_transition_counts()?;
        let figures = self.figures(client.bytes());
        // Covering can leave fewer states than there were at the last pause.
        if std::mem::replace(&mut self.recorded, figures) == monitor.figures {
            monitor.figures = figures;
        }
        monitor.record(figures);
        match outcome {
            Err(Abort::Stop(limit)) if growth::may_explain(&limit) => {
                let counters = self.growing_counters()?;
                if counters.is_empty() {
                    return Err(limit.into());
                }
                let limit = Some(Box::new(limit));
                Err(Stop::Growth { counters, limit }.into())
            }
            other => other,
        }
    }

    fn run_rounds(
        &mut self,
        monitor: &mut SearchMonitor<'_>,
        pause: usize,
        client: &mut dyn Client<S::Finding>,
    ) -> Result<Status, Abort> {
        loop {
            if self.stored() >= self.next_growth_check && monitor.is_unlimited() {
                self.next_growth_check = 2 * self.stored();
                let counters = self.growing_counters()?;
                if !counters.is_empty() {
                    let limit = None;
                    return Err(Stop::Growth { counters, limit }.into());
                }
            }
            let min_batch = match self.batch_round {
                Some(_) => self.options.min_batch,
                None => usize::MAX,
            };
            if self.schedule.sources().is_empty() {
                if self.schedule.waiting() == 0 {
                    return Ok(Status::Exhausted);
                }
                if self.schedule.taken() >= pause {
                    return Ok(Status::Paused);
                }
                let is_deeper = self.schedule.take_sources(min_batch, pause);
                if is_deeper {
                    self.visited.begin_depth();
                }
            }
            let route = match self.batch_round {
                Some(round) if self.schedule.batch().len() >= min_batch => {
                    round(self, monitor, client)?
                }
                _ => self.direct_round(monitor, client)?,
            };
            if let Some(route) = route {
                return Ok(Status::Found(route));
            }
        }
    }

    fn growing_counters(&self) -> Result<Vec<String>, Stop> {
        self.peaks
            .growing(&self.shape.counters, self.stored(), &self.visited)
    }

    /// Of all processes together. `client_bytes` is what the client keeps.
    fn figures(&self, client_bytes: usize) -> Figures {
        let other_bytes = client_bytes + self.schedule.bytes() + self.shape.term_bytes();
        figures(&self.visited, &self.schedule, other_bytes)
    }

    /// The figures when `run` last returned.
    pub fn recorded_figures(&self) -> Figures {
        self.recorded
    }

    pub fn system(&self) -> &S {
        &self.system
    }

    /// The number of nodes, those that are covered included.
    pub fn stored(&self) -> usize {
        self.schedule.stored()
    }

    /// The state of a node, with its slots in `slots`; `None` if a later node covers it.
    pub fn state<'s>(
        &'s self,
        node: NodeId,
        slots: &'s mut Vec<Value>,
    ) -> Option<PackedState<'s, S::Cell>> {
        self.visited.state(self.visited.address_of(node), slots)
    }

    /// The node itself, or the one that covers it. `None` if the search ended before it came to
    /// number that one.
    pub fn representative(&self, node: NodeId) -> Option<NodeId> {
        self.visited.representative(node)
    }

    pub fn route_to(&self, node: NodeId) -> Result<Route, Stop> {
        paths::route_to(&self.visited, Some(self.visited.address_of(node)))
    }
}

impl StateShape<'_> {
    fn term_bytes(&self) -> usize {
        self.terms.as_ref().map_or(0, TermSlots::bytes)
    }
}

/// `other_bytes` is what this process keeps beside its shards.
fn figures<Sets: SetStore>(
    visited: &Visited<Sets>,
    schedule: &Schedule,
    other_bytes: usize,
) -> Figures {
    Figures {
        states: schedule.states(),
        discrete_states: schedule.discrete_states(),
        waiting: schedule.waiting() as u64,
        transitions: visited.local_transitions() + visited.elsewhere.transitions,
        bytes: visited.local_bytes() + other_bytes as u64 + visited.elsewhere.bytes,
        processes: visited.processes.cluster_size() as u64,
    }
}

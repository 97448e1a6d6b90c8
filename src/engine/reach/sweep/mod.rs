//! The search that takes many nodes at a time, on several threads and in several processes. It
//! counts the states of a model of zones, or finds one that satisfies a predicate.
//!
//! The valuations of the slots are divided among shards, each with a store. In a round, threads
//! first expand a batch of waiting nodes and send each successor to its shard. Then the shards
//! store what is new, in the order in which one thread would have found it. The batches do not
//! depend on the number of threads, so neither does any verdict, count or trace.

mod admit;
mod codec;
mod crew;
mod expand;
mod ledger;
mod lexicon;
mod lineage;
mod post;
mod posting;
mod round;
#[cfg(test)]
mod tests;

use std::time::Duration;

use tmcrl_model::{SlotId, Timing};

use self::admit::Shard;
use self::codec::{Codec, Restored};
use self::crew::Crew;
use self::expand::{Chunk, Workspace};
use self::ledger::Ledger;
use self::lexicon::Lexicon;
use self::post::{Cause, Halt, Team};
use super::domain::Domain;
use super::predicate::Criterion;
use super::search::Route;
use super::space::{Dynamics, Space};
use super::steps::{self, Arguments, Steps};
use super::store::{Cover, Likeness, Store};
use super::watch::Watch;
use super::zones::{Block, BoundsTable, OverduePolicy, ZoneStore, Zones};
use super::{Abort, Limits, Restart, Stop, growth};

/// Each thread has this many shards and this many stretches of a batch, so that none waits long
/// for the last of them.
const SHARES_PER_THREAD: usize = 8;
const MOST_SHARES: usize = 128;

#[derive(Clone, Copy)]
pub enum Aim<'a> {
    /// To count the states.
    All,
    /// A state that satisfies this.
    Any(&'a Criterion),
    /// One of those that take the fewest steps to reach.
    Nearest(&'a Criterion),
}

pub struct Swept {
    /// To what was sought.
    pub route: Option<Route>,
    /// Whether a shorter one may have been hidden.
    pub has_covered: bool,
}

/// `None` if a state has so many successors that they must be taken one by one, as `Search` does.
pub fn run(
    space: &Space<'_, Zones<'_>>,
    aim: Aim<'_>,
    watch: &mut Watch<'_>,
) -> Result<Option<Swept>, Abort> {
    let counts_actions = matches!(aim, Aim::All)
        && space.model.timing == Timing::Untimed
        && steps::may_look_alike(space.model);
    let arguments = counts_actions.then(|| Arguments::new(space.model));
    Sweep::new(space, (aim, arguments.as_ref()), watch.limits())?.run(space, watch)
}

/// What the threads read during a round.
struct Setting<'a> {
    dynamics: Dynamics<'a, Zones<'a>>,
    timetable: BoundsTable<'a>,
    settling: OverduePolicy,
    goal: Option<&'a Criterion>,
    likeness: Likeness,
    codec: Codec,
    counters: &'a [SlotId],
    /// If steps with the same source, action and target count as one transition.
    arguments: Option<&'a Arguments>,
    team: Team<'a>,
    limits: &'a Limits,
}

impl Setting<'_> {
    #[inline]
    fn is_sought(
        &self,
        row: &[u64],
        packed: &[Block],
        restored: &mut Restored,
    ) -> Result<bool, Abort> {
        let Some(goal) = self.goal else {
            return Ok(false);
        };
        self.codec.restore_slots(row, restored);
        if let Some(verdict) = goal.decided_by(&restored.slots)? {
            return Ok(verdict);
        }
        restored.restore_zone(&self.dynamics.domain, &self.timetable, packed)?;
        Ok(!self
            .dynamics
            .satisfying(goal, &restored.slots, &restored.set)?
            .is_empty())
    }
}

struct Sweep<'a> {
    setting: Setting<'a>,
    shards: Vec<Shard<'a>>,
    chunks: Vec<Chunk>,
    ledger: Ledger,
    crew: Crew,
    /// The calling thread's scratch.
    workspace: Workspace,
    restored: Restored,
    steps: Option<Steps<'a>>,
    /// What one source took in the last round, and the least work that is worth waking threads for.
    pace: Duration,
    worthwhile: Duration,
    /// Of the stores of all processes, after the last round.
    transitions: u64,
    bytes: u64,
}

impl<'a> Sweep<'a> {
    fn new(
        space: &'a Space<'a, Zones<'a>>,
        (aim, arguments): (Aim<'a>, Option<&'a Arguments>),
        limits: &'a Limits,
    ) -> Result<Self, Abort> {
        let model = space.model;
        let zones = space.domain;
        let crew = Crew::new(limits.threads.min(MOST_SHARES));
        let shares = (SHARES_PER_THREAD * crew.threads).min(MOST_SHARES);
        let outline = [
            model.slots.len(),
            model.reals.len(),
            model.edges.len(),
            zones.width(),
        ];
        let team = Team::agree(limits.cluster.as_deref(), shares, outline)?;
        let (goal, by_depth) = match aim {
            Aim::All => (None, false),
            Aim::Any(goal) => (Some(goal), false),
            Aim::Nearest(goal) => (Some(goal), true),
        };
        let (likeness, cover) = match space.precision {
            precision if precision.is_exact() => (Likeness::Equality, Cover::None),
            _ if by_depth => (Likeness::Inclusion, Cover::Passed { deeper: 0 }),
            _ => (Likeness::Inclusion, Cover::All),
        };
        let lexicon = if team.size() > 1 {
            Lexicon::new(model)
        } else {
            Lexicon::default()
        };
        let store = || Store::new(Box::new(ZoneStore::new(zones)), model.slots.len());
        Ok(Self {
            setting: Setting {
                dynamics: space.over(zones),
                timetable: BoundsTable::new(zones, space.stepper, model.slots.len()),
                settling: OverduePolicy::new(model.overdue, space.precision),
                goal,
                likeness,
                codec: Codec::new(model.slots.len(), lexicon, team.shards()),
                counters: &model.counters,
                arguments,
                team,
                limits,
            },
            shards: (0..team.own_shards)
                .map(|at| Shard::new(team.shard(at), store(), cover))
                .collect(),
            chunks: (0..shares).map(|_| Chunk::default()).collect(),
            ledger: Ledger::new(by_depth, model.counters.len(), team.size()),
            crew,
            workspace: Workspace::default(),
            restored: Restored::default(),
            steps: arguments.map(|arguments| Steps::new(model, arguments)),
            pace: Duration::ZERO,
            worthwhile: round::WORTHWHILE,
            transitions: 0,
            bytes: 0,
        })
    }

    fn run(
        mut self,
        space: &Space<'_, Zones<'_>>,
        watch: &mut Watch<'_>,
    ) -> Result<Option<Swept>, Abort> {
        let mut next_look = growth::first_look(
            space.model,
            space.domain.dbm.size().pow(2) * size_of::<i32>(),
        );
        let halt = loop {
            if let Some(halt) = self.round(space.model, watch)? {
                break Some(halt);
            }
            if self.ledger.stored() >= next_look && watch.is_unlimited() {
                next_look = 2 * self.ledger.stored();
                if let Some(stop) = self.growth(space, None)? {
                    self.record(None, watch)?;
                    return Err(stop.into());
                }
            }
            if self.ledger.advance() {
                self.shards.iter_mut().for_each(|own| {
                    own.cover = Cover::Passed {
                        deeper: own.store.len(),
                    }
                });
            }
            if self.ledger.batch().sources.is_empty() {
                break None;
            }
        };
        match halt.map(|halt| halt.cause) {
            Some(Cause::Crowded) => return Ok(None),
            Some(Cause::Overflow) => return Err(Abort::Restart(Restart::Overflow)),
            Some(Cause::Outgrown(constant)) => return Err(Restart::BoundExceeded(constant).into()),
            _ => self.record(halt, watch)?,
        }
        let has_covered = self.ledger.figures().states < self.ledger.stored() as u64;
        let stop = match halt {
            None => {
                return Ok(Some(Swept {
                    route: None,
                    has_covered,
                }));
            }
            Some(Halt {
                turn,
                cause: Cause::Goal,
            }) => {
                return Ok(Some(Swept {
                    route: Some(self.route(turn)?),
                    has_covered,
                }));
            }
            Some(Halt {
                cause: Cause::Limit(limit),
                ..
            }) => limit.into(),
            Some(Halt { turn, .. }) => match self.fault(space, turn) {
                Abort::Stop(stop) => stop,
                restart => return Err(restart),
            },
        };
        let growth = if growth::may_explain(&stop) {
            self.growth(space, Some(&stop))?
        } else {
            None
        };
        Err(growth.unwrap_or(stop).into())
    }

    fn growth(
        &self,
        space: &Space<'_, Zones<'_>>,
        limit: Option<&Stop>,
    ) -> Result<Option<Stop>, Stop> {
        let peaks = (self.ledger.peaks.as_slice(), self.ledger.stored());
        growth::diagnose(space.model, peaks, limit, |node| self.rows_from(node))
    }
}

//! The backward analysis: the states from which the controller loses.

use std::collections::VecDeque;

use tmcrl_base::Table;
use tmcrl_model::Cases;

use super::arena::{ArcId, Arena, NodeId, Valuations, bytes};
use super::endings::Endings;
use super::ownership::Dispute;
use super::sets::{Direction, Union, Zone};
use super::zeno::Round;
use crate::reach::predicate::{Predicate, STAGES, Stage};
use crate::reach::watch::Watch;
use crate::reach::{Abort, Unsupported};

/// How well time must be kept going. The controller is held, in each state, to the first of these
/// that it could meet if nothing were forbidden: so it cannot win by stopping time, and is not
/// blamed where the plant does that whatever it does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standard {
    Divergent,
    /// The plant may run into a timelock of its own.
    MayLock,
    /// It may also insist on endless controllable actions in bounded time.
    MayStall,
}

/// Who is taken to have a deadline that is in dispute.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Presumption {
    /// A defeat is then certain.
    Plant,
    /// A controller then hurries no uncontrollable action.
    Controller,
}

/// What is forbidden in a node.
pub struct Ban {
    pub states: Union,
    /// The first stage from which all its valuations are.
    pub from_stage: Option<Stage>,
}

/// A zone that is lost. It is so because of losses of a lower rank, or for how waiting ends there.
pub struct Loss {
    /// 0 for what is forbidden.
    pub rank: usize,
    pub zone: Zone,
}

pub struct Losses {
    pub states: Valuations,
    pub history: Table<NodeId, Vec<Loss>>,
    ranks: usize,
    bytes: usize,
}

pub struct Game<'a> {
    pub arena: &'a Arena<'a>,
    pub endings: Table<NodeId, Endings>,
    pub presumption: Presumption,
    pub bans: Table<NodeId, Ban>,
    /// The arcs that might be taken endlessly in bounded time, with controllable ones among them.
    pub stalls: Table<ArcId, bool>,
}

pub struct Solution {
    pub lost: Losses,
    /// From where the plant can insist on endless controllable actions in bounded time.
    pub stalling: Valuations,
}

impl Losses {
    pub fn of(states: Valuations) -> Self {
        let history = states.map(|own| {
            own.iter()
                .map(|zone| Loss {
                    rank: 0,
                    zone: zone.clone(),
                })
                .collect()
        });
        Self {
            bytes: 2 * states.values().map(|own| bytes(own)).sum::<usize>(),
            states,
            history,
            ranks: 0,
        }
    }

    pub fn add(&mut self, arena: &Arena<'_>, node: NodeId, zones: Union) -> Result<(), Abort> {
        self.ranks += 1;
        zones.into_iter().try_for_each(|zone| {
            self.record(
                arena,
                node,
                Loss {
                    rank: self.ranks,
                    zone,
                },
            )
        })
    }

    fn record(&mut self, arena: &Arena<'_>, node: NodeId, loss: Loss) -> Result<(), Abort> {
        self.bytes += 2 * size_of_val(loss.zone.as_slice());
        arena
            .sets
            .absorb(&mut self.states[node], loss.zone.clone())?;
        self.history[node].push(loss);
        Ok(())
    }

    /// Takes over from a game that started with these losses what it added outside `excused`.
    fn adopt(
        &mut self,
        arena: &Arena<'_>,
        other: &Self,
        excused: &Valuations,
    ) -> Result<(), Abort> {
        for (node, losses) in other.history.iter() {
            for loss in losses.iter().filter(|loss| loss.rank > 0) {
                for zone in arena
                    .sets
                    .minus(std::slice::from_ref(&loss.zone), &excused[node])?
                {
                    self.record(
                        arena,
                        node,
                        Loss {
                            rank: self.ranks + loss.rank,
                            zone,
                        },
                    )?;
                }
            }
        }
        self.ranks += other.ranks;
        Ok(())
    }
}

impl<'a> Game<'a> {
    pub fn new(
        arena: &'a Arena<'a>,
        forbidden: &Predicate,
        watch: &mut Watch<'_>,
    ) -> Result<Self, Abort> {
        let bans = arena
            .nodes
            .ids()
            .map(|node| ban(arena, node, forbidden))
            .collect::<Result<_, _>>()?;
        Ok(Self {
            arena,
            bans,
            endings: arena.endings(watch)?,
            presumption: Presumption::Plant,
            stalls: arena.stalls(arena.arcs.map(|_| true)),
        })
    }

    pub fn solve(&self, watch: &mut Watch<'_>) -> Result<Solution, Abort> {
        let arena = self.arena;
        let mut lost = Losses::of(self.bans.map(|ban| ban.states.clone()));
        let mut stalling = arena.nothing();
        for standard in [Standard::Divergent, Standard::MayLock, Standard::MayStall] {
            let mut excused = self.lose(arena.nothing(), standard, false, watch)?.states;
            let mut is_met_everywhere = true;
            for (id, node) in arena.nodes.iter() {
                is_met_everywhere =
                    is_met_everywhere && !arena.sets.meets(&excused[id], &node.reachable)?;
            }
            if is_met_everywhere {
                excused = arena.nothing();
            }
            // What is lost with nothing forbidden need not be found again.
            let known = arena.nodes.ids().map(|id| {
                arena
                    .sets
                    .compact([&lost.states[id][..], &excused[id]].concat())
            });
            let stricter = self.lose(known.collect(), standard, true, watch)?;
            lost.adopt(arena, &stricter, &excused)?;
            if is_met_everywhere {
                break;
            } else if standard == Standard::MayLock {
                stalling = excused;
            }
        }
        Ok(Solution { lost, stalling })
    }

    pub fn has_disputes(&self) -> bool {
        self.endings
            .values()
            .any(|endings| !endings.disputes.is_empty())
    }

    /// A dispute on whose paths one of the two solutions loses a reachable state, and the other does not.
    pub fn deciding_dispute(
        &self,
        first: &Solution,
        second: &Solution,
    ) -> Result<Option<&Dispute>, Abort> {
        let sets = self.arena.sets;
        for (id, endings) in self
            .endings
            .iter()
            .filter(|(_, endings)| !endings.disputes.is_empty())
        {
            let first = &first.lost.states[id];
            let second = &second.lost.states[id];
            let difference = [sets.minus(first, second)?, sets.minus(second, first)?].concat();
            let reachable = sets.meet(&difference, &self.arena.nodes[id].reachable)?;
            for dispute in &endings.disputes {
                if sets.meets(&reachable, &dispute.paths)? {
                    return Ok(Some(dispute));
                }
            }
        }
        Ok(None)
    }

    /// Whether a defeat would stand even if a plant that stops time beyond the frontier excused
    /// the controller from keeping it going.
    pub fn is_lost_whatever_lies_beyond(&self, watch: &mut Watch<'_>) -> Result<bool, Abort> {
        if !self.arena.nodes.values().any(|node| node.is_frontier) {
            return Ok(true);
        }
        let lost = self.lose(
            self.bans.map(|ban| ban.states.clone()),
            Standard::MayStall,
            true,
            watch,
        )?;
        Ok(self.lost_start(&lost)?.is_some())
    }

    /// The states that cannot keep out of `avoided` and also meet `standard`. If it `heeds_bans`,
    /// the controller must also avoid the deadlocks and timelocks that are forbidden.
    fn lose(
        &self,
        avoided: Valuations,
        standard: Standard,
        heeds_bans: bool,
        watch: &mut Watch<'_>,
    ) -> Result<Losses, Abort> {
        let dead_end = |(
            id,
            Endings {
                due,
                disputes,
                locked,
                idle,
            },
        ): (NodeId, &Endings)| {
            let stage = self.bans[id].from_stage.filter(|_| heeds_bans);
            let locked = locked
                .iter()
                .filter(|_| standard == Standard::Divergent || stage.is_some());
            let disputes = disputes
                .iter()
                .filter(|_| self.presumption == Presumption::Controller);
            due.iter()
                .chain(disputes.flat_map(|dispute| &dispute.paths))
                .chain(locked)
                .chain(idle.iter().filter(|_| stage == Some(Stage::Waiting)))
                .cloned()
                .collect()
        };
        let dead_ends = self.endings.iter().map(dead_end).collect();
        let mut lost = Losses::of(avoided);
        self.spread(&mut lost, &dead_ends, None, watch)?;
        if standard != Standard::MayStall {
            self.lose_by_stalling(&mut lost, &dead_ends, watch)?;
        }
        Ok(lost)
    }

    /// Adds to `lost` until the controller can stay outside it from everywhere else. On the paths
    /// of `dead_ends` it must act.
    pub(super) fn spread(
        &self,
        lost: &mut Losses,
        dead_ends: &Valuations,
        round: Option<&Round<'_>>,
        watch: &mut Watch<'_>,
    ) -> Result<(), Abort> {
        let arena = self.arena;
        let is_in_play = |id: NodeId| round.is_none_or(|round| round.is_in_play[id]);
        let mut is_waiting: Table<NodeId, bool> = arena.nodes.ids().map(is_in_play).collect();
        let mut waiting = VecDeque::from_iter(arena.nodes.ids().rev().filter(|&id| is_waiting[id]));
        while let Some(id) = waiting.pop_front() {
            is_waiting[id] = false;
            arena.check(watch, lost.bytes)?;
            let more = self.newly_lost(id, &lost.states, &dead_ends[id], round)?;
            if more.is_empty() {
                continue;
            }
            watch.admit(lost.ranks)?;
            lost.add(arena, id, more)?;
            for source in arena.nodes[id]
                .entries
                .iter()
                .filter_map(|&arc| arena.arcs[arc].source)
            {
                if is_in_play(source) && !std::mem::replace(&mut is_waiting[source], true) {
                    waiting.push_back(source);
                }
            }
        }
        Ok(())
    }

    /// Where waiting is not safe, and no good action comes strictly before the first bad instant.
    fn newly_lost(
        &self,
        id: NodeId,
        lost: &Valuations,
        dead_end: &[Zone],
        round: Option<&Round<'_>>,
    ) -> Result<Union, Abort> {
        let arena = self.arena;
        let sets = self.arena.sets;
        let node = &self.arena.nodes[id];
        let fatal = |arc: ArcId| {
            let judge = round
                .and_then(|round| round.judge(self.stalls[arc], arena.arcs[arc].is_controllable));
            judge.unwrap_or(lost)[arena.arcs[arc].target].as_slice()
        };
        let mut bad = lost[id].clone();
        for (arc, own) in arena.exits(id).filter(|(_, own)| !own.is_controllable) {
            let fatal = arena.leading(&node.universe, own, fatal(arc))?;
            fatal.into_iter().for_each(|zone| sets.add(&mut bad, zone));
        }
        let before = if node.is_urgent {
            bad.clone()
        } else {
            sets.swept(&bad, Direction::Past)
        };
        let threatened =
            sets.compact([sets.meet(&before, &node.universe)?, dead_end.to_vec()].concat());
        let threatened = sets.not_within(threatened, &lost[id])?;
        if threatened.is_empty() {
            return Ok(threatened);
        }
        let mut good = round.map_or(Ok(Vec::new()), |round| {
            sets.within(&node.universe, &[round.is_over])
        })?;
        for (arc, own) in arena.exits(id).filter(|(_, own)| own.is_controllable) {
            let enabled = arena.enabled(&node.universe, own)?;
            let safe = sets.minus(&enabled, &arena.leading(&node.universe, own, fatal(arc))?)?;
            safe.into_iter().for_each(|zone| sets.add(&mut good, zone));
        }
        let saved = match node.is_urgent {
            true => sets.minus(&good, &bad)?,
            false => sets.swept_around(&good, &bad, Direction::Past)?,
        };
        sets.not_within(sets.compact(sets.minus(&threatened, &saved)?), &lost[id])
    }
}

/// Whether a state is a deadlock depends on what the controller allows, so the stages are told
/// apart by how waiting ends, and not by valuations.
fn ban(arena: &Arena<'_>, id: NodeId, forbidden: &Predicate) -> Result<Ban, Abort> {
    let sets = arena.sets;
    let node = &arena.nodes[id];
    let at = |stage: Stage| {
        let cases = Cases::of(forbidden.condition(stage), true, &node.slots)?;
        sets.satisfying(&node.universe, &sets.formula(&cases)?)
    };
    let mut ban = Ban {
        states: at(Stage::Acting)?,
        from_stage: None,
    };
    for stage in STAGES[1..]
        .iter()
        .copied()
        .filter(|_| forbidden.sees_deadlock())
    {
        let own = at(stage)?;
        let is_same = sets.covers(&own, &ban.states)? && sets.covers(&ban.states, &own)?;
        if sets.covers(&own, &node.universe)? {
            ban.from_stage.get_or_insert(stage);
        } else if !is_same || ban.from_stage.is_some() {
            return Err(Unsupported::PartlyForbiddenDeadlock.into());
        }
    }
    Ok(ban)
}

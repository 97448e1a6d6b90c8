//! The backward analysis: the states from which the controller loses, as the least fixed point of
//! the controllable predecessor (Maler, Pnueli and Sifakis 1995).

use std::collections::VecDeque;

use tmcrl_base::Table;
use tmcrl_model::Cases;

use super::endings::Endings;
use super::losses::Losses;
use super::ownership::Dispute;
use crate::reach::arena::{Arena, NodeId, Transition, TransitionId, Valuations};
use crate::reach::dbm::Face;
use crate::reach::federation::{Direction, Federation, Zone};
use crate::reach::monitor::SearchMonitor;
use crate::reach::predicate::{Predicate, STAGES, Stage};
use crate::reach::{Abort, Unsupported};

/// How well time must be kept going. The controller is held, in each state, to the first of these
/// that it could meet if nothing were forbidden: so it cannot win by stopping time, and is not
/// blamed where the plant does that whatever it does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Requirement {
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
pub struct Forbidden {
    pub states: Federation,
    /// The first stage from which all its valuations are forbidden.
    pub from_stage: Option<Stage>,
}

/// A round of the Zeno game: the controller must keep a play going until the round is over.
pub struct Round<'a> {
    pub is_over: Face,
    /// To leave these nodes finishes the round too.
    pub is_in_play: &'a Table<NodeId, bool>,
    /// What is lost whatever the round's clock says.
    pub lost: &'a Valuations,
    /// From where the controller is not yet known to finish the round.
    pub unproved: &'a Valuations,
}

pub struct Solver<'a> {
    pub arena: &'a Arena<'a>,
    pub endings: Table<NodeId, Endings>,
    pub presumption: Presumption,
    pub forbidden: Table<NodeId, Forbidden>,
    /// The transitions that might be taken endlessly in bounded time, with controllable ones among
    /// them.
    pub stalls: Table<TransitionId, bool>,
}

pub struct Solution {
    pub lost: Losses,
    /// From where the plant can insist on endless controllable actions in bounded time.
    pub stalling: Valuations,
}

impl<'a> Solver<'a> {
    pub fn new(
        arena: &'a Arena<'a>,
        forbidden: &Predicate,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<Self, Abort> {
        let forbidden = arena
            .nodes
            .ids()
            .map(|node| forbidden_in(arena, node, forbidden))
            .collect::<Result<_, _>>()?;
        Ok(Self {
            arena,
            forbidden,
            endings: arena.endings(monitor)?,
            presumption: Presumption::Plant,
            stalls: arena.stalls(arena.transitions.map(|_| true)),
        })
    }

    pub fn solve(&self, monitor: &mut SearchMonitor<'_>) -> Result<Solution, Abort> {
        let arena = self.arena;
        let mut lost = Losses::of(self.forbidden.map(|forbidden| forbidden.states.clone()));
        let mut stalling = arena.nothing();
        for requirement in [
            Requirement::Divergent,
            Requirement::MayLock,
            Requirement::MayStall,
        ] {
            let mut excused = self
                .lose(arena.nothing(), requirement, false, monitor)?
                .states;
            let mut is_met_everywhere = true;
            for (id, node) in arena.nodes.iter() {
                is_met_everywhere =
                    is_met_everywhere && !arena.federations.meets(&excused[id], &node.reachable)?;
            }
            if is_met_everywhere {
                excused = arena.nothing();
            }
            // What is lost with nothing forbidden need not be found again.
            let mut known = arena.nothing();
            for id in arena.nodes.ids() {
                let zones = [&lost.states[id][..], &excused[id]].concat();
                known[id] = arena.federations.compact(zones)?;
            }
            let stricter = self.lose(known, requirement, true, monitor)?;
            lost.adopt(arena, &stricter, &excused)?;
            if is_met_everywhere {
                break;
            } else if requirement == Requirement::MayLock {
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

    /// A dispute on whose paths one of the two solutions loses a reachable state, and the other
    /// does not.
    pub fn deciding_dispute(
        &self,
        first: &Solution,
        second: &Solution,
    ) -> Result<Option<&Dispute>, Abort> {
        let federations = &self.arena.federations;
        for (id, endings) in self
            .endings
            .iter()
            .filter(|(_, endings)| !endings.disputes.is_empty())
        {
            let first = &first.lost.states[id];
            let second = &second.lost.states[id];
            let difference = [
                federations.minus(first, second)?,
                federations.minus(second, first)?,
            ]
            .concat();
            let reachable = federations.meet(&difference, &self.arena.nodes[id].reachable)?;
            for dispute in &endings.disputes {
                if federations.meets(&reachable, &dispute.paths)? {
                    return Ok(Some(dispute));
                }
            }
        }
        Ok(None)
    }

    /// Whether a defeat would stand even if a plant that stops time beyond the frontier excused
    /// the controller from keeping it going.
    pub fn is_lost_whatever_lies_beyond(
        &self,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<bool, Abort> {
        if !self.arena.nodes.values().any(|node| node.is_frontier) {
            return Ok(true);
        }
        let lost = self.lose(
            self.forbidden.map(|forbidden| forbidden.states.clone()),
            Requirement::MayStall,
            true,
            monitor,
        )?;
        Ok(self.lost_start(&lost)?.is_some())
    }

    /// The states that cannot keep out of `avoided` and also meet `requirement`. If it
    /// `heeds_deadlocks`, the controller must also avoid the deadlocks and timelocks that are
    /// forbidden.
    fn lose(
        &self,
        avoided: Valuations,
        requirement: Requirement,
        heeds_deadlocks: bool,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<Losses, Abort> {
        let mut dead_ends = self.arena.nothing();
        for (id, endings) in self.endings.iter() {
            let forbidden_from = self.forbidden[id].from_stage.filter(|_| heeds_deadlocks);
            let paths = &mut dead_ends[id];
            paths.extend_from_slice(&endings.due);
            if self.presumption == Presumption::Controller {
                for dispute in &endings.disputes {
                    paths.extend_from_slice(&dispute.paths);
                }
            }
            if requirement == Requirement::Divergent || forbidden_from.is_some() {
                paths.extend_from_slice(&endings.locked);
            }
            if forbidden_from == Some(Stage::Waiting) {
                paths.extend_from_slice(&endings.idle);
            }
        }
        let mut lost = Losses::of(avoided);
        self.attract(&mut lost, &dead_ends, None, monitor)?;
        if requirement != Requirement::MayStall {
            self.lose_by_stalling(&mut lost, &dead_ends, monitor)?;
        }
        Ok(lost)
    }

    /// Adds to `lost` until the controller can stay outside it from everywhere else. On the paths
    /// of `dead_ends` it must act.
    pub(super) fn attract(
        &self,
        lost: &mut Losses,
        dead_ends: &Valuations,
        round: Option<&Round<'_>>,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<(), Abort> {
        let arena = self.arena;
        let is_in_play = |id: NodeId| round.is_none_or(|round| round.is_in_play[id]);
        let mut is_waiting: Table<NodeId, bool> = arena.nodes.ids().map(is_in_play).collect();
        let mut waiting = VecDeque::from_iter(arena.nodes.ids().rev().filter(|&id| is_waiting[id]));
        let round_bytes = round.map_or(0, |round| {
            arena.bytes(round.lost) + arena.bytes(round.unproved)
        });
        while let Some(id) = waiting.pop_front() {
            is_waiting[id] = false;
            arena.check(monitor, round_bytes + lost.bytes(arena))?;
            let more = self.newly_lost(id, &lost.states, &dead_ends[id], round)?;
            if more.is_empty() {
                continue;
            }
            monitor.admit(lost.highest_rank)?;
            lost.add(arena, id, more)?;
            for source in arena.nodes[id]
                .incoming
                .iter()
                .filter_map(|&transition| arena.transitions[transition].source)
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
    ) -> Result<Federation, Abort> {
        let arena = self.arena;
        let federations = &self.arena.federations;
        let node = &self.arena.nodes[id];
        let losing_sources = |id: TransitionId, transition: &Transition| {
            let states = match round {
                // A transition that cannot stall finishes the round.
                Some(round) if !self.stalls[id] => round.lost,
                Some(round) if transition.is_controllable => round.unproved,
                _ => lost,
            };
            let targets = &states[transition.target];
            arena.preimage(&node.universe, transition, targets)
        };

        let mut bad = lost[id].clone();
        for (id, transition) in arena.outgoing(id) {
            if !transition.is_controllable {
                federations.add(&mut bad, losing_sources(id, transition)?)?;
            }
        }
        let before_bad = if node.is_urgent {
            bad.clone()
        } else {
            federations.delayed(&bad, Direction::Past)
        };
        let mut threatened = federations.meet(&before_bad, &node.universe)?;
        threatened.extend_from_slice(dead_end);
        let threatened = federations.not_covered(federations.compact(threatened)?, &lost[id])?;
        if threatened.is_empty() {
            return Ok(threatened);
        }

        let mut good = match round {
            Some(round) => federations.within(&node.universe, &[round.is_over])?,
            None => Vec::new(),
        };
        for (id, transition) in arena.outgoing(id) {
            if transition.is_controllable {
                let enabled = arena.enabled(&node.universe, transition)?;
                let safe = federations.minus(&enabled, &losing_sources(id, transition)?)?;
                federations.add(&mut good, safe)?;
            }
        }
        // The plant wins ties, so a valuation that is both good and bad saves nothing.
        let saved = if node.is_urgent {
            federations.minus(&good, &bad)?
        } else {
            federations.delayed_avoiding(&good, &bad, Direction::Past)?
        };
        let unsaved = federations.compact(federations.minus(&threatened, &saved)?)?;
        federations.not_covered(unsaved, &lost[id])
    }
}

/// Whether a state is a deadlock depends on what the controller allows, so the stages are told
/// apart by how waiting ends, and not by valuations.
fn forbidden_in(arena: &Arena<'_>, id: NodeId, predicate: &Predicate) -> Result<Forbidden, Abort> {
    let federations = &arena.federations;
    let node = &arena.nodes[id];
    let forbidden_at = |stage: Stage| {
        let cases = Cases::of(predicate.condition(stage), true, &node.slots)?;
        federations.satisfying(&node.universe, &federations.formula(&cases)?)
    };
    let mut forbidden = Forbidden {
        states: forbidden_at(Stage::Acting)?,
        from_stage: None,
    };
    if !predicate.sees_deadlock() {
        return Ok(forbidden);
    }
    for &stage in &STAGES[1..] {
        let states = forbidden_at(stage)?;
        let is_same = federations.covers(&states, &forbidden.states)?
            && federations.covers(&forbidden.states, &states)?;
        if federations.covers(&states, &node.universe)? {
            forbidden.from_stage.get_or_insert(stage);
        } else if !is_same || forbidden.from_stage.is_some() {
            return Err(Unsupported::PartlyForbiddenDeadlock.into());
        }
    }
    Ok(forbidden)
}

//! The states that the controller could keep safe only by endless actions in bounded time.
//!
//! A play is cut into rounds, measured by one more clock. The controller must finish each round,
//! unless from some point on only the plant acts (de Alfaro, Faella, Henzinger, Majumdar and
//! Stoelinga 2003). An arc that cannot recur endlessly in bounded time also finishes a round, and
//! in most models every arc is one.

use tmcrl_base::{Table, TableIndex, components};
use tmcrl_model::{RealId, Update};

use super::arena::{Arc, ArcId, Arena, NodeId, Valuations};
use super::sets::Union;
use super::solve::{Game, Losses};
use crate::reach::Abort;
use crate::reach::dbm::{self, Face};
use crate::reach::watch::Watch;
use crate::reach::zones::position;

pub struct Round<'a> {
    pub is_over: Face,
    /// To leave these nodes finishes the round too.
    pub is_in_play: &'a Table<NodeId, bool>,
    /// What is lost whatever the round's clock says.
    lost: &'a Valuations,
    /// From where the controller is not yet known to finish the round.
    unproved: &'a Valuations,
}

impl Round<'_> {
    /// The states that an arc must not lead to, unless they are those that are being computed.
    pub fn judge(&self, can_stall: bool, is_controllable: bool) -> Option<&Valuations> {
        if can_stall {
            is_controllable.then_some(self.unproved)
        } else {
            Some(self.lost)
        }
    }
}

impl Game<'_> {
    pub(super) fn can_stall(&self, node: NodeId) -> bool {
        self.arena.nodes[node]
            .exits
            .iter()
            .any(|&arc| self.stalls[arc])
    }

    /// Any length of a round has the same fixed point. The shortest soon shows whether anything is
    /// lost. Ever longer ones, in just the nodes where something is, then find much at once.
    pub(super) fn lose_by_stalling(
        &self,
        lost: &mut Losses,
        dead_ends: &Valuations,
        watch: &mut Watch<'_>,
    ) -> Result<(), Abort> {
        let arena = self.arena;
        let mut length = 1;
        let everywhere = arena.nodes.ids().map(|node| self.can_stall(node)).collect();
        loop {
            let stalled = self.stalled(&lost.states, &everywhere, 1, dead_ends, watch)?;
            let mut affected = arena.nodes.map(|_| false);
            if stalled.is_empty() {
                return Ok(());
            }
            for (node, zones) in stalled {
                affected[node] = true;
                lost.add(arena, node, zones)?;
            }
            self.spread(lost, dead_ends, None, watch)?;
            length = (2 * length).min(arena.space.lu_bounds.ceiling.max(1));
            for (node, zones) in self.stalled(&lost.states, &affected, length, dead_ends, watch)? {
                lost.add(arena, node, zones)?;
            }
            self.spread(lost, dead_ends, None, watch)?;
        }
    }

    /// The states outside `lost` from which the controller cannot finish a round of this length.
    fn stalled(
        &self,
        lost: &Valuations,
        is_in_play: &Table<NodeId, bool>,
        length: i64,
        dead_ends: &Valuations,
        watch: &mut Watch<'_>,
    ) -> Result<Vec<(NodeId, Union)>, Abort> {
        let arena = self.arena;
        let sets = self.arena.sets;
        let nodes = Vec::from_iter(arena.nodes.ids().filter(|&node| is_in_play[node]));
        if nodes.is_empty() {
            return Ok(Vec::new());
        }
        let clock = arena.space.model.reals.len();
        let is_running = Face {
            plus: clock,
            minus: 0,
            entry: dbm::entry(length, true)?,
        };
        let mut unproved = lost.clone();
        for &node in &nodes {
            unproved[node].extend(sets.within(&arena.nodes[node].universe, &[is_running])?);
        }
        loop {
            let round = Round {
                is_over: is_running.negation(),
                is_in_play,
                lost,
                unproved: &unproved,
            };
            let mut failing = Losses::of(lost.clone());
            self.spread(&mut failing, dead_ends, Some(&round), watch)?;
            let mut stalled = Vec::new();
            let mut is_stable = true;
            for &node in &nodes {
                is_stable = is_stable && sets.covers(&failing.states[node], &unproved[node])?;
                let zones = sets.not_within(
                    sets.before_reset(&failing.states[node], clock)?,
                    &lost[node],
                )?;
                let is_real = !sets.covers(
                    &lost[node],
                    &sets.meet(&zones, &arena.nodes[node].reachable)?,
                )?;
                stalled.extend(is_real.then_some((node, zones)));
            }
            if is_stable || stalled.is_empty() {
                return Ok(stalled);
            }
            unproved = failing.states;
        }
    }
}

impl Arena<'_> {
    /// Of the arcs that are `open`, those on cycles with a controllable arc and no evident delay.
    pub fn stalls(&self, mut open: Table<ArcId, bool>) -> Table<ArcId, bool> {
        loop {
            let groups = self.groups(|id, _| open[id]);
            let mut is_controlled = vec![false; self.nodes.len()];
            for (_, arc) in self
                .arcs
                .iter()
                .filter(|(id, arc)| open[*id] && arc.is_controllable)
            {
                group_of(&groups, arc)
                    .into_iter()
                    .for_each(|group| is_controlled[group] = true);
            }
            for (id, arc) in self.arcs.iter() {
                open[id] &= group_of(&groups, arc).is_some_and(|group| is_controlled[group]);
            }
            let slow = Vec::from_iter(
                self.space
                    .model
                    .reals
                    .ids()
                    .flat_map(|clock| self.slow_arcs(clock, &open)),
            );
            if slow.is_empty() {
                return open;
            }
            slow.into_iter().for_each(|id| open[id] = false);
        }
    }

    /// Those that wait for `clock`, which every way back to them sets to less.
    fn slow_arcs(&self, clock: RealId, open: &Table<ArcId, bool>) -> Vec<ArcId> {
        let update = |arc: &Arc| {
            arc.step
                .updates
                .iter()
                .find(|(own, _)| *own == clock)
                .map(|own| own.1)
        };
        let arcs = || self.arcs.iter().filter(|(id, _)| open[*id]);
        let value = |update: Update| match update {
            Update::Shift { from: None, offset } => {
                self.space.lu_bounds.scaled(offset).unwrap_or(i64::MAX)
            }
            _ => i64::MAX,
        };
        let latest = arcs()
            .filter_map(|(_, arc)| update(arc))
            .map(value)
            .max()
            .unwrap_or(i64::MAX);
        let is_later = |face: &Face| {
            (face.plus, face.minus) == (0, position(Some(clock)))
                && -dbm::constant(face.entry) > latest
        };
        let mut waiting = Vec::from_iter(
            arcs().filter(|(_, arc)| arc.guard.iter().all(|case| case.iter().any(is_later))),
        );
        if !waiting.is_empty() {
            let groups = self.groups(|id, arc| open[id] && update(arc).is_none());
            waiting.retain(|(_, arc)| update(arc).is_some() || group_of(&groups, arc).is_none());
        }
        waiting.into_iter().map(|(id, _)| id).collect()
    }

    /// The number of each node's strongly connected component, over the arcs that are kept.
    fn groups(&self, is_kept: impl Fn(ArcId, &Arc) -> bool) -> Table<NodeId, usize> {
        let kept = self.arcs.iter().filter(|(id, arc)| is_kept(*id, arc));
        let edges = kept.filter_map(|(_, arc)| Some((arc.source?.index(), arc.target.index())));
        components(self.nodes.len(), edges).into_iter().collect()
    }
}

/// The component that has both ends of `arc`.
fn group_of(groups: &Table<NodeId, usize>, arc: &Arc) -> Option<usize> {
    Some(groups[arc.source?]).filter(|group| *group == groups[arc.target])
}

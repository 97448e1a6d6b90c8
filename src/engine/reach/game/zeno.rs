//! The states that the controller could keep safe only by endless actions in bounded time.
//!
//! A play is cut into rounds, measured by one more clock. The controller must finish each round,
//! unless from some point on only the plant acts (de Alfaro, Faella, Henzinger, Majumdar and
//! Stoelinga 2003). A transition that cannot recur endlessly in bounded time also finishes a round,
//! and in most models every transition is one.

use tmcrl_base::{Table, TableIndex, components};
use tmcrl_model::{RealId, Update};

use super::losses::Losses;
use super::solve::{Round, Solver};
use crate::reach::Abort;
use crate::reach::arena::{Arena, NodeId, Transition, TransitionId, Valuations};
use crate::reach::dbm::{self, Face};
use crate::reach::federation::Federation;
use crate::reach::monitor::SearchMonitor;
use crate::reach::zones::position;

impl Solver<'_> {
    pub(super) fn can_stall(&self, node: NodeId) -> bool {
        self.arena.nodes[node]
            .outgoing
            .iter()
            .any(|&transition| self.stalls[transition])
    }

    /// Any length of a round has the same fixed point. The shortest soon shows whether anything is
    /// lost. Ever longer ones, in just the nodes where something is, then find much at once.
    pub(super) fn lose_by_stalling(
        &self,
        lost: &mut Losses,
        dead_ends: &Valuations,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<(), Abort> {
        let arena = self.arena;
        let mut length = 1;
        let everywhere = arena.nodes.ids().map(|node| self.can_stall(node)).collect();
        loop {
            let stalled = self.stalled(&lost.states, &everywhere, 1, dead_ends, monitor)?;
            let mut affected = arena.nodes.map(|_| false);
            if stalled.is_empty() {
                return Ok(());
            }
            for (node, zones) in stalled {
                affected[node] = true;
                lost.add(arena, node, zones)?;
            }
            self.attract(lost, dead_ends, None, monitor)?;
            length = (2 * length).min(arena.space.lu_bounds.ceiling.max(1));
            for (node, zones) in
                self.stalled(&lost.states, &affected, length, dead_ends, monitor)?
            {
                lost.add(arena, node, zones)?;
            }
            self.attract(lost, dead_ends, None, monitor)?;
        }
    }

    /// The states outside `lost` from which the controller cannot finish a round of this length.
    fn stalled(
        &self,
        lost: &Valuations,
        is_in_play: &Table<NodeId, bool>,
        length: i64,
        dead_ends: &Valuations,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<Vec<(NodeId, Federation)>, Abort> {
        let arena = self.arena;
        let federations = &self.arena.federations;
        let nodes = Vec::from_iter(arena.nodes.ids().filter(|&node| is_in_play[node]));
        if nodes.is_empty() {
            return Ok(Vec::new());
        }
        // The last clock is the game's own.
        let clock = arena.space.model.reals.len();
        let is_running = Face {
            plus: clock,
            minus: 0,
            entry: dbm::entry(length, true)?,
        };
        let mut unproved = lost.clone();
        for &node in &nodes {
            unproved[node].extend(federations.within(&arena.nodes[node].universe, &[is_running])?);
        }
        loop {
            let round = Round {
                is_over: is_running.negation(),
                is_in_play,
                lost,
                unproved: &unproved,
            };
            let mut failing = Losses::of(lost.clone());
            self.attract(&mut failing, dead_ends, Some(&round), monitor)?;
            let mut stalled = Vec::new();
            let mut is_stable = true;
            for &node in &nodes {
                is_stable =
                    is_stable && federations.covers(&failing.states[node], &unproved[node])?;
                let zones = federations.not_covered(
                    federations.before_reset(&failing.states[node], clock)?,
                    &lost[node],
                )?;
                let is_reachable = !federations.covers(
                    &lost[node],
                    &federations.meet(&zones, &arena.nodes[node].reachable)?,
                )?;
                if is_reachable {
                    stalled.push((node, zones));
                }
            }
            if is_stable || stalled.is_empty() {
                return Ok(stalled);
            }
            unproved = failing.states;
        }
    }
}

impl Arena<'_> {
    /// Of the transitions that are `open`, those that lie on a cycle with a controllable one and
    /// without an evident delay.
    pub fn stalls(&self, mut open: Table<TransitionId, bool>) -> Table<TransitionId, bool> {
        loop {
            let components = self.components(|id, _| open[id]);
            let mut is_controlled = vec![false; self.nodes.len()];
            for (id, transition) in self.transitions.iter() {
                if open[id]
                    && transition.is_controllable
                    && let Some(component) = component_of(&components, transition)
                {
                    is_controlled[component] = true;
                }
            }
            for (id, transition) in self.transitions.iter() {
                open[id] &= component_of(&components, transition)
                    .is_some_and(|component| is_controlled[component]);
            }
            let delayed = Vec::from_iter(
                self.space
                    .model
                    .reals
                    .ids()
                    .flat_map(|clock| self.delayed_transitions(clock, &open)),
            );
            if delayed.is_empty() {
                return open;
            }
            for id in delayed {
                open[id] = false;
            }
        }
    }

    /// The `open` transitions that wait for `clock`, which every way back to them sets to less.
    fn delayed_transitions(
        &self,
        clock: RealId,
        open: &Table<TransitionId, bool>,
    ) -> Vec<TransitionId> {
        let update = |transition: &Transition| {
            transition
                .step
                .updates
                .iter()
                .find(|(updated, _)| *updated == clock)
                .map(|&(_, update)| update)
        };
        let transitions = || self.transitions.iter().filter(|(id, _)| open[*id]);
        let value = |update: Update| match update {
            Update::Shift { from: None, offset } => {
                self.space.lu_bounds.scaled(offset).unwrap_or(i64::MAX)
            }
            _ => i64::MAX,
        };
        let latest = transitions()
            .filter_map(|(_, transition)| update(transition))
            .map(value)
            .max()
            .unwrap_or(i64::MAX);
        let is_later = |face: &Face| {
            (face.plus, face.minus) == (0, position(Some(clock)))
                && -dbm::constant(face.entry) > latest
        };
        let mut waiting = Vec::from_iter(transitions().filter(|(_, transition)| {
            transition
                .guard
                .iter()
                .all(|case| case.iter().any(is_later))
        }));
        if !waiting.is_empty() {
            let components =
                self.components(|id, transition| open[id] && update(transition).is_none());
            waiting.retain(|(_, transition)| {
                update(transition).is_some() || component_of(&components, transition).is_none()
            });
        }
        waiting.into_iter().map(|(id, _)| id).collect()
    }

    /// The number of each node's strongly connected component, over the transitions that are kept.
    fn components(
        &self,
        is_kept: impl Fn(TransitionId, &Transition) -> bool,
    ) -> Table<NodeId, usize> {
        let kept = self
            .transitions
            .iter()
            .filter(|(id, transition)| is_kept(*id, transition));
        let edges = kept.filter_map(|(_, transition)| {
            Some((transition.source?.index(), transition.target.index()))
        });
        components(self.nodes.len(), edges).into_iter().collect()
    }
}

/// The component that has both ends of `transition`.
fn component_of(components: &Table<NodeId, usize>, transition: &Transition) -> Option<usize> {
    Some(components[transition.source?])
        .filter(|component| *component == components[transition.target])
}

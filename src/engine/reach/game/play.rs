//! A play that the controller loses, found by following losses down their ranks.

use std::ops::ControlFlow;
use std::slice::from_ref;

use tmcrl_model::{Action, Ending, Trace};

use super::arena::{Arc, ArcId, NodeId};
use super::sets::{Direction, Union, Zone};
use super::solve::{Game, Losses};
use crate::reach::Abort;
use crate::reach::predicate::Predicate;
use crate::reach::search::Route;
use crate::reach::space::{OwnedState, Scratch};
use crate::reach::zones::Zones;

/// Why no controller exists.
#[derive(Clone, Debug)]
pub struct Defeat {
    /// The actions of a lost play, each as early as it can be. Replayed on the model.
    pub trace: Option<Trace>,
    /// The last uncontrollable one.
    pub action: Option<Action>,
    pub cause: Cause,
}

/// How a lost play ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    ForbiddenStart,
    /// The last uncontrollable action enters a forbidden state.
    Uncontrollable,
    /// This controllable action does, and to withhold it is no better.
    Unavoidable(Action),
    /// The passing of time does.
    Delay,
    /// The plant runs out of actions, and that is forbidden.
    Deadlock,
    /// All that is left is to stop time.
    Standstill,
}

/// A way through the symbolic states of the search, as a trace needs it.
#[derive(Default)]
struct Walk<'a> {
    route: Route,
    last: Option<OwnedState<Zones<'a>>>,
}

impl<'a> Game<'a> {
    /// `None` if no initial state is lost. `anywhere` is the predicate that is always true.
    pub fn defeat(
        &self,
        lost: &Losses,
        [forbidden, anywhere]: [&Predicate; 2],
    ) -> Result<Option<Defeat>, Abort> {
        let arena = self.arena;
        let sets = self.arena.sets;
        let Some((mut arc, mut entry)) = self.lost_start(lost)? else {
            return Ok(None);
        };
        let mut walk = Walk::default();
        let mut action = None;
        let cause = loop {
            let node = arc.target;
            let name = Action::of(
                arena.space.model,
                &arc.step,
                &arena.space.model.slot_values(&arc.step.source),
            );
            if arc.source.is_some() && !arc.is_controllable {
                action = Some(name.clone());
            }
            let banned = sets.meet(&entry, &self.bans[node].states)?;
            if !banned.is_empty() {
                self.follow(&mut walk, arc, &banned)?;
                break match arc.source {
                    None => Cause::ForbiddenStart,
                    Some(_) if arc.is_controllable => Cause::Unavoidable(name),
                    Some(_) => Cause::Uncontrollable,
                };
            }
            let worst = self.worst(lost, node, &self.ahead(node, &entry)?)?;
            let (rank, zones) = worst.expect("the play stays within lost states");
            let ahead = self.ahead(node, &zones)?;
            let next = self.next_move(lost, node, &ahead, rank)?;
            let here = self.follow(
                &mut walk,
                arc,
                next.as_ref().map_or(&zones, |(_, sources)| sources),
            )?;
            match next {
                Some((next, _)) => {
                    (arc, entry) = (&arena.arcs[next], arena.after(&here, &arena.arcs[next])?)
                }
                None if rank == 0 => break Cause::Delay,
                None if self.bans[node].from_stage.is_some() && !self.can_stall(node) => {
                    break Cause::Deadlock;
                }
                None => break Cause::Standstill,
            }
        };
        let goal = if matches!(cause, Cause::Deadlock | Cause::Standstill) {
            anywhere
        } else {
            forbidden
        };
        let mut trace = arena.space.trace_to(&walk.route, goal).ok();
        // The plant does not end where the search does.
        if let Some(trace) = trace
            .as_mut()
            .filter(|_| arena.nodes[arc.target].is_frontier)
        {
            trace.ending = Ending::Open;
        }
        Ok(Some(Defeat {
            trace,
            action,
            cause,
        }))
    }

    pub(super) fn lost_start(&self, lost: &Losses) -> Result<Option<(&Arc, Union)>, Abort> {
        for &start in &self.arena.starts {
            let arc = &self.arena.arcs[start];
            let entry = self.arena.initial(start)?;
            if self.arena.sets.meets(&entry, &lost.states[arc.target])? {
                return Ok(Some((arc, entry)));
            }
        }
        Ok(None)
    }

    fn ahead(&self, node: NodeId, union: &[Zone]) -> Result<Union, Abort> {
        let sets = self.arena.sets;
        let node = &self.arena.nodes[node];
        if node.is_urgent {
            Ok(union.to_vec())
        } else {
            sets.meet(&sets.swept(union, Direction::Future), &node.universe)
        }
    }

    /// The part of `union` with the lowest rank.
    fn worst(
        &self,
        lost: &Losses,
        node: NodeId,
        union: &[Zone],
    ) -> Result<Option<(usize, Union)>, Abort> {
        for loss in &lost.history[node] {
            let part = self.arena.sets.meet(union, from_ref(&loss.zone))?;
            if !part.is_empty() {
                return Ok(Some((loss.rank, part)));
            }
        }
        Ok(None)
    }

    /// An arc from `ahead` to below `rank`, and where to take it: the plant's best, if it has one.
    fn next_move(
        &self,
        lost: &Losses,
        node: NodeId,
        ahead: &[Zone],
        rank: usize,
    ) -> Result<Option<(ArcId, Union)>, Abort> {
        let mut moves = Vec::new();
        for (id, arc) in self.arena.exits(node) {
            let worst = self.worst(lost, arc.target, &self.arena.after(ahead, arc)?)?;
            moves.extend(
                worst
                    .filter(|worst| worst.0 < rank)
                    .map(|(rank, zones)| (arc.is_controllable, rank, id, zones)),
            );
        }
        let Some((.., id, targets)) = moves.into_iter().min() else {
            return Ok(None);
        };
        Ok(Some((
            id,
            self.arena.leading(ahead, &self.arena.arcs[id], &targets)?,
        )))
    }

    /// Takes `arc` to a symbolic state that has some of `wanted`, and returns one zone of those.
    fn follow(&self, walk: &mut Walk<'a>, arc: &Arc, wanted: &[Zone]) -> Result<Union, Abort> {
        let source = walk.last.as_ref().map(OwnedState::state);
        let mut ordinals = 0..;
        let mut found = None;
        _ = self.arena.space.successors(
            source.as_ref(),
            &mut Scratch::default(),
            &mut |arrival| {
                let ordinal = ordinals.next().unwrap_or(0);
                let state = &arrival.state;
                if found.is_none() && arrival.way.step_number == arc.number {
                    let mut part = self.arena.sets.meet(wanted, &[state.set.to_vec()])?;
                    part.truncate(1);
                    found = (!part.is_empty()).then(|| (ordinal, state.owned(), part));
                }
                Ok(ControlFlow::Continue(()))
            },
        )?;
        let (ordinal, state, part) =
            found.expect("symbolic successors have all the successors of their valuations");
        walk.route.push(ordinal);
        walk.last = Some(state);
        Ok(part)
    }
}

//! A play that the controller loses, found by following losses down their ranks.

use std::ops::ControlFlow;
use std::slice::from_ref;

use tmcrl_model::{Action, Ending, Trace};

use super::losses::Losses;
use super::solve::Solver;
use crate::reach::Abort;
use crate::reach::arena::{NodeId, Transition, TransitionId};
use crate::reach::federation::{Direction, Federation, Zone};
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
struct SymbolicPath<'a> {
    route: Route,
    last: Option<OwnedState<Zones<'a>>>,
}

/// Lost valuations that have one rank.
struct RankedPart {
    rank: usize,
    zones: Federation,
}

impl<'a> Solver<'a> {
    /// `None` if no initial state is lost. `anywhere` is the predicate that is always true.
    pub fn defeat(
        &self,
        lost: &Losses,
        forbidden: &Predicate,
        anywhere: &Predicate,
    ) -> Result<Option<Defeat>, Abort> {
        let arena = self.arena;
        let federations = &self.arena.federations;
        let Some((mut transition, mut entry)) = self.lost_start(lost)? else {
            return Ok(None);
        };
        let mut path = SymbolicPath::default();
        let mut action = None;
        let cause = loop {
            let node = transition.target;
            let name = Action::of(
                arena.space.model,
                &transition.step,
                &arena.space.model.slot_values(&transition.step.source),
            );
            if transition.source.is_some() && !transition.is_controllable {
                action = Some(name.clone());
            }
            let forbidden_entry = federations.meet(&entry, &self.forbidden[node].states)?;
            if !forbidden_entry.is_empty() {
                self.follow(&mut path, transition, &forbidden_entry)?;
                break match transition.source {
                    None => Cause::ForbiddenStart,
                    Some(_) if transition.is_controllable => Cause::Unavoidable(name),
                    Some(_) => Cause::Uncontrollable,
                };
            }
            let lowest = self.lowest_ranked(lost, node, &self.ahead(node, &entry)?)?;
            let RankedPart { rank, zones } = lowest.expect("the play stays within lost states");
            let ahead = self.ahead(node, &zones)?;
            let next = self.next_move(lost, node, &ahead, rank)?;
            let here = self.follow(
                &mut path,
                transition,
                next.as_ref().map_or(&zones, |(_, sources)| sources),
            )?;
            match next {
                Some((next, _)) => {
                    transition = &arena.transitions[next];
                    entry = arena.after(&here, transition)?;
                }
                None if rank == 0 => break Cause::Delay,
                None if self.forbidden[node].from_stage.is_some() && !self.can_stall(node) => {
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
        let mut trace = arena.space.trace_to(&path.route, goal).ok();
        // The plant does not end where the search does.
        if let Some(trace) = &mut trace
            && arena.nodes[transition.target].is_frontier
        {
            trace.ending = Ending::Open;
        }
        Ok(Some(Defeat {
            trace,
            action,
            cause,
        }))
    }

    /// The way into an initial state that is lost, with the valuation that it leads to.
    pub(super) fn lost_start(
        &self,
        lost: &Losses,
    ) -> Result<Option<(&Transition, Federation)>, Abort> {
        for &start in &self.arena.starts {
            let transition = &self.arena.transitions[start];
            let entry = self.arena.initial(start)?;
            if self
                .arena
                .federations
                .meets(&entry, &lost.states[transition.target])?
            {
                return Ok(Some((transition, entry)));
            }
        }
        Ok(None)
    }

    /// What waiting in a node leads to from `federation`.
    fn ahead(&self, node: NodeId, federation: &[Zone]) -> Result<Federation, Abort> {
        let federations = &self.arena.federations;
        let node = &self.arena.nodes[node];
        if node.is_urgent {
            Ok(federation.to_vec())
        } else {
            federations.meet(
                &federations.delayed(federation, Direction::Future),
                &node.universe,
            )
        }
    }

    /// The part of `federation` with the lowest rank.
    fn lowest_ranked(
        &self,
        lost: &Losses,
        node: NodeId,
        federation: &[Zone],
    ) -> Result<Option<RankedPart>, Abort> {
        for loss in &lost.history[node] {
            let part = self
                .arena
                .federations
                .meet(federation, from_ref(&loss.zone))?;
            if !part.is_empty() {
                return Ok(Some(RankedPart {
                    rank: loss.rank,
                    zones: part,
                }));
            }
        }
        Ok(None)
    }

    /// A transition from `ahead` to below `rank`, and where to take it: the plant's best, if it has one.
    fn next_move(
        &self,
        lost: &Losses,
        node: NodeId,
        ahead: &[Zone],
        rank: usize,
    ) -> Result<Option<(TransitionId, Federation)>, Abort> {
        let mut moves = Vec::new();
        for (id, transition) in self.arena.outgoing(node) {
            let targets = self.arena.after(ahead, transition)?;
            if let Some(lowest) = self.lowest_ranked(lost, transition.target, &targets)?
                && lowest.rank < rank
            {
                moves.push((id, transition, lowest));
            }
        }
        let best = moves
            .into_iter()
            .min_by_key(|(id, transition, lowest)| (transition.is_controllable, lowest.rank, *id));
        let Some((id, transition, lowest)) = best else {
            return Ok(None);
        };
        let sources = self.arena.preimage(ahead, transition, &lowest.zones)?;
        Ok(Some((id, sources)))
    }

    /// Takes `transition` to a symbolic state that has some of `wanted`, and returns one zone of those.
    fn follow(
        &self,
        path: &mut SymbolicPath<'a>,
        transition: &Transition,
        wanted: &[Zone],
    ) -> Result<Federation, Abort> {
        let source = path.last.as_ref().map(OwnedState::state);
        let mut ordinals = 0..;
        let mut found = None;
        _ = self.arena.space.successors(
            source.as_ref(),
            &mut Scratch::default(),
            &mut |arrival| {
                let ordinal = ordinals.next().unwrap_or(0);
                let state = &arrival.state;
                if arrival.way.step_number != transition.number {
                    return Ok(ControlFlow::Continue(()));
                }
                let mut part = self.arena.federations.meet(wanted, &[state.set.to_vec()])?;
                if part.is_empty() {
                    return Ok(ControlFlow::Continue(()));
                }
                part.truncate(1);
                found = Some((ordinal, state.owned(), part));
                Ok(ControlFlow::Break(()))
            },
        )?;
        let (ordinal, state, part) =
            found.expect("symbolic successors have all the successors of their valuations");
        path.route.push(ordinal);
        path.last = Some(state);
        Ok(part)
    }
}

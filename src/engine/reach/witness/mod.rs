//! Turns a route through symbolic states into a timed trace, and replays that on the model.

mod lasso;
mod outlook;
mod schedule;
mod walk;

pub use lasso::{Repetition, lasso};

use std::ops::ControlFlow;

use tmcrl_model::{Bound, Cases, Ending, Overdue, RealId, Step, Trace, Value};
use tmcrl_term::logic::Term;

use super::domain::{Domain, Set, Union};
use super::observer::Phase;
use super::predicate::Predicate;
use super::space::{Arrival, Dynamics, OwnedState, Scratch, Space, Way};
use super::{Abort, GaveUp, Stop};
use outlook::Outlook;
use walk::{Ground, Plan};

/// The pieces of a goal among which the one that is reached first is sought.
const MOST_GOALS: usize = 8;

/// A step with the wait after it.
#[derive(Clone)]
pub struct Leg {
    /// With one case left of its guard.
    pub step: Step,
    /// As in `Way`. By these a walk finds the step again, with the true values of all slots.
    step_number: usize,
    case: usize,
    observation: Option<Observation>,
    /// `None` if no time passes.
    stay: Option<Vec<Bound>>,
}

/// How the observer reacted to a step.
#[derive(Clone)]
struct Observation {
    seen: Vec<Bound>,
    phase: Phase,
    resets: Option<RealId>,
    is_trigger: bool,
}

impl Leg {
    fn of<D: Domain>(arrival: &Arrival<'_, D>) -> Self {
        let Way {
            step,
            step_number,
            case,
            reaction,
        } = arrival.way;
        let mut step = step.clone();
        step.guard.keep(case);
        let observation = reaction.map(|(reaction, seen)| Observation {
            seen: seen.to_vec(),
            phase: reaction.phase,
            resets: reaction.resets,
            is_trigger: reaction.is_trigger,
        });
        Self {
            step,
            step_number,
            case,
            observation,
            stay: arrival.stay.map(<[Bound]>::to_vec),
        }
    }
}

fn no_trace() -> Stop {
    GaveUp::Witness.into()
}

/// Picks the part of a state in which a trace is to end.
type Choose<'a, D> = &'a dyn Fn(&[Value], &[<D as Domain>::Cell]) -> Result<Union<D>, Abort>;

/// The same, in the domain that it is given.
type ChooseIn<'a, D> =
    &'a dyn Fn(&Dynamics<'_, D>, &[Value], &[<D as Domain>::Cell]) -> Result<Union<D>, Abort>;

/// Where the last leg of a route is to end.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Finish {
    OnEntry,
    AfterWaiting,
}

impl<D: Domain> Space<'_, D> {
    /// Zones along a route are not extrapolated, so they may overflow the words that served the
    /// search. With wider ones from the start, the search need not be made again for its trace.
    fn with_wider_words(&self) -> Option<Self> {
        Some(Space {
            dynamics: self.over(self.domain.with_wider_words()?),
            ..*self
        })
    }

    /// One successor of `source`, with the leg to it.
    pub fn leg(
        &self,
        source: Option<&OwnedState<D>>,
        ordinal: u32,
    ) -> Result<(Leg, OwnedState<D>), Abort> {
        let source = source.map(OwnedState::state);
        let mut ordinals = 0..;
        let mut found = None;
        _ = self.successors(source.as_ref(), &mut Scratch::default(), &mut |arrival| {
            if ordinals.next() != Some(ordinal) {
                return Ok(ControlFlow::Continue(()));
            }
            found = Some((Leg::of(arrival), arrival.state.owned()));
            Ok(ControlFlow::Break(()))
        })?;
        Ok(found.ok_or_else(no_trace)?)
    }

    /// The legs of a route, and the state that it ends in. The states are found again, so that a
    /// search need not keep those that were covered.
    pub fn retrace(&self, route: &[u32]) -> Result<(Vec<Leg>, Option<OwnedState<D>>), Abort> {
        let mut legs = Vec::new();
        let mut last = None;
        for &ordinal in route {
            let (leg, state) = self.leg(last.as_ref(), ordinal)?;
            legs.push(leg);
            last = Some(state);
        }
        Ok((legs, last))
    }

    /// The valuations that following `legs` really leads to.
    fn reached_by(&self, legs: &[Leg]) -> Result<Set<D>, Abort> {
        let domain = &self.domain;
        let mut set = self.domain.origin();
        let mut spare = Vec::new();
        let require = |set: &mut Set<D>, bounds: &[Bound], slots: &[Value]| {
            if domain.restrict(set, bounds, slots)? {
                Ok(())
            } else {
                Err(Abort::from(no_trace()))
            }
        };
        for Leg {
            step,
            observation,
            stay,
            ..
        } in legs
        {
            step.guard
                .iter()
                .try_for_each(|case| require(&mut set, case, &step.source))?;
            domain.update(&mut set, step, &mut spare)?;
            if let Some(Observation { seen, resets, .. }) = observation {
                require(&mut set, seen, &step.target)?;
                resets.map_or(Ok(()), |clock| domain.reset(&mut set, clock))?;
            }
            let mut deadline = Cases::default();
            self.model.deadline(&step.target, &mut deadline)?;
            if let (Overdue::Refused, 1) = (self.model.overdue, deadline.count()) {
                deadline
                    .iter()
                    .try_for_each(|case| require(&mut set, case, &step.target))?;
            }
            if let Some(stay) = stay {
                domain.future(&mut set)?;
                require(&mut set, stay, &step.target)?;
            }
        }
        Ok(set)
    }

    /// A replayed trace along `route` that ends in the part of its last state that `choose` picks,
    /// with what can be seen from its end.
    fn trace_into(
        &self,
        route: &[u32],
        finish: Finish,
        choose: Option<Choose<'_, D>>,
    ) -> Result<(Trace, Outlook<'_>), Abort> {
        let (mut legs, _) = self.retrace(route)?;
        let last = legs.last_mut().ok_or_else(no_trace)?;
        last.stay.take_if(|_| finish == Finish::OnEntry);
        let slots = last.step.target.clone();
        let goals = match choose {
            Some(choose) => choose(&slots, &self.reached_by(&legs)?)?
                .iter()
                .map(|set| self.domain.term(self.model, set))
                .collect(),
            None => vec![Term::truth(true)],
        };
        let plan = Plan::new(Ground::of(self), &legs)?;
        let walks = goals
            .iter()
            .filter_map(|goal| plan.solve(&plan.at_end(goal)).transpose())
            .take(MOST_GOALS);
        let walks = walks.collect::<Result<Vec<_>, _>>()?;
        let earliest = walks.into_iter().reduce(|best, own| {
            if own.end().now.below(&best.end().now).is_true() {
                own
            } else {
                best
            }
        });
        let walk = earliest.ok_or_else(|| plan.obstacle(&goals))?;
        let outlook = Outlook::new(
            self.moves,
            self.prover,
            walk.end().clone(),
            walk.trace.parameters.clone(),
        );
        let mut trace = Trace {
            goal: Some(outlook.point.values(self.model)),
            ..walk.trace
        };
        if trace
            .events
            .last()
            .map_or_else(Term::zero, |event| event.time.clone())
            != outlook.point.now
        {
            trace.ending = Ending::Waits(outlook.point.now.clone());
        }
        Ok((trace, outlook))
    }

    /// A trace to a state that satisfies `goal`.
    pub fn trace_to(&self, route: &[u32], goal: &Predicate) -> Result<Trace, Abort> {
        if let Some(wider) = self.with_wider_words() {
            return wider.trace_to(route, goal);
        }
        let choose = |slots: &[Value], set: &[D::Cell]| self.satisfying(goal, slots, set);
        let (trace, outlook) = if goal.is_discrete() {
            self.trace_into(route, Finish::OnEntry, None)?
        } else {
            self.trace_into(route, Finish::AfterWaiting, Some(&choose))?
        };
        if outlook.satisfies(goal)? {
            Ok(trace)
        } else {
            Err(no_trace().into())
        }
    }

    /// A trace that ends, or idles for ever, without meeting `avoided`: from the entry into its
    /// last state on, or from where `trigger` holds there. `choose` picks the valuations from which it does.
    pub fn final_trace(
        &self,
        route: &[u32],
        trigger: Option<&Predicate>,
        avoided: &Predicate,
        choose: ChooseIn<'_, D>,
    ) -> Result<Trace, Abort> {
        if let Some(wider) = self.with_wider_words() {
            return wider.final_trace(route, trigger, avoided, choose);
        }
        let choose = |slots: &[Value], set: &[D::Cell]| choose(self, slots, set);
        let finish = if trigger.is_some() {
            Finish::AfterWaiting
        } else {
            Finish::OnEntry
        };
        let (trace, outlook) = self.trace_into(route, finish, Some(&choose))?;
        let is_triggered = trigger.map_or(Ok(true), |trigger| outlook.satisfies(trigger))?;
        let ending = outlook
            .ending(avoided)?
            .filter(|_| is_triggered)
            .ok_or_else(no_trace)?;
        Ok(Trace { ending, ..trace })
    }
}

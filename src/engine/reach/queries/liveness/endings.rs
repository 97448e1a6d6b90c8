//! The runs that take no further step: they terminate, end in a deadlock, or idle for ever.

use tmcrl_model::{Model, Trace, Value};

use super::RunPattern;
use crate::reach::Abort;
use crate::reach::domain::{Domain, Union};
use crate::reach::observer::{Phase, Trigger};
use crate::reach::predicate::{Criterion, Predicate, STAGES, Stage};
use crate::reach::space::{Arrival, Dynamics, Space};

pub struct Endings<'a> {
    avoided: &'a Predicate,
    /// Whether waiting can change if `avoided` holds.
    changes_by_waiting: bool,
    /// The trigger, if waiting can change whether it holds or whether a run stays from there on. A run
    /// that takes no step after such a trigger is sought from the idle state, and not by the observer.
    late_trigger: Option<Trigger<'a>>,
}

/// From where on in its last state a run avoids the predicate.
#[derive(Clone, Copy)]
pub enum Since<'a> {
    Entry,
    Holding(&'a Predicate),
    /// From the stage in which it enters the trigger.
    Entering {
        trigger: &'a Predicate,
        stage: Stage,
        held_before: bool,
    },
}

impl<'a> Endings<'a> {
    pub fn new(model: &Model, pattern: RunPattern<'a>) -> Self {
        let can_change =
            |predicate: &Predicate| predicate.sees_deadlock() || predicate.reads_time(model);
        let changes_by_waiting = can_change(pattern.avoided);
        let is_late = match pattern.trigger {
            Trigger::Start => false,
            Trigger::Holds(trigger) => changes_by_waiting || can_change(trigger),
            Trigger::Entered(trigger) => can_change(trigger),
        };
        Self {
            avoided: pattern.avoided,
            changes_by_waiting,
            late_trigger: is_late.then_some(pattern.trigger),
        }
    }

    /// The ways in which a run that is sought might end with this arrival, but for those that another
    /// arrival has already answered for.
    pub fn candidates<D: Domain>(
        &self,
        dynamics: &Dynamics<'_, D>,
        arrival: &Arrival<'_, D>,
        is_new: bool,
    ) -> Vec<Since<'a>> {
        if dynamics.phase(arrival.state.slots).is_idle() {
            return match self.late_trigger {
                Some(Trigger::Holds(trigger)) if is_new => vec![Since::Holding(trigger)],
                Some(Trigger::Entered(trigger)) => {
                    let held_before = dynamics.phase(&arrival.way.step.source) == Phase::Inside;
                    STAGES
                        .map(|stage| Since::Entering {
                            trigger,
                            stage,
                            held_before,
                        })
                        .to_vec()
                }
                _ => Vec::new(),
            };
        }
        let is_open = match self.late_trigger {
            Some(_) => !arrival
                .way
                .reaction
                .is_some_and(|(reaction, _)| reaction.is_trigger),
            // Unless waiting can change the predicate, all entries into one set have the same answer.
            None => is_new || self.changes_by_waiting,
        };
        if is_open {
            vec![Since::Entry]
        } else {
            Vec::new()
        }
    }

    /// The valuations of an arrival from which a run that is sought ends in this way.
    pub fn valuations<D: Domain>(
        &self,
        dynamics: &Dynamics<'_, D>,
        arrival: &Arrival<'_, D>,
        since: Since<'_>,
    ) -> Result<Union<D>, Abort> {
        let set = match since {
            Since::Holding(_) => arrival.state.set,
            Since::Entry | Since::Entering { .. } => arrival.entry,
        };
        self.final_parts(dynamics, since, arrival.state.slots, set)
    }

    /// The run along `route`, whose last arrival has such valuations.
    pub fn trace<D: Domain>(
        &self,
        space: &Space<'_, D>,
        route: &[u32],
        since: Since<'_>,
    ) -> Result<Trace, Abort> {
        let choose = |dynamics: &Dynamics<'_, D>, slots: &[Value], set: &[D::Cell]| {
            self.final_parts(dynamics, since, slots, set)
        };
        match since {
            Since::Entry => space.final_trace(route, None, self.avoided, &choose),
            Since::Holding(trigger) => {
                space.final_trace(route, Some(trigger), self.avoided, &choose)
            }
            Since::Entering { stage, .. } => {
                space.final_trace(route, None, &self.avoided.during(stage..), &choose)
            }
        }
    }

    fn final_parts<D: Domain>(
        &self,
        dynamics: &Dynamics<'_, D>,
        since: Since<'_>,
        slots: &[Value],
        set: &[D::Cell],
    ) -> Result<Union<D>, Abort> {
        let final_from = |avoided: &Criterion, starts: Union<D>| {
            let mut parts = Vec::new();
            for start in starts {
                parts.extend(dynamics.final_from(avoided, slots, &start)?);
            }
            Ok(parts)
        };
        match since {
            Since::Entry => dynamics.final_from(self.avoided, slots, set),
            Since::Holding(trigger) => {
                final_from(self.avoided, dynamics.satisfying(trigger, slots, set)?)
            }
            Since::Entering {
                trigger,
                stage,
                held_before,
            } => {
                let entrance = dynamics.entrance(trigger, stage, slots, set, held_before)?;
                let waiting = dynamics.before(slots, entrance.by_waiting)?;
                let mut starts = entrance.by_step;
                starts.extend(dynamics.domain.meet(&[set.to_vec()], &waiting)?);
                final_from(&Criterion::during(self.avoided, stage..), starts)
            }
        }
    }
}

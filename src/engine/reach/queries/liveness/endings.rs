//! The runs that take no further step: they terminate, end in a deadlock, or idle for ever.

use tmcrl_model::Trace;

use super::RunPattern;
use crate::reach::Abort;
use crate::reach::domain::{Domain, Union};
use crate::reach::observer::Trigger;
use crate::reach::predicate::Predicate;
use crate::reach::space::{Arrival, Space};

pub struct Endings<'a> {
    avoided: &'a Predicate,
    /// Whether waiting can change if `avoided` holds.
    changes_by_waiting: bool,
    /// The trigger, if waiting can change whether it holds or whether a run stays from there on. A run
    /// that takes no step after such a trigger is sought from the idle state, and not by the observer.
    late_trigger: Option<&'a Predicate>,
}

/// Where in its last state a run begins to avoid the predicate.
#[derive(Clone, Copy)]
pub enum LastState<'a> {
    FromEntry,
    FromTrigger(&'a Predicate),
}

impl<'a> Endings<'a> {
    pub fn new(pattern: RunPattern<'a>) -> Self {
        let changes_by_waiting = pattern.avoided.sees_deadlock();
        let late_trigger = match pattern.trigger {
            Trigger::Holds(trigger) if changes_by_waiting || trigger.sees_deadlock() => Some(trigger),
            _ => None,
        };
        Self {
            avoided: pattern.avoided,
            changes_by_waiting,
            late_trigger,
        }
    }

    /// The valuations of an arrival from which a run that takes no further step is one that is sought.
    pub fn of<D: Domain>(
        &self,
        space: &Space<'_, D>,
        arrival: &Arrival<'_, D>,
        is_new: bool,
    ) -> Result<(LastState<'a>, Union<D>), Abort> {
        let state = &arrival.state;
        let none = (LastState::FromEntry, Vec::new());
        if space.phase(state.slots).is_idle() {
            return Ok(match self.late_trigger {
                Some(trigger) if is_new => (
                    LastState::FromTrigger(trigger),
                    space.final_parts(Some(trigger), self.avoided, state.slots, state.set)?,
                ),
                _ => none,
            });
        }
        let is_seen_to = match self.late_trigger {
            Some(_) => arrival.way.reaction.is_some_and(|(reaction, _)| reaction.is_trigger),
            // Unless waiting can change the predicate, all entries into one set have the same answer.
            None => !is_new && !self.changes_by_waiting,
        };
        if is_seen_to {
            return Ok(none);
        }
        let parts = space.final_from(self.avoided, state.slots, arrival.entry)?;
        Ok((LastState::FromEntry, parts))
    }

    /// The run along `route`, whose last arrival has such valuations.
    pub fn trace<D: Domain>(
        &self,
        space: &Space<'_, D>,
        route: &[u32],
        last: LastState<'_>,
    ) -> Result<Trace, Abort> {
        match last {
            LastState::FromEntry => space.final_trace(route, None, self.avoided),
            LastState::FromTrigger(trigger) => space.final_trace(route, Some(trigger), self.avoided),
        }
    }
}

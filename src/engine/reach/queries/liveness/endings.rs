//! The runs that take no further step: they terminate, end in a deadlock, or idle for ever.

use tmcrl_model::{Model, Trace, Value};

use super::RunPattern;
use crate::reach::domain::{Domain, Union};
use crate::reach::observer::{Phase, Trigger};
use crate::reach::predicate::{Criterion, Predicate, STAGES, Stage};
use crate::reach::space::{Dynamics, Space};
use crate::reach::symbolic::{Inspected, Selector};
use crate::reach::{Abort, GaveUp};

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
enum Since<'a> {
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

    /// The ways in which a run that is sought might end in `state`, but for those that another
    /// entry has already answered for.
    fn candidates<Cell>(&self, phase: Phase, state: &Inspected<'_, Cell>) -> Vec<Since<'a>> {
        match (self.late_trigger, state.entry) {
            (Some(Trigger::Holds(trigger)), None) if phase.is_idle() && state.is_new => {
                vec![Since::Holding(trigger)]
            }
            (Some(Trigger::Entered(trigger)), Some(entry)) if phase.is_idle() => {
                let since = |stage| Since::Entering {
                    trigger,
                    stage,
                    held_before: entry.source_phase == Phase::Inside,
                };
                STAGES.map(since).to_vec()
            }
            _ if phase.is_idle() => Vec::new(),
            (Some(_), Some(entry)) if !entry.is_trigger => vec![Since::Entry],
            // Unless waiting can change the predicate, all entries into one set have the same answer.
            (None, Some(_)) if state.is_new || self.changes_by_waiting => vec![Since::Entry],
            _ => Vec::new(),
        }
    }

    /// The first way in which a run ends in a `state` from which valuations were selected.
    fn since<D: Domain>(
        &self,
        dynamics: &Dynamics<'_, D>,
        state: &Inspected<'_, D::Cell>,
    ) -> Result<Since<'a>, Abort> {
        let candidates = self.candidates(dynamics.phase(state.slots), state);
        for &since in &candidates {
            if candidates.len() == 1
                || !self
                    .final_parts(dynamics, since, state.slots, state.set)?
                    .is_empty()
            {
                return Ok(since);
            }
        }
        Err(GaveUp::Witness.into())
    }

    /// The run along `route`, which leads to such a state.
    pub fn trace<D: Domain>(
        &self,
        space: &Space<'_, D>,
        route: &[u32],
        last: &Inspected<'_, D::Cell>,
    ) -> Result<Trace, Abort> {
        let since = self.since(space, last)?;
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

/// Selects the valuations from which a run that is sought takes no further step.
impl<D: Domain> Selector<D> for Endings<'_> {
    fn wants_entries(&self, phase: Phase) -> bool {
        !phase.is_idle() || matches!(self.late_trigger, Some(Trigger::Entered(_)))
    }

    fn may_select(&self, _: &[Value], phase: Phase, is_new: bool) -> Result<bool, Abort> {
        Ok(self.late_trigger.is_some() || !phase.is_idle() && (is_new || self.changes_by_waiting))
    }

    fn select(
        &self,
        dynamics: &Dynamics<'_, D>,
        state: &Inspected<'_, D::Cell>,
    ) -> Result<Union<D>, Abort> {
        let mut parts = Vec::new();
        for since in self.candidates(dynamics.phase(state.slots), state) {
            parts.extend(self.final_parts(dynamics, since, state.slots, state.set)?);
        }
        Ok(parts)
    }
}

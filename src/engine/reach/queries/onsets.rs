//! Where a predicate begins to hold while time passes in one state, because the stage changes.
//!
//! The predicates here compare no clock, so along one delay each holds throughout a stage or not at all.

use tmcrl_model::{Cases, Value};

use crate::reach::Abort;
use crate::reach::domain::{Domain, Union};
use crate::reach::predicate::{Criterion, Stage};
use crate::reach::space::Dynamics;

/// The valuations by which a predicate is entered in one stage.
pub struct Entrance<D: Domain> {
    /// Those on entry to the state, if the step into it also enters the predicate.
    pub by_step: Union<D>,
    /// Those of earlier stages, outside the predicate, from which waiting leads straight into it.
    pub by_waiting: Union<D>,
}

impl<D: Domain> Dynamics<'_, D> {
    /// How `predicate` is entered in `stage`, on a run that enters the state at `entry`. `held_before`
    /// says whether it held before the step.
    pub fn entrance(
        &self,
        predicate: &Criterion,
        stage: Stage,
        slots: &[Value],
        entry: &[D::Cell],
        held_before: bool,
    ) -> Result<Entrance<D>, Abort> {
        let mut entrance = Entrance {
            by_step: Vec::new(),
            by_waiting: Vec::new(),
        };
        if Cases::of(predicate.condition(stage), true, slots)?.is_false() {
            return Ok(entrance);
        }
        if !held_before {
            entrance.by_step = self.satisfying(&predicate.during(stage..=stage), slots, entry)?;
        }
        if stage != Stage::Acting {
            for later in self.ahead(slots, entry)? {
                entrance
                    .by_waiting
                    .extend(self.approaching(predicate, stage, slots, &later)?);
            }
        }
        Ok(entrance)
    }

    /// Where waiting from `start`, for no time or longer, first meets `goal`. If there is no first
    /// instant, it is the last one before.
    pub fn first_meetings(
        &self,
        goal: &Criterion,
        slots: &[Value],
        start: &[D::Cell],
    ) -> Result<Union<D>, Abort> {
        let deadlock = Criterion::default().during(Stage::Waiting..);
        if !goal.sees_deadlock() || self.leading_to(&deadlock, slots, start)?.is_empty() {
            let cases = Cases::of(goal.condition(Stage::Acting), true, slots)?;
            return self.domain.select(start, &cases, slots);
        }
        let mut met = self.satisfying(goal, slots, start)?;
        for stage in [Stage::Waiting, Stage::Locked] {
            for before in self.approaching(goal, stage, slots, start)? {
                met.extend(self.onset(&goal.during(stage..=stage), slots, &before)?);
            }
        }
        Ok(met)
    }

    /// The valuations of `set` before `stage`, from which waiting meets `goal` in that stage and in no
    /// earlier one.
    fn approaching(
        &self,
        goal: &Criterion,
        stage: Stage,
        slots: &[Value],
        set: &[D::Cell],
    ) -> Result<Union<D>, Abort> {
        let meets_it = self.leading_to(&goal.during(stage..=stage), slots, set)?;
        if meets_it.is_empty() {
            return Ok(meets_it);
        }
        let early = self.satisfying(&Criterion::default().during(..stage), slots, set)?;
        let meets_it_earlier = self.leading_to(&goal.during(..stage), slots, set)?;
        self.domain
            .subtract(self.domain.meet(&early, &meets_it)?, &meets_it_earlier)
    }

    /// Valuations from which waiting, for no time or longer, meets `goal`; among them all those of `set`.
    fn leading_to(
        &self,
        goal: &Criterion,
        slots: &[Value],
        set: &[D::Cell],
    ) -> Result<Union<D>, Abort> {
        let mut met = Vec::new();
        for later in self.ahead(slots, set)? {
            met.extend(self.satisfying(goal, slots, &later)?);
        }
        self.before(slots, met)
    }
}

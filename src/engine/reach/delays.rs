//! The delays that the observer follows, where its predicate compares a clock with a time.
//!
//! Such a predicate can stop holding during a delay, and hold again before the next step. So a delay
//! is followed only if the predicate holds at every instant of it: the timed "until" of Henzinger,
//! Nicollin, Sifakis and Yovine (1994), taken forwards. For the same reason a trigger can fall in the
//! middle of a delay. The search needs this on sets, and a trace on single points.

use std::slice::from_ref;

use tmcrl_model::{Bound, Cases, Condition, Model, Point, RealId, Value};
use tmcrl_term::logic::{Prover, Sort, Term};

use super::domain::{Domain, Set, Union};
use super::{Abort, Stop};

pub struct DelayCheck {
    /// Must hold at every instant from the trigger on.
    pub within: Condition,
    /// Where the observer may begin to follow, if that need not be on entry to a state.
    pub trigger: Option<Condition>,
    /// Nothing reads this clock. Within one delay it tells apart the starts on one line of time.
    pub spare_clock: RealId,
}

/// Whether the cases are one convex set, which a delay cannot leave and enter again.
fn is_convex(cases: &Cases) -> bool {
    let is_difference = |bound: &Bound| matches!(bound, Bound::Difference(_));
    cases.count() == 1 && cases.case(0).iter().all(is_difference)
}

impl DelayCheck {
    /// The valuations that followed delays lead to from `entry`. Time passes while `stay` holds, or not
    /// at all if that is `None`. Unless the step into the state `is_trigger`, `within` holds on entry.
    pub fn reached<D: Domain>(
        &self,
        domain: &D,
        slots: &[Value],
        entry: &[D::Cell],
        stay: Option<&[Bound]>,
        is_trigger: bool,
    ) -> Result<Union<D>, Abort> {
        let mut starts = vec![entry.to_vec()];
        if is_trigger && let Some(trigger) = &self.trigger {
            if stay.is_some() {
                domain.future(&mut starts[0])?;
            }
            starts = domain.select(&starts[0], &Cases::of(trigger, true, slots)?, slots)?;
        }
        let Some(stay) = stay else {
            return Ok(starts);
        };
        let mut reached: Union<D> = Vec::new();
        for start in starts {
            for mut part in self.future_within(domain, slots, start)? {
                if domain.restrict(&mut part, stay, slots)?
                    && !reached.iter().any(|known| domain.includes(known, &part))
                {
                    reached.retain(|known| !domain.includes(&part, known));
                    reached.push(part);
                }
            }
        }
        Ok(reached)
    }

    /// Where waiting leads from `set`, as long as `within` holds, which it does in all of `set`.
    fn future_within<D: Domain>(
        &self,
        domain: &D,
        slots: &[Value],
        mut set: Set<D>,
    ) -> Result<Union<D>, Abort> {
        let within = Cases::of(&self.within, true, slots)?;
        if is_convex(&within) {
            domain.future(&mut set)?;
            return domain.select(&set, &within, slots);
        }
        // With the spare clock at zero, no start lies after another. So whatever comes after an instant
        // at which `within` fails has passed through that instant.
        domain.reset(&mut set, self.spare_clock)?;
        domain.future(&mut set)?;
        let mut too_late = domain.select(&set, &Cases::of(&self.within, false, slots)?, slots)?;
        for part in &mut too_late {
            domain.future(part)?;
        }
        let mut parts = domain.subtract(vec![set], &too_late)?;
        // This makes the parts comparable, whenever they started.
        for part in &mut parts {
            domain.reset(part, self.spare_clock)?;
        }
        Ok(parts)
    }

    /// The condition under which the observer follows `delay` from `entry`.
    pub fn condition(
        &self,
        model: &Model,
        prover: &Prover,
        entry: &Point,
        delay: &Term,
        is_trigger: bool,
    ) -> Result<Term, Stop> {
        let holds_after = |cases: &Cases, time: &Term| -> Result<Term, Stop> {
            let (_, later) = entry.wait(model, time)?;
            Ok(later.values(model).apply(&model.cases_term(cases)))
        };
        let within = Cases::of(&self.within, true, &entry.slots)?;
        let stays_from = |start: &Term| -> Result<Term, Stop> {
            if is_convex(&within) {
                return Ok(holds_after(&within, start)?.and(&holds_after(&within, delay)?));
            }
            let instant = model.variables.declare("instant", Sort::Time);
            let fails = Term::all([
                start.at_most(&instant.term()),
                instant.term().at_most(delay),
                holds_after(&within, &instant.term())?.not(),
            ]);
            Ok(prover.exists(from_ref(&instant), &fails)?.not())
        };

        let Some(trigger) = self.trigger.as_ref().filter(|_| is_trigger) else {
            return stays_from(&Term::zero());
        };
        let start = model.variables.declare("start", Sort::Time);
        let is_followed = Term::all([
            start.term().at_most(delay),
            holds_after(&Cases::of(trigger, true, &entry.slots)?, &start.term())?,
            stays_from(&start.term())?,
        ]);
        Ok(prover.exists(from_ref(&start), &is_followed)?)
    }
}

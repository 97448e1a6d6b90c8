//! The least and the greatest time from entering one predicate to the next state of another.

use tmcrl_base::Verdict;
use tmcrl_model::{Model, RealId, Timing};

use super::{Demand, Finding, Inquiry, Proposition};
use crate::reach::domain::Domain;
use crate::reach::engine::{Engine, Task, is_parametric, precision_for};
use crate::reach::observer::{Observer, Phase, Reading, Trigger};
use crate::reach::predicate::{Predicate, STAGES};
use crate::reach::search::{Purpose, Search};
use crate::reach::space::Space;
use crate::reach::watch::Watch;
use crate::reach::{
    Abort, Interval, Measure, Proof, QueryVerdict, Refutation, Remark, Stop, Unsupported,
};

impl Inquiry<'_, '_> {
    pub(super) fn bounds(
        &mut self,
        model: &Model,
        from: &Predicate,
        goal: &Proposition,
    ) -> Result<QueryVerdict, Stop> {
        let to = &goal.holds;
        if model.timing == Timing::Untimed {
            return Err(Unsupported::BoundsWithoutTime.into());
        }
        let lasts = STAGES
            .windows(2)
            .all(|pair| self.prover.entails(to.term(pair[0]), to.term(pair[1])));
        if from.sees_deadlock() || !lasts {
            return Err(Unsupported::BoundsFromDeadlock.into());
        }
        // The clock can be kept exact only if it is bounded, which it is if `to` always follows.
        let endless = match self.find_run(
            model,
            goal.never_from(Trigger::Entered(from)),
            Demand::Counterexample,
        )? {
            Finding::Present(trace) => Some(trace),
            Finding::Absent | Finding::AbsentFor(_) => None,
        };
        let reading = if endless.is_some() {
            Reading::LeastTime
        } else {
            Reading::ExactTime
        };
        let mut model = model.clone();
        let predicates = &[from, to];
        let prover = self.prover;
        let observer = Observer::new(&mut model, Trigger::Entered(from), &goal.fails, Some(reading));
        let (model, precision) = (&model, precision_for(&model, predicates));
        let task = Measuring {
            clock: observer.clock(),
            to,
        };
        let times = Engine {
            model,
            prover,
            predicates,
            observer: Some(&observer),
            precision,
        }
        .run(&task, self.watch)?;
        let times = match (times, &endless) {
            (Some(times), None) => times,
            (times, Some(_)) => {
                self.remark(Remark::NoGreatestTime);
                Interval {
                    low: times.and_then(|times| times.low),
                    high: None,
                }
            }
            (None, None) => {
                return Ok(Verdict::Fails(Refutation::NothingToMeasure));
            }
        };
        if is_parametric(model, predicates) {
            self.remark(Remark::BoundsOverAllParameters);
        }
        Ok(Verdict::Holds(Proof::Measured {
            measure: Measure::Bounds(times),
            endless_run: endless,
        }))
    }
}

/// Collects the values of the observer's clock where `to` is first met.
struct Measuring<'a> {
    clock: Option<RealId>,
    to: &'a Predicate,
}

impl Task for Measuring<'_> {
    type Output = Option<Interval>;

    fn run<D: Domain>(
        &self,
        space: &Space<'_, D>,
        watch: &mut Watch<'_>,
    ) -> Result<Self::Output, Abort> {
        let (Some(clock), mut times) = (self.clock, None::<Interval>) else {
            return Ok(None);
        };
        Search::new(space, Purpose::States).find(watch, &mut |arrival, _| {
            let slots = arrival.state.slots;
            let entry = arrival.entry;
            let met = match space.phase(slots) {
                Phase::Last => vec![entry.to_vec()],
                Phase::Following if self.to.sees_deadlock() => {
                    space.onset(self.to, slots, entry)?
                }
                _ => Vec::new(),
            };
            for set in met {
                let own = space.domain.range(&set, clock, None)?;
                times = Some(times.as_ref().map_or(own.clone(), |times| times.hull(&own)));
            }
            Ok(false)
        })?;
        Ok(times)
    }
}

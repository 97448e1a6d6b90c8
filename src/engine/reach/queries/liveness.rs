//! Whether some run stays within a predicate for good, from a trigger on.
//!
//! Such a run ends, or idles for ever, or goes round a cycle in which time diverges. The first
//! search looks at the plain graph. Only if that has cycles, and none of those tried gives a run,
//! does a second one add the clock that tells Zeno cycles from the others.

use tmcrl_base::Exhaustion;
use tmcrl_model::{Model, Timing, Trace};

use super::coverage::Coverage;
use super::cycles::Cycles;
use super::{Demand, Finding, Inquiry};
use crate::reach::domain::Domain;
use crate::reach::engine::{Engine, Task, is_parametric};
use crate::reach::observer::{Observer, Phase, Reading, Trigger};
use crate::reach::predicate::Predicate;
use crate::reach::search::{Arc, Purpose, Search, Status};
use crate::reach::space::{Arrival, Space};
use crate::reach::watch::Watch;
use crate::reach::witness::{Repetition, lasso};
use crate::reach::{Abort, GaveUp, Method, Precision, Remark, Stop, Unsupported};

/// Cycles are looked for after this many states, and whenever that number has grown fourfold.
const FIRST_PAUSE: usize = 256;
const HINT_STATES: u64 = 100;
const MOST_TRIED_CYCLES: usize = 4;

impl Inquiry<'_, '_> {
    /// A claim about all runs says nothing if there is none, and the user should hear of that.
    pub(super) fn warn_of_no_run(&mut self, model: &Model) {
        let mut model = model.clone();
        let [always, never] = [true, false].map(|value| Predicate::constant(&mut model, value));
        // This is only a hint, so it may not cost much more than the answer did.
        let limits = self
            .watch
            .limits()
            .with_states(HINT_STATES + self.watch.figures.states);
        let mut aside = Inquiry {
            prover: self.prover,
            watch: &mut Watch::new(&limits, self.prover),
            remarks: Vec::new(),
        };
        let finding = aside.find_run(
            &model,
            Trigger::Start,
            [&always, &never],
            Demand::Counterexample,
        );
        if matches!(finding, Ok(Finding::Absent)) {
            self.remark(Remark::NoRunAtAll);
        }
    }

    /// Looks for a run that stays `within` from the trigger on. `avoided` is the negation of that.
    pub(super) fn find_run(
        &mut self,
        model: &Model,
        trigger: Trigger<'_>,
        [within, avoided]: [&Predicate; 2],
        demand: Demand,
    ) -> Result<Finding, Stop> {
        let own = if let Trigger::Holds(own) | Trigger::Entered(own) = trigger {
            Some(own)
        } else {
            None
        };
        let predicates: &[&Predicate] =
            &[within, avoided].into_iter().chain(own).collect::<Vec<_>>();
        if predicates
            .iter()
            .any(|predicate| predicate.reads_time(model))
        {
            return Err(Unsupported::ClockInLiveness.into());
        }
        let is_parametric = is_parametric(model, predicates);
        let late_trigger = match trigger {
            Trigger::Holds(own) if own.sees_deadlock() || avoided.sees_deadlock() => Some(own),
            _ => None,
        };
        let task = Staying {
            late_trigger,
            avoided,
            demand,
            is_parametric,
        };
        for reading in [None, Some(Reading::Ticks)] {
            let mut model = model.clone();
            let observer = Some(&Observer::new(&mut model, trigger, within, reading));
            let model = &model;
            let prover = self.prover;
            let engine = Engine {
                model,
                prover,
                predicates,
                observer,
                precision: Precision::Bisimulation,
            };
            match engine.run(&task, self.watch)? {
                Outcome::Settled(finding) => return Ok(finding),
                Outcome::OnlyZeno(finding) => {
                    self.remark(Remark::IgnoresZenoCycles);
                    return Ok(finding);
                }
                Outcome::Aperiodic(trace) => {
                    self.remark(Remark::AperiodicCycle);
                    return Ok(Finding::Present(trace));
                }
                Outcome::Cyclic
                    if model.timing == Timing::Untimed
                        || demand == Demand::Example && is_parametric =>
                {
                    break;
                }
                Outcome::Cyclic => {}
            }
        }
        if demand == Demand::Example && is_parametric {
            return Err(Unsupported::ParametricCycle.into());
        }
        Err(GaveUp::Lasso.into())
    }
}

enum Outcome {
    Settled(Finding),
    /// Settled, but for cycles in which time cannot diverge.
    OnlyZeno(Finding),
    /// A run that exists by the theory of zones, although no periodic times were found for it.
    Aperiodic(Trace),
    /// There are cycles, and it is open whether a run goes round one.
    Cyclic,
}

struct Staying<'a> {
    /// The trigger, if waiting can change whether it holds or whether a run stays from there on.
    late_trigger: Option<&'a Predicate>,
    avoided: &'a Predicate,
    demand: Demand,
    is_parametric: bool,
}

impl Task for Staying<'_> {
    type Output = Outcome;

    fn run<D: Domain>(
        &self,
        space: &Space<'_, D>,
        watch: &mut Watch<'_>,
    ) -> Result<Outcome, Abort> {
        let mut search = Search::new(space, Purpose::Cycles);
        let mut coverage = Coverage::new(self.demand, self.is_parametric);
        let mut pause = FIRST_PAUSE;
        loop {
            let mut trigger = None;
            let status = search.run(watch, pause, &mut |arrival, is_new| {
                let Some((own, set)) = self.start(space, arrival, is_new) else {
                    return Ok(false);
                };
                trigger = own;
                coverage.add(
                    space,
                    &space.final_parts(own, self.avoided, arrival.state.slots, set)?,
                )
            });
            if let Ok(Status::Found(route)) = &status {
                return Ok(Outcome::Settled(Finding::Present(space.final_trace(
                    route,
                    trigger,
                    self.avoided,
                )?)));
            }
            let has_ticks = space
                .observer
                .is_some_and(|observer| observer.clock.is_some());
            let is_accepted = |node| {
                !has_ticks
                    || search
                        .copy(node)
                        .is_some_and(|state| space.phase(&state.slots) == Phase::Ticked)
            };
            // After most limits it is still worth looking for a cycle in what has been found.
            let status = match status {
                Err(
                    abort @ (Abort::Restart(_)
                    | Abort::Stop(Stop::Exhausted(
                        Exhaustion::Interrupt | Exhaustion::Bytes(_) | Exhaustion::MachineMemory,
                    ))),
                ) => return Err(abort),
                other => other,
            };
            let graph = Cycles::new(&search.arcs);
            let found = graph.candidates(is_accepted, MOST_TRIED_CYCLES);
            let mut aperiodic = None;
            for cycle in found.iter().filter(|_| !coverage.needs_all_values()) {
                match run_round(space, &search, cycle)? {
                    Some((trace, Repetition::Periodic)) => {
                        return Ok(Outcome::Settled(Finding::Present(trace)));
                    }
                    Some((trace, Repetition::Unproved)) => aperiodic = aperiodic.or(Some(trace)),
                    None => {}
                }
            }
            if let Some(trace) = aperiodic.filter(|_| has_ticks && watch.method == Method::Zones) {
                return Ok(Outcome::Aperiodic(trace));
            }
            match status? {
                Status::Paused => pause = pause.saturating_mul(4),
                _ if !found.is_empty() => return Ok(Outcome::Cyclic),
                _ if graph.has_any => return Ok(Outcome::OnlyZeno(coverage.finding(space, None)?)),
                _ => return Ok(Outcome::Settled(coverage.finding(space, None)?)),
            }
        }
    }
}

impl<'a> Staying<'a> {
    /// The valuations from which a run that takes no further step would do, and the trigger that
    /// they have yet to satisfy.
    fn start<'s, D: Domain>(
        &self,
        space: &Space<'_, D>,
        arrival: &Arrival<'s, D>,
        is_new: bool,
    ) -> Option<(Option<&'a Predicate>, &'s [D::Cell])> {
        if space.phase(arrival.state.slots).is_idle() {
            return self
                .late_trigger
                .filter(|_| is_new)
                .map(|trigger| (Some(trigger), arrival.state.set));
        }
        let is_trigger = arrival
            .way
            .reaction
            .is_some_and(|(reaction, _)| reaction.is_trigger);
        let is_open = match self.late_trigger {
            Some(_) => !is_trigger,
            // Unless waiting can change the predicate, all entries into one set have the same answer.
            None => is_new || self.avoided.sees_deadlock(),
        };
        is_open.then_some((None, arrival.entry))
    }
}

fn run_round<D: Domain>(
    space: &Space<'_, D>,
    search: &Search<'_, D>,
    cycle: &[Arc],
) -> Result<Option<(Trace, Repetition)>, Abort> {
    let (stem, _) = space.retrace(&search.store.route(cycle[0].source))?;
    let leg = |arc: &Arc| {
        let source = arc.source.and_then(|source| search.copy(source));
        Ok(space.leg(source.as_ref(), arc.ordinal)?.0)
    };
    let cycle = cycle.iter().map(leg).collect::<Result<Vec<_>, Abort>>()?;
    Ok(lasso(space, &stem, &cycle)?)
}

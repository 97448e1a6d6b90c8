//! The order in which controllers are sought, and which of them is kept.

use tmcrl_base::{Exhaustion, Verdict};
use tmcrl_engine::reach::{SearchMonitor, Stop};

use super::composite::Target;
use super::decisions::{Delays, Observation, SearchOptions};
use super::design::Controller;
use super::machine::Machine;
use super::outcome::{AttemptFailure, Reason, Refutation, Unrefuted, is_final};
use super::problem::Problem;
use super::refutation::{forbidden_start, refute};
use super::strategy::{Search, SearchResult};
use crate::effort::{
    BRIEF_SEARCH, MAX_VERTICES, READABLE_CONTROLLER_STATES, SYMBOLIC_SEARCH, THOROUGH_SEARCH,
};

pub(super) fn solve(
    problem: &Problem<'_>,
) -> Result<Verdict<Controller, Refutation, Reason>, Stop> {
    if problem.composite.start == Target::Bad {
        return Ok(Verdict::Fails(forbidden_start(problem.composite)));
    }
    let mut attempts = Attempts {
        problem,
        best: None,
        refutation: None,
        last_failure: None,
        limit: None,
        allowance: BRIEF_SEARCH,
        has_spent_allowance: false,
    };
    match attempts.try_all() {
        Err(stop) if stop.is_fault_of_data() => return Err(stop),
        Err(stop) => attempts.limit = Some(stop),
        Ok(()) => {}
    }
    let unrefuted = match attempts.refutation {
        Some(Ok(refutation)) => return Ok(Verdict::Fails(refutation)),
        Some(Err(unrefuted)) => Some(unrefuted),
        None => None,
    };
    // A limit takes nothing back of what was proved.
    if let Some(mut controller) = attempts.best {
        controller.may_be_improvable = attempts.limit.is_some() && !controller.is_ideal();
        return Ok(Verdict::Holds(controller));
    }
    if let Some(stop) = attempts.limit {
        return Err(stop);
    }
    // A prover whose budget is exhausted fails quietly.
    problem.limits.poll()?;
    Ok(Verdict::Unknown(Reason::NotFound {
        unrefuted,
        last_failure: attempts.last_failure,
    }))
}

fn try_to_refute(problem: &Problem<'_>) -> Result<Result<Refutation, Unrefuted>, Stop> {
    let composite = problem.composite;
    if composite.is_symbolic() {
        return Ok(Err(Unrefuted::SymbolicPlant));
    }
    // A value that was not tried might be the command that wins.
    if let Some(port) = &problem.plant.sampled {
        return Ok(Err(Unrefuted::SampledPort(port.clone())));
    }
    Ok(match refute(problem) {
        Ok(Some(refutation)) => Ok(refutation),
        Ok(None) if composite.is_cut_short() => Err(Unrefuted::PartialPlant(MAX_VERTICES)),
        Ok(None) => Err(Unrefuted::GamesWon),
        Err(stop) if is_final(&stop) => return Err(stop),
        Err(stop) => Err(Unrefuted::Stopped(stop)),
    })
}

struct Attempts<'a> {
    problem: &'a Problem<'a>,
    best: Option<Controller>,
    /// It is only tried if the brief searches give no controller.
    refutation: Option<Result<Refutation, Unrefuted>>,
    last_failure: Option<AttemptFailure>,
    /// The limit of the user's that an attempt has reached.
    limit: Option<Stop>,
    /// The zones that one search may expand.
    allowance: usize,
    has_spent_allowance: bool,
}

impl Attempts<'_> {
    fn try_all(&mut self) -> Result<(), Stop> {
        self.try_both()?;
        // Showing that there is no controller costs far less than searching for one in vain.
        if self.best.is_none() {
            self.refutation = Some(try_to_refute(self.problem)?);
        }
        if !matches!(self.refutation, Some(Ok(_))) && !self.problem.composite.is_symbolic() {
            self.allowance = THOROUGH_SEARCH;
            if self.has_spent_allowance {
                self.try_both()?;
            }
            if self.best.is_none() {
                self.try_with(Delays::Grid)?;
            }
        }
        Ok(())
    }

    /// With time and without.
    fn try_both(&mut self) -> Result<(), Stop> {
        // On a path, a controller that knows the times need not repeat a command until it is received.
        let order = match self.problem.objective.path() {
            Some(_) if !self.problem.composite.is_symbolic() => [Delays::Critical, Delays::Unknown],
            _ => [Delays::Unknown, Delays::Critical],
        };
        for delays in order {
            if !self.best.as_ref().is_some_and(Controller::is_ideal) {
                self.try_with(delays)?;
            }
        }
        Ok(())
    }

    /// Tries options until one gives a controller, or shows that the rest are hopeless.
    fn try_with(&mut self, delays: Delays) -> Result<(), Stop> {
        for options in self.options_to_try(delays) {
            match self.search(&options)? {
                SearchResult::Nothing if options.observation == Observation::Everything => break,
                SearchResult::Found(machine) => {
                    let is_large = machine.states.len() > READABLE_CONTROLLER_STATES
                        && options.observation != Observation::Nothing;
                    let blind = SearchOptions {
                        observation: Observation::Nothing,
                        ..options.clone()
                    };
                    if is_large && let SearchResult::Found(smaller) = self.search(&blind)? {
                        self.consider(&smaller)?;
                    }
                    let with_more_commands = self.with_more_commands(&machine, options)?;
                    if with_more_commands
                        .map_or(Ok(false), |candidate| self.consider(&candidate))?
                        || self.consider(&machine)?
                    {
                        break;
                    }
                }
                SearchResult::Nothing | SearchResult::CutShort => {}
            }
        }
        Ok(())
    }

    /// One that also commands the parts that `machine` leaves alone.
    fn with_more_commands(
        &mut self,
        machine: &Machine,
        options: SearchOptions,
    ) -> Result<Option<Machine>, Stop> {
        let Problem {
            composite,
            objective,
            ..
        } = self.problem;
        let uncommanded = machine.uncommanded(composite);
        if uncommanded.is_empty() || !options.is_proactive || objective.path().is_some() {
            return Ok(None);
        }
        Ok(
            match self.search(&SearchOptions {
                uncommanded,
                ..options
            })? {
                SearchResult::Found(machine) => Some(machine),
                SearchResult::Nothing | SearchResult::CutShort => None,
            },
        )
    }

    /// Whether its closed loop is proved. It is kept if it is the best so far.
    fn consider(&mut self, machine: &Machine) -> Result<bool, Stop> {
        let Some(controller) =
            self.unless_failed(Controller::new(self.problem, machine, self.best.as_ref()))?
        else {
            return Ok(false);
        };
        if self
            .best
            .as_ref()
            .is_none_or(|best| controller.is_better_than(best))
        {
            self.best = Some(controller);
        }
        Ok(true)
    }

    /// First those that make the smaller and the more useful controller.
    fn options_to_try(&self, delays: Delays) -> Vec<SearchOptions> {
        let Problem {
            composite,
            objective,
            ..
        } = self.problem;
        let can_overlook = delays != Delays::Grid && !composite.empty_signals().is_empty();
        let observations: &[Observation] = if can_overlook {
            &[
                Observation::Changes,
                Observation::Everything,
                Observation::Nothing,
            ]
        } else {
            &[Observation::Everything, Observation::Nothing]
        };
        let proactivities: &[bool] = match (objective.path(), delays) {
            (Some(_), _) => &[true],
            (None, Delays::Grid) => &[false],
            (None, _) => &[true, false],
        };
        let options = |is_proactive, observation| SearchOptions {
            delays,
            observation,
            is_proactive,
            uncommanded: Vec::new(),
        };
        proactivities
            .iter()
            .flat_map(|&is_proactive| {
                observations
                    .iter()
                    .map(move |&observation| options(is_proactive, observation))
            })
            .collect()
    }

    fn search(&mut self, options: &SearchOptions) -> Result<SearchResult, Stop> {
        let Problem {
            composite,
            preferences,
            prover,
            limits,
            ..
        } = self.problem;
        let allowance = if composite.is_symbolic() {
            SYMBOLIC_SEARCH
        } else {
            self.allowance
        };
        let search = Search {
            composite,
            preferences,
            options,
            allowance,
            budget: &limits.budget,
        };
        let searched = search.run(prover, &mut SearchMonitor::new(limits, prover));
        Ok(
            match self.unless_failed(searched.map_err(AttemptFailure::Stopped))? {
                Some(SearchResult::Found(machine)) => {
                    SearchResult::Found(machine.minimised(composite, &limits.budget)?)
                }
                Some(SearchResult::Nothing) => SearchResult::Nothing,
                Some(SearchResult::CutShort) => {
                    self.has_spent_allowance = true;
                    self.last_failure = Some(AttemptFailure::AllowanceSpent);
                    SearchResult::CutShort
                }
                None => SearchResult::CutShort,
            },
        )
    }

    /// Notes a failure and gives `None`, unless it ends all attempts.
    fn unless_failed<T>(&mut self, result: Result<T, AttemptFailure>) -> Result<Option<T>, Stop> {
        match result {
            Ok(value) => return Ok(Some(value)),
            // These bound one search, so another may still succeed.
            Err(AttemptFailure::Stopped(
                stop @ Stop::Exhausted(Exhaustion::States(_) | Exhaustion::Bytes(_)),
            )) => {
                self.limit = Some(stop);
            }
            Err(AttemptFailure::Stopped(stop)) if is_final(&stop) => return Err(stop),
            Err(failure) => self.last_failure = Some(failure),
        }
        Ok(None)
    }
}

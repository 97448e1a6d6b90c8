//! The order in which controllers are sought, and which of them is kept.

use tmcrl_base::{Exhaustion, Verdict};
use tmcrl_engine::reach::{Stop, Watch};

use super::agenda::{Delays, Heeding, Manner};
use super::composite::Target;
use super::defeat::{forbidden_start, refute};
use super::machine::Machine;
use super::outcome::is_final;
use super::strategy::{Search, Searched};
use super::{Defeat, Design, Outcome, Problem, Reason, Setback, Unrefuted};
use crate::effort::{BRIEF_SEARCH, MAX_VERTICES, READABLE_CONTROLLER_STATES, SYMBOLIC_SEARCH, THOROUGH_SEARCH};

pub(super) fn solve(problem: &Problem<'_>) -> Result<Outcome, Stop> {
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
    Ok(Verdict::Unknown(Reason::NotFound { unrefuted, last_failure: attempts.last_failure }))
}

fn try_to_refute(problem: &Problem<'_>) -> Result<Result<Defeat, Unrefuted>, Stop> {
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
    best: Option<Design>,
    /// It is only tried if the brief searches give no controller.
    refutation: Option<Result<Defeat, Unrefuted>>,
    last_failure: Option<Setback>,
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
        if !matches!(self.refutation, Some(Ok(_)))
            && !self.problem.composite.is_symbolic()
        {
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
        // On a path, a controller that knows the times need not repeat a command until it lands.
        let order = match self.problem.wish.path() {
            Some(_) if !self.problem.composite.is_symbolic() => [Delays::Critical, Delays::Unknown],
            _ => [Delays::Unknown, Delays::Critical],
        };
        for delays in order {
            if !self.best.as_ref().is_some_and(Design::is_ideal) {
                self.try_with(delays)?;
            }
        }
        Ok(())
    }

    /// Tries options until one gives a controller, or shows that the rest are hopeless.
    fn try_with(&mut self, delays: Delays) -> Result<(), Stop> {
        for manner in self.manners(delays) {
            match self.search(&manner)? {
                Searched::Nothing if manner.heeding == Heeding::Everything => break,
                Searched::Found(machine) => {
                    let is_large =
                        machine.states.len() > READABLE_CONTROLLER_STATES && manner.heeding != Heeding::Nothing;
                    let blind = Manner {
                        heeding: Heeding::Nothing,
                        ..manner.clone()
                    };
                    if is_large && let Searched::Found(smaller) = self.search(&blind)? {
                        self.consider(&smaller)?;
                    }
                    let livelier = self.livelier(&machine, manner)?;
                    if livelier.map_or(Ok(false), |candidate| self.consider(&candidate))?
                        || self.consider(&machine)?
                    {
                        break;
                    }
                }
                Searched::Nothing | Searched::CutShort => {}
            }
        }
        Ok(())
    }

    /// One that also commands the parts that `machine` leaves alone.
    fn livelier(&mut self, machine: &Machine, manner: Manner) -> Result<Option<Machine>, Stop> {
        let Problem {
            composite, wish, ..
        } = self.problem;
        let neglected = machine.neglected(composite);
        if neglected.is_empty() || !manner.takes_initiative || wish.path().is_some() {
            return Ok(None);
        }
        Ok(match self.search(&Manner { neglected, ..manner })? {
            Searched::Found(machine) => Some(machine),
            Searched::Nothing | Searched::CutShort => None,
        })
    }

    /// Whether its closed loop is proved. It is kept if it is the best so far.
    fn consider(&mut self, machine: &Machine) -> Result<bool, Stop> {
        let Some(design) = self.unless_failed(Design::new(self.problem, machine, self.best.as_ref()))?
        else {
            return Ok(false);
        };
        if self
            .best
            .as_ref()
            .is_none_or(|best| design.is_better_than(best))
        {
            self.best = Some(design);
        }
        Ok(true)
    }

    /// First those that make the smaller and the more useful controller.
    fn manners(&self, delays: Delays) -> Vec<Manner> {
        let Problem {
            composite, wish, ..
        } = self.problem;
        let can_overlook = delays != Delays::Grid && !composite.empty_signals().is_empty();
        let heedings: &[Heeding] = match can_overlook {
            true => &[Heeding::Changes, Heeding::Everything, Heeding::Nothing],
            false => &[Heeding::Everything, Heeding::Nothing],
        };
        let initiatives: &[bool] = match (wish.path(), delays) {
            (Some(_), _) => &[true],
            (None, Delays::Grid) => &[false],
            (None, _) => &[true, false],
        };
        let manner = |takes_initiative, heeding| Manner {
            delays,
            heeding,
            takes_initiative,
            neglected: Vec::new(),
        };
        initiatives
            .iter()
            .flat_map(|&takes_initiative| heedings.iter().map(move |&heeding| manner(takes_initiative, heeding)))
            .collect()
    }

    fn search(&mut self, manner: &Manner) -> Result<Searched, Stop> {
        let Problem {
            composite,
            aims,
            prover,
            limits,
            ..
        } = self.problem;
        let allowance = if composite.is_symbolic() { SYMBOLIC_SEARCH } else { self.allowance };
        let search = Search { composite, aims, manner, allowance, budget: &limits.budget };
        let searched = search.run(prover, &mut Watch::new(limits, prover));
        Ok(match self.unless_failed(searched.map_err(Setback::Stopped))? {
            Some(Searched::Found(machine)) => Searched::Found(machine.folded(composite, &limits.budget)?),
            Some(Searched::Nothing) => Searched::Nothing,
            Some(Searched::CutShort) => {
                self.has_spent_allowance = true;
                self.last_failure = Some(Setback::AllowanceSpent);
                Searched::CutShort
            }
            None => Searched::CutShort,
        })
    }

    /// Notes a failure and gives `None`, unless it ends all attempts.
    fn unless_failed<T>(&mut self, result: Result<T, Setback>) -> Result<Option<T>, Stop> {
        match result {
            Ok(value) => return Ok(Some(value)),
            // These bound one search, so another may still succeed.
            Err(Setback::Stopped(stop @ Stop::Exhausted(Exhaustion::States(_) | Exhaustion::Bytes(_)))) => {
                self.limit = Some(stop);
            }
            Err(Setback::Stopped(stop)) if is_final(&stop) => return Err(stop),
            Err(failure) => self.last_failure = Some(failure),
        }
        Ok(None)
    }
}

//! The order in which controllers are sought, and which of them is kept.

use tmcrl_base::Exhaustion;
use tmcrl_engine::reach::{Stop, Watch};

use super::agenda::{Delays, Heeding, Manner};
use super::belief::exhausted;
use super::composite::Target;
use super::defeat::{at_the_start, defeat};
use super::machine::Machine;
use super::strategy::Search;
use super::unfold::MOST_VERTICES;
use super::{Defeat, Design, Outcome, Problem, Setback, is_final};

/// The zones that one search may expand, at first and at last. They are counted so that the outcome
/// does not depend on the machine.
const BRIEF: usize = 5_000;
const THOROUGH: usize = 50_000;
const POLYHEDRA: usize = 300;
/// Beyond this many states, a controller that only goes by its clock is worth a try.
const READABLE: usize = 12;

pub(super) fn solve(problem: &Problem<'_>) -> Result<Outcome, Stop> {
    if problem.composite.start == Target::Bad {
        return Ok(Outcome::Impossible(at_the_start(problem.composite)));
    }
    let mut attempts = Attempts {
        problem,
        best: None,
        refutation: None,
        setback: None,
        limit: None,
        allowance: BRIEF,
        has_run_out: false,
    };
    if let Err(stop) = attempts.exhaust() {
        attempts.limit = Some(stop);
    }
    match attempts {
        Attempts {
            limit: Some(stop), ..
        } if stop.is_fault_of_data() => Err(stop),
        Attempts {
            refutation: Some(Refutation::Proved(defeat)),
            ..
        } => Ok(Outcome::Impossible(defeat)),
        // A limit takes nothing back of what was proved.
        Attempts {
            best: Some(mut design),
            limit,
            ..
        } => {
            let remark = "A limit cut short the search for a stronger or more useful controller.";
            design
                .guarantees
                .extend((limit.is_some() && !design.is_ideal()).then(|| remark.to_owned()));
            Ok(Outcome::Found(design))
        }
        Attempts {
            limit: Some(stop), ..
        } => Err(stop),
        Attempts {
            refutation,
            setback,
            ..
        } => {
            let doubt = if let Some(Refutation::Open(doubt)) = refutation {
                Some(doubt)
            } else {
                None
            };
            let causes = Vec::from_iter(doubt.into_iter().chain(setback)).join("; ");
            Err(Stop::Undecided(format!(
                "no controller was found, and it is not proved that there is none: {causes}"
            )))
        }
    }
}

/// What came of trying to prove that there is no controller.
enum Refutation {
    Proved(Defeat),
    /// With the reason.
    Open(String),
}

fn refute(problem: &Problem<'_>) -> Result<Refutation, Stop> {
    let Problem {
        plant, composite, ..
    } = problem;
    Ok(Refutation::Open(if composite.is_symbolic() {
        "that takes a value for every parameter, and no local that holds a fraction".to_owned()
    } else if let Some(port) = &plant.sampled {
        format!("only some values were tried on `{port}`")
    } else {
        match defeat(problem) {
            Ok(Some(defeat)) => return Ok(Refutation::Proved(defeat)),
            Ok(None) if composite.is_cut_short() => {
                format!("only {MOST_VERTICES} states of the plant were looked at")
            }
            Ok(None) => {
                "one that saw more of the plant, or had more clocks, might exist".to_owned()
            }
            Err(stop) => describe(problem, stop)?,
        }
    }))
}

/// A limit of the user's or a fault of the data is not described, but ends the work.
fn describe(problem: &Problem<'_>, stop: Stop) -> Result<String, Stop> {
    if is_final(&stop) {
        Err(stop)
    } else {
        Ok(stop.describe(&mut |term| problem.composite.speller.text(term)))
    }
}

/// How one search ended.
enum Searched {
    Found(Machine),
    Nothing,
    CutShort,
}

impl Searched {
    fn machine(self) -> Option<Machine> {
        if let Self::Found(machine) = self {
            Some(machine)
        } else {
            None
        }
    }
}

struct Attempts<'a> {
    problem: &'a Problem<'a>,
    best: Option<Design>,
    /// It is only tried if the brief searches give no controller.
    refutation: Option<Refutation>,
    /// The last thing that went wrong, other than that a search found nothing.
    setback: Option<String>,
    /// The limit of the user's that an attempt has reached.
    limit: Option<Stop>,
    allowance: usize,
    /// Whether a search has used up its allowance.
    has_run_out: bool,
}

impl Attempts<'_> {
    fn exhaust(&mut self) -> Result<(), Stop> {
        self.try_both()?;
        // Showing that there is no controller costs far less than searching for one in vain.
        if self.best.is_none() {
            self.refutation = Some(refute(self.problem)?);
        }
        if !matches!(self.refutation, Some(Refutation::Proved(_)))
            && !self.problem.composite.is_symbolic()
        {
            self.allowance = THOROUGH;
            if self.has_run_out {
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

    /// Tries manners until one gives a controller, or shows that the rest are hopeless.
    fn try_with(&mut self, delays: Delays) -> Result<(), Stop> {
        for manner in self.manners(delays) {
            match self.search(&manner)? {
                Searched::Nothing if manner.heeding == Heeding::Everything => break,
                Searched::Found(machine) => {
                    let is_large =
                        machine.states.len() > READABLE && manner.heeding != Heeding::Nothing;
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
        Ok(self
            .search(&Manner {
                neglected,
                ..manner
            })?
            .machine())
    }

    /// Whether its closed loop is proved. It is kept if it is the best so far.
    fn consider(&mut self, machine: &Machine) -> Result<bool, Stop> {
        let Some(design) = self.absorb(Design::new(self.problem, machine, self.best.as_ref()))?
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
        let allowance = if composite.is_symbolic() {
            POLYHEDRA
        } else {
            self.allowance
        };
        let found = Search {
            composite,
            aims,
            manner,
            allowance,
        }
        .run(prover, &mut Watch::new(limits, prover));
        self.has_run_out |= found.as_ref().is_err_and(|stop| *stop == exhausted());
        let ended = |found: Option<Machine>| {
            found.map_or(Searched::Nothing, |machine| {
                Searched::Found(machine.folded(composite))
            })
        };
        Ok(self
            .absorb(found.map(ended).map_err(Setback::from))?
            .unwrap_or(Searched::CutShort))
    }

    /// Notes a setback and gives `None`, unless it is a limit that ends all attempts.
    fn absorb<T>(&mut self, result: Result<T, Setback>) -> Result<Option<T>, Stop> {
        self.setback = Some(match result {
            Ok(value) => return Ok(Some(value)),
            // These bound one search, so another may still succeed.
            Err(Setback::Stopped(
                stop @ (Stop::Exhausted(Exhaustion::States(_))
                | Stop::Exhausted(Exhaustion::Bytes(_))),
            )) => {
                self.limit = Some(stop);
                return Ok(None);
            }
            Err(Setback::Stopped(stop)) => describe(self.problem, stop)?,
            Err(Setback::Rejected(reason)) => reason,
        });
        Ok(None)
    }
}

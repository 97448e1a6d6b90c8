//! The most permissive guards and deadlines that keep forbidden states out of reach: the forward
//! and backward analysis of Alla, Awad, Anwar and El-Hajri (2015), as a safety game.

mod actions;
mod confirm;
mod plant;
mod restrictions;
#[cfg(test)]
mod tests;

use super::automaton::{Automaton, Failure, require_zones};
use super::labelling::Labelling;
use actions::Controllable;
pub use plant::{Plant, read_forbidden};
pub use restrictions::{Deadline, Guard, Restrictions};
use tmcrl_base::source::Diagnostic;
use tmcrl_base::{Table, Verdict};
use tmcrl_engine::reach::{Cause, Defeat, Powers, SafetyGame, SearchMonitor, Stop, Strategy};
use tmcrl_model::{EdgeId, Model, Question, RealId, Step};
use tmcrl_process::{Observable, ObservableId};
use tmcrl_term::logic::{Prover, Term};

/// A safety game.
struct Problem<'a> {
    plant: &'a Model,
    name: &'a str,
    observables: &'a Table<ObservableId, Observable>,
    /// Those that the plant declares.
    actions: &'a [String],
    /// `E<>` of the forbidden states.
    question: &'a Question,
    controllable: &'a [String],
    /// Pairs of edges of which the second, by its guard, gives way to the first.
    priorities: &'a [[EdgeId; 2]],
    /// The clock that measures how long a step has waited, where the formalism has one.
    waiting_clock: &'a dyn Fn(&Step) -> Option<RealId>,
    /// How the values of actions are written in `controllable`.
    spell: &'a dyn Fn(&Term) -> String,
}

pub type Outcome = Verdict<Box<Controlled>, Box<Defeat>, Reason>;

#[derive(Debug)]
pub enum Reason {
    Stopped(Stop),
    /// Holding back the controllable action `higher` would free `lower`, and in the game the guards
    /// of the plant do not depend on what the controller allows.
    ControllablePriority {
        higher: String,
        lower: String,
    },
    /// The text of the controlled automaton has this error.
    Unreadable(Box<Diagnostic>),
    /// In the controlled automaton a forbidden state or a new timelock can be reached.
    FailedCheck,
}

/// Confirmed by the engine.
pub struct Controlled {
    pub game: SafetyGame,
    pub labelling: Labelling,
    pub strategy: Strategy,
    pub automaton: Automaton,
    pub restrictions: Restrictions,
    /// The automaton as `.tck`, unless that format cannot express it.
    pub text: Result<String, Diagnostic>,
    /// About that text.
    pub warnings: Vec<String>,
}

/// Solves the safety game, and checks the controlled automaton.
fn synthesise(
    problem: &Problem<'_>,
    prover: &Prover,
    monitor: &mut SearchMonitor<'_>,
) -> Result<Outcome, Vec<Diagnostic>> {
    let outcome = match solve(problem, prover, monitor) {
        Ok(outcome) => outcome,
        Err(Failure::Stopped(stop)) => Verdict::Unknown(Reason::Stopped(stop)),
        Err(Failure::Unfit(error)) => return Err(vec![error]),
    };
    if let Verdict::Unknown(Reason::Stopped(stop)) = &outcome {
        stop.or_input_error()?;
    }
    Ok(outcome)
}

fn solve(
    problem: &Problem<'_>,
    prover: &Prover,
    monitor: &mut SearchMonitor<'_>,
) -> Result<Outcome, Failure> {
    let mut labelling = Labelling::new(problem.plant, problem.observables);
    let game = SafetyGame::new(
        problem.plant,
        Some(problem.question),
        &labelling.conditions(),
    );
    require_zones(&game, prover)?;
    if !game.is_monotone(prover) {
        let error = Diagnostic::error(
            None,
            "`deadlock` and `timelock` can be forbidden only without a negation",
        );
        return Err(Failure::Unfit(error));
    }
    let plant = game.model();
    let controllable =
        Controllable::new(plant, problem.controllable, problem.spell).map_err(Failure::Unfit)?;
    labelling.forget(&game.forgotten(prover));
    let clocks_of = |step: &Step| {
        (problem.waiting_clock)(step)
            .map_or_else(|| actions::clocks(plant, step), |clock| vec![clock])
    };
    let powers = Powers {
        is_controllable: &|step| controllable.has(step),
        clocks_of: &clocks_of,
    };
    let outcome = game.play(&powers, prover, monitor)?;
    controllable.require_values_met().map_err(Failure::Unfit)?;
    if let Some(&edges) = problem
        .priorities
        .iter()
        .find(|[higher, _]| controllable.names(*higher))
        && !is_free_of_control(&outcome)
    {
        return Ok(Verdict::Unknown(controllable_priority(plant, edges)));
    }
    let strategy = match outcome {
        Ok(strategy) => strategy,
        Err(defeat) => return Ok(Verdict::Fails(Box::new(defeat))),
    };
    let automaton = Automaton::new(
        plant,
        &strategy.automaton,
        &labelling,
        problem.actions,
        prover.budget(),
    )?;
    let written = automaton.written(problem.name);
    let warnings = written
        .as_ref()
        .map_or(Vec::new(), |written| written.warnings.clone());
    let text = written.map(|written| written.text());
    let controlled = Controlled {
        restrictions: Restrictions::new(plant, &strategy.automaton, problem.waiting_clock),
        text,
        warnings,
        game,
        labelling,
        strategy,
        automaton,
    };
    let figures = monitor.figures;
    if let Err(reason) = controlled.confirm(prover, monitor) {
        return Ok(Verdict::Unknown(reason));
    }
    monitor.figures = figures;
    Ok(Verdict::Holds(Box::new(controlled)))
}

/// Whether the outcome is the same whatever control would do to the plant.
fn is_free_of_control(outcome: &Result<Strategy, Defeat>) -> bool {
    match outcome {
        Ok(Strategy { automaton, .. }) => {
            automaton.guards.is_empty()
                && automaton
                    .locations
                    .iter()
                    .all(|location| location.deadline.is_none())
        }
        Err(defeat) => defeat.cause == Cause::ForbiddenStart,
    }
}

fn controllable_priority(plant: &Model, edges: [EdgeId; 2]) -> Reason {
    let [higher, lower] = edges.map(|edge| {
        plant.edges[edge]
            .label
            .as_ref()
            .map_or("tau", |label| &label.action)
    });
    Reason::ControllablePriority {
        higher: higher.to_owned(),
        lower: lower.to_owned(),
    }
}

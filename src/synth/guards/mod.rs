//! The most permissive guards and deadlines that keep forbidden states out of reach: the forward
//! and backward analysis of Alla, Awad, Anwar and El-Hajri (2015), as a safety game.

mod actions;
mod confirm;
#[cfg(test)]
mod tests;

use super::automaton::{Automaton, Failure, require_zones};
use super::legend::Legend;
use actions::Controllable;
pub use actions::names_an_edge;
use tmcrl_base::Table;
use tmcrl_base::source::Diagnostic;
use tmcrl_engine::reach::{Cause, Contest, Defeat, Powers, Stop, Strategy, Watch};
use tmcrl_model::{EdgeId, Model, Question, RealId, Step};
use tmcrl_process::{Observable, ObservableId};
use tmcrl_term::logic::{Prover, Term};

pub struct Problem<'a> {
    pub plant: &'a Model,
    pub name: &'a str,
    pub observables: &'a Table<ObservableId, Observable>,
    /// Those that the plant declares.
    pub actions: &'a [String],
    /// `E<>` of the forbidden states.
    pub question: &'a Question,
    pub controllable: &'a [String],
    /// Pairs of edges of which the second, by its guard, gives way to the first.
    pub priorities: &'a [[EdgeId; 2]],
    /// The clock that measures how long a step has waited, where the formalism has one.
    pub waiting_clock: &'a dyn Fn(&Step) -> Option<RealId>,
    /// How the values of actions are written in `controllable`.
    pub spell: &'a dyn Fn(&Term) -> String,
}

pub enum Outcome {
    Controlled(Box<Controlled>),
    Defeated(Box<Defeat>),
}

/// Confirmed by the core.
pub struct Controlled {
    pub contest: Contest,
    pub legend: Legend,
    pub strategy: Strategy,
    pub automaton: Automaton,
    /// The automaton as `.tck`, unless that format cannot express it.
    pub text: Result<String, Diagnostic>,
    /// About that text.
    pub warnings: Vec<String>,
}

pub fn synthesise(
    problem: &Problem<'_>,
    prover: &Prover,
    watch: &mut Watch<'_>,
) -> Result<Outcome, Failure> {
    let mut legend = Legend::new(problem.plant, problem.observables);
    let contest = Contest::new(problem.plant, Some(problem.question), &legend.conditions());
    require_zones(&contest, prover)?;
    if !contest.is_monotone(prover) {
        let error = Diagnostic::error(
            None,
            "`deadlock` and `timelock` can be forbidden only without a negation",
        );
        return Err(Failure::Unfit(error));
    }
    let plant = contest.model();
    let controllable =
        Controllable::new(plant, problem.controllable, problem.spell).map_err(Failure::Unfit)?;
    legend.forget(&contest.forgotten(prover));
    let clocks_of = |step: &Step| {
        (problem.waiting_clock)(step).map_or_else(|| actions::clocks(plant, step), |clock| vec![clock])
    };
    let powers = Powers {
        is_controllable: &|step| controllable.has(step),
        clocks_of: &clocks_of,
    };
    let outcome = contest.play(&powers, prover, watch)?;
    controllable.require_values_met().map_err(Failure::Unfit)?;
    if let Some(&edges) = problem
        .priorities
        .iter()
        .find(|[higher, _]| controllable.names(*higher))
        && !is_free_of_control(&outcome)
    {
        return Err(Failure::Stopped(outranking(plant, edges)));
    }
    let strategy = match outcome {
        Ok(strategy) => strategy,
        Err(defeat) => return Ok(Outcome::Defeated(Box::new(defeat))),
    };
    let automaton = Automaton::new(plant, &strategy.automaton, &legend, problem.actions)?;
    let written = automaton.written(problem.name);
    let warnings = written
        .as_ref()
        .map_or(Vec::new(), |written| written.warnings.clone());
    let text = written.map(|written| written.text());
    let controlled = Controlled {
        text,
        warnings,
        contest,
        legend,
        strategy,
        automaton,
    };
    let figures = watch.figures;
    controlled.confirm(prover, watch)?;
    watch.figures = figures;
    Ok(Outcome::Controlled(Box::new(controlled)))
}

/// Whether the outcome is the same whatever control would do to the plant.
fn is_free_of_control(outcome: &Result<Strategy, Defeat>) -> bool {
    match outcome {
        Ok(Strategy { automaton, .. }) => {
            automaton.guards.is_empty()
                && automaton.locations.iter().all(|location| location.deadline.is_none())
        }
        Err(defeat) => defeat.cause == Cause::ForbiddenStart,
    }
}

/// In the game, the guards of the plant do not depend on what the controller allows.
fn outranking(plant: &Model, edges: [EdgeId; 2]) -> Stop {
    let [higher, lower] = edges.map(|edge| {
        plant.edges[edge]
            .label
            .as_ref()
            .map_or("tau", |label| &label.action)
    });
    Stop::Undecided(format!(
        "the controllable `{higher}` has priority over `{lower}`, so holding it back would free `{lower}`, \
         which the game does not model"
    ))
}

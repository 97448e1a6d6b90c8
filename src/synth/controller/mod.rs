//! Controllers for DEVS plants, by the inverse model of Song and Kim (2005).
//!
//! The plant is unfolded to its `composite` model. A `strategy` is sought in the game of partial
//! observation on that, whose states are `belief`s, and minimised to a `machine`. Its `delays` are
//! then widened to intervals. None of that is trusted: the `text` is read back as a `closed_loop`
//! and checked. Only a `refutation`, by a lost `game`, shows that there is no controller.

mod attempts;
mod automaton;
mod belief;
mod claims;
mod closed_loop;
mod commands;
mod composite;
mod cycles;
mod decisions;
mod declarations;
mod delays;
mod design;
mod game;
mod machine;
mod monitor;
mod objective;
mod outcome;
mod path;
mod plant;
mod preferences;
mod problem;
mod refutation;
mod strategy;
mod text;
mod unfold;

use tmcrl_base::source::{Diagnostic, FileId, Sources};
use tmcrl_engine::reach::{Limits, SearchMonitor, Stop};
use tmcrl_front::devs::FindInvariant;
use tmcrl_front::equations::Source;
use tmcrl_front::equations::write::Speller;
use tmcrl_syntax as syntax;

use composite::Composite;
use objective::Objective;
use path::Path;
use plant::{Loop, Plant};
use preferences::Preferences;
use problem::Problem;

pub use design::{Controller, DelayParameters, Strength};
pub use outcome::{
    AttemptFailure, Cause, Check, ObjectiveKind, Obstacle, ObstacleKind, Reason, Refutation,
    Unrefuted,
};

/// A text that says what the controller is to achieve.
#[derive(Clone, Copy)]
pub enum ObjectiveText {
    Path(FileId),
    Forbid(FileId),
}

pub type Outcome = tmcrl_base::Verdict<Controller, Refutation, Reason>;

pub struct Synthesis {
    pub outcome: Outcome,
    /// For the terms in a reason, which are those of the loop around the plant.
    pub speller: Speller,
}

/// `plant` names a model of `spec`. Errors may point into texts that are added to `sources`.
pub fn synthesise(
    spec: &Source,
    sources: &mut Sources,
    plant: FileId,
    objective_text: ObjectiveText,
    find_invariant: FindInvariant,
    limits: &Limits,
) -> Result<Synthesis, Vec<Diagnostic>> {
    let (result, speller) = with_problem(
        spec,
        sources,
        plant,
        objective_text,
        find_invariant,
        limits,
        attempts::solve,
    )?;
    let outcome = match result {
        Ok(outcome) => outcome,
        Err(stop) => {
            stop.or_input_error()?;
            Outcome::Unknown(Reason::Stopped(stop))
        }
    };
    Ok(Synthesis { outcome, speller })
}

/// As `synthesise`, but it only plays the games that every controller would win. They range over
/// the values that are tried on each port.
pub fn refute(
    spec: &Source,
    sources: &mut Sources,
    plant: FileId,
    objective_text: ObjectiveText,
    find_invariant: FindInvariant,
    limits: &Limits,
) -> Result<Result<Option<Refutation>, Stop>, Vec<Diagnostic>> {
    let (result, _) = with_problem(
        spec,
        sources,
        plant,
        objective_text,
        find_invariant,
        limits,
        refutation::refute,
    )?;
    Ok(result)
}

/// Unfolds the plant, and has `work` solve the problem.
fn with_problem<T>(
    spec: &Source,
    sources: &mut Sources,
    plant: FileId,
    objective_text: ObjectiveText,
    find_invariant: FindInvariant,
    limits: &Limits,
    work: impl FnOnce(&Problem<'_>) -> Result<T, Stop>,
) -> Result<(Result<T, Stop>, Speller), Vec<Diagnostic>> {
    let forbidden = match objective_text {
        ObjectiveText::Forbid(file) => {
            Some(syntax::parse_value(sources.text(file), file).map_err(|error| vec![error])?)
        }
        ObjectiveText::Path(_) => None,
    };
    let plant = &Plant::new(spec, sources, plant, forbidden.as_ref(), &limits.budget)?;
    let mut open = Loop::read(&plant.left_open(), sources, find_invariant, &limits.budget)?;
    let objective = &match (objective_text, forbidden) {
        (_, Some(forbidden)) => Objective::forbid(&mut open, forbidden)?,
        (ObjectiveText::Path(file) | ObjectiveText::Forbid(file), None) => {
            Objective::Follow(Path::read(&open.model, sources.text(file), file)?)
        }
    };
    let prover = &open.theory.prover;
    let composite = &match Composite::new(
        &open,
        plant,
        objective,
        &mut SearchMonitor::new(limits, prover),
    ) {
        Ok(composite) => composite,
        Err(stop) => return Ok((Err(stop), Speller::new(&open.theory))),
    };
    let problem = Problem {
        plant,
        objective,
        composite,
        preferences: Preferences::new(composite, objective),
        prover,
        find_invariant,
        limits,
    };
    if let Some(error) = problem.missing_step() {
        return Err(vec![error]);
    }
    Ok((work(&problem), Speller::new(&open.theory)))
}

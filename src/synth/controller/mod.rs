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
mod outcome;
mod path;
mod plant;
mod preferences;
mod refutation;
mod strategy;
mod text;
mod unfold;

use std::collections::BTreeSet;

use indexmap::IndexSet;
use tmcrl_base::Verdict;
use tmcrl_base::source::{Diagnostic, FileId, Sources, Spanned};
use tmcrl_engine::reach::{Limits, Stop, Watch};
use tmcrl_front::devs::FindInvariant;
use tmcrl_front::equations;
use tmcrl_front::equations::Source;
use tmcrl_front::equations::write::Speller;
use tmcrl_process::{Atom, Query};
use tmcrl_syntax::{self as syntax, Expr, Runs, print};
use tmcrl_term::logic::{Prover, Term};

use composite::{Composite, Target};
use path::{Path, spelt};
use plant::{Loop, Plant};
use preferences::Preferences;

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

pub type Outcome = Verdict<Controller, Refutation, Reason>;

pub struct Synthesis {
    pub outcome: Outcome,
    /// For the terms in a reason, which are those of the loop around the plant.
    pub speller: Speller,
}

enum Objective {
    Follow(Path),
    /// The term is over the variables of the plant that is left open.
    Forbid {
        text: String,
        term: Term,
    },
}

struct Problem<'a> {
    plant: &'a Plant,
    objective: &'a Objective,
    composite: &'a Composite<'a>,
    preferences: Preferences<'a>,
    prover: &'a Prover,
    find_invariant: FindInvariant,
    limits: &'a Limits,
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
            Verdict::Unknown(Reason::Stopped(stop))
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
    let composite = &match Composite::new(&open, plant, objective, &mut Watch::new(limits, prover))
    {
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

impl Objective {
    fn forbid(open: &mut Loop, forbidden: Expr) -> Result<Self, Vec<Diagnostic>> {
        let text = print::expr(&forbidden);
        let span = forbidden.span;
        let query = Spanned {
            value: syntax::Query::Eventually(Runs::Some, forbidden),
            span,
        };
        let mut terms = Vec::new();
        for query in equations::check_queries(&open.source, &[query])? {
            let posed = open
                .model
                .pose(&open.theory.question(&query).map_err(|error| vec![error])?);
            if let Some(observed) = posed
                .observed
                .iter()
                .find(|observed| matches!(observed.atom, Atom::Deadlock | Atom::Timelock))
            {
                let error = Diagnostic::error(
                    observed.span,
                    "this is a property of the closed loop, and not of the plant",
                );
                return Err(vec![error.help(
                    "a controller never lets time stop, and keeps the plant going where it can",
                )]);
            }
            if let Query::Possibly(term) = posed.query {
                terms.push(term);
            }
        }
        Ok(Self::Forbid {
            text,
            term: Term::any(terms),
        })
    }

    fn kind(&self) -> ObjectiveKind {
        match self {
            Self::Follow(_) => ObjectiveKind::Path,
            Self::Forbid { .. } => ObjectiveKind::Prohibition,
        }
    }

    fn path(&self) -> Option<&Path> {
        if let Self::Follow(path) = self {
            Some(path)
        } else {
            None
        }
    }

    fn forbidden(&self) -> Option<&Term> {
        if let Self::Forbid { term, .. } = self {
            Some(term)
        } else {
            None
        }
    }
}

impl Problem<'_> {
    /// The first step of the path that the plant has no transition for.
    fn missing_step(&self) -> Option<Diagnostic> {
        let composite = self.composite;
        let path = self
            .objective
            .path()
            .filter(|_| !self.composite.is_cut_short())?;
        let mut taken = BTreeSet::new();
        for arc in composite
            .arcs
            .values()
            .filter(|arc| arc.target != Target::Bad && !arc.movers.is_empty())
        {
            taken.insert((composite.vertices[arc.source].position, &arc.leads_to));
        }
        let step = path
            .steps
            .iter()
            .find(|step| !taken.contains(&(step.from, &path.states[step.to])))?;
        let [from, to] =
            [step.from, step.to].map(|position| spelt(composite.model, &path.states[position]));
        let here = composite
            .arcs
            .values()
            .filter(|arc| composite.vertices[arc.source].position == step.from);
        let exits = here
            .filter(|arc| !arc.movers.is_empty())
            .map(|arc| spelt(composite.model, &arc.leads_to));
        let advice = match Vec::from_iter(IndexSet::<String>::from_iter(exits)).as_slice() {
            [] => "it has no transition there at all".to_owned(),
            exits => format!("from there it can go to `{}`", exits.join("` or `")),
        };
        let tried = self
            .plant
            .sampled
            .as_ref()
            .map(|port| format!(", with the values that are tried on `{port}`"));
        let message = format!(
            "the plant has no transition from `{from}` to `{to}`{}",
            tried.unwrap_or_default()
        );
        Some(Diagnostic::error(step.span, message).help(advice))
    }
}

//! Controllers for DEVS plants, by the inverse model of Song and Kim (2005).
//!
//! The plant is unfolded to its `composite` model. A `strategy` is sought over what a controller
//! can know of it, and folded to a `machine`, whose `delays` are then stretched. None of that is
//! trusted: the `text` is read back as a `closed` loop and checked. Only a `defeat` in the timed
//! game shows that there is no controller.

mod agenda;
mod aims;
mod attempts;
mod automaton;
mod belief;
mod board;
mod closed;
mod commands;
mod composite;
mod cycles;
mod defeat;
mod delays;
mod design;
mod machine;
mod monitor;
mod needs;
mod path;
mod plant;
mod queries;
mod strategy;
#[cfg(test)]
mod tests;
mod text;
mod unfold;

use std::collections::BTreeSet;

use indexmap::IndexSet;
use tmcrl_base::source::{Diagnostic, FileId, Sources, Spanned};
use tmcrl_engine::reach::{Limits, Stop, Watch};
use tmcrl_front::devs::FindInvariant;
use tmcrl_front::equations;
use tmcrl_front::equations::Source;
use tmcrl_process::{Atom, Query};
use tmcrl_syntax::{self as syntax, Expr, Runs, print};
use tmcrl_term::logic::{Prover, Term};

use aims::Aims;
use composite::{Composite, Target};
use path::{Path, spelt};
use plant::{Loop, Plant};

pub use design::{Design, Parameters, Strength};

/// A text that says what the controller is to achieve.
#[derive(Clone, Copy)]
pub enum Asked {
    Path(FileId),
    Forbid(FileId),
}

pub enum Outcome {
    Found(Design),
    Impossible(Defeat),
    Unknown(Stop),
}

/// Why there is no controller.
#[derive(Clone, Debug)]
pub struct Defeat {
    pub reason: String,
    /// The uncontrollable event that is to blame, and the state of the plant in question.
    pub event: Option<String>,
    pub state: Option<String>,
}

enum Wish {
    Follow(Path),
    /// The term is over the variables of the plant that is left open.
    Forbid {
        text: String,
        term: Term,
    },
}

struct Problem<'a> {
    plant: &'a Plant,
    wish: &'a Wish,
    composite: &'a Composite<'a>,
    aims: Aims<'a>,
    prover: &'a Prover,
    find_invariant: FindInvariant,
    limits: &'a Limits,
}

/// Why one attempt gave no controller.
enum Setback {
    /// With the reason, as a sentence.
    Rejected(String),
    Stopped(Stop),
}

impl From<Stop> for Setback {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// Whether the user asked for this end or the plant is at fault, so that nothing else is to be tried.
fn is_final(stop: &Stop) -> bool {
    matches!(stop, Stop::Exhausted(_)) || stop.is_fault_of_data()
}

/// `plant` names a model of `spec`. Errors may point into texts that are added to `sources`.
pub fn synthesise(
    spec: &Source,
    sources: &mut Sources,
    plant: FileId,
    asked: Asked,
    find_invariant: FindInvariant,
    limits: &Limits,
) -> Result<Outcome, Vec<Diagnostic>> {
    with_problem(
        spec,
        sources,
        plant,
        asked,
        find_invariant,
        limits,
        attempts::solve,
    )?
    .or_else(|stop| stop.or_input_error().map(|()| Outcome::Unknown(stop)))
}

fn with_problem<T>(
    spec: &Source,
    sources: &mut Sources,
    plant: FileId,
    asked: Asked,
    find_invariant: FindInvariant,
    limits: &Limits,
    work: impl FnOnce(&Problem<'_>) -> Result<T, Stop>,
) -> Result<Result<T, Stop>, Vec<Diagnostic>> {
    let forbidden = match asked {
        Asked::Forbid(file) => {
            Some(syntax::parse_value(sources.text(file), file).map_err(|error| vec![error])?)
        }
        Asked::Path(_) => None,
    };
    let plant = &Plant::new(spec, sources, plant, forbidden.as_ref())?;
    let mut open = Loop::read(&plant.left_open(), sources, find_invariant)?;
    let wish = &match (asked, forbidden) {
        (_, Some(forbidden)) => Wish::forbid(&mut open, forbidden)?,
        (Asked::Path(file) | Asked::Forbid(file), None) => {
            Wish::Follow(Path::read(&open.model, sources.text(file), file)?)
        }
    };
    let prover = &open.theory.prover;
    let composite = &match Composite::new(&open, plant, wish, &mut Watch::new(limits, prover)) {
        Ok(composite) => composite,
        Err(stop) => return Ok(Err(stop)),
    };
    let problem = Problem {
        plant,
        wish,
        composite,
        aims: Aims::new(composite, wish),
        prover,
        find_invariant,
        limits,
    };
    problem
        .missing_step()
        .map_or_else(|| Ok(work(&problem)), |error| Err(vec![error]))
}

impl Wish {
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
            terms.extend(if let Query::Possibly(term) = posed.query {
                Some(term)
            } else {
                None
            });
        }
        Ok(Self::Forbid {
            text,
            term: Term::any(terms),
        })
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
            .wish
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
        let [from, to] = [step.from, step.to].map(|position| spelt(composite.model, &path.states[position]));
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

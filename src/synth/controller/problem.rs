//! An unfolded plant with its objective, as every attempt at a controller sees it.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use tmcrl_base::source::Diagnostic;
use tmcrl_engine::reach::Limits;
use tmcrl_front::devs::FindInvariant;
use tmcrl_term::logic::Prover;

use super::composite::{Composite, Target};
use super::objective::Objective;
use super::path::spelt;
use super::plant::Plant;
use super::preferences::Preferences;

pub struct Problem<'a> {
    pub plant: &'a Plant,
    pub objective: &'a Objective,
    pub composite: &'a Composite<'a>,
    pub preferences: Preferences<'a>,
    pub prover: &'a Prover,
    pub find_invariant: FindInvariant,
    pub limits: &'a Limits,
}

impl Problem<'_> {
    /// The first step of the path that the plant has no transition for.
    pub fn missing_step(&self) -> Option<Diagnostic> {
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

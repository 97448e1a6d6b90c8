//! The queries that a closed loop states of itself.

use indexmap::IndexSet;
use tmcrl_base::{Table, TableIndex};
use tmcrl_model::LocationId;

use super::machine::{Machine, StateId};
use super::needs::Words;
use super::path::{Path, parts};
use super::{Problem, Wish};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Required,
    /// Stated if it holds, and then kept while the delays are stretched.
    Wanted,
    /// Stated if it holds.
    Optional,
    /// Stated if it holds and the one before does not.
    Fallback,
}

#[derive(Clone)]
pub struct Stated {
    pub name: String,
    pub query: String,
    pub need: Need,
}

/// The queries that may be stated. Under a prohibition the first is that it is kept.
/// `names` are those of the machine's states.
pub(super) fn candidates(
    problem: &Problem<'_>,
    machine: &Machine,
    names: &Table<StateId, String>,
) -> Vec<Stated> {
    let mut all = match problem.wish {
        Wish::Follow(path) => about_path(problem, machine, names, path),
        Wish::Forbid { text, .. } => about_prohibition(problem, machine, text),
    };
    let mut taken = Words::default();
    for claim in all.iter_mut().filter(|claim| claim.need != Need::Fallback) {
        claim.name = taken.fresh(&claim.name);
    }
    all
}

fn about_prohibition(problem: &Problem<'_>, machine: &Machine, forbidden: &str) -> Vec<Stated> {
    let mut all = vec![
        stated("safe", format!("A[] !({forbidden})"), Need::Required),
        stated("no_timelock", "A[] !timelock".to_owned(), Need::Required),
        stated("no_deadlock", "A[] !deadlock".to_owned(), Need::Wanted),
    ];
    for id in machine.commanded(problem.composite) {
        let part = &problem.composite.model.components[id];
        let name = part.name.replace('.', "_");
        let home = &part.locations[LocationId::new(0)].name;
        let home = format!("{}.{home}", part.name);
        if part.locations.len() > 1 {
            all.push(stated(
                &format!("{name}_moves"),
                format!("E<> !{home}"),
                Need::Optional,
            ));
            all.push(stated(
                &format!("{name}_returns"),
                format!("!{home} --> {home}"),
                Need::Wanted,
            ));
        }
    }
    all
}

fn about_path(
    problem: &Problem<'_>,
    machine: &Machine,
    names: &Table<StateId, String>,
    path: &Path,
) -> Vec<Stated> {
    let model = problem.composite.model;
    let condition = |state: &Vec<LocationId>| {
        let atoms = parts(model)
            .zip(state)
            .map(|(part, &location)| format!("{}.{}", part.name, part.locations[location].name));
        Vec::from_iter(atoms).join(" && ")
    };
    let states = Vec::from_iter(path.states.iter().map(condition));
    let bracketed = |state: &String| {
        if parts(model).count() > 1 {
            format!("({state})")
        } else {
            state.clone()
        }
    };
    let distinct = Vec::from_iter(IndexSet::<String>::from_iter(states.iter().map(bracketed)));
    let on_path = distinct.join(" || ");
    let idle = machine
        .states
        .iter()
        .filter(|(_, state)| state.transitions.is_empty());
    let idle = String::from_iter(
        idle.map(|(id, _)| format!(" || {}.{}", problem.plant.names.control, names[id])),
    );
    let mut all = Vec::new();
    // A query that could not fail is left out: that the plant is in some state, or reaches its first.
    if distinct.len()
        < parts(model)
            .map(|part| part.locations.len())
            .fold(1, usize::saturating_mul)
    {
        all.push(stated("on_path", format!("A[] {on_path}"), Need::Optional));
        all.push(stated(
            "on_path",
            format!("A[] {on_path}{idle}"),
            Need::Fallback,
        ));
    }
    all.push(stated(
        "no_timelock",
        "A[] !timelock".to_owned(),
        Need::Optional,
    ));
    for (position, state) in states.iter().enumerate() {
        let (name, sure, goal) = match path.after(position).map(|next| &states[next]) {
            Some(next) => (
                format!("step{}", position + 1),
                format!("{state} --> {next}"),
                next,
            ),
            None if *state == states[0] => continue,
            None => ("arrives".to_owned(), format!("A<> {state}"), state),
        };
        all.push(stated(&name, sure, Need::Optional));
if *goal != states[0] { all.push(stated(&name, format!("E<> {goal}"), Need::Fallback)); }
    }
    all
}

fn stated(name: &str, query: String, need: Need) -> Stated {
    Stated {
        name: name.to_owned(),
        query,
        need,
    }
}

/// Those of `candidates` to state, given which hold. All are then required.
pub fn chosen(candidates: &[Stated], holding: &[bool]) -> Vec<Stated> {
    let is_chosen = |&(index, claim): &(usize, &Stated)| match claim.need {
        Need::Required => true,
        Need::Wanted | Need::Optional => holding[index],
        Need::Fallback => holding[index] && !holding[index - 1],
    };
    let required = |(_, claim): (usize, &Stated)| Stated {
        need: Need::Required,
        ..claim.clone()
    };
    candidates
        .iter()
        .enumerate()
        .filter(is_chosen)
        .map(required)
        .collect()
}

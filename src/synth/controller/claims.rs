//! The queries that a closed loop states of itself.

use indexmap::IndexSet;
use tmcrl_base::{Table, TableIndex};
use tmcrl_model::LocationId;

use super::declarations::UsedNames;
use super::machine::{Machine, StateId};
use super::objective::Objective;
use super::path::{Path, parts};
use super::problem::Problem;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Importance {
    Required,
    /// Stated if it holds, and then kept while the delays are widened.
    Wanted,
    /// Stated if it holds.
    Optional,
    /// Stated if it holds and the one before does not.
    Fallback,
}

#[derive(Clone)]
pub struct Claim {
    pub name: String,
    pub query: String,
    pub importance: Importance,
}

/// The queries that may be stated. Under a prohibition the first is that it is kept.
/// `names` are those of the machine's states.
pub(super) fn candidates(
    problem: &Problem<'_>,
    machine: &Machine,
    names: &Table<StateId, String>,
) -> Vec<Claim> {
    let mut all = match problem.objective {
        Objective::Follow(path) => about_path(problem, machine, names, path),
        Objective::Forbid { text, .. } => about_prohibition(problem, machine, text),
    };
    let mut taken = UsedNames::default();
    for claim in all
        .iter_mut()
        .filter(|claim| claim.importance != Importance::Fallback)
    {
        claim.name = taken.fresh(&claim.name);
    }
    all
}

fn about_prohibition(problem: &Problem<'_>, machine: &Machine, forbidden: &str) -> Vec<Claim> {
    let mut all = vec![
        claim("safe", format!("A[] !({forbidden})"), Importance::Required),
        claim(
            "no_timelock",
            "A[] !timelock".to_owned(),
            Importance::Required,
        ),
        claim(
            "no_deadlock",
            "A[] !deadlock".to_owned(),
            Importance::Wanted,
        ),
    ];
    for id in machine.commanded(problem.composite) {
        let part = &problem.composite.model.components[id];
        let name = part.name.replace('.', "_");
        let home = &part.locations[LocationId::new(0)].name;
        let home = format!("{}.{home}", part.name);
        if part.locations.len() > 1 {
            all.push(claim(
                &format!("{name}_moves"),
                format!("E<> !{home}"),
                Importance::Optional,
            ));
            all.push(claim(
                &format!("{name}_returns"),
                format!("!{home} --> {home}"),
                Importance::Wanted,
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
) -> Vec<Claim> {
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
        all.push(claim(
            "on_path",
            format!("A[] {on_path}"),
            Importance::Optional,
        ));
        all.push(claim(
            "on_path",
            format!("A[] {on_path}{idle}"),
            Importance::Fallback,
        ));
    }
    all.push(claim(
        "no_timelock",
        "A[] !timelock".to_owned(),
        Importance::Optional,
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
        all.push(claim(&name, sure, Importance::Optional));
        if *goal != states[0] {
            all.push(claim(&name, format!("E<> {goal}"), Importance::Fallback));
        }
    }
    all
}

fn claim(name: &str, query: String, importance: Importance) -> Claim {
    Claim {
        name: name.to_owned(),
        query,
        importance,
    }
}

/// Those of `candidates` to state, given which hold. All are then required.
pub fn chosen(candidates: &[Claim], holding: &[bool]) -> Vec<Claim> {
    let is_chosen = |&(index, claim): &(usize, &Claim)| match claim.importance {
        Importance::Required => true,
        Importance::Wanted | Importance::Optional => holding[index],
        Importance::Fallback => holding[index] && !holding[index - 1],
    };
    let required = |(_, claim): (usize, &Claim)| Claim {
        importance: Importance::Required,
        ..claim.clone()
    };
    candidates
        .iter()
        .enumerate()
        .filter(is_chosen)
        .map(required)
        .collect()
}

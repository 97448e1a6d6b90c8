//! Guesses that the two sides give the same answer to each question, as two tables do that are laid
//! out differently: `get(k, b) == get(k, b')` for all `k` (Hoare 1972).
//!
//! Such a variable is free in the facts of a region. No step changes it, so a fact that is kept is
//! kept for each of its values.

use std::sync::Arc;

use indexmap::IndexMap;
use tmcrl_process::Theory;
use tmcrl_term::inductive::Definitions;
use tmcrl_term::logic::{Function, Sort, Term, Var};

use super::guesses::opposite_parameters;
use crate::claims::game::Game;
use crate::effort::MAX_GUESSED_MAPS;

/// For each sort, the variable that stands for all its values.
#[derive(Clone, Default)]
pub struct Universals(IndexMap<Sort, Var>);

impl Universals {
    pub fn vars(&self) -> Vec<Var> {
        self.0.values().cloned().collect()
    }

    /// Each is to be tried on its own.
    pub fn guesses(
        &mut self,
        theory: &Theory,
        definitions: &Definitions<'_>,
        game: &Game,
    ) -> Vec<Term> {
        let mut maps = theory.rewriter().defined_maps();
        maps.retain(|map| map.arguments.len() == 2 && definitions.flaw(map).is_none());
        let mut guesses = Vec::new();
        for (left, right) in opposite_parameters(game) {
            let of_left = self.observations(theory, &maps, &left);
            let of_right = self.observations(theory, &maps, &right);
            for (key, a) in &of_left {
                let alike = of_right
                    .iter()
                    .filter(|(other, b)| other == key && b.sort() == a.sort());
                guesses.extend(alike.map(|(_, b)| agreement(theory, a, b)));
            }
        }
        // The same map on both sides is the most likely.
        guesses.sort_by_key(|guess| !has_one_map(guess));
        guesses.truncate(MAX_GUESSED_MAPS);
        guesses
    }

    /// The calls that ask the data in `parameter` about a key, each with that key.
    fn observations(
        &mut self,
        theory: &Theory,
        maps: &[Arc<Function>],
        parameter: &Var,
    ) -> Vec<(Var, Term)> {
        let is_constructed = |sort: &Sort| theory.rewriter().has_constructors(sort);
        let mut observations = Vec::new();
        for map in maps.iter().filter(|map| map.result != *parameter.sort()) {
            for position in [0, 1] {
                let key_sort = &map.arguments[1 - position];
                if map.arguments[position] == *parameter.sort()
                    && parameter.sort().is_opaque()
                    && !is_constructed(key_sort)
                {
                    let any = || theory.variables().declare("key", key_sort.clone());
                    let key = self.0.entry(key_sort.clone()).or_insert_with(any);
                    let mut arguments = vec![key.term(); 2];
                    arguments[position] = parameter.term();
                    observations.push((key.clone(), Term::unevaluated(map, arguments)));
                }
            }
        }
        observations
    }

    /// The `facts`, and their instances for the variables in `chosen`.
    pub fn instantiated(&self, theory: &Theory, facts: &Term, chosen: &[Var]) -> Term {
        let instance = |var: &Var| {
            let key = self.0.get(var.sort())?;
            Some(theory.rewriter().replacing(key, var.term()).apply(facts))
        };
        facts.and(&Term::all(chosen.iter().filter_map(instance)))
    }
}

/// Two implications are easier to prove, one at a time, than an equivalence.
fn agreement(theory: &Theory, a: &Term, b: &Term) -> Term {
    match a.sort() {
        Sort::Bool => a.implies(b).and(&b.implies(a)),
        _ => theory.rewriter().equals(a, b),
    }
}

fn has_one_map(guess: &Term) -> bool {
    let calls = guess.calls_of_maps();
    let mut maps = calls.iter().filter_map(|call| Some(call.as_call()?.0));
    let first = maps.next();
    maps.all(|map| Some(map) == first)
}

//! Removes the parameters that are constant, equal to another, or without influence. A record
//! usually equals the parameter that it records, and so costs nothing.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use tmcrl_base::{Budget, Exhaustion};
use tmcrl_process::linear::LinearProcess;
use tmcrl_term::logic::{Substitution, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use super::system::System;

pub fn remove_redundant(system: &mut System, budget: &Budget) -> Result<(), Exhaustion> {
    let meanings = meanings(&system.process, budget, &system.rewriter)?;
    let is_kept = |var: &Var| meanings.get(var).and_then(Term::as_var) == Some(var);
    system.process.retain_parameters(is_kept);
    system
        .readings
        .retain(|reading| reading.atom.is_some() || !meanings.apply(&reading.value).is_value());
    system.substitute(&meanings);
    remove_unread(system);
    Ok(())
}

pub fn remove_unread(system: &mut System) {
    let mut read = system.observed();
    system.deadline.collect_variables(&mut read);
    let read = system.process.influencing(read);
    system.process.retain_parameters(|var| read.contains(var));
    system
        .readings
        .retain(|reading| reading.atom.is_some() || reading.value.variables().is_subset(&read));
}

/// For each parameter, its constant value or the first parameter that always equals it. All start
/// as constants, and are told apart until every step treats those of one meaning alike.
fn meanings(
    process: &LinearProcess,
    budget: &Budget,
    rewriter: &Rewriter,
) -> Result<Substitution, Exhaustion> {
    let parameters = &process.header.parameters;
    let mut meanings = rewriter.substitution(
        parameters
            .iter()
            .map(|parameter| (parameter.var.clone(), parameter.initial.clone())),
    );
    loop {
        budget.poll()?;
        let mut changes: BTreeMap<&Var, Vec<(usize, Term)>> = BTreeMap::new();
        let possible = process
            .summands
            .iter()
            .filter(|summand| !meanings.apply(&summand.condition).is_false());
        for (index, summand) in possible.enumerate() {
            for (var, value) in summand
                .next
                .updates()
                .map(|(var, value)| (var, meanings.apply(value)))
            {
                if meanings.get(var) != Some(&value) {
                    changes.entry(var).or_default().push((index, value));
                }
            }
        }
        let mut firsts = FxHashMap::default();
        let mut refined = rewriter.substitution([]);
        for parameter in parameters {
            let old = meanings.apply(&parameter.var.term());
            let changes = changes.remove(&parameter.var);
            let new = match changes {
                None if old == parameter.initial => old,
                _ => firsts
                    .entry((old, parameter.var.sort(), changes))
                    .or_insert_with(|| parameter.var.term())
                    .clone(),
            };
            refined.insert(parameter.var.clone(), new);
        }
        if refined.iter().eq(meanings.iter()) {
            return Ok(meanings);
        }
        meanings = refined;
    }
}

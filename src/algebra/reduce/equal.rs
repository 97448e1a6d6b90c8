//! Reading one parameter in place of others that always equal it. A record usually equals the
//! parameter that it records, and so costs nothing.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use tmcrl_process::linear::{Header, LinearProcess, Parameter, Summand};
use tmcrl_term::logic::{Prover, Substitution, Term, Var};

/// `None` if there are none, or the budget runs out.
pub fn replace_equal(prover: &Prover, process: &LinearProcess) -> Option<LinearProcess> {
    let representatives = representatives(prover, process)?;
    let is_kept = |var: &Var| representatives.get(var).and_then(Term::as_var) == Some(var);
    process
        .header
        .parameters
        .iter()
        .find(|parameter| !is_kept(&parameter.var))?;
    let mut smaller = process.clone();
    smaller.retain_parameters(is_kept);
    smaller.substitute(&representatives);
    Some(smaller)
}

/// For each parameter, the first that always equals it. Those that start alike are told apart until
/// every step treats equals alike. Operands share no parameter, and each keeps its way to finish.
fn representatives(prover: &Prover, process: &LinearProcess) -> Option<Substitution> {
    let header = &process.header;
    let owners = header.owners();
    let endings = header
        .operands
        .values()
        .map(|operand| &operand.finished)
        .chain([&header.finished]);
    let endings = BTreeSet::from_iter(endings.flatten().map(|(var, _)| var));
    let start = |parameter: &Parameter| {
        let var = &parameter.var;
        (
            owners[var],
            var.sort().clone(),
            parameter.initial.clone(),
            endings.get(var).copied(),
        )
    };
    let mut classes = first_of_each(prover, header, start);
    loop {
        prover.budget().poll().ok()?;
        let mut changes = FxHashMap::<&Var, Vec<(usize, Term)>>::default();
        let is_possible = |summand: &&Summand| {
            let mut tests = summand
                .condition
                .conjuncts()
                .iter()
                .filter(|part| part.is_literal());
            !tests.any(|test| classes.apply(test).is_false())
        };
        for (index, summand) in process.summands.iter().filter(is_possible).enumerate() {
            for (var, value) in summand.next.updates() {
                let value = classes.apply(value);
                if classes.get(var) != Some(&value) {
                    changes.entry(var).or_default().push((index, value));
                }
            }
        }
        let refined = first_of_each(prover, header, |parameter| {
            (classes.get(&parameter.var), changes.get(&parameter.var))
        });
        if refined.iter().eq(classes.iter()) {
            return Some(classes);
        }
        classes = refined;
    }
}

/// Maps each parameter to the first with the same key.
fn first_of_each<K: std::hash::Hash + Eq>(
    prover: &Prover,
    header: &Header,
    key: impl Fn(&Parameter) -> K,
) -> Substitution {
    let mut firsts = FxHashMap::default();
    let first = |parameter: &Parameter| {
        let first = firsts
            .entry(key(parameter))
            .or_insert_with(|| parameter.var.term());
        (parameter.var.clone(), first.clone())
    };
    prover
        .rewriter()
        .substitution(header.parameters.iter().map(first))
}

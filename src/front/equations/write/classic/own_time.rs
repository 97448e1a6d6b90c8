//! All that a specification's own `Time` lets us decide: conditions without variables, which its
//! rules evaluate once `Time` is read as plain data.

use std::cmp::Ordering;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tmcrl_base::source::Diagnostic;
use tmcrl_process::linear::LinearProcess;
use tmcrl_process::{self as spec, Scope, Theory};
use tmcrl_syntax::{Expr, first_timing};
use tmcrl_term::logic::{Node, Term};

use super::compared_times;
use crate::equations::write::Quoter;
use crate::equations::{Source, check_values};

pub fn warning(source: &Source) -> Diagnostic {
    let message = "this specification's own `Time` is not interpreted, so nothing that depends on a variable time is pruned";
    Diagnostic::warning(first_timing(&source.syntax), message).help(
        "the result holds for every `le` that is a total order with `time0` as its least element",
    )
}

/// Drops the summands that those conditions rule out.
pub fn decide_closed_conditions(
    source: &Source,
    mut quoter: Quoter<'_>,
    process: &mut LinearProcess,
) -> Result<(), Vec<Diagnostic>> {
    let literals = process
        .summands
        .iter()
        .flat_map(|summand| summand.condition.literals());
    let closed: IndexSet<Term> = literals
        .filter(|literal| !literal.has_variables())
        .cloned()
        .collect();

    let questions = Vec::from_iter(closed.iter().map(|literal| {
        match compared(literal) {
            Some([a, b]) => [[&a, &b], [&b, &a]]
                .map(|pair| Expr::named("le", quoter.terms(&pair.map(Term::clone))))
                .to_vec(),
            None => vec![quoter.term(literal)],
        }
    }));
    let untimed = source.without_timing()?;
    let plain = Theory::new(&untimed, quoter.theory.prover.budget())?;
    let value = |expr: Option<spec::Expr>| {
        let value = plain.term(&expr?, &mut Scope::default()).ok()?;
        value.is_value().then(|| value.is_true())
    };
    let mut answers = check_values(&untimed, &questions.concat())
        .into_iter()
        .map(value);
    let mut decided = FxHashMap::default();
    for (literal, asked) in closed.iter().zip(&questions) {
        let truth = match (
            literal.node(),
            &Vec::from_iter(answers.by_ref().take(asked.len()))[..],
        ) {
            (_, [only]) => *only,
            (Node::Compare(_, signs), [Some(true), Some(true)]) => Some(signs.has(Ordering::Equal)),
            (Node::Compare(_, signs), [Some(true), Some(false)]) => Some(signs.has(Ordering::Less)),
            (Node::Compare(_, signs), [Some(false), Some(true)]) => {
                Some(signs.has(Ordering::Greater))
            }
            _ => None,
        };
        if let Some(truth) = truth {
            decided.insert(literal, Term::truth(truth));
        }
    }
    process.summands.retain_mut(|summand| {
        summand.condition = summand
            .condition
            .map_literals(&mut |literal| decided.get(literal).unwrap_or(literal).clone());
        !summand.condition.is_false()
    });
    Ok(())
}

fn compared(literal: &Term) -> Option<[Term; 2]> {
    if let Node::Compare(sum, _) = literal.node() {
        compared_times(sum)
    } else {
        None
    }
}

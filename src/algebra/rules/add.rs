//! Adding the results of rules to the graph. A new summand is at once matched against the rules
//! that apply to a summand on its own.

use std::rc::Rc;

use egg::Id;
use tmcrl_base::Table;
use tmcrl_base::source::limits;
use tmcrl_process::invariant::Invariant;
use tmcrl_process::linear::{InvariantId, LinearProcess, Standing, Summand};
use tmcrl_term::logic::{Prover, Term};

use super::sums;
use crate::effort::MAX_FACTORS;
use crate::error::Limit;
use crate::graph::{Context, Form, Forms, Graph, Node, Redex, Rule};
use crate::reduce::simplify_under;

/// Adds the choice between `summands`. `None` if the budget runs out.
pub fn add_summands(graph: &mut Graph, summands: &[Summand]) -> Option<Id> {
    let Context {
        theory,
        leaves,
        invariants,
        agenda,
        ..
    } = &mut graph.analysis;
    let mut ids = Vec::new();
    for summand in summands {
        theory.prover.budget().poll().ok()?;
        ids.push(leaves.intern(
            summand,
            |new| {
                if let Some(limit) = exceeded_limit(new) {
                    agenda.error = Some(limit.into());
                }
                redex(&theory.prover, invariants, new)
            },
            &theory.prover,
        ));
    }
    Some(graph.add_form(&Form {
        header: None,
        summands: ids.into(),
    }))
}

pub fn add_linear(graph: &mut Graph, process: LinearProcess) -> Option<Id> {
    let header = graph.analysis.leaves.headers.push(process.header);
    let body = add_summands(graph, &process.summands)?;
    Some(graph.add_uncanonical(Node::Linear(header, body)))
}

fn redex(
    prover: &Prover,
    invariants: &Table<InvariantId, Rc<Invariant>>,
    summand: &Summand,
) -> Option<Redex> {
    match summand.standing {
        Standing::Verbatim => None,
        Standing::Entering(id) => Some(match simplify_under(prover, &invariants[id], summand) {
            Some(simplified) => Redex {
                rule: Rule::Simplification,
                result: Some(Summand {
                    standing: Standing::Under(id),
                    ..simplified
                }),
            },
            None => Redex {
                rule: Rule::DeadSummand,
                result: None,
            },
        }),
        Standing::Plain | Standing::Under(_) => sums::redex(prover, summand),
    }
}

/// Calls that each use their argument twice would otherwise double a term until memory runs out.
fn exceeded_limit(summand: &Summand) -> Option<Limit> {
    let is_long = |term: &Term| term.size() > limits::TERM_SIZE;
    let has_long_part = |term: &Term| term.literals().into_iter().any(is_long);
    if summand.payload().any(is_long) || summand.terms().any(has_long_part) {
        return Some(Limit::TermSize);
    }
    let has_long_product = |term: &Term| term.find(&|part| part.factors() > MAX_FACTORS).is_some();
    summand
        .terms()
        .any(has_long_product)
        .then_some(Limit::Factors)
}

//! Which parameters hold terms, and the conditions on the others that need no rewriter.
//!
//! `and(eq(s, busy), full(q))` becomes `s == busy && full(q)`, so that a search finds the summand
//! by the value of `s`.

use std::collections::BTreeSet;

use tmcrl_base::Exhaustion;
use tmcrl_process::Theory;
use tmcrl_process::linear::LinearProcess;
use tmcrl_term::logic::{Node, Term, Var};
use tmcrl_term::rewriter::{Connective, Rewriter};

use crate::effort::MAX_TABULATED_VALUES;

/// Those of constructor sorts, and those of finite sorts that may be given a term that is stuck.
pub fn term_holders(process: &LinearProcess) -> BTreeSet<Var> {
    let mut holders = BTreeSet::new();
    for summand in &process.summands {
        holders.extend(
            summand
                .vars
                .iter()
                .filter(|var| is_narrowed(var, &summand.condition))
                .cloned(),
        );
    }
    let initial = process
        .header
        .parameters
        .iter()
        .map(|parameter| (&parameter.var, &parameter.initial));
    let updates = process
        .summands
        .iter()
        .flat_map(|summand| summand.next.updates());
    let mut open = Vec::from_iter(
        initial
            .chain(updates)
            .filter(|(var, _)| !var.sort().is_numeric()),
    );
    loop {
        let before = holders.len();
        open.retain(|(var, value)| {
            let holds_terms = var.sort().is_opaque()
                || value.has_data()
                || !value.variables().is_disjoint(&holders);
            if holds_terms {
                holders.insert((*var).clone());
            }
            !holds_terms
        });
        if holders.len() == before {
            return holders;
        }
    }
}

/// Whether the rewriter finds the values of a variable of a sum that is no number.
pub fn is_narrowed(var: &Var, condition: &Term) -> bool {
    let mut parts = condition.conjuncts().iter();
    var.sort().is_opaque()
        || var.sort().is_finite() && parts.any(|part| part.mentions(var) && part.has_data())
}

pub fn interpret_conditions(
    theory: &Theory,
    process: &mut LinearProcess,
) -> Result<(), Exhaustion> {
    let holders = term_holders(process);
    let is_plain = |var: &Var| {
        var.sort().is_finite()
            && !holders.contains(var)
            && var.term().enumeration_size() <= MAX_TABULATED_VALUES
    };
    let plain = BTreeSet::from_iter(process.header.vars().into_iter().filter(is_plain));
    for summand in &mut process.summands {
        theory.prover.budget().poll()?;
        summand.condition = interpreted(theory, &summand.condition, &plain);
    }
    process
        .summands
        .retain(|summand| !summand.condition.is_false());
    Ok(())
}

fn interpreted(theory: &Theory, condition: &Term, plain: &BTreeSet<Var>) -> Term {
    condition.map_literals(&mut |literal| {
        let inner = |part: &Term| interpreted(theory, part, plain);
        let Some((function, operands)) = literal.as_call() else {
            return if let Node::Not(negated) = literal.node() {
                inner(negated).not()
            } else {
                literal.clone()
            };
        };
        match theory.rewriter().connective(function) {
            Some(Connective::Not) => inner(&operands[0]).not(),
            Some(Connective::And) => Term::all(operands.iter().map(inner)),
            Some(Connective::Or) => Term::any(operands.iter().map(inner)),
            None => tabulated(literal, plain, theory.rewriter()).unwrap_or_else(|| literal.clone()),
        }
    })
}

fn tabulated(test: &Term, plain: &BTreeSet<Var>, rewriter: &Rewriter) -> Option<Term> {
    let vars = test.variables();
    let var = vars
        .first()
        .filter(|var| vars.len() == 1 && plain.contains(var))?;
    let row = |value: Term| {
        let result =
            Some(rewriter.replacing(var, value.clone()).apply(test)).filter(Term::is_value)?;
        Some(if result.is_true() {
            rewriter.equals(&var.term(), &value)
        } else {
            result
        })
    };
    var.sort()
        .values()
        .into_iter()
        .map(row)
        .collect::<Option<Vec<_>>>()
        .map(Term::any)
}

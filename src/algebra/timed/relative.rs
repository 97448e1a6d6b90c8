//! Rewrites summands so that they speak of `now` in place of a stamp that equals it, and of the
//! origin of time only where they must.
//!
//! `a . P(t + 1) <| now == t + 1 && t + 1 <= u |> delta@0`
//!
//! becomes `a . P(now) <| now == t + 1 && now <= u |> delta@0`, which zones take in their stride.

use tmcrl_base::Exhaustion;
use tmcrl_base::number::Signs;
use tmcrl_process::Theory;
use tmcrl_process::linear::{Head, Next, OperandId, Summand};
use tmcrl_term::logic::{Node, Substitution, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use super::knowledge::Knowledge;
use super::stamps::Stamps;
use super::system::System;
use crate::effort::{FEW_CONJUNCTS, FEW_DISJUNCTS};

pub fn rewrite(theory: &Theory, system: &mut System, stamps: &Stamps) -> Result<(), Exhaustion> {
    let now = system.now.term();
    for summand in system.process.summands.iter_mut() {
        use_equations(summand, stamps, &now, theory.rewriter());
    }
    system.shorten_guards();
    let knowledge = Knowledge::of(theory, system);
    // A merge lets each component idle until 0 and until its `last` action, which seldom matters.
    let parameters = system.process.header.parameters.iter();
    let added = parameters.filter(|parameter| {
        parameter.is_generated
            && parameter.records.is_empty()
            && stamps.vars.contains(&parameter.var)
    });
    let added: Vec<Var> = added.map(|parameter| parameter.var.clone()).collect();
    let is_costly = |literal: &Term| {
        stamps.is_absolute(literal) || added.iter().any(|var| literal.mentions(var))
    };
    let plainly = |case: &Term| theory.prover.refutes(case);
    let always = Term::truth(true);
    for refutes in [&plainly as &dyn Fn(&Term) -> bool, &|case| {
        knowledge.refutes(case)
    }] {
        let conditions = system
            .process
            .summands
            .iter_mut()
            .map(|summand| &mut summand.condition);
        for condition in conditions {
            theory.prover.budget().poll()?;
            *condition = decide(condition, &always, &is_costly, refutes);
        }
        for operand in system.deadlines.ids() {
            theory.prover.budget().poll()?;
            let deadlines = &mut system.deadlines;
            let is_context =
                |other: &OperandId| *other != operand && deadlines.len() <= FEW_CONJUNCTS;
            let context = Term::all(
                deadlines
                    .ids()
                    .filter(is_context)
                    .map(|other| deadlines[other].clone()),
            );
            deadlines[operand] = decide(&deadlines[operand], &context, &is_costly, refutes);
        }
    }
    system
        .process
        .summands
        .retain(|summand| !summand.condition.is_false());
    for summand in system.process.summands.iter_mut() {
        use_fixed_time(summand, stamps, &now);
    }
    system.shorten_guards();
    Ok(())
}

/// Under `now == d`, where `d` is no stamp, `d <= t + 1` becomes `now <= t + 1`. That bounds one
/// clock, and not its difference from the time since the start.
fn use_fixed_time(summand: &mut Summand, stamps: &Stamps, now: &Term) {
    let has_stamp = |term: &Term| !term.variables().is_disjoint(&stamps.vars);
    let lateness = |part: &Term| match part.node() {
        Node::Compare(sum, Signs::EQUAL) if !has_stamp(part) => Some(
            sum.scaled(&sum.coefficient(now)?.checked_inverse()?)
                .into_term(),
        ),
        _ => None,
    };
    let Some(zero) = summand.condition.conjuncts().iter().find_map(lateness) else {
        return;
    };
    let needed = zero.minus(now).variables();
    summand.condition =
        summand
            .condition
            .map_literals(&mut |literal: &Term| match literal.node() {
                Node::Compare(sum, signs)
                    if has_stamp(literal) && needed.is_subset(&literal.variables()) =>
                {
                    sum.clone()
                        .into_term()
                        .compared(*signs, &zero.scaled(&stamps.weight(sum)))
                }
                _ => literal.clone(),
            });
}

fn use_equations(summand: &mut Summand, stamps: &Stamps, now: &Term, rewriter: &Rewriter) {
    let mut solved = rewriter.substitution([]);
    let mut others = summand.condition.conjuncts().to_vec();
    // An equation may tie its stamps to `now` only once another has been solved.
    while let Some((index, new)) = others
        .iter()
        .enumerate()
        .find_map(|(index, part)| Some((index, solve(&solved.apply(part), stamps, now, rewriter)?)))
    {
        others.remove(index);
        solved = rewriter.substitution(
            solved
                .iter()
                .map(|(var, value)| (var.clone(), new.apply(value))),
        );
        solved.extend(new.iter().map(|(var, value)| (var.clone(), value.clone())));
    }
    let count = |term: &Term| term.variables().intersection(&stamps.vars).count();
    let mut shorter = |term: &Term| {
        Some(solved.apply(term))
            .filter(|new| count(new) < count(term))
            .unwrap_or_else(|| term.clone())
    };
    // These are solved for a stamp, which the prover takes to be of its sort.
    let equations = solved
        .iter()
        .map(|(var, value)| var.term().equals_number(value));
    summand.condition = Term::all(equations.chain([Term::all(others).map_literals(&mut shorter)]));
    if let Head::Action(label) = &mut summand.head {
        label.arguments = label.arguments.iter().map(&mut shorter).collect();
    }
    if let Next::Again(updates) = &mut summand.next {
        for value in updates.values_mut() {
            *value = shorter(value);
        }
    }
}

/// The value of a stamp by an equation that ties it to `now`.
fn solve(literal: &Term, stamps: &Stamps, now: &Term, rewriter: &Rewriter) -> Option<Substitution> {
    let Node::Compare(sum, Signs::EQUAL) = literal.node() else {
        return None;
    };
    sum.coefficient(now)?;
    sum.terms().iter().find_map(|(term, _)| {
        let stamp = term
            .as_var()
            .filter(|var| stamps.vars.contains(var) && !literal.hides(var))?;
        let value = sum.solved_for(term)?.1;
        Some(rewriter.replacing(stamp, value.into_term()))
    })
}

/// Replaces each costly literal that its context decides.
fn decide(
    condition: &Term,
    context: &Term,
    is_costly: &dyn Fn(&Term) -> bool,
    refutes: &dyn Fn(&Term) -> bool,
) -> Term {
    let has_cost = |part: &Term| part.literals().into_iter().any(is_costly);
    let (mut parts, is_and) = match condition.node() {
        _ if !has_cost(condition) => return condition.clone(),
        Node::And(parts) => (parts.clone(), true),
        Node::Or(parts) => (parts.clone(), false),
        _ if refutes(&context.and(condition)) => return Term::truth(false),
        _ if refutes(&context.and(&condition.not())) => return Term::truth(true),
        _ => return condition.clone(),
    };
    for index in 0..parts.len() {
        if has_cost(&parts[index]) {
            let others = parts[..index].iter().chain(&parts[index + 1..]);
            let known = match is_and {
                true => Term::all(
                    others
                        .filter(|part| parts.len() <= FEW_CONJUNCTS || part.is_literal())
                        .cloned(),
                ),
                false if parts.len() <= FEW_DISJUNCTS || parts[index].is_literal() => {
                    Term::any(others.cloned()).not()
                }
                false => Term::truth(true),
            };
            parts[index] = decide(&parts[index], &context.and(&known), is_costly, refutes);
        }
    }
    if is_and {
        Term::all(parts)
    } else {
        Term::any(parts)
    }
}

//! Theorem B.2 as Groote and van Wamel (2001) write it: one summand for each pair of summands.

use tmcrl_base::Exhaustion;
use tmcrl_process::linear::{Counts, Head, Idling, LinearProcess, Origin, Summand};
use tmcrl_process::{MultiAction, Relabelling, Theory};
use tmcrl_term::logic::{Prover, Sort, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use super::eliminate_by_equation;
use super::moves::communicate;
use super::operands::Prepared;
use super::relabel::restricted;

/// The communications, then the free actions of each side, then the time deadlocks of each.
pub fn summands(
    theory: &Theory,
    restriction: &Relabelling,
    operands: [&Prepared; 2],
) -> Result<Vec<Summand>, Exhaustion> {
    let prover = &theory.prover;
    let [left, right] = operands.map(|operand| written_summands(operand, theory.rewriter()));
    let mut pairs = Vec::new();
    for first in &left {
        prover.budget().poll()?;
        for second in &right {
            if let Some(name) = joint_name(theory, first, second) {
                pairs.extend(restricted(
                    restriction,
                    communicate(theory, first, second, &name),
                ));
            }
        }
    }
    for (summands, others, other) in [(&left, &right, operands[1]), (&right, &left, operands[0])] {
        let at_start = Idling::of(prover, others).at(&Term::zero(), theory.rewriter());
        let starts_idle = prover.entails(&Term::truth(true), &at_start);
        let earliest = other
            .last
            .as_ref()
            .map(Var::term)
            .or((!starts_idle).then(Term::zero));
        for summand in summands
            .iter()
            .filter_map(|summand| restricted(restriction, summand.clone()))
        {
            prover.budget().poll()?;
            pairs.extend(
                others
                    .iter()
                    .map(|partner| waiting_for(partner, &summand, earliest.as_ref(), prover)),
            );
        }
    }
    pairs.sort_by_key(Summand::is_deadlock);
    for summand in &mut pairs {
        prover.budget().poll()?;
        while let Some(simpler) = eliminate_by_equation(summand, theory.rewriter()) {
            *summand = simpler;
        }
        summand.vars = summand
            .vars
            .iter()
            .filter(|var| summand.mentions(var))
            .cloned()
            .collect();
    }
    Ok(pairs)
}

fn joint_name(theory: &Theory, left: &Summand, right: &Summand) -> Option<MultiAction> {
    let [a, b] = [left.name()?, right.name()?];
    if theory.spec.conventions.has_multi_actions {
        return Some(a.with(b));
    }
    let result = theory
        .spec
        .communications
        .get(&(a.as_single()?, b.as_single()?))?;
    Some(MultiAction::from(*result))
}

/// `summand << partner`. The other side lets an action happen until `earliest` in any case.
fn waiting_for(
    partner: &Summand,
    summand: &Summand,
    earliest: Option<&Term>,
    prover: &Prover,
) -> Summand {
    let until = prover.variables().declare("u", Sort::Time);
    let mut condition = partner.reaches(&until.term());
    if let Some(earliest) = earliest.filter(|_| summand.is_action()) {
        condition = condition.or(&until.term().at_most(earliest));
    }
    let idling = Idling {
        vars: partner.vars.clone(),
        until,
        condition,
    };
    let mut waiting = summand.clone();
    let origins = [
        &summand.provenance.origin,
        &partner.provenance.origin.idling(),
    ];
    waiting.provenance.origin = Origin::union(origins);
    Idling::restrict(&mut waiting, [&idling], prover);
    waiting
}

/// The summands that the theorem would give for the merge of `operands`, if there are two.
pub fn count_pairs(theory: &Theory, operands: &[LinearProcess]) -> Option<usize> {
    let [left, right] = operands else { return None };
    let partners = |first: &Summand| {
        right
            .actions()
            .filter(|second| joint_name(theory, first, second).is_some())
            .count()
    };
    let [left_size, right_size] = [left, right]
        .map(Counts::of)
        .map(|counts| counts.actions + counts.deadlocks);
    Some(left.actions().map(partners).sum::<usize>() + 2 * left_size * right_size)
}

/// An operand that has terminated idles as `delta`, and one with no summand as `delta@0`.
fn written_summands(operand: &Prepared, rewriter: &Rewriter) -> Vec<Summand> {
    let unchecked = operand
        .process
        .summands
        .iter()
        .filter(|summand| !summand.is_check());
    let mut summands: Vec<Summand> = unchecked
        .map(|summand| Summand {
            is_covered: false,
            ..summand.clone()
        })
        .collect();
    let operands = operand.process.header.operands.values();
    for (var, value) in operands.filter_map(|operand| operand.finished.as_ref()) {
        summands.push(Summand::of(Head::Deadlock).guarded(&rewriter.equals(&var.term(), value)));
    }
    if summands.is_empty() {
        summands.push(Summand {
            time: Some(Term::zero()),
            ..Summand::of(Head::Deadlock)
        });
    }
    summands
}

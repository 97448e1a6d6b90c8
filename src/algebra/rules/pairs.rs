//! Theorem B.2 as Groote and van Wamel (2001) write it: one summand for each pair of summands.

use tmcrl_base::Exhaustion;
use tmcrl_process::linear::{Head, Standing, Summand};
use tmcrl_process::{ActionId, Theory};
use tmcrl_term::logic::{Sort, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use super::operands::Operand;
use super::parallel::{Move, communicate};
use super::{relabel, sums};
use crate::idling::Idling;

/// The communications, then the free actions of each side, then the time deadlocks of each.
pub fn moves(
    theory: &Theory,
    blocked: &[ActionId],
    operands: [&Operand; 2],
) -> Result<Vec<Move>, Exhaustion> {
    let [left, right] = operands.map(|operand| written_summands(operand, theory.rewriter()));
    let budget = theory.prover.budget();
    let mut moves = Vec::new();
    for first in &left {
        budget.poll()?;
        for second in &right {
            if let Some(joint) = communicate(theory, first, second)
                && let Some(summand) = relabel::encapsulate(blocked, joint)
            {
                moves.push(Move {
                    summand,
                    movers: vec![0, 1],
                });
            }
        }
    }
    for (side, summands, others) in [(0, &left, &right), (1, &right, &left)] {
        let starts_idle = theory.prover.entails(
            &Term::truth(true),
            &Idling::of(&theory.prover, others).at(&Term::zero(), theory.rewriter()),
        );
        for summand in summands
            .iter()
            .filter_map(|summand| relabel::encapsulate(blocked, summand.clone()))
        {
            budget.poll()?;
            for partner in others {
                let until = theory.variables().declare("u", Sort::Time);
                let earliest = operands[1 - side]
                    .last
                    .as_ref()
                    .map(Var::term)
                    .or((!starts_idle).then(Term::zero));
                let already = earliest
                    .filter(|_| summand.is_action())
                    .map(|earliest| until.term().at_most(&earliest));
                let condition =
                    Term::any(already.into_iter().chain([partner.reaches(&until.term())]));
                let mut summand = summand.clone();
                Idling::restrict(
                    &mut summand,
                    [&Idling {
                        vars: partner.vars.clone(),
                        until,
                        condition,
                    }],
                    &theory.prover,
                );
                moves.push(Move {
                    summand,
                    movers: vec![side],
                });
            }
        }
    }
    moves.sort_by_key(|step| step.summand.is_deadlock());
    for Move { summand, .. } in &mut moves {
        budget.poll()?;
        while let Some(simpler) = sums::eliminate_by_equation(summand, theory.rewriter()) {
            *summand = simpler;
        }
        let used: Vec<Var> = summand
            .vars
            .iter()
            .filter(|var| summand.mentions(var))
            .cloned()
            .collect();
        summand.vars = used;
        summand.standing = Standing::Verbatim;
    }
    Ok(moves)
}

/// An operand that has terminated idles as `delta`, and one with no summand as `delta@0`.
fn written_summands(operand: &Operand, rewriter: &Rewriter) -> Vec<Summand> {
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
    if let Some((var, value)) = &operand.finished {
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

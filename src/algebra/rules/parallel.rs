//! Expansion (theorem B.1) and encapsulation (theorem B.2) of Groote and van Wamel (2001), for
//! any number of operands.
//!
//! The theorems pair every summand with every summand of the other side, which is exponential in
//! the number of components. Here each component says in one condition how long it can idle. A
//! step waits for that of all others, and one time deadlock holds them all.

use std::collections::BTreeMap;

use tmcrl_base::operator::Merge;
use tmcrl_process::linear::{Head, Header, Label, LinearProcess, Next, Summand};
use tmcrl_process::{ActionId, Theory};
use tmcrl_term::logic::{Sort, Supply, Term};
use tmcrl_term::rewriter::Rewriter;

use super::operands::{Operand, prepare};
use super::{pairs, relabel};
use crate::effort::MAX_SUMMANDS_IN_MERGE;
use crate::error::{Error, Limit};
use crate::graph::{Features, Parallel};
use crate::idling::Idling;

/// A summand of the merge before it is made to wait for the operands that take no part in it.
pub struct Move {
    pub summand: Summand,
    /// The positions of the operands that take part, in increasing order.
    pub movers: Vec<usize>,
}

pub fn expand(
    theory: &Theory,
    features: Features,
    merge: &Parallel,
    operands: Vec<LinearProcess>,
) -> Result<LinearProcess, Error> {
    let operands = prepare(theory, features, operands);
    let parameters = operands
        .iter()
        .flat_map(|operand| operand.process.header.parameters.iter().cloned());
    let mut header = Header {
        is_well_timed: true,
        ..Header::new("System".to_owned(), parameters.collect())
    };
    let mut moves = match operands.as_slice() {
        [left, right] if merge.is_pairwise => pairs::moves(theory, &merge.blocked, [left, right])?,
        _ => compact_moves(theory, &merge.blocked, &operands)?,
    };
    if merge.kind != Merge::Full {
        restrict_first_step(merge, &mut header, &mut moves, theory.variables());
    }
    let mut summands: Vec<Summand> = moves
        .into_iter()
        .flat_map(|step| with_termination(step, &operands, theory.rewriter()))
        .collect();
    summands.extend(
        operands
            .iter()
            .flat_map(|operand| &operand.process.summands)
            .filter(|summand| summand.is_check())
            .cloned(),
    );
    Ok(LinearProcess { header, summands })
}

/// The moves that are not `blocked`, each waiting for the operands that stay out of it, and then
/// the one time deadlock.
fn compact_moves(
    theory: &Theory,
    blocked: &[ActionId],
    operands: &[Operand],
) -> Result<Vec<Move>, Error> {
    // A merge nests to the right, so an operand communicates with the moves of those after it.
    let mut later = MoveTable::default();
    for (position, operand) in operands.iter().enumerate().rev() {
        let moves = moves_led_by(position, operand, &later, theory)?;
        later.extend(moves);
    }

    let mut moves = later.moves;
    moves.retain(|step| {
        step.summand
            .label()
            .is_some_and(|label| !relabel::is_among(label, blocked))
    });
    moves.sort_by(|a, b| a.movers.cmp(&b.movers));
    // The deadlock idles as long as all operands can, so no action can outlast it.
    for step in &mut moves {
        step.summand.is_covered = true;
    }
    moves.push(Move {
        summand: Summand::of(Head::Deadlock),
        movers: Vec::new(),
    });

    for Move { summand, movers } in &mut moves {
        theory.prover.budget().poll()?;
        let waiting = operands
            .iter()
            .enumerate()
            .filter(|(position, _)| !movers.contains(position));
        Idling::restrict(
            summand,
            waiting.map(|(_, operand)| &operand.idling),
            &theory.prover,
        );
    }
    Ok(moves)
}

/// The moves whose leftmost participant is `operand`: each of its actions alone, and each in
/// communication with a move in `later`.
fn moves_led_by(
    position: usize,
    operand: &Operand,
    later: &MoveTable,
    theory: &Theory,
) -> Result<Vec<Move>, Error> {
    let mut moves = Vec::new();
    for summand in operand.process.actions() {
        theory.prover.budget().poll()?;
        moves.push(Move {
            summand: summand.clone(),
            movers: vec![position],
        });

        for partner in later.partners_of(summand, theory) {
            if let Some(joint) = communicate(theory, summand, &partner.summand)
                && !joint.condition.is_false()
            {
                let movers = [&[position], partner.movers.as_slice()].concat();
                moves.push(Move {
                    summand: joint,
                    movers,
                });
            }
        }

        if later.moves.len() + moves.len() > MAX_SUMMANDS_IN_MERGE {
            return Err(Limit::SummandsInMerge.into());
        }
    }
    Ok(moves)
}

/// Moves, which can be looked up by their action.
#[derive(Default)]
struct MoveTable {
    moves: Vec<Move>,
    by_action: BTreeMap<ActionId, Vec<usize>>,
}

impl MoveTable {
    fn extend(&mut self, moves: Vec<Move>) {
        for step in moves {
            if let Some(action) = visible_action(&step.summand) {
                self.by_action
                    .entry(action)
                    .or_default()
                    .push(self.moves.len());
            }
            self.moves.push(step);
        }
    }

    /// The moves whose action communicates with that of `summand`. There are none for `tau`.
    fn partners_of(&self, summand: &Summand, theory: &Theory) -> Vec<&Move> {
        let Some(action) = visible_action(summand) else {
            return Vec::new();
        };
        theory
            .partners(action)
            .filter_map(|(partner, _result)| self.by_action.get(&partner))
            .flatten()
            .map(|&index| &self.moves[index])
            .collect()
    }
}

fn visible_action(summand: &Summand) -> Option<ActionId> {
    summand.label()?.action
}

/// Both actions at once, on equal data, if they communicate. The summands share no variable.
pub fn communicate(theory: &Theory, left: &Summand, right: &Summand) -> Option<Summand> {
    let a = left.label()?;
    let b = right.label()?;
    let action = *theory.spec.communications.get(&(a.action?, b.action?))?;
    let same_time = left
        .time
        .iter()
        .zip(&right.time)
        .map(|(a, b)| a.equals_number(b));
    let conditions = [
        left.condition.clone(),
        right.condition.clone(),
        theory.rewriter().all_equal(&a.arguments, &b.arguments),
    ];
    let vars = [left.vars.as_slice(), &right.vars].concat();
    let updates = left.next.updates().chain(right.next.updates());
    Some(Summand {
        condition: Term::all(conditions.into_iter().chain(same_time)),
        head: Head::Action(Label {
            action: Some(action),
            arguments: a.arguments.clone(),
        }),
        time: left
            .time
            .iter()
            .chain(&right.time)
            .min_by_key(|time| time.as_var().is_none_or(|var| !vars.contains(var)))
            .cloned(),
        vars,
        next: match left.fault().or(right.fault()) {
            Some(fault) => Next::Fault(fault),
            None => Next::again(updates.map(|(var, value)| (var.clone(), value.clone()))),
        },
        is_covered: true,
        refused_call: left.refused_call.or(right.refused_call),
        standing: left.standing,
    })
}

/// `||_` and `|` are `||` once the first step has been taken.
fn restrict_first_step(
    merge: &Parallel,
    header: &mut Header,
    moves: &mut Vec<Move>,
    variables: &Supply,
) {
    let started = header.generate("started", Term::truth(false), Sort::Bool, variables);
    let first: &[usize] = if merge.kind == Merge::Left {
        &[0]
    } else {
        &[0, 1]
    };
    let mut waiting = Vec::new();
    for Move { summand, movers } in moves.iter_mut().filter(|step| step.summand.is_action()) {
        if movers == first {
            summand.next.assign(&started, Term::truth(true));
            continue;
        }
        if !summand.is_covered {
            waiting.push(Move {
                summand: summand.blocked(),
                movers: Vec::new(),
            });
        }
        summand.condition = summand.condition.and(&started.term());
    }
    moves.extend(waiting);
}

/// The merge terminates with the step after which all operands have.
fn with_termination(
    Move { summand, movers }: Move,
    operands: &[Operand],
    rewriter: &Rewriter,
) -> Vec<Summand> {
    let after = summand.next.substitution(rewriter);
    let has_finished = |(position, operand): (usize, &Operand)| {
        let (var, value) = operand.finished.as_ref()?;
        if movers.contains(&position) {
            (after.get(var) == Some(value)).then(|| Term::truth(true))
        } else {
            Some(rewriter.equals(&var.term(), value))
        }
    };
    let all_finished = operands
        .iter()
        .enumerate()
        .map(has_finished)
        .collect::<Option<Vec<_>>>()
        .filter(|_| summand.is_action());
    let Some(all_finished) = all_finished.map(Term::all) else {
        return vec![summand];
    };
    let cases = [
        summand.clone().guarded(&all_finished.not()),
        Summand {
            next: Next::TERMINATE,
            ..summand.guarded(&all_finished)
        },
    ];
    cases
        .into_iter()
        .filter(|case| !case.condition.is_false())
        .collect()
}

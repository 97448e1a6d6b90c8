//! Expansion (theorem B.1) and encapsulation (theorem B.2), for any number of operands.
//!
//! The theorems pair every summand with every summand of the other side, which is exponential in
//! the number of components. Here each component says in one condition how long it can idle. A
//! step waits for that of all others, and one time deadlock holds them all.

use std::collections::BTreeMap;

use tmcrl_base::operator::Merge;
use tmcrl_base::source::Diagnostic;
use tmcrl_process::linear::{Head, Header, Label, LinearProcess, Next, Summand};
use tmcrl_process::{ActionId, Theory};
use tmcrl_term::logic::{Sort, Term};

use super::operands::{Operand, prepare};
use super::{pairs, relabel, too_large};
use crate::graph::{Parallel, Tables};
use crate::idling::Idling;
use crate::rules::effort::MAX_SUMMANDS_IN_MERGE;

/// A summand of the merge before it is made to wait for the operands that take no part in it.
#[derive(Clone)]
pub struct Move {
    pub summand: Summand,
    pub movers: Vec<usize>,
}

pub fn expand(
    tables: &Tables,
    merge: &Parallel,
    operands: Vec<LinearProcess>,
) -> Result<LinearProcess, Diagnostic> {
    let theory = &tables.theory;
    let operands = prepare(tables, operands);
    let parameters = operands
        .iter()
        .flat_map(|operand| operand.process.header.parameters.iter().cloned());
    let mut header = Header {
        is_well_timed: true,
        ..Header::new("System".to_owned(), parameters.collect())
    };
    let mut moves = match operands.as_slice() {
        [left, right] if merge.is_pairwise => pairs::moves(theory, &merge.blocked, [left, right]),
        _ => compact_moves(theory, &merge.blocked, &operands)?,
    };
    if merge.kind != Merge::Full {
        restrict_first_step(merge, &mut header, &mut moves);
    }
    let mut summands: Vec<Summand> = moves
        .into_iter()
        .flat_map(|own| with_termination(own, &operands))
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

fn compact_moves(
    theory: &Theory,
    blocked: &[ActionId],
    operands: &[Operand],
) -> Result<Vec<Move>, Diagnostic> {
    let mut by_action: BTreeMap<Option<ActionId>, Vec<Move>> = BTreeMap::new();
    let mut order: Vec<Vec<Move>> = Vec::new();
    let mut count = 0;
    for (at, operand) in operands.iter().enumerate().rev() {
        let mut own = Vec::new();
        for summand in operand.process.actions() {
            own.push(Move {
                summand: summand.clone(),
                movers: vec![at],
            });
            let action = summand.label().and_then(|label| label.action);
            let partners = action
                .into_iter()
                .flat_map(|action| theory.partners(action));
            for partner in partners
                .filter_map(|(right, _)| by_action.get(&Some(right)))
                .flatten()
            {
                let together = communicate(theory, summand, &partner.summand)
                    .filter(|both| !both.condition.is_false());
                own.extend(together.map(|summand| Move {
                    summand,
                    movers: [&[at], partner.movers.as_slice()].concat(),
                }));
            }
            if count + own.len() > MAX_SUMMANDS_IN_MERGE {
                return Err(too_large(format!(
                    "{MAX_SUMMANDS_IN_MERGE} summands in one merge"
                )));
            }
        }
        count += own.len();
        own.iter().for_each(|own| {
            by_action
                .entry(own.summand.label().and_then(|label| label.action))
                .or_default()
                .push(own.clone())
        });
        order.push(own);
    }
    let is_allowed = |own: &Move| {
        own.summand
            .label()
            .is_some_and(|label| !relabel::is_among(label, blocked))
    };
    let mut moves: Vec<Move> = order
        .into_iter()
        .rev()
        .flatten()
        .filter(is_allowed)
        .collect();
    moves.sort_by(|a, b| a.movers.cmp(&b.movers));
    moves
        .iter_mut()
        .for_each(|own| own.summand.is_covered = true);
    moves.push(Move {
        summand: Summand::of(Head::Deadlock),
        movers: Vec::new(),
    });
    for Move { summand, movers } in &mut moves {
        let waiting = operands
            .iter()
            .enumerate()
            .filter(|(at, _)| !movers.contains(at));
        Idling::restrict(summand, waiting.map(|(_, operand)| &operand.idling));
    }
    Ok(moves)
}

/// Both actions at once, on equal data, if they communicate. The summands share no variable.
pub fn communicate(theory: &Theory, left: &Summand, right: &Summand) -> Option<Summand> {
    let a = left.label()?;
    let b = right.label()?;
    let action = *theory.spec.communications.get(&(a.action?, b.action?))?;
    let same_time = left.time.iter().zip(&right.time).map(|(a, b)| a.equals(b));
    let conditions = [
        left.condition.clone(),
        right.condition.clone(),
        Term::all_equal(&a.arguments, &b.arguments),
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
fn restrict_first_step(merge: &Parallel, header: &mut Header, moves: &mut Vec<Move>) {
    let started = header.generate("started", Term::truth(false), Sort::Bool);
    let first: &[usize] = if merge.kind == Merge::Left {
        &[0]
    } else {
        &[0, 1]
    };
    let mut waiting = Vec::new();
    for Move { summand, movers } in moves.iter_mut().filter(|own| own.summand.is_action()) {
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
fn with_termination(Move { summand, movers }: Move, operands: &[Operand]) -> Vec<Summand> {
    let after = summand.next.substitution();
    let has_finished = |(position, operand): (usize, &Operand)| {
        let (var, value) = operand.finished.as_ref()?;
        if movers.contains(&position) {
            (after.get(var) == Some(value)).then(|| Term::truth(true))
        } else {
            Some(var.term().equals(value))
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

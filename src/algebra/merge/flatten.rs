//! Writes into the summands of a merge what its operands say: when it terminates, and how long it
//! can idle.

use tmcrl_base::{Exhaustion, Table};
use tmcrl_process::linear::{
    Head, Header, Idling, LinearProcess, Next, Operand, OperandId, Summand,
};
use tmcrl_term::logic::{Prover, Sort, Supply, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use crate::effort::FEW_OPERANDS;

/// The operands that have finished after `summand`, among those that take part in it.
fn finishing(summand: &Summand, operands: &Table<OperandId, Operand>) -> usize {
    let finishes = |&&mover: &&OperandId| {
        let finished = operands[mover].finished.as_ref();
        summand
            .next
            .updates()
            .any(|(var, value)| finished.is_some_and(|end| end.0 == *var && end.1 == *value))
    };
    summand.movers.iter().filter(finishes).count()
}

/// Gives each summand that may be the last a twin that terminates, under the condition that all
/// other operands have finished.
pub fn resolve_termination(process: &mut LinearProcess, rewriter: &Rewriter) {
    let operands = &process.header.operands;
    let has_finished = |operand: &Operand| {
        let (var, value) = operand.finished.as_ref()?;
        Some(rewriter.equals(&var.term(), value))
    };
    if let Some(have_finished) = operands
        .values()
        .map(has_finished)
        .collect::<Option<Table<OperandId, Term>>>()
        && !operands.is_empty()
    {
        for summand in std::mem::take(&mut process.summands) {
            if !summand.is_action() || finishing(&summand, operands) < summand.movers.len() {
                process.summands.push(summand);
                continue;
            }
            let others = have_finished
                .iter()
                .filter(|(id, _)| !summand.movers.contains(id));
            let is_last = Term::all(others.map(|(_, has_finished)| has_finished.clone()));
            let going_on = summand.clone().guarded(&is_last.not());
            process
                .summands
                .extend(with_terminating_twin(going_on, summand.guarded(&is_last)));
        }
    }
    forget_endings(&mut process.header);
}

/// As `resolve_termination`, but a new parameter counts the operands that have not finished, so
/// that no summand tests them all. Gives that parameter, unless the merge cannot terminate.
pub fn count_running_operands(process: &mut LinearProcess, variables: &Supply) -> Option<Var> {
    let header = &mut process.header;
    let mut counter = None;
    if header
        .operands
        .values()
        .all(|operand| operand.finished.is_some())
    {
        let number = |count: usize| Term::number(i64::try_from(count).unwrap_or(i64::MAX));
        let running = header.generate(
            "running",
            number(header.operands.len()),
            Sort::Nat,
            variables,
        );
        for summand in std::mem::take(&mut process.summands) {
            let finishing = finishing(&summand, &header.operands);
            if finishing == 0 {
                process.summands.push(summand);
                continue;
            }
            let left = running.term().minus(&number(finishing));
            let mut going_on = summand.clone().guarded(&Term::zero().below(&left));
            going_on.next.assign(&running, left.clone());
            let last = summand.guarded(&left.equals_number(&Term::zero()));
            process
                .summands
                .extend(with_terminating_twin(going_on, last));
        }
        counter = Some(running);
    }
    forget_endings(header);
    counter
}

fn with_terminating_twin(going_on: Summand, last: Summand) -> impl Iterator<Item = Summand> {
    let mut last = Summand {
        next: Next::TERMINATE,
        ..last
    };
    last.provenance.id.is_last_step = true;
    [going_on, last]
        .into_iter()
        .filter(|case| !case.condition.is_false())
}

fn forget_endings(header: &mut Header) {
    for operand in header.operands.values_mut() {
        operand.finished = None;
    }
}

/// Makes each action wait for the operands that take no part in it, and adds the one time deadlock
/// that waits for all. Termination must have been resolved, and no summand may be a share.
pub fn distribute_idlings(process: &mut LinearProcess, prover: &Prover) -> Result<(), Exhaustion> {
    let operands = &process.header.operands;
    let impatient = Vec::from_iter(
        operands
            .iter()
            .filter(|(_, operand)| !operand.idling.condition.is_true()),
    );
    let checks = Vec::from_iter(
        process
            .summands
            .extract_if(.., |summand| summand.is_check()),
    );
    process.summands.push(Summand {
        provenance: process.header.provenance_of_idling(),
        ..Summand::of(Head::Deadlock)
    });
    for summand in &mut process.summands {
        prover.budget().poll()?;
        let movers = std::mem::take(&mut summand.movers);
        let waiting = impatient.iter().filter(|(id, _)| !movers.contains(id));
        Idling::restrict(summand, waiting.map(|(_, operand)| &operand.idling), prover);
    }
    process.summands.extend(checks);
    forget_operands(process);
    Ok(())
}

/// A summand that can happen wherever `summand` can in a process with this header. With few
/// operands it waits for them, and so says exactly when that is.
pub fn waiting(header: &Header, summand: &Summand, prover: &Prover) -> Summand {
    let mut waiting = summand.clone();
    if header.operands.len() <= FEW_OPERANDS && summand.is_action() {
        let others = header
            .operands
            .iter()
            .filter(|(id, _)| !summand.movers.contains(id));
        Idling::restrict(
            &mut waiting,
            others.map(|(_, operand)| &operand.idling),
            prover,
        );
    }
    waiting
}

pub fn forget_operands(process: &mut LinearProcess) {
    process.header.operands = Table::default();
    for summand in &mut process.summands {
        summand.movers.clear();
    }
}

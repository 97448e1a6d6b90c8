//! An action after which nothing can happen is followed by `delta@t` or `delta`, and needs no
//! state.

use tmcrl_process::invariant::{Cell, Step};
use tmcrl_process::linear::{LinearProcess, Next, Summand};
use tmcrl_term::logic::{Prover, Term};

use super::simplify::quick_condition;

pub fn fold(prover: &Prover, process: &LinearProcess) -> Option<LinearProcess> {
    let invariant = process.header.invariant.as_deref()?;
    let mut process = process.clone();
    let now = &invariant.now;
    let is_timed = process.is_timed();
    let has_changed = prover.proving("a state is final", || {
        let can_act = |cell: &&Cell| {
            process.actions().any(|summand| {
                !invariant.refutes(prover, cell, &quick_condition(summand, invariant))
            })
        };
        let stuck: Vec<&Cell> = invariant
            .cases
            .cells
            .iter()
            .filter(|cell| !cell.key.is_empty() && !can_act(cell))
            .collect();
        let waits = |summand: &Summand| {
            summand.condition.and(
                &summand
                    .time
                    .as_ref()
                    .map_or(Term::truth(true), |time| now.term().below(time)),
            )
        };
        let is_locked = |cell: &&&Cell| {
            process
                .deadlocks()
                .all(|summand| invariant.refutes(prover, cell, &waits(summand)))
        };
        let for_ever = Term::any(
            process
                .deadlocks()
                .filter(|deadlock| deadlock.time.is_none() && deadlock.vars.is_empty())
                .map(|deadlock| deadlock.condition.clone()),
        );
        let is_idle = |cell: &&&Cell| invariant.refutes(prover, cell, &for_ever.not());
        let endings = [
            (
                Next::Locked,
                Term::any(stuck.iter().filter(is_locked).map(|cell| cell.formula())),
            ),
            (
                Next::Idle,
                Term::any(stuck.iter().filter(is_idle).map(|cell| cell.formula())),
            ),
        ];
        let mut has_changed = false;
        for summand in process
            .summands
            .iter_mut()
            .filter(|summand| matches!(summand.next, Next::Again(_)))
        {
            if prover.budget().poll().is_err() {
                break;
            }
            let step = Step::of(summand, now, is_timed, prover);
            let always_enters = |states: &Term| {
                !states.is_false()
                    && invariant
                        .allowing(
                            prover,
                            &step.condition.and(&step.updates.apply(states).not()),
                        )
                        .is_empty()
            };
            if let Some((ending, _)) = endings.iter().find(|(_, states)| always_enters(states)) {
                summand.next = ending.clone();
                has_changed = true;
            }
        }
        has_changed
    });

    has_changed.then_some(process)
}

//! Absorption: `a@t . x + delta@u = a@t . x` for u <= t, where several summands together may
//! outlast a time deadlock, and none is needed to idle until the last action.

use tmcrl_process::derivation::Reason;
use tmcrl_process::invariant::{Cell, Invariant};
use tmcrl_process::linear::{LinearProcess, Next, Summand};
use tmcrl_term::logic::{Prover, Term};

use super::simplify::{quick_condition, specialise};
use crate::derivation::Reasons;
use crate::effort::MAX_ABSORBER_SIZE;
use crate::terms::Features;

pub fn absorb(
    prover: &Prover,
    features: Features,
    process: &LinearProcess,
    reasons: &mut Reasons<'_>,
) -> Option<LinearProcess> {
    if !features.may_stop_time {
        reasons.give(|| [Reason::NothingStopsTime]);
        return Some(without_time(process.clone()));
    }
    let invariant = process.header.invariant.as_deref()?;
    let before = &process.summands;
    let mut process = process.clone();
    process.summands.retain(|summand| !summand.is_check());
    for summand in process.summands.iter_mut() {
        summand.is_covered = false;
    }
    let until = invariant.clock.term();
    let outlasts = |cell: &Cell, others: &[&Summand], waiting: &Term| {
        let idles = idling_in(prover, cell, others, &until);
        invariant.refutes(
            prover,
            cell,
            &Term::all([
                invariant.now.term().below(&until),
                waiting.clone(),
                idles.not(),
            ]),
        )
    };
    prover.proving("a time deadlock is absorbed", || {
        let is_untimed = |summand: &Summand| summand.time.is_none() && summand.next != Next::Locked;
        // Time deadlocks first: among many summands, `delta` is the one that settles this.
        let all: Vec<&Summand> = process.deadlocks().chain(process.actions()).collect();
        if process.actions().all(is_untimed)
            && invariant
                .cases
                .cells
                .iter()
                .all(|cell| outlasts(cell, &all, &Term::truth(true)))
        {
            reasons.give(|| [Reason::Untimed]);
            process.header.is_untimed = true;
            process.summands.retain(Summand::is_action);
        }
        for index in (0..process.summands.len()).rev() {
            if !process.summands[index].is_deadlock() {
                continue;
            }
            if prover.budget().poll().is_err() {
                return;
            }
            let deadlock = process.summands.remove(index);
            let others: Vec<&Summand> = process.summands.iter().collect();
            let needed: Vec<&Cell> = invariant
                .cases
                .cells
                .iter()
                .filter(|cell| !outlasts(cell, &others, &deadlock.reaches(&until)))
                .collect();
            if !needed.is_empty() {
                process
                    .summands
                    .insert(index, specialise(prover, invariant, &deadlock, &needed));
            }
        }
    });
    (process.header.is_untimed || process.summands != *before).then_some(process)
}

/// For a process in which nothing can stop time.
fn without_time(mut process: LinearProcess) -> LinearProcess {
    process.header.is_untimed = true;
    process.summands.retain(Summand::is_action);
    for summand in &mut process.summands {
        summand.is_covered = false;
        if summand.next == Next::Locked {
            summand.next = Next::Idle;
        }
    }
    process
}

/// A condition under which one of `summands` can idle until `until`.
pub(super) fn idling_in(prover: &Prover, cell: &Cell, summands: &[&Summand], until: &Term) -> Term {
    let mut cases = Vec::new();
    let mut size = 0;
    for summand in summands {
        let reaches = cell.values.apply(&summand.reaches(until));
        size += if summand.vars.is_empty() && reaches.is_control() {
            0
        } else {
            reaches.size()
        };
        if size > MAX_ABSORBER_SIZE && !cases.is_empty() || cases.last().is_some_and(Term::is_true)
        {
            break;
        }
        // Leaving a summand out only makes it harder to absorb a deadlock.
        if let Ok(case) = prover.exists(&summand.vars, &reaches) {
            cases.push(case);
        }
    }
    Term::any(cases)
}

/// Whether an action may happen at the time of the one before it, or at time 0.
pub fn may_share_an_instant(
    prover: &Prover,
    invariant: &Invariant,
    process: &LinearProcess,
) -> bool {
    let at_once = |summand: &Summand| {
        let is_now = summand.time.as_ref().map_or(Term::truth(true), |time| {
            time.equals_number(&invariant.now.term())
        });
        !invariant
            .allowing(prover, &quick_condition(summand, invariant).and(&is_now))
            .is_empty()
    };
    process.is_timed() && prover.guessing(|| process.actions().any(at_once))
}

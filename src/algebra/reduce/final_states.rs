//! An action after which nothing can happen is followed by `delta@t` or `delta`, and needs no
//! state.

use tmcrl_process::derivation::{Ending, Reason};
use tmcrl_process::invariant::{Cell, Invariant, Step};
use tmcrl_process::linear::{LinearProcess, Next, Summand, SummandId};
use tmcrl_term::logic::{Prover, Term};

use super::control;
use super::simplify::quick_condition;
use crate::derivation::Reasons;

/// The cells in which no action is enabled, and that idle alike.
struct FinalStates<'a> {
    next: Next,
    cells: Vec<&'a Cell>,
    formula: Term,
    /// The conditions under which a state would act, or idle otherwise.
    excluded: Vec<Term>,
}

pub fn fold(
    prover: &Prover,
    process: &LinearProcess,
    reasons: &mut Reasons<'_>,
) -> Option<LinearProcess> {
    let invariant = process.header.invariant.as_deref()?;
    let mut folded = process.clone();
    let is_timed = process.is_timed();
    let mut has_changed = false;
    prover.proving("a state is final", || {
        let endings = final_states(prover, invariant, process);
        for summand in &mut folded.summands {
            if !matches!(summand.next, Next::Again(_)) {
                continue;
            }
            if prover.budget().poll().is_err() {
                break;
            }
            let step = Step::of(summand, &invariant.now, is_timed, prover);
            let always_enters = |states: &&FinalStates<'_>| {
                let escapes = || {
                    step.condition
                        .and(&step.updates.apply(&states.formula).not())
                };
                !states.formula.is_false() && invariant.allowing(prover, &escapes()).is_empty()
            };
            if let Some(states) = endings.iter().find(always_enters) {
                reasons.give(|| states.reasons(invariant, &step, summand.provenance.id));
                summand.next = states.next.clone();
                has_changed = true;
            }
        }
    });
    has_changed.then_some(folded)
}

/// Those in which no time can pass, and those in which it can for ever.
fn final_states<'a>(
    prover: &Prover,
    invariant: &'a Invariant,
    process: &LinearProcess,
) -> [FinalStates<'a>; 2] {
    let excludes = |cell: &Cell, conditions: &[Term]| {
        conditions
            .iter()
            .all(|condition| invariant.refutes(prover, cell, condition))
    };
    let acting = Vec::from_iter(
        process
            .actions()
            .map(|action| quick_condition(action, invariant)),
    );
    let cells = invariant.cases.cells.iter();
    let stuck =
        Vec::from_iter(cells.filter(|cell| !cell.key.is_empty() && excludes(cell, &acting)));

    let waits = |deadlock: &Summand| match &deadlock.time {
        Some(time) => deadlock.condition.and(&invariant.now.term().below(time)),
        None => deadlock.condition.clone(),
    };
    let endless = process
        .deadlocks()
        .filter(|deadlock| deadlock.time.is_none() && deadlock.vars.is_empty());
    let for_ever = Term::any(endless.map(|deadlock| deadlock.condition.clone()));
    let kinds = [
        (Next::Locked, Vec::from_iter(process.deadlocks().map(waits))),
        (Next::Idle, vec![for_ever.not()]),
    ];
    kinds.map(|(next, idling)| {
        let cells = Vec::from_iter(stuck.iter().copied().filter(|cell| excludes(cell, &idling)));
        FinalStates {
            next,
            formula: Term::any(cells.iter().map(|cell| cell.formula())),
            cells,
            excluded: [acting.as_slice(), &idling].concat(),
        }
    })
}

impl FinalStates<'_> {
    /// Why the summand with this `step` ends here.
    fn reasons(&self, invariant: &Invariant, step: &Step, summand: SummandId) -> Vec<Reason> {
        let states = control::describe(&invariant.cases, &self.cells, &invariant.now);
        let escapes = step.condition.and(&step.updates.apply(&states).not());
        let excluded = self.excluded.iter().map(|condition| states.and(condition));
        let mut reasons = Vec::from_iter(excluded.chain([escapes]).map(Reason::Unreachable));
        reasons.push(Reason::Final(Ending {
            summand,
            states,
            can_idle: self.next == Next::Idle,
        }));
        reasons
    }
}

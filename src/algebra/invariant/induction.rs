//! Checks that a set of states is an inductive invariant. The searches that find one only guess, so
//! soundness rests on this check.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tmcrl_process::invariant::{Cell, Key, Partition, Step, System};
use tmcrl_term::logic::{Prover, Term};

use super::successors::{Branch, branches};

/// The cells that steps lead to from the start, if they make an invariant of `system`.
pub fn entered_by(states: &Partition, prover: &Prover, system: &System) -> Option<Partition> {
    let targets = |cell: &Cell, steps: &[Step]| {
        let ways = steps
            .iter()
            .flat_map(|step| branches(cell, prover, &states.control, step))
            .flatten();
        let possible = ways.filter(|branch| !prover.refutes(&branch.step.condition));
        prover.guessing(|| {
            possible
                .map(|branch| branch.target)
                .collect::<IndexSet<Key>>()
        })
    };
    let mut entered = targets(
        &Cell::before_start(&states.control, prover.rewriter()),
        std::slice::from_ref(&system.start),
    );
    let mut next = 0;
    while let Some(key) = entered.get_index(next) {
        entered.extend(targets(
            states.cells.iter().find(|cell| cell.key == *key)?,
            &system.steps,
        ));
        next += 1;
    }
    let cells = states
        .cells
        .iter()
        .filter(|cell| entered.contains(&cell.key))
        .cloned()
        .collect();
    Some(Partition {
        control: states.control.clone(),
        cells,
    })
    .filter(|found| is_inductive(found, prover, system))
}

/// Whether the system starts in these states, and no step leaves them.
pub fn is_inductive(states: &Partition, prover: &Prover, system: &System) -> bool {
    let facts: FxHashMap<&Key, &Term> = states
        .cells
        .iter()
        .map(|cell| (&cell.key, &cell.facts))
        .collect();
    let stays = |branch: &Branch| {
        let after = facts
            .get(&branch.target)
            .map_or(Term::truth(false), |facts| branch.step.updates.apply(facts));
        prover.entails(&branch.step.condition, &after)
    };
    let keeps = |cell: &Cell, step: &Step| {
        branches(cell, prover, &states.control, step).is_some_and(|ways| ways.iter().all(stays))
    };
    prover.proving("the invariant is inductive", || {
        keeps(
            &Cell::before_start(&states.control, prover.rewriter()),
            &system.start,
        ) && states
            .cells
            .iter()
            .all(|cell| system.steps.iter().all(|step| keeps(cell, step)))
    })
}

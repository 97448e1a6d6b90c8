//! Describing a set of control states by a few tests.

use tmcrl_process::invariant::{Cell, Partition};
use tmcrl_term::logic::{Term, Var, shorter_tests};

/// The conjuncts that every cell's values decide, and the others.
pub fn split(partition: &Partition, condition: &Term) -> (Vec<Term>, Vec<Term>) {
    let is_decided = |part: &Term| {
        part.has_variables()
            && partition
                .cells
                .iter()
                .all(|cell| cell.values.apply(part).is_value())
    };
    condition.conjuncts().iter().cloned().partition(is_decided)
}

/// The cells whose values make all `tests` true.
pub fn passing<'a>(partition: &'a Partition, tests: &[Term]) -> Vec<&'a Cell> {
    partition
        .cells
        .iter()
        .filter(|cell| tests.iter().all(|test| cell.values.apply(test).is_true()))
        .collect()
}

/// For each of `vars`, the strongest test of it that all of `cells` pass.
pub fn tests_for<'a>(
    partition: &Partition,
    cells: &[&Cell],
    vars: impl Iterator<Item = &'a Var>,
) -> Vec<Term> {
    let test = |var: &Var| {
        let values = cells.iter().map(|cell| {
            Some(
                cell.values
                    .rewriter()
                    .equals(&var.term(), cell.values.get(var)?),
            )
        });
        Some(Term::any(values.collect::<Option<Vec<_>>>()?)).filter(Term::is_literal)
    };
    split(partition, &Term::all(vars.filter_map(test))).0
}

/// Drops tests, the last first, as long as no further cell passes.
pub fn minimal(partition: &Partition, mut tests: Vec<Term>) -> Term {
    let count = passing(partition, &tests).len();
    for index in (0..tests.len()).rev() {
        let test = tests.remove(index);
        if passing(partition, &tests).len() > count {
            tests.insert(index, test);
        }
    }
    let mut tests = Term::all(tests).conjuncts().to_vec();
    for index in 0..tests.len() {
        let keys = |tests: &[Term]| {
            passing(partition, tests)
                .into_iter()
                .map(|cell| &cell.key)
                .collect::<Vec<_>>()
        };
        let agrees = |shorter: &Term| {
            keys(
                &[
                    &tests[..index],
                    std::slice::from_ref(shorter),
                    &tests[index + 1..],
                ]
                .concat(),
            ) == keys(&tests)
        };
        if let Some(shorter) = shorter_tests(&tests[index]).into_iter().find(agrees) {
            tests[index] = shorter;
        }
    }
    Term::all(tests)
}

/// A short condition that the states of `cells` meet, and no other state of the partition. It tests
/// the time `now` of the last action only if it must.
pub fn describe(partition: &Partition, cells: &[&Cell], now: &Var) -> Term {
    let is_wanted = |cell: &&Cell| cells.iter().any(|wanted| wanted.key == cell.key);
    let by_tests = |cells: &[&Cell]| {
        let tests = tests_for(
            partition,
            cells,
            partition.control.iter().filter(|var| *var != now),
        );
        passing(partition, &tests)
            .iter()
            .all(is_wanted)
            .then(|| minimal(partition, tests))
    };
    let one = |cell: &&Cell| by_tests(&[cell]).unwrap_or_else(|| cell.formula());
    by_tests(cells).unwrap_or_else(|| Term::any(cells.iter().map(one)))
}

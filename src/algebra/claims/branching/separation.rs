//! A short condition that tells some sets of states from others, for a reader. It is learnt one
//! conjunction after another, each literal by literal (Quinlan 1990).

use indexmap::IndexSet;
use tmcrl_term::logic::{Prover, Sort, Term, Var};

use super::effort::MAX_COMPARED_FLAGS;

/// A condition that may go into a conjunction.
struct Test {
    condition: Term,
    /// For each of the sets to include, whether it holds throughout that.
    includes: Vec<bool>,
    /// For each of the others, whether it holds nowhere in that.
    excludes: Vec<bool>,
}

/// Conjunctions that together hold in all of `included`, and in no state of `excluded` outside those.
/// Tests of the `avoided` variables come last.
pub fn separate(
    prover: &Prover,
    included: &[Term],
    excluded: &[Term],
    avoided: &[Var],
) -> Vec<Term> {
    let test = |condition: Term| Test {
        includes: included
            .iter()
            .map(|states| prover.entails(states, &condition))
            .collect(),
        excludes: excluded
            .iter()
            .map(|states| prover.refutes(&states.and(&condition)))
            .collect(),
        condition,
    };
    let mut candidates = candidates(prover, included, excluded);
    candidates.sort_by_key(|condition| {
        (
            avoided.iter().any(|var| condition.mentions(var)),
            condition.size(),
        )
    });
    let in_time = candidates.into_iter().take_while(|_| !prover.is_overdue());
    let tests = Vec::from_iter(in_time.map(test));

    let mut conjunctions = Vec::new();
    let mut uncovered = Vec::from_iter(0..included.len());
    while let Some(&seed) = uncovered.first() {
        let Some(chosen) = conjunction(&tests, &uncovered, excluded.len()) else {
            conjunctions.push(included[seed].clone());
            uncovered.remove(0);
            continue;
        };
        uncovered.retain(|&set| !chosen.iter().all(|test| test.includes[set]));
        conjunctions.push(Term::all(chosen.iter().map(|test| test.condition.clone())));
    }
    conjunctions
}

/// The conjuncts of the sets, their negations, and equations between flags.
fn candidates(prover: &Prover, included: &[Term], excluded: &[Term]) -> Vec<Term> {
    let mut candidates = IndexSet::new();
    candidates.extend(included.iter().flat_map(Term::conjuncts).cloned());
    candidates.extend(excluded.iter().flat_map(Term::conjuncts).map(Term::not));
    let variables = IndexSet::<Var>::from_iter(included.iter().flat_map(Term::variables));
    let flags = variables.iter().filter(|var| *var.sort() == Sort::Bool);
    let flags = Vec::from_iter(flags.take(MAX_COMPARED_FLAGS));
    for (position, first) in flags.iter().enumerate() {
        for second in &flags[position + 1..] {
            let are_equal = prover.rewriter().equals(&first.term(), &second.term());
            candidates.extend([are_equal.not(), are_equal]);
        }
    }
    candidates.into_iter().collect()
}

/// Tests that hold in the first of the `uncovered` sets and in many of the others, and that exclude all
/// the `excluded`. `None` if there are none.
fn conjunction<'a>(
    tests: &'a [Test],
    uncovered: &[usize],
    excluded: usize,
) -> Option<Vec<&'a Test>> {
    let seed = uncovered[0];
    let mut covered = uncovered.to_vec();
    let mut admitted = Vec::from_iter(0..excluded);
    let mut chosen = Vec::<&Test>::new();
    while !admitted.is_empty() {
        let gain = |test: &Test| {
            let kept = covered.iter().filter(|&&set| test.includes[set]).count();
            kept * kept * admitted.iter().filter(|&&set| test.excludes[set]).count()
        };
        let possible = tests.iter().rev().filter(|test| test.includes[seed]);
        let best = possible
            .max_by_key(|test| gain(test))
            .filter(|test| gain(test) > 0)?;
        covered.retain(|&set| best.includes[set]);
        admitted.retain(|&set| !best.excludes[set]);
        chosen.push(best);
    }
    // A later test may do the work of an earlier one.
    for position in (0..chosen.len()).rev() {
        let test = chosen.remove(position);
        if !(0..excluded).all(|set| chosen.iter().any(|other| other.excludes[set])) {
            chosen.insert(position, test);
        }
    }
    Some(chosen)
}

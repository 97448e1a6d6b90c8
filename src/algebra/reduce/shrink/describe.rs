//! Short descriptions of sets of control states, for a derivation.

use std::collections::BTreeSet;

use tmcrl_term::logic::{Substitution, Term, Var};

/// A condition that holds in the `states` at the positions `inside`, and in no other of them.
pub fn describe(states: &[Substitution], inside: &BTreeSet<usize>) -> Term {
    let outside = (0..states.len()).filter(|position| !inside.contains(position));
    let outside = Vec::from_iter(outside.map(|position| &states[position]));
    let mut cases = Vec::<Term>::new();
    for state in inside.iter().map(|&position| &states[position]) {
        if !cases.iter().any(|case| state.apply(case).is_true()) {
            cases.push(telling_tests(state, &outside));
        }
    }
    Term::any(cases)
}

/// That the parameters have the values of `state`.
pub fn tests_of(state: &Substitution) -> Term {
    Term::all(state.iter().map(|(var, _)| test(state, var)))
}

fn test(state: &Substitution, var: &Var) -> Term {
    state
        .rewriter()
        .equals(&var.term(), &state.apply(&var.term()))
}

/// Tests that `state` passes and each of `others` fails. The one that most of them fail comes first.
fn telling_tests(state: &Substitution, others: &[&Substitution]) -> Term {
    let mut others = others.to_vec();
    let mut tests = Vec::new();
    while !others.is_empty() {
        let agreeing = |(var, value): &(&Var, &Term)| {
            let agrees = |other: &&&Substitution| other.get(var) == Some(*value);
            others.iter().filter(agrees).count()
        };
        let Some((var, value)) = state.iter().min_by_key(agreeing) else {
            break;
        };
        // Two states of one graph differ somewhere, so this leaves fewer.
        others.retain(|other| other.get(var) == Some(value));
        tests.push(test(state, var));
    }
    Term::all(tests)
}

//! The fact that kills a dead summand.

use tmcrl_process::derivation::Contradiction;
use tmcrl_process::linear::{Header, Summand};
use tmcrl_term::logic::Term;

use super::facts::{Facts, Goal, Place, Scope};
use super::uses::enabled;

/// It names only the conjuncts and the facts that the contradiction needs.
pub fn contradiction(facts: &Facts<'_>, header: &Header, summand: &Summand) -> Contradiction {
    let prover = facts.prover;
    let whole = enabled(facts, header, summand);
    let is_test =
        |part: &Term| part.is_control() && !summand.vars.iter().any(|var| part.mentions(var));
    let (place, needs, fact) = prover.guessing(|| {
        let (mut tests, mut needs): (Vec<Term>, Vec<Term>) = conflicting(facts, &whole, is_test)
            .into_iter()
            .partition(is_test);
        if needs.is_empty() {
            needs.extend(tests.pop());
        }
        let [place, needs] = [tests, needs].map(Term::all);
        let fact = denying(facts, &place, &needs);
        (place, needs, fact)
    });
    let is_proved = prover.proving("the fact that is shown kills a summand", || {
        prover.refutes(&Term::all([&place, &needs, &fact].map(Term::clone)))
            && facts.refutes(&place.and(&fact.not()))
    });
    if !is_proved {
        return Contradiction {
            place: Term::truth(true),
            needs: whole,
            fact: None,
        };
    }
    Contradiction {
        place,
        needs,
        fact: Some(fact),
    }
}

/// Conjuncts of `condition` that no reachable state meets together. Tests of control states are
/// the easiest to check, and so are the last to be left out.
fn conflicting(facts: &Facts<'_>, condition: &Term, is_test: impl Fn(&Term) -> bool) -> Vec<Term> {
    let mut conjuncts = condition.conjuncts().to_vec();
    let mut order = conjuncts.clone();
    order.sort_by_key(|part| (is_test(part), std::cmp::Reverse(part.size())));
    for part in order {
        let rest = Vec::from_iter(conjuncts.iter().filter(|other| **other != part).cloned());
        if facts.refutes(&Term::all(rest.iter().cloned())) {
            conjuncts = rest;
        }
    }
    conjuncts
}

/// What holds in the reachable states that meet `place`, as far as it contradicts `needs`.
fn denying(facts: &Facts<'_>, place: &Term, needs: &Term) -> Term {
    let prover = facts.prover;
    let both = place.and(needs);
    if prover.refutes(&both) {
        return Term::truth(true);
    }
    let goals = facts.goals(&both);
    let mut needed = facts.none();
    for goal in &goals {
        needed.extend_to_prove(goal, facts);
    }
    let case = |at: Place| {
        let cell = facts.cell(at);
        let read = cell.values.iter().filter(|(var, _)| both.mentions(var));
        let values = read.map(|(var, value)| prover.rewriter().equals(&var.term(), value));
        let further = values.filter(|test| !place.conjuncts().contains(test));
        Term::all(further).and(&needed.at(at))
    };
    let factor = |factor: usize| {
        let is_possible = |at: &Place| !facts.cell(*at).values.apply(place).is_false();
        Term::any(facts.places(factor).filter(is_possible).map(case))
    };
    let mut parts = match goals.as_slice() {
        [
            Goal {
                scope: Scope::Factors(factors),
                ..
            },
        ] => Vec::from_iter(
            facts
                .used_factors()
                .filter(|used| factors.contains(used))
                .map(factor),
        ),
        _ => vec![factor(0)],
    };
    parts.push(known_at(facts, place, &both));
    for position in (0..parts.len()).rev() {
        let part = parts.remove(position);
        if !prover.refutes(&Term::all(parts.iter().cloned()).and(&both)) {
            parts.insert(position, part);
        }
    }
    Term::all(parts)
}

/// What the user's invariant says where `place` holds. Each of its cases has only the conjuncts that
/// it needs to contradict `denied`, if it does.
fn known_at(facts: &Facts<'_>, place: &Term, denied: &Term) -> Term {
    let prover = facts.prover;
    let shortened = |case: &Term| {
        let mut conjuncts = case.conjuncts().to_vec();
        for position in (0..conjuncts.len()).rev() {
            let conjunct = conjuncts.remove(position);
            if !prover.refutes(&Term::all(conjuncts.iter().cloned()).and(denied)) {
                conjuncts.insert(position, conjunct);
            }
        }
        Term::all(conjuncts)
    };
    let cases = facts.invariant.known.disjuncts().iter();
    Term::any(
        cases
            .filter(|case| !prover.refutes(&case.and(place)))
            .map(shortened),
    )
}

//! The instances of lemmas, and of an induction hypothesis, that are about the calls in a case.
//! Any instance on values is true, so the matching here decides only which are worth having.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::LemmaId;
use super::cases::{Case, CaseSearch};
use super::saturate::Implication;
use crate::effort::MAX_INSTANCES;
use crate::logic::{Node, Substitution, Term, Var};

/// `fact` holds for all values of `vars` in which the first is smaller than it is in the case.
#[derive(Clone)]
pub struct Hypothesis {
    pub vars: Vec<Var>,
    pub fact: Term,
    /// What each of them has come to be in the case.
    pub values: Vec<Term>,
}

impl Hypothesis {
    pub fn substitute(&mut self, values: &Substitution) {
        self.values = values.apply_all(&self.values);
    }

    /// The terms that are plainly smaller than the value of the first variable.
    fn predecessors(&self) -> Vec<Term> {
        let value = &self.values[0];
        if value.sort().is_numeric() {
            return vec![value.minus(&Term::number(1))];
        }
        let parts = value.constituents().into_iter().cloned();
        parts.filter(|part| part.sort() == value.sort()).collect()
    }

    fn is_smaller(&self, term: &Term) -> Term {
        if term.sort().is_numeric() {
            term.below(&self.values[0])
        } else {
            Term::truth(self.predecessors().contains(term))
        }
    }
}

impl CaseSearch<'_> {
    /// Adds the lemmas of which it gives an instance to `used`.
    pub fn instances(&self, case: &Case, used: &mut BTreeSet<LemmaId>) -> Vec<Implication> {
        let calls = Vec::from_iter(IndexSet::<&Term>::from_iter(case.condition.calls_of_maps()));
        let mut instances = Vec::new();
        if let Some(hypothesis) = &case.hypothesis {
            instances.extend(self.instances_of_hypothesis(hypothesis, &calls));
        }
        for (id, lemma) in self.lemmas.iter().flat_map(|lemmas| lemmas.iter()) {
            let mut matches = self.matches(&lemma.vars, &lemma.fact, &calls);
            for var in &lemma.vars {
                matches = with_any_variable(matches, var, &case.condition);
            }
            for values in matches {
                let instance = self.instance(&lemma.vars, &lemma.fact, &values);
                if !instance.premise.is_false() && !instance.conclusion.is_true() {
                    used.insert(id);
                    instances.push(instance);
                }
            }
        }
        instances
    }

    fn instances_of_hypothesis(
        &self,
        hypothesis: &Hypothesis,
        calls: &[&Term],
    ) -> Vec<Implication> {
        let Hypothesis { vars, fact, values } = hypothesis;
        let rewriter = self.prover().rewriter();
        let smaller = |predecessor| rewriter.replacing(&vars[0], predecessor);
        let mut matches = Vec::from_iter(hypothesis.predecessors().into_iter().map(smaller));
        matches.extend(self.matches(vars, fact, calls));
        let instance = |matched: Substitution| {
            let mut all = rewriter.binding(vars, values);
            all.extend(
                matched
                    .iter()
                    .map(|(var, value)| (var.clone(), value.clone())),
            );
            let mut instance = self.instance(vars, fact, &all);
            instance.premise = instance
                .premise
                .and(&hypothesis.is_smaller(&all.apply(&vars[0].term())));
            instance
        };
        matches.into_iter().map(instance).collect()
    }

    fn instance(&self, vars: &[Var], fact: &Term, values: &Substitution) -> Implication {
        let is_value = |var: &Var| {
            let value = values.apply(&var.term());
            self.definitions
                .is_value_of(var.sort(), &value, self.variables)
        };
        Implication {
            premise: Term::all(vars.iter().map(is_value)),
            conclusion: self.definitions.normal(&values.apply(fact)),
        }
    }

    /// Values for those of `vars` that are in the calls of `fact`, with which some of these calls
    /// are among `calls`.
    fn matches(&self, vars: &[Var], fact: &Term, calls: &[&Term]) -> Vec<Substitution> {
        let nothing = self.prover().rewriter().substitution([]);
        let triggers = triggers(vars, fact, &nothing);
        if triggers.is_empty() {
            return vec![nothing];
        }
        let mut found = Vec::<Substitution>::new();
        for patterns in triggers {
            let mut partial = vec![nothing.clone()];
            for pattern in patterns {
                self.prover().charge((partial.len() * calls.len()) as u64);
                let extensions = |values: &Substitution| {
                    let extended = |call: &&Term| {
                        let mut values = values.clone();
                        bind(vars, pattern, call, &mut values).then_some(values)
                    };
                    Vec::from_iter(calls.iter().filter_map(extended))
                };
                partial = partial
                    .iter()
                    .flat_map(extensions)
                    .take(MAX_INSTANCES)
                    .collect();
            }
            found.extend(partial);
        }
        found.truncate(MAX_INSTANCES);
        found
    }
}

/// Lists of calls in `fact` that together have all variables that any call has.
fn triggers<'a>(vars: &[Var], fact: &'a Term, nothing: &Substitution) -> Vec<Vec<&'a Term>> {
    let calls = IndexSet::<&Term>::from_iter(fact.calls_of_maps());
    let bound_by = |patterns: &[&Term]| {
        let is_bound = |var: &&Var| patterns.iter().any(|pattern| pattern.mentions(var));
        vars.iter().filter(is_bound).count()
    };
    let completed = |first: &&'a Term| {
        let mut patterns = vec![*first];
        for &call in &calls {
            if bound_by(&[&patterns[..], &[call]].concat()) > bound_by(&patterns) {
                patterns.push(call);
            }
        }
        patterns
    };
    let mut triggers = Vec::from_iter(calls.iter().map(completed));
    let shortest = triggers.iter().map(Vec::len).min();
    triggers.retain(|patterns| Some(patterns.len()) == shortest);

    // Each instance of `len(l)` in `len(rev(l)) == len(l)` would bring a larger one.
    let may_loop = |patterns: &Vec<&Term>| {
        let is_larger = |call: &&Term| {
            call.size() > patterns[0].size() && bind(vars, patterns[0], call, &mut nothing.clone())
        };
        calls.iter().any(is_larger)
    };
    if !triggers.iter().all(may_loop) {
        triggers.retain(|patterns| !may_loop(patterns));
    }
    triggers
}

/// Extends `values` so that they make `pattern` into `term`, if they can.
fn bind(vars: &[Var], pattern: &Term, term: &Term, values: &mut Substitution) -> bool {
    let is_unbound = |var: &Var| vars.contains(var) && values.get(var).is_none();
    let unbound = Vec::from_iter(pattern.variables().into_iter().filter(is_unbound));
    match (pattern.node(), term.node(), unbound.as_slice()) {
        (.., []) => values.apply(pattern) == *term,
        (Node::Var(var), ..) => {
            values.insert(var.clone(), term.clone());
            true
        }
        (Node::Linear(sum), _, [var]) => match sum.split_off(&var.term()) {
            Some((factor, rest)) if factor.is_one() && !pattern.hides(var) => {
                let value = term.minus(&values.apply(&rest.into_term()));
                values.insert(var.clone(), value);
                true
            }
            _ => false,
        },
        (Node::Apply(operator, patterns), Node::Apply(other, terms), _) if operator == other => {
            let mut pairs = patterns.iter().zip(terms);
            pairs.all(|(pattern, term)| bind(vars, pattern, term, values))
        }
        _ => false,
    }
}

/// Where `var` has no value yet, it is given each variable of its sort in `condition`.
fn with_any_variable(matches: Vec<Substitution>, var: &Var, condition: &Term) -> Vec<Substitution> {
    let mut completed = Vec::new();
    for values in matches {
        if values.get(var).is_some() {
            completed.push(values);
            continue;
        }
        for other in condition.variables() {
            if other.term().sort() == var.term().sort() {
                let mut values = values.clone();
                values.insert(var.clone(), other.term());
                completed.push(values);
            }
        }
    }
    completed.truncate(MAX_INSTANCES);
    completed
}

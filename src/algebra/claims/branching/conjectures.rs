//! Guesses the state mapping from examples. For each control state and each parameter of the service,
//! it seeks the smallest term over the other side's parameters that has the right value in all related
//! states near the start. Terms are made bottom up, and of those that agree on the examples only the
//! first is kept (Udupa and others 2013). Nothing here is believed: a relation of guesses must prove it.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;
use tmcrl_process::Theory;
use tmcrl_term::logic::{Function, Sort, Substitution, Term, Var};

use super::effort::{MAX_CONJECTURE_SIZE, MAX_CONJECTURE_WORK, MAX_EXAMPLES};
use super::product::service_of;
use crate::claims::game::Game;
use crate::claims::relation::control_parameters;

/// A term, with its value in each example.
struct Candidate {
    term: Term,
    values: Vec<Term>,
}

enum Operator {
    Call(Arc<Function>),
    Plus,
}

struct Enumeration<'a> {
    theory: &'a Theory,
    operators: &'a [Operator],
    /// By their number of symbols, from 1.
    levels: Vec<Vec<Candidate>>,
    seen: FxHashSet<Vec<Term>>,
}

/// Equations for the parameters of the service. `states` give values to those of both sides. Terms of
/// the `skipped` smallest sizes that fit are passed over, since a larger one may be easier to prove.
pub fn state_mappings(
    theory: &Theory,
    game: &Game,
    states: &[Substitution],
    skipped: usize,
) -> IndexSet<Term> {
    let control = control_parameters(game);
    let data_of = |side: usize| {
        let mut vars = game.sides[side].header.vars();
        vars.retain(|var| !control.contains(var) && !var.sort().is_dense());
        vars
    };
    let service = service_of(game);
    let targets = data_of(service);
    let sources = data_of(1 - service);
    let mut by_control = IndexMap::<Vec<Option<&Term>>, Vec<&Substitution>>::new();
    for state in states {
        if targets
            .iter()
            .chain(&sources)
            .all(|var| state.get(var).is_some())
        {
            by_control
                .entry(control.iter().map(|var| state.get(var)).collect())
                .or_default()
                .push(state);
        }
    }
    // The control states with most examples mislead least, and what they find may serve the others.
    by_control.sort_by(|_, a, _, b| b.len().cmp(&a.len()));

    let operators = operators(theory, &targets);
    let prover = &theory.prover;
    let mut found = IndexSet::<(Var, Term)>::new();
    prover.until(prover.work() + MAX_CONJECTURE_WORK, || {
        for states in by_control.values() {
            for target in targets.iter().filter(|_| !prover.is_overdue()) {
                let fits = |term: &Term| {
                    states
                        .iter()
                        .all(|state| state.get(target) == Some(&state.apply(term)))
                };
                if !found.iter().any(|(var, term)| var == target && fits(term)) {
                    let term =
                        fitting(theory, &operators, &sources, states, target, &fits).nth(skipped);
                    found.extend(term.map(|term| (target.clone(), term)));
                }
            }
        }
    });
    let equation = |(var, term): &(Var, Term)| theory.rewriter().equals(&var.term(), term);
    found.iter().map(equation).collect()
}

/// The maps whose rules a proof can use, and the constructors of the sorts that are asked for.
fn operators(theory: &Theory, targets: &[Var]) -> Vec<Operator> {
    let rewriter = theory.rewriter();
    let definitions = theory.definitions();
    let mut functions = rewriter.defined_maps();
    functions.retain(|map| definitions.flaw(map).is_none());
    let sorts = IndexSet::<&Sort>::from_iter(targets.iter().map(Var::sort));
    functions.extend(
        sorts
            .iter()
            .flat_map(|sort| rewriter.free_constructors(sort)),
    );
    let plus = sorts
        .iter()
        .any(|sort| sort.is_integer())
        .then_some(Operator::Plus);
    // A sum of sizes is easier to prove than the size of a concatenation.
    plus.into_iter()
        .chain(functions.into_iter().map(Operator::Call))
        .collect()
}

/// One term of each size that has one, the smallest first.
fn fitting<'a>(
    theory: &'a Theory,
    operators: &'a [Operator],
    sources: &[Var],
    states: &[&Substitution],
    target: &Var,
    fits: &'a dyn Fn(&Term) -> bool,
) -> impl Iterator<Item = Term> + use<'a> {
    // The later states have the longer lists.
    let stride = states.len().div_ceil(MAX_EXAMPLES);
    let examples = Vec::from_iter(states.iter().rev().step_by(stride));
    let evaluated = |term: Term| Candidate {
        values: examples.iter().map(|state| state.apply(&term)).collect(),
        term,
    };
    let wanted = evaluated(target.term()).values;
    let constants = operators.iter().filter_map(|operator| match operator {
        Operator::Call(function) if function.arguments.is_empty() => {
            Some(theory.rewriter().call(function, Vec::new()))
        }
        Operator::Call(_) => None,
        Operator::Plus => Some(Term::number(1)),
    });
    let mut enumeration = Enumeration {
        theory,
        operators,
        levels: Vec::new(),
        seen: FxHashSet::default(),
    };
    let mut leaves = Some(Vec::from_iter(
        sources
            .iter()
            .map(Var::term)
            .chain(constants)
            .map(evaluated),
    ));
    let sizes = (0..MAX_CONJECTURE_SIZE).take_while(|_| !theory.prover.is_overdue());
    sizes.filter_map(move |_| {
        let level = leaves.take().unwrap_or_else(|| enumeration.next_level());
        let (right, others): (Vec<_>, Vec<_>) = level
            .into_iter()
            .partition(|candidate| candidate.values == wanted);
        enumeration.add(others);
        right
            .into_iter()
            .map(|candidate| candidate.term)
            .find(|term| fits(term))
    })
}

impl Enumeration<'_> {
    fn add(&mut self, mut level: Vec<Candidate>) {
        let has_values = |candidate: &Candidate| {
            candidate
                .values
                .iter()
                .all(|value| value.calls_of_maps().iter().all(|call| is_constant(call)))
        };
        level.retain(|candidate| {
            has_values(candidate) && self.seen.insert(candidate.values.clone())
        });
        self.levels.push(level);
    }

    fn next_level(&self) -> Vec<Candidate> {
        let prover = &self.theory.prover;
        let mut level = Vec::new();
        for operator in self.operators {
            let sorts = match operator {
                Operator::Call(function) => &function.arguments[..],
                Operator::Plus => &[Sort::Int, Sort::Int],
            };
            for arguments in self.tuples(sorts, self.levels.len()) {
                if prover.is_overdue() {
                    return level;
                }
                let candidate = self.apply(operator, &arguments);
                prover.charge(
                    candidate
                        .values
                        .iter()
                        .map(|value| u64::from(value.size()))
                        .sum(),
                );
                level.push(candidate);
            }
        }
        level
    }

    /// Those of these sorts that have `size` symbols together.
    fn tuples(&self, sorts: &[Sort], size: usize) -> Vec<Vec<&Candidate>> {
        let Some((first, others)) = sorts.split_first() else {
            return Vec::from_iter((size == 0).then(Vec::new));
        };
        let mut tuples = Vec::new();
        for (level, first_size) in self.levels.iter().zip(1..=size) {
            let rests = self.tuples(others, size - first_size);
            for candidate in level.iter().filter(|candidate| candidate.is_of(first)) {
                self.theory.prover.charge(rests.len() as u64);
                if !self.theory.prover.is_overdue() {
                    tuples.extend(rests.iter().map(|rest| [&[candidate], &rest[..]].concat()));
                }
            }
        }
        tuples
    }

    fn apply(&self, operator: &Operator, arguments: &[&Candidate]) -> Candidate {
        let applied = |arguments: Vec<Term>| match operator {
            Operator::Call(function) => self.theory.rewriter().call(function, arguments),
            Operator::Plus => arguments[0].plus(&arguments[1]),
        };
        let in_example = |example: usize| {
            applied(
                arguments
                    .iter()
                    .map(|argument| argument.values[example].clone())
                    .collect(),
            )
        };
        Candidate {
            term: applied(
                arguments
                    .iter()
                    .map(|argument| argument.term.clone())
                    .collect(),
            ),
            values: (0..arguments[0].values.len()).map(in_example).collect(),
        }
    }
}

impl Candidate {
    fn is_of(&self, sort: &Sort) -> bool {
        if sort.is_integer() {
            self.term.sort().is_integer()
        } else {
            self.term.sort() == *sort
        }
    }
}

/// Such as the first value of a parameter whose sort has no constructors.
fn is_constant(call: &Term) -> bool {
    call.as_call()
        .is_some_and(|(_, arguments)| arguments.is_empty())
}

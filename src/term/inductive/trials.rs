//! Trying a condition on small values, the smallest first. Only constructors are enumerated, and
//! the numbers that recursion runs on; the others are left to the `Prover`.

use std::collections::VecDeque;

use indexmap::IndexSet;

use super::cases::{Case, shapes};
use super::definitions::Definitions;
use super::saturate::with_constructor_laws;
use crate::effort::{MAX_CASE_SIZE, MAX_TRIAL_WORK, TRIAL_NUMBERS, WORK_PER_TRIAL};
use crate::logic::{Substitution, Term, Var};

/// What is left of a condition for some partial values of its variables.
struct Trial {
    condition: Term,
    values: Vec<Term>,
}

/// What is left of `condition` for some small values, unless it is refuted for all that are tried.
pub fn possible_case(definitions: &Definitions<'_>, condition: &Term) -> Option<Term> {
    let prover = definitions.prover;
    let mut case = Case::of(definitions.without_flaws(condition));
    definitions.simplify(&mut case);
    let start = Trial {
        condition: case.condition,
        values: Vec::new(),
    };
    let mut residues = trials(definitions, start, MAX_TRIAL_WORK).map(|trial| trial.condition);
    residues.find(|residue| {
        let mut case = Case::of(residue.clone());
        definitions.simplify(&mut case);
        !prover.refutes(&with_constructor_laws(prover, &case.condition))
    })
}

/// Values of `vars` and of the fixed variables that meet `condition`.
pub fn example(
    definitions: &Definitions<'_>,
    vars: &[Var],
    condition: &Term,
    work: u64,
) -> Option<Substitution> {
    let prover = definitions.prover;
    let rewriter = prover.rewriter();
    let vars = IndexSet::<Var>::from_iter(definitions.fixed.iter().chain(vars).cloned());
    let vars = Vec::from_iter(vars);
    let condition = condition.and(prover.assumptions());
    let start = Trial {
        condition: condition.clone(),
        values: vars.iter().map(Var::term).collect(),
    };

    trials(definitions, start, work).find_map(|trial| {
        let open = Vec::from_iter(trial.values.iter().flat_map(Term::variables));
        let model = prover.example(&trial.condition, &open)?;
        let mut values = rewriter.binding(&vars, &model.apply_all(&trial.values));
        if let Some(rate) = model.rate() {
            values = values.with_rate(rate.clone());
        }
        values.apply(&condition).is_true().then_some(values)
    })
}

/// The trials that have no variable left to enumerate, as far as this much `work` goes.
fn trials<'a>(
    definitions: &'a Definitions<'a>,
    start: Trial,
    work: u64,
) -> impl Iterator<Item = Trial> + 'a {
    let prover = definitions.prover;
    let mut queue = VecDeque::from([(start, None::<Substitution>)]);
    let deadline = prover.work() + work;
    let mut charged_steps = prover.rewriter().steps();
    let next = move || {
        // Rules that do not end make a small condition costly.
        let steps = prover.rewriter().steps();
        prover.charge(steps - std::mem::replace(&mut charged_steps, steps));

        let (trial, choice) = queue
            .pop_front()
            .filter(|_| prover.work() < deadline && !prover.is_overdue())?;
        let choice = choice.unwrap_or_else(|| prover.rewriter().substitution([]));
        let condition = definitions.normal(&choice.apply(&trial.condition));
        // A rule that is applied to each constructor may rebuild all that is below it.
        prover.charge(WORK_PER_TRIAL + u64::from(condition.size()).pow(2) / 4);
        if condition.is_false() || condition.size() > MAX_CASE_SIZE {
            return Some(None);
        }
        let values = choice.apply_all(&trial.values);
        let Some((var, choices)) = next_variable(definitions, &condition) else {
            return Some(Some(Trial { condition, values }));
        };
        for value in choices {
            let trial = Trial {
                condition: condition.clone(),
                values: values.clone(),
            };
            queue.push_back((trial, Some(prover.rewriter().replacing(&var, value))));
        }
        Some(None)
    };
    std::iter::from_fn(next).flatten()
}

/// The oldest variable that is still to be enumerated, with its choices.
fn next_variable(definitions: &Definitions<'_>, condition: &Term) -> Option<(Var, Vec<Term>)> {
    let prover = definitions.prover;
    let has_rules = |call: &&Term| {
        let (function, _) = call.as_call().expect("it is a call");
        !definitions
            .of(function)
            .is_ok_and(|found| found.equations.is_empty())
    };
    let calls = Vec::from_iter(condition.calls_of_maps().into_iter().filter(has_rules));
    let with_choices =
        |var: Var, choices: Vec<Term>| (!choices.is_empty()).then_some((var, choices));
    let of_data = |var: Var| {
        let choices = shapes(prover, var.sort());
        with_choices(var, choices)
    };
    let of_arguments = |var: Var| {
        let numbers = TRIAL_NUMBERS.map(Term::number).into_iter();
        let choices = match var.sort() {
            _ if !calls.iter().any(|call| call.mentions(&var)) => Vec::new(),
            sort if sort.is_numeric() => numbers
                .filter(|number| sort.admits(number).is_true())
                .collect(),
            sort => sort.values(),
        };
        with_choices(var, choices)
    };
    let vars = Vec::from_iter(condition.variables()).into_iter();
    vars.clone()
        .find_map(of_data)
        .or_else(|| vars.clone().find_map(of_arguments))
}

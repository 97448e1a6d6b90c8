//! What an analysis keeps of a system: the parameters whose values it enumerates, and the
//! projection on one component.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use tmcrl_process::invariant::{Step, System};
use tmcrl_term::logic::{Node, Operator, Prover, Sort, Term, Var};

use crate::effort::MAX_FACTOR_VALUES;

/// The parameters of finite sorts, the numbers that are only ever given constants, and those
/// with few values that would otherwise make the arithmetic non-linear.
pub fn control_parameters(system: &System) -> Vec<Var> {
    let mut control: BTreeSet<&Var> = system
        .parameters
        .iter()
        .filter(|var| !matches!(var.sort(), Sort::Opaque(_)))
        .collect();
    let factors: BTreeSet<&Var> = nonlinear(system)
        .into_iter()
        .filter(|var| has_few_values(system, var))
        .collect();
    loop {
        let before = control.len();
        for (var, value) in system.steps.iter().flat_map(|step| step.updates.iter()) {
            if !var.sort().is_finite()
                && !factors.contains(var)
                && !value.is_value()
                && !value.as_var().is_some_and(|other| control.contains(other))
            {
                control.remove(var);
            }
        }
        if control.len() == before {
            return system
                .parameters
                .iter()
                .filter(|var| control.contains(var))
                .cloned()
                .collect();
        }
    }
}

/// The parameters that occur in a term that is not interpreted.
fn nonlinear(system: &System) -> Vec<&Var> {
    let mut found = BTreeSet::new();
    for step in &system.steps {
        for term in step
            .updates
            .iter()
            .map(|(_, value)| value)
            .chain([&step.condition])
        {
            term.visit(&mut |part| {
                if part.is_uninterpreted() {
                    part.collect_variables(&mut found);
                }
            });
        }
    }
    system
        .parameters
        .iter()
        .filter(|var| found.contains(var))
        .collect()
}

/// Whether its updates, as `-rate` or `if(open, 2, 0)`, keep `var` within a few constants.
fn has_few_values(system: &System, var: &Var) -> bool {
    let updates = system
        .steps
        .iter()
        .chain([&system.start])
        .filter_map(|step| step.updates.get(var));
    let (constants, others): (IndexSet<Term>, IndexSet<Term>) = updates
        .flat_map(alternatives)
        .cloned()
        .partition(Term::is_value);
    let mut values = constants;
    let mut next = 0;
    while let Some(value) = values.get_index(next) {
        let old = system
            .start
            .updates
            .rewriter()
            .replacing(var, value.clone());
        let is_small = |new: &Term| new.is_value() && !new.is_runaway();
        values.extend(others.iter().map(|update| old.apply(update)));
        if values.len() > MAX_FACTOR_VALUES || !values.iter().all(is_small) {
            return false;
        }
        next += 1;
    }
    next > 0
}

/// A system over `tracked` and the time alone, which has at least the behaviour of this one.
pub fn restricted(system: &System, tracked: &[Var], prover: &Prover) -> System {
    let parameters = [tracked, std::slice::from_ref(system.now())].concat();
    let others: BTreeSet<&Var> = system
        .parameters
        .iter()
        .filter(|var| !parameters.contains(var))
        .collect();
    let restrict = |step: &Step| {
        let is_tracked = |part: &&Term| {
            part.find(&|term| term.as_var().is_some_and(|var| others.contains(var)))
                .is_none()
        };
        let updates = prover.rewriter().substitution(
            parameters
                .iter()
                .filter_map(|var| Some((var.clone(), step.updates.get(var)?.clone()))),
        );
        let mut vars = BTreeSet::new();
        for (_, value) in updates.iter() {
            value.collect_variables(&mut vars);
        }
        let vars = vars
            .into_iter()
            .filter(|var| others.contains(var))
            .chain(step.vars.iter().cloned())
            .collect();
        let mut conditions: Vec<Term> = step
            .condition
            .conjuncts()
            .iter()
            .filter(is_tracked)
            .cloned()
            .collect();
        if let Some(time) = updates.get(system.now())
            && !time.is_zero()
        {
            conditions.push(system.now().term().at_most(time));
        }
        Step {
            vars,
            condition: Term::all(conditions),
            updates,
        }
    };
    let is_relevant = |step: &&Step| tracked.iter().any(|var| step.updates.get(var).is_some());
    let mut steps: Vec<Step> = system
        .steps
        .iter()
        .filter(is_relevant)
        .map(restrict)
        .collect();
    if system
        .steps
        .iter()
        .any(|step| step.updates.get(system.now()).is_some())
    {
        let later = prover.variables().copy(system.now());
        let condition = system.now().term().at_most(&later.term());
        let updates = prover.rewriter().replacing(system.now(), later.term());
        steps.push(Step {
            vars: vec![later],
            condition,
            updates,
        });
    }
    System {
        start: restrict(&system.start),
        steps,
        parameters,
    }
}

/// The terms that `value` chooses between.
fn alternatives(value: &Term) -> Vec<&Term> {
    match value.node() {
        Node::Apply(Operator::If, parts) => parts[1..].iter().flat_map(alternatives).collect(),
        _ => vec![value],
    }
}

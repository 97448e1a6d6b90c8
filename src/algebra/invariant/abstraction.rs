//! What an analysis keeps of a system: the parameters whose values it enumerates, and the
//! projection on one component.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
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

/// Makes the projections of one system, each in time for its own size.
pub struct Projections<'a> {
    system: &'a System,
    /// For each parameter, the positions of the steps that assign it.
    writers: FxHashMap<&'a Var, Vec<usize>>,
}

impl<'a> Projections<'a> {
    pub fn of(system: &'a System) -> Self {
        let mut writers =
            FxHashMap::from_iter(system.parameters.iter().map(|var| (var, Vec::new())));
        for (position, step) in system.steps.iter().enumerate() {
            for (var, _) in step.updates.iter() {
                writers.entry(var).or_default().push(position);
            }
        }
        Self { system, writers }
    }

    /// A system over `tracked` and the time alone, which has at least the behaviour of this one.
    pub fn on(&self, tracked: &[Var], prover: &Prover) -> System {
        let now = self.system.now();
        let parameters = [tracked, std::slice::from_ref(now)].concat();
        let relevant = BTreeSet::from_iter(tracked.iter().flat_map(|var| &self.writers[var]));
        let project = |step: &Step| self.project(step, &parameters, prover);
        let mut steps = Vec::from_iter(
            relevant
                .into_iter()
                .map(|&position| project(&self.system.steps[position])),
        );
        if !self.writers[now].is_empty() {
            let later = prover.variables().copy(now);
            steps.push(Step {
                condition: now.term().at_most(&later.term()),
                updates: prover.rewriter().replacing(now, later.term()),
                vars: vec![later],
            });
        }
        System {
            start: project(&self.system.start),
            steps,
            parameters,
        }
    }

    /// Other parameters may have any value, and what the condition says of them is dropped.
    fn project(&self, step: &Step, parameters: &[Var], prover: &Prover) -> Step {
        let is_other = |var: &Var| self.writers.contains_key(var) && !parameters.contains(var);
        let updates = parameters
            .iter()
            .filter_map(|var| Some((var.clone(), step.updates.get(var)?.clone())));
        let updates = prover.rewriter().substitution(updates);
        let mut others =
            BTreeSet::from_iter(updates.iter().flat_map(|(_, value)| value.variables()));
        others.retain(is_other);

        let is_tracked = |part: &&Term| {
            part.find(&|term| term.as_var().is_some_and(is_other))
                .is_none()
        };
        let mut conditions = Vec::from_iter(
            step.condition
                .conjuncts()
                .iter()
                .filter(is_tracked)
                .cloned(),
        );
        let now = self.system.now();
        if let Some(time) = updates.get(now)
            && !time.is_zero()
        {
            conditions.push(now.term().at_most(time));
        }
        Step {
            vars: others
                .into_iter()
                .chain(step.vars.iter().cloned())
                .collect(),
            condition: Term::all(conditions),
            updates,
        }
    }
}

/// The terms that `value` chooses between.
fn alternatives(value: &Term) -> Vec<&Term> {
    match value.node() {
        Node::Apply(Operator::If, parts) => parts[1..].iter().flat_map(alternatives).collect(),
        _ => vec![value],
    }
}

//! A symbolic transition system: what invariants are about.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use tmcrl_term::logic::{Node, Operator, Prover, Sort, Substitution, Term, Var};

use crate::Theory;
use crate::linear::{Header, LinearProcess, Next, Summand};

const FEW_VALUES: usize = 8;

#[derive(Clone)]
pub struct Step {
    pub vars: Vec<Var>,
    pub condition: Term,
    pub updates: Substitution,
}

#[derive(Clone)]
pub struct System {
    /// The last is the time of the last action, which stays 0 if no summand has a time.
    pub parameters: Vec<Var>,
    /// Assigns every parameter and reads none.
    pub start: Step,
    pub steps: Vec<Step>,
}

impl Step {
    /// The step of an action, at a time no earlier than `now` if the system is timed.
    pub fn of(summand: &Summand, now: &Var, is_timed: bool, prover: &Prover) -> Self {
        let mut summand = summand.clone();
        let mut updates = summand.next.substitution(prover.rewriter());
        if is_timed {
            updates.insert(now.clone(), summand.timed(prover.variables()));
        }
        Self {
            condition: summand.reaches(&now.term()),
            vars: summand.vars,
            updates,
        }
    }

    /// The start of all of `headers` at time 0, for all values of their free variables.
    pub fn start(theory: &Theory, headers: &[&Header], now: &Var) -> Self {
        let parameters = headers.iter().flat_map(|header| &header.parameters);
        let updates = theory.rewriter().substitution(
            parameters
                .map(|parameter| (parameter.var.clone(), parameter.initial.clone()))
                .chain([(now.clone(), Term::zero())]),
        );
        let condition = Term::all(headers.iter().map(|header| header.precondition.clone()));
        let mut vars = condition.variables();
        for (_, value) in updates.iter() {
            value.collect_variables(&mut vars);
        }
        Self {
            vars: vars
                .into_iter()
                .filter(|var| !theory.is_global(var))
                .collect(),
            condition,
            updates,
        }
    }

    pub fn substituted(&self, values: &Substitution) -> Self {
        let updates = self.updates.iter();
        let updates = values
            .rewriter()
            .substitution(updates.map(|(var, value)| (var.clone(), values.apply(value))));
        Self {
            vars: self.vars.clone(),
            condition: values.apply(&self.condition),
            updates,
        }
    }
}

impl System {
    pub fn of(theory: &Theory, process: &LinearProcess, now: &Var) -> Self {
        let continuing = process
            .actions()
            .filter(|summand| matches!(summand.next, Next::Again(_)));
        let is_timed = process.is_timed();
        Self {
            parameters: [process.header.vars(), vec![now.clone()]].concat(),
            start: Step::start(theory, &[&process.header], now),
            steps: continuing
                .map(|summand| Step::of(summand, now, is_timed, &theory.prover))
                .collect(),
        }
    }

    pub fn now(&self) -> &Var {
        &self.parameters[self.parameters.len() - 1]
    }

    /// Takes steps only from states that meet a condition already proved invariant.
    pub fn assuming(mut self, known: &Term) -> Self {
        for step in self.steps.iter_mut() {
            step.condition = step.condition.and(known);
        }
        self
    }

    /// The parameters of finite sorts, the numbers that are only ever given constants, and those
    /// with few values that would otherwise make the arithmetic non-linear.
    pub fn control(&self) -> Vec<Var> {
        let mut control: BTreeSet<&Var> = self
            .parameters
            .iter()
            .filter(|var| !matches!(var.sort(), Sort::Opaque(_)))
            .collect();
        let factors: BTreeSet<&Var> = self
            .nonlinear()
            .into_iter()
            .filter(|var| self.has_few_values(var))
            .collect();
        loop {
            let before = control.len();
            for (var, value) in self.steps.iter().flat_map(|step| step.updates.iter()) {
                if !var.sort().is_finite()
                    && !factors.contains(var)
                    && !value.is_value()
                    && !value.as_var().is_some_and(|other| control.contains(other))
                {
                    control.remove(var);
                }
            }
            if control.len() == before {
                return self
                    .parameters
                    .iter()
                    .filter(|var| control.contains(var))
                    .cloned()
                    .collect();
            }
        }
    }

    /// The parameters that occur in a term that is not interpreted.
    fn nonlinear(&self) -> Vec<&Var> {
        let mut found = BTreeSet::new();
        for step in &self.steps {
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
        self.parameters
            .iter()
            .filter(|var| found.contains(var))
            .collect()
    }

    /// Whether its updates, as `-rate` or `if(open, 2, 0)`, keep `var` within a few constants.
    fn has_few_values(&self, var: &Var) -> bool {
        let updates = self
            .steps
            .iter()
            .chain([&self.start])
            .filter_map(|step| step.updates.get(var));
        let (constants, others): (IndexSet<Term>, IndexSet<Term>) = updates
            .flat_map(alternatives)
            .cloned()
            .partition(Term::is_value);
        let mut values = constants;
        let mut next = 0;
        while let Some(value) = values.get_index(next) {
            let old = self.start.updates.rewriter().replacing(var, value.clone());
            let is_small = |new: &Term| new.is_value() && !new.is_runaway();
            values.extend(others.iter().map(|update| old.apply(update)));
            if values.len() > FEW_VALUES || !values.iter().all(is_small) {
                return false;
            }
            next += 1;
        }
        next > 0
    }

    /// A system over `tracked` and the time alone, which has at least the behaviour of this one.
    pub fn restricted(&self, tracked: &[Var], prover: &Prover) -> Self {
        let parameters = [tracked, std::slice::from_ref(self.now())].concat();
        let others: BTreeSet<&Var> = self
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
            if let Some(time) = updates.get(self.now())
                && !time.is_zero()
            {
                conditions.push(self.now().term().at_most(time));
            }
            Step {
                vars,
                condition: Term::all(conditions),
                updates,
            }
        };
        let is_relevant = |step: &&Step| tracked.iter().any(|var| step.updates.get(var).is_some());
        let mut steps: Vec<Step> = self
            .steps
            .iter()
            .filter(is_relevant)
            .map(restrict)
            .collect();
        if self
            .steps
            .iter()
            .any(|step| step.updates.get(self.now()).is_some())
        {
            let later = prover.variables().copy(self.now());
            let condition = self.now().term().at_most(&later.term());
            let updates = prover.rewriter().replacing(self.now(), later.term());
            steps.push(Step {
                vars: vec![later],
                condition,
                updates,
            });
        }
        Self {
            start: restrict(&self.start),
            steps,
            parameters,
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

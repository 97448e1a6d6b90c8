//! A symbolic transition system: what invariants are about.

use tmcrl_term::logic::{Prover, Substitution, Term, Var};

use crate::Theory;
use crate::linear::{Header, LinearProcess, Next, Summand};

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
}

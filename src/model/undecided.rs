//! Data that a symbolic state leaves open, although the system has chosen it.

use std::collections::BTreeSet;

use tmcrl_term::logic::Var;

use super::{Condition, Model, Pace, Role, Statement};

impl Model {
    /// A variable that a guard reads, and of which one symbolic state may hold several values.
    /// That state then has the steps of them all. Clocks do not count.
    pub fn undecided_variable(&self) -> Option<Var> {
        let varying = self.varying_data();
        let mut read = BTreeSet::new();
        for edge in self.edges.values() {
            edge.rule.guard.visit(&mut |literal| {
                if let Condition::Formula(id) = literal {
                    self.formulas[*id].collect_variables(&mut read);
                }
            });
        }
        read.into_iter()
            .find(|var| self.role(var).is_none() || varying.contains(var))
    }

    /// The reals other than clocks whose values can come from a choice, a clock or a symbolic
    /// parameter.
    fn varying_data(&self) -> BTreeSet<Var> {
        let mut statements = Vec::from_iter(self.rules().flat_map(|rule| &rule.effect));
        let mut definitions = Vec::new();
        while let Some(statement) = statements.pop() {
            match statement {
                Statement::Define(real, value) if self.reals[*real].pace == Pace::Still => {
                    definitions.push((&self.reals[*real].var, self.formulas[*value].variables()));
                }
                Statement::If(_, then, otherwise) => {
                    statements.extend(then.iter().chain(otherwise))
                }
                Statement::While(_, body) => statements.extend(body),
                _ => {}
            }
        }
        let mut varying = BTreeSet::new();
        loop {
            let varies = |var: &Var| match self.role(var) {
                Some(Role::Slot(_)) => false,
                Some(Role::Real(real)) => {
                    self.reals[real].pace == Pace::Clock || varying.contains(var)
                }
                Some(Role::Choice) | None => true,
            };
            let is_new = |(var, sources): &&(&Var, BTreeSet<Var>)| {
                !varies(var) && sources.iter().any(varies)
            };
            let Some((var, _)) = definitions.iter().find(is_new) else {
                return varying;
            };
            varying.insert((*var).clone());
        }
    }
}

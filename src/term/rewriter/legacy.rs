//! The forms without a rewriter, until their last caller takes one.

use std::sync::{Arc, Weak};

use super::{Rewriter, Shared, Substitution};
use crate::terms::{Function, Operator, Term, Var};

pub(crate) type Legacy = Weak<Shared>;

impl Term {
    pub(crate) fn legacy_rewriter(&self) -> Option<Rewriter> {
        let (function, _) = self.find(&|part| part.as_call().is_some())?.as_call()?;
        function.origin.legacy.upgrade().map(Rewriter)
    }

    pub fn call(function: &Arc<Function>, arguments: Vec<Self>) -> Self {
        match function.origin.legacy.upgrade() {
            Some(shared) => Rewriter(shared).call(function, arguments),
            None => Self::unevaluated(function, arguments),
        }
    }

    pub fn apply(operator: &Operator, arguments: Vec<Self>) -> Self {
        match operator {
            Operator::Function(function) => Self::call(function, arguments),
            _ => Self::operation(operator, arguments),
        }
    }

    pub fn equals(&self, other: &Self) -> Self {
        self.equation(other, &|a, b| {
            a.legacy_rewriter()
                .or(b.legacy_rewriter())?
                .system()
                .are_equal(a, b)
        })
    }

    pub fn all_equal(left: &[Self], right: &[Self]) -> Self {
        Self::all(left.iter().zip(right).map(|(a, b)| a.equals(b)))
    }
}

impl Substitution {
    pub fn single(var: &Var, value: Term) -> Self {
        [(var.clone(), value)].into_iter().collect()
    }

    pub fn zip(vars: &[Var], values: &[Term]) -> Self {
        vars.iter().cloned().zip(values.iter().cloned()).collect()
    }

    pub fn renaming(old: &[Var], new: &[Var]) -> Self {
        old.iter().cloned().zip(new.iter().map(Var::term)).collect()
    }
}

impl FromIterator<(Var, Term)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Var, Term)>>(pairs: I) -> Self {
        let mut substitution = Self::default();
        substitution.extend(pairs);
        substitution
    }
}

//! The constructors of terms that apply the rules: applications and equations.

use std::sync::Arc;

use tmcrl_base::source::{Span, limits};

use super::Rewriter;
use super::built_in::BuiltIn;
use super::symbols::Meaning;
use super::system::RewriteSystem;
use crate::effort::MAX_OPEN_REWRITES;
use crate::terms::{Function, Operator, Term};

impl Rewriter {
    /// The application of a user's function, or a simpler term if the rules give one.
    pub fn call(&self, function: &Arc<Function>, arguments: Vec<Term>) -> Term {
        let application = Term::unevaluated(function, arguments);
        self.system()
            .simplified(&application)
            .unwrap_or(application)
    }

    /// As `call`, for an application that is written at `site`, where diagnostics will point.
    pub fn call_at(&self, function: &Function, arguments: Vec<Term>, site: Span) -> Term {
        self.system().note_site(function, site);
        self.call(&function.placed(Some(site)), arguments)
    }

    /// The application of any operator.
    pub fn apply(&self, operator: &Operator, arguments: Vec<Term>) -> Term {
        match operator {
            Operator::Function(function) => self.call(function, arguments),
            _ => Term::operation(operator, arguments),
        }
    }

    /// The condition that two terms of any one sort are equal.
    pub fn equals(&self, left: &Term, right: &Term) -> Term {
        left.equation(right, &|a, b| self.system().are_equal(a, b))
    }

    /// The condition that two lists of terms of the same sorts are equal.
    pub fn all_equal(&self, left: &[Term], right: &[Term]) -> Term {
        Term::all(left.iter().zip(right).map(|(a, b)| self.equals(a, b)))
    }

    /// For a result that is to be read back, in which `times(ten, thousand)` must not be spelt out.
    pub fn keep_terms_short(&self) {
        self.system().longest_result = limits::BRACKET_NESTING as u32 / 4;
    }
}

impl RewriteSystem {
    fn note_site(&mut self, function: &Function, site: Span) {
        if let Some(symbol) = self.symbol_of(function)
            && self.symbols[symbol].site.is_none()
        {
            self.symbols[symbol].site = Some(site);
            self.revision += 1;
        }
    }

    /// A simpler term with the same value, if the rules give one.
    fn simplified(&mut self, application: &Term) -> Option<Term> {
        let (function, _) = application.as_call()?;
        let symbol = self.symbol_of(function)?;
        if let Meaning::FaultTest { kind, .. } = self.symbols[symbol].meaning {
            let test = self.import(application);
            return match self.normal(test) {
                Ok(normal) => normal.as_truth().map(Term::truth),
                Err(failure) => (failure.fault_kind() == Some(kind)).then(|| Term::truth(true)),
            };
        }
        if self.symbols[symbol].rules.is_empty() {
            return None;
        }
        let given = self.import(application);
        let is_open = self.terms.is_open(given);
        let normal = if is_open {
            self.normal_within(given, MAX_OPEN_REWRITES)
        } else {
            self.normal(given)
        };
        let normal = normal.ok().filter(|normal| *normal != given)?;
        let max_size = if is_open && self.terms.is_open(normal) {
            application.size()
        } else {
            self.longest_result
        };
        if self.terms.size(normal) > max_size || !self.is_evaluated(normal) {
            return None;
        }
        let result = Some(self.export(normal)).filter(|result| result.size() <= max_size)?;
        Some(match result.as_call() {
            Some((head, arguments)) if !head.is_free => {
                Term::unevaluated(&head.placed(function.origin.site), arguments.to_vec())
            }
            _ => result,
        })
    }

    /// Whether two terms without variables are equal, if the rules decide that.
    fn are_equal(&mut self, a: &Term, b: &Term) -> Option<bool> {
        let sides = [a, b].map(|side| self.import(side));
        let equation = self.terms.apply(BuiltIn::Equal.symbol(), &sides);
        self.normal(equation).ok()?.as_truth()
    }
}

//! From `Term`s to hash-consed terms and templates, and back.

use std::cmp::Ordering;

use crate::terms::{Linear, Node, Operator, Term, Var};
use tmcrl_base::number::{Scalar, Signs};

use super::built_in::BuiltIn;
use super::store::{Head, TermId};
use super::symbols::{Meaning, Template};
use super::system::RewriteSystem;

/// Whether the rewriter can compute `term` once its variables have values.
pub fn is_computable(term: &Term) -> bool {
    let is_logarithm = |part: &Term| {
        matches!(
            part.node(),
            Node::Apply(Operator::Ln | Operator::LnOf(_), _)
        )
    };
    term.rate().is_none() && term.find(&is_logarithm).is_none()
}

impl RewriteSystem {
    /// What is not an application of a user's function becomes an atom.
    pub fn import(&mut self, term: &Term) -> TermId {
        let Some((function, arguments)) = term.as_call() else {
            return self.terms.atom(term);
        };
        if let Some(&known) = self.imported.get(term) {
            return known;
        }
        let Some(symbol) = self.symbol_of(function) else {
            return self.terms.atom(term);
        };
        let arguments = Vec::from_iter(arguments.iter().map(|argument| self.import(argument)));
        let id = self.terms.apply(symbol, &arguments);
        self.imported.insert(term.clone(), id);
        id
    }

    /// For a term without unknowns, which never leave narrowing and unification.
    pub fn export(&mut self, id: TermId) -> Term {
        let Head::Symbol(symbol) = self.terms.head(id) else {
            return self.terms.as_atom(id).expect("it is no unknown").clone();
        };
        if let Some(known) = self.exported.get(&id) {
            return known.clone();
        }
        let arguments = Vec::from_iter(
            self.terms
                .arguments(id)
                .to_vec()
                .into_iter()
                .map(|argument| self.export(argument)),
        );
        let term = match &self.symbols[symbol].meaning {
            Meaning::BuiltIn(operation) => operation.term(&arguments),
            Meaning::Constructor(function)
            | Meaning::Element(function)
            | Meaning::Map(function)
            | Meaning::Abbreviation(function) => Term::unevaluated(function, arguments),
            Meaning::FaultTest { test, .. } => Term::unevaluated(test, arguments),
        };
        self.exported.insert(id, term.clone());
        term
    }

    /// For a term that `is_computable`, with a variable for each of `vars`.
    pub fn template(&mut self, term: &Term, vars: &[Var]) -> Template {
        if term
            .as_call()
            .is_some_and(|(function, _)| self.symbol_of(function).is_none())
        {
            return Template::Atom(self.terms.atom(term));
        }
        let mut all =
            |parts: &[Term]| Vec::from_iter(parts.iter().map(|part| self.template(part, vars)));
        match term.node() {
            Node::Var(var) => match vars.iter().position(|known| known == var) {
                Some(number) => Template::Variable(number),
                None => Template::Atom(self.terms.atom(term)),
            },
            Node::Not(inner) => Template::built_in(BuiltIn::Not, [self.template(inner, vars)]),
            Node::And(parts) => Template::chain(BuiltIn::And, all(parts)),
            Node::Or(parts) => Template::chain(BuiltIn::Or, all(parts)),
            Node::Equal(a, b) => Template::chain(BuiltIn::Equal, all(&[a.clone(), b.clone()])),
            Node::Member(inner, values) => {
                let constants = inner.sort().values();
                let equation = |value: u32| {
                    Template::chain(
                        BuiltIn::Equal,
                        all(&[inner.clone(), constants[value as usize].clone()]),
                    )
                };
                Template::chain(BuiltIn::Or, values.iter().map(equation).collect())
            }
            Node::Compare(sum, signs) => self.comparison(sum, *signs, vars),
            Node::Linear(sum) if !term.is_value() => self.sum(sum, vars),
            Node::Apply(operator, arguments) => {
                let operation = match operator {
                    Operator::Function(function) => {
                        return Template::call(function, all(arguments));
                    }
                    Operator::Product => return Template::chain(BuiltIn::Times, all(arguments)),
                    Operator::LnOf(_) => return Template::Atom(self.terms.atom(term)),
                    Operator::If => BuiltIn::If,
                    Operator::Min => BuiltIn::Min,
                    Operator::Max => BuiltIn::Max,
                    Operator::Abs => BuiltIn::Abs,
                    Operator::Quotient => BuiltIn::Over,
                    Operator::Div => BuiltIn::Div,
                    Operator::Mod => BuiltIn::Mod,
                    Operator::Ln => BuiltIn::Ln,
                };
                Template::Apply(operation.symbol(), all(arguments))
            }
            Node::Bool(_) | Node::Constant(..) | Node::Linear(_) => {
                Template::Atom(self.terms.atom(term))
            }
        }
    }

    fn sum(&mut self, sum: &Linear, vars: &[Var]) -> Template {
        let mut parts = Vec::new();
        for (term, factor) in sum.terms() {
            let mut factors = Vec::new();
            if !factor.is_one() {
                factors.push(Template::Atom(
                    self.terms.atom(&Term::number(factor.clone())),
                ));
            }
            factors.push(self.template(term, vars));
            parts.push(Template::chain(BuiltIn::Times, factors));
        }
        if !sum.offset().is_zero() || parts.is_empty() {
            parts.push(Template::Atom(
                self.terms.atom(&Term::number(sum.offset().clone())),
            ));
        }
        Template::chain(BuiltIn::Plus, parts)
    }

    /// With the positive terms alone on the left, where narrowing finds a bound on one.
    fn comparison(&mut self, sum: &Linear, signs: Signs, vars: &[Var]) -> Template {
        let positive = |factor: &Scalar| {
            if factor.sign() == Some(Ordering::Greater) {
                factor.clone()
            } else {
                Scalar::ZERO
            }
        };
        let left = sum.map_scalars(positive).with_offset(Scalar::ZERO);
        let right = left.plus_scaled(sum, &Scalar::from(-1));
        Template::comparison(signs, [left, right].map(|side| self.sum(&side, vars)))
    }
}

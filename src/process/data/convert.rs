//! From the terms of the logic to hash-consed ones, and back.

use std::cmp::Ordering;

use tmcrl_base::TableIndex;
use tmcrl_base::number::{Scalar, Signs};
use tmcrl_term::logic::{Function, Linear, Node, Operator, Sort, Term, Var};

use super::built_in::BuiltIn;
use super::machine::Machine;
use super::symbols::{Meaning, Template};
use super::terms::{Head, SymbolId, TermId};

pub fn symbol_of(function: &Function) -> SymbolId {
    SymbolId::new(function.origin.symbol)
}

/// Whether the rewriter can compute `term` once its variables have values.
pub fn is_computable(term: &Term) -> bool {
    let is_beyond = |part: &Term| match part.node() {
        Node::Apply(Operator::Function(function), _) => {
            function.origin.evaluator.strong_count() == 0
        }
        Node::Apply(operator, _) => matches!(operator, Operator::Ln | Operator::LnOf(_)),
        _ => false,
    };
    term.rate().is_none() && term.find(&is_beyond).is_none()
}

impl Machine {
    /// What is not an application of a user's function becomes an atom.
    pub fn import(&mut self, term: &Term) -> TermId {
        let Some((function, arguments)) = term.as_call() else {
            return self.terms.atom(term);
        };
        if let Some(&known) = self.imported.get(term) {
            return known;
        }
        let arguments = Vec::from_iter(arguments.iter().map(|argument| self.import(argument)));
        let id = self.terms.apply(symbol_of(function), &arguments);
        self.imported.insert(term.clone(), id);
        id
    }

    pub fn export(&mut self, id: TermId) -> Term {
        let symbol = match self.terms.head(id) {
            Head::Symbol(symbol) => symbol,
            _ => {
                return self
                    .terms
                    .as_atom(id)
                    .cloned()
                    .unwrap_or_else(|| Var::new("_", Sort::Bool).term());
            }
        };
        if let Some(known) = self.exported.get(&id) {
            return known.clone();
        }
        let arguments = Vec::from_iter(
            self.terms
                .arguments(id)
                .to_vec()
                .into_iter()
                .map(|own| self.export(own)),
        );
        let term = match &self.symbols[symbol].meaning {
            Meaning::BuiltIn(operation) => operation.term(&arguments),
            Meaning::Constructor(own) | Meaning::Map(own) | Meaning::Abbreviation(own) => {
                Term::unevaluated(own, arguments)
            }
            Meaning::FaultTest { test, .. } => Term::unevaluated(test, arguments),
        };
        self.exported.insert(id, term.clone());
        term
    }

    /// For a term that `is_computable`, with a variable for each of `vars`.
    pub fn template(&mut self, term: &Term, vars: &[Var]) -> Template {
        let mut all =
            |parts: &[Term]| Vec::from_iter(parts.iter().map(|part| self.template(part, vars)));
        match term.node() {
            Node::Var(var) => match vars.iter().position(|own| own == var) {
                Some(at) => Template::Variable(at),
                None => Template::Atom(self.terms.atom(term)),
            },
            Node::Not(inner) => Template::built_in(BuiltIn::Not, [self.template(inner, vars)]),
            Node::And(parts) => Template::chain(BuiltIn::And, all(parts)),
            Node::Or(parts) => Template::chain(BuiltIn::Or, all(parts)),
            Node::Equal(a, b) => Template::chain(BuiltIn::Equal, all(&[a.clone(), b.clone()])),
            Node::Member(inner, values) => {
                let constants = inner.sort().values();
                let equation = |at: u32| {
                    Template::chain(
                        BuiltIn::Equal,
                        all(&[inner.clone(), constants[at as usize].clone()]),
                    )
                };
                Template::chain(BuiltIn::Or, values.iter().map(equation).collect())
            }
            Node::Compare(sum, signs) => self.comparison(sum, *signs, vars),
            Node::Linear(sum) if !term.is_value() => self.sum(sum, vars),
            Node::Apply(operator, arguments) => {
                let operation = match operator {
                    Operator::Function(function) => {
                        return Template::Apply(symbol_of(function), all(arguments));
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
            let factor = (!factor.is_one())
                .then(|| Template::Atom(self.terms.atom(&Term::number(factor.clone()))));
            let factors = factor.into_iter().chain([self.template(term, vars)]);
            parts.push(Template::chain(BuiltIn::Times, factors.collect()));
        }
        let offset = Some(Term::number(sum.offset().clone()))
            .filter(|own| !own.is_zero() || parts.is_empty());
        parts.extend(offset.map(|own| Template::Atom(self.terms.atom(&own))));
        Template::chain(BuiltIn::Plus, parts)
    }

    /// With the positive terms alone on the left, where narrowing finds a bound on one.
    fn comparison(&mut self, sum: &Linear, signs: Signs, vars: &[Var]) -> Template {
        let positive = |own: &Scalar| {
            if own.sign() == Some(Ordering::Greater) {
                own.clone()
            } else {
                Scalar::ZERO
            }
        };
        let left = sum.map_scalars(positive).with_offset(Scalar::ZERO);
        let right = left.plus_scaled(sum, &Scalar::from(-1));
        Template::comparison(signs, [left, right].map(|side| self.sum(&side, vars)))
    }
}

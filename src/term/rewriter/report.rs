//! Says which term could not be evaluated, why, and where it was written.

use super::built_in::BuiltIn;
use super::narrowing::{Cause, Obstacle};
use super::normalise::Failure;
use super::store::{Head, TermId};
use super::symbols::Meaning;
use super::system::RewriteSystem;
use crate::effort::{MAX_NARROWING_CASES, MAX_NARROWING_DEPTH, MAX_REWRITES, MAX_STORED_TERMS};
use crate::terms::{Constants, Node, Sort, Term, Var};
use tmcrl_base::source::{Diagnostic, Span, limits};

/// Symbols shown of one term, and levels of it.
const MAX_SHOWN_SYMBOLS: usize = 60;
const MAX_SHOWN_DEPTH: usize = 8;

pub struct Reporter<'a> {
    pub system: &'a mut RewriteSystem,
    /// The term that was evaluated, its variables, and their values.
    pub source: &'a Term,
    pub vars: &'a [Var],
    pub values: &'a [TermId],
}

impl Reporter<'_> {
    pub fn undecided(&mut self) -> Diagnostic {
        let source = self.source;
        for literal in source.literals() {
            let literal = if let Node::Not(inner) = literal.node() {
                inner
            } else {
                literal
            };
            let instance = self.instance(literal);
            match self.system.normal(instance) {
                Err(failure) => return self.failure(literal, failure),
                Ok(normal) if normal.as_truth().is_none() => {
                    return self.stuck(
                        literal,
                        normal,
                        "the condition",
                        "is neither true nor false",
                    );
                }
                Ok(_) => {}
            }
        }
        let instance = self.instance(source);
        self.stuck(
            source,
            instance,
            "the condition",
            "is neither true nor false",
        )
    }

    pub fn valueless(&mut self, normal: TermId) -> Diagnostic {
        self.stuck(self.source, normal, "the term", "is no value")
    }

    fn stuck(&mut self, term: &Term, normal: TermId, subject: &str, complaint: &str) -> Diagnostic {
        let instance = self.instance(term);
        let message = match (self.text(instance), self.text(normal)) {
            (given, result) if given == result => format!("{subject} `{given}` {complaint}"),
            (given, result) => {
                format!("{subject} `{given}` rewrites to `{result}`, which {complaint}")
            }
        };
        let culprit = self.culprit(normal);
        let help = match self
            .system
            .terms
            .symbol(culprit)
            .map(|symbol| self.system.symbols[symbol].built_in())
        {
            Some(None) => format!("no rule applies to `{}`", self.text(culprit)),
            Some(Some(_)) => format!("`{}` is not defined", self.text(culprit)),
            None => {
                "it depends on a parameter without a value; give it one with `--set`".to_owned()
            }
        };
        Diagnostic::error(self.place(term, culprit), message).help(help)
    }

    /// An innermost subterm that is neither a value nor made by a constructor.
    fn culprit(&self, mut term: TermId) -> TermId {
        let terms = &self.system.terms;
        let symbols = &self.system.symbols;
        let is_suspect = |argument: &TermId| {
            terms.is_open(*argument)
                || terms
                    .symbol(*argument)
                    .is_some_and(|symbol| !symbols[symbol].is_constructor())
        };
        while let Some(inner) = terms.arguments(term).iter().copied().find(is_suspect) {
            term = inner;
        }
        term
    }

    pub fn failure(&mut self, term: &Term, failure: Failure) -> Diagnostic {
        let instance = self.instance(term);
        let endless = format!("rewriting `{}` does not end", self.text(instance));
        let (message, help, culprit) = match failure {
            Failure::Circular(culprit) => (
                endless,
                format!(
                    "the rules lead from `{}` back to itself",
                    self.text(culprit)
                ),
                culprit,
            ),
            Failure::Endless(culprit) => (
                format!("{endless} within {MAX_REWRITES} steps, which is the limit"),
                format!("it had come to `{}`", self.text(culprit)),
                culprit,
            ),
            Failure::HugeNumber(culprit) => (
                format!(
                    "{endless} before a number has more than {} bits, which is the limit",
                    limits::NUMBER_BITS
                ),
                "a rule may be making a number grow for ever".to_owned(),
                culprit,
            ),
            Failure::Fault(kind, culprit) => {
                return kind.diagnostic(
                    self.place(term, culprit),
                    &format!("`{}`", self.text(culprit)),
                );
            }
            Failure::NegativeArgument(culprit) => (
                format!(
                    "`{}` has a negative argument where a `Nat` or `Time` is declared",
                    self.text(culprit)
                ),
                "add a condition that rules this out, or declare `Int` or `Real`".to_owned(),
                culprit,
            ),
            Failure::Exhausted(_) => return Diagnostic::limit("rewriting was stopped"),
            Failure::Full => {
                return Diagnostic::limit(format!(
                    "rewriting needs more than {MAX_STORED_TERMS} terms, which is the limit"
                ));
            }
        };
        Diagnostic::error(self.place(term, culprit), message).help(help)
    }

    pub fn too_large(&self, normal: TermId) -> Diagnostic {
        let text = self.text(normal);
        let most = limits::TERM_SIZE;
        Diagnostic::limit(format!(
            "the value `{text}` has more than {most} symbols, which is the limit"
        ))
    }

    pub fn unsolved(&mut self, inputs: usize, Obstacle { cause, case }: &Obstacle) -> Diagnostic {
        let unknown = match *cause {
            Cause::Undecided => return self.undecided(),
            Cause::Rewriting(failure) => return self.failure(self.source, failure),
            Cause::NoConstructors(unknown) | Cause::Infinite(unknown) | Cause::TooMany(unknown) => {
                unknown
            }
        };
        let terms = &self.system.terms;
        let position = case[1..]
            .iter()
            .position(|&value| terms.unknowns_in(&[value]).contains(&unknown))
            .unwrap_or(0);
        let var = &self.vars[inputs + position];
        let sort = terms.as_unknown(unknown).map(|(_, sort)| sort);
        let value = self.text(case[1 + position]);
        let condition = self.text(case[0]);
        let (reason, help) = match (cause, sort) {
            (Cause::NoConstructors(_), Some(Sort::Opaque(sort))) => (
                format!("the sort `{sort}` has no constructors"),
                format!("declare the values of `{sort}` with `func`, not `map`"),
            ),
            (Cause::TooMany(_), _) => (
                format!(
                    "its condition is not settled within {MAX_NARROWING_CASES} cases of depth {MAX_NARROWING_DEPTH}, which is the limit"
                ),
                format!(
                    "for `{value}` it is still `{condition}`; the rules must make it false for all large values"
                ),
            ),
            _ if case[0] == TermId::TRUE => (
                format!("`{value}` stands for infinitely many values"),
                "bound it by a condition, or let a communication give it its value".to_owned(),
            ),
            _ => (
                format!(
                    "`{condition}` does not bound the number `{}`",
                    self.text(unknown)
                ),
                "compare it with a lower and an upper bound".to_owned(),
            ),
        };
        let message = format!(
            "the sum over `{}` cannot be enumerated: {reason}",
            var.name()
        );
        Diagnostic::error(var.site(), message).help(help)
    }

    fn instance(&mut self, term: &Term) -> TermId {
        let template = self.system.template(term, self.vars);
        self.system.instance(&template, self.values)
    }

    /// A value that got stuck earlier is placed where its function is first applied.
    fn place(&self, term: &Term, culprit: TermId) -> Option<Span> {
        let site = |part: &Term| part.as_call()?.0.origin.site;
        let written = term.find(&|part| site(part).is_some()).and_then(site);
        written.or_else(|| self.system.symbols[self.system.terms.symbol(culprit)?].site)
    }

    fn text(&self, term: TermId) -> String {
        self.shown(term, 0, &mut MAX_SHOWN_SYMBOLS.clone())
    }

    fn shown(&self, term: TermId, depth: usize, room: &mut usize) -> String {
        let terms = &self.system.terms;
        let symbols = &self.system.symbols;
        let Head::Symbol(symbol) = terms.head(term) else {
            return self.leaf(term);
        };
        if !terms.arguments(term).is_empty() && (depth == MAX_SHOWN_DEPTH || *room == 0) {
            return "...".to_owned();
        }
        *room = room.saturating_sub(1);
        let parts = Vec::from_iter(
            terms
                .arguments(term)
                .iter()
                .map(|&argument| self.shown(argument, depth + 1, room)),
        );
        let name = match &symbols[symbol].meaning {
            Meaning::BuiltIn(BuiltIn::Completed) => return parts.concat(),
            Meaning::BuiltIn(BuiltIn::Not) => return format!("!{}", parts.concat()),
            Meaning::BuiltIn(
                operation
                @ (BuiltIn::If | BuiltIn::Min | BuiltIn::Max | BuiltIn::Abs | BuiltIn::Ln),
            ) => operation.name(),
            Meaning::BuiltIn(operation) => {
                let text = parts.join(&format!(" {} ", operation.name()));
                return if depth == 0 {
                    text
                } else {
                    format!("({text})")
                };
            }
            Meaning::Constructor(function)
            | Meaning::Element(function)
            | Meaning::Map(function)
            | Meaning::Abbreviation(function) => &function.name,
            Meaning::FaultTest { test, .. } => &test.name,
        };
        if parts.is_empty() {
            name.to_owned()
        } else {
            format!("{name}({})", parts.join(", "))
        }
    }

    fn leaf(&self, term: TermId) -> String {
        let Some(atom) = self.system.terms.as_atom(term) else {
            let named = self
                .vars
                .iter()
                .zip(self.values)
                .rfind(|(_, value)| **value == term);
            return named.map_or("_", |(var, _)| var.name()).to_owned();
        };
        match (atom.node(), atom.as_rational()) {
            (Node::Bool(value), _) => {
                self.system.semantics.truth_names[usize::from(*value)].to_owned()
            }
            (Node::Constant(sort, index), _) => match &sort.constants {
                Constants::Named(names) => names[*index as usize].clone(),
                Constants::Numbered { first } => (first + index).to_string(),
            },
            (Node::Var(var), _) => var.name().to_owned(),
            (_, Some(number)) => number.to_string(),
            _ => atom
                .rate()
                .map_or_else(|| format!("{atom:?}"), |rate| rate.name.clone()),
        }
    }
}

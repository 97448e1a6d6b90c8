//! Function symbols with their rules, and the terms with variables that rules are made of.

use std::sync::Arc;

use crate::terms::{Function, Sort};
use tmcrl_base::TableIndex;
use tmcrl_base::number::Signs;
use tmcrl_base::source::Span;

use super::built_in::BuiltIn;
use super::faults::FaultKind;
use super::index::Index;
use super::store::{SymbolId, TermId, TermStore};

/// A term with numbered variables, over the symbols and atoms of one rewriter.
#[derive(Clone, Debug)]
pub enum Template {
    Variable(usize),
    Atom(TermId),
    Apply(SymbolId, Vec<Template>),
}

/// A rule of one symbol.
#[derive(Clone)]
pub struct Rule {
    /// For the arguments of the symbol.
    pub patterns: Vec<Template>,
    pub right: Template,
    /// Of each variable.
    pub sorts: Vec<Sort>,
}

#[derive(Clone)]
pub enum Meaning {
    Constructor(Arc<Function>),
    Element(Arc<Function>),
    Map(Arc<Function>),
    /// A `def`, or a parameter with a value.
    Abbreviation(Arc<Function>),
    /// False once the application of `tested` to the same arguments has a normal form.
    FaultTest {
        test: Arc<Function>,
        tested: SymbolId,
        kind: FaultKind,
    },
    BuiltIn(BuiltIn),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    Not,
    And,
    Or,
}

#[derive(Clone)]
pub struct Symbol {
    pub meaning: Meaning,
    /// In the order of the file.
    pub rules: Vec<Rule>,
    pub index: Index,
    /// The argument that is evaluated first, because it may make others needless.
    pub selector: Option<usize>,
    /// Whether some rule takes a negative number for an argument that is declared `Nat` or `Time`.
    pub matches_negatives: bool,
    /// What its rules amount to, whatever its name.
    pub connective: Option<Connective>,
    /// Where it is first applied in a process.
    pub site: Option<Span>,
}

impl Template {
    pub fn call(function: &Function, arguments: Vec<Self>) -> Self {
        Self::Apply(SymbolId::new(function.origin.symbol), arguments)
    }

    pub fn built_in(operation: BuiltIn, operands: impl Into<Vec<Self>>) -> Self {
        Self::Apply(operation.symbol(), operands.into())
    }

    /// A balanced tree, which keeps the operands in order and the depth small.
    pub fn chain(operation: BuiltIn, mut operands: Vec<Self>) -> Self {
        if operands.len() == 1 {
            return operands.remove(0);
        }
        let later = operands.split_off(operands.len() / 2);
        Self::built_in(
            operation,
            [
                Self::chain(operation, operands),
                Self::chain(operation, later),
            ],
        )
    }

    pub fn comparison(signs: Signs, [left, right]: [Self; 2]) -> Self {
        match signs {
            Signs::LESS => Self::built_in(BuiltIn::Less, [left, right]),
            Signs::AT_MOST => Self::built_in(BuiltIn::AtMost, [left, right]),
            Signs::GREATER => Self::built_in(BuiltIn::Less, [right, left]),
            Signs::AT_LEAST => Self::built_in(BuiltIn::AtMost, [right, left]),
            Signs::EQUAL => Self::built_in(BuiltIn::Equal, [left, right]),
            _ => Self::built_in(
                BuiltIn::Not,
                [Self::built_in(BuiltIn::Equal, [left, right])],
            ),
        }
    }

    pub fn mentions(&self, variable: usize) -> bool {
        match self {
            Self::Variable(number) => *number == variable,
            Self::Atom(_) => false,
            Self::Apply(_, parts) => parts.iter().any(|part| part.mentions(variable)),
        }
    }

    /// The greatest number among its atoms.
    pub(super) fn newest_atom(&self) -> TermId {
        match self {
            Self::Variable(_) => TermId::FALSE,
            Self::Atom(atom) => *atom,
            Self::Apply(_, parts) => parts
                .iter()
                .map(Self::newest_atom)
                .fold(TermId::FALSE, Ord::max),
        }
    }

    /// Evaluates nothing. `stack` is scratch, and is left as it was.
    pub(super) fn instance(
        &self,
        values: &[TermId],
        terms: &mut TermStore,
        stack: &mut Vec<TermId>,
    ) -> TermId {
        match self {
            Self::Variable(number) => values[*number],
            Self::Atom(atom) => *atom,
            Self::Apply(symbol, parts) => {
                let base = stack.len();
                for part in parts {
                    let argument = part.instance(values, terms, stack);
                    stack.push(argument);
                }
                let term = terms.apply(*symbol, &stack[base..]);
                stack.truncate(base);
                term
            }
        }
    }
}

impl Rule {
    /// The one argument that it looks at, if it then does without another, as `if(T, x, y) = x`.
    fn selector(&self) -> Option<usize> {
        let variable = |pattern: &Template| {
            if let Template::Variable(number) = pattern {
                Some(*number)
            } else {
                None
            }
        };
        let mut inspected = (0..self.patterns.len())
            .filter(|&position| variable(&self.patterns[position]).is_none());
        let only = inspected.next().filter(|_| inspected.next().is_none())?;
        self.patterns
            .iter()
            .filter_map(variable)
            .any(|number| !self.right.mentions(number))
            .then_some(only)
    }

    fn matches_negatives(&self, domain: &[Sort], terms: &TermStore) -> bool {
        let mut unsigned = self
            .patterns
            .iter()
            .zip(domain)
            .filter(|(_, sort)| sort.is_nonnegative());
        unsigned.any(|(pattern, _)| match pattern {
            Template::Variable(number) => !self.sorts[*number].is_nonnegative(),
            Template::Atom(atom) => terms.is_negative(*atom),
            Template::Apply(..) => false,
        })
    }
}

impl Symbol {
    pub fn new(meaning: Meaning) -> Self {
        Self {
            meaning,
            rules: Vec::new(),
            index: Index::default(),
            selector: None,
            matches_negatives: false,
            connective: None,
            site: None,
        }
    }

    pub fn define(&mut self, rules: Vec<Rule>, terms: &TermStore) {
        self.index = Index::of(&rules, terms);
        self.selector = rules.iter().filter_map(Rule::selector).min();
        self.matches_negatives = self.function().is_some_and(|function| {
            rules
                .iter()
                .any(|rule| rule.matches_negatives(&function.arguments, terms))
        });
        self.rules = rules;
    }

    pub fn function(&self) -> Option<&Arc<Function>> {
        match &self.meaning {
            Meaning::Constructor(function)
            | Meaning::Element(function)
            | Meaning::Map(function)
            | Meaning::Abbreviation(function) => Some(function),
            Meaning::FaultTest { test, .. } => Some(test),
            Meaning::BuiltIn(_) => None,
        }
    }

    pub fn built_in(&self) -> Option<BuiltIn> {
        if let Meaning::BuiltIn(operation) = self.meaning {
            Some(operation)
        } else {
            None
        }
    }

    /// The sort that a map's results are held to.
    pub fn declared_result(&self) -> Option<&Sort> {
        if let Meaning::Map(function) = &self.meaning {
            Some(&function.result)
        } else {
            None
        }
    }

    /// Whether its results are terms of a constructor sort, as opposed to atoms.
    pub fn makes_data(&self) -> bool {
        self.function()
            .is_some_and(|function| function.result.is_opaque())
    }

    /// Whether it is a constructor or a map.
    pub fn is_declared(&self) -> bool {
        matches!(self.meaning, Meaning::Constructor(_) | Meaning::Map(_))
    }

    /// Whether its terms are values, which differ from those with another head.
    pub fn makes_values(&self) -> bool {
        matches!(self.meaning, Meaning::Constructor(_) | Meaning::Element(_))
    }

    pub fn is_constructor(&self) -> bool {
        matches!(self.meaning, Meaning::Constructor(_))
    }
}

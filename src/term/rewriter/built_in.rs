//! The operations that the language has built in. Those that select are rules like any others.

use crate::terms::{Sort, Term};
use tmcrl_base::TableIndex;
use tmcrl_base::source::limits;

use super::faults::FaultKind;
use super::normalise::Failure;
use super::store::{Head, SymbolId, TermId};
use super::symbols::{Connective, Rule, Template};
use super::system::RewriteSystem;

macro_rules! built_ins {
    ($($(#[$doc:meta])* $operation:ident: $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum BuiltIn { $($(#[$doc])* $operation,)* }

        impl BuiltIn {
            pub(super) const ALL: &[Self] = &[$(Self::$operation,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$operation => $name,)* }
            }
        }
    };
}

built_ins! {
    Not: "!",
    And: "&&",
    Or: "||",
    If: "if",
    Equal: "==",
    /// What the user's `eq` has come to or, if it has no rule, what the constructors say.
    Completed: "",
    Less: "<",
    AtMost: "<=",
    Plus: "+",
    Minus: "-",
    Times: "*",
    Over: "/",
    Div: "div",
    Mod: "mod",
    Min: "min",
    Max: "max",
    Abs: "abs",
    Ln: "ln",
}

impl BuiltIn {
    /// They are the first symbols.
    pub(super) fn symbol(self) -> SymbolId {
        SymbolId::new(self as usize)
    }

    pub(super) fn connective(self) -> Option<Connective> {
        match self {
            Self::Not => Some(Connective::Not),
            Self::And => Some(Connective::And),
            Self::Or => Some(Connective::Or),
            _ => None,
        }
    }

    pub(super) fn rules(self) -> Vec<Rule> {
        let x = || Template::Variable(0);
        let y = || Template::Variable(1);
        let truth = |value: bool| Template::Atom(TermId::truth(value));
        let rule = |patterns, right| Rule {
            patterns,
            right,
            sorts: vec![Sort::Bool; 2],
        };
        let connective = |decisive: bool| {
            vec![
                rule(vec![truth(decisive), x()], truth(decisive)),
                rule(vec![truth(!decisive), x()], x()),
                rule(vec![x(), truth(decisive)], truth(decisive)),
                rule(vec![x(), truth(!decisive)], x()),
            ]
        };
        match self {
            Self::Not => [false, true]
                .map(|value| rule(vec![truth(value)], truth(!value)))
                .into(),
            Self::And => connective(false),
            Self::Or => connective(true),
            Self::If => vec![
                rule(vec![truth(true), x(), y()], x()),
                rule(vec![truth(false), x(), y()], y()),
            ],
            _ => Vec::new(),
        }
    }

    /// The same operation as a `Term`. Its operands are what the rules have left, so they are not
    /// asked again.
    pub(super) fn term(self, operands: &[Term]) -> Term {
        let a = &operands[0];
        let b = &operands[operands.len().min(2) - 1];
        match self {
            Self::Not => a.not(),
            Self::And => a.and(b),
            Self::Or => a.or(b),
            Self::If => Term::if_else(a, b, &operands[2]),
            Self::Equal => a.equation(b, &|_, _| None),
            Self::Completed => a.clone(),
            Self::Less => a.below(b),
            Self::AtMost => a.at_most(b),
            Self::Plus => a.plus(b),
            Self::Minus => a.minus(b),
            Self::Times => a.times(b),
            Self::Over => a.over(b),
            Self::Div => a.div_euclid(b),
            Self::Mod => a.modulo(b),
            Self::Min => a.lesser(b),
            Self::Max => a.greater(b),
            Self::Abs => a.abs(),
            Self::Ln => a.ln(),
        }
    }
}

impl RewriteSystem {
    /// The result of an operation on normal forms, unless it is stuck.
    pub fn compute(&mut self, operation: BuiltIn, term: TermId) -> Result<Option<TermId>, Failure> {
        match (operation, self.terms.arguments(term)) {
            (BuiltIn::Equal, &[a, b]) => Ok(self.equality(a, b)),
            (BuiltIn::Completed, &[result]) => Ok(Some(match *self.terms.arguments(result) {
                [a, b] if self.is_users_equality(result) => {
                    self.by_constructors(a, b).unwrap_or(result)
                }
                _ => result,
            })),
            (_, operands) => {
                let number = |&operand: &TermId| {
                    self.terms
                        .as_atom(operand)
                        .filter(|atom| atom.is_value())
                        .cloned()
                };
                let Some(operands) = operands.iter().map(number).collect::<Option<Vec<_>>>() else {
                    return Ok(None);
                };
                let result = operation.term(&operands);
                if result.is_undefined() {
                    let kind = if operation == BuiltIn::Ln {
                        FaultKind::Logarithm
                    } else {
                        FaultKind::ZeroDivisor
                    };
                    return Err(Failure::Fault(kind, term));
                }
                if result
                    .as_rational()
                    .is_some_and(|number| number.bits() > limits::NUMBER_BITS)
                {
                    return Err(Failure::HugeNumber(term));
                }
                Ok(result.is_value().then(|| self.terms.atom(&result)))
            }
        }
    }

    pub fn operation(&self, term: TermId) -> Option<BuiltIn> {
        self.symbols[self.terms.symbol(term)?].built_in()
    }

    pub fn is_users_equality(&self, term: TermId) -> bool {
        self.terms
            .symbol(term)
            .is_some_and(|symbol| self.equalities.values().any(|equality| *equality == symbol))
    }

    fn equality(&mut self, a: TermId, b: TermId) -> Option<TermId> {
        if a == b {
            return Some(TermId::TRUE);
        }
        let sort = |term: TermId| Some(&self.symbols[self.terms.symbol(term)?].function()?.result);
        let is_unknown = [a, b]
            .iter()
            .any(|&side| self.terms.as_unknown(side).is_some());
        match sort(a)
            .or(sort(b))
            .and_then(|sort| self.equalities.get(sort))
            .filter(|_| !is_unknown)
        {
            Some(&equality) => {
                let asked = self.terms.apply(equality, &[a, b]);
                Some(self.terms.apply(BuiltIn::Completed.symbol(), &[asked]))
            }
            None => self.by_constructors(a, b),
        }
    }

    /// A term that is stuck may stand for any value, so it is not known to differ from one.
    fn by_constructors(&mut self, a: TermId, b: TermId) -> Option<TermId> {
        let is_built = |term: TermId| match self.terms.head(term) {
            Head::Symbol(symbol) if !self.symbols[symbol].makes_values() => false,
            _ => self.is_settled(term),
        };
        if a == b {
            return Some(TermId::TRUE);
        } else if !is_built(a) || !is_built(b) {
            return None;
        } else if self.terms.head(a) != self.terms.head(b) {
            return Some(TermId::FALSE);
        }
        let pairs = self.terms.arguments(a).iter().zip(self.terms.arguments(b));
        let equations =
            pairs.map(|(a, b)| Template::built_in(BuiltIn::Equal, [*a, *b].map(Template::Atom)));
        Some(self.instance(&Template::chain(BuiltIn::And, equations.collect()), &[]))
    }
}

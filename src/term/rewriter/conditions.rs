//! Conditions, in a logic of three values.
//!
//! A linear form joins nested conditions in an order of its own. So one that is false must switch
//! off its fellows even if they are stuck or endless, as `head(q) == d` is where `q` is empty.

use crate::terms::Sort;

use super::built_in::BuiltIn;
use super::store::{SymbolId, TermId};
use super::symbols::Connective;
use super::system::RewriteSystem;
use crate::effort::MAX_CONNECTIVES;

/// A part of a condition, with the truth value that it must have.
#[derive(Clone, Copy)]
pub struct Requirement {
    pub part: TermId,
    pub wanted: bool,
}

impl RewriteSystem {
    /// What is left of a condition: a truth value, or connectives over the parts that have none.
    pub fn residue(&mut self, condition: TermId) -> TermId {
        match (self.operation(condition), self.terms.arguments(condition)) {
            (Some(BuiltIn::Not), &[inner]) => {
                let inner = self.residue(inner);
                match (inner.as_truth(), self.operation(inner)) {
                    (Some(value), _) => TermId::truth(!value),
                    (_, Some(BuiltIn::Not)) => self.terms.arguments(inner)[0],
                    _ => self.terms.apply(BuiltIn::Not.symbol(), &[inner]),
                }
            }
            (Some(operation @ (BuiltIn::And | BuiltIn::Or)), &[a, b]) => {
                let decisive = TermId::truth(operation == BuiltIn::Or);
                let a = self.residue(a);
                let b = if a == decisive { a } else { self.residue(b) };
                match (a.as_truth(), b.as_truth()) {
                    _ if b == decisive => b,
                    (Some(_), _) => b,
                    (_, Some(_)) => a,
                    _ => self.terms.apply(operation.symbol(), &[a, b]),
                }
            }
            _ => self.normal(condition).unwrap_or(condition),
        }
    }

    fn connective(&self, term: TermId) -> Option<Connective> {
        self.symbols[self.terms.symbol(term)?].connective
    }

    /// Whether an open condition is false in every instance.
    pub fn is_refuted(&mut self, condition: TermId) -> bool {
        !self.may_be(condition, true, &mut MAX_CONNECTIVES.clone())
    }

    fn may_be(&mut self, condition: TermId, wanted: bool, room: &mut usize) -> bool {
        let Ok(condition) = self.normal(condition) else {
            return true;
        };
        let Some(connective) = self.connective(condition).filter(|_| *room > 0) else {
            return condition.as_truth().or_else(|| self.by_ranges(condition)) != Some(!wanted);
        };
        *room -= 1;
        let mut operands = self.terms.arguments(condition).to_vec().into_iter();
        match connective {
            Connective::Not => operands.all(|operand| self.may_be(operand, !wanted, room)),
            _ if wanted == (connective == Connective::And) => {
                operands.all(|operand| self.may_be(operand, wanted, room))
            }
            _ => operands.any(|operand| self.may_be(operand, wanted, room)),
        }
    }

    /// What the parts of a condition must be for the whole to be true.
    pub fn requirements(&mut self, condition: TermId) -> Vec<Requirement> {
        let mut found = Vec::new();
        let mut pending = vec![(condition, true)];
        for _ in 0..MAX_CONNECTIVES {
            let Some((part, wanted)) = pending.pop() else {
                break;
            };
            let Ok(part) = self.normal(part) else {
                continue;
            };
            let operands = self.terms.arguments(part).iter().rev();
            match (self.connective(part), wanted) {
                (Some(Connective::Not), _) => {
                    pending.extend(operands.map(|&operand| (operand, !wanted)))
                }
                (Some(Connective::And), true) | (Some(Connective::Or), false) => {
                    pending.extend(operands.map(|&operand| (operand, wanted)))
                }
                _ => found.push(Requirement { part, wanted }),
            }
        }
        found
    }

    /// The connective whose table the rules of a user's function have.
    pub fn connective_by_table(&mut self, symbol: SymbolId) -> Option<Connective> {
        let function = self.symbols[symbol].function()?;
        let arity = function.arguments.len();
        if arity > 2
            || !function
                .arguments
                .iter()
                .chain([&function.result])
                .all(|sort| *sort == Sort::Bool)
        {
            return None;
        }
        let mut row = |bits: usize| {
            let arguments =
                Vec::from_iter((0..arity).map(|position| TermId::truth(bits >> position & 1 == 1)));
            let application = self.terms.apply(symbol, &arguments);
            self.normal_within(application, MAX_CONNECTIVES)
                .ok()?
                .as_truth()
        };
        match (0..1 << arity).map(&mut row).collect::<Option<Vec<_>>>()?[..] {
            [true, false] => Some(Connective::Not),
            [false, false, false, true] => Some(Connective::And),
            [false, true, true, true] => Some(Connective::Or),
            _ => None,
        }
    }
}

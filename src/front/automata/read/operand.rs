//! What an expression stands for, and which operators apply to that.

use tmcrl_base::source::{Diagnostic, Span};
use tmcrl_model::{Amount, Condition, Int, Operation, Place, RealId};

use super::Parsed;

/// `plus - minus + offset`.
#[derive(Clone)]
pub struct Sum {
    pub plus: Option<Place<RealId>>,
    pub minus: Option<Place<RealId>>,
    pub offset: Int,
}

#[derive(Default)]
pub struct Conjunction {
    pub tests: Vec<Int>,
    pub bounds: Vec<Condition>,
}

pub enum Expression {
    Sum(Sum),
    Conjunction(Conjunction),
}

impl Sum {
    pub fn of(offset: Int) -> Self {
        Self {
            plus: None,
            minus: None,
            offset,
        }
    }

    pub fn has_clocks(&self) -> bool {
        self.plus.is_some() || self.minus.is_some()
    }

    pub fn combined(self, operation: Operation, other: Self, span: Span) -> Parsed<Self> {
        let one = |a: Option<Place<RealId>>, b| match (a, b) {
            (Some(_), Some(_)) => Err(Diagnostic::error(span, "clocks cannot be added up")
                .help("a clock, or the difference of two, can be compared with an integer")),
            (a, b) => Ok(a.or(b)),
        };
        let (plus, minus) = match operation {
            Operation::Plus => (one(self.plus, other.plus)?, one(self.minus, other.minus)?),
            Operation::Minus => (one(self.plus, other.minus)?, one(self.minus, other.plus)?),
            _ if self.has_clocks() || other.has_clocks() => {
                return Err(Diagnostic::error(
                    span,
                    "a clock cannot be multiplied or divided",
                ));
            }
            Operation::Quotient | Operation::Remainder if other.offset == Int::Constant(0) => {
                return Err(Diagnostic::error(span, "this divides by zero"));
            }
            _ => (None, None),
        };
        Ok(Self {
            plus,
            minus,
            offset: self.offset.binary(operation, other.offset),
        })
    }
}

impl Conjunction {
    pub fn extend(&mut self, other: Self) {
        self.tests.extend(other.tests);
        self.bounds.extend(other.bounds);
    }

    pub fn compare(&mut self, left: Sum, relation: &str, right: Sum, span: Span) -> Parsed<()> {
        let (left, right) = if relation.starts_with('>') {
            (right, left)
        } else {
            (left, right)
        };
        let operation = match relation {
            "==" => Operation::Equal,
            "!=" => Operation::Unequal,
            "<" | ">" => Operation::Less,
            _ => Operation::AtMost,
        };
        if !left.has_clocks() && !right.has_clocks() {
            self.tests.push(left.offset.binary(operation, right.offset));
        } else if operation == Operation::Unequal {
            return Err(Diagnostic::error(span, "clocks cannot be compared by `!=`")
                .help("write one edge with `<` and one with `>`"));
        } else if operation == Operation::Equal {
            self.compare(left.clone(), "<=", right.clone(), span)?;
            self.compare(left, ">=", right, span)?;
        } else {
            let Sum {
                plus: minus,
                minus: plus,
                offset,
            } = right.combined(Operation::Minus, left, span)?;
            let is_strict = operation == Operation::Less;
            let bound = Amount::whole(offset);
            self.bounds.push(Condition::Difference {
                plus,
                minus,
                is_strict,
                bound,
            });
        }
        Ok(())
    }
}

impl Expression {
    pub fn into_sum(self, span: Span) -> Parsed<Sum> {
        match self {
            Self::Sum(sum) => Ok(sum),
            Self::Conjunction(_) => Err(Diagnostic::error(
                span,
                "expected a number, found a condition",
            )
            .help("`(if condition then 1 else 0)` is a number")),
        }
    }

    pub fn into_conjunction(self, span: Span) -> Parsed<Conjunction> {
        match self {
            Self::Conjunction(conjunction) => Ok(conjunction),
            Self::Sum(sum) if sum.has_clocks() => Err(Diagnostic::error(
                span,
                "a clock is no condition; compare it with an integer",
            )),
            Self::Sum(sum) => Ok(Conjunction {
                tests: vec![sum.offset],
                bounds: Vec::new(),
            }),
        }
    }

    pub fn into_test(self, span: Span) -> Parsed<Int> {
        let conjunction = self.into_conjunction(span)?;
        if !conjunction.bounds.is_empty() {
            return Err(Diagnostic::error(
                span,
                "a clock cannot be tested under `!`, `if` or `while`",
            ));
        }
        Ok(Int::all(conjunction.tests))
    }
}

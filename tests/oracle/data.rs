//! The values of data terms.

use std::fmt;

use num_rational::Ratio;
use num_traits::{Signed, Zero};
use tmcrl_process::{Expr, ExprKind, LocalId, Sort, Spec};
use tmcrl_syntax::{Binary, Relation};

pub type Number = Ratio<i128>;

/// A sum over `Nat` or `Int` is exact only if its condition keeps the variable in this range.
const WHOLE_NUMBERS: std::ops::RangeInclusive<i128> = -3..=6;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value<'a> {
    Bool(bool),
    Number(Number),
    Constant(&'a str),
}

impl<'a> Value<'a> {
    pub fn is_true(self) -> bool {
        self == Self::Bool(true)
    }

    pub fn number(self) -> Number {
        let Self::Number(number) = self else {
            panic!("`{self}` is not a number")
        };
        number
    }

    pub fn is_of(self, sort: Sort) -> bool {
        !sort.is_nonnegative() || !self.number().is_negative()
    }

    /// `None` for the dense sorts.
    pub fn all(spec: &'a Spec, sort: Sort) -> Option<Vec<Self>> {
        let values = match sort {
            Sort::Time | Sort::Real => return None,
            Sort::Bool => vec![Self::Bool(false), Self::Bool(true)],
            Sort::Nat | Sort::Int => WHOLE_NUMBERS
                .map(|whole| Self::Number(whole.into()))
                .collect(),
            Sort::Data(id) => {
                let constants = spec.sorts[id]
                    .constants
                    .as_ref()
                    .expect("the sort is an enumeration");
                constants
                    .iter()
                    .map(|&id| Self::Constant(&spec.functions[id].name))
                    .collect()
            }
            Sort::Func | Sort::Unknown => panic!("the interpreter has no values of sort {sort:?}"),
        };
        Some(
            values
                .into_iter()
                .filter(|value| value.is_of(sort))
                .collect(),
        )
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(f),
            Self::Number(value) => value.fmt(f),
            Self::Constant(name) => name.fmt(f),
        }
    }
}

#[derive(Clone)]
pub struct Environment<'a> {
    pub spec: &'a Spec,
    pub values: Vec<(LocalId, Value<'a>)>,
}

impl<'a> Environment<'a> {
    pub fn new(spec: &'a Spec) -> Self {
        Self {
            spec,
            values: Vec::new(),
        }
    }

    pub fn with(&self, local: LocalId, value: Value<'a>) -> Self {
        Self {
            spec: self.spec,
            values: [self.values.as_slice(), &[(local, value)]].concat(),
        }
    }

    /// The environment of a body with these formals.
    pub fn passing(&self, formals: &[LocalId], arguments: &[Expr]) -> Self {
        Self {
            spec: self.spec,
            values: formals
                .iter()
                .copied()
                .zip(self.values_of(arguments))
                .collect(),
        }
    }

    pub fn is_well_sorted(&self) -> bool {
        self.values
            .iter()
            .all(|(local, value)| value.is_of(self.spec.locals[*local].sort))
    }

    pub fn of_local(&self, local: LocalId) -> Value<'a> {
        self.values
            .iter()
            .rfind(|(bound, _)| bound == &local)
            .expect("the variable is bound")
            .1
    }

    pub fn values_of(&self, exprs: &[Expr]) -> Vec<Value<'a>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    pub fn value(&self, expr: &Expr) -> Value<'a> {
        let operand = |index: usize| self.value(&expr.arguments[index]);
        let number = |index: usize| operand(index).number();
        let mut truths = expr
            .arguments
            .iter()
            .map(|argument| self.value(argument).is_true());
        match &expr.kind {
            ExprKind::Number(value) => {
                let [numerator, denominator] = [value.numerator(), value.denominator()]
                    .map(|whole| whole.to_i64().expect("the numeral is small").into());
                Value::Number(Number::new(numerator, denominator))
            }
            ExprKind::Bool(value) => Value::Bool(*value),
            ExprKind::Local(local) => self.of_local(*local),
            ExprKind::Parameter(id) => self.value(
                self.spec.parameters[*id]
                    .value
                    .as_ref()
                    .expect("the parameter is set"),
            ),
            ExprKind::Function(id) if expr.arguments.is_empty() => {
                Value::Constant(&self.spec.functions[*id].name)
            }
            ExprKind::Definition(id) => {
                let definition = &self.spec.definitions[*id];
                self.passing(&definition.formals, &expr.arguments)
                    .value(&definition.body)
            }
            ExprKind::Not => Value::Bool(!operand(0).is_true()),
            ExprKind::And => Value::Bool(truths.all(|truth| truth)),
            ExprKind::Or => Value::Bool(truths.any(|truth| truth)),
            ExprKind::If => operand(if operand(0).is_true() { 1 } else { 2 }),
            ExprKind::Compare(relations) => {
                Value::Bool(relations.iter().enumerate().all(|(index, &relation)| {
                    relates(relation, operand(index), operand(index + 1))
                }))
            }
            ExprKind::Negative => Value::Number(-number(0)),
            ExprKind::Min => Value::Number(number(0).min(number(1))),
            ExprKind::Max => Value::Number(number(0).max(number(1))),
            ExprKind::Abs => Value::Number(number(0).abs()),
            ExprKind::Binary(Binary::Implies) => {
                Value::Bool(!operand(0).is_true() || operand(1).is_true())
            }
            ExprKind::Binary(operator) => Value::Number(
                calculate(*operator, number(0), number(1))
                    .expect("the term does not divide by zero"),
            ),
            other => panic!("the interpreter cannot evaluate {other:?}"),
        }
    }
}

fn relates(relation: Relation, a: Value<'_>, b: Value<'_>) -> bool {
    match relation {
        Relation::Equal => a == b,
        Relation::Unequal => a != b,
        Relation::Less => a < b,
        Relation::AtMost => a <= b,
        Relation::Greater => a > b,
        Relation::AtLeast => a >= b,
    }
}

pub fn calculate(operator: Binary, a: Number, b: Number) -> Option<Number> {
    match operator {
        Binary::Plus => Some(a + b),
        Binary::Minus => Some(a - b),
        Binary::Times => Some(a * b),
        Binary::Over => (!b.is_zero()).then(|| a / b),
        Binary::Div => a
            .to_integer()
            .checked_div_euclid(b.to_integer())
            .map(Number::from),
        Binary::Mod => a
            .to_integer()
            .checked_rem_euclid(b.to_integer())
            .map(Number::from),
        Binary::Implies => None,
    }
}

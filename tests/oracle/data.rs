//! The values of data terms.

use std::fmt;

use num_rational::Ratio;
use num_traits::{Signed, Zero};
use tmcrl_process::{Expr, ExprKind, LocalId, Sort, Spec};
use tmcrl_syntax::{Binary, Relation};

use super::rules::Application;

pub type Number = Ratio<i128>;

/// A sum over `Nat` or `Int` is exact only if its condition keeps the variable in this range.
const WHOLE_NUMBERS: std::ops::RangeInclusive<i128> = -3..=6;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value<'a> {
    Bool(bool),
    Number(Number),
    Constant(&'a str),
    Term(&'a Application<'a>),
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
            Self::Term(term) => term.fmt(f),
        }
    }
}

#[derive(Clone)]
pub struct Environment<'a> {
    pub spec: &'a Spec,
    pub values: Vec<(LocalId, Value<'a>)>,
    /// The rewrite rules that are being applied.
    pub(super) depth: usize,
}

impl<'a> Environment<'a> {
    pub fn new(spec: &'a Spec) -> Self {
        Self {
            spec,
            values: Vec::new(),
            depth: 0,
        }
    }

    pub fn with(&self, local: LocalId, value: Value<'a>) -> Self {
        Self {
            values: [self.values.as_slice(), &[(local, value)]].concat(),
            ..*self
        }
    }

    /// The environment of a body with these formals.
    pub fn passing(&self, formals: &[LocalId], arguments: &[Expr]) -> Self {
        Self {
            values: formals
                .iter()
                .copied()
                .zip(self.values_of(arguments))
                .collect(),
            ..*self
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
        self.evaluate(expr).expect("the term has a value")
    }

    /// `None` if it needs a number or a truth value that is stuck, or its rewriting does not end.
    pub fn evaluate(&self, expr: &Expr) -> Option<Value<'a>> {
        let operand = |index: usize| self.evaluate(&expr.arguments[index]);
        let number = |index: usize| operand(index).map(Value::number);
        let operands = || (0..expr.arguments.len()).map(operand);
        Some(match &expr.kind {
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
            ExprKind::Function(id) => self.apply(*id, operands().collect::<Option<_>>()?)?,
            ExprKind::Definition(id) => {
                let definition = &self.spec.definitions[*id];
                self.passing(&definition.formals, &expr.arguments)
                    .evaluate(&definition.body)?
            }
            ExprKind::Not => Value::Bool(!operand(0)?.is_true()),
            ExprKind::And | ExprKind::Or => {
                let decisive = Value::Bool(expr.kind == ExprKind::Or);
                let mut result = Some(Value::Bool(expr.kind == ExprKind::And));
                for value in operands() {
                    if value == Some(decisive) {
                        return value;
                    }
                    result = value.and(result);
                }
                result?
            }
            ExprKind::If => operand(if operand(0)?.is_true() { 1 } else { 2 })?,
            ExprKind::Compare(relations) => {
                let mut holds = true;
                for (index, &relation) in relations.iter().enumerate() {
                    holds = holds && relates(relation, operand(index)?, operand(index + 1)?)?;
                }
                Value::Bool(holds)
            }
            ExprKind::Negative => Value::Number(-number(0)?),
            ExprKind::Min => Value::Number(number(0)?.min(number(1)?)),
            ExprKind::Max => Value::Number(number(0)?.max(number(1)?)),
            ExprKind::Abs => Value::Number(number(0)?.abs()),
            ExprKind::Binary(Binary::Implies) => {
                Value::Bool(!operand(0)?.is_true() || operand(1)?.is_true())
            }
            ExprKind::Binary(operator) => Value::Number(
                calculate(*operator, number(0)?, number(1)?)
                    .expect("the term does not divide by zero"),
            ),
            other => panic!("the interpreter cannot evaluate {other:?}"),
        })
    }
}

fn relates(relation: Relation, a: Value<'_>, b: Value<'_>) -> Option<bool> {
    Some(match relation {
        Relation::Equal => a.equals(b)?,
        Relation::Unequal => !a.equals(b)?,
        Relation::Less => a < b,
        Relation::AtMost => a <= b,
        Relation::Greater => a > b,
        Relation::AtLeast => a >= b,
    })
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

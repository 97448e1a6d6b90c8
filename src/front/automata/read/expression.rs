//! Compiles guards, invariants and the expressions in statements, as it parses them.

use indexmap::IndexMap;
use tmcrl_base::TableIndex;
use tmcrl_base::source::{Diagnostic, Span, limits};
use tmcrl_model::{Int, Operation, Place, RealId, SlotId, Value};

use super::Parsed;
use super::declaration::Field;
use super::operand::{Conjunction, Expression, Sum};
use super::token::{Kind, Tokens};

/// The variables of a declaration, without an index.
#[derive(Clone)]
pub enum Variable {
    Integer(Place<SlotId>),
    Clock(Place<RealId>),
}

pub type Variables<'a> = IndexMap<&'a str, (Variable, Span)>;

pub struct Parser<'a, 'v> {
    pub tokens: Tokens<'a>,
    pub globals: &'v Variables<'a>,
    pub locals: Variables<'a>,
    brackets: usize,
    /// Those of the condition or the statement so far, which bounds their depth.
    pub operators: u32,
}

const COMPARISONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

impl<'a, 'v> Parser<'a, 'v> {
    pub fn new(value: Field<'a>, globals: &'v Variables<'a>) -> Self {
        Self {
            tokens: Tokens::new(value),
            globals,
            locals: Variables::new(),
            brackets: 0,
            operators: 0,
        }
    }

    /// The whole text, as a guard or an invariant.
    pub fn condition(mut self) -> Parsed<Conjunction> {
        let conjunction = self.parse(Self::conjunction, Expression::into_conjunction)?;
        if self.tokens.kind == Kind::End {
            Ok(conjunction)
        } else {
            Err(self.tokens.expected("an operator"))
        }
    }

    /// A condition without clocks.
    pub fn test(&mut self) -> Parsed<Int> {
        self.parse(Self::conjunction, Expression::into_test)
    }

    pub fn sum(&mut self) -> Parsed<Sum> {
        self.parse(Self::additive, Expression::into_sum)
    }

    pub fn integer(&mut self) -> Parsed<Int> {
        self.parse(Self::additive, |expression, span| {
            match expression.into_sum(span)? {
                sum if sum.has_clocks() => Err(Diagnostic::error(
                    span,
                    "expected an integer, found a clock",
                )),
                sum => Ok(sum.offset),
            }
        })
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.brackets += 1;
        if self.brackets > limits::BRACKET_NESTING {
            return Err(self.tokens.next.error(format!(
                "this is nested more than {} deep",
                limits::BRACKET_NESTING
            )));
        }
        let result = parse(self);
        self.brackets -= 1;
        result
    }

    /// A variable or an element of an array.
    pub fn place(&mut self) -> Parsed<Variable> {
        let name = self.tokens.advance();
        let Some((variable, _)) = self
            .locals
            .get(name.text)
            .or(self.globals.get(name.text))
            .cloned()
        else {
            let known = self.globals.keys().chain(self.locals.keys()).copied();
            return Err(name
                .error(format!("undeclared variable `{}`", name.text))
                .suggest(name.text, known));
        };
        let mut index = None;
        if self.tokens.accept("[") {
            index = Some(self.nested(Self::integer)?);
            self.tokens.expect("]")?;
        }
        let name = Field {
            span: self.tokens.since(name.span),
            ..name
        };
        Ok(match variable {
            Variable::Integer(array) => Variable::Integer(element(array, index, name)?),
            Variable::Clock(array) => Variable::Clock(element(array, index, name)?),
        })
    }

    fn parse<T>(
        &mut self,
        level: fn(&mut Self) -> Parsed<Expression>,
        convert: impl FnOnce(Expression, Span) -> Parsed<T>,
    ) -> Parsed<T> {
        let start = self.tokens.next.span;
        let expression = level(self)?;
        convert(expression, self.tokens.since(start))
    }

    fn conjunction(&mut self) -> Parsed<Expression> {
        let start = self.tokens.next.span;
        let first = self.atom()?;
        if self.tokens.next.text != "&&" {
            return Ok(first);
        }
        let mut all = first.into_conjunction(self.tokens.since(start))?;
        while self.tokens.accept("&&") {
            all.extend(self.parse(Self::atom, Expression::into_conjunction)?);
        }
        Ok(Expression::Conjunction(all))
    }

    /// `!` binds more loosely than a comparison.
    fn atom(&mut self) -> Parsed<Expression> {
        let start = self.tokens.next.span;
        let mut all = Conjunction::default();
        if self.tokens.accept("!") {
            all.tests.push(
                self.nested(|parser| parser.parse(Self::atom, Expression::into_test))?
                    .negation(),
            );
            return Ok(Expression::Conjunction(all));
        }
        let before = self.operators;
        let first = self.additive()?;
        if !COMPARISONS.contains(&self.tokens.next.text) {
            return Ok(first);
        }
        let left = first.into_sum(self.tokens.since(start))?;
        let relation = self.tokens.advance().text;
        let middle = self.sum()?;
        if !COMPARISONS.contains(&self.tokens.next.text) {
            all.compare(left, relation, middle, self.tokens.since(start))?;
            return Ok(Expression::Conjunction(all));
        }
        let second = self.tokens.advance();
        if !relation.starts_with('<') || !second.text.starts_with('<') {
            return Err(second.error("only `<` and `<=` can be chained"));
        }
        // The middle is copied, so chains within chains would double in size at every level.
        self.count(self.operators - before + 1)?;
        all.compare(left, relation, middle.clone(), self.tokens.since(start))?;
        let right = self.sum()?;
        all.compare(middle, second.text, right, self.tokens.since(start))?;
        Ok(Expression::Conjunction(all))
    }

    fn additive(&mut self) -> Parsed<Expression> {
        self.chain(
            &[("+", Operation::Plus), ("-", Operation::Minus)],
            |parser| {
                let operators = [
                    ("*", Operation::Times),
                    ("/", Operation::Quotient),
                    ("%", Operation::Remainder),
                ];
                parser.chain(&operators, Self::operand)
            },
        )
    }

    fn chain(
        &mut self,
        operators: &[(&str, Operation)],
        operand: fn(&mut Self) -> Parsed<Expression>,
    ) -> Parsed<Expression> {
        let start = self.tokens.next.span;
        let mut result = operand(self)?;
        while let Some((_, operation)) = operators
            .iter()
            .find(|(symbol, _)| *symbol == self.tokens.next.text)
        {
            let left = result.into_sum(self.tokens.since(start))?;
            self.count(1)?;
            self.tokens.advance();
            let right = self.parse(operand, Expression::into_sum)?;
            result = Expression::Sum(left.combined(*operation, right, self.tokens.since(start))?);
        }
        Ok(result)
    }

    fn count(&mut self, operators: u32) -> Parsed<()> {
        self.operators += operators;
        if self.operators > limits::OPERATOR_NESTING {
            let most = limits::OPERATOR_NESTING;
            return Err(self
                .tokens
                .next
                .error(format!("this expression has more than {most} operators")));
        }
        Ok(())
    }

    fn operand(&mut self) -> Parsed<Expression> {
        let word = self.tokens.next;
        let zero = Sum::of(Int::Constant(0));
        Ok(Expression::Sum(match (self.tokens.kind, word.text) {
            (Kind::Number, _) => Sum::of(Int::Constant(number(self.tokens.advance())?.into())),
            (Kind::Name, _) => match self.place()? {
                Variable::Integer(place) => Sum::of(Int::Read(place)),
                Variable::Clock(place) => Sum {
                    plus: Some(place),
                    ..zero
                },
            },
            (_, "-") => {
                self.tokens.advance();
                let operand =
                    self.nested(|parser| parser.parse(Self::operand, Expression::into_sum))?;
                zero.combined(Operation::Minus, operand, word.span)?
            }
            (_, "(") => {
                self.tokens.advance();
                let inner = self.nested(Self::bracketed)?;
                return self.tokens.expect(")").map(|()| inner);
            }
            _ => return Err(self.tokens.expected("an expression")),
        }))
    }

    fn bracketed(&mut self) -> Parsed<Expression> {
        if !self.tokens.accept("if") {
            return self.conjunction();
        }
        let test = self.test()?;
        let then = self.tokens.expect("then").and_then(|()| self.integer())?;
        let otherwise = self.tokens.expect("else").and_then(|()| self.integer())?;
        Ok(Expression::Sum(Sum::of(match test {
            Int::Constant(0) => otherwise,
            Int::Constant(_) => then,
            _ => Int::If(Box::new([test, then, otherwise])),
        })))
    }
}

pub fn number(field: Field<'_>) -> Parsed<Value> {
    use std::num::IntErrorKind::{NegOverflow, PosOverflow};
    field
        .text
        .parse()
        .map_err(|error: std::num::ParseIntError| match error.kind() {
            PosOverflow | NegOverflow => field.error(format!(
                "an integer must be between {} and {}",
                Value::MIN,
                Value::MAX
            )),
            _ => field.expected("a whole number"),
        })
}

fn element<I: TableIndex>(
    array: Place<I>,
    index: Option<Int>,
    name: Field<'_>,
) -> Parsed<Place<I>> {
    let text = name.text;
    let length = array.length;
    match index {
        None if length == 1 => Ok(array),
        None => Err(name.error(format!(
            "`{text}` is an array of {length}, and needs an index"
        ))),
        Some(index @ Int::Constant(_)) => (Place {
            index: Some(index.into()),
            ..array
        }
        .resolve(&[]))
        .map(Place::single)
        .map_err(|_| {
            name.error(format!(
                "the indices of `{text}` run from 0 to {}",
                length - 1
            ))
        }),
        Some(index) => Ok(Place {
            index: Some(index.into()),
            ..array
        }),
    }
}

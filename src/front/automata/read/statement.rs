//! Compiles the statements of an edge.

use indexmap::IndexSet;
use tmcrl_base::TableIndex;
use tmcrl_base::source::{Diagnostic, limits};
use tmcrl_model::{Amount, Int, Operation, Place, RealId, SlotId, Statement};

use super::declaration::Field;
use super::expression::{Parser, Variable};
use super::operand::Sum;
use super::token::Kind;
use super::{Parsed, redeclared};

/// The slots for the local variables of an edge. Every edge uses them from the start.
pub struct Frame {
    first: usize,
    pub used: usize,
    /// The locals of the blocks that have not ended, which cannot be declared again.
    open: IndexSet<String>,
    /// How many branches of an `if` enclose the statement that is being read.
    branches: usize,
    /// Zeroes the locals whose declaration a run may skip. In a synchronisation their slots would
    /// otherwise hold what an earlier edge left there.
    pub prologue: Vec<Statement>,
}

impl Frame {
    pub fn new(first: usize) -> Self {
        Self {
            first,
            used: 0,
            open: IndexSet::new(),
            branches: 0,
            prologue: Vec::new(),
        }
    }

    fn allocate(&mut self, name: Field<'_>, length: usize) -> Parsed<Place<SlotId>> {
        let place = Place {
            first: SlotId::new(self.first + self.used),
            length,
            index: None,
        };
        self.used = self.used.saturating_add(length);
        if self.used > limits::INTEGERS {
            return Err(name.error(format!(
                "an edge can have at most {} local integers",
                limits::INTEGERS
            )));
        }
        if self.branches > 0 {
            self.prologue
                .extend(initialise(place.clone(), Int::Constant(0)));
        }
        Ok(place)
    }
}

impl Parser<'_, '_> {
    /// The whole text, as statements. Their locals stay in scope for a further `do`.
    pub fn statements(&mut self, frame: &mut Frame) -> Parsed<Vec<Statement>> {
        let statements = self.sequence(frame)?;
        if self.tokens.kind == Kind::End {
            Ok(statements)
        } else {
            Err(self.tokens.expected("`;`"))
        }
    }

    fn sequence(&mut self, frame: &mut Frame) -> Parsed<Vec<Statement>> {
        let mut statements = Vec::new();
        loop {
            self.operators = 0;
            self.statement(frame, &mut statements)?;
            if !self.tokens.accept(";") || matches!(self.tokens.next.text, "" | "end" | "else") {
                return Ok(statements);
            }
        }
    }

    fn block(&mut self, frame: &mut Frame) -> Parsed<Vec<Statement>> {
        let outer = frame.open.len();
        let statements = self.nested(|parser| parser.sequence(frame))?;
        frame.open.truncate(outer);
        Ok(statements)
    }

    /// As in TChecker, its locals stay in scope after it.
    fn branch(&mut self, frame: &mut Frame) -> Parsed<Vec<Statement>> {
        frame.branches += 1;
        let statements = self.block(frame)?;
        frame.branches -= 1;
        Ok(statements)
    }

    fn loop_body(&mut self, frame: &mut Frame) -> Parsed<Vec<Statement>> {
        let outer = self.locals.len();
        let statements = self.block(frame)?;
        self.locals.truncate(outer);
        Ok(statements)
    }

    fn statement(&mut self, frame: &mut Frame, into: &mut Vec<Statement>) -> Parsed<()> {
        if self.tokens.kind == Kind::Name {
            into.push(self.assignment()?);
        } else if self.tokens.accept("local") {
            into.extend(self.local(frame)?);
        } else if self.tokens.accept("if") {
            let test = self.test()?;
            let then = self
                .tokens
                .expect("then")
                .and_then(|()| self.branch(frame))?;
            let otherwise = if self.tokens.accept("else") {
                self.branch(frame)?
            } else {
                Vec::new()
            };
            self.tokens.expect("end")?;
            into.push(Statement::If(test, then, otherwise));
        } else if self.tokens.accept("while") {
            let test = self.test()?;
            let body = self
                .tokens
                .expect("do")
                .and_then(|()| self.loop_body(frame))?;
            self.tokens.expect("end")?;
            into.push(Statement::While(test, body));
        } else if !self.tokens.accept("nop") {
            return Err(self.tokens.expected("a statement"));
        }
        Ok(())
    }

    fn assignment(&mut self) -> Parsed<Statement> {
        let target = self.place()?;
        self.tokens.expect("=")?;
        match target {
            Variable::Integer(place) => Ok(Statement::Assign(place, self.integer()?)),
            Variable::Clock(clock) => self.reset(clock),
        }
    }

    fn reset(&mut self, clock: Place<RealId>) -> Parsed<Statement> {
        let start = self.tokens.next.span;
        let Sum {
            plus: from,
            minus,
            offset,
        } = self.sum()?;
        if minus.is_some() || matches!(offset, Int::Constant(..0)) {
            let message =
                "a clock can only be set to `n` or `clock + n`, where `n` is not negative";
            return Err(Diagnostic::error(self.tokens.since(start), message));
        }
        let reset = |from| Statement::Reset {
            clock: clock.clone(),
            from,
            offset: Amount::whole(offset.clone()),
        };
        if from.is_none() || matches!(offset, Int::Constant(_)) {
            return Ok(reset(from));
        }
        // A negative offset is a fault whatever the other clock shows, as it is without one.
        let is_negative = offset.clone().binary(Operation::Less, Int::Constant(0));
        Ok(Statement::If(
            is_negative,
            vec![reset(None)],
            vec![reset(from)],
        ))
    }

    fn local(&mut self, frame: &mut Frame) -> Parsed<Vec<Statement>> {
        if self.tokens.kind != Kind::Name {
            return Err(self.tokens.expected("a name"));
        }
        let name = self.tokens.advance();
        let open = self
            .locals
            .get(name.text)
            .filter(|_| frame.open.contains(name.text));
        if let Some((_, earlier)) = open.or(self.globals.get(name.text)) {
            return Err(redeclared("variable", name, *earlier));
        }
        let mut length = 1;
        let mut value = Int::Constant(0);
        if self.tokens.accept("[") {
            let start = self.tokens.next.span;
            let size = self.integer()?;
            let Int::Constant(size @ 1..) = size else {
                let message = "the size of an array must be a positive constant";
                return Err(Diagnostic::error(self.tokens.since(start), message));
            };
            length = usize::try_from(size).unwrap_or(usize::MAX);
            self.tokens.expect("]")?;
        } else if self.tokens.accept("=") {
            value = self.integer()?;
        }
        // What both branches of an `if` declare is one variable after it.
        let place = match self.locals.get(name.text) {
            Some((Variable::Integer(earlier), _)) if earlier.length == length => earlier.clone(),
            _ => frame.allocate(name, length)?,
        };
        self.locals
            .insert(name.text, (Variable::Integer(place.clone()), name.span));
        frame.open.insert(name.text.to_owned());
        Ok(initialise(place, value))
    }
}

/// An array starts with zeros, whatever `value` is.
fn initialise(place: Place<SlotId>, value: Int) -> Vec<Statement> {
    if place.length == 1 {
        vec![Statement::Assign(place, value)]
    } else {
        clear(place)
    }
}

/// Sets every element to zero, counting down in the first.
fn clear(array: Place<SlotId>) -> Vec<Statement> {
    let counter = Int::slot(array.first);
    let last = i64::try_from(array.length - 1).unwrap_or(i64::MAX);
    let count = |value| Statement::Assign(Place::single(array.first), value);
    let body = vec![
        Statement::Assign(
            Place {
                index: Some(counter.clone().into()),
                ..array
            },
            Int::Constant(0),
        ),
        count(counter.clone().binary(Operation::Minus, Int::Constant(1))),
    ];
    vec![count(Int::Constant(last)), Statement::While(counter, body)]
}

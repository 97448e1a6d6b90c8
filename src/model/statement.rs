//! The effects of edges.

use tmcrl_base::TableIndex;
use tmcrl_term::rewriter::DataFault;

use super::{
    Amount, Fault, FormulaId, Fraction, Int, Model, Operation, Place, RealId, SlotId, Stepper,
    Value,
};
use crate::effort::MAX_LOOP_ITERATIONS;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    Assign(Place<SlotId>, Int),
    /// `clock := from + offset`.
    Reset {
        clock: Place<RealId>,
        from: Option<Place<RealId>>,
        offset: Amount,
    },
    /// It takes polyhedra to search a model that has one.
    Define(RealId, FormulaId),
    If(Int, Vec<Statement>, Vec<Statement>),
    While(Int, Vec<Statement>),
    /// The step needs a term that has no value.
    Fail(Fault),
}

/// Which values the statements of a step see.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reads {
    /// Those before the step, so that all assignments are simultaneous.
    #[default]
    Source,
    /// Those that the statements so far have left.
    Latest,
}

/// The new value of a real, in terms of the values before the step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Update {
    Shift {
        from: Option<RealId>,
        offset: Fraction,
    },
    Define(FormulaId),
}

impl Statement {
    pub fn failing(fault: DataFault) -> Self {
        Self::Fail(fault.reached_by("a step").into())
    }

    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Self)) {
        visitor(self);
        match self {
            Self::If(_, then, otherwise) => then
                .iter()
                .chain(otherwise)
                .for_each(|inner| inner.visit(visitor)),
            Self::While(_, body) => body.iter().for_each(|inner| inner.visit(visitor)),
            _ => {}
        }
    }
}

/// A statement, in a flat form if it is of the commonest kinds.
pub(super) enum Instruction<'a> {
    /// `slot := from + offset`, or the offset alone. Any value within `usual` is allowed, and the
    /// statement says what becomes of others.
    Shift {
        slot: SlotId,
        from: Option<SlotId>,
        offset: i64,
        usual: [i64; 2],
        statement: &'a Statement,
    },
    Reset(RealId, Update),
    Other(&'a Statement),
}

impl<'a> Instruction<'a> {
    pub fn new(model: &Model, statement: &'a Statement) -> Self {
        let small = |int: &Int| Value::try_from(int.as_constant()?).ok().map(i64::from);
        let shift = |value: &Int| match value {
            Int::Binary(Operation::Plus, both) => {
                Some((Some(both[0].as_slot()?), small(&both[1])?))
            }
            Int::Binary(Operation::Minus, both) => {
                Some((Some(both[0].as_slot()?), -small(&both[1])?))
            }
            Int::Constant(_) => Some((None, small(value)?)),
            _ => Some((Some(value.as_slot()?), 0)),
        };
        match statement {
            Statement::Assign(
                Place {
                    first: slot,
                    index: None,
                    ..
                },
                value,
            ) => {
                let range = model.slots[*slot]
                    .range
                    .clone()
                    .unwrap_or(Value::MIN..=Value::MAX);
                let usual = [*range.start(), *range.end()].map(i64::from);
                let flat = |(from, offset)| Self::Shift {
                    slot: *slot,
                    from,
                    offset,
                    usual,
                    statement,
                };
                shift(value).map_or(Self::Other(statement), flat)
            }
            Statement::Reset {
                clock: Place {
                    first, index: None, ..
                },
                from: None,
                offset:
                    Amount {
                        numerator: Int::Constant(numerator @ 0..),
                        denominator,
                    },
            } => {
                let offset = Fraction {
                    numerator: *numerator,
                    denominator: *denominator,
                };
                Self::Reset(*first, Update::Shift { from: None, offset })
            }
            _ => Self::Other(statement),
        }
    }
}

pub(super) struct Execution<'a> {
    pub stepper: &'a Stepper<'a>,
    pub source: &'a [Value],
    pub target: &'a mut [Value],
    pub written: &'a mut Vec<SlotId>,
    pub updates: &'a mut Vec<(RealId, Update)>,
    pub iterations: u32,
}

impl Execution<'_> {
    /// False if a slot leaves its declared range.
    pub fn run(&mut self, statements: &[Statement]) -> Result<bool, Fault> {
        for statement in statements {
            if !self.execute(statement)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// As `run`.
    #[inline]
    pub fn run_flat(&mut self, instructions: &[Instruction<'_>]) -> Result<bool, Fault> {
        for instruction in instructions {
            let statement = match *instruction {
                Instruction::Shift {
                    slot,
                    from,
                    offset,
                    usual: [least, most],
                    statement,
                } => {
                    let value = from.map_or(0, |from| self.seen()[from.index()].into()) + offset;
                    if least <= value && value <= most {
                        self.target[slot.index()] = value as Value;
                        self.written.push(slot);
                        continue;
                    }
                    statement
                }
                Instruction::Reset(clock, update) => {
                    self.update(clock, update);
                    continue;
                }
                Instruction::Other(statement) => statement,
            };
            if !self.execute(statement)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline]
    fn seen(&self) -> &[Value] {
        match self.stepper.reads {
            Reads::Source => self.source,
            Reads::Latest => self.target,
        }
    }

    fn execute(&mut self, statement: &Statement) -> Result<bool, Fault> {
        match statement {
            Statement::Assign(place, value) => {
                let slot = place.resolve(self.seen())?;
                let value = Value::try_from(value.value(self.seen())?);
                if let Some(range) = &self.stepper.ranges[slot]
                    && !value.is_ok_and(|value| range.contains(&value))
                {
                    return Ok(false);
                }
                self.target[slot.index()] = value.map_err(|_| Fault::Overflow)?;
                if self.written.len() < self.target.len() {
                    self.written.push(slot);
                }
            }
            Statement::Reset {
                clock,
                from,
                offset,
            } => {
                let slots = self.seen();
                let from = from.as_ref().map(|from| from.resolve(slots)).transpose()?;
                let clock = clock.resolve(slots)?;
                let update = self.shift(from, offset.value(slots)?)?;
                if matches!(update, Update::Shift { from: None, offset } if offset.numerator < 0)
                    && self.stepper.is_nonnegative[clock]
                {
                    return Err(Fault::NegativeClock);
                }
                self.update(clock, update);
            }
            Statement::Define(real, formula) => self.update(*real, Update::Define(*formula)),
            Statement::Fail(fault) => return Err(fault.clone()),
            Statement::If(test, then, otherwise) => {
                return self.run(if test.holds(self.seen())? {
                    then
                } else {
                    otherwise
                });
            }
            Statement::While(test, body) => {
                while test.holds(self.seen())? {
                    self.iterations += 1;
                    if self.iterations > MAX_LOOP_ITERATIONS {
                        return Err(Fault::Endless);
                    }
                    if !self.run(body)? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    fn shift(&self, from: Option<RealId>, offset: Fraction) -> Result<Update, Fault> {
        let earlier = self.updates.iter().find(|(real, _)| Some(*real) == from);
        Ok(
            match earlier.filter(|_| self.stepper.reads == Reads::Latest) {
                Some((
                    _,
                    Update::Shift {
                        from,
                        offset: earlier_offset,
                    },
                )) => Update::Shift {
                    from: *from,
                    offset: earlier_offset
                        .checked_plus(offset)
                        .ok_or(Fault::LargeTerm)?,
                },
                _ => Update::Shift { from, offset },
            },
        )
    }

    #[inline]
    fn update(&mut self, real: RealId, update: Update) {
        match self
            .updates
            .iter_mut()
            .find(|(updated, _)| *updated == real)
        {
            Some((_, old)) => *old = update,
            None => self.updates.push((real, update)),
        }
    }
}

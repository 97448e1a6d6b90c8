//! Compiled expressions over the slots of a state, with checked arithmetic.

use std::fmt;
use std::sync::Arc;

use tmcrl_base::source::Diagnostic;
use tmcrl_base::{Exhaustion, TableIndex};
use tmcrl_term::rewriter::NoValue;

use super::{Computation, SlotId};
use crate::effort::{MAX_CASES, MAX_LOOP_ITERATIONS, MAX_PICKS};

/// What a slot holds.
pub type Value = i32;

/// As a test, anything but 0 is true.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Int {
    Constant(i64),
    Read(Place<SlotId>),
    /// The slot has this value. Edges are indexed by such tests.
    Is(SlotId, Value),
    Not(Box<Int>),
    Binary(Operation, Box<[Int; 2]>),
    /// From left to right, and only as far as needed.
    All(Vec<Int>),
    Any(Vec<Int>),
    If(Box<[Int; 3]>),
    Computed(Computation),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Plus,
    Minus,
    Times,
    /// Rounds towards zero.
    Quotient,
    Remainder,
    /// Euclidean, so that `Mod` is never negative.
    Div,
    Mod,
    Min,
    Max,
    Equal,
    Unequal,
    Less,
    AtMost,
}

/// A variable, or the element `index` of the `length` variables from `first` on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place<I> {
    pub first: I,
    pub length: usize,
    pub index: Option<Box<Int>>,
}

/// Why a step of the model could not be computed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A value does not fit its slot.
    Overflow,
    /// The value of a term, or of a part of one, does not fit the word that it is computed in.
    LargeTerm,
    DivisionByZero,
    Index {
        index: i64,
        length: usize,
    },
    NegativeClock,
    Endless,
    TooManyCases,
    TooManyPicks,
    /// A term has no value, or the rewriter could not find it.
    Data(Arc<Diagnostic>),
    /// The rewriter was stopped, which says nothing of the model.
    Exhausted(Exhaustion),
}

impl From<NoValue> for Fault {
    fn from(failure: NoValue) -> Self {
        match failure {
            NoValue::Reported(diagnostic) => diagnostic.into(),
            NoValue::Exhausted(cause) => Self::Exhausted(cause),
        }
    }
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Data(diagnostic.into())
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Overflow => write!(
                f,
                "an integer overflows; a variable holds at most {}",
                Value::MAX
            ),
            Self::LargeTerm => {
                write!(
                    f,
                    "the value of a term is too large; terms are computed up to {}",
                    i64::MAX
                )
            }
            Self::Data(diagnostic) => f.write_str(&diagnostic.sentence()),
            Self::Exhausted(_) => f.write_str("rewriting was stopped at a limit of the run"),
            Self::DivisionByZero => write!(f, "a step divides by zero"),
            Self::Index { index, length } => {
                write!(f, "a step uses index {index} of an array of {length}")
            }
            Self::NegativeClock => write!(f, "a step gives a clock a negative value"),
            Self::Endless => write!(f, "a loop runs more than {MAX_LOOP_ITERATIONS} times"),
            Self::TooManyCases => {
                write!(f, "a condition on clocks has more than {MAX_CASES} cases")
            }
            Self::TooManyPicks => {
                write!(f, "a step chooses among more than {MAX_PICKS} values")
            }
        }
    }
}

impl Default for Int {
    fn default() -> Self {
        Self::TRUE
    }
}

impl<I: TableIndex> Place<I> {
    pub fn single(id: I) -> Self {
        Self {
            first: id,
            length: 1,
            index: None,
        }
    }

    #[inline]
    pub fn resolve(&self, slots: &[Value]) -> Result<I, Fault> {
        let Some(index) = &self.index else {
            return Ok(self.first);
        };
        let index = index.value(slots)?;
        let offset = usize::try_from(index)
            .ok()
            .filter(|offset| *offset < self.length);
        Ok(I::new(
            self.first.index()
                + offset.ok_or(Fault::Index {
                    index,
                    length: self.length,
                })?,
        ))
    }

    /// Every variable that it may stand for.
    pub fn all(&self) -> impl Iterator<Item = I> + use<I> {
        (self.first.index()..self.first.index() + self.length).map(I::new)
    }
}

impl Operation {
    pub fn divides(self) -> bool {
        matches!(
            self,
            Self::Quotient | Self::Remainder | Self::Div | Self::Mod
        )
    }

    #[inline]
    pub fn apply(self, a: i64, b: i64) -> Result<i64, Fault> {
        let result = match self {
            Self::Quotient | Self::Remainder | Self::Div | Self::Mod if b == 0 => {
                return Err(Fault::DivisionByZero);
            }
            Self::Plus => a.checked_add(b),
            Self::Minus => a.checked_sub(b),
            Self::Times => a.checked_mul(b),
            Self::Quotient => a.checked_div(b),
            Self::Remainder => a.checked_rem(b),
            Self::Div => a.checked_div_euclid(b),
            Self::Mod => a.checked_rem_euclid(b),
            Self::Min => Some(a.min(b)),
            Self::Max => Some(a.max(b)),
            Self::Equal => Some((a == b).into()),
            Self::Unequal => Some((a != b).into()),
            Self::Less => Some((a < b).into()),
            Self::AtMost => Some((a <= b).into()),
        };
        if let Some(result) = result {
            Ok(result)
        } else {
            Err(Fault::LargeTerm)
        }
    }
}

impl Int {
    pub const TRUE: Self = Self::Constant(1);

    pub fn slot(id: SlotId) -> Self {
        Self::Read(Place::single(id))
    }

    /// Folds constants, and recognises tests of one slot.
    pub fn binary(self, operation: Operation, other: Self) -> Self {
        let folded = match (&self, operation, &other) {
            (Self::Constant(a), _, Self::Constant(b)) => {
                operation.apply(*a, *b).ok().map(Self::Constant)
            }
            (_, Operation::Plus | Operation::Minus, Self::Constant(0))
            | (_, Operation::Times, Self::Constant(1)) => return self,
            (Self::Constant(0), Operation::Plus, _) | (Self::Constant(1), Operation::Times, _) => {
                return other;
            }
            (
                Self::Read(Place {
                    first, index: None, ..
                }),
                Operation::Equal,
                Self::Constant(value),
            ) => Value::try_from(*value)
                .ok()
                .map(|value| Self::Is(*first, value)),
            _ => None,
        };
        folded.unwrap_or_else(|| Self::Binary(operation, Box::new([self, other])))
    }

    pub fn negation(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant((value == 0).into()),
            other => Self::Not(other.into()),
        }
    }

    pub fn as_slot(&self) -> Option<SlotId> {
        if let Self::Read(Place {
            first, index: None, ..
        }) = self
        {
            Some(*first)
        } else {
            None
        }
    }

    pub fn as_constant(&self) -> Option<i64> {
        if let Self::Constant(value) = self {
            Some(*value)
        } else {
            None
        }
    }

    /// Its operands, among which the index of an element counts.
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Constant(_) | Self::Is(..) | Self::Computed(_) => &[],
            Self::Read(place) => place.index.as_deref().map_or(&[], std::slice::from_ref),
            Self::Not(inner) => std::slice::from_ref(inner),
            Self::Binary(_, both) => both.as_slice(),
            Self::All(parts) | Self::Any(parts) => parts,
            Self::If(parts) => parts.as_slice(),
        }
    }

    /// Visits each slot that its value may depend on, perhaps more than once.
    pub fn visit_reads(&self, visit: &mut dyn FnMut(SlotId)) {
        match self {
            Self::Is(slot, _) => visit(*slot),
            Self::Read(place) => place.all().for_each(&mut *visit),
            Self::Computed(computation) => computation.reads().for_each(&mut *visit),
            _ => {}
        }
        for part in self.parts().iter() {
            part.visit_reads(visit);
        }
    }

    pub fn conjuncts(&self) -> &[Self] {
        match self {
            Self::All(parts) => parts,
            Self::Constant(1) => &[],
            _ => std::slice::from_ref(self),
        }
    }

    #[inline]
    pub fn holds(&self, slots: &[Value]) -> Result<bool, Fault> {
        Ok(self.value(slots)? != 0)
    }

    #[inline]
    pub fn value(&self, slots: &[Value]) -> Result<i64, Fault> {
        match self.flat_value(slots) {
            Some(value) => Ok(value),
            None => self.compound_value(slots),
        }
    }

    #[inline(always)]
    fn leaf_value(&self, slots: &[Value]) -> Option<i64> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Is(slot, value) => Some((slots[slot.index()] == *value).into()),
            Self::Read(Place {
                first, index: None, ..
            }) => Some(slots[first.index()].into()),
            _ => None,
        }
    }

    /// The commonest tests and effects, which take no call. `None` leaves it to `compound_value`.
    #[inline(always)]
    fn flat_value(&self, slots: &[Value]) -> Option<i64> {
        let Self::Binary(operation, both) = self else {
            return self.leaf_value(slots);
        };
        let a = both[0].leaf_value(slots)?;
        let b = both[1].leaf_value(slots)?;
        match operation {
            Operation::AtMost => Some((a <= b).into()),
            Operation::Plus => a.checked_add(b),
            _ => None,
        }
    }

    fn compound_value(&self, slots: &[Value]) -> Result<i64, Fault> {
        match self {
            Self::Constant(_) | Self::Is(..) => self.value(slots),
            Self::Read(place) => Ok(slots[place.resolve(slots)?.index()].into()),
            Self::Not(inner) => Ok((!inner.holds(slots)?).into()),
            Self::Binary(operation, both) => {
                operation.apply(both[0].value(slots)?, both[1].value(slots)?)
            }
            Self::All(parts) | Self::Any(parts) => {
                let decisive = matches!(self, Self::Any(_));
                for part in parts {
                    if part.holds(slots)? == decisive {
                        return Ok(decisive.into());
                    }
                }
                Ok((!decisive).into())
            }
            Self::If(parts) => parts[if parts[0].holds(slots)? { 1 } else { 2 }].value(slots),
            Self::Computed(computation) => computation.value(slots),
        }
    }
}

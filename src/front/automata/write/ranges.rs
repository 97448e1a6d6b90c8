//! The numbers that a file can hold, and whether the form of a model shows that it keeps to them.

use std::collections::BTreeSet;

use tmcrl_model::{Amount, Condition, Int, ModelParts, Operation, Reads, SlotId, Statement};
use tmcrl_term::logic::Sort;

use super::names::range;

/// `dbm::MAX_VALUE` of TChecker, with its usual integers of 32 bits.
const LARGEST_TIME: i128 = (1 << 30) - 2;

/// Both ends are included.
#[derive(Clone, Copy)]
struct Interval {
    low: i128,
    high: i128,
}

/// What is known of the slots during a step, beside their ranges.
struct SlotBounds<'a> {
    model: &'a ModelParts,
    /// Tests that hold.
    tests: Vec<&'a Int>,
}

/// The bounds on clocks, and what they are set to.
pub fn times(model: &ModelParts) -> Vec<&Amount> {
    let mut times = Vec::new();
    for condition in model.conditions() {
        condition.visit(&mut |literal| {
            if let Condition::Difference { bound, .. } = literal {
                times.push(bound);
            }
        });
    }
    for statement in model.rules().flat_map(|rule| &rule.effect) {
        statement.visit(&mut |part| {
            if let Statement::Reset { offset, .. } = part {
                times.push(offset);
            }
        });
    }
    times
}

/// A warning if one of `values` is too large, each a numerator of a time with its denominator.
pub fn large_time(values: impl Iterator<Item = (i64, i64)>, scale: i64) -> Option<String> {
    let scaled = |(numerator, denominator): (i64, i64)| {
        i128::from(numerator) * i128::from(scale / denominator)
    };
    let largest = values
        .map(|value| scaled(value).abs())
        .max()
        .filter(|&largest| largest > LARGEST_TIME)?;
    Some(format!(
        "TChecker refuses the time {largest} in the `.tck` file, since it takes at most {LARGEST_TIME}"
    ))
}

/// The integers without a range of their own that a step may take out of the one that they are given.
pub fn unbounded_integers(model: &ModelParts) -> BTreeSet<SlotId> {
    let mut unbounded = BTreeSet::new();
    for rule in model.rules() {
        let mut bounds = SlotBounds {
            model,
            tests: Vec::new(),
        };
        // A later statement of a sequence sees values that the guard has not tested.
        if model.reads == Reads::Source {
            bounds.tests.extend(rule.test.conjuncts());
            bounds.assume(&rule.guard);
        }
        for statement in &rule.effect {
            statement.visit(&mut |part| {
                if let Statement::Assign(place, value) = part {
                    unbounded.extend(place.all().filter(|&slot| !bounds.fits(slot, value)));
                }
            });
        }
    }
    unbounded
}

impl Interval {
    const ANY: Self = Self {
        low: i64::MIN as i128,
        high: i64::MAX as i128,
    };

    fn around(values: [i128; 4]) -> Self {
        let clamped = values.map(|value| value.clamp(Self::ANY.low, Self::ANY.high));
        Self {
            low: clamped.into_iter().fold(i128::MAX, Ord::min),
            high: clamped.into_iter().fold(i128::MIN, Ord::max),
        }
    }

    fn magnitude(self) -> i128 {
        self.low.abs().max(self.high.abs())
    }

    fn combined(self, operation: Operation, other: Self) -> Self {
        // These operations are monotone in each operand, so the extremes are at the corners.
        let corners = |apply: fn(i128, i128) -> i128| {
            let a = self;
            let b = other;
            Self::around([
                apply(a.low, b.low),
                apply(a.low, b.high),
                apply(a.high, b.low),
                apply(a.high, b.high),
            ])
        };
        match operation {
            Operation::Plus => corners(|a, b| a + b),
            Operation::Minus => corners(|a, b| a - b),
            Operation::Times => corners(|a, b| a * b),
            Operation::Min => corners(Ord::min),
            Operation::Max => corners(Ord::max),
            Operation::Quotient | Operation::Div => Self {
                low: -self.magnitude(),
                high: self.magnitude(),
            },
            Operation::Remainder | Operation::Mod => Self {
                low: -other.magnitude(),
                high: other.magnitude(),
            },
            Operation::Equal | Operation::Unequal | Operation::Less | Operation::AtMost => {
                Self { low: 0, high: 1 }
            }
        }
    }
}

impl<'a> SlotBounds<'a> {
    fn assume(&mut self, guard: &'a Condition) {
        match guard {
            Condition::Test(test) => self.tests.extend(test.conjuncts()),
            Condition::All(parts) => parts.iter().for_each(|part| self.assume(part)),
            _ => {}
        }
    }

    fn fits(&self, id: SlotId, value: &Int) -> bool {
        let slot = &self.model.slots[id];
        if slot.range.is_some() || !slot.var.sort().is_numeric() {
            return true;
        }
        let allowed = range(slot);
        let values = self.values(value);
        // No step makes a `Nat` negative.
        values.high <= (*allowed.end()).into()
            && (*slot.var.sort() == Sort::Nat || values.low >= (*allowed.start()).into())
    }

    fn values(&self, int: &Int) -> Interval {
        match int {
            Int::Constant(value) => Interval {
                low: (*value).into(),
                high: (*value).into(),
            },
            // The elements of an array have one range.
            Int::Read(place) => {
                self.narrowed(int, range(&self.model.slots[place.first]).into_inner())
            }
            Int::Binary(operation, both) => self
                .values(&both[0])
                .combined(*operation, self.values(&both[1])),
            Int::If(parts) => {
                let then = self.values(&parts[1]);
                let otherwise = self.values(&parts[2]);
                Interval::around([then.low, then.high, otherwise.low, otherwise.high])
            }
            Int::Is(..) | Int::Not(_) | Int::All(_) | Int::Any(_) => Interval { low: 0, high: 1 },
            Int::Computed(_) => Interval::ANY,
        }
    }

    /// The values of a variable with this range, given the tests that compare it with a constant.
    fn narrowed(&self, read: &Int, (low, high): (i32, i32)) -> Interval {
        let mut values = Interval {
            low: low.into(),
            high: high.into(),
        };
        for test in &self.tests {
            match test {
                Int::Is(slot, value) if read.as_slot() == Some(*slot) => {
                    values = Interval {
                        low: (*value).into(),
                        high: (*value).into(),
                    };
                }
                Int::Binary(operation @ (Operation::Less | Operation::AtMost), both) => {
                    let gap = i128::from(*operation == Operation::Less);
                    match &**both {
                        [left, Int::Constant(bound)] if left == read => {
                            values.high = values.high.min(i128::from(*bound) - gap);
                        }
                        [Int::Constant(bound), right] if right == read => {
                            values.low = values.low.max(i128::from(*bound) + gap);
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        values
    }
}

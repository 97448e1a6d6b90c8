//! Partial evaluation of expressions, given the value of at most one slot.

use tmcrl_model::{Amount, Condition, Fraction, Int, SlotId, Value};

use super::bound::scaled;

/// The slot whose value is known, with that value.
pub type Known = Option<(SlotId, Value)>;

/// The value of an expression, if `known` decides it.
pub fn partial(int: &Int, known: Known) -> Option<i64> {
    let value_of = |id: SlotId| {
        known
            .filter(|(slot, _)| *slot == id)
            .map(|(_, value)| i64::from(value))
    };
    match int {
        Int::Constant(value) => Some(*value),
        Int::Read(place) => value_of(place.first).filter(|_| place.index.is_none()),
        Int::Is(id, value) => Some((value_of(*id)? == i64::from(*value)).into()),
        Int::Computed(_) => None,
        Int::Not(inner) => Some((partial(inner, known)? == 0).into()),
        Int::Binary(operation, both) => operation
            .apply(partial(&both[0], known)?, partial(&both[1], known)?)
            .ok(),
        Int::All(parts) | Int::Any(parts) => {
            let values = parts.iter().map(|part| Some(partial(part, known)? != 0));
            connect(values, matches!(int, Int::Any(_))).map(i64::from)
        }
        Int::If(parts) => {
            let [test, then, otherwise] = &**parts;
            let holds = partial(test, known)? != 0;
            partial(if holds { then } else { otherwise }, known)
        }
    }
}

/// The truth of a condition, if `known` decides it.
pub fn decided(condition: &Condition, known: Known) -> Option<bool> {
    match condition {
        Condition::Test(test) => Some(partial(test, known)? != 0),
        Condition::Difference { .. } | Condition::Formula(_) | Condition::Either => None,
        Condition::All(parts) => connect(parts.iter().map(|part| decided(part, known)), false),
        Condition::Any(parts) => connect(parts.iter().map(|part| decided(part, known)), true),
    }
}

/// A conjunction or a disjunction in three values. One `decisive` part decides it.
fn connect(values: impl Iterator<Item = Option<bool>>, decisive: bool) -> Option<bool> {
    let mut result = Some(!decisive);
    for value in values {
        match value {
            Some(value) if value == decisive => return Some(decisive),
            Some(_) => {}
            None => result = None,
        }
    }
    result
}

/// A time, scaled, if `known` decides it and it fits with either sign.
pub fn constant(amount: &Amount, known: Known, scale: i64) -> Option<i64> {
    let numerator = partial(&amount.numerator, known)?;
    scaled(
        Fraction {
            numerator,
            denominator: amount.denominator,
        },
        scale,
    )
    .filter(|constant| constant.checked_neg().is_some())
}

//! The value above which a clock's value no longer matters. Merging the states that differ only
//! there keeps their number from growing with the length of a log.

use tmcrl_base::Table;
use tmcrl_base::number::Rational;
use tmcrl_model::{Amount, Condition, Int, Model, Operation, Pace, RealId, Statement};

/// `None` for a real that is not a clock, or that is read otherwise than against a bounded number.
pub fn ceilings(model: &Model) -> Table<RealId, Option<Rational>> {
    let mut ceilings = model.reals.map(|real| {
        let is_plain = real.pace == Pace::Clock
            && !model
                .formulas
                .values()
                .any(|formula| formula.mentions(&real.var));
        is_plain.then_some(Rational::ZERO)
    });
    for condition in model.conditions() {
        condition.visit(&mut |literal| {
            let Condition::Difference {
                plus, minus, bound, ..
            } = literal
            else {
                return;
            };
            let bound = magnitude_of(model, bound).filter(|_| plus.is_none() || minus.is_none());
            for clock in plus.iter().chain(minus).flat_map(|place| place.all()) {
                ceilings[clock] = ceilings[clock]
                    .take()
                    .zip(bound.clone())
                    .map(|(a, b)| a.max(b));
            }
        });
    }
    for statement in model.rules().flat_map(|rule| &rule.effect) {
        statement.visit(&mut |part| {
            if let Statement::Reset {
                from: Some(from), ..
            } = part
            {
                for clock in from.all() {
                    ceilings[clock] = None;
                }
            }
        });
    }
    ceilings
}

fn magnitude_of(model: &Model, amount: &Amount) -> Option<Rational> {
    Some(&magnitude(model, &amount.numerator)? / &amount.denominator.into())
}

/// An upper bound on the absolute value.
fn magnitude(model: &Model, int: &Int) -> Option<Rational> {
    match int {
        Int::Constant(value) => Some(Rational::from(*value).abs()),
        Int::Read(place) => {
            let range = model.slots[place.first].range.as_ref()?;
            Some(i64::from(range.start().unsigned_abs().max(range.end().unsigned_abs())).into())
        }
        Int::Is(..) | Int::Not(_) | Int::All(_) | Int::Any(_) => Some(Rational::ONE),
        Int::Computed(_) => None,
        Int::If(parts) => Some(magnitude(model, &parts[1])?.max(magnitude(model, &parts[2])?)),
        Int::Binary(operation, both) => {
            let a = magnitude(model, &both[0])?;
            let b = magnitude(model, &both[1])?;
            Some(if *operation == Operation::Times {
                &a * &b
            } else {
                (&a + &b).max(Rational::ONE)
            })
        }
    }
}

//! What the passes do with guards and deadlines.

use tmcrl_model::{Amount, Condition, Int, Operation, Rule};

/// All that must hold for a step by `rule`.
pub fn whole_guard(rule: &Rule) -> Condition {
    Condition::all([Condition::Test(rule.test.clone()), rule.guard.clone()])
}

pub fn conjuncts(condition: Condition) -> Vec<Condition> {
    match condition {
        Condition::Test(Int::Constant(1..)) => Vec::new(),
        Condition::All(parts) => parts,
        other => vec![other],
    }
}

pub fn negation(condition: &Condition) -> Condition {
    match condition {
        Condition::Test(test) => Condition::Test(test.clone().negation()),
        Condition::Difference {
            plus,
            minus,
            is_strict,
            bound,
        } => Condition::Difference {
            plus: minus.clone(),
            minus: plus.clone(),
            is_strict: !is_strict,
            bound: Amount {
                numerator: negative(&bound.numerator),
                ..*bound
            },
        },
        Condition::All(parts) => Condition::any(parts.iter().map(negation)),
        Condition::Any(parts) => Condition::all(parts.iter().map(negation)),
        Condition::Formula(_) | Condition::Either => {
            unreachable!("formulas are refused first, and a model is written with its time")
        }
    }
}

pub fn negative(int: &Int) -> Int {
    match int {
        Int::Binary(Operation::Minus, both) => {
            both[1].clone().binary(Operation::Minus, both[0].clone())
        }
        Int::Binary(Operation::Times, both) if both[0] == Int::Constant(-1) => both[1].clone(),
        Int::Binary(Operation::Times, both) => {
            negative(&both[0]).binary(Operation::Times, both[1].clone())
        }
        _ => Int::Constant(0).binary(Operation::Minus, int.clone()),
    }
}

/// With `test` taken to be true, or false unless it `holds`.
pub fn assuming(condition: &Condition, test: &Int, holds: bool) -> Condition {
    match condition {
        Condition::Test(found) if found == test => Condition::Test(Int::Constant(holds.into())),
        Condition::All(parts) => {
            Condition::all(parts.iter().map(|part| assuming(part, test, holds)))
        }
        Condition::Any(parts) => {
            Condition::any(parts.iter().map(|part| assuming(part, test, holds)))
        }
        _ => condition.clone(),
    }
}

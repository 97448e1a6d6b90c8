//! Constraints on clocks, as text.

use tmcrl_engine::reach::Constraint;
use tmcrl_model::{Difference, Fraction, Model, RealId};

fn opposite(fraction: Fraction) -> Fraction {
    Fraction {
        numerator: -fraction.numerator,
        ..fraction
    }
}

pub fn conjunction(model: &Model, bounds: &[Difference]) -> String {
    named_conjunction(&|clock| model.reals[clock].var.name(), bounds)
}

pub fn disjunction(model: &Model, constraint: &Constraint) -> String {
    named_disjunction(&|clock| model.reals[clock].var.name(), constraint)
}

fn named_conjunction<'a>(name: &dyn Fn(RealId) -> &'a str, bounds: &[Difference]) -> String {
    let mut parts = Vec::new();
    let mut rest = bounds;
    while let [difference, others @ ..] = rest {
        let is_equation = |next: &&Difference| {
            !difference.is_strict
                && **next
                    == Difference {
                        plus: difference.minus,
                        minus: difference.plus,
                        bound: opposite(difference.bound),
                        ..*difference
                    }
        };
        let converse = others.first().filter(is_equation);
        rest = &others[usize::from(converse.is_some())..];
        let is_turned = difference.plus.is_none()
            || difference.minus.is_some() && difference.bound.numerator < 0;
        let (clocks, bound, sign) = if is_turned {
            (
                [difference.minus, difference.plus],
                opposite(difference.bound),
                ">",
            )
        } else {
            ([difference.plus, difference.minus], difference.bound, "<")
        };
        let relation = if converse.is_some() {
            "==".to_owned()
        } else {
            format!("{sign}{}", if difference.is_strict { "" } else { "=" })
        };
        let clocks = Vec::from_iter(clocks.into_iter().flatten().map(name)).join(" - ");
        parts.push(format!("{clocks} {relation} {}", bound.rational()));
    }
    if parts.is_empty() {
        "true".to_owned()
    } else {
        parts.join(" && ")
    }
}

pub fn named_disjunction<'a>(name: &dyn Fn(RealId) -> &'a str, constraint: &Constraint) -> String {
    let case = |bounds: &Vec<Difference>| match named_conjunction(name, bounds) {
        text if constraint.len() > 1 && text.contains("&&") => format!("({text})"),
        text => text,
    };
    if constraint.is_empty() {
        "false".to_owned()
    } else {
        Vec::from_iter(constraint.iter().map(case)).join(" || ")
    }
}

/// A constraint on nothing but the time that an action has waited, in words.
pub fn as_waiting(constraint: &Constraint, clock: Option<RealId>) -> Option<String> {
    let [bounds] = constraint.as_slice() else {
        return None;
    };
    let words = |difference: &Difference| match (difference.plus, difference.minus) {
        (None, minus) if minus == clock => Some(format!(
            "{} {}",
            if difference.is_strict {
                "more than"
            } else {
                "at least"
            },
            opposite(difference.bound).rational()
        )),
        (plus, None) if plus == clock => Some(format!(
            "{} {}",
            if difference.is_strict {
                "less than"
            } else {
                "at most"
            },
            difference.bound.rational()
        )),
        _ => None,
    };
    Some(
        bounds
            .iter()
            .map(words)
            .collect::<Option<Vec<_>>>()?
            .join(" and "),
    )
}

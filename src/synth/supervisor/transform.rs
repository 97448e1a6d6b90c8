//! Moody and Antsaklis's transformation (1998): a stricter constraint whose sum no uncontrollable
//! transition raises, so that its control place need not hold any back.
//!
//! Weights `r`, none negative, are added to the weights `l`. Since sums of tokens are whole,
//! `(l + r) m < b + 1` implies `l m <= b`. The best `r` is the solution of a linear program.

use std::collections::BTreeSet;

use tmcrl_base::number::Rational;
use tmcrl_base::{Budget, Exhaustion, TableIndex};
use tmcrl_front::net::{Net, TransitionId, Vector};

use super::Constraint;
use super::program::{Inequality, minimise};

pub enum Transformed {
    /// `stricter` was multiplied by `scale` to make its weights whole.
    Admissible {
        stricter: Constraint,
        scale: Rational,
    },
    /// The initial marking breaks the `nearest`, and so all others. If there is none, some
    /// uncontrollable transition raises the sum whatever is added.
    Inadmissible { nearest: Option<Constraint> },
}

/// It adds the least to the sum of the initial marking, and then the least weight in all. So no
/// weight could be lower unless another were higher.
pub fn transform(
    net: &Net,
    constraint: &Constraint,
    uncontrollable: &BTreeSet<TransitionId>,
    budget: &Budget,
) -> Result<Transformed, Exhaustion> {
    let costs = net
        .places
        .values()
        .map(|place| [i64::from(place.tokens).into(), Rational::ONE]);
    let does_not_rise = |&id: &TransitionId| {
        let changes = net.transitions[id].changes().into_iter();
        let sum = Vector::from_iter(
            changes.map(|(place, change)| (place.index(), i64::from(change).into())),
        );
        Inequality {
            sum,
            limit: -&constraint.rise(&net.transitions[id]),
        }
    };
    let Some(added) = minimise(
        costs.collect(),
        uncontrollable.iter().map(does_not_rise).collect(),
        budget,
    )?
    else {
        return Ok(Transformed::Inadmissible { nearest: None });
    };
    let scale = added.divisor().denominator();
    let stricter = Constraint {
        weights: constraint
            .weights
            .plus(&Rational::ONE, &added)
            .scaled(&scale),
        bound: &(&scale * &(&constraint.bound + &Rational::ONE)) - &Rational::ONE,
    };
    Ok(if stricter.slack(net).sign().is_lt() {
        Transformed::Inadmissible {
            nearest: Some(stricter),
        }
    } else {
        Transformed::Admissible { stricter, scale }
    })
}

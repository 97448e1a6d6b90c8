//! Ways to eliminate an integer variable.

use std::cmp::Ordering;

use tmcrl_base::number::{Rational, Signs};

use super::{Linear, Node, Operator, Term, Var};
use crate::effort::MAX_INTEGER_VALUES;

/// `-rest / factor` as a dividend and a positive divisor.
pub fn signed_quotient(rest: &Linear, factor: &Rational) -> (Term, Term) {
    let rest = rest.clone().into_term();
    (
        if factor.sign().is_gt() {
            rest.negated()
        } else {
            rest
        },
        Term::number(factor.abs()),
    )
}

/// A number of remainders to split an integer on, after which some `div` or `mod` no longer hides it.
pub fn period(var: &Var, body: &Term) -> Option<i64> {
    let divisor = |term: &Term| {
        let Node::Apply(Operator::Div | Operator::Mod, parts) = term.node() else {
            return None;
        };
        let is_innermost = parts[0].mentions(var) && !parts[0].hides(var);
        parts[1]
            .as_rational()?
            .abs()
            .to_i64()
            .filter(|divisor| is_innermost && *divisor > 1)
    };
    divisor(body.find(&|term| divisor(term).is_some())?).filter(|_| var.sort().is_integer())
}

/// The lower and the upper bounds on `var`, as whole numbers. A conjunct that is not over the
/// integers gives `None`, and one that is no bound gives it on both sides.
fn integer_bounds(var: &Var, body: &Term) -> [Vec<Option<Term>>; 2] {
    let mut lower = Vec::from_iter(var.sort().is_nonnegative().then(|| Some(Term::zero())));
    let mut upper = Vec::new();
    for part in body.conjuncts() {
        let bound = || {
            let Node::Compare(sum, signs) = part.node() else {
                return None;
            };
            let (factor, rest) = sum.split_off(&var.term()).filter(|_| !part.hides(var))?;
            let signs = signs.times(factor.as_rational()?.sign());
            let (dividend, divisor) = signed_quotient(&rest, factor.as_rational()?);
            let one = Term::number(1);
            let limit = match signs {
                Signs::AT_MOST => dividend.div_euclid(&divisor),
                Signs::LESS => dividend.minus(&one).div_euclid(&divisor),
                Signs::AT_LEAST => dividend.minus(&one).div_euclid(&divisor).plus(&one),
                Signs::GREATER => dividend.div_euclid(&divisor).plus(&one),
                _ => return None,
            };
            Some((
                signs.has(Ordering::Greater),
                sum.is_integer().then_some(limit),
            ))
        };
        match bound() {
            Some((true, limit)) => lower.push(limit),
            Some((false, limit)) => upper.push(limit),
            None => [&mut lower, &mut upper]
                .into_iter()
                .for_each(|side| side.push(None)),
        }
    }
    [lower, upper]
}

/// The condition that each lower bound is at most each upper one, if `body` has only such bounds.
pub fn integer_shadow(var: &Var, body: &Term) -> Option<Term> {
    let [lower, upper] = integer_bounds(var, body);
    let pairs = lower.iter().flat_map(|low| {
        upper
            .iter()
            .map(move |high| Some(low.as_ref()?.at_most(high.as_ref()?)))
    });
    pairs.collect::<Option<Vec<_>>>().map(Term::all)
}

/// The values between constant bounds on `var`, if they are few.
pub fn constant_range(var: &Var, body: &Term) -> Option<Vec<Term>> {
    let [lower, upper] = integer_bounds(var, body).map(|side| {
        side.iter()
            .filter_map(|limit| limit.as_ref()?.as_rational()?.to_i64())
            .collect::<Vec<_>>()
    });
    let low = lower.into_iter().max()?;
    let high = upper.into_iter().min()?;
    (var.sort().is_integer() && high.checked_sub(low)? < MAX_INTEGER_VALUES)
        .then(|| (low..=high).map(Term::number).collect())
}

/// The bounds of one side, if all of those are whole numbers. The tightest is then a solution if
/// there is any, even where the other side has reals.
pub fn whole_ends(var: &Var, body: &Term) -> Option<Vec<Term>> {
    let sides = integer_bounds(var, body).into_iter();
    sides
        .filter_map(|side| side.into_iter().collect::<Option<Vec<_>>>())
        .find(|side| !side.is_empty())
}

//! Constructors of equations and inequalities.

use std::cmp::Ordering;

use tmcrl_base::number::{Rational, Scalar, Signs, sign_with_logarithms};

use super::{Linear, Node, Operator, Sort, Term, ValueSet};
use crate::effort::MAX_COMPARISON_CASES;

impl Term {
    pub fn at_most(&self, other: &Self) -> Self {
        self.compared(Signs::AT_MOST, other)
    }

    pub fn below(&self, other: &Self) -> Self {
        self.compared(Signs::LESS, other)
    }

    /// Equality of numbers. Terms of other sorts take `Rewriter::equals`.
    pub fn equals_number(&self, other: &Self) -> Self {
        debug_assert!(self.sort().is_numeric() && other.sort().is_numeric());
        self.compared(Signs::EQUAL, other)
    }

    /// The condition that the sign of `self - other` is one of `signs`.
    pub fn compared(&self, signs: Signs, other: &Self) -> Self {
        Self::compare(
            Linear::of(self).plus_scaled(&Linear::of(other), &Scalar::from(-1)),
            signs,
        )
    }

    /// Equality at any sort. `by_rules` is asked about terms without variables, of which at least
    /// one is an application of a user's function.
    pub(crate) fn equation(
        &self,
        other: &Self,
        by_rules: &dyn Fn(&Self, &Self) -> Option<bool>,
    ) -> Self {
        if self == other {
            return Self::truth(true);
        }
        let equation = |a: &Self, b: &Self| a.equation(b, by_rules);
        match (self.as_call(), other.as_call()) {
            (Some((f, left)), Some((g, right))) if f.is_free && g.is_free => {
                if f != g {
                    return Self::truth(false);
                }
                return Self::all(left.iter().zip(right).map(|(a, b)| equation(a, b)));
            }
            (None, None) => {}
            _ if self.has_variables() || other.has_variables() => {}
            _ => {
                if let Some(are_equal) = by_rules(self, other) {
                    return Self::truth(are_equal);
                }
            }
        }
        match (self.node(), other.node(), self.sort()) {
            (_, _, Sort::Int | Sort::Real) => self.compared(Signs::EQUAL, other),
            (_, _, Sort::Bool) => Self::if_else(self, other, &other.not()),
            (_, Node::Constant(_, value), _) => self.member(ValueSet::single(*value)),
            (Node::Constant(..), _, _) => equation(other, self),
            (Node::Apply(Operator::If, parts), _, _) => Self::if_else(
                &parts[0],
                &equation(&parts[1], other),
                &equation(&parts[2], other),
            ),
            (_, Node::Apply(Operator::If, _), _) => equation(other, self),
            _ => Self::new(Node::Equal(
                Ord::min(self, other).clone(),
                Ord::max(self, other).clone(),
            )),
        }
    }

    /// The condition that a term of an enumeration has one of `values`.
    pub fn member(&self, values: ValueSet) -> Self {
        match self.node() {
            Node::Constant(_, value) => Self::truth(values.contains(*value)),
            Node::Apply(Operator::If, parts) => Self::if_else(
                &parts[0],
                &parts[1].member(values.clone()),
                &parts[2].member(values),
            ),
            _ if values.count() == 0 => Self::truth(false),
            _ if values.count() == self.enumeration_size() => Self::truth(true),
            _ => Self::new(Node::Member(self.clone(), values)),
        }
    }

    pub fn enumeration_size(&self) -> u32 {
        if let Sort::Finite(sort) = self.sort() {
            sort.size
        } else {
            0
        }
    }

    /// The condition that the sign of `sum` is one of `signs`.
    pub fn compare(sum: Linear, signs: Signs) -> Self {
        if let Some(split) = split_cases(&sum, signs) {
            return split;
        }
        let possible = possible_signs(&sum);
        if possible.within(signs) || possible.and(signs) == Signs::NONE {
            return Self::truth(possible.within(signs));
        }
        let (sum, signs) = clear_denominators(sum, signs);
        let (sum, signs) = make_primitive(sum, signs);
        match sum.offset().as_rational() {
            Some(offset) if !offset.is_integer() && sum.has_integer_terms() => {
                let (offset, signs) =
                    match (signs.has(Ordering::Less), signs.has(Ordering::Greater)) {
                        (true, false) => (offset.ceil(), Signs::AT_MOST),
                        (false, true) => (offset.floor(), Signs::AT_LEAST),
                        (both, _) => return Self::truth(both),
                    };
                Self::compare(sum.with_offset(offset.into()), signs)
            }
            _ => Self::new(Node::Compare(sum, signs)),
        }
    }
}

/// The number of linear forms that splitting on its `if`, `min`, `max` and `abs` gives.
fn cases(term: &Term) -> u32 {
    match term.node() {
        Node::Linear(sum) => cases_of_sum(sum),
        Node::Apply(Operator::If, parts) => cases(&parts[1]).saturating_add(cases(&parts[2])),
        Node::Apply(Operator::Min | Operator::Max, parts) => {
            cases(&parts[0]).saturating_add(cases(&parts[1]))
        }
        Node::Apply(Operator::Abs, parts) => cases(&parts[0]).saturating_mul(2),
        _ => 1,
    }
}

fn cases_of_sum(sum: &Linear) -> u32 {
    sum.terms()
        .iter()
        .fold(1, |product, (term, _)| product.saturating_mul(cases(term)))
}

fn split_cases(sum: &Linear, signs: Signs) -> Option<Term> {
    if !(2..=MAX_COMPARISON_CASES).contains(&cases_of_sum(sum)) {
        return None;
    }
    let (term, _) = sum.terms().iter().find(|(term, _)| cases(term) > 1)?;
    let (factor, rest) = sum.split_off(term)?;
    let with = |value: &Term| Term::compare(rest.plus_scaled(&Linear::of(value), &factor), signs);
    let (a, b, towards) = match term.node() {
        Node::Apply(Operator::If, parts) => {
            return Some(Term::if_else(&parts[0], &with(&parts[1]), &with(&parts[2])));
        }
        Node::Apply(Operator::Min, parts) => (parts[0].clone(), parts[1].clone(), Ordering::Less),
        Node::Apply(Operator::Max, parts) => {
            (parts[0].clone(), parts[1].clone(), Ordering::Greater)
        }
        Node::Apply(_, parts) => (parts[0].clone(), parts[0].negated(), Ordering::Greater),
        _ => return None,
    };
    let wanted = factor.sign().map(|sign| signs.times(sign));
    Some(
        match wanted.map(|wanted| (wanted.has(towards), wanted.has(towards.reverse()))) {
            Some((true, false)) => with(&a).or(&with(&b)),
            Some((false, true)) => with(&a).and(&with(&b)),
            _ => Term::if_else(
                &a.compared(Signs::EQUAL.with(towards), &b),
                &with(&a),
                &with(&b),
            ),
        },
    )
}

/// The signs that the form of `sum` leaves open; exactly one if it is a closed number.
fn possible_signs(sum: &Linear) -> Signs {
    let logarithms: Option<Vec<_>> = (sum.terms().iter())
        .map(|(term, factor)| match term.node() {
            Node::Apply(Operator::LnOf(prime), _) => Some((*prime, factor.as_rational()?.clone())),
            _ => None,
        })
        .collect();
    if let (Some(logarithms), Some(constant)) = (logarithms, sum.offset().as_rational()) {
        return Signs::only(sign_with_logarithms(constant, &logarithms));
    }
    let mut direction = None;
    for (term, factor) in sum.terms() {
        match term.is_nonnegative().then(|| factor.sign()).flatten() {
            Some(sign) if sign.is_ne() && *direction.get_or_insert(sign) == sign => {}
            _ => return Signs::ALL,
        }
    }
    let of_offset = sum.offset().signs();
    match direction {
        None => of_offset,
        Some(sign) if of_offset.has(sign.reverse()) => Signs::ALL,
        Some(sign) => of_offset.with(sign),
    }
}

/// Makes the coefficients polynomials without a common factor, as far as signs allow.
fn clear_denominators(mut sum: Linear, mut signs: Signs) -> (Linear, Signs) {
    let Some(rate) = sum.rate().cloned() else {
        return (sum, signs);
    };
    while let Some(denominator) = sum.some_denominator() {
        let factor = Scalar::polynomial(denominator, &rate);
        // A denominator has no root in the rate's interval, so one value tells its sign.
        signs = signs.times(factor.at(&rate.sample()).sign());
        sum = sum.scaled(&factor);
    }
    let common = Scalar::polynomial(sum.common_factor(), &rate);
    match common.sign() {
        Some(sign) if sign.is_ne() && !common.is_one() => {
            (sum.scaled(&common.inverse()), signs.times(sign))
        }
        _ => (sum, signs),
    }
}

/// Scales so that the terms' coefficients are coprime whole numbers and the first is positive.
fn make_primitive(sum: Linear, signs: Signs) -> (Linear, Signs) {
    let mut content = Rational::ZERO;
    let mut leading = None;
    for scalar in sum.scalars().take(sum.terms().len().max(1)) {
        let (divisor, sign) = match scalar.as_rational() {
            Some(value) => (value.clone(), value.sign()),
            None => (
                scalar.numerator().content(),
                scalar.numerator().leading().sign(),
            ),
        };
        content = content.gcd(&divisor);
        leading.get_or_insert(sign);
    }
    match leading {
        Some(Ordering::Less) => (
            sum.scaled(&(-&content).inverse().into()),
            signs.times(Ordering::Less),
        ),
        _ if content.is_one() => (sum, signs),
        _ => (sum.scaled(&content.inverse().into()), signs),
    }
}

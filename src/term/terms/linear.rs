//! Linear sums of terms with scalar coefficients.

use std::cmp::Ordering;
use std::sync::Arc;

use tmcrl_base::number::{Polynomial, Rate, Scalar};

use super::{Node, Term};

/// The terms are variables and applications, in order, each with a coefficient that is not zero.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Linear {
    terms: Vec<(Term, Scalar)>,
    constant: Scalar,
}

impl Linear {
    pub fn constant(constant: Scalar) -> Self {
        Self {
            terms: Vec::new(),
            constant,
        }
    }

    /// The sum that a numeric term stands for.
    pub fn of(term: &Term) -> Self {
        match term.node() {
            Node::Linear(sum) => sum.clone(),
            _ => Self {
                terms: vec![(term.clone(), Scalar::ONE)],
                constant: Scalar::ZERO,
            },
        }
    }

    pub fn into_term(self) -> Term {
        match self.terms.as_slice() {
            [(term, factor)] if factor.is_one() && self.constant.is_zero() => term.clone(),
            _ => Term::new(Node::Linear(self)),
        }
    }

    pub fn terms(&self) -> &[(Term, Scalar)] {
        &self.terms
    }

    pub fn offset(&self) -> &Scalar {
        &self.constant
    }

    pub fn with_offset(&self, constant: Scalar) -> Self {
        Self {
            terms: self.terms.clone(),
            constant,
        }
    }

    pub fn as_constant(&self) -> Option<&Scalar> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// The coefficients, and last the constant.
    pub fn scalars(&self) -> impl Iterator<Item = &Scalar> {
        self.terms
            .iter()
            .map(|(_, factor)| factor)
            .chain([&self.constant])
    }

    pub fn rate(&self) -> Option<&Arc<Rate>> {
        self.scalars().find_map(Scalar::rate)
    }

    /// A denominator that depends on the rate.
    pub fn some_denominator(&self) -> Option<Polynomial> {
        self.scalars()
            .map(Scalar::denominator)
            .find(|denominator| denominator.degree() > 0)
    }

    /// The greatest polynomial that divides all numerators.
    pub fn common_factor(&self) -> Polynomial {
        self.scalars()
            .fold(Polynomial::new(Vec::new()), |common, scalar| {
                common.gcd(&scalar.numerator())
            })
    }

    pub fn coefficient(&self, term: &Term) -> Option<&Scalar> {
        self.terms
            .iter()
            .find(|(known, _)| known == term)
            .map(|(_, factor)| factor)
    }

    /// The coefficient of `term`, and the rest of the sum.
    pub fn split_off(&self, term: &Term) -> Option<(Scalar, Self)> {
        let position = self.terms.iter().position(|(known, _)| known == term)?;
        let mut rest = self.clone();
        Some((rest.terms.remove(position).1, rest))
    }

    /// The coefficient of `term`, and the value of `term` at which the sum is zero.
    pub fn solved_for(&self, term: &Term) -> Option<(Scalar, Self)> {
        let (factor, rest) = self.split_off(term)?;
        let value = rest.scaled(&-&factor.checked_inverse()?);
        Some((factor, value))
    }

    /// Whether the sum is whole apart from its constant.
    pub fn has_integer_terms(&self) -> bool {
        self.terms
            .iter()
            .all(|(term, factor)| factor.is_integer() && term.is_integer())
    }

    pub fn is_integer(&self) -> bool {
        self.constant.is_integer() && self.has_integer_terms()
    }

    pub fn scaled(&self, factor: &Scalar) -> Self {
        self.map_scalars(|scalar| scalar * factor)
    }

    pub fn map_scalars(&self, map: impl Fn(&Scalar) -> Scalar) -> Self {
        let terms = self
            .terms
            .iter()
            .map(|(term, factor)| (term.clone(), map(factor)));
        Self {
            terms: terms.filter(|(_, factor)| !factor.is_zero()).collect(),
            constant: map(&self.constant),
        }
    }

    /// `self + factor * other`.
    pub fn plus_scaled(&self, other: &Self, factor: &Scalar) -> Self {
        Self {
            terms: add_sparse(&self.terms, &other.terms, factor),
            constant: &self.constant + &(&other.constant * factor),
        }
    }
}

/// `left + factor * right` for vectors that are sorted by key and hold no zero.
pub(crate) fn add_sparse<K: Ord + Clone>(
    left: &[(K, Scalar)],
    right: &[(K, Scalar)],
    factor: &Scalar,
) -> Vec<(K, Scalar)> {
    let mut sum = Vec::with_capacity(left.len() + right.len());
    let mut left = left.iter().peekable();
    for (key, value) in right {
        let mut total = value * factor;
        while let Some((left_key, left_value)) = left.peek() {
            match left_key.cmp(key) {
                Ordering::Less => sum.push((left_key.clone(), left_value.clone())),
                Ordering::Equal => total = &total + left_value,
                Ordering::Greater => break,
            }
            left.next();
        }
        if !total.is_zero() {
            sum.push((key.clone(), total));
        }
    }
    sum.extend(left.cloned());
    sum
}

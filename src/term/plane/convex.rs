//! Convex sets in the plane, exactly.

use std::cmp::Ordering;

use indexmap::IndexSet;
use tmcrl_base::number::{Rational, Scalar, Signs};

use super::Plane;
use crate::logic::{Node, Term};

pub type Corner = [Rational; 2];
/// The ends of a stretch of each axis, which may be equal.
pub type Window<'a> = [&'a [Rational; 2]; 2];

/// Where the sign of `x * slopes[0] + y * slopes[1] + offset` is one of `signs`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct HalfPlane {
    slopes: [Rational; 2],
    offset: Rational,
    signs: Signs,
}

/// It is convex, and may be only a segment or a point.
#[derive(Clone, Debug)]
pub struct Polygon {
    pub corners: Vec<Corner>,
}

pub fn between(a: &Corner, b: &Corner, share: &Rational) -> Corner {
    [0, 1].map(|axis| &a[axis] + &(&(&b[axis] - &a[axis]) * share))
}

fn centre(corners: &[Corner]) -> Corner {
    let count = Rational::from(corners.len() as i64);
    [0, 1].map(|axis| {
        &corners
            .iter()
            .fold(Rational::ZERO, |sum, corner| &sum + &corner[axis])
            / &count
    })
}

impl HalfPlane {
    /// `None` unless the literal is convex and its border straight. The rate is no variable of the
    /// sum, so the slopes are read off its values.
    pub(super) fn of(literal: &Term, plane: &Plane<'_>) -> Option<Self> {
        let Node::Compare(sum, signs) = literal.node() else {
            return None;
        };
        let is_plain = |(term, factor): &(Term, Scalar)| {
            factor.as_rational().is_some()
                && (term.as_var().is_some() || !term.has_variables() && term.rate().is_none())
        };
        let is_affine =
            sum.offset().numerator().degree() <= 1 && sum.offset().denominator().degree() == 0;
        if *signs == Signs::UNEQUAL || !is_affine || !sum.terms().iter().all(is_plain) {
            return None;
        }
        let sum = sum.clone().into_term();
        let value_at = |x: i64, y: i64| {
            plane
                .evaluate(&sum, &[x.into(), y.into()])
                .nearby_rational()
        };
        let offset = value_at(0, 0)?;
        Some(Self {
            slopes: [&value_at(1, 0)? - &offset, &value_at(0, 1)? - &offset],
            offset,
            signs: *signs,
        })
    }

    /// Where the coordinate on that axis has that value.
    pub fn fixing(axis: usize, value: &Rational) -> Self {
        let slopes = [0, 1].map(|other| Rational::from(i64::from(other == axis)));
        Self {
            slopes,
            offset: -value,
            signs: Signs::EQUAL,
        }
    }

    /// Its border, in a form that is the same for all half_planes with that border.
    pub fn line(&self) -> Option<Self> {
        let leading = self.slopes.iter().find(|slope| !slope.is_zero())?;
        let slopes = self.slopes.each_ref().map(|slope| slope / leading);
        Some(Self {
            slopes,
            offset: &self.offset / leading,
            signs: Signs::EQUAL,
        })
    }

    fn value(&self, [x, y]: &Corner) -> Rational {
        &(&(x * &self.slopes[0]) + &(y * &self.slopes[1])) + &self.offset
    }

    pub fn contains(&self, corner: &Corner) -> bool {
        self.signs.has(self.value(corner).sign())
    }

    /// Whether it has the points just beside `corner`, on the side where `line` has that sign.
    pub fn contains_beside(&self, corner: &Corner, line: &Self, side: Ordering) -> bool {
        let rise = || {
            let rise = (&(&self.slopes[0] * &line.slopes[0])
                + &(&self.slopes[1] * &line.slopes[1]))
                .sign();
            if side.is_lt() { rise.reverse() } else { rise }
        };
        self.signs.has(self.value(corner).sign().then_with(rise))
    }

    /// Cuts off what is outside its closure, by the method of Sutherland and Hodgman (1974).
    fn clip(&self, corners: &[Corner]) -> Vec<Corner> {
        let mut kept = IndexSet::new();
        for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let here = self.value(from);
            let there = self.value(to);
            if here.is_zero() || self.signs.has(here.sign()) {
                kept.insert(from.clone());
            }
            if (&here * &there).sign().is_lt() {
                kept.insert(between(from, to, &(&here / &(&here - &there))));
            }
        }
        kept.into_iter().collect()
    }

    pub fn crossing(&self, other: &Self) -> Option<Corner> {
        let [a, b] = &self.slopes;
        let [c, d] = &other.slopes;
        let determinant = Some(&(a * d) - &(b * c)).filter(|value| !value.is_zero())?;
        let x = &(b * &other.offset) - &(d * &self.offset);
        let y = &(c * &self.offset) - &(a * &other.offset);
        Some([&x / &determinant, &y / &determinant])
    }
}

/// The corners of the set that is in all `half_planes`, and where it meets the axes if it has none.
pub(super) fn landmarks(half_planes: &[HalfPlane]) -> Vec<Corner> {
    let is_near = |corner: &Corner| {
        half_planes
            .iter()
            .all(|half| half.contains(corner) || half.value(corner).is_zero())
    };
    let crossings = |lines: &[HalfPlane]| {
        let pairs = lines
            .iter()
            .enumerate()
            .flat_map(|(index, one)| lines[..index].iter().map(move |other| (one, other)));
        Vec::from_iter(
            pairs
                .filter_map(|(one, other)| one.crossing(other))
                .filter(is_near),
        )
    };
    let corners = crossings(half_planes);
    if corners.is_empty() {
        crossings(
            &[
                half_planes,
                &[0, 1].map(|axis| HalfPlane::fixing(axis, &Rational::ZERO)),
            ]
            .concat(),
        )
    } else {
        corners
    }
}

impl Polygon {
    pub fn dimension(&self) -> usize {
        self.corners.len().min(3) - 1
    }

    /// The part of a window that is in all `half_planes`, unless that is empty.
    pub(super) fn within(
        [[left, right], [low, high]]: Window<'_>,
        half_planes: &[HalfPlane],
    ) -> Option<Self> {
        let window = [[left, low], [right, low], [right, high], [left, high]];
        let window = IndexSet::<_>::from_iter(window.map(|corner| corner.map(Rational::clone)));
        let corners = half_planes
            .iter()
            .fold(Vec::from_iter(window), |corners, half| half.clip(&corners));
        let is_inhabited = !corners.is_empty()
            && half_planes
                .iter()
                .all(|half| half.contains(&centre(&corners)));
        is_inhabited.then_some(Self { corners })
    }
}

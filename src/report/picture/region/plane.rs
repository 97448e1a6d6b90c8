//! Convex sets in the plane, exactly.

use indexmap::IndexSet;

use super::Space;
use crate::logic::{Node, Term};
use crate::number::{Rational, Scalar, Signs};
use crate::report::measure::nearly;

pub type Corner = [Rational; 2];

/// Where the sign of `x * slopes[0] + y * slopes[1] + offset` is one of `signs`.
#[derive(Clone, Debug)]
pub struct Half {
    slopes: [Rational; 2],
    offset: Rational,
    signs: Signs,
}

/// A polygon, a segment or a point.
#[derive(Clone, Debug)]
pub struct Patch {
    pub corners: Vec<Corner>,
    /// For each side of a polygon, from the corner of that position, or for each end of a segment.
    pub borders: Vec<Border>,
    halves: Vec<Half>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Border {
    Included,
    Excluded,
    /// The set goes on beyond it.
    Open,
}

fn between(a: &Corner, b: &Corner, share: &Rational) -> Corner {
    [0, 1].map(|at| &a[at] + &(&(&b[at] - &a[at]) * share))
}

fn centre(corners: &[Corner]) -> Corner {
    let count = Rational::from(corners.len() as i64);
    [0, 1].map(|at| &corners.iter().fold(Rational::ZERO, |sum, corner| &sum + &corner[at]) / &count)
}

impl Half {
    /// `None` unless the literal is convex and its border straight. The rate is no variable of the
    /// sum, so the slopes are read off its values.
    pub(super) fn of(literal: &Term, space: &Space<'_>) -> Option<Self> {
        let Node::Compare(sum, signs) = literal.node() else { return None };
        let is_plain = |(term, factor): &(Term, Scalar)| {
            factor.as_rational().is_some()
                && (term.as_var().is_some() || !term.has_variables() && term.rate().is_none())
        };
        let is_affine = sum.offset().numerator().degree() <= 1 && sum.offset().denominator().degree() == 0;
        if *signs == Signs::UNEQUAL || !is_affine || !sum.terms().iter().all(is_plain) {
            return None;
        }
        let sum = sum.clone().into_term();
        let at = |x: i64, y: i64| nearly(&space.at(&sum, &[x.into(), y.into()]));
        let offset = at(0, 0)?;
        Some(Self { slopes: [&at(1, 0)? - &offset, &at(0, 1)? - &offset], offset, signs: *signs })
    }

    fn value(&self, [x, y]: &Corner) -> Rational {
        &(&(x * &self.slopes[0]) + &(y * &self.slopes[1])) + &self.offset
    }

    fn contains(&self, corner: &Corner) -> bool {
        self.signs.has(self.value(corner).sign())
    }

    /// Cuts off what is outside its closure, by the method of Sutherland and Hodgman (1974).
    fn clip(&self, corners: &[Corner]) -> Vec<Corner> {
        let mut kept = IndexSet::new();
        for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let (here, there) = (self.value(from), self.value(to));
            if here.is_zero() || self.signs.has(here.sign()) {
                kept.insert(from.clone());
            }
            if (&here * &there).sign().is_lt() {
                kept.insert(between(from, to, &(&here / &(&here - &there))));
            }
        }
        kept.into_iter().collect()
    }

    fn crossing(&self, other: &Self) -> Option<Corner> {
        let ([a, b], [c, d]) = (&self.slopes, &other.slopes);
        let determinant = Some(&(a * d) - &(b * c)).filter(|own| !own.is_zero())?;
        let (x, y) = (&(b * &other.offset) - &(d * &self.offset), &(c * &self.offset) - &(a * &other.offset));
        Some([&x / &determinant, &y / &determinant])
    }
}

/// The corners of the set that is in all `halves`, and where it meets the axes if it has none.
pub fn landmarks(halves: &[Half]) -> Vec<Corner> {
    let axis =
        |x: i64, y: i64| Half { slopes: [x.into(), y.into()], offset: Rational::ZERO, signs: Signs::EQUAL };
    let is_near =
        |corner: &Corner| halves.iter().all(|half| half.contains(corner) || half.value(corner).is_zero());
    let crossings = |lines: &[Half]| {
        let pairs =
            lines.iter().enumerate().flat_map(|(at, one)| lines[..at].iter().map(move |other| (one, other)));
        Vec::from_iter(pairs.filter_map(|(one, other)| one.crossing(other)).filter(is_near))
    };
    let corners = crossings(halves);
    if corners.is_empty() { crossings(&[halves, &[axis(1, 0), axis(0, 1)]].concat()) } else { corners }
}

impl Patch {
    /// The part of a window that is in all `halves`, unless that is empty.
    pub fn within([[left, right], [low, high]]: [&[Rational; 2]; 2], halves: Vec<Half>) -> Option<Self> {
        let window =
            [[left, low], [right, low], [right, high], [left, high]].map(|own| own.map(Rational::clone));
        let window = Vec::from_iter(IndexSet::<_>::from_iter(window));
        let corners = halves.iter().fold(window, |corners, half| half.clip(&corners));
        let mut patch = Self { corners, borders: Vec::new(), halves };
        if patch.corners.is_empty() || !patch.contains(&centre(&patch.corners)) {
            return None;
        }
        let border = |sample: &Corner| match patch.halves.iter().any(|half| patch.is_bounded_by(half, sample))
        {
            false => Border::Open,
            true if patch.contains(sample) => Border::Included,
            true => Border::Excluded,
        };
        patch.borders = patch.border_samples().iter().map(border).collect();
        Some(patch)
    }

    fn is_bounded_by(&self, half: &Half, sample: &Corner) -> bool {
        half.value(sample).is_zero() && !half.value(&centre(&self.corners)).is_zero()
    }

    fn contains(&self, corner: &Corner) -> bool {
        self.halves.iter().all(|half| half.contains(corner))
    }

    /// One point on each border.
    fn border_samples(&self) -> Vec<Corner> {
        match self.corners.len() {
            1 => Vec::new(),
            2 => self.corners.clone(),
            count => (0..count)
                .map(|at| centre(&[self.corners[at].clone(), self.corners[(at + 1) % count].clone()]))
                .collect(),
        }
    }

    /// A border that lies in one of `region` is included in their union.
    pub fn merge_borders(&mut self, region: &[Self]) {
        let covers = |own: &Self, sample: &Corner| {
            let spans = |at: usize| {
                own.corners.iter().any(|corner| corner[at] <= sample[at])
                    && own.corners.iter().any(|corner| corner[at] >= sample[at])
            };
            spans(0) && spans(1) && own.contains(sample)
        };
        for (sample, border) in self.border_samples().iter().zip(&mut self.borders) {
            if *border == Border::Excluded && region.iter().any(|own| covers(own, sample)) {
                *border = Border::Included;
            }
        }
    }
}

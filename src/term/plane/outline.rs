//! The border of a union of convex sets, with the parts of it that belong to the union.
//!
//! The sides of one set cannot tell: another may cover some of a side. So all straight borders are
//! cut where they cross, and each stretch and each crossing is tested against the whole union.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use tmcrl_base::number::Rational;

use super::convex::{Corner, HalfPlane, Polygon, Window, between};
use super::{Plane, Slice};
use crate::effort::{MAX_OUTLINE_TESTS, PLANE_SAMPLES};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Border {
    Included,
    Excluded,
}

#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// No two overlap, so that dashes cannot fill each other's gaps.
    pub segments: Vec<Segment>,
    /// Those of which the segments do not tell whether they belong to the union.
    pub points: Vec<(Corner, Border)>,
}

#[derive(Clone, Debug)]
pub struct Segment {
    pub ends: [Corner; 2],
    pub border: Border,
}

/// How a stretch of a line lies to the union.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stretch {
    Outside,
    Inside,
    /// The union lies beside it.
    Side(Border),
    /// It belongs to the union, and nothing beside it does.
    Bare,
}

struct Union<'a> {
    slices: &'a [Slice],
    plane: &'a Plane<'a>,
}

impl Outline {
    /// Within `window`. `None` if that is too much work.
    pub fn of(slices: &[Slice], window: Window<'_>, plane: &Plane<'_>) -> Option<Self> {
        let union = Union { slices, plane };
        let lines = IndexSet::<_>::from_iter(
            slices
                .iter()
                .flat_map(|slice| &slice.half_planes)
                .filter_map(HalfPlane::line),
        );
        let has_curves = slices.iter().any(|slice| !slice.curved.is_true());
        let mut outline = Self::default();
        let mut meeting = BTreeMap::<Corner, Vec<Stretch>>::new();
        let mut tests = 0;
        for line in &lines {
            let Some(Polygon { corners }) = Polygon::within(window, std::slice::from_ref(line))
            else {
                continue;
            };
            let [from, to] = corners.as_slice() else {
                continue;
            };
            let (from, to) = (from.min(to), from.max(to));
            let crossings = lines.iter().filter_map(|other| line.crossing(other));
            let crossings =
                BTreeSet::from_iter(crossings.filter(|corner| from < corner && corner < to));

            let steps = if has_curves { PLANE_SAMPLES } else { 1 };
            let sample =
                |step: i64| between(from, to, &(&Rational::from(step) / &Rational::from(steps)));
            let cuts =
                BTreeSet::from_iter((0..=steps).map(sample).chain(crossings.iter().cloned()));
            tests += cuts.len() * slices.len();
            if tests > MAX_OUTLINE_TESTS {
                return None;
            }
            for (start, end) in cuts.iter().zip(cuts.iter().skip(1)) {
                let stretch = union.stretch(line, [start, end]);
                for corner in [start, end]
                    .into_iter()
                    .filter(|corner| crossings.contains(*corner))
                {
                    meeting.entry(corner.clone()).or_default().push(stretch);
                }
                outline.add(line, [start, end], stretch);
            }
        }
        for (corner, stretches) in meeting {
            if let Some(border) = point_mark(union.contains(&corner), &stretches) {
                outline.points.push((corner, border));
            }
        }
        Some(outline)
    }

    /// Lengthens the last segment if this one continues it.
    fn add(&mut self, line: &HalfPlane, [start, end]: [&Corner; 2], stretch: Stretch) {
        let border = match stretch {
            Stretch::Outside | Stretch::Inside => return,
            Stretch::Side(border) => border,
            Stretch::Bare => Border::Included,
        };
        match self.segments.last_mut() {
            Some(Segment {
                ends: [first, last],
                border: kind,
            }) if last == start && *kind == border && line.contains(first) => {
                last.clone_from(end);
            }
            _ => self.segments.push(Segment {
                ends: [start.clone(), end.clone()],
                border,
            }),
        }
    }
}

/// A crossing is marked where the stretches that meet there suggest the opposite, or end.
fn point_mark(is_in_union: bool, stretches: &[Stretch]) -> Option<Border> {
    let has = |stretch: Stretch| stretches.contains(&stretch);
    let has_dashes = has(Stretch::Side(Border::Excluded));
    if is_in_union {
        let is_end = stretches
            .iter()
            .filter(|stretch| **stretch != Stretch::Outside)
            .count()
            < 2;
        (has_dashes || is_end).then_some(Border::Included)
    } else {
        let is_hole = has(Stretch::Inside) && !has_dashes;
        (is_hole || has(Stretch::Side(Border::Included)) || has(Stretch::Bare))
            .then_some(Border::Excluded)
    }
}

impl Union<'_> {
    fn contains(&self, corner: &Corner) -> bool {
        self.has_slice(corner, |half| half.contains(corner))
    }

    fn has_slice(&self, corner: &Corner, admits: impl Fn(&HalfPlane) -> bool) -> bool {
        let mut candidates = self
            .slices
            .iter()
            .filter(|slice| slice.half_planes.iter().all(&admits));
        candidates.any(|slice| {
            slice.curved.is_true() || self.plane.evaluate(&slice.curved, corner).is_true()
        })
    }

    /// No other line crosses `line` between the ends, so the middle stands for all of it.
    fn stretch(&self, line: &HalfPlane, [start, end]: [&Corner; 2]) -> Stretch {
        let middle = [0, 1].map(|axis| start[axis].midpoint(&end[axis]));
        let sides = [Ordering::Less, Ordering::Greater]
            .map(|side| self.has_slice(&middle, |half| half.contains_beside(&middle, line, side)));
        match (self.contains(&middle), sides) {
            (true, [true, true]) => Stretch::Inside,
            (true, [false, false]) => Stretch::Bare,
            (true, _) => Stretch::Side(Border::Included),
            (false, [false, false]) => Stretch::Outside,
            (false, _) => Stretch::Side(Border::Excluded),
        }
    }
}

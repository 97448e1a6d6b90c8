//! Short formulas that hold on one set of valuations and fail on another.

use std::slice::from_ref;

use super::{Federations, Formula, Zone};
use crate::reach::Abort;
use crate::reach::dbm::Face;

/// Orders bounds from those that read worst to those that read best.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Readability {
    has_one_clock: bool,
    has_favoured_clock: bool,
}

pub fn readability(face: &Face, favoured: &[usize]) -> Readability {
    Readability {
        has_one_clock: face.plus == 0 || face.minus == 0,
        has_favoured_clock: favoured.contains(&face.plus) || favoured.contains(&face.minus),
    }
}

impl Federations<'_> {
    /// A formula that holds on `allowed` and fails on `denied`, which have nothing in common.
    /// Elsewhere it may be anything.
    pub fn separate(
        &self,
        allowed: &[Zone],
        denied: &[Zone],
        favoured: &[usize],
    ) -> Result<Formula, Abort> {
        let allowed = self.compact(allowed.to_vec())?;
        let mut formula = Formula::new();
        for (index, zone) in allowed.iter().enumerate() {
            if self.holds_on(&formula, from_ref(zone))? {
                continue;
            }
            let mut grown = zone.clone();
            for other in allowed[index + 1..].iter().chain(&allowed[..index]) {
                let wider = self.hull(&grown, other);
                if !self.meets(from_ref(&wider), denied)? {
                    grown = wider;
                }
            }
            formula.push(self.fewest(self.faces(&grown), denied, favoured)?);
        }
        for index in (0..formula.len()).rev() {
            let case = formula.remove(index);
            if !self.holds_on(&formula, &allowed)? {
                formula.insert(index, case);
            }
        }
        Ok(formula)
    }

    fn holds_on(&self, formula: &[Vec<Face>], federation: &[Zone]) -> Result<bool, Abort> {
        self.covers(&self.satisfying(&[self.everything()], formula)?, federation)
    }

    /// Drops from `faces`, which exclude `denied`, all that are not needed for that.
    pub fn fewest(
        &self,
        mut faces: Vec<Face>,
        denied: &[Zone],
        favoured: &[usize],
    ) -> Result<Vec<Face>, Abort> {
        faces.sort_by_key(|face| readability(face, favoured));
        let mut alone = None;
        for face in &faces {
            if self.excludes(from_ref(face), denied)? {
                alone = Some(*face);
            }
        }
        let mut index = 0;
        while index < faces.len() {
            let face = faces.remove(index);
            if !self.excludes(&faces, denied)? {
                faces.insert(index, face);
                index += 1;
            }
        }
        if let Some(face) = alone {
            // One difference reads better than three bounds, though not than two.
            let has_one_clock = readability(&face, favoured).has_one_clock;
            let as_good_as = if has_one_clock { 1 } else { 2 };
            if faces.len() > as_good_as {
                return Ok(vec![face]);
            }
        }
        Ok(normalised(faces))
    }

    pub fn negation(&self, formula: &[Vec<Face>]) -> Result<Formula, Abort> {
        formula.iter().try_fold(vec![Vec::new()], |so_far, case| {
            let broken = Formula::from_iter(case.iter().map(|face| vec![face.negation()]));
            self.both(&so_far, &broken)
        })
    }

    /// The conjunction of two formulas, without the cases that nothing satisfies.
    pub fn both(&self, left: &[Vec<Face>], right: &[Vec<Face>]) -> Result<Formula, Abort> {
        let everything = [self.everything()];
        let mut formula = Formula::new();
        for left_case in left {
            for right_case in right {
                let case = normalised([&left_case[..], right_case].concat());
                if !formula.contains(&case) && !self.excludes(&case, &everything)? {
                    formula.push(case);
                }
            }
        }
        Ok(formula)
    }
}

/// The tightest bound of each kind, clock by clock with the lower one first, and then differences.
pub fn normalised(mut faces: Vec<Face>) -> Vec<Face> {
    faces.sort_by_key(|face| {
        (
            face.plus.min(face.minus),
            face.plus.max(face.minus),
            face.plus,
            face.entry,
        )
    });
    faces.dedup_by_key(|face| (face.plus, face.minus));
    faces
}

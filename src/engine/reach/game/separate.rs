//! Short formulas that hold on one set of valuations and fail on another.

use std::slice::from_ref;

use super::sets::{Formula, Sets, Zone};
use crate::reach::Abort;
use crate::reach::dbm::Face;

/// Orders bounds from those that read worst to those that read best.
pub fn appeal(face: &Face, favoured: &[usize]) -> (bool, bool) {
    (
        face.plus == 0 || face.minus == 0,
        favoured.contains(&face.plus) || favoured.contains(&face.minus),
    )
}

impl Sets<'_> {
    /// `allowed` and `denied` have nothing in common. Elsewhere the formula may be anything.
    pub fn separate(
        &self,
        allowed: &[Zone],
        denied: &[Zone],
        favoured: &[usize],
    ) -> Result<Formula, Abort> {
        let allowed = self.compact(allowed.to_vec());
        let mut formula = Formula::new();
        for (at, zone) in allowed.iter().enumerate() {
            if self.holds_on(&formula, from_ref(zone))? {
                continue;
            }
            let mut grown = zone.clone();
            for other in allowed[at + 1..].iter().chain(&allowed[..at]) {
                let wider = self.hull(&grown, other);
                if !self.meets(from_ref(&wider), denied)? {
                    grown = wider;
                }
            }
            formula.push(self.fewest(self.faces(&grown), denied, favoured)?);
        }
        for at in (0..formula.len()).rev() {
            let case = formula.remove(at);
            if !self.holds_on(&formula, &allowed)? {
                formula.insert(at, case);
            }
        }
        Ok(formula)
    }

    fn holds_on(&self, formula: &[Vec<Face>], union: &[Zone]) -> Result<bool, Abort> {
        self.covers(&self.satisfying(&[self.everything()], formula)?, union)
    }

    /// Drops from `faces`, which exclude `denied`, all that are not needed for that.
    pub fn fewest(
        &self,
        mut faces: Vec<Face>,
        denied: &[Zone],
        favoured: &[usize],
    ) -> Result<Vec<Face>, Abort> {
        faces.sort_by_key(|face| appeal(face, favoured));
        let mut alone = None;
        for face in &faces {
            alone = if self.excludes(from_ref(face), denied)? {
                Some(*face)
            } else {
                alone
            };
        }
        let mut at = 0;
        while at < faces.len() {
            let face = faces.remove(at);
            if !self.excludes(&faces, denied)? {
                faces.insert(at, face);
                at += 1;
            }
        }
        // One difference reads better than three bounds, though not than two.
        Ok(match alone {
            Some(face) if faces.len() > if appeal(&face, favoured).0 { 1 } else { 2 } => vec![face],
            _ => tidy(faces),
        })
    }

    /// The conjunction of two formulas, without the cases that nothing satisfies.
    pub fn both(&self, a: &[Vec<Face>], b: &[Vec<Face>]) -> Result<Formula, Abort> {
        let everything = self.everything();
        let mut formula = Formula::new();
        for case in a
            .iter()
            .flat_map(|a| b.iter().map(move |b| tidy([&a[..], b].concat())))
        {
            if !formula.contains(&case) && self.cut(&everything, &case)?.is_some() {
                formula.push(case);
            }
        }
        Ok(formula)
    }
}

/// The tightest bound of each kind, clock by clock with the lower one first, and then differences.
pub fn tidy(mut faces: Vec<Face>) -> Vec<Face> {
    faces.sort_by_key(|own| {
        (
            own.plus.min(own.minus),
            own.plus.max(own.minus),
            own.plus,
            own.entry,
        )
    });
    faces.dedup_by_key(|own| (own.plus, own.minus));
    faces
}

//! Unions of zones, with the operations of a timed game.

use std::slice::from_ref;

use tmcrl_model::{Cases, Step};

use crate::reach::Abort;
use crate::reach::dbm::{Block, Face, ZERO};
use crate::reach::domain::Domain;
use crate::reach::zones::Zones;

pub type Zone = Vec<Block>;
pub type Union = Vec<Zone>;
/// A disjunction of conjunctions.
pub type Formula = Vec<Vec<Face>>;

#[derive(Clone, Copy)]
pub enum Direction {
    Past,
    Future,
}

#[derive(Clone, Copy)]
pub struct Sets<'a> {
    pub zones: &'a Zones<'a>,
}

impl<'a> Sets<'a> {
    pub fn new(zones: &'a Zones<'a>) -> Self {
        Self { zones }
    }

    pub fn everything(&self) -> Zone {
        self.zones.dbm.universe()
    }

    pub fn hull(&self, a: &[Block], b: &[Block]) -> Zone {
        self.zones.dbm.hull(a, b)
    }

    pub fn formula(&self, cases: &Cases) -> Result<Formula, Abort> {
        cases
            .iter()
            .map(|case| case.iter().map(|bound| self.zones.face(bound)).collect())
            .collect()
    }

    /// The bounds of `zone` that say something, without differences that follow from the others.
    pub fn faces(&self, zone: &[Block]) -> Vec<Face> {
        self.zones
            .faces(zone)
            .into_iter()
            .filter(|face| face.plus != 0 || face.entry != ZERO)
            .collect()
    }

    /// The bounds that time crosses on its way into `zone`.
    pub fn lower_faces(&self, zone: &[Block]) -> impl Iterator<Item = Face> + use<> {
        self.faces(zone).into_iter().filter(|face| face.plus == 0)
    }

    pub fn cut(&self, zone: &[Block], faces: &[Face]) -> Result<Option<Zone>, Abort> {
        let mut part = zone.to_vec();
        for face in faces {
            if !self.zones.dbm.constrain(&mut part, *face)? {
                return Ok(None);
            }
        }
        Ok(Some(part))
    }

    pub fn within(&self, union: &[Zone], faces: &[Face]) -> Result<Union, Abort> {
        union
            .iter()
            .filter_map(|zone| self.cut(zone, faces).transpose())
            .collect()
    }

    pub fn satisfying(&self, union: &[Zone], formula: &[Vec<Face>]) -> Result<Union, Abort> {
        let mut parts = Vec::new();
        for case in formula {
            parts.extend(self.within(union, case)?);
        }
        Ok(parts)
    }

    /// Whether no valuation of `union` satisfies all of `faces`.
    pub fn excludes(&self, faces: &[Face], union: &[Zone]) -> Result<bool, Abort> {
        for zone in union {
            if self.cut(zone, faces)?.is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn implies(&self, zone: &[Block], face: Face) -> bool {
        self.zones.dbm.implies(zone, face)
    }

    fn common(&self, a: &Zone, b: &Zone) -> Result<Option<Zone>, Abort> {
        if self.zones.dbm.are_apart(a, b) {
            return Ok(None);
        }
        let mut part = a.clone();
        Ok(self.zones.intersect(&mut part, b)?.then_some(part))
    }

    fn commons(&self, a: &[Zone], b: &[Zone]) -> impl Iterator<Item = Result<Zone, Abort>> {
        a.iter()
            .flat_map(move |a| b.iter().filter_map(move |b| self.common(a, b).transpose()))
    }

    pub fn meet(&self, a: &[Zone], b: &[Zone]) -> Result<Union, Abort> {
        self.commons(a, b).collect()
    }

    pub fn meets(&self, a: &[Zone], b: &[Zone]) -> Result<bool, Abort> {
        Ok(self.commons(a, b).next().transpose()?.is_some())
    }

    pub fn minus(&self, a: &[Zone], b: &[Zone]) -> Result<Union, Abort> {
        let mut rest = Vec::new();
        for zone in a
            .iter()
            .filter(|zone| !b.iter().any(|other| self.zones.includes(other, zone)))
        {
            let mut near = b
                .iter()
                .filter(|other| !self.zones.dbm.are_apart(zone, other));
            rest.extend(near.try_fold(vec![zone.clone()], |rest, other| {
                self.zones.subtract(rest, from_ref(other))
            })?);
        }
        Ok(rest)
    }

    /// Adds `zone`, joined with those whose union with it is convex.
    pub fn add(&self, union: &mut Union, mut zone: Zone) {
        if union.iter().any(|own| self.zones.includes(own, &zone)) {
            return;
        }
        while let Some(at) = union
            .iter()
            .position(|own| self.zones.dbm.is_convex_union(own, &zone))
        {
            zone = self.hull(&zone, &union.remove(at));
        }
        union.push(zone);
    }

    /// As `add`, but also joins zones whose hull only the whole union covers. That costs more, and
    /// keeps a set that grows by many slices from falling into ever more pieces.
    pub fn absorb(&self, union: &mut Union, mut zone: Zone) -> Result<(), Abort> {
        if self.includes(union, &zone)? {
            return Ok(());
        }
        union.push(zone.clone());
        for other in union.iter() {
            let wider = self.hull(&zone, other);
            if !self.zones.includes(&zone, &wider) && self.includes(union, &wider)? {
                zone = wider;
            }
        }
        union.retain(|own| !self.zones.includes(&zone, own));
        union.push(zone);
        Ok(())
    }

    /// Stops at the first piece that is left over.
    fn includes(&self, union: &[Zone], zone: &Zone) -> Result<bool, Abort> {
        let mut pieces = vec![(zone.clone(), union)];
        while let Some((piece, others)) = pieces.pop() {
            if others.iter().any(|own| self.zones.includes(own, &piece)) {
                continue;
            }
            let Some(at) = others
                .iter()
                .position(|own| !self.zones.dbm.are_apart(own, &piece))
            else {
                return Ok(false);
            };
            let rest = self.zones.subtract(vec![piece], &others[at..=at])?;
            pieces.extend(rest.into_iter().map(|piece| (piece, &others[at + 1..])));
        }
        Ok(true)
    }

    /// The zones that `union` does not cover. They are left whole, which makes for fewer pieces.
    pub fn not_within(&self, zones: Union, union: &[Zone]) -> Result<Union, Abort> {
        let is_new = |zone: Zone| {
            self.includes(union, &zone)
                .map(|is_old| (!is_old).then_some(zone))
        };
        zones
            .into_iter()
            .filter_map(|zone| is_new(zone).transpose())
            .collect()
    }

    /// Whether all of `part` is in `union`.
    pub fn covers(&self, union: &[Zone], part: &[Zone]) -> Result<bool, Abort> {
        part.iter().try_fold(true, |so_far, zone| {
            Ok(so_far && self.includes(union, zone)?)
        })
    }

    /// The same valuations in fewer zones.
    pub fn compact(&self, zones: Union) -> Union {
        let mut union = Vec::new();
        zones
            .into_iter()
            .for_each(|zone| self.add(&mut union, zone));
        union
    }

    pub fn swept(&self, union: &[Zone], direction: Direction) -> Union {
        let sweep = |zone: &Zone| {
            let mut zone = zone.clone();
            match direction {
                Direction::Past => self.zones.dbm.past(&mut zone),
                Direction::Future => self.zones.dbm.future(&mut zone),
            }
            zone
        };
        union.iter().map(sweep).collect()
    }

    /// What time leads to from `origin`, forwards or backwards, without touching `obstacles` on
    /// the way or at either end (Cassez, David, Fleury, Larsen and Lime 2005).
    pub fn swept_around(
        &self,
        origin: &[Zone],
        obstacles: &[Zone],
        direction: Direction,
    ) -> Result<Union, Abort> {
        let shadows = self.swept(obstacles, direction);
        let mut all = Vec::new();
        for zone in origin.chunks(1) {
            let mut open = self.swept(zone, direction);
            for (obstacle, shadow) in obstacles.chunks(1).zip(shadows.chunks(1)) {
                if self.meets(&open, shadow)? {
                    let beyond = self.minus(&self.meet(zone, shadow)?, obstacle)?;
                    open =
                        self.minus(&open, &self.minus(shadow, &self.swept(&beyond, direction))?)?;
                }
            }
            open.into_iter().for_each(|part| self.add(&mut all, part));
        }
        Ok(all)
    }

    /// What must hold before `step` for `faces` to hold after it.
    pub fn faces_before(&self, step: &Step, faces: &[Face]) -> Result<Vec<Face>, Abort> {
        faces
            .iter()
            .map(|face| self.zones.face_before(*face, step))
            .collect()
    }

    /// The valuations of `sources` that the updates of `step` take into `targets`.
    pub fn leading(&self, sources: &[Zone], step: &Step, targets: &[Zone]) -> Result<Union, Abort> {
        let before = targets
            .iter()
            .map(|target| self.faces_before(step, &self.faces(target)));
        self.satisfying(sources, &before.collect::<Result<Formula, _>>()?)
    }

    pub fn updated(&self, mut union: Union, step: &Step) -> Result<Union, Abort> {
        union
            .iter_mut()
            .try_for_each(|zone| self.zones.update(zone, step, &mut Vec::new()))?;
        Ok(union)
    }

    /// The valuations that are in `union` once the clock at `position` is set to zero.
    pub fn before_reset(&self, union: &[Zone], position: usize) -> Result<Union, Abort> {
        let mut parts = self.within(
            union,
            &[Face {
                plus: position,
                minus: 0,
                entry: ZERO,
            }],
        )?;
        parts
            .iter_mut()
            .for_each(|zone| self.zones.dbm.free(zone, position));
        Ok(parts)
    }
}

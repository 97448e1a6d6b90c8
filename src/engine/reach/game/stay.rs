//! How long the system may stay in a node, as invariants.
//!
//! An invariant is one conjunction of bounds. If none fits all the valuations of a node, the node
//! is split by the bound at which waiting ends, and the way in decides between the parts.

use std::cmp::Reverse;

use super::arena::{Arena, Node, NodeId};
use super::separate::appeal;
use super::sets::{Direction, Union, Zone};
use crate::reach::Abort;
use crate::reach::dbm::Face;

pub struct Stay {
    /// Upper bounds, beside those of `Node::invariant`.
    pub bounds: Vec<Face>,
    /// The reached valuations that this part is for.
    pub valuations: Union,
}

impl Node {
    /// The plant's deadline, if that is an invariant as it stands.
    pub fn invariant(&self) -> Option<&[Face]> {
        match self.deadline.as_slice() {
            [only] if !self.is_overdue => Some(only),
            _ => None,
        }
    }
}

impl Arena<'_> {
    /// Parts of `reached`, each with the bounds that end waiting just before `lost` or the deadline.
    pub fn stays(
        &self,
        id: NodeId,
        reached: &[Zone],
        lost: &[Zone],
        favoured: &[usize],
    ) -> Result<Vec<Stay>, Abort> {
        let sets = self.sets;
        let node = &self.nodes[id];
        let whole = |bounds| {
            Ok(vec![Stay {
                bounds,
                valuations: reached.to_vec(),
            }])
        };
        if node.is_urgent || lost.is_empty() && node.invariant().is_some() {
            return whole(Vec::new());
        }
        let ahead = sets.within(
            &sets.swept(reached, Direction::Future),
            node.invariant().unwrap_or_default(),
        )?;
        let ahead = sets.compact(ahead);
        let walls = sets.compact(
            [
                sets.meet(&ahead, lost)?,
                sets.minus(&ahead, &node.universe)?,
            ]
            .concat(),
        );
        let mut bounds = Vec::from_iter(
            walls
                .iter()
                .flat_map(|wall| sets.lower_faces(wall))
                .map(Face::negation),
        );
        bounds.sort_by_key(|bound| (Reverse(appeal(bound, favoured)), *bound));
        bounds.dedup();
        let (shared, others): (Vec<_>, Vec<_>) = bounds
            .into_iter()
            .partition(|&bound| reached.iter().all(|zone| sets.implies(zone, bound)));
        if sets.excludes(&shared, &walls)? {
            return whole(sets.fewest(shared, &walls, favoured)?);
        }
        let mut stays = Vec::new();
        for own in [None].into_iter().chain(others.into_iter().map(Some)) {
            let bounds = [shared.as_slice(), own.as_slice()].concat();
            let too_late = sets.swept(&sets.within(&walls, &bounds)?, Direction::Past);
            let beyond =
                own.map_or(Ok(Vec::new()), |own| sets.within(&ahead, &[own.negation()]))?;
            let too_early = sets.swept_around(&beyond, &walls, Direction::Past)?;
            let valuations = sets.minus(
                &sets.minus(&sets.within(reached, &bounds)?, &too_late)?,
                &too_early,
            )?;
            stays.push(Stay {
                bounds,
                valuations: sets.compact(valuations),
            });
        }
        self.partition(stays, &walls, favoured)
    }

    /// Drops the stays that the others cover, the last first, and makes the rest disjoint.
    fn partition(
        &self,
        mut stays: Vec<Stay>,
        walls: &[Zone],
        favoured: &[usize],
    ) -> Result<Vec<Stay>, Abort> {
        let sets = self.sets;
        let outside = |own: &Stay, others: &[Stay]| {
            others
                .iter()
                .try_fold(own.valuations.clone(), |rest, other| {
                    sets.minus(&rest, &other.valuations)
                })
        };
        for at in (0..stays.len()).rev() {
            let own = stays.remove(at);
            if !outside(&own, &stays)?.is_empty() {
                stays.insert(at, own);
            }
        }
        for at in 0..stays.len() {
            let valuations = sets.compact(outside(&stays[at], &stays[..at])?);
            let in_sight = sets.meet(walls, &sets.swept(&valuations, Direction::Future))?;
            let bounds = sets.fewest(std::mem::take(&mut stays[at].bounds), &in_sight, favoured)?;
            stays[at] = Stay { bounds, valuations };
        }
        Ok(stays)
    }
}

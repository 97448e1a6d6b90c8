//! How long the system may stay in a node, as invariants.
//!
//! An invariant is one conjunction of bounds. If none fits all the valuations of a node, the node
//! is split by the bound at which waiting ends, and the way in decides between the parts.

use std::cmp::Reverse;

use crate::reach::Abort;
use crate::reach::arena::{Arena, Node, NodeId};
use crate::reach::dbm::Face;
use crate::reach::federation::readability;
use crate::reach::federation::{Direction, Federation, Zone};

pub struct Stay {
    /// Upper bounds, beside those of `Node::invariant`.
    pub bounds: Vec<Face>,
    /// The reached valuations that this part is for.
    pub valuations: Federation,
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
        let federations = &self.federations;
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
        let ahead = federations.within(
            &federations.delayed(reached, Direction::Future),
            node.invariant().unwrap_or_default(),
        )?;
        let ahead = federations.compact(ahead)?;
        let obstacles = federations.compact(
            [
                federations.meet(&ahead, lost)?,
                federations.minus(&ahead, &node.universe)?,
            ]
            .concat(),
        )?;
        let mut bounds = Vec::from_iter(
            obstacles
                .iter()
                .flat_map(|obstacle| federations.lower_faces(obstacle))
                .map(Face::negation),
        );
        bounds.sort_by_key(|bound| (Reverse(readability(bound, favoured)), *bound));
        bounds.dedup();
        let (shared, others): (Vec<_>, Vec<_>) = bounds
            .into_iter()
            .partition(|&bound| reached.iter().all(|zone| federations.implies(zone, bound)));
        if federations.excludes(&shared, &obstacles)? {
            return whole(federations.fewest(shared, &obstacles, favoured)?);
        }
        let mut stays = Vec::new();
        for extra in [None].into_iter().chain(others.into_iter().map(Some)) {
            let bounds = [shared.as_slice(), extra.as_slice()].concat();
            let too_late =
                federations.delayed(&federations.within(&obstacles, &bounds)?, Direction::Past);
            let beyond = match extra {
                Some(extra) => federations.within(&ahead, &[extra.negation()])?,
                None => Vec::new(),
            };
            let too_early = federations.delayed_avoiding(&beyond, &obstacles, Direction::Past)?;
            let valuations = federations.minus(
                &federations.minus(&federations.within(reached, &bounds)?, &too_late)?,
                &too_early,
            )?;
            stays.push(Stay {
                bounds,
                valuations: federations.compact(valuations)?,
            });
        }
        self.partition(stays, &obstacles, favoured)
    }

    /// Drops the stays that the others cover, the last first, and makes the rest disjoint.
    fn partition(
        &self,
        mut stays: Vec<Stay>,
        obstacles: &[Zone],
        favoured: &[usize],
    ) -> Result<Vec<Stay>, Abort> {
        let federations = &self.federations;
        let outside = |stay: &Stay, others: &[Stay]| {
            others
                .iter()
                .try_fold(stay.valuations.clone(), |rest, other| {
                    federations.minus(&rest, &other.valuations)
                })
        };
        for index in (0..stays.len()).rev() {
            let stay = stays.remove(index);
            if !outside(&stay, &stays)?.is_empty() {
                stays.insert(index, stay);
            }
        }
        for index in 0..stays.len() {
            let valuations = federations.compact(outside(&stays[index], &stays[..index])?)?;
            let in_sight = federations.meet(
                obstacles,
                &federations.delayed(&valuations, Direction::Future),
            )?;
            let bounds = federations.fewest(
                std::mem::take(&mut stays[index].bounds),
                &in_sight,
                favoured,
            )?;
            stays[index] = Stay { bounds, valuations };
        }
        Ok(stays)
    }
}

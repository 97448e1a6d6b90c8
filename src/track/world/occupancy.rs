//! Which trains are on each piece, and who is next to whom.

use tmcrl_base::number::Rational;

use super::train::Leg;
use super::{TrainId, World};
use crate::layout::{Heading, Lane, NodeId};

/// A train can be on one piece twice, if the track loops.
#[derive(Clone, Debug)]
pub struct Occupant {
    pub train: TrainId,
    pub leg: Leg,
}

/// The next train on the piece that a front is on.
pub struct Obstacle {
    pub train: TrainId,
    pub is_head_on: bool,
    pub gap: Rational,
    /// The speed at which the gap shrinks.
    pub closing: Rational,
}

impl World<'_> {
    /// From the start of the lane with that heading to the nearest part of the occupant.
    pub(super) fn distance(
        &self,
        heading: Heading,
        Occupant { train, leg }: &Occupant,
    ) -> Rational {
        let train = &self.trains[*train];
        let distance = if leg.lane.heading == heading {
            &train.rear(&self.now) - &leg.entry
        } else {
            &(self.layout.length(leg.lane) + &leg.entry) - &train.front(&self.now)
        };
        distance.max(Rational::ZERO)
    }

    /// In the order in which a train would meet them.
    fn occupants_of(&self, lane: Lane) -> impl Iterator<Item = &Occupant> {
        let all = &self.occupants[lane.piece];
        (0..all.len()).map(move |rank| {
            &all[if lane.heading == Heading::Forward {
                rank
            } else {
                all.len() - 1 - rank
            }]
        })
    }

    /// Those that reach to the very start of a lane: two, if a front there touches another train.
    fn touching(&self, lane: Lane) -> impl Iterator<Item = &Occupant> {
        self.occupants_of(lane)
            .take_while(move |occupant| self.distance(lane.heading, occupant).is_zero())
    }

    /// The trains that reach the node at the end of a lane from the side: not on the lane itself, and
    /// not on the one that follows it.
    pub(super) fn sideways(&self, arrival: Lane) -> impl Iterator<Item = TrainId> {
        let through_lanes = [
            Some(arrival.reversed()),
            self.layout.onward(arrival, &self.settings).ok(),
        ];
        let lanes = self.layout.nodes[self.layout.end(arrival)].lanes.iter();
        let others = lanes.filter(move |lane| !through_lanes.contains(&Some(**lane)));
        others
            .flat_map(|lane| self.touching(*lane))
            .map(|occupant| occupant.train)
    }

    /// The train whose front has reached a node and whose rear has not.
    pub(super) fn train_over(&self, node: NodeId) -> Option<TrainId> {
        let arriving = |&lane: &Lane| {
            self.touching(lane)
                .filter(move |occupant| occupant.leg.lane == lane.reversed())
        };
        self.layout.nodes[node]
            .lanes
            .iter()
            .flat_map(arriving)
            .map(|occupant| occupant.train)
            .min()
    }

    fn rank(&self, train: TrainId, leg: &Leg) -> usize {
        let occupants = &self.occupants[leg.lane.piece];
        occupants
            .iter()
            .position(|occupant| occupant.train == train && occupant.leg == *leg)
            .expect("each leg is listed")
    }

    /// The occupant after this leg of a train, looking along its piece with that heading.
    pub(super) fn neighbour(
        &self,
        train: TrainId,
        leg: &Leg,
        heading: Heading,
    ) -> Option<&Occupant> {
        let rank = self.rank(train, leg);
        let next = if heading == Heading::Forward {
            rank + 1
        } else {
            rank.checked_sub(1)?
        };
        self.occupants[leg.lane.piece].get(next)
    }

    pub(super) fn obstacle(&self, id: TrainId) -> Option<Obstacle> {
        let train = &self.trains[id];
        let leg = train.leading_leg();
        let other = self.neighbour(id, leg, leg.lane.heading)?;
        let is_head_on = other.leg.lane != leg.lane;
        let speed = &self.trains[other.train].speed;
        Some(Obstacle {
            train: other.train,
            is_head_on,
            gap: &self.distance(leg.lane.heading, other) - &(&train.front(&self.now) - &leg.entry),
            closing: if is_head_on {
                &train.speed + speed
            } else {
                &train.speed - speed
            },
        })
    }

    /// For a front that is at the start of the lane.
    pub(super) fn enter(&mut self, train: TrainId, leg: Leg) {
        let met = self.occupants_of(leg.lane).next().map(|other| other.train);
        self.unscheduled.extend(met);
        let occupants = &mut self.occupants[leg.lane.piece];
        match leg.lane.heading {
            Heading::Forward => occupants.push_front(Occupant { train, leg }),
            Heading::Backward => occupants.push_back(Occupant { train, leg }),
        }
    }

    /// For a leg that is anywhere on its piece.
    pub(super) fn occupy(&mut self, occupant: Occupant) {
        let middle = |occupant: &Occupant| {
            &self.distance(Heading::Forward, occupant) - &self.distance(Heading::Backward, occupant)
        };
        let piece = occupant.leg.lane.piece;
        let place = middle(&occupant);
        let rank = self.occupants[piece].partition_point(|other| middle(other) < place);
        self.occupants[piece].insert(rank, occupant);
    }

    pub(super) fn vacate(&mut self, train: TrainId, leg: &Leg) {
        let rank = self.rank(train, leg);
        self.occupants[leg.lane.piece].remove(rank);
    }

    /// After a change in how a train moves, which also concerns those that may run into it.
    pub(super) fn unschedule_around(&mut self, id: TrainId) {
        let train = &self.trains[id];
        let rear = &train.legs[0];
        let front = train.leading_leg();
        let neighbours = [
            self.neighbour(id, rear, rear.lane.heading.reversed()),
            self.neighbour(id, front, front.lane.heading),
        ];
        let neighbours = neighbours.map(|neighbour| neighbour.map(|occupant| occupant.train));
        self.unscheduled
            .extend(neighbours.into_iter().flatten().chain([id]));
    }
}

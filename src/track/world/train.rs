//! A train on the track. Its places are readings of an odometer that grows towards its front, and it
//! never moves backwards: to reverse, it is laid down again the other way round.

use std::collections::VecDeque;

use tmcrl_base::TableIndex;
use tmcrl_base::number::Rational;

use super::body::{Body, Member};
use crate::layout::{Barrier, Lane, Layout, Mark, Stretch, VehicleId};

/// That of the vehicle whose name it has, so the order is alphabetical.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct TrainId(usize);

pub struct Train {
    /// From the front.
    pub members: Vec<Member>,
    pub length: Rational,
    /// From the rear. A lane is added when the front reaches its start, and dropped when the rear
    /// reaches its end.
    pub legs: VecDeque<Leg>,
    pub speed: Rational,
    /// Where the front would have been at time 0, at this speed.
    origin: Rational,
    /// How many marks of the last leg the front has reached.
    pub marks_reached: usize,
    /// What the front stands at, if it is at the end of a lane that does not go on.
    pub barrier: Option<Barrier>,
    /// The marks that the front has reached and the rear has not left, in the order of leaving.
    /// Their distances are on the odometer.
    pub covered: VecDeque<Mark>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Leg {
    pub lane: Lane,
    /// The start of the lane, on the odometer.
    pub entry: Rational,
}

impl TableIndex for TrainId {
    fn new(index: usize) -> Self {
        Self(index)
    }

    fn index(self) -> usize {
        self.0
    }
}

impl TrainId {
    /// After the first of its engines in the alphabet, or else the first of its cars.
    pub fn of(members: &[Member], layout: &Layout) -> Self {
        let vehicles = members.iter().map(|member| member.vehicle);
        let first =
            vehicles.min_by_key(|&vehicle| (layout.vehicles[vehicle].engine.is_none(), vehicle));
        Self(first.expect("a train has a vehicle").index())
    }

    pub fn name(self, layout: &Layout) -> &str {
        &layout.vehicles[VehicleId::new(self.0)].name
    }
}

impl Default for Train {
    fn default() -> Self {
        Self {
            members: Vec::new(),
            length: Rational::ZERO,
            legs: VecDeque::new(),
            speed: Rational::ZERO,
            origin: Rational::ZERO,
            marks_reached: 0,
            barrier: None,
            covered: VecDeque::new(),
        }
    }
}

impl Train {
    /// At rest, with its rear at 0 on the odometer, and as yet over no mark.
    pub fn standing(body: Body) -> Self {
        let mut legs = VecDeque::new();
        let mut length = Rational::ZERO;
        for stretch in body.stretches.iter().rev() {
            legs.push_back(Leg {
                lane: stretch.lane,
                entry: &length - &stretch.near,
            });
            length = &length + &stretch.length();
        }
        Self {
            members: body.members,
            origin: length.clone(),
            length,
            legs,
            ..Self::default()
        }
    }

    pub fn exists(&self) -> bool {
        !self.members.is_empty()
    }

    pub fn is_moving(&self) -> bool {
        !self.speed.is_zero()
    }

    pub fn leading_leg(&self) -> &Leg {
        self.legs.back().expect("a train is on the track")
    }

    pub fn front(&self, now: &Rational) -> Rational {
        &self.origin + &(&self.speed * now)
    }

    pub fn rear(&self, now: &Rational) -> Rational {
        &self.front(now) - &self.length
    }

    /// When the front of a moving train is at `place`.
    pub fn time_at(&self, place: &Rational) -> Rational {
        &(place - &self.origin) / &self.speed
    }

    pub fn set_speed(&mut self, speed: Rational, now: &Rational) {
        self.origin = &self.front(now) - &(&speed * now);
        self.speed = speed;
    }

    /// The place of the coupling behind each vehicle but the last.
    pub fn couplings(&self, layout: &Layout, now: &Rational) -> impl Iterator<Item = Rational> {
        let ahead = &self.members[..self.members.len() - 1];
        ahead.iter().scan(self.front(now), |place, member| {
            *place = &*place - &layout.vehicles[member.vehicle].length;
            Some(place.clone())
        })
    }

    pub fn body(&self, layout: &Layout, now: &Rational) -> Body {
        let front = self.front(now);
        let rear = self.rear(now);
        let stretches = self.legs.iter().rev().map(|Leg { lane, entry }| Stretch {
            lane: *lane,
            near: (&rear - entry).max(Rational::ZERO),
            far: (&front - entry).min(layout.length(*lane).clone()),
        });
        Body {
            members: self.members.clone(),
            stretches: stretches
                .filter(|stretch| stretch.near < stretch.far)
                .collect(),
        }
    }
}

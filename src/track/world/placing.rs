//! Putting trains on the track and taking them off, which is how they start, reverse, join and part.

use tmcrl_base::TableIndex;
use tmcrl_base::number::Rational;
use tmcrl_base::source::Diagnostic;

use super::body::{self, Body, Member};
use super::occupancy::Occupant;
use super::train::Train;
use super::{TrainId, World};
use crate::layout::{Barrier, Heading, Lane, Start, Stretch};

impl World<'_> {
    /// The train stands until it is settled.
    pub(super) fn lay(&mut self, body: Body) -> TrainId {
        let id = TrainId::of(&body.members, self.layout);
        self.trains[id] = Train::standing(body);
        for unit in Vec::from_iter(self.units(id)) {
            self.train_of[unit.engine] = id;
        }
        let legs = Vec::from(self.trains[id].legs.clone());
        for leg in &legs[..legs.len() - 1] {
            for mark in self.layout.marks(leg.lane).iter() {
                self.cover_mark(id, leg, mark);
            }
        }
        for leg in legs {
            self.occupy(Occupant { train: id, leg });
        }
        self.move_front(id, &self.trains[id].front(&self.now));
        self.move_rear(id, &self.trains[id].rear(&self.now));
        self.unschedule_around(id);
        self.unsettled.insert(id);
        id
    }

    pub(super) fn lift(&mut self, id: TrainId) -> Body {
        self.unschedule_around(id);
        while self.uncover_mark(id) {}
        let train = std::mem::take(&mut self.trains[id]);
        for leg in train.legs.iter() {
            self.vacate(id, leg);
        }
        train.body(self.layout, &self.now)
    }

    pub(super) fn place_trains(&mut self) -> Result<(), Diagnostic> {
        for start in &self.layout.starts {
            let id = self.lay(self.starting_body(start)?);
            let Some((other, place)) = self.overlap(id) else {
                continue;
            };
            let name = id.name(self.layout);
            let error = |message| Diagnostic::error(start.span, message);
            let mut starts = self.layout.starts.iter();
            return Err(
                match starts.find(|start| other != id && start.vehicles[0].index() == other.index())
                {
                    Some(other_start) => error(format!(
                        "`{name}` and `{}` overlap {place}",
                        other.name(self.layout)
                    ))
                    .related(other_start.span, "the other train"),
                    None => error(format!(
                        "`{name}` is so long that it overlaps itself {place}"
                    )),
                },
            );
        }
        Ok(())
    }

    /// Follows the track back from the front, as the switches are set.
    fn starting_body(&self, start: &Start) -> Result<Body, Diagnostic> {
        let layout = self.layout;
        let members = Vec::from_iter(start.vehicles.iter().map(|&vehicle| Member {
            vehicle,
            is_turned: false,
        }));
        let mut lane = start.lane;
        let mut far = start.front.clone();
        let mut stretches = Vec::new();
        let mut missing = body::length(&members, layout);
        loop {
            let stretch = Stretch {
                lane,
                near: (&far - &missing).max(Rational::ZERO),
                far,
            };
            missing = &missing - &stretch.length();
            if stretch.near < stretch.far {
                stretches.push(stretch);
            }
            // With more stretches than that it overlaps itself, which is found when it is laid.
            if missing.is_zero() || stretches.len() > layout.pieces.len() + 2 {
                return Ok(Body { members, stretches });
            }
            lane = self
                .layout
                .onward(lane.reversed(), &self.settings)
                .map(Lane::reversed)
                .map_err(|barrier| {
                    let name = &layout.vehicles[start.vehicles[0]].name;
                    let place = layout.describe(layout.end(lane.reversed()));
                    let cause = match barrier {
                        Barrier::SwitchSetWrong => "which is set against it",
                        Barrier::OpenEnd | Barrier::Buffer => "where the track ends",
                    };
                    Diagnostic::error(
                        start.span,
                        format!("the rear of `{name}` is {missing} beyond {place}, {cause}"),
                    )
                    .help("`offset` is where the front is, and the train lies behind that")
                })?;
            far = layout.length(lane).clone();
        }
    }

    /// A train that this one shares more with than an end, and where.
    fn overlap(&self, id: TrainId) -> Option<(TrainId, String)> {
        for leg in &self.trains[id].legs {
            let occupant = Occupant {
                train: id,
                leg: leg.clone(),
            };
            for heading in [Heading::Forward, Heading::Backward] {
                let reach =
                    self.layout.length(leg.lane) - &self.distance(heading.reversed(), &occupant);
                let neighbour = self.neighbour(id, leg, heading);
                if let Some(other) = neighbour.filter(|other| self.distance(heading, other) < reach)
                {
                    return Some((
                        other.train,
                        format!("on `{}`", self.layout.pieces[leg.lane.piece].name),
                    ));
                }
                let arrival = Lane {
                    heading,
                    ..leg.lane
                };
                if reach == *self.layout.length(arrival)
                    && let Some(other) = self.sideways(arrival).min()
                {
                    return Some((
                        other,
                        format!("at {}", self.layout.describe(self.layout.end(arrival))),
                    ));
                }
            }
        }
        None
    }
}

//! Trains that meet end to end, and trains that come apart.

use std::collections::BTreeSet;

use tmcrl_base::number::Rational;

use super::occupancy::Obstacle;
use super::{TrainId, World};
use crate::event::{Critical, Impact, Shunting};
use crate::layout::{Device, Stretch, Value};

/// A front that presses on another train. Trains that merely touch, as after uncoupling, make none.
pub struct Contact {
    train: TrainId,
    obstacle: Obstacle,
}

impl Contact {
    pub fn with(train: TrainId, obstacle: Obstacle) -> Option<Self> {
        (obstacle.gap.sign().is_le() && obstacle.closing.sign().is_gt())
            .then_some(Self { train, obstacle })
    }
}

impl World<'_> {
    pub(super) fn resolve_contacts(&mut self) {
        let contacts = std::mem::take(&mut self.contacts);
        for Contact { train, obstacle } in &contacts {
            if self
                .layout
                .coupling_speed
                .as_ref()
                .is_none_or(|limit| obstacle.closing > *limit)
            {
                let piece = self.trains[*train].leading_leg().lane.piece;
                let impact = if obstacle.is_head_on {
                    Impact::HeadOn(piece)
                } else {
                    Impact::FromBehind(*train, piece)
                };
                self.report(Critical::collision(*train, obstacle.train, impact));
            }
        }
        // A train that has just coupled meets its other neighbour anew, at the speed that it then has.
        let mut coupled = BTreeSet::new();
        for contact in contacts {
            let pair = [contact.train, contact.obstacle.train];
            if self.critical.is_none() && !pair.iter().any(|train| coupled.contains(train)) {
                coupled.extend(pair);
                self.couple(&contact);
            }
        }
    }

    /// An engine goes on with the cars that it has met, but two engines that meet both stop.
    fn couple(&mut self, Contact { train, obstacle }: &Contact) {
        let behind = self.lift(*train);
        let ahead = self.lift(obstacle.train);
        let mut body = if obstacle.is_head_on {
            ahead.reversed(self.layout)
        } else {
            ahead
        };
        let is_powered = body
            .members
            .iter()
            .any(|member| self.layout.vehicles[member.vehicle].engine.is_some());
        body.append(behind);
        let whole = self.lay(body);
        if is_powered {
            for unit in Vec::from_iter(self.units(whole)) {
                self.shut_off(unit.engine);
            }
        }
        self.shunting
            .push(Shunting::Coupled([*train, obstacle.train]));
    }

    /// Those under a train, on its odometer.
    pub(super) fn active_rails(&self, train: TrainId) -> impl Iterator<Item = &Stretch> {
        let marks = self.trains[train].covered.iter().filter(|mark| {
            matches!(self.layout.ports[mark.port].device, Device::Decoupler(_))
                && self.settings[mark.port] == Value::On
        });
        marks.map(|mark| &mark.stretch)
    }

    /// Where the front is when a coupling next comes onto an active rail.
    pub(super) fn next_release(&self, id: TrainId) -> Option<Rational> {
        let train = &self.trains[id];
        let arrival = |rail: &Stretch| {
            let coupling = train
                .couplings(self.layout, &self.now)
                .find(|place| *place < rail.near)?;
            Some(&train.front(&self.now) + &(&rail.near - &coupling))
        };
        self.active_rails(id).filter_map(arrival).min()
    }

    /// The number of vehicles ahead of each coupling that is released and not pushed together.
    fn open_couplings(&self, id: TrainId) -> Vec<usize> {
        let is_uncoupling = |port| self.settings[port] == Value::On;
        let engines = self.units(id).filter(|unit| {
            self.layout.engines[unit.engine]
                .uncoupler
                .is_some_and(is_uncoupling)
        });
        let beside_engines =
            BTreeSet::from_iter(engines.flat_map(|unit| [unit.rank, unit.rank + 1]));
        let rails = Vec::from_iter(self.active_rails(id));
        if beside_engines.is_empty() && rails.is_empty() {
            return Vec::new();
        }
        let traction = self
            .traction(id)
            .filter(|(_, velocity)| !velocity.is_zero());
        let is_pushed = |ahead: usize| {
            traction
                .as_ref()
                .is_some_and(|(unit, velocity)| (ahead <= unit.rank) == velocity.sign().is_gt())
        };
        let released = (1..)
            .zip(self.trains[id].couplings(self.layout, &self.now))
            .filter(|(ahead, place)| {
                beside_engines.contains(ahead)
                    || rails
                        .iter()
                        .any(|rail| rail.near <= *place && *place <= rail.far)
            });
        released
            .map(|(ahead, _)| ahead)
            .filter(|ahead| !is_pushed(*ahead))
            .collect()
    }

    /// Whether the train came apart.
    pub(super) fn uncouple(&mut self, id: TrainId) -> bool {
        let cuts = self.open_couplings(id);
        self.split(id, &cuts);
        !cuts.is_empty()
    }

    /// Those that were on an active rail before this instant. One that a moving train is only now
    /// bringing onto a rail waits for the instant's commands.
    pub(super) fn open_overdue_couplings(&mut self, id: TrainId) {
        let is_moving = self
            .traction(id)
            .is_some_and(|(_, velocity)| !velocity.is_zero());
        let places = Vec::from_iter(self.trains[id].couplings(self.layout, &self.now));
        let was_released = |place: &Rational| {
            !is_moving
                || self
                    .active_rails(id)
                    .any(|rail| rail.near < *place && *place <= rail.far)
        };
        let mut cuts = self.open_couplings(id);
        cuts.retain(|ahead| was_released(&places[ahead - 1]));
        self.split(id, &cuts);
    }

    /// `cuts` has the number of vehicles ahead of each coupling that opens, in rising order.
    fn split(&mut self, id: TrainId, cuts: &[usize]) {
        if cuts.is_empty() {
            return;
        }
        let mut body = self.lift(id);
        let mut parts = Vec::from_iter(
            cuts.iter()
                .rev()
                .map(|ahead| body.split_off(*ahead, self.layout)),
        );
        parts.push(body);
        for part in parts.into_iter().rev() {
            let part = self.lay(part);
            if part != id {
                self.shunting.push(Shunting::Uncoupled(part, id));
            }
        }
    }
}

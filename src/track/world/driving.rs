//! From the settings of the engines to the speed of a train. At most one engine of a train drives it;
//! the others are at level 0, and are taken along.

use tmcrl_base::number::Rational;

use super::body::Member;
use super::{TrainId, World};
use crate::event::Shunting;
use crate::layout::{EngineId, NodeId, Value};

/// An engine in a train.
#[derive(Clone, Copy)]
pub struct Unit {
    pub engine: EngineId,
    /// Counted from the front.
    pub rank: usize,
    /// 1 if its nose points to the front, and otherwise -1.
    facing: i8,
}

impl World<'_> {
    pub(super) fn units(&self, train: TrainId) -> impl Iterator<Item = Unit> {
        let unit = |(rank, member): (usize, &Member)| {
            let engine = self.layout.vehicles[member.vehicle].engine?;
            Some(Unit {
                engine,
                rank,
                facing: if member.is_turned { -1 } else { 1 },
            })
        };
        self.trains[train]
            .members
            .iter()
            .enumerate()
            .filter_map(unit)
    }

    /// The engine that moves a train, and its velocity towards the front.
    pub(super) fn traction(&self, train: TrainId) -> Option<(Unit, Rational)> {
        let unit = self
            .units(train)
            .find(|unit| self.levels[unit.engine] != 0)?;
        let level = self.levels[unit.engine] * unit.facing;
        let speed = &self.layout.engines[unit.engine].speeds[usize::from(level.unsigned_abs())];
        Some((unit, if level > 0 { speed.clone() } else { -speed }))
    }

    pub(super) fn wanted_level(&self, engine: EngineId) -> i8 {
        let engine = &self.layout.engines[engine];
        match (self.settings[engine.throttle], self.settings[engine.gear]) {
            (Value::Level(level), Value::Reverse) => -level.cast_signed(),
            (Value::Level(level), _) => level.cast_signed(),
            _ => unreachable!("a throttle is set to levels only"),
        }
    }

    /// The engine that was last given a level drives, and goes on from the level that the train has.
    pub(super) fn take_charge(&mut self, engine: EngineId) {
        let train = self.train_of[engine];
        let units = Vec::from_iter(self.units(train));
        let level: i8 = units
            .iter()
            .map(|unit| self.levels[unit.engine] * unit.facing)
            .sum();
        for unit in &units {
            if unit.engine == engine {
                self.levels[engine] = level * unit.facing
            } else {
                self.shut_off(unit.engine)
            }
        }
        self.pursue_level(engine);
    }

    /// A change that is under way keeps its rhythm, so repeating a command does not hold it up.
    pub(super) fn pursue_level(&mut self, engine: EngineId) {
        let wanted = self.wanted_level(engine);
        match &self.layout.engines[engine].interval {
            None => self.levels[engine] = wanted,
            Some(_) if self.levels[engine] == wanted => self.ramps.set(engine, None),
            Some(_) if self.ramps.time(engine).is_some() => {}
            Some(interval) => self.ramps.set(engine, Some(&self.now + interval)),
        }
        self.unsettled.insert(self.train_of[engine]);
    }

    pub(super) fn step_level(&mut self, engine: EngineId) {
        self.levels[engine] += (self.wanted_level(engine) - self.levels[engine]).signum();
        self.pursue_level(engine);
    }

    pub(super) fn shut_off(&mut self, engine: EngineId) {
        self.settings[self.layout.engines[engine].throttle] = Value::Level(0);
        self.levels[engine] = 0;
        self.ramps.set(engine, None);
    }

    /// An engine that was braking in order to reverse still does so.
    pub(super) fn halt_at_buffer(&mut self, train: TrainId, node: NodeId) {
        for Unit { engine, facing, .. } in Vec::from_iter(self.units(train)) {
            if self.wanted_level(engine) * facing < 0 {
                self.levels[engine] = 0;
                self.ramps.set(engine, None);
                self.pursue_level(engine);
            } else {
                self.shut_off(engine);
            }
        }
        self.unsettled.insert(train);
        self.shunting.push(Shunting::Halted(train, node));
    }

    pub(super) fn take_on_speed(&mut self, train: TrainId) {
        let velocity = self
            .traction(train)
            .map_or(Rational::ZERO, |(_, velocity)| velocity);
        if velocity.sign().is_lt() {
            let body = self.lift(train).reversed(self.layout);
            self.lay(body);
        } else if velocity != self.trains[train].speed {
            self.trains[train].set_speed(velocity, &self.now);
            self.unschedule_around(train);
        }
    }
}

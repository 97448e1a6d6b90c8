//! The trains on the track, and all that follows from their moving.
//!
//! Between two changes of speed a train's place is a linear function of time. So the next instant at
//! which its front or rear reaches something is computed, and time jumps to the earliest of these.
//! An instant has three phases:
//!
//! 1. [`World::advance`], or at time 0 [`World::start`]: what the motion up to it has brought about.
//! 2. [`World::set`]: any number of commands.
//! 3. [`World::settle`]: couplings open and all new speeds take hold together, with what that
//!    brings about at once.
//!
//! Whether trains touch is read from their places, which no order of handling them can change.

mod body;
mod coupling;
mod driving;
mod motion;
mod occupancy;
mod placing;
mod train;

use std::collections::{BTreeSet, VecDeque};

pub use body::Body;
pub use train::TrainId;

use tmcrl_base::Table;
use tmcrl_base::number::Rational;
use tmcrl_base::source::Diagnostic;

use self::coupling::Contact;
use self::occupancy::Occupant;
use self::train::Train;
use super::agenda::Agenda;
use super::event::{Critical, Mishap, Shunting};
use super::layout::{Device, EngineId, Heading, Layout, Message, PerHeading, PieceId, PortId};
use super::layout::{SensorKind, Value};

pub struct World<'a> {
    layout: &'a Layout,
    now: Rational,
    /// What each actuator is set to, and what each sensor was last found to be.
    settings: Table<PortId, Value>,
    /// The level that each engine has reached, negative in reverse.
    levels: Table<EngineId, i8>,
    train_of: Table<EngineId, TrainId>,
    /// Empty for a vehicle that gives its name to no train.
    trains: Table<TrainId, Train>,
    /// From the start of each piece to its end. Trains cannot pass each other, so the order lasts.
    occupants: Table<PieceId, VecDeque<Occupant>>,
    /// How many trains are over each sensor or decoupling rail.
    cover: Table<PortId, PerHeading<u32>>,
    /// When each train next reaches something.
    arrivals: Agenda<TrainId>,
    /// When each engine next changes its level.
    ramps: Agenda<EngineId>,
    /// Trains whose speed or couplings may have to change.
    unsettled: BTreeSet<TrainId>,
    /// Trains whose next arrival has to be computed again.
    unscheduled: Vec<TrainId>,
    /// Ports whose cover has changed.
    changed_ports: Vec<PortId>,
    contacts: Vec<Contact>,
    shunting: Vec<Shunting>,
    critical: Option<Critical>,
    moves: u64,
}

impl<'a> World<'a> {
    /// At time 0, before the trains have taken on their speeds.
    pub fn new(layout: &'a Layout) -> Result<Self, Diagnostic> {
        let mut world = Self {
            layout,
            now: Rational::ZERO,
            settings: layout.ports.all().map(|port| port.initial),
            levels: Table::default(),
            train_of: layout.engines.map(|_| TrainId::default()),
            trains: layout.vehicles.values().map(|_| Train::default()).collect(),
            occupants: layout.pieces.map(|_| VecDeque::new()),
            cover: layout.ports.all().map(|_| PerHeading::default()),
            arrivals: Agenda::new(layout.vehicles.len()),
            ramps: Agenda::new(layout.engines.len()),
            unsettled: BTreeSet::new(),
            unscheduled: Vec::new(),
            changed_ports: Vec::new(),
            contacts: Vec::new(),
            shunting: Vec::new(),
            critical: None,
            moves: 0,
        };
        world.levels = layout
            .engines
            .ids()
            .map(|engine| world.wanted_level(engine))
            .collect();
        world.place_trains()?;
        Ok(world)
    }

    pub fn now(&self) -> &Rational {
        &self.now
    }

    /// The first time at which something happens without a command. The world must be settled.
    pub fn next_time(&self) -> Option<&Rational> {
        self.arrivals
            .earliest()
            .into_iter()
            .chain(self.ramps.earliest())
            .min()
    }

    /// How often a train has reached something, or an engine has changed its level by itself.
    pub fn moves(&self) -> u64 {
        self.moves
    }

    pub fn critical(&self) -> Option<Critical> {
        self.critical
    }

    pub fn setting(&self, port: PortId) -> Value {
        self.settings[port]
    }

    pub fn level(&self, engine: EngineId) -> u8 {
        self.levels[engine].unsigned_abs()
    }

    /// Each train, with where it is and its speed.
    pub fn trains(&self) -> impl Iterator<Item = (TrainId, Body, &Rational)> {
        let trains = self.trains.iter().filter(|(_, train)| train.exists());
        trains.map(|(id, train)| (id, train.body(self.layout, &self.now), &train.speed))
    }

    /// The trains come into time 0 as if they had been under way just before. So what their fronts
    /// have reached counts before any command, as it does at every later instant.
    pub fn start(&mut self) {
        for train in self.unsettled.clone() {
            self.open_overdue_couplings(train);
        }
        for train in self.unsettled.clone() {
            self.take_on_speed(train);
        }
        self.reschedule();
        self.handle_arrivals();
    }

    /// Goes on to a time that is not after [`Self::next_time`].
    pub fn advance(&mut self, time: Rational) {
        debug_assert!(self.now <= time && self.next_time().is_none_or(|next| time <= *next));
        self.now = time;
        self.handle_arrivals();
        while let Some(engine) = self.ramps.pop_due(&self.now) {
            self.moves += 1;
            self.step_level(engine);
        }
    }

    pub fn set(&mut self, Message { port, value }: Message) {
        let is_change = std::mem::replace(&mut self.settings[port], value) != value;
        match &self.layout.ports[port].device {
            Device::Switch(node) if is_change => {
                if let Some(train) = self.train_over(*node) {
                    self.report(Critical::Derailment(train, Mishap::ThrownUnder, *node));
                }
            }
            Device::Decoupler(stretch) => {
                let trains = self.occupants[stretch.lane.piece]
                    .iter()
                    .map(|occupant| occupant.train);
                self.unscheduled.extend(trains.clone());
                self.unsettled.extend(trains);
            }
            Device::Throttle(engine) => self.take_charge(*engine),
            Device::Gear(engine) => self.pursue_level(*engine),
            Device::Function(engine) => _ = self.unsettled.insert(self.train_of[*engine]),
            Device::Switch(_) | Device::Signal(..) | Device::Sensor(..) => {}
        }
    }

    pub fn settle(&mut self) {
        while self.critical.is_none() {
            while let Some(train) = self.unsettled.pop_first() {
                if self.trains[train].exists() && !self.uncouple(train) {
                    self.take_on_speed(train);
                }
            }
            self.reschedule();
            if self.arrivals.earliest().is_none_or(|next| *next > self.now) {
                return;
            }
            self.handle_arrivals();
        }
    }

    /// The sensors that have changed since the last call, in order of name.
    pub fn take_changes(&mut self) -> Vec<Message> {
        let ports = &self.layout.ports;
        let mut changes = Vec::new();
        for port in self.changed_ports.drain(..) {
            let Device::Sensor(kind, _) = ports[port].device else {
                continue;
            };
            let value = match (
                kind,
                self.cover[port][Heading::Forward],
                self.cover[port][Heading::Backward],
            ) {
                (_, 0, 0) => Value::Off,
                (SensorKind::Direction, 0, _) => Value::Backward,
                (SensorKind::Direction, ..) => Value::Forward,
                _ => Value::On,
            };
            if (value == Value::Off) != (self.settings[port] == Value::Off) {
                self.settings[port] = value;
                changes.push(Message { port, value });
            }
        }
        changes.sort_by_key(|change| &ports[change.port].name);
        changes
    }

    pub fn take_shunting(&mut self) -> Vec<Shunting> {
        std::mem::take(&mut self.shunting)
    }

    fn report(&mut self, critical: Critical) {
        self.critical = Some(self.critical.map_or(critical, |known| known.min(critical)));
    }
}

//! One run: the world, with the faults and whoever gives commands around it.

use std::collections::{BTreeMap, VecDeque};

use tmcrl_base::Table;
use tmcrl_base::number::Rational;
use tmcrl_base::source::Diagnostic;

use super::controller::Controller;
use super::event::{Critical, Entry, Event, Fault, Origin};
use super::faults::{Delivery, Faults, Pulse};
use super::layout::{Device, Layout, Message, PortId, Value};
use super::world::World;

/// At one instant.
const MAX_CONTROLLER_STEPS: u64 = 100_000;
/// Speeds that change in answer to other trains can make the exact time ever longer to write.
const TIME_BITS: u64 = 4096;

pub struct Session<'a> {
    layout: &'a Layout,
    world: World<'a>,
    faults: Faults<'a>,
    controller: Option<Controller<'a>>,
    /// By time, and then in the order of planning.
    plans: BTreeMap<Rational, VecDeque<Plan>>,
    /// Changes in the world that the sensors have yet to pass on.
    changes: VecDeque<Message>,
    sensors: Table<PortId, Sensing>,
    entries: Vec<Entry>,
    ending: Option<Ending>,
    departure: Option<Departure>,
    /// The plans carried out and the controller's steps.
    acts: u64,
}

/// Why a run cannot go on.
#[derive(Clone, Debug)]
pub enum Ending {
    Critical(Critical),
    /// A fault of the controller, or a limit.
    Stopped(Diagnostic),
}

/// The first command that was given past the controller. The controller's model has no such step, so
/// from then on the run is not one of those that proofs about the model cover.
#[derive(Clone, Debug)]
pub struct Departure {
    pub command: Entry,
    given_by: &'static str,
}

enum Plan {
    Send(Message, Origin),
    /// A late command.
    Deliver(Message),
    StartPulse(PortId, Pulse),
    EndPulse(PortId),
}

#[derive(Clone, Copy)]
struct Sensing {
    reading: Value,
    sees_train: bool,
    has_pulse: bool,
}

impl Ending {
    pub fn cause(&self, layout: &Layout) -> String {
        match self {
            Self::Critical(critical) => critical.cause(layout),
            Self::Stopped(reason) => reason.sentence(),
        }
    }
}

impl Departure {
    pub fn describe(&self, layout: &Layout) -> String {
        format!(
            "at time {}, `{}` was given by {} and not by the controller, so the run has left the model: \
             what is proved of the model need not hold, and the log need not replay",
            self.command.time,
            self.command.action(layout),
            self.given_by,
        )
    }
}

impl<'a> Session<'a> {
    /// Runs the instant 0.
    pub fn start(layout: &'a Layout, controller: Option<Controller<'a>>, seed: u64) -> Self {
        let idle = Sensing {
            reading: Value::Off,
            sees_train: false,
            has_pulse: false,
        };
        let mut session = Self {
            layout,
            world: World::new(layout).expect("reading a layout has placed its trains"),
            faults: Faults::new(layout, seed),
            controller,
            plans: BTreeMap::new(),
            changes: VecDeque::new(),
            sensors: layout.ports.all().map(|_| idle),
            entries: Vec::new(),
            ending: None,
            departure: None,
            acts: 0,
        };
        for (time, command) in &layout.timetable {
            session.plan(time.clone(), Plan::Send(*command, Origin::Timetable));
        }
        let mut ports = Vec::from_iter(layout.ports.all().ids());
        ports.sort_by_key(|port| &layout.ports[*port].name);
        for port in ports {
            session.plan_pulse(port);
        }
        session.world.start();
        session.finish_instant();
        session
    }

    pub fn layout(&self) -> &'a Layout {
        self.layout
    }

    pub fn world(&self) -> &World<'a> {
        &self.world
    }

    pub fn now(&self) -> &Rational {
        self.world.now()
    }

    pub fn ending(&self) -> Option<&Ending> {
        self.ending.as_ref()
    }

    pub fn departure(&self) -> Option<&Departure> {
        self.departure.as_ref()
    }

    /// The work so far: moves of trains, commands, and steps of the controller.
    pub fn steps(&self) -> u64 {
        self.world.moves() + self.acts
    }

    /// What a sensor reads, the level that an engine has reached, or how another actuator stands.
    pub fn value(&self, port: PortId) -> Value {
        match self.layout.ports[port].device {
            Device::Sensor(..) => self.sensors[port].reading,
            Device::Throttle(engine) => Value::Level(self.world.level(engine)),
            _ => self.world.setting(port),
        }
    }

    /// What has happened since the last call.
    pub fn take_entries(&mut self) -> std::vec::Drain<'_, Entry> {
        self.entries.drain(..)
    }

    /// `None` if nothing more happens unless a command comes.
    pub fn next_time(&self) -> Option<&Rational> {
        let controller = self.controller.as_ref().and_then(Controller::next_time);
        let times = [self.world.next_time(), self.plans.keys().next(), controller];
        times
            .into_iter()
            .flatten()
            .min()
            .filter(|_| self.ending.is_none())
    }

    /// Runs the next instant at which something happens, or if that is later, waits until `horizon`.
    pub fn step(&mut self, horizon: &Rational) {
        if self.ending.is_none() {
            let time = self
                .next_time()
                .map_or(horizon, |next| next.min(horizon))
                .max(self.now());
            self.world.advance(time.clone());
            self.finish_instant();
        }
    }

    pub fn is_due_by(&self, horizon: &Rational) -> bool {
        self.next_time().is_some_and(|next| next <= horizon)
    }

    /// A command from outside, at the present instant.
    pub fn command(&mut self, command: Message, origin: Origin) {
        if self.ending.is_none() {
            self.plan(self.now().clone(), Plan::Send(command, origin));
            self.finish_instant();
        }
    }

    pub fn stop(&mut self, reason: Diagnostic) {
        self.ending.get_or_insert(Ending::Stopped(reason));
    }

    fn finish_instant(&mut self) {
        let outcome = self.react();
        if let Some(critical) = self.world.critical() {
            // The sensors still have their say, but it is too late for an answer.
            self.controller = None;
            self.collect();
            while let Some(change) = self.changes.pop_front() {
                self.sense(change).expect("only a controller can fail");
            }
            self.record(Event::Critical(critical));
            self.ending = Some(Ending::Critical(critical));
        } else if let Err(reason) = outcome {
            self.stop(reason);
        }
    }

    /// The controller takes the steps that are due before each reading, so it misses none for being
    /// in the middle of its answer to another of the same instant.
    fn react(&mut self) -> Result<(), Diagnostic> {
        let now = self.now().clone();
        let mut controller_steps = 0;
        let mut is_settled = false;
        self.collect();
        while self.world.critical().is_none() {
            let was_settled = std::mem::take(&mut is_settled);
            if let Some(commands) = self
                .controller
                .as_mut()
                .and_then(|controller| controller.act(&now).transpose())
            {
                self.acts += 1;
                controller_steps += 1;
                if controller_steps > MAX_CONTROLLER_STEPS {
                    let steps = format!("{MAX_CONTROLLER_STEPS} steps");
                    return Err(Diagnostic::limit(format!(
                        "the controller takes {steps} and lets no time pass"
                    )));
                }
                for command in commands? {
                    self.send(command, Origin::Controller);
                }
            } else if let Some(change) = self.changes.pop_front() {
                self.sense(change)?;
            } else if let Some(plan) = self.due_plan() {
                self.acts += 1;
                self.carry_out(plan)?;
            } else if was_settled {
                return self.let_time_pass(&now);
            } else {
                self.world.settle();
                self.collect();
                is_settled = true;
            }
        }
        Ok(())
    }

    fn let_time_pass(&mut self, now: &Rational) -> Result<(), Diagnostic> {
        if now.bits() > TIME_BITS {
            return Err(Diagnostic::limit(format!(
                "the exact time has more than {TIME_BITS} bits, which is the limit"
            )));
        }
        self.controller
            .as_mut()
            .map_or(Ok(()), |controller| controller.let_time_pass(now))
    }

    fn collect(&mut self) {
        self.changes.extend(self.world.take_changes());
        for shunting in self.world.take_shunting() {
            self.record(Event::Shunting(shunting));
        }
    }

    fn record(&mut self, event: Event) {
        self.entries.push(Entry {
            time: self.now().clone(),
            event,
        });
    }

    fn plan(&mut self, time: Rational, plan: Plan) {
        self.plans.entry(time).or_default().push_back(plan);
    }

    fn plan_pulse(&mut self, port: PortId) {
        if let Some(pulse) = self.faults.next_pulse(port) {
            self.plan(pulse.start.clone(), Plan::StartPulse(port, pulse));
        }
    }

    fn due_plan(&mut self) -> Option<Plan> {
        let mut first = self
            .plans
            .first_entry()
            .filter(|first| first.key() <= self.world.now())?;
        if first.get().len() == 1 {
            first.remove().pop_front()
        } else {
            first.get_mut().pop_front()
        }
    }

    fn carry_out(&mut self, plan: Plan) -> Result<(), Diagnostic> {
        match plan {
            Plan::Send(command, origin) => self.send(command, origin),
            Plan::Deliver(command) => self.deliver(command),
            Plan::StartPulse(port, Pulse { end, value, .. }) => {
                self.plan_pulse(port);
                if self.sensors[port].reading == Value::Off {
                    self.record(Event::Fault(Fault::Spurious(port)));
                    self.sensors[port].has_pulse = true;
                    self.plan(end, Plan::EndPulse(port));
                    self.show(Message { port, value })?;
                }
            }
            Plan::EndPulse(port) => {
                self.sensors[port].has_pulse = false;
                self.show(Message {
                    port,
                    value: Value::Off,
                })?;
            }
        }
        Ok(())
    }

    fn send(&mut self, command: Message, origin: Origin) {
        let entry = Entry {
            time: self.now().clone(),
            event: Event::Command(command, origin),
        };
        if let Some(given_by) = entry.given_by()
            && self.controller.is_some()
        {
            self.departure.get_or_insert_with(|| Departure {
                command: entry.clone(),
                given_by,
            });
        }
        self.entries.push(entry);
        match self.faults.delivery(command.port) {
            Delivery::Prompt => self.deliver(command),
            Delivery::Lost => self.record(Event::Fault(Fault::Lost(command))),
            Delivery::Late(delay) => {
                self.record(Event::Fault(Fault::Late(command)));
                self.plan(self.now() + &delay, Plan::Deliver(command));
            }
        }
    }

    fn deliver(&mut self, command @ Message { port, value }: Message) {
        let is_throw = matches!(self.layout.ports[port].device, Device::Switch(_))
            && self.value(port) != value;
        if is_throw && self.faults.sticks(port) {
            self.record(Event::Fault(Fault::Stuck(port)));
        } else {
            self.world.set(command);
        }
    }

    fn sense(&mut self, change @ Message { port, value }: Message) -> Result<(), Diagnostic> {
        if value != Value::Off && self.faults.misses(port) {
            self.record(Event::Fault(Fault::Missed(port)));
            return Ok(());
        }
        self.sensors[port].sees_train = value != Value::Off;
        self.show(change)
    }

    /// Makes this the sensor's reading, if that turns it on or off as it now should be.
    fn show(&mut self, change: Message) -> Result<(), Diagnostic> {
        let now = self.world.now().clone();
        let sensor = &mut self.sensors[change.port];
        if (sensor.sees_train || sensor.has_pulse) == (sensor.reading != Value::Off) {
            return Ok(());
        }
        sensor.reading = change.value;
        self.record(Event::Reading(change));
        self.controller
            .as_mut()
            .map_or(Ok(()), |controller| controller.hear(change, &now))
    }
}

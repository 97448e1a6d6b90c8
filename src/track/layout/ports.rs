//! Sensors and actuators. Each is a port: a name that carries values, as in `points(turning)`.

use std::fmt;
use std::ops::Index;

use rustc_hash::FxHashMap;
use tmcrl_base::source::{Diagnostic, Span};
use tmcrl_base::{Table, table_indices};

use super::{EngineId, NodeId, Stretch};

table_indices!(PortId);

pub const LEVELS: u8 = 15;
const MAX_PORTS: usize = 500_000;

#[derive(Debug, Default)]
pub struct Ports {
    all: Table<PortId, Port>,
    by_name: FxHashMap<String, PortId>,
}

#[derive(Debug)]
pub struct Port {
    pub name: String,
    pub span: Span,
    pub device: Device,
    pub initial: Value,
}

#[derive(Debug)]
pub enum Device {
    Sensor(SensorKind, Stretch),
    Switch(NodeId),
    Signal(SignalKind, Stretch),
    Decoupler(Stretch),
    /// The level that an engine is to run at.
    Throttle(EngineId),
    /// Whether it is to run nose first.
    Gear(EngineId),
    Function(EngineId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SensorKind {
    Position,
    Optical,
    Direction,
}

/// How a signal is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SignalKind {
    Light,
    Gate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Off,
    On,
    Forward,
    Backward,
    Reverse,
    Straight,
    Turning,
    Level(u8),
}

/// A reading or a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message {
    pub port: PortId,
    pub value: Value,
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Off => "off",
            Self::On => "on",
            Self::Forward => "forward",
            Self::Backward => "backward",
            Self::Reverse => "reverse",
            Self::Straight => "straight",
            Self::Turning => "turning",
            Self::Level(level) => return level.fmt(f),
        })
    }
}

impl Port {
    pub fn is_sensor(&self) -> bool {
        matches!(self.device, Device::Sensor(..))
    }

    pub fn values(&self) -> Vec<Value> {
        match self.device {
            Device::Sensor(SensorKind::Direction, _) => {
                vec![Value::Forward, Value::Backward, Value::Off]
            }
            Device::Switch(_) => vec![Value::Straight, Value::Turning],
            Device::Throttle(_) => (0..LEVELS).map(Value::Level).collect(),
            Device::Gear(_) => vec![Value::Forward, Value::Reverse],
            Device::Sensor(..)
            | Device::Signal(..)
            | Device::Decoupler(_)
            | Device::Function(_) => {
                vec![Value::On, Value::Off]
            }
        }
    }

    /// As `on | off`.
    pub fn choices(&self) -> String {
        match self.device {
            Device::Throttle(_) => format!("a level from 0 to {}", LEVELS - 1),
            _ => Vec::from_iter(self.values().iter().map(Value::to_string)).join(" | "),
        }
    }

    pub fn value(&self, text: &str) -> Result<Value, Diagnostic> {
        self.values()
            .into_iter()
            .find(|value| value.to_string() == text)
            .ok_or_else(|| {
                Diagnostic::error(
                    None,
                    format!(
                        "`{}` takes {}, and not `{text:.40}`",
                        self.name,
                        self.choices()
                    ),
                )
            })
    }
}

impl Ports {
    pub(super) fn add(&mut self, port: Port) -> Result<PortId, Diagnostic> {
        if let Some(first) = self.get(&port.name) {
            let error =
                Diagnostic::error(port.span, format!("two things are called `{}`", port.name));
            return Err(error.related(self[first].span, "the other one").help(
                "sensors and actuators share their names, as a controller's ports are matched by them",
            ));
        }
        if self.all.len() == MAX_PORTS {
            let message = format!(
                "there are more than {MAX_PORTS} sensors and actuators, which is the limit"
            );
            return Err(Diagnostic::error(port.span, message));
        }
        let name = port.name.clone();
        let id = self.all.push(port);
        self.by_name.insert(name, id);
        Ok(id)
    }

    pub fn all(&self) -> &Table<PortId, Port> {
        &self.all
    }

    pub fn get(&self, name: &str) -> Option<PortId> {
        self.by_name.get(name).copied()
    }

    /// The port of that name among those that pass `test`, which `kind` describes.
    fn find_among(
        &self,
        name: &str,
        kind: &str,
        test: fn(&Port) -> bool,
    ) -> Result<PortId, Diagnostic> {
        self.get(name).filter(|&id| test(&self[id])).ok_or_else(|| {
            let known = self
                .all
                .values()
                .filter(|port| test(port))
                .map(|port| port.name.as_str());
            Diagnostic::error(None, format!("the layout has no {kind} `{name:.100}`"))
                .suggest(name, known)
        })
    }

    pub fn find(&self, name: &str) -> Result<PortId, Diagnostic> {
        self.find_among(name, "sensor or actuator", |_| true)
    }

    pub fn sensor(&self, name: &str) -> Result<PortId, Diagnostic> {
        self.find_among(name, "sensor", Port::is_sensor)
    }

    pub fn actuator(&self, name: &str) -> Result<PortId, Diagnostic> {
        self.find_among(name, "actuator", |port| !port.is_sensor())
    }

    pub fn command(&self, name: &str, value: &str) -> Result<Message, Diagnostic> {
        let port = self.actuator(name)?;
        Ok(Message {
            port,
            value: self[port].value(value)?,
        })
    }

    /// As `fast(7)`.
    pub fn spell(&self, message: Message) -> String {
        format!("{}({})", self[message.port].name, message.value)
    }
}

impl Index<PortId> for Ports {
    type Output = Port;
    fn index(&self, id: PortId) -> &Port {
        &self.all[id]
    }
}

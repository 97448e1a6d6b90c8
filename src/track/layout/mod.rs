//! A layout: the graph of the track, the devices on it, and the trains as they start.

mod devices;
mod fields;
mod graph;
mod ports;
mod read;
mod stock;

use std::ops::{Index, IndexMut};

pub use fields::number;
pub use ports::{Device, LEVELS, Message, Port, PortId, Ports, SensorKind, SignalKind, Value};
pub use read::read;

use tmcrl_base::number::Rational;
use tmcrl_base::source::Span;
use tmcrl_base::{Table, table_indices};

use super::random::Probability;

table_indices!(NodeId, PieceId, EngineId, VehicleId);

#[derive(Debug, Default)]
pub struct Layout {
    pub nodes: Table<NodeId, Node>,
    pub pieces: Table<PieceId, Piece>,
    pub ports: Ports,
    pub engines: Table<EngineId, Engine>,
    /// By the alphabetical order of their trains, and from the front of each.
    pub vehicles: Table<VehicleId, Vehicle>,
    pub starts: Vec<Start>,
    /// The greatest closing speed at which two trains couple and do not collide.
    pub coupling_speed: Option<Rational>,
    pub faults: FaultRates,
    /// Commands to be given at fixed times.
    pub timetable: Vec<(Rational, Message)>,
}

#[derive(Debug)]
pub struct Node {
    pub name: String,
    /// For drawing only.
    pub place: [f64; 2],
    pub junction: Junction,
    /// Those that lead away from it, in the order that the junction states.
    pub lanes: Vec<Lane>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Junction {
    /// Two lanes that continue each other, or one that ends here.
    Plain,
    Buffer(String),
    /// The stem, the straight branch and the turning one.
    Switch(PortId),
    /// Each pair of lanes is a way across.
    Crossing(String),
}

#[derive(Debug)]
pub struct Piece {
    pub name: String,
    /// Where each heading starts.
    pub starts: PerHeading<NodeId>,
    pub length: Rational,
    /// In degrees to the left, for drawing only.
    pub bend: f64,
    /// The sensors and decoupling rails, in the order in which a train meets them.
    pub marks: PerHeading<Vec<Mark>>,
}

/// Along a piece, from its start to its end or back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Heading {
    Forward,
    Backward,
}

#[derive(Clone, Debug, Default)]
pub struct PerHeading<T>(pub [T; 2]);

/// A piece, in one direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lane {
    pub piece: PieceId,
    pub heading: Heading,
}

/// A part of a lane, by distances from the start of that lane. It may be a single point.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stretch {
    pub lane: Lane,
    pub near: Rational,
    pub far: Rational,
}

#[derive(Clone, Debug)]
pub struct Mark {
    pub port: PortId,
    pub stretch: Stretch,
}

/// Why a lane does not go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Barrier {
    OpenEnd,
    Buffer,
    SwitchSetWrong,
}

#[derive(Debug)]
pub struct Vehicle {
    pub name: String,
    pub length: Rational,
    pub engine: Option<EngineId>,
}

#[derive(Debug)]
pub struct Engine {
    /// For each level.
    pub speeds: Vec<Rational>,
    /// The time for a change of one level, unless levels change at once.
    pub interval: Option<Rational>,
    pub throttle: PortId,
    pub gear: PortId,
    /// The function that releases its couplings.
    pub uncoupler: Option<PortId>,
}

/// A train at time 0.
#[derive(Debug)]
pub struct Start {
    pub vehicles: Vec<VehicleId>,
    pub lane: Lane,
    /// From the start of the lane.
    pub front: Rational,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub struct FaultRates {
    pub missed: Probability,
    /// In each second.
    pub spurious: Probability,
    pub stuck: Probability,
    pub lost: Probability,
    pub late: Probability,
    /// Of a late command.
    pub delay: Option<Rational>,
    /// The ports that can fail, if not all can.
    pub only: Option<Vec<PortId>>,
}

impl Heading {
    pub fn reversed(self) -> Self {
        match self {
            Self::Forward => Self::Backward,
            Self::Backward => Self::Forward,
        }
    }
}

impl<T> Index<Heading> for PerHeading<T> {
    type Output = T;
    fn index(&self, heading: Heading) -> &T {
        &self.0[heading as usize]
    }
}

impl<T> IndexMut<Heading> for PerHeading<T> {
    fn index_mut(&mut self, heading: Heading) -> &mut T {
        &mut self.0[heading as usize]
    }
}

impl Lane {
    pub fn reversed(self) -> Self {
        Self {
            heading: self.heading.reversed(),
            ..self
        }
    }
}

impl Stretch {
    pub fn length(&self) -> Rational {
        &self.far - &self.near
    }

    /// The same track, on the opposite lane.
    pub fn reversed(&self, layout: &Layout) -> Self {
        let length = layout.length(self.lane);
        Self {
            lane: self.lane.reversed(),
            near: length - &self.far,
            far: length - &self.near,
        }
    }
}

impl Layout {
    pub fn length(&self, lane: Lane) -> &Rational {
        &self.pieces[lane.piece].length
    }

    pub fn marks(&self, lane: Lane) -> &[Mark] {
        &self.pieces[lane.piece].marks[lane.heading]
    }

    pub fn end(&self, lane: Lane) -> NodeId {
        self.pieces[lane.piece].starts[lane.heading.reversed()]
    }

    /// The lane that follows, with the switches as `settings` has them.
    pub fn onward(&self, lane: Lane, settings: &Table<PortId, Value>) -> Result<Lane, Barrier> {
        let Node {
            junction, lanes, ..
        } = &self.nodes[self.end(lane)];
        let arrival = lanes
            .iter()
            .position(|leaving| *leaving == lane.reversed())
            .expect("a node has its lanes");
        match junction {
            Junction::Buffer(_) => Err(Barrier::Buffer),
            Junction::Plain | Junction::Crossing(_) => {
                lanes.get(arrival ^ 1).copied().ok_or(Barrier::OpenEnd)
            }
            Junction::Switch(port) => {
                let branch = if settings[*port] == Value::Straight {
                    1
                } else {
                    2
                };
                match arrival {
                    0 => Ok(lanes[branch]),
                    _ if arrival == branch => Ok(lanes[0]),
                    _ => Err(Barrier::SwitchSetWrong),
                }
            }
        }
    }

    /// As ``the switch `points` ``.
    pub fn describe(&self, node: NodeId) -> String {
        match &self.nodes[node].junction {
            Junction::Plain => format!("the node `{}`", self.nodes[node].name),
            Junction::Buffer(name) => format!("the buffer stop `{name}`"),
            Junction::Switch(port) => format!("the switch `{}`", self.ports[*port].name),
            Junction::Crossing(name) => format!("the crossing `{name}`"),
        }
    }
}

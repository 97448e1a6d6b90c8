//! The layout and the state of a run, as the page draws them. `assets/server.js` has the same shapes as types.

use std::fmt;
use std::time::Duration;

use serde_json::{Value as Json, json};
use tmcrl_base::number::Rational;
use tmcrl_base::{Table, TableIndex};

use super::clock::Clock;
use crate::event::{Entry, Event};
use crate::layout::{Device, EngineId, Heading, Junction, Lane, Layout, Node, Piece, Port, PortId};
use crate::layout::{SensorKind, SignalKind, Stretch, Value};
use crate::session::{Ending, Session};
use crate::world::{Body, TrainId};

#[derive(Clone, Copy)]
pub enum State {
    Running,
    Paused,
    Ended,
}

pub struct Status {
    pub state: State,
    pub speed: Rational,
    pub lag: Duration,
}

/// A copy, so that the thread of the simulation does not have to spell it.
pub struct View {
    time: Rational,
    status: Status,
    ending: Option<Ending>,
    departure: Option<Entry>,
    settings: Table<PortId, Value>,
    levels: Table<EngineId, u8>,
    trains: Vec<(TrainId, Body, Rational)>,
    entries: Vec<Entry>,
    entry_count: u64,
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Running => "running",
            Self::Paused => "paused",
            Self::Ended => "ended",
        })
    }
}

impl Status {
    pub fn new(has_ended: bool, clock: &Clock, lag: Duration) -> Self {
        let state = match (has_ended, clock.is_paused) {
            (true, _) => State::Ended,
            (false, true) => State::Paused,
            (false, false) => State::Running,
        };
        Self {
            state,
            speed: clock.speed.clone(),
            lag,
        }
    }
}

/// By offsets on the piece, so it runs backward if `from` is the greater.
fn stretch(layout: &Layout, Stretch { lane, near, far }: &Stretch) -> Json {
    let offset = |distance: &Rational| match lane.heading {
        Heading::Forward => distance.to_f64(),
        Heading::Backward => (layout.length(*lane) - distance).to_f64(),
    };
    json!({ "piece": lane.piece.index(), "from": offset(near), "to": offset(far) })
}

pub fn layout(name: &str, layout: &Layout) -> Json {
    let whole = |lane: &Lane| {
        stretch(
            layout,
            &Stretch {
                lane: *lane,
                near: Rational::ZERO,
                far: layout.length(*lane).clone(),
            },
        )
    };
    let place = |node| layout.nodes[node].place;
    let piece = |Piece {
                     starts,
                     length,
                     bend,
                     ..
                 }: &Piece| {
        let from = place(starts[Heading::Forward]);
        let to = place(starts[Heading::Backward]);
        json!({ "from": from, "to": to, "length": length.to_f64(), "bend": bend })
    };
    let buffer =
        |node: &Node| matches!(node.junction, Junction::Buffer(_)).then(|| whole(&node.lanes[0]));
    let port = |port: &Port| {
        let along = |extent: &Stretch| vec![stretch(layout, extent)];
        let (kind, stretches, engine) = match &port.device {
            Device::Sensor(SensorKind::Position, extent) => ("position", along(extent), None),
            Device::Sensor(SensorKind::Optical, extent) => ("optical", along(extent), None),
            Device::Sensor(SensorKind::Direction, extent) => ("direction", along(extent), None),
            Device::Signal(SignalKind::Light, extent) => ("light", along(extent), None),
            Device::Signal(SignalKind::Gate, extent) => ("gate", along(extent), None),
            Device::Decoupler(extent) => ("decoupler", along(extent), None),
            Device::Switch(node) => (
                "switch",
                layout.nodes[*node].lanes.iter().map(whole).collect(),
                None,
            ),
            Device::Throttle(engine) => ("throttle", Vec::new(), Some(engine.index())),
            Device::Gear(engine) => ("gear", Vec::new(), Some(engine.index())),
            Device::Function(engine) => ("function", Vec::new(), Some(engine.index())),
        };
        json!({ "name": port.name, "kind": kind, "stretches": stretches, "engine": engine })
    };
    let vehicles = layout.vehicles.values();
    json!({
        "name": name,
        "pieces": Vec::from_iter(layout.pieces.values().map(piece)),
        "buffers": Vec::from_iter(layout.nodes.values().filter_map(buffer)),
        "ports": Vec::from_iter(layout.ports.all().values().map(port)),
        "vehicles": Vec::from_iter(vehicles.map(|vehicle| {
            json!({ "name": vehicle.name, "length": vehicle.length.to_f64(), "engine": vehicle.engine.map(TableIndex::index) })
        })),
    })
}

impl View {
    pub fn new(
        session: &Session<'_>,
        status: Status,
        entries: Vec<Entry>,
        entry_count: u64,
    ) -> Self {
        let layout = session.layout();
        let world = session.world();
        let setting = |(id, port): (PortId, &Port)| {
            if port.is_sensor() {
                session.value(id)
            } else {
                world.setting(id)
            }
        };
        Self {
            time: session.now().clone(),
            status,
            ending: session.ending().cloned(),
            departure: session
                .departure()
                .map(|departure| departure.command.clone()),
            settings: layout.ports.all().iter().map(setting).collect(),
            levels: layout
                .engines
                .ids()
                .map(|engine| world.level(engine))
                .collect(),
            trains: world
                .trains()
                .map(|(id, body, speed)| (id, body, speed.clone()))
                .collect(),
            entries,
            entry_count,
        }
    }

    pub fn json(&self, layout: &Layout) -> Json {
        let train = |(id, body, speed): &(TrainId, Body, Rational)| {
            let members = body.members.iter().map(
                |member| json!({ "vehicle": member.vehicle.index(), "turned": member.is_turned }),
            );
            json!({
                "vehicle": id.index(),
                "speed": speed.to_f64(),
                "wrecked": matches!(self.ending, Some(Ending::Critical(own)) if own.trains().contains(id)),
                "members": Vec::from_iter(members),
                "stretches": Vec::from_iter(body.stretches.iter().map(|extent| stretch(layout, extent))),
            })
        };
        let entry = |entry: &Entry| {
            let kind = match entry.event {
                Event::Reading(_) => "reading",
                Event::Command(..) => "command",
                Event::Fault(_) => "fault",
                Event::Critical(_) => "critical",
                Event::Shunting(_) => "shunting",
            };
            json!({ "time": entry.time.to_f64(), "action": entry.action(layout), "kind": kind, "givenBy": entry.given_by() })
        };
        json!({
            "time": self.time.to_f64(),
            "state": self.status.state.to_string(),
            "speed": self.status.speed.to_string(),
            "lag": self.status.lag.as_secs_f64(),
            "ending": self.ending.as_ref().map(|ending| ending.cause(layout)),
            "departure": self.departure.as_ref().map(entry),
            "values": Vec::from_iter(self.settings.values().map(Value::to_string)),
            "levels": Vec::from_iter(self.levels.values()),
            "trains": Vec::from_iter(self.trains.iter().map(train)),
            "entries": Vec::from_iter(self.entries.iter().map(entry)),
            "seen": self.entry_count,
        })
    }
}

//! What happens in a run, and how it is spelt.

use tmcrl_base::number::Rational;

use super::layout::{Layout, Message, NodeId, PieceId, PortId};
use super::world::TrainId;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub time: Rational,
    pub event: Event,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    Reading(Message),
    Command(Message, Origin),
    Fault(Fault),
    Critical(Critical),
    /// No part of a trace.
    Shunting(Shunting),
}

/// Who gives a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Controller,
    /// The `commands` of the layout.
    Timetable,
    /// A person at the page.
    Hand,
    /// A client of the control port.
    Program,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Missed(PortId),
    Spurious(PortId),
    Stuck(PortId),
    Lost(Message),
    Late(Message),
}

/// Of those at one instant, the least is the one that is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Critical {
    /// The trains are in alphabetical order.
    Collision([TrainId; 2], Impact),
    Derailment(TrainId, Mishap, NodeId),
    /// A train runs into its own side.
    Tangle(TrainId, NodeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Impact {
    Sideways(NodeId),
    HeadOn(PieceId),
    /// With the train that is behind.
    FromBehind(TrainId, PieceId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mishap {
    OffTheEnd,
    Trailing,
    ThrownUnder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shunting {
    Coupled([TrainId; 2]),
    /// With the train that it was a part of.
    Uncoupled(TrainId, TrainId),
    Halted(TrainId, NodeId),
}

impl Entry {
    pub fn is_traced(&self) -> bool {
        !matches!(self.event, Event::Shunting(_))
    }

    /// Who gave it, if it is a command that no controller gave. The words follow "given by".
    pub fn given_by(&self) -> Option<&'static str> {
        match self.event {
            Event::Command(_, Origin::Timetable) => Some("the timetable"),
            Event::Command(_, Origin::Hand) => Some("hand"),
            Event::Command(_, Origin::Program) => Some("a program"),
            _ => None,
        }
    }

    /// As a trace has it; shunting is in words.
    pub fn action(&self, layout: &Layout) -> String {
        let ports = &layout.ports;
        let name = |train: TrainId| train.name(layout);
        match self.event {
            Event::Reading(message) | Event::Command(message, _) => ports.spell(message),
            Event::Fault(Fault::Missed(port)) => format!("missed({})", ports[port].name),
            Event::Fault(Fault::Spurious(port)) => format!("spurious({})", ports[port].name),
            Event::Fault(Fault::Stuck(port)) => format!("stuck({})", ports[port].name),
            Event::Fault(Fault::Lost(command)) => format!("lost({})", ports.spell(command)),
            Event::Fault(Fault::Late(command)) => format!("late({})", ports.spell(command)),
            Event::Critical(critical) => critical.action(layout),
            Event::Shunting(Shunting::Coupled([a, b])) => {
                format!("{} couples to {}", name(a), name(b))
            }
            Event::Shunting(Shunting::Uncoupled(part, whole)) => {
                format!("{} uncouples from {}", name(part), name(whole))
            }
            Event::Shunting(Shunting::Halted(train, node)) => {
                format!("{} halts at {}", name(train), layout.describe(node))
            }
        }
    }
}

impl Critical {
    pub fn collision(a: TrainId, b: TrainId, impact: Impact) -> Self {
        match impact {
            Impact::Sideways(node) if a == b => Self::Tangle(a, node),
            _ => Self::Collision([a.min(b), a.max(b)], impact),
        }
    }

    pub fn trains(self) -> [TrainId; 2] {
        match self {
            Self::Collision(trains, _) => trains,
            Self::Derailment(train, ..) | Self::Tangle(train, _) => [train; 2],
        }
    }

    pub fn action(self, layout: &Layout) -> String {
        let [a, b] = self.trains().map(|train| train.name(layout));
        match self {
            Self::Derailment(..) => format!("derailment({a})"),
            Self::Collision(..) | Self::Tangle(..) => format!("collision({a}, {b})"),
        }
    }

    pub fn cause(self, layout: &Layout) -> String {
        let [a, b] = self.trains().map(|train| train.name(layout));
        match self {
            Self::Collision(_, Impact::Sideways(node)) => {
                format!("`{a}` and `{b}` collide at {}", layout.describe(node))
            }
            Self::Collision(_, Impact::HeadOn(piece)) => {
                format!(
                    "`{a}` and `{b}` collide head on, on `{}`",
                    layout.pieces[piece].name
                )
            }
            Self::Collision([first, _], Impact::FromBehind(behind, piece)) => {
                let (behind, ahead) = if behind == first { (a, b) } else { (b, a) };
                format!(
                    "`{behind}` runs into `{ahead}` from behind, on `{}`",
                    layout.pieces[piece].name
                )
            }
            Self::Derailment(_, mishap, node) => {
                let place = layout.describe(node);
                match mishap {
                    Mishap::OffTheEnd => format!("`{a}` runs off the end of the track at {place}"),
                    Mishap::Trailing => {
                        format!("`{a}` trails through {place}, which is set against it")
                    }
                    Mishap::ThrownUnder => format!("{place} is thrown under `{a}`"),
                }
            }
            Self::Tangle(_, node) => format!("`{a}` runs into itself at {}", layout.describe(node)),
        }
    }
}

//! Where and why a batch ends early, in a form that threads and processes can compare.

use serde::{Deserialize, Serialize};
use tmcrl_base::Exhaustion;

use crate::reach::{Abort, Restart, Stop};

/// The place of a successor in the order of a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Turn {
    /// Of its source in the batch.
    pub position: u32,
    /// Among the successors of that source.
    pub ordinal: u32,
}

impl Turn {
    pub const FIRST: Self = Self {
        position: 0,
        ordinal: 0,
    };
    /// After every successor.
    pub const END: Self = Self {
        position: u32::MAX,
        ordinal: u32::MAX,
    };

    /// In the same order, and cheaper to compare.
    #[inline]
    pub fn key(self) -> u64 {
        u64::from(self.position) << 32 | u64::from(self.ordinal)
    }
}

/// Of several, the least is the one that one thread would have met first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Halt {
    pub turn: Turn,
    pub cause: Cause,
}

impl Halt {
    pub fn earliest(halts: impl IntoIterator<Item = Option<Self>>) -> Option<Self> {
        halts.into_iter().flatten().min()
    }

    /// The turn of a halt, if there is one, and else the end of the batch.
    pub fn turn_of(halt: Option<Self>) -> Turn {
        halt.map_or(Turn::END, |halt| halt.turn)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Cause {
    /// The client has accepted what was found in the successor.
    Accepted,
    /// The successors of its source take more memory than each is allowed.
    AllowanceExceeded,
    Overflow,
    BoundExceeded(i64),
    Limit(Limit),
    /// Any other `Stop`. It is met again by following the route.
    Failure,
}

/// An `Exhaustion` that can be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Limit {
    Interrupt,
    Time,
    MachineMemory,
    Bytes(u64),
    States(u64),
}

impl Cause {
    /// The request to search again that it stands for, if any.
    pub fn restart(self) -> Option<Restart> {
        match self {
            Self::Overflow => Some(Restart::Overflow),
            Self::BoundExceeded(constant) => Some(Restart::BoundExceeded(constant)),
            _ => None,
        }
    }
}

impl From<Abort> for Cause {
    fn from(abort: Abort) -> Self {
        match abort {
            Abort::Restart(Restart::Overflow) => Self::Overflow,
            Abort::Restart(Restart::BoundExceeded(constant)) => Self::BoundExceeded(constant),
            Abort::Stop(Stop::Exhausted(exhaustion)) => Self::Limit(exhaustion.into()),
            Abort::Stop(_) => Self::Failure,
        }
    }
}

impl From<Exhaustion> for Limit {
    fn from(exhaustion: Exhaustion) -> Self {
        match exhaustion {
            Exhaustion::Interrupt => Self::Interrupt,
            Exhaustion::Time => Self::Time,
            Exhaustion::MachineMemory => Self::MachineMemory,
            Exhaustion::Bytes(limit) => Self::Bytes(limit),
            Exhaustion::States(limit) => Self::States(limit),
        }
    }
}

impl From<Limit> for Exhaustion {
    fn from(limit: Limit) -> Self {
        match limit {
            Limit::Interrupt => Self::Interrupt,
            Limit::Time => Self::Time,
            Limit::MachineMemory => Self::MachineMemory,
            Limit::Bytes(limit) => Self::Bytes(limit),
            Limit::States(limit) => Self::States(limit),
        }
    }
}

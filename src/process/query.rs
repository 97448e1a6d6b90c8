//! Queries, and the atoms by which they observe a system.

use tmcrl_base::table_indices;

use crate::{ProcessId, Sort};

table_indices!(ObservableId);

/// A query over conditions of type `T`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Query<T> {
    /// `A[] p`
    Invariantly(T),
    /// `E<> p`
    Possibly(T),
    /// `A<> p`
    Inevitably(T),
    /// `E[] p`
    PossiblyAlways(T),
    LeadsTo(T, T),
    Bounds(T, T),
    Share(T),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Deadlock,
    Timelock,
    /// The name of an action, a port, an event or `tau`. Its values, if given, are the arguments.
    After(String),
    /// A state or variable of a DEVS model or an automaton.
    Named(ObservableId),
    /// A parameter of the given process, or of any. The number of a copy, if given, is the argument.
    Parameter {
        process: Option<ProcessId>,
        name: String,
    },
}

/// Something that a query can name by its path, or by a unique suffix of it.
#[derive(Clone, Debug)]
pub struct Observable {
    /// An element of an array has its index in its last segment, as in `buffer[2]`.
    pub path: Vec<String>,
    pub sort: Sort,
}

impl<T> Query<T> {
    pub fn conditions(&self) -> Vec<&T> {
        match self {
            Self::Invariantly(p)
            | Self::Possibly(p)
            | Self::Inevitably(p)
            | Self::PossiblyAlways(p)
            | Self::Share(p) => vec![p],
            Self::LeadsTo(p, q) | Self::Bounds(p, q) => vec![p, q],
        }
    }

    pub fn try_map<U, E>(&self, mut map: impl FnMut(&T) -> Result<U, E>) -> Result<Query<U>, E> {
        Ok(match self {
            Self::Invariantly(p) => Query::Invariantly(map(p)?),
            Self::Possibly(p) => Query::Possibly(map(p)?),
            Self::Inevitably(p) => Query::Inevitably(map(p)?),
            Self::PossiblyAlways(p) => Query::PossiblyAlways(map(p)?),
            Self::LeadsTo(p, q) => Query::LeadsTo(map(p)?, map(q)?),
            Self::Bounds(p, q) => Query::Bounds(map(p)?, map(q)?),
            Self::Share(p) => Query::Share(map(p)?),
        })
    }

    pub fn map<U>(&self, mut map: impl FnMut(&T) -> U) -> Query<U> {
        let Ok(query) = self.try_map(|condition| Ok::<U, std::convert::Infallible>(map(condition)));
        query
    }
}

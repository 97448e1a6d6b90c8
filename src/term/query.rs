//! Queries, and the atoms by which they observe a system. Specifications state them, and models
//! answer them.

use tmcrl_base::table_indices;

table_indices!(
    /// A state, variable or place that a query can name.
    ObservableId,
    /// A process equation.
    ProcessId
);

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

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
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

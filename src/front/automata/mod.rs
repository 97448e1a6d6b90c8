//! Networks of timed automata (Alur and Dill 1994) in TChecker's `.tck` format.

mod access;
mod lower;
mod parameters;
mod read;
mod symbolic;
mod write;

use std::ops::RangeInclusive;

use indexmap::IndexMap;

pub use parameters::Parameter;
pub use read::outline::Outline;
pub use read::read;
pub use symbolic::with_symbolic_parameters;
pub use write::{
    Namespace, Vocabulary, Written, actions, constant, large_time, misfit, plain_name, range,
    termination, times, unbounded_integers, write, write_named, written_warnings,
};

use tmcrl_base::Table;
use tmcrl_base::source::Diagnostic;
use tmcrl_model::{
    ComponentId, DeadlineOwners, Edge, EdgeId, Location, LocationId, RealId, SlotId, Sync, SyncId,
    Value,
};

/// The attribute of a system whose invariants do not show which actions have its deadlines.
const FLATTENED: &str = "flattened";

/// A checked file, with its guards and statements compiled.
#[derive(Clone, Default)]
pub struct Automata {
    pub name: String,
    pub warnings: Vec<Diagnostic>,
    /// One for each process.
    pub outline: Vec<Outline>,
    deadline_owners: DeadlineOwners,
    events: Vec<String>,
    /// One for each element of an array.
    integers: Table<SlotId, Integer>,
    /// How many slots after the integers hold the local variables of statements.
    locals: usize,
    clocks: Table<RealId, String>,
    processes: Table<ComponentId, Process>,
    edges: Table<EdgeId, Edge>,
    syncs: Table<SyncId, Sync>,
    labels: IndexMap<String, Vec<(ComponentId, LocationId)>>,
}

#[derive(Clone)]
struct Integer {
    name: String,
    range: RangeInclusive<Value>,
    initial: Value,
}

#[derive(Clone)]
struct Process {
    name: String,
    locations: Table<LocationId, Location>,
    initial: Vec<LocationId>,
}

impl Automata {
    /// The names that `after` may be given.
    pub fn events(&self) -> Vec<String> {
        self.events.clone()
    }
}

//! How large a system may be that is written as process equations.

/// For the search that finds its discrete states, each of which becomes a process.
pub const MAX_FLATTENED_STATES: u64 = 20_000;

/// Each becomes a summand, and a proof sets every summand against those of the other side.
pub const MAX_FLATTENED_EDGES: usize = 20_000;

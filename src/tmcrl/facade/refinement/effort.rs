//! Bounds on the searches for a refinement. No value here can make a verdict wrong.

/// What one search may spend: the states that it stores, and the prover's work on polyhedra.
#[derive(Clone, Copy)]
pub struct Effort {
    pub states: u64,
    pub work: u64,
}

/// A search that is longer may never end, so a simulation is tried before it goes on.
pub const BEFORE_SIMULATION: Effort = Effort {
    states: 500_000,
    work: 1_000_000,
};

/// Afterwards, if the data may grow without end and the user has set no limit. The work is that of a query.
pub const AFTER_SIMULATION: Effort = Effort {
    states: 2_000_000,
    work: 24_000_000,
};

/// For a timelock, which can only add a warning. A part of the verdict's own search is allowed on top.
pub const FOR_A_WARNING: Effort = Effort {
    states: 20_000,
    work: 500_000,
};

/// To look for a timelock in a zone costs about this many times as much as to find the zone.
pub const COST_OF_TIMELOCKS: u64 = 8;

/// A state that holds terms of a data type counts as this many, since it is slower to make.
pub const COST_OF_TERMS: u64 = 10;

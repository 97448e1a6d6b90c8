//! Bounds on the searches for a refinement. No value here can make a verdict wrong.

/// What one search may spend: the states that it stores, and the prover's work on polyhedra.
#[derive(Clone, Copy)]
pub struct Effort {
    pub states: u64,
    pub work: u64,
}

/// A search that is longer may never end, so a simulation is tried before it goes on.
pub const BEFORE_SIMULATION: Effort = Effort {
    states: 100_000,
    work: 3_000_000,
};

/// Afterwards, unless the user has set a limit. The work is that of a query.
pub const AFTER_SIMULATION: Effort = Effort {
    states: 2_000_000,
    work: 24_000_000,
};

/// For a timelock, which can only add a warning. The verdict's own search is allowed on top.
pub const FOR_A_WARNING: Effort = Effort {
    states: 50_000,
    work: 500_000,
};

/// A state that holds terms of a data type counts as this many, since it is slower to make.
pub const COST_OF_TERMS: u64 = 10;

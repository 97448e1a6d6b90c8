//! How much effort goes into the sides of a `refines` claim. No value here can make a verdict wrong.

/// How far runs of `tau`s are followed.
#[derive(Clone, Copy)]
pub struct Extent {
    /// Each new run is compared with all earlier ones.
    pub runs: usize,
    /// The steps of one run.
    pub length: usize,
}

/// From any state at all. Where there are more runs, most start in states that are never reached.
pub const FROM_ANY_STATE: Extent = Extent {
    runs: 64,
    length: 48,
};

/// From one control state. A loop that counts or ticks makes one run longer and longer, and shows
/// itself by that long before there are many runs.
pub const FROM_A_CONTROL_STATE: Extent = Extent {
    runs: 600,
    length: 48,
};

/// From the states that a trace with values leads to, where the time of its next action ends a loop.
pub const ALONG_A_TRACE: Extent = Extent {
    runs: 1_500,
    length: 1_500,
};

/// Where the runs have no end. Each multiplies the summands.
pub const SHORT_RUNS: Extent = Extent {
    runs: 24,
    length: 24,
};

/// The same with data types, where each step makes the terms deeper and a proof slower.
pub const SHORT_RUNS_WITH_DATA: Extent = Extent {
    runs: 24,
    length: 1,
};

/// The prover's work for the runs of `tau`s, and again for the sets of states. It is about a second.
pub const MAX_WORK: u64 = 3_000_000;

/// To substitute into this many symbols costs about as much as one unit of that work.
pub const SYMBOLS_PER_WORK: u64 = 4;

/// The summands that the right side may get by being taken one control state, or one set of them,
/// at a time. Each meets every summand of the left that has its action.
pub const MAX_SUMMANDS: usize = 1_000;

/// The states of the right side that are followed at once. Each has a copy of its clocks and data.
pub const MAX_WIDTH: usize = 6;

/// The monitor refuses an action by one summand for each control state, so that a search knows
/// where a clock is read. It has no more such summands for one action than these.
pub const MAX_REFUSALS: usize = 256;

/// A guard with no more bounds on times than these has few cases, however they are multiplied out.
pub const FEW_BOUNDS: usize = 6;

/// Any other is split into up to this many convex pieces, each a summand.
pub const MAX_PIECES: usize = 256;

/// The prover's work for all those pieces. Disjunctions over data multiply the cases that it tries.
pub const MAX_SPLITTING_WORK: u64 = 1_000_000;

/// A failure names up to this many actions that the right side could do instead.
pub const MAX_OFFERS: usize = 6;

/// For a run to a timelock that the engine cannot search for, which only adds a warning.
pub const MAX_TIMELOCK_WORK: u64 = 500_000;

/// The values that stand for a data type in a search for a counterexample. Two tell a datum that is
/// lost or out of order, and each more multiplies the states.
pub const SAMPLES: usize = 2;

/// A summand has no more variables than these that take those values. The others take one.
pub const MAX_SAMPLED_VARIABLES: usize = 4;

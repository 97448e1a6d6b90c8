//! How much effort goes into the right side of a `refines` claim. No value here can make a verdict
//! wrong.

/// How far runs of `tau`s are followed.
#[derive(Clone, Copy)]
pub struct Extent {
    /// Each new run is compared with all earlier ones.
    pub runs: usize,
    /// The steps of one run.
    pub length: usize,
}

/// From any state. A loop that counts or ticks makes one run longer and longer, and shows itself
/// by that long before there are many runs.
pub const FROM_ANY_STATE: Extent = Extent {
    runs: 600,
    length: 48,
};

/// From the states that a trace with values leads to, where the time of its next action ends a loop.
pub const ALONG_A_TRACE: Extent = Extent {
    runs: 1_500,
    length: 1_500,
};

/// The prover's work for either, which is about a second.
pub const MAX_SILENT_WORK: u64 = 3_000_000;

/// Where the runs do not end, only this many of the shortest are used. Each multiplies the summands.
pub const RUNS_OF_AN_ENDLESS_CLOSURE: usize = 24;

/// The monitor refuses an action by one summand for each control state, so that a search knows
/// where a clock is read. It has no more such summands for one action than these.
pub const MAX_REFUSALS: usize = 256;

/// A failure names up to this many actions that the right side could do instead.
pub const MAX_OFFERS: usize = 6;

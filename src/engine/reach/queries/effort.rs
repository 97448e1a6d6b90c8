//! How much effort the queries spend on each method. No value here can make an answer wrong.

/// Cycles are first looked for after this many states, so a small graph is looked at only once.
pub const FIRST_CYCLE_CHECK: usize = 256;
/// They are looked for again whenever the states have grown by this factor, so that all those looks
/// together cost little more than the last.
pub const PAUSE_GROWTH: usize = 4;
/// The cycles that one look tries to repeat. Each try is a call of the solver.
pub const MAX_TRIED_CYCLES: usize = 4;
/// The search with subsumption expands one state for this many of the one without, so it costs a few
/// percent where it does not help.
pub const SUBSUMPTION_SHARE: usize = 16;
/// The states that the check for a model without runs may store, beyond those of the answer.
pub const HINT_STATES: u64 = 100;

/// Each discrete state keeps this many sets apart before it joins the others.
pub const EXACT_SETS: usize = 3;
/// The prover's work for one attempt at widening: an eighth of what an unlimited search may do.
pub const WIDENING_WORK: u64 = 3_000_000;

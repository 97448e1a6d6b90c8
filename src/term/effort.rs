//! How hard the rewriter and the prover try. Past a bound they give up, and never guess.

// Rewriting.

/// Rules applied for one normal form. What was rewritten before is remembered, and costs none.
pub const MAX_REWRITES: usize = 1_000_000;
/// Rules applied to an open term, which is rewritten only in the hope of a shorter one.
pub const MAX_OPEN_REWRITES: usize = 1_000;
/// Terms in one store, which then takes some gigabytes.
pub const MAX_STORED_TERMS: usize = 100_000_000;
/// Reading the clock takes about as long as one rewrite.
pub const REWRITES_PER_POLL: u32 = 1_024;
/// The prover tries each value of a constructor sort that has at most this many.
pub const MAX_LISTED_VALUES: usize = 64;

//! How far the proofs of branching bisimilarity go. Beyond these, another method is tried, or the
//! verdict is unknown.

use crate::effort::Extent;

/// The passes over all attacks. A loss moves back by one step in each, and over unbounded data it may
/// do so for ever.
pub const MAX_SWEEPS: usize = 256;
/// The losses of one attack in one cell, after which further ones are widened.
pub const WIDENING_DELAY: usize = 3;
/// The times that the cone of one attack grows in one cell. A silent loop over unbounded data that
/// has no measure may add to it for ever.
pub const MAX_CONE_GROWTHS: usize = 12;
/// The work of one fixed point, with the graph that it is computed on, and what each cell adds to that.
pub const FIXPOINT_WORK: u64 = 4_000_000;
pub const FIXPOINT_WORK_PER_CELL: u64 = 40_000;
/// With maps the first is less by this factor: their rewriting is not counted, and their losses seldom settle.
pub const MAP_PENALTY: u64 = 10;
/// A few exact sets for each control state, as a protocol has whose data are only passed on. A system
/// that has endless sets soon has too many for one control state.
pub const FEW_EXACT_SETS: Extent = Extent {
    per_control_state: 8,
    regions: 20_000,
    work: 30_000_000,
};
/// The last resort, for counters with bounds.
pub const MANY_EXACT_SETS: Extent = Extent {
    per_control_state: 64,
    regions: 3_000,
    work: 3_000_000,
};
/// The states near the start in which a difference is sought: few at first, since most differences
/// show early.
pub const NEAR_START: Extent = Extent {
    per_control_state: 4,
    regions: 60,
    work: 100_000,
};
pub const FAR_FROM_START: Extent = Extent {
    per_control_state: 16,
    regions: 1_000,
    work: 1_000_000,
};
/// The work of seeking a difference in either of those, for all values of the claim's variables.
pub const MAX_SAMPLING_WORK: u64 = 4_000_000;
/// The values that an attacker tries for one variable. Two are enough to tell an order or a mix-up.
pub const SAMPLES_OF_SUMS: usize = 2;
/// The same for a variable of the claim, which may be a whole list. The first list is empty.
pub const SAMPLES_OF_CLAIMS: usize = 4;
/// The work of a proof of strong bisimilarity, which is tried where both sides have as many `tau`s.
/// Their product then has many pairs that are not related, and a strong game has fewer.
pub const MAX_STRONG_WORK: u64 = 8_000_000;
/// The states on which the terms of a conjecture are evaluated. One that fits is then tried on all.
pub const MAX_EXAMPLES: usize = 24;
/// The symbols of such a term. Five lists can be appended to each other with this many.
pub const MAX_CONJECTURE_SIZE: usize = 9;
/// The state mappings that are tried in turn, each with larger terms.
pub const MAX_CONJECTURES: usize = 2;
/// The work of finding one.
pub const MAX_CONJECTURE_WORK: u64 = 8_000_000;
/// The states that the defender tries in an experiment, to answer one attack.
pub const MAX_DEFENDER_STATES: usize = 256;
/// The work of shortening the conditions of a state mapping, which is only for the reader.
pub const MAX_MAPPING_WORK: u64 = 400_000;
/// The truth values that such a condition may compare with each other. Each pair is a test to try.
pub const MAX_COMPARED_FLAGS: usize = 8;

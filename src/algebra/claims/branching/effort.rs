//! How far the proofs of branching bisimilarity go. Beyond these, another method is tried, or the
//! verdict is unknown.

use crate::effort::Extent;

/// The passes over all attacks. A loss moves back by one step in each, and over unbounded data it may
/// do so for ever.
pub const MAX_SWEEPS: usize = 256;
/// The times that the cone of one attack grows in one cell. A silent loop over unbounded data that
/// has no measure may add to it for ever.
pub const MAX_CONE_GROWTHS: usize = 12;
/// The work of one fixed point, with the graph that it is computed on.
pub const MAX_FIXPOINT_WORK: u64 = 4_000_000;
/// A few exact sets for each control state, as a protocol has whose data are only passed on.
pub const EXACT_STATES: Extent = Extent {
    per_control_state: 6,
    regions: 2_000,
    work: 1_500_000,
};
/// The states near the start in which a difference is sought: few at first, since most differences
/// show early.
pub const SAMPLED_STATES: [Extent; 2] = [
    Extent {
        per_control_state: usize::MAX,
        regions: 60,
        work: 100_000,
    },
    Extent {
        per_control_state: usize::MAX,
        regions: 1_000,
        work: 1_000_000,
    },
];
/// The values that an attacker tries for one variable. Two are enough to tell an order or a mix-up.
pub const SAMPLES_OF_SUMS: usize = 2;
/// The same for a variable of the claim, which may be a whole list. The first list is empty.
pub const SAMPLES_OF_CLAIMS: usize = 4;
/// The work of a proof of strong bisimilarity, which is tried where both sides have as many `tau`s.
/// Their product then has many pairs that are not related, and a strong game has fewer.
pub const MAX_STRONG_WORK: u64 = 1_000_000;
/// The states that the defender tries in an experiment, to answer one attack.
pub const MAX_DEFENDER_STATES: usize = 256;
/// The work of shortening the conditions of a state mapping, which is only for the reader.
pub const MAX_MAPPING_WORK: u64 = 400_000;
/// The truth values that such a condition may compare with each other. Each pair is a test to try.
pub const MAX_COMPARED_FLAGS: usize = 8;

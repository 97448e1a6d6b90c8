//! The bounds on the search for reasons. Work is counted as by `Prover::work`.

/// For cutting one invariant down, and again for the reasons of the steps under it. That is a few
/// times what finding an invariant may take, since each fact is tried on its own. Beyond it, the
/// invariant is shown whole, and reasons name more than they need to.
pub const WORK_FOR_REASONS: u64 = 3_000_000;

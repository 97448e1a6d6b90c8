//! How much work and space the analyses of a net may take.

/// Pairs of a higher and a lower transition, with those that follow from others. The closure of a
/// chain of priorities is quadratic in its length.
pub const MAX_PRIORITIES: usize = 100_000;

/// The steps that each method for place invariants may take, each about one comparison of two
/// machine words. That is about a second.
pub const INVARIANT_STEPS: u64 = 100_000_000;
/// The steps that arithmetic on one entry of a row counts for.
pub const STEPS_PER_ENTRY: u64 = 20;
/// The rows of Farkas's method. There can be exponentially many semiflows.
pub const MAX_ROWS: usize = 20_000;

/// Up to this many clocks cost little, and are easier to read if each belongs to one transition.
pub const MAX_UNSHARED_CLOCKS: usize = 6;
/// The steps for the invariants that show which clocks can be shared. Sharing only saves time, so
/// little is spent on it.
pub const SHARING_STEPS: u64 = INVARIANT_STEPS / 20;
/// The invariants that sharing tries for each place.
pub const MAX_INVARIANTS_PER_PLACE: usize = 16;

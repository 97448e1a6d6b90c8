//! The bounds on the work that one step, or one pass over a model, may take.

/// The disjuncts of a condition on clocks. Each is a zone, and their number can be exponential in
/// the size of the condition.
pub(crate) const MAX_CASES: usize = 4096;

/// The iterations of all `while` loops in one step, beyond which they are taken not to end.
pub(crate) const MAX_LOOP_ITERATIONS: u32 = 10_000_000;

/// The values of one pick. Each is a step, so more would stall a search within one state.
pub(crate) const MAX_PICKS: i64 = 10_000_000;

/// The cases into which an action is split. Each becomes an edge, so one with more is left whole.
pub(crate) const MAX_LABEL_CASES: usize = 256;

/// Up to this many cases are read one after the other, since a binary search would save nothing.
pub(crate) const FEW_CASES: usize = 16;

/// With fewer edges from one location, testing each costs less than the allocation for an index.
pub(crate) const MIN_INDEXED_EDGES: usize = 256;

/// About this many slots can be compared with zero in the time that the test of one edge takes.
pub(crate) const SLOTS_PER_EDGE_TEST: usize = 16;

/// The combinations of edges and picks that are tried between two polls of the budget. Most states
/// have fewer, and pay nothing.
pub(crate) const CHOICES_PER_POLL: u32 = 256;

//! How large a file may grow. A model that needs more is refused.

/// The edges that the passes may make, each a line of the file.
pub const MAX_EDGES: usize = 1_000_000;
/// The cases into which the state may split one deadline. Its process has an edge for each two.
pub const MAX_DEADLINE_CASES: usize = 1_000;
/// The edges that the disjunctions of one guard may become, which can be exponentially many.
pub const MAX_GUARD_CASES: usize = 4_096;
/// A minimum repeats its operands, so nested ones grow fast.
pub const MAX_EXPRESSION_BYTES: usize = 1 << 20;

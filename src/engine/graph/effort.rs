//! Bounds on the work of labelling a graph. Beyond them a label says less, and is still true.

/// Shown arcs times clocks. The range of a clock on an arc takes a quantifier elimination, so a
/// larger graph goes without them.
pub const MAX_CLOCK_RANGES: usize = 10_000;

/// Arcs whose arguments depend on reals. The prover is asked on each whether an argument has only
/// one value there, so in a larger graph the arguments stay terms.
pub const MAX_EVALUATED_ARCS: usize = 10_000;

/// Labelling a state or an arc takes microseconds, so the budget is polled once for this many.
pub const LABELS_BETWEEN_POLLS: usize = 64;

//! The kinds of timed bisimilarity.

/// When the two sides of an equation count as equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equivalence {
    Strong,
    /// As `Branching`, but first actions and first idling match strongly. That makes it a congruence.
    RootedBranching,
    /// A `tau` that takes away no choice is not seen (Fokkink, Pang and Wijs 2005). No claim of a
    /// file is of this kind, but a comparison of two files is.
    Branching,
}

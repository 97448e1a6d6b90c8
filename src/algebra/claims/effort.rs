// The search for a relation. Beyond these, another method is tried.

/// The work of one attempt at a relation, or at a lemma.
pub const MAX_RELATION_WORK: u64 = 2_000_000;

/// The work of all attempts that guess with maps. Most are lost at once, and a few take all theirs.
pub const MAX_WORK_WITH_MAPS: u64 = 8_000_000;

/// The regions of one attempt. Each step looks through all of them for one that is unchecked.
pub const MAX_REGIONS: usize = 2_000;

/// The maps by which parameters are guessed to be related. Each takes an attempt.
pub const MAX_GUESSED_MAPS: usize = 16;

/// The guesses with maps in one attempt. There are some for each triple of parameters.
pub const MAX_GUESSED_CALLS: usize = 200;

/// The ways in which one answer imitates an attack with the variables of its sum.
pub const MAX_IMITATIONS: usize = 8;

/// The times that an attempt is repeated with the condition whose absence lost it.
pub const MAX_STRENGTHENINGS: usize = 2;

/// The lemmas that are suggested together. Each takes another attempt.
pub const MAX_SUGGESTED_LEMMAS: usize = 3;

/// The values of a sort without constructors that a witness can tell apart.
pub const ELEMENTS: usize = 3;

/// The work of following all short paths of a game with data, for a counterexample.
pub const MAX_UNROLLING_WORK: u64 = 200_000;

/// The attacks on those paths that are replayed. One may have an answer that the prover missed.
pub const MAX_UNROLLING_REPLAYS: usize = 24;

//! The bounds of the search, with their reasons. None of them changes a verdict.

use std::time::Duration;

/// For each process, a batch has at most so many sources, whose successors take at most so many
/// bytes. That keeps them within the cache.
pub const MAX_SOURCES: usize = 16_384;
pub const BATCH_BYTES: usize = 8 << 20;

/// The bytes that the successors of one source may take in a batch. The allowance is doubled as
/// needed; beyond the largest, the search goes on without batches.
pub const FIRST_ALLOWANCE: usize = 256;
pub const MAX_ALLOWANCE: usize = 64 << 20;

/// A source is expanded even if a successor in the same batch covers it. To keep that waste small,
/// a batch is at most this fraction of all that came before.
pub const RAMP: usize = 32;

/// With fewer sources, a batch costs more than it would to expand them directly.
pub const SMALL_BATCH: usize = 64;

/// The least work that is shared among threads. Waking one takes a fraction of this.
pub const WORTH_SHARING: Duration = Duration::from_micros(200);

/// Each thread has this many shards and this many chunks of a batch, so that none waits long for
/// the last of them.
pub const SHARES_PER_THREAD: usize = 8;
pub const MAX_SHARES: usize = 128;

/// A thread that expands a batch polls the budget after this many successors.
pub const SUCCESSORS_BETWEEN_POLLS: u32 = 1024;

/// Nodes are hurried while those that were expanded in vain outnumber the others by more than this.
pub const PATIENCE: i64 = 128;
/// For so many hurried nodes one of the oldest has its turn, as ever larger zones need have no end.
pub const MAX_HURRIED_IN_A_ROW: usize = 64;

/// Without a limit of the user's, a search gives up if counters still grow when it has this many
/// states or bytes, or twice as many, and so on.
pub const GROWING_STATES: usize = 1_000_000;
pub const GROWING_BYTES: usize = 128 << 20;
/// A height that a counter reached within this fraction of the search is an old one.
pub const EARLY_FRACTION: usize = 16;
/// One path can pass most of the stored states, and growth is looked for just when memory may be
/// used up. So only its last states are copied, up to this size.
pub const MAX_PATH_BYTES: usize = 8 << 20;
/// A look for growth reads as many states as the search has stored, and this many more slots. Else
/// a net with many places would take far longer to look at than to search.
pub const GROWTH_SLOT_READS: usize = 1 << 27;

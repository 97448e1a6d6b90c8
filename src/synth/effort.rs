//! How much work each synthesis may do on its own account. Work is counted, so that no result
//! depends on the machine unless the user sets a limit of time.

use std::time::Duration;

// Supervisors

/// The markings in which a supervisor is checked, unless the user sets a limit. A place invariant
/// has proved it already, so the search need not be long.
pub const MAX_CHECKED_MARKINGS: u64 = 100_000;

// Regions of parameters

/// The search, and then its check, each leave one part in this many of the time that is left, so
/// that what is proved can still be stated.
pub const SPARED_SHARE: u32 = 4;
/// What is proved of a region is still stated this long after a limit of time or an interrupt.
pub const TIME_TO_STATE_A_REGION: Duration = Duration::from_millis(500);
/// The prover's work that a check may do beyond what finding the region took.
pub const SPARE_WORK: u64 = 100_000;
/// The states that a search at one point may store beyond those that finding the region took.
pub const SPARE_STATES: u64 = 100_000;
/// The convex pieces on each side of a region in which a point is checked. Each costs a search.
pub const MAX_CHECKED_PIECES: usize = 4;
/// The boundaries on which a point is checked. Each costs a search.
pub const MAX_CHECKED_BOUNDARIES: usize = 8;
/// The ends of the undecided values that are tried on their own. An interval has two.
pub const MAX_ENDS: usize = 2;
/// The values of bounded integers that are searched one by one, where polyhedra leave them open.
pub const MAX_ENUMERATED_POINTS: usize = 1_024;
/// The polyhedra that are tried where enumeration can decide every value. They give a region in
/// one piece if they converge, but cost far more than zones.
pub const MAX_POLYHEDRA_BEFORE_ENUMERATION: u64 = 100;
/// The states of the search at one point, unless the user sets a limit.
pub const MAX_STATES_PER_POINT: u64 = 1_000_000;

/// The convex pieces of undecided values in which a refinement is tried by simulation. Each is a game.
pub const MAX_SIMULATED_PIECES: usize = 4;
/// The states and the prover's work for the timelocks of a refinement, which only add a warning.
pub const MAX_TIMELOCK_STATES: u64 = 20_000;
pub const MAX_TIMELOCK_WORK: u64 = 2_000_000;

// Controllers

/// The discrete states of the plant. What lies beyond is left unexplored: a controller avoids it,
/// and a proof that there is none takes it for harmless.
pub const MAX_VERTICES: usize = 20_000;
/// The states of the game on two copies of the plant, which grows with the square of the plant.
pub const MAX_TWIN_STATES: usize = 3_000;
/// The values that are tried on a port whose sort has infinitely many. Each is a further command.
pub const MAX_PORT_VALUES: usize = 24;
/// The points of a grid of delays. Each is a further decision in every belief.
pub const MAX_GRID_POINTS: i64 = 400;
/// The zones that a first search for a strategy may expand. Most succeed early, and a refutation
/// costs less than a long search in vain.
pub const BRIEF_SEARCH: usize = 5_000;
/// The zones that a search may expand once no refutation was found.
pub const THOROUGH_SEARCH: usize = 50_000;
/// The polyhedra that a search may expand, which cost far more than zones.
pub const SYMBOLIC_SEARCH: usize = 300;
/// The polyhedra of one check of a closed loop, unless the user sets a limit. They need not
/// converge, and a controller takes many checks.
pub const MAX_CHECKED_POLYHEDRA: u64 = 100;
/// The others with which a state of a controller is tried for merging, which is quadratic otherwise.
pub const MAX_MERGE_CANDIDATES: usize = 16;
/// Beyond this many states, a controller that only goes by its clock is worth a try.
pub const READABLE_CONTROLLER_STATES: usize = 12;
/// A controller with more states is of no use to a reader, and slow to check.
pub const MAX_CONTROLLER_STATES: usize = 2_000;

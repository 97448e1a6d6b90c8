//! Typed specifications, linear processes, claims and derivations, as plain data, and the meaning
//! of their data terms.

mod alphabet;
mod blind_spots;
pub mod data;
pub mod derivation;
pub mod devs;
pub mod evidence;
pub mod invariant;
mod levels;
pub mod linear;
mod linearisation;
mod lower;
mod recursion;
mod tree;

pub use blind_spots::blind_spots;
pub use linearisation::{Caveat, Linearisation, MAX_WARNINGS_OF_A_KIND};
pub use lower::{Focus, Scope, Theory, flow};
pub use recursion::Recursion;
pub use tmcrl_term::query::{Atom, ObservableId, ProcessId, Query};
pub use tmcrl_term::question::{Observed, Question};
pub use tree::*;

//! Specifications with their names resolved and their sorts checked, and the printing of syntax.

mod alphabet;
mod blind_spots;
mod check;
mod cycles;
pub mod data;
pub mod devs;
pub mod invariant;
mod levels;
pub mod linear;
mod lower;
mod migrate;
mod question;
mod recursion;
mod tree;

pub use blind_spots::blind_spots;
pub use check::{Setting, check, check_as, check_queries, check_values};
pub use lower::{Focus, Scope, Theory, flow};
pub use migrate::migrate;
pub use question::{Observed, Question};
pub use recursion::Recursion;
pub use tmcrl_syntax::Dialect;
pub use tmcrl_term::query::{Atom, ObservableId, ProcessId, Query};
pub use tree::*;

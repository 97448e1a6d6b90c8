//! What every member stands on: typed indices, source text and diagnostics, exact numbers, and the
//! budget of a run.

mod budget;
mod components;
mod equivalence;
pub mod number;
pub mod operator;
pub mod source;
mod table;
mod verdict;

pub use budget::{Budget, Exhaustion};
pub use components::components;
pub use equivalence::Equivalence;
pub use table::{Table, TableIndex};
pub use verdict::Verdict;

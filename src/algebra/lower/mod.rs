//! From the typed tree to terms and e-graph nodes.

mod data;
mod flow;
mod process;
mod rate;
mod theory;

pub use data::Scope;
pub use process::{Lowering, Times};
pub use theory::Theory;

//! From the typed expressions of a specification to the terms of the logic.

mod data;
pub mod flow;
mod hazards;
mod laziness;
mod profiles;
mod rate;
mod theory;

pub use data::Scope;
pub use rate::Focus;
pub use theory::Theory;

//! Terms in normal form, and the decision procedures over them.

pub mod logic;
pub mod query;

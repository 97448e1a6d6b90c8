//! Terms in normal form, and the decision procedures over them.

mod effort;
pub mod logic;
pub mod query;
pub mod rewriter;
mod terms;

//! The e-graph (Willsey and others 2021), which is used where there is a choice.
//!
//! A term is put in, and the `laws` and `lemmas` add what is equal to it, until nothing is new or a
//! bound is reached. Then either the cheapest composition is extracted as a `plan`, before anything
//! is expanded, or the two sides of a claim are found in one class.
//!
//! Data are leaves in normal form, `+` and `||` take a list of operands, and bound variables are
//! named canonically. So no law is bare associativity, or substitutes under a binder.

mod alphabet;
mod alphabet_laws;
mod analysis;
mod bracketing;
mod congruence;
mod conversation;
mod explain;
mod insert;
mod language;
mod law;
mod laws;
mod lemmas;
mod matching;
mod plan;
mod saturate;
mod stuck;
mod summary;
#[cfg(test)]
mod tests;

pub use analysis::Setting;
pub use congruence::{are_the_same, estimated_summands, rewrite_to_each_other};
pub use plan::{Plan, plan};
pub use summary::Summaries;

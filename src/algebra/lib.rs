//! The process algebra: the e-graph and its rules, linear processes, invariants, and proofs.

mod claims;
mod derivation;
mod faults;
mod graph;
mod idling;
mod invariant;
mod linearise;
mod lower;
mod records;
mod reduce;
mod rules;
mod timed;
mod warnings;

pub use claims::{Decided, prove};
pub use invariant::invariant_of;
pub use linearise::{Refusal, Request, linearise};
pub use timed::{timed_model, untimed_model};

//! The process algebra: the e-graph and its rules, linear processes, invariants, and proofs.

mod claims;
mod derivation;
mod graph;
mod invariant;
mod linear;
mod linearise;
mod lower;
mod quote;
mod records;
mod reduce;
mod rules;
mod summand;
mod timed;
mod warnings;

pub use claims::{ProofStep, Verdict, Witness, decide};
pub use derivation::{Counts, DerivationStep};
pub use linearise::{Linearised, Refusal, Request, linearise};
pub use lower::{Scope, Theory};
pub use quote::{Speller, numeral};
pub use timed::{timed_model, untimed_model};

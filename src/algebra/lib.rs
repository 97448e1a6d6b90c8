//! The process algebra: the e-graph and its rules, linear processes, invariants, and proofs.

mod claims;
mod derivation;
mod faults;
mod graph;
mod idling;
mod invariant;
mod linearise;
mod lower;
mod quote;
mod records;
mod reduce;
mod rules;
mod timed;
mod warnings;

pub use claims::{Decided, ProofStep, Verdict, Witness, prove};
pub use derivation::{Counts, DerivationStep};
pub use invariant::invariant_of;
pub use linearise::{Linearised, Refusal, Request, linearise};
pub use quote::{Speller, numeral};
pub use timed::{timed_model, untimed_model};
pub use tmcrl_process::{Focus, Scope, Theory};

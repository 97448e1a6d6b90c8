//! The process algebra of timed µCRL (Groote and van Wamel 2001): linearisation in an e-graph,
//! invariants, proofs of claims, and the translation from absolute times to clocks.
//!
//! `lower` puts typed processes into the `graph`, the `rules` bring them into linear form, and
//! `reduce` has the rules that use an `invariant`. `linearise`, `claims` and `timed` start from
//! there.
//!
//! Every long loop polls the budget of the theory's prover, and the entries then give
//! [`Error::Exhausted`].

mod claims;
mod derivation;
mod effort;
mod error;
mod extract;
mod faults;
mod graph;
mod idling;
mod invariant;
mod linearise;
mod lineariser;
mod lower;
mod reduce;
mod rules;
mod timed;
mod warnings;

pub use claims::{Decided, prove};
pub use error::Error;
pub use invariant::invariant_of;
pub use linearise::{Refusal, linearise};
pub use lineariser::Request;
pub use timed::{timed_model, untimed_model};

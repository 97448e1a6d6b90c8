//! From terms, linear processes, derivations and evidence back to what a reader would have written.

mod arithmetic;
mod cases;
mod classic;
mod condition;
mod derivation;
pub mod document;
mod evidence;
mod invariant;
mod joint_sorts;
mod linearised;
mod process;
mod quoter;

mod specification;
mod speller;
mod timing;
pub mod walk;

pub use arithmetic::numeral;
pub use derivation::{Derivation, DerivationStep, Detail, Findings};
pub use evidence::{
    Open, ProofStep, Suggestion, Verdict, Witness, WitnessStep, statement, verdict,
};
pub use linearised::{Linearised, Readers, linearised};
pub use quoter::Quoter;
pub use speller::Speller;

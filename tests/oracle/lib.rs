//! A slow, obvious interpreter of the semantics of timed µCRL, and the random specifications on
//! which the lineariser and the prover are compared with it. It runs on the typed tree, and shares
//! neither numbers nor logic with what it tests.
//!
//! Beside it are random `automata`, and random `nets` with their firing rule.

mod automata;
pub mod bisimulation;
pub mod data;
mod generate;
pub mod nets;
mod reading;
pub mod rules;
pub mod samples;
pub mod semantics;

pub use automata::{Features, random_automata};
pub use bisimulation::{SAMPLED, difference};
pub use generate::{RandomComposition, RandomSpec, random_lemmas};
pub use reading::{load, load_with_multi_actions};

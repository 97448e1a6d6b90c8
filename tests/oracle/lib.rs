//! A slow, obvious interpreter of the semantics of timed µCRL, and the random specifications on
//! which the lineariser and the prover are compared with it. It runs on the typed tree, and shares
//! neither numbers nor logic with what it tests.
//!
//! Beside it are random `automata`, random `nets` with their firing rule, and `timed`, which decides
//! equivalences and inclusion of traces between any two of these.

mod automata;
pub mod bisimulation;
pub mod data;
mod generate;
pub mod nets;
pub mod pairs;
mod reading;
pub mod rules;
pub mod samples;
pub mod semantics;
pub mod timed;

pub use automata::{Features, random_automata};
pub use bisimulation::{SAMPLED, difference};
pub use generate::{RandomComposition, RandomSpec, random_lemmas};
pub use reading::{load, load_with_multi_actions};

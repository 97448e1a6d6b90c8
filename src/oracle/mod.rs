//! A slow, obvious interpreter of the semantics of timed µCRL, and the random specifications on
//! which the lineariser and the prover are compared with it. It runs on the typed tree, and shares
//! neither numbers nor logic with what it tests.
//!
//! Beside it are tools for the tests of every folder: `dice`, random `automata`, and `system`,
//! which drives the product's own search and simulator.

mod automata;
mod bisimulation;
mod data;
mod dice;
mod generate;
mod samples;
mod semantics;
mod system;
mod tests;

pub use automata::{Features, random_automata};
pub use bisimulation::{SAMPLED, difference};
pub use dice::{Dice, for_random_cases};
pub use generate::RandomSpec;
pub use system::System;

use crate::source::Sources;
use crate::spec::{self, Setting, Spec};
use crate::syntax;

/// Reads a specification that must be valid, with values for its parameters.
pub fn load(text: &str, settings: &[(&str, &str)]) -> Spec {
    let file = Sources::default().add("oracle", text.to_owned());
    let setting = |(name, value): &(&str, &str)| Setting {
        name: (*name).to_owned(),
        value: syntax::parse_value(value, file).expect("a setting is a term"),
    };
    syntax::parse(text, file)
        .and_then(|sections| spec::check(sections, settings.iter().map(setting).collect()))
        .unwrap_or_else(|errors| panic!("{errors:?} in\n{text}"))
}

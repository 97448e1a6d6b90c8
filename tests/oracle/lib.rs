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
pub mod samples;
pub mod semantics;

pub use automata::{Features, random_automata};
pub use bisimulation::{SAMPLED, difference};
pub use generate::RandomSpec;

use tmcrl_base::source::Sources;
use tmcrl_front::equations;
use tmcrl_front::equations::{Setting, Source};
use tmcrl_syntax as syntax;

/// Reads a specification that must be valid, with values for its parameters.
pub fn load(text: &str, settings: &[(&str, &str)]) -> Source {
    let file = Sources::default().add("oracle", text.to_owned());
    let setting = |(name, value): &(&str, &str)| Setting {
        name: (*name).to_owned(),
        value: syntax::parse_value(value, file).expect("a setting is a term"),
    };
    syntax::parse(text, file)
        .and_then(|sections| equations::check(sections, settings.iter().map(setting).collect()))
        .unwrap_or_else(|errors| panic!("{errors:?} in\n{text}"))
}

//! The interpreter against known laws, and then the product against the interpreter.

mod claims;
mod data_claims;
mod data_types;
mod examples;
mod interpreter;
mod linearisation;
mod timed_model;

use tmcrl::LineariseOptions;
use tmcrl::Specification;

fn parse(text: &str) -> Specification {
    Specification::parse("random.tmcrl", text, &[])
        .unwrap_or_else(|error| panic!("{error} in\n{text}"))
}

fn linear_form(text: &str, options: &LineariseOptions) -> String {
    parse(text)
        .linearise(options)
        .unwrap_or_else(|error| panic!("{error} in\n{text}"))
        .text()
        .to_owned()
}

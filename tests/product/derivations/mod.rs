//! Derivations: what they say, that it is true, and that it can be typeset.

mod data;
mod evaluation;
mod reasons;
mod telling;
mod typesetting;

use tmcrl::{Detail, Linearisation, LineariseOptions, Specification};

fn explained(text: &str, detail: Detail) -> Linearisation {
    let mut options = LineariseOptions::default();
    options.explain = true;
    options.detail = detail;
    let spec = Specification::parse("spec.tmcrl", text, &[])
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    spec.linearise(&options)
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// Prints its text if the test fails while it is alive.
struct ShownOnFailure(String);

impl Drop for ShownOnFailure {
    #[expect(clippy::print_stdout, reason = "the test harness captures it")]
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("{}", self.0);
        }
    }
}

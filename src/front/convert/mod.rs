//! A system in another language, and the ways in which it answers queries differently there.

pub mod automaton;
mod classic;
pub mod tck;

use tmcrl_base::Budget;
use tmcrl_base::source::Diagnostic;
use tmcrl_syntax::{Dialect, print};

pub use self::automaton::Automaton;
use crate::equations::migrate;
use crate::subject::Subject;

/// The system as process equations in `.tmcrl`, with the warnings that the text repeats as comments.
pub fn equations(subject: &Subject) -> Result<(String, Vec<String>), Vec<Diagnostic>> {
    let source = &subject.as_equations()?.spec;
    let budget = Budget::default();
    let body;
    let warnings;
    match source.dialect {
        Dialect::Classic => {
            body = migrate(source).map_err(|error| vec![error])?.to_string();
            warnings = classic::warnings(&subject.theory(&budget)?);
        }
        Dialect::Tmcrl => {
            body = print::sections(&source.syntax);
            warnings = Vec::from_iter(subject.lost_as_equations(&budget));
        }
    }
    Ok(with_comments(&body, warnings))
}

/// As [`equations`], for a net or automata that have been made one automaton, with these `warnings`.
/// The `declared` actions stay, also if they never happen.
pub fn equations_of_automaton(
    automaton: &Automaton,
    declared: &[String],
    warnings: Vec<String>,
) -> (String, Vec<String>) {
    let (sections, renamings) = automaton.equations_alone(declared);
    with_comments(&print::sections(&sections), [warnings, renamings].concat())
}

fn with_comments(body: &str, warnings: Vec<String>) -> (String, Vec<String>) {
    let comments: String = warnings
        .iter()
        .map(|warning| format!("% Warning: {warning}.\n"))
        .collect();
    (comments + body, warnings)
}

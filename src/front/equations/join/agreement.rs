//! What two specifications declare alike, and what they must agree on to be compared at all.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_base::source::Diagnostic;

use super::declarations::{Action, Declarations, Meaning, Symbol};
use crate::equations::names::Namespace;

/// The symbols that both sides declare, but not alike or not in terms of common symbols.
pub fn clashes(
    left: &BTreeMap<Symbol, Meaning>,
    right: &BTreeMap<Symbol, Meaning>,
) -> BTreeSet<Symbol> {
    // A name that only one side declares can be bound, or built in, on the other.
    let declared = left.keys().chain(right.keys());
    let mut unlike =
        BTreeSet::from_iter(declared.filter(|symbol| left.get(symbol) != right.get(symbol)));
    loop {
        let is_tainted = |(symbol, meaning): &(&Symbol, &Meaning)| {
            !unlike.contains(symbol) && meaning.mentions.iter().any(|used| unlike.contains(used))
        };
        let tainted = Vec::from_iter(right.iter().filter(is_tainted).map(|(symbol, _)| symbol));
        if tainted.is_empty() {
            break;
        }
        unlike.extend(tainted);
    }
    unlike.retain(|symbol| left.contains_key(symbol) && right.contains_key(symbol));
    unlike.into_iter().cloned().collect()
}

/// Each side keeps a value of its own, but an open parameter must be the same on both.
pub fn check_parameters(
    sides: [&Declarations; 2],
    clashes: &BTreeSet<Symbol>,
    [first, second]: [&str; 2],
) -> Result<(), Diagnostic> {
    let [left, right] = sides.map(Declarations::parameters);
    for (word, parameter) in left {
        let Some(namesake) = right.get(word) else {
            continue;
        };
        if !clashes.contains(&Symbol::new(Namespace::Data, word)) {
            continue;
        }
        let message = match (&parameter.value, &namesake.value) {
            (Some(_), Some(_)) => continue,
            (Some(_), None) => format!("has a value in `{first}` and none in `{second}`"),
            (None, Some(_)) => format!("has a value in `{second}` and none in `{first}`"),
            (None, None) => format!("has one sort in `{first}` and another in `{second}`"),
        };
        let error = Diagnostic::error(None, format!("the parameter `{word}` {message}"));
        return Err(error.help("declare it alike, or give it a value with `--set`"));
    }
    Ok(())
}

/// An action that both sides show with as many arguments must take the same data.
pub fn check_actions(
    [left, right]: [&BTreeSet<Action>; 2],
    clashes: &BTreeSet<Symbol>,
    [first, second]: [&str; 2],
) -> Result<(), Diagnostic> {
    for action in right {
        let Action { name, sorts } = action;
        let is_clash = |sort: &&String| clashes.contains(&Symbol::new(Namespace::Sort, sort));
        let is_namesake = |other: &&Action| other.name == *name && other.sorts.len() == sorts.len();
        let message = if left.contains(action) {
            let Some(sort) = sorts.iter().find(is_clash) else {
                continue;
            };
            format!("takes `{sort}`, which `{first}` and `{second}` declare differently")
        } else if let Some(namesake) = left.iter().find(is_namesake) {
            format!(
                "takes `{}` in `{first}` and `{}` in `{second}`",
                namesake.sorts.join(" # "),
                sorts.join(" # ")
            )
        } else {
            continue;
        };
        let error = Diagnostic::error(None, format!("the action `{name}` {message}"));
        return Err(error.help("declare it alike on both sides"));
    }
    Ok(())
}

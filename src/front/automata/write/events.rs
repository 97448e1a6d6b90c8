//! Whether `after(a)` means on a file what it does on the model. An event has no values and is
//! in only one kind of synchronisation, so an action may have become several.

use std::collections::BTreeSet;

use tmcrl_model::Need;

/// A part of a step, as the model names it and as the file does.
pub struct Naming<'a> {
    /// `None` for an edge that only joins a step.
    pub action: Option<&'a str>,
    pub event: &'a str,
    pub need: Need,
}

/// The names that hold after a step in the model or in the file, and may not in the other.
pub fn mismatched<'a>(parts: &[Naming<'a>]) -> BTreeSet<&'a str> {
    let (strong, weak): (Vec<_>, Vec<_>) = parts.iter().partition(|part| part.need == Need::Strong);
    let actions = BTreeSet::from_iter(strong.iter().filter_map(|part| part.action));
    let events = BTreeSet::from_iter(strong.iter().map(|part| part.event));
    let renamed = weak.iter().filter(|part| part.action != Some(part.event));
    let occasional = renamed.flat_map(|part| part.action.into_iter().chain([part.event]));
    let occasional = occasional.filter(|name| !actions.contains(name) || !events.contains(name));
    occasional
        .chain(actions.symmetric_difference(&events).copied())
        .collect()
}

pub fn warning(action: &str) -> String {
    format!(
        "`after({action})` does not hold after the same steps in the `.tck` file, whose events differ from the actions"
    )
}

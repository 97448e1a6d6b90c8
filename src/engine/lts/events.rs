//! Reads the labels of timed automata as the actions of another format. Such a label names each
//! process that takes part, as in `P@a|Q@a`, and an event has no arguments, so `a(1)` is `a_1`.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;

use super::{Labels, TAU, VISIBLE_TAU, action_parts};

/// What a conversion calls the event of the processes that it adds to watch deadlines.
const AUXILIARY: &str = "auxiliary";

/// Makes of any name one that an event can have, as a conversion does.
pub type EventName = fn(&str) -> String;

/// The action of `other` that each label stands for, where there is just one and it is spelt
/// otherwise. Each label comes with those of its parts that are not hidden.
pub fn actions_of_events<'a>(
    labels: impl Iterator<Item = (&'a str, Vec<&'a str>)>,
    other: &Labels,
    has_silent_steps: bool,
    event_name: EventName,
) -> IndexMap<String, String> {
    let mut by_events = BTreeMap::<BTreeSet<String>, Vec<&str>>::new();
    for action in other.visible().filter(|action| !action.contains('@')) {
        let as_event = |action| event_name(&with_plain_values(action));
        // The name of a net's transition is one event, whatever bars and blanks it has.
        let readings = [
            action_parts(action).map(as_event).collect(),
            [event_name(action)].into(),
        ];
        for events in BTreeSet::from(readings) {
            by_events.entry(events).or_default().push(action);
        }
    }
    let action = |parts: &[&str]| {
        let events = events(parts, other.contains(AUXILIARY))?;
        let plain = Vec::from_iter(events.iter().map(String::as_str)).join("|");
        if plain == TAU && !other.contains(VISIBLE_TAU) {
            return has_silent_steps.then_some(plain);
        }
        let joined = || by_events.get(&BTreeSet::from([as_one(&events)]));
        match by_events.get(&events).or_else(joined)?.as_slice() {
            [only] => Some((*only).to_owned()),
            _ => other.spelling(&plain).map(str::to_owned),
        }
    };
    labels
        .filter(|(label, _)| !other.contains(label))
        .filter_map(|(label, parts)| Some((label.to_owned(), action(&parts)?)))
        .collect()
}

/// The action that the `parts` of a label stand for, where only the name and the number of arguments
/// of each action are known. The event `tau` is silent.
pub fn declared_action(
    parts: &[&str],
    signatures: &[(&str, usize)],
    event_name: EventName,
) -> Option<String> {
    let events = events(parts, signatures.contains(&(AUXILIARY, 0)))?;
    let event = &as_one(&events);
    if event == TAU || signatures.contains(&(event, 0)) {
        return Some(event.clone());
    }
    let action = |&(name, arity): &(&str, usize)| {
        let rest = event.strip_prefix(&event_name(name))?;
        if rest.is_empty() && arity == 0 {
            return Some(name.to_owned());
        }
        let values = rest
            .strip_prefix('_')?
            .replace("minus_", "-")
            .replace("_over_", "/");
        let arguments = Vec::from_iter(values.splitn(arity, '_'));
        (arity > 0 && arguments.len() == arity).then(|| format!("{name}({})", arguments.join(",")))
    };
    // The longest name leaves the least to be taken for arguments.
    let candidates = signatures
        .iter()
        .filter_map(|signature| Some((signature.0.len(), action(signature)?)));
    Some(candidates.max()?.1)
}

/// As a conversion names the step in which these events happen together.
fn as_one(events: &BTreeSet<String>) -> String {
    Vec::from_iter(events.iter().map(String::as_str)).join("_")
}

/// Each once. Beside another event, `tau` is left out, and so is that of the processes that only
/// watch, unless the other side `has_auxiliary` as an action.
fn events(parts: &[&str], has_auxiliary: bool) -> Option<BTreeSet<String>> {
    let mut events = BTreeSet::new();
    for part in parts {
        events.insert(part.split_once('@')?.1.to_owned());
    }
    let is_auxiliary = |event: &String| event.trim_end_matches('_') == AUXILIARY;
    if !has_auxiliary && !events.iter().all(is_auxiliary) {
        events.retain(|event| !is_auxiliary(event));
    }
    if events.len() > 1 {
        events.remove(TAU);
    }
    Some(events)
}

/// With its arguments as the name of an event has them.
fn with_plain_values(action: &str) -> String {
    let action = action.trim().trim_end_matches("()");
    let (name, arguments) = action.split_at(action.find('(').unwrap_or(action.len()));
    let arguments = arguments
        .replace(' ', "")
        .replace('-', "minus_")
        .replace('/', "_over_");
    name.to_owned() + &arguments
}

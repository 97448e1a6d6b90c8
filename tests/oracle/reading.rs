//! Reads specifications that must be valid.

use std::sync::Arc;

use tmcrl_base::source::Sources;
use tmcrl_front::equations::{self, Setting, Source};
use tmcrl_syntax::{self as syntax, Name, Process, ProcessKind, Section, name};

/// With values for its parameters.
pub fn load(text: &str, settings: &[(&str, &str)]) -> Source {
    load_changed(text, settings, |_| {})
}

fn load_changed(text: &str, settings: &[(&str, &str)], change: fn(&mut Section)) -> Source {
    let file = Sources::default().add("oracle", text.to_owned());
    let setting = |(name, value): &(&str, &str)| Setting {
        name: (*name).to_owned(),
        value: syntax::parse_value(value, file).expect("a setting is a term"),
    };
    let checked = syntax::parse(text, file).and_then(|mut sections| {
        sections.iter_mut().for_each(change);
        equations::check(sections, settings.iter().map(setting).collect())
    });
    checked.unwrap_or_else(|errors| panic!("{errors:?} in\n{text}"))
}

/// `.tmcrl` with the `allow` and `comm` of mCRL2, in which a merge makes multi-actions.
///
/// The grammar has neither. So `allow({a | b}, p)` is parsed as `encap({allow, a__b}, p)`, and
/// `comm({a | b -> c}, p)` as `rename({comm__ -> comm__, a__b -> c}, p)`.
pub fn load_with_multi_actions(text: &str, settings: &[(&str, &str)]) -> Source {
    let text = disguised(text, "allow({", "encap({allow");
    let text = disguised(&text, "comm({", "rename({comm__ -> comm__");
    let mut source = load_changed(&text, settings, |section| match section {
        Section::Init(process) => restore(process),
        Section::Equations(equations) => equations
            .iter_mut()
            .for_each(|equation| restore(&mut equation.body)),
        _ => {}
    });
    let spec = Arc::get_mut(&mut source.spec).expect("nothing shares it yet");
    spec.conventions.has_multi_actions = true;
    source
}

fn disguised(text: &str, operator: &str, disguise: &str) -> String {
    let mut pieces = text.split(operator);
    let mut result = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (set, rest) = piece.split_once('}').expect("the set is closed");
        let comma = if set.is_empty() { "" } else { ", " };
        result += &format!("{disguise}{comma}{}}}{rest}", set.replace(" | ", "__"));
    }
    result
}

fn restore(process: &mut Process) {
    process.operands_mut().into_iter().for_each(restore);
    let bag = |joined: &Name| Vec::from_iter(joined.value.split("__").map(name));
    process.kind = match &process.kind {
        ProcessKind::Encap(names, operand)
            if names.first().is_some_and(|first| first.value == "allow") =>
        {
            ProcessKind::Allow(names[1..].iter().map(bag).collect(), operand.clone())
        }
        ProcessKind::Rename(pairs, operand)
            if pairs
                .first()
                .is_some_and(|(first, _)| first.value == "comm__") =>
        {
            let rules = pairs[1..]
                .iter()
                .map(|(left, result)| (bag(left), result.clone()));
            ProcessKind::Comm(rules.collect(), operand.clone())
        }
        _ => return,
    };
}

//! What a system consists of, as text and JSON.

mod net;

use serde_json::{Value, json};
use tmcrl_front::summary::{Parts, Summary, SystemKind};

use super::text::{indented, table};

/// Longer lists of names are cut short in the text.
const MAX_NAMES: usize = 12;

pub fn text(summary: &Summary) -> String {
    let mut heading = match &summary.kind {
        SystemKind::Processes => "process equations",
        SystemKind::Devs => "DEVS model",
        SystemKind::Automata => "timed automata",
        SystemKind::Net(structure) if structure.net.is_timed() => "time Petri net",
        SystemKind::Net(_) => "Petri net",
    }
    .to_owned();
    if let Some(name) = &summary.name {
        heading += &format!(" {}", name.replace(char::is_control, " "));
    }
    let present = || summary.parts.iter().filter(|parts| !parts.names.is_empty());
    let counts = Vec::from_iter(present().take(2).map(count));
    if !counts.is_empty() {
        heading += &format!(": {}", counts.join(", "));
    }
    let body = match &summary.kind {
        SystemKind::Net(structure) => net::text(structure),
        _ => indented(&table(&Vec::from_iter(present().map(row)), &[]), "  "),
    };
    format!("{heading}\n{body}")
}

fn count(parts: &Parts) -> String {
    match (parts.names.len(), parts.kind) {
        (1, "processes") => "1 process".to_owned(),
        (1, kind) => format!("1 {}", kind.trim_end_matches('s')),
        (count, kind) => format!("{count} {kind}"),
    }
}

fn row(parts: &Parts) -> [String; 2] {
    let mut names = Vec::from_iter(parts.names.iter().take(MAX_NAMES).map(String::as_str));
    if parts.names.len() > MAX_NAMES {
        names.push("...");
    }
    [parts.kind.to_owned(), names.join(", ")]
}

pub fn json(summary: &Summary) -> Value {
    let formalism = match summary.kind {
        SystemKind::Processes => "processes",
        SystemKind::Devs => "devs",
        SystemKind::Automata => "automata",
        SystemKind::Net(_) => "net",
    };
    let mut object = json!({ "formalism": formalism, "name": summary.name });
    for parts in &summary.parts {
        object[parts.kind] = parts.names.clone().into();
    }
    if let SystemKind::Net(structure) = &summary.kind {
        net::add_to(structure, &mut object);
    }
    object
}

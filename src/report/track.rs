//! A run on a track, as text, CSV and JSON.

use std::fmt::Write;

use serde_json::Value;
use tmcrl_front::log;
use tmcrl_track::Recording;

use crate::text::{indented, table};

/// The time and the action of each event.
pub fn rows(run: &Recording) -> impl Iterator<Item = [String; 2]> {
    run.entries
        .iter()
        .map(|entry| [entry.time.to_string(), entry.action(&run.layout)])
}

/// A sentence on the first command that did not come from the controller.
pub fn departure(run: &Recording) -> Option<String> {
    Some(run.departure.as_ref()?.describe(&run.layout))
}

fn reason(run: &Recording) -> String {
    match &run.ending {
        Some(ending) => ending.cause(&run.layout),
        None if run.is_at_rest => "no critical state, and everything is at rest".to_owned(),
        None => "no critical state".to_owned(),
    }
}

/// One line on how far it went and why it ended.
pub fn summary(run: &Recording) -> String {
    let preposition = if run.ending.is_some() { "at" } else { "until" };
    format!("{preposition} time {}: {}", run.end, reason(run))
}

/// Empty if nothing happened.
pub fn text(run: &Recording) -> String {
    if run.entries.is_empty() {
        return String::new();
    }
    let mut lines = vec![["time", "action"].map(str::to_owned)];
    lines.extend(rows(run));
    format!("trace:\n{}", indented(&table(&lines, &[0]), "  "))
}

/// It has the column `given_by` only after a departure from the controller's model.
pub fn csv(run: &Recording) -> String {
    let header = ["time", "action", "given_by"].map(str::to_owned);
    let lines = rows(run).zip(&run.entries).map(|([time, action], entry)| {
        [
            time,
            action,
            entry.given_by().unwrap_or_default().to_owned(),
        ]
    });
    let columns = if run.departure.is_some() { 3 } else { 2 };
    log::table(std::iter::once(header).chain(lines), columns)
}

/// Written directly, since a tree of values for millions of events would take many times the memory
/// of their text.
pub fn json(run: &Recording) -> String {
    let mut json = format!(
        "{{\n  \"critical\": {},\n  \"complete\": {},\n  \"time\": \"{}\",\n  \"reason\": {},\n",
        run.is_critical(),
        run.is_complete(),
        run.end,
        Value::from(reason(run)),
    );
    if let Some(departure) = departure(run) {
        _ = writeln!(json, "  \"left_model\": {},", Value::from(departure));
    }
    json += "  \"trace\": [";
    for (index, [time, action]) in rows(run).enumerate() {
        let comma = if index == 0 { "" } else { "," };
        let action = Value::from(action);
        _ = write!(
            json,
            "{comma}\n    {{ \"time\": \"{time}\", \"action\": {action} }}"
        );
    }
    json + "\n  ]\n}"
}

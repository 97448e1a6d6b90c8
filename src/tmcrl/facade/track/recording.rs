//! The trace of a run on a track.

use std::fmt;
use std::sync::Arc;

use serde_json::Value;
use tmcrl_base::number::Rational;
use tmcrl_base::source::{Diagnostic, Severity};
use tmcrl_front::log;
use tmcrl_report::text::{indented, table};
use tmcrl_report::trace::Event;
use tmcrl_track::{Departure, Ending, Entry, Layout, Session};

const MOST_BYTES: u64 = 2 << 30;
/// What an entry of the trace takes with the text that is made of it, apart from its time.
const ENTRY_BYTES: u64 = 300;
const BYTES_PER_BIT_OF_TIME: u64 = 4;

pub struct Recorder {
    entries: Vec<Entry>,
    /// In bits. A table makes every time as wide as that.
    longest_time: u64,
    most_bytes: u64,
}

/// A run on a track, and how it ended. It displays as a table.
#[derive(Clone, Debug)]
pub struct TrackRun {
    layout: Arc<Layout>,
    entries: Vec<Entry>,
    end: Rational,
    ending: Option<Ending>,
    departure: Option<Departure>,
    is_at_rest: bool,
}

impl Recorder {
    pub fn new(memory: Option<u64>) -> Self {
        Self {
            entries: Vec::new(),
            longest_time: 0,
            most_bytes: memory.unwrap_or(MOST_BYTES).min(MOST_BYTES),
        }
    }

    pub fn record(&mut self, entry: &Entry) {
        if entry.is_traced() {
            self.longest_time = self.longest_time.max(entry.time.bits());
            self.entries.push(entry.clone());
        }
    }

    pub fn has_room(&self) -> Result<(), Diagnostic> {
        let bytes =
            self.entries.len() as u64 * (ENTRY_BYTES + BYTES_PER_BIT_OF_TIME * self.longest_time);
        let reason = || {
            format!(
                "the trace reached its memory limit of {} bytes",
                self.most_bytes
            )
        };
        if bytes > self.most_bytes {
            Err(Diagnostic::limit(reason()))
        } else {
            Ok(())
        }
    }

    pub fn finish(self, layout: &Arc<Layout>, session: &Session<'_>) -> TrackRun {
        TrackRun {
            layout: layout.clone(),
            entries: self.entries,
            end: session.now().clone(),
            ending: session.ending().cloned(),
            departure: session.departure().cloned(),
            is_at_rest: session.next_time().is_none(),
        }
    }
}

impl TrackRun {
    fn rows(&self) -> impl Iterator<Item = [String; 2]> {
        self.entries
            .iter()
            .map(|entry| [entry.time.to_string(), entry.action(&self.layout)])
    }

    /// The sensor changes, commands, faults and critical state, in order of time.
    pub fn events(&self) -> impl Iterator<Item = Event> {
        self.rows().map(|[time, action]| Event {
            time,
            action,
            lost: Vec::new(),
            changes: Vec::new(),
        })
    }

    /// Whether it ended in a collision or a derailment.
    pub fn is_critical(&self) -> bool {
        matches!(self.ending, Some(Ending::Critical(_)))
    }

    /// Whether no limit cut it short.
    pub fn is_complete(&self) -> bool {
        !matches!(self.ending, Some(Ending::Stopped(_)))
    }

    /// If the run has a controller and a command came from elsewhere, a sentence on the first such
    /// command. From there on, the run is not covered by what is proved of the controller's model.
    pub fn left_model(&self) -> Option<String> {
        self.departure
            .as_ref()
            .map(|departure| departure.describe(&self.layout))
    }

    /// The error of the controller that ended it.
    pub(super) fn controller_fault(&self) -> Option<Diagnostic> {
        match &self.ending {
            Some(Ending::Stopped(fault)) if fault.severity == Severity::Error => {
                Some(Diagnostic::error(
                    fault.span,
                    format!("at time {}, {}", self.end, fault.message),
                ))
            }
            _ => None,
        }
    }

    fn reason(&self) -> String {
        match &self.ending {
            Some(ending) => ending.cause(&self.layout),
            None if self.is_at_rest => "no critical state, and everything is at rest".to_owned(),
            None => "no critical state".to_owned(),
        }
    }

    /// One line on how far it went and why it ended.
    pub fn summary(&self) -> String {
        format!(
            "{} time {}: {}",
            if self.ending.is_some() { "at" } else { "until" },
            self.end,
            self.reason()
        )
    }

    /// A log that [`replay`](crate::Specification::replay) reads. If the run has
    /// [left the model](Self::left_model), the column `given_by` marks the commands that took it out.
    pub fn to_csv(&self) -> String {
        let header = ["time", "action", "given_by"].map(str::to_owned);
        let rows = self
            .rows()
            .zip(&self.entries)
            .map(|([time, action], entry)| {
                [
                    time,
                    action,
                    entry.given_by().unwrap_or_default().to_owned(),
                ]
            });
        log::table(
            std::iter::once(header).chain(rows),
            if self.departure.is_some() { 3 } else { 2 },
        )
    }

    /// The object that `tmcrl track run --json` prints.
    pub fn to_json(&self) -> String {
        // A tree of values for millions of events would take many times the memory of their text.
        let mut json = format!(
            "{{\n  \"critical\": {},\n  \"complete\": {},\n  \"time\": \"{}\",\n  \"reason\": {},\n",
            self.is_critical(),
            self.is_complete(),
            self.end,
            Value::from(self.reason()),
        );
        if let Some(departure) = self.left_model() {
            json += &format!("  \"left_model\": {},\n", Value::from(departure));
        }
        json += "  \"trace\": [";
        for (at, [time, action]) in self.rows().enumerate() {
            let comma = if at == 0 { "" } else { "," };
            json += &format!(
                "{comma}\n    {{ \"time\": \"{time}\", \"action\": {} }}",
                Value::from(action)
            );
        }
        json + "\n  ]\n}"
    }
}

impl fmt::Display for TrackRun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.entries.is_empty() {
            return Ok(());
        }
        let rows = Vec::from_iter(
            std::iter::once(["time", "action"].map(str::to_owned)).chain(self.rows()),
        );
        write!(f, "trace:\n{}", indented(&table(&rows, &[0]), "  "))
    }
}

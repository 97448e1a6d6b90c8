//! Timed traces, spelt out.

use rustc_hash::FxHashSet;
use serde_json::{Value, json};
use tmcrl_engine::graph::with_losses;
use tmcrl_model::{self as model, Model};
use tmcrl_term::logic::{Prover, Substitution, Term};

use super::Spell;
use super::json::add_losses;
use super::text::{assignments, indented, table};

/// How a name without a value is spelt.
pub const NO_VALUE: &str = "_";

/// An action at a time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    /// Exact, as `15/2`.
    pub time: String,
    /// With its values, as `M(appr)`.
    pub action: String,
    /// The components that missed the message.
    pub lost: Vec<String>,
    /// The names in the state whose values it changed, with the new values.
    pub changes: Vec<(String, String)>,
}

#[derive(Clone, Debug, Default)]
pub struct Run {
    start: Vec<(String, String)>,
    pub events: Vec<Event>,
    ending: Ending,
}

#[derive(Clone, Debug, Default)]
enum Ending {
    #[default]
    Open,
    Waits(String),
    Idles,
    Deadlock,
    Terminated,
    Loops(usize),
}

impl Event {
    pub fn new(model: &Model, before: &[Term], event: &model::Event, spell: Spell<'_>) -> Self {
        let states = model.shown.iter().zip(before.iter().zip(&event.state));
        let changed = states.filter(|(_, (old, new))| old != new);
        Self {
            changes: changed
                .map(|((name, _), (_, new))| (name.clone(), spell(new)))
                .collect(),
            time: spell(&event.time),
            action: event.action.text(spell),
            lost: event.lost.clone(),
        }
    }

    fn json(&self) -> Value {
        let mut event = json!({ "time": self.time, "action": self.action });
        add_losses(&self.lost, &mut event);
        event
    }
}

/// The model's shown terms, given their values.
pub fn state(model: &Model, values: &[Term], spell: Spell<'_>) -> Vec<(String, String)> {
    model
        .shown
        .iter()
        .zip(values)
        .map(|((name, _), value)| (name.clone(), spell(value)))
        .collect()
}

/// The values of the symbolic parameters for which a trace was found.
pub fn parameters(
    prover: &Prover,
    values: &Substitution,
    spell: Spell<'_>,
) -> Vec<(String, String)> {
    let mut parameters = Vec::new();
    if let Some((rate, value)) = prover.rate().zip(values.rate()) {
        parameters.push((rate.name.clone(), value.to_string()));
    }
    for (var, value) in values.iter() {
        parameters.push((var.name().to_owned(), spell(value)));
    }
    parameters.sort();
    parameters
}

/// A state, and the steps that can follow it.
pub fn menu(time: &str, state: &[(String, String)], offers: &[Event]) -> String {
    let row = |(number, offer): (usize, &Event)| {
        let action = with_losses(&offer.action, &offer.lost);
        [
            number.to_string(),
            action,
            offer.time.clone(),
            assignments(&offer.changes),
        ]
    };
    let rows = Vec::from_iter((1..).zip(offers).map(row));
    let steps = if rows.is_empty() {
        "no step is possible".to_owned()
    } else {
        table(&rows, &[0])
    };
    format!(
        "{}\n{}",
        format!("at time {time}: {}", assignments(state)).trim_end(),
        indented(&steps, "  ")
    )
}

impl Run {
    pub fn new(model: &Model, trace: &model::Trace, spell: Spell<'_>) -> Self {
        let before =
            std::iter::once(&trace.start).chain(trace.events.iter().map(|event| &event.state));
        let events = before
            .zip(&trace.events)
            .map(|(before, event)| Event::new(model, before, event, spell));
        let events = events.collect();
        let mut start = state(model, &trace.start, spell);
        // A marking lists only its marked places.
        let places = FxHashSet::from_iter(
            model
                .counters
                .iter()
                .map(|&slot| model.slots[slot].var.name()),
        );
        start.retain(|(name, value)| {
            value != NO_VALUE && !(value == "0" && places.contains(name.as_str()))
        });
        Self {
            events,
            start,
            ending: match &trace.ending {
                model::Ending::Open => Ending::Open,
                model::Ending::Waits(time) => Ending::Waits(spell(time)),
                model::Ending::Idles => Ending::Idles,
                model::Ending::Deadlock => Ending::Deadlock,
                model::Ending::Terminated => Ending::Terminated,
                model::Ending::Loops(first) => Ending::Loops(*first),
            },
        }
    }

    pub fn loops_from(&self) -> Option<usize> {
        if let Ending::Loops(first) = self.ending {
            Some(first)
        } else {
            None
        }
    }

    /// A sentence on what follows the last event.
    pub fn ending(&self) -> Option<String> {
        Some(match &self.ending {
            Ending::Open => return None,
            Ending::Waits(time) => format!("then time passes until {time}"),
            Ending::Idles => "then time passes for ever".to_owned(),
            Ending::Deadlock => "then no action is possible".to_owned(),
            Ending::Terminated => "then the system has terminated".to_owned(),
            Ending::Loops(_) => "then the steps marked | repeat for ever".to_owned(),
        })
    }

    pub fn text(&self) -> String {
        let has_state =
            !self.start.is_empty() || self.events.iter().any(|event| !event.changes.is_empty());
        let heading = if has_state { "state" } else { "" };
        let mut rows = vec![["", "time", "action", heading].map(str::to_owned)];
        if !self.start.is_empty() || self.events.is_empty() {
            rows.push([
                String::new(),
                "0".to_owned(),
                "(start)".to_owned(),
                assignments(&self.start),
            ]);
        }
        rows.extend(self.events.iter().enumerate().map(|(index, event)| {
            let repeats = self.loops_from().is_some_and(|first| index >= first);
            let mark = if repeats { "|" } else { "" };
            let action = with_losses(&event.action, &event.lost);
            [
                mark.to_owned(),
                event.time.clone(),
                action,
                assignments(&event.changes),
            ]
        }));
        let ending = self.ending().unwrap_or_default();
        format!(
            "trace:\n{}",
            indented(&(table(&rows, &[1]) + &ending), "  ")
        )
    }

    pub fn add_to(&self, result: &mut Value) {
        result["trace"] = self.events.iter().map(Event::json).collect();
        result["ending"] = match &self.ending {
            Ending::Open => return,
            Ending::Waits(time) => json!({ "kind": "waits", "until": time }),
            Ending::Idles => json!({ "kind": "idles" }),
            Ending::Deadlock => json!({ "kind": "deadlock" }),
            Ending::Terminated => json!({ "kind": "terminated" }),
            Ending::Loops(first) => json!({ "kind": "loops", "from": first }),
        };
    }
}

//! Timed traces.

use std::fmt;
use std::sync::{Arc, OnceLock};

use tmcrl_front::subject::System;
use tmcrl_model as model;
use tmcrl_report::picture::Focus;
use tmcrl_report::trace as spelt;
use tmcrl_report::trace_views::TraceViews;

/// An action at a time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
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

/// A run of the system from its start. It displays as a table.
#[derive(Clone, Debug)]
pub struct Trace {
    pub(super) views: Arc<TraceViews>,
    /// A copy of those in `views`, made when it is first asked for.
    events: OnceLock<Vec<Event>>,
}

impl Event {
    pub(super) fn new(event: spelt::Event) -> Self {
        Self {
            time: event.time,
            action: event.action,
            lost: event.lost,
            changes: event.changes,
        }
    }

    pub(super) fn to_spelt(&self) -> spelt::Event {
        spelt::Event {
            time: self.time.clone(),
            action: self.action.clone(),
            lost: self.lost.clone(),
            changes: self.changes.clone(),
        }
    }
}

impl Trace {
    /// For a trace that answers no query.
    pub(super) fn new(system: &System, trace: &model::Trace) -> Self {
        let spell = &mut system.spell();
        let views = TraceViews::new(
            &system.model,
            &system.theory,
            trace,
            Focus::default(),
            spell,
        );
        Self::of(Arc::new(views))
    }

    pub(super) fn of(views: Arc<TraceViews>) -> Self {
        Self {
            views,
            events: OnceLock::new(),
        }
    }

    /// In order of time.
    pub fn events(&self) -> &[Event] {
        let copy = || {
            self.views
                .run
                .events
                .iter()
                .cloned()
                .map(Event::new)
                .collect()
        };
        self.events.get_or_init(copy)
    }

    /// The names and values of the symbolic parameters for which this is a run.
    pub fn parameters(&self) -> &[(String, String)] {
        &self.views.parameters
    }

    /// For an endless run, the position of the first of the events that repeat.
    pub fn loops_from(&self) -> Option<usize> {
        self.views.run.loops_from()
    }

    /// A log that [`replay`](crate::Specification::replay) reads.
    pub fn to_csv(&self) -> &str {
        &self.views.csv
    }

    /// A timeline with one lane for each component. Of a long trace it shows the end.
    pub fn to_svg(&self) -> String {
        self.views.picture().to_svg()
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.views.run.text())
    }
}

//! Timed traces.

use std::fmt;

use tmcrl_front::log;
use tmcrl_model::{self as model, Question};
use tmcrl_report::picture::valuation::Valuation;
use tmcrl_report::picture::{Focus, Picture, Timeline};
use tmcrl_report::trace::{Run, parameters, state};

use super::Event;
use super::system::System;

/// A run of the system from its start. It displays as a table.
#[derive(Clone, Debug)]
pub struct Trace {
    pub(super) run: Run,
    parameters: Vec<(String, String)>,
    csv: String,
    timeline: Timeline,
    pub(super) focus: Focus,
    /// After the last event.
    pub(super) last_values: Valuation,
}

impl Trace {
    pub(super) fn new(system: &System, trace: &model::Trace) -> Self {
        Self::with_focus(Focus::default(), system, trace)
    }

    /// `trace` is a counterexample or a witness.
    pub(super) fn answering(question: &Question, system: &System, trace: &model::Trace) -> Self {
        Self::with_focus(Focus::of(&system.model, question), system, trace)
    }

    fn with_focus(focus: Focus, system: &System, trace: &model::Trace) -> Self {
        let model = &system.model;
        let spell = &mut system.spell();
        let run = Run::new(model, trace, spell);
        let parameters = parameters(&system.theory.prover, trace, spell);
        let timeline = Timeline::new(
            model,
            &system.theory.spec,
            trace,
            run.ending(),
            &focus,
            spell,
        );
        let last_state = trace
            .events
            .last()
            .map_or(&trace.start, |event| &event.state);
        Self {
            timeline: timeline.with_values(&parameters),
            run,
            parameters,
            csv: log::write(trace, spell),
            focus,
            last_values: state(model, last_state, spell),
        }
    }

    /// In order of time.
    pub fn events(&self) -> &[Event] {
        &self.run.events
    }

    /// The names and values of the symbolic parameters for which this is a run.
    pub fn parameters(&self) -> &[(String, String)] {
        &self.parameters
    }

    /// For an endless run, the position of the first of the events that repeat.
    pub fn loops_from(&self) -> Option<usize> {
        self.run.loops_from()
    }

    /// A log that [`replay`](crate::Specification::replay) reads.
    pub fn to_csv(&self) -> &str {
        &self.csv
    }

    /// A timeline with one lane for each component. Of a long trace it shows the end.
    pub fn to_svg(&self) -> String {
        self.picture().to_svg()
    }

    pub(super) fn picture(&self) -> Picture {
        self.timeline.picture()
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.run.text())
    }
}

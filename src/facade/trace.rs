//! Timed traces.

use std::fmt;

use super::Event;
use super::system::System;
use crate::model;
use crate::report::picture::Timeline;
use crate::report::trace::{Run, parameters};
use crate::simulate::log;

/// A run of the system from its start. It displays as a table.
#[derive(Clone, Debug)]
pub struct Trace {
    pub(super) run: Run,
    parameters: Vec<(String, String)>,
    csv: String,
    timeline: Timeline,
}

impl Trace {
    pub(super) fn new(system: &System, trace: &model::Trace) -> Self {
        let run = Run::new(&system.model, trace, &mut system.spell());
        let parameters = parameters(&system.theory.prover, trace, &mut system.spell());
        Self {
            timeline: Timeline::new(
                &system.model,
                &system.theory.spec,
                trace,
                run.ending(),
                &mut system.spell(),
            )
            .with_values(&parameters),
            run,
            parameters,
            csv: log::write(trace, &mut system.spell()),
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
        self.timeline.to_svg()
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.run.text())
    }
}

//! The trace of a run, and a run that goes as fast as it can.

use std::sync::Arc;

use tmcrl_base::number::Rational;
use tmcrl_base::source::{Diagnostic, Severity};
use tmcrl_base::{Budget, Exhaustion};

use crate::{Departure, Ending, Entry, Layout, Session};

/// For a trace, whatever the budget allows.
const MAX_BYTES: u64 = 2 << 30;
/// What an entry of the trace takes with the text that is made of it, apart from its time.
const ENTRY_BYTES: u64 = 300;
const BYTES_PER_BIT_OF_TIME: u64 = 4;

pub struct Recorder {
    entries: Vec<Entry>,
    /// In bits. A table makes every time as wide as that.
    longest_time: u64,
    max_bytes: u64,
}

/// A run, and how it ended.
#[derive(Clone, Debug)]
pub struct Recording {
    pub layout: Arc<Layout>,
    pub entries: Vec<Entry>,
    pub end: Rational,
    pub ending: Option<Ending>,
    pub departure: Option<Departure>,
    pub is_at_rest: bool,
}

impl Recorder {
    pub fn new(max_bytes: Option<u64>) -> Self {
        Self {
            entries: Vec::new(),
            longest_time: 0,
            max_bytes: max_bytes.unwrap_or(MAX_BYTES).min(MAX_BYTES),
        }
    }

    pub fn record(&mut self, entry: &Entry) {
        if entry.is_traced() {
            self.longest_time = self.longest_time.max(entry.time.bits());
            self.entries.push(entry.clone());
        }
    }

    pub fn has_room(&self) -> Result<(), Diagnostic> {
        let entry_bytes = ENTRY_BYTES + BYTES_PER_BIT_OF_TIME * self.longest_time;
        if self.entries.len() as u64 * entry_bytes <= self.max_bytes {
            return Ok(());
        }
        let reason = format!(
            "the trace reached its memory limit of {} bytes",
            self.max_bytes
        );
        Err(Diagnostic::limit(reason))
    }

    /// Takes `session` up to and including the time `until`, unless a limit stops it.
    pub fn run(&mut self, session: &mut Session<'_>, until: &Rational, budget: &Budget) {
        loop {
            for entry in session.take_entries() {
                self.record(&entry);
            }
            if !session.is_due_by(until) {
                session.step(until);
                return;
            }
            match self.has_room().and_then(|()| admit_step(session, budget)) {
                Ok(()) => session.step(until),
                Err(limit) => session.stop(limit),
            }
        }
    }

    pub fn finish(self, layout: &Arc<Layout>, session: &Session<'_>) -> Recording {
        Recording {
            layout: layout.clone(),
            entries: self.entries,
            end: session.now().clone(),
            ending: session.ending().cloned(),
            departure: session.departure().cloned(),
            is_at_rest: session.next_time().is_none(),
        }
    }
}

/// Whether `session` may take another step. Each counts as a state of the budget.
pub fn admit_step(session: &Session<'_>, budget: &Budget) -> Result<(), Diagnostic> {
    budget.admit(session.steps(), 0).map_err(|limit| {
        Diagnostic::limit(match limit {
            Exhaustion::States(steps) => {
                format!("the run reached its limit of {steps} steps, which `--max-states` raises")
            }
            Exhaustion::Time => "the run reached its time limit".to_owned(),
            _ => "the run was interrupted".to_owned(),
        })
    })
}

impl Recording {
    /// Whether it ended in a collision or a derailment.
    pub fn is_critical(&self) -> bool {
        matches!(self.ending, Some(Ending::Critical(_)))
    }

    /// Whether no limit cut it short.
    pub fn is_complete(&self) -> bool {
        !matches!(self.ending, Some(Ending::Stopped(_)))
    }

    /// The error of the controller that ended it.
    pub fn controller_fault(&self) -> Option<Diagnostic> {
        match &self.ending {
            Some(Ending::Stopped(fault)) if fault.severity == Severity::Error => {
                let message = format!("at time {}, {}", self.end, fault.message);
                Some(Diagnostic::error(fault.span, message))
            }
            _ => None,
        }
    }
}

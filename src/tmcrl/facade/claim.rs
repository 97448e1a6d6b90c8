//! A claim that was checked.

use tmcrl_base::Verdict as Stated;
use tmcrl_front::equations::write::document::Block;
use tmcrl_report::claim::Evidence;
use tmcrl_report::measure::Measure;

use super::Trace;

/// The answer to a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Proved, for all values of its variables and of the symbolic parameters.
    Holds,
    /// Refuted, by a run that was replayed or by a search of all runs.
    Fails,
    /// Neither, for a reason that the claim gives.
    Unknown,
}

/// A claim with its verdict and the evidence.
#[derive(Clone, Debug)]
pub struct Claim {
    name: String,
    pub(super) evidence: Evidence,
    trace: Option<Trace>,
    pub(super) statement: Vec<Block>,
}

impl Claim {
    pub(super) fn new(name: String, evidence: Evidence) -> Self {
        let views = evidence.finding().and_then(|finding| finding.trace.clone());
        Self {
            name,
            evidence,
            trace: views.map(Trace::of),
            statement: Vec::new(),
        }
    }

    /// As in the specification, or the text of a further query.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The answer. A query for `bounds` or a `share` holds if it has a value.
    pub fn verdict(&self) -> Verdict {
        match self.evidence.verdict() {
            Stated::Holds(()) => Verdict::Holds,
            Stated::Fails(_) => Verdict::Fails,
            Stated::Unknown(_) => Verdict::Unknown,
        }
    }

    /// Why it fails or is unknown.
    pub fn reason(&self) -> Option<&str> {
        match self.evidence.verdict() {
            Stated::Holds(()) => None,
            Stated::Fails(reason) | Stated::Unknown(reason) => Some(reason),
        }
    }

    /// The run that refutes a query, or that bears out one about some run.
    pub fn trace(&self) -> Option<&Trace> {
        self.trace.as_ref()
    }

    /// The exact ends that a `bounds` query found, where `inf` is no bound.
    pub fn bounds(&self) -> Option<(&str, &str)> {
        match self.evidence.finding()?.measure.as_ref()? {
            Measure::Bounds(range) => Some(range.ends()),
            Measure::Share { .. } => None,
        }
    }

    /// The exact value that a `share` query found.
    pub fn share(&self) -> Option<&str> {
        match self.evidence.finding()?.measure.as_ref()? {
            Measure::Share { value, .. } => Some(value),
            Measure::Bounds(_) => None,
        }
    }

    /// The ports whose loss alone breaks a query, if they were asked for and every port is decided.
    pub fn critical(&self) -> Option<Vec<&str>> {
        self.evidence.finding()?.critical()
    }

    /// The verdict and the evidence; to `explain` adds the linear equations that a proof is about.
    pub fn to_text(&self, explain: bool) -> String {
        self.evidence.text(&self.name, explain)
    }

    /// A timeline of the trace that goes with the verdict, also of one against an `equal` claim.
    pub fn to_svg(&self) -> Option<String> {
        Some(self.evidence.picture()?.to_svg())
    }
}

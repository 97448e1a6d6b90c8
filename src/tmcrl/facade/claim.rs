//! A claim that was checked.

use serde_json::Value;
use tmcrl_base::source::Diagnostic;
use tmcrl_front::equations::write;
use tmcrl_report::compare::Compared;
use tmcrl_report::measure::Measure;
use tmcrl_report::picture::{Picture, Timeline};
use tmcrl_report::query::{self as found, Finding};
use tmcrl_report::search::Search;
use tmcrl_report::{json, text};

use super::Trace;
use super::limits::{Abandoned, outgrown};
use super::query::Answered;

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
    pub(super) name: String,
    pub(super) evidence: Evidence,
}

#[derive(Clone, Debug)]
pub(super) enum Evidence {
    Proof(write::Verdict),
    Search(Box<Answered>),
    Comparison(Box<Compared>),
}

impl Evidence {
    pub(super) fn of_limits(errors: Vec<Diagnostic>) -> Result<Self, Vec<Diagnostic>> {
        outgrown(errors).map(|reason| Finding::from(found::StatedVerdict::Unknown(reason)).into())
    }
}

impl From<Finding> for Evidence {
    fn from(finding: Finding) -> Self {
        Self::Search(Box::new(finding.into()))
    }
}

impl From<Abandoned> for Evidence {
    fn from(abandoned: Abandoned) -> Self {
        let search = abandoned.figures.map(|figures| Search {
            figures,
            method: None,
        });
        Finding {
            search,
            ..found::StatedVerdict::Unknown(abandoned.reason()).into()
        }
        .into()
    }
}

impl Claim {
    /// As in the specification, or the text of a further query.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The answer. A query for `bounds` or a `share` holds if it has a value.
    pub fn verdict(&self) -> Verdict {
        let of_search = |verdict: &found::StatedVerdict| match verdict {
            found::StatedVerdict::Holds(()) => Verdict::Holds,
            found::StatedVerdict::Fails(_) => Verdict::Fails,
            found::StatedVerdict::Unknown(_) => Verdict::Unknown,
        };
        match &self.evidence {
            Evidence::Proof(write::Verdict::Holds(_)) => Verdict::Holds,
            Evidence::Proof(write::Verdict::Fails(_)) => Verdict::Fails,
            Evidence::Proof(write::Verdict::Unknown(_)) => Verdict::Unknown,
            Evidence::Search(answered) => of_search(&answered.finding.verdict),
            Evidence::Comparison(compared) => of_search(&compared.finding.verdict),
        }
    }

    /// Why it fails or is unknown.
    pub fn reason(&self) -> Option<&str> {
        match &self.evidence {
            Evidence::Proof(write::Verdict::Holds(_)) => None,
            Evidence::Proof(write::Verdict::Fails(witness)) => Some(&witness.reason),
            Evidence::Proof(write::Verdict::Unknown(reason)) => Some(reason),
            Evidence::Search(answered) => answered.finding.reason(),
            Evidence::Comparison(compared) => compared.finding.reason(),
        }
    }

    pub(super) fn answered(&self) -> Option<&Answered> {
        if let Evidence::Search(answered) = &self.evidence {
            Some(answered)
        } else {
            None
        }
    }

    /// The run that refutes a query, or that bears out one about some run.
    pub fn trace(&self) -> Option<&Trace> {
        self.answered()?.trace.as_ref()
    }

    /// The exact ends that a `bounds` query found, where `inf` is no bound.
    pub fn bounds(&self) -> Option<(&str, &str)> {
        let Measure::Bounds(range) = self.answered()?.finding.measure.as_ref()? else {
            return None;
        };
        Some(range.ends())
    }

    /// The exact value that a `share` query found.
    pub fn share(&self) -> Option<&str> {
        let Measure::Share { value, .. } = self.answered()?.finding.measure.as_ref()? else {
            return None;
        };
        Some(value)
    }

    /// The ports whose loss alone breaks a query, if they were asked for and every port is decided.
    pub fn critical(&self) -> Option<Vec<&str>> {
        self.answered()?.finding.critical()
    }

    /// The verdict and the evidence; to `explain` adds the linear equations that a proof is about.
    pub fn to_text(&self, explain: bool) -> String {
        match &self.evidence {
            Evidence::Proof(verdict) => text::claim(&self.name, verdict, explain),
            Evidence::Search(answered) => answered.finding.text(&self.name),
            Evidence::Comparison(compared) => compared.text(&self.name),
        }
    }

    /// A timeline of the trace that goes with the verdict, also of one against an `equal` claim.
    pub fn to_svg(&self) -> Option<String> {
        Some(self.picture()?.to_svg())
    }

    pub(super) fn picture(&self) -> Option<Picture> {
        match &self.evidence {
            Evidence::Proof(write::Verdict::Fails(witness)) if !witness.trace.is_empty() => Some(
                Timeline::of_actions(&witness.trace, &witness.reason)
                    .with_values(&witness.values)
                    .picture(),
            ),
            _ => self.trace().map(Trace::picture),
        }
    }

    pub(super) fn json(&self) -> Value {
        match &self.evidence {
            Evidence::Proof(verdict) => json::claim(&self.name, verdict),
            Evidence::Search(answered) => answered.finding.json(&self.name),
            Evidence::Comparison(compared) => compared.json(&self.name),
        }
    }
}

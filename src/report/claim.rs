//! The verdict on a claim with its evidence, whichever analysis gave it.

use serde_json::Value;
use tmcrl_base::Verdict;
use tmcrl_front::equations::write;
use tmcrl_front::equations::write::document::{Block, Prose};
use tmcrl_front::prose;

use crate::compare::Compared;
use crate::picture::{Picture, Timeline};
use crate::query::Finding;
use crate::text::verdict_word;
use crate::{proof, text};

#[derive(Clone, Debug)]
pub enum Evidence {
    Proof(write::Verdict),
    Search(Box<Finding>),
    Comparison(Box<Compared>),
}

impl From<Finding> for Evidence {
    fn from(finding: Finding) -> Self {
        Self::Search(Box::new(finding))
    }
}

impl From<Compared> for Evidence {
    fn from(compared: Compared) -> Self {
        Self::Comparison(Box::new(compared))
    }
}

impl Evidence {
    /// Of a claim on which no analysis came to an end.
    pub fn unknown(reason: String) -> Self {
        Finding::from(Verdict::Unknown(reason)).into()
    }

    /// With the sentence that says why the claim fails, or why that is unknown.
    pub fn verdict(&self) -> Verdict<(), &str, &str> {
        let finding = match self {
            Self::Proof(write::Verdict::Holds(_)) => return Verdict::Holds(()),
            Self::Proof(write::Verdict::Fails(witness)) => return Verdict::Fails(&witness.reason),
            Self::Proof(write::Verdict::Unknown(open)) => return Verdict::Unknown(&open.reason),
            Self::Search(finding) => finding,
            Self::Comparison(compared) => &compared.finding,
        };
        match &finding.verdict {
            Verdict::Holds(()) => Verdict::Holds(()),
            Verdict::Fails(reason) => Verdict::Fails(reason),
            Verdict::Unknown(reason) => Verdict::Unknown(reason),
        }
    }

    /// Whether the claim holds or fails.
    pub fn is_decided(&self) -> bool {
        !matches!(self.verdict(), Verdict::Unknown(_))
    }

    /// `None` for a proof or a comparison.
    pub fn finding(&self) -> Option<&Finding> {
        match self {
            Self::Search(finding) => Some(finding),
            Self::Proof(_) | Self::Comparison(_) => None,
        }
    }

    /// The answer in one line.
    pub fn headline(&self) -> String {
        match self.finding() {
            Some(finding) => finding.headline(),
            None => verdict_word(&self.verdict()).to_owned(),
        }
    }

    /// What stands below the headline; `with_equations` adds those that a proof is about.
    pub fn details(&self, with_equations: bool) -> String {
        match self {
            Self::Proof(verdict) => proof::text(verdict, with_equations),
            Self::Search(finding) => finding.details(),
            Self::Comparison(compared) => compared.details(with_equations),
        }
    }

    pub fn text(&self, name: &str, with_equations: bool) -> String {
        let details = text::indented(&self.details(with_equations), "  ");
        format!("{name}: {}\n{details}", self.headline())
    }

    /// The same as a part of a document, with the `statement` of the claim below its heading.
    pub fn blocks(&self, name: &str, statement: &[Block], with_equations: bool) -> Vec<Block> {
        let heading: Prose = prose![name, ": ", self.headline()];
        let evidence = match self {
            Self::Proof(verdict) => proof::blocks(verdict, with_equations),
            Self::Comparison(compared) => compared.blocks(with_equations),
            Self::Search(finding) => proof::as_lines(&finding.details()),
        };
        [&[Block::Heading(heading)], statement, &evidence].concat()
    }

    pub fn json(&self, name: &str) -> Value {
        match self {
            Self::Proof(verdict) => proof::json(name, verdict),
            Self::Search(finding) => finding.json(name),
            Self::Comparison(compared) => compared.json(name),
        }
    }

    /// A timeline of the trace that goes with the verdict.
    pub fn picture(&self) -> Option<Picture> {
        match self {
            Self::Proof(write::Verdict::Fails(witness)) if !witness.trace.is_empty() => {
                let timeline = Timeline::of_actions(&witness.trace, &witness.reason);
                Some(timeline.with_values(&witness.values).picture())
            }
            Self::Comparison(compared) => compared.picture(),
            _ => Some(self.finding()?.trace.as_ref()?.picture()),
        }
    }
}

/// One line that counts the verdicts on these named claims.
pub fn tally(claims: &[(&str, &Evidence)]) -> String {
    match claims {
        [] => "There are no claims to check; `-q` asks a query.".to_owned(),
        [(name, evidence)] => format!("{name}: {}", evidence.headline()).replace('\n', " "),
        _ => {
            let [mut hold, mut fail, mut unknown] = [0; 3];
            for (_, evidence) in claims {
                match evidence.verdict() {
                    Verdict::Holds(()) => hold += 1,
                    Verdict::Fails(_) => fail += 1,
                    Verdict::Unknown(_) => unknown += 1,
                }
            }
            let all = claims.len();
            format!("{all} claims: {hold} hold, {fail} fail, {unknown} unknown")
        }
    }
}

//! A report as one page: the verdicts, and the further analyses that illustrate them.

use std::path::Path;
use std::time::{Duration, Instant};

use tmcrl_front::subject::Formalism;
use tmcrl_process::ClaimKind;
use tmcrl_report::page::{self, Conditions, LinearForm, States};
use tmcrl_report::synth::params;
use tmcrl_syntax::print;

use super::effort::{ILLUSTRATION_TIME, MAX_ILLUSTRATED_STATES};
use super::limits::Call;
use super::synth::Systems;
use super::{
    CheckOptions, Claim, Error, ExploreOptions, Limits, LineariseOptions, Message, Precision,
    RegionOptions, Report, Specification, Verdict, on_deep_stack,
};

/// The verdicts of one run, with a page of HTML that shows them.
#[derive(Clone, Debug)]
pub struct Page {
    report: Report,
    html: String,
}

impl Page {
    /// As [`check`](Specification::check) gives it.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// A whole document, which needs no other file. Its one script pans and zooms the pictures.
    pub fn html(&self) -> &str {
        &self.html
    }
}

/// Runs the analyses that no verdict rests on, in the time that the check has left.
struct Illustrator<'a> {
    spec: &'a Specification,
    options: &'a CheckOptions,
    started: Instant,
}

impl Specification {
    /// [Checks](Self::check) claims, and writes a page with the verdicts, their evidence, pictures,
    /// the derivation and the source. A part that cannot be made says why.
    ///
    /// ```
    /// # use tmcrl::{CheckOptions, Specification};
    /// let net = Specification::parse("pump.net", "tr fill [1,2] empty -> full\npl empty (1)", &[])?;
    /// let mut options = CheckOptions::default();
    /// options.queries.push("E<> full".into());
    /// let page = net.page(&options)?;
    /// assert_eq!(page.report().claims().len(), 1);
    /// assert!(page.html().contains("<svg"));
    /// # Ok::<(), tmcrl::Error>(())
    /// ```
    pub fn page(&self, options: &CheckOptions) -> Result<Page, Error> {
        let illustrator = Illustrator {
            spec: self,
            options,
            started: Instant::now(),
        };
        let report = self.check(options)?;
        let file_name = Path::new(&self.name).file_name();
        let warnings = self.warnings().iter().chain(report.warnings());
        let content = page::Page {
            title: file_name
                .and_then(|name| name.to_str())
                .unwrap_or(&self.name),
            conditions: Conditions {
                settings: &self.settings,
                is_untimed: options.variant.untimed,
                losses: options.variant.for_front().losses,
                loses_each: options.critical,
            },
            warnings: warnings.map(|warning| warning.message.as_str()).collect(),
            claims: illustrator.claims(&report),
            model: self.picture().ok(),
            states: illustrator.states(),
            linear_form: illustrator.linear_form(),
            source: self.source(),
            included: self.included_sources(),
            source_warnings: self.warnings().iter().map(Message::to_string).collect(),
        };
        let html = content.html();
        Ok(Page { report, html })
    }
}

impl Illustrator<'_> {
    /// For the next part of the page.
    fn time(&self) -> Duration {
        match self.options.limits.time {
            Some(time) => time.saturating_sub(self.started.elapsed()),
            None => ILLUSTRATION_TIME,
        }
    }

    fn limits(&self, time: Duration) -> Limits {
        Limits {
            time: Some(time),
            ..self.options.limits.clone()
        }
    }

    /// Their regions are one part of the page, and share its time.
    fn claims<'r>(&self, report: &'r Report) -> Vec<page::Claim<'r>> {
        let time = self.time();
        let started = Instant::now();
        let illustrated = |claim: &'r Claim| page::Claim {
            name: claim.name(),
            evidence: &claim.evidence,
            statement: self.statement(claim),
            region: self.region(claim, time.saturating_sub(started.elapsed())),
        };
        report.claims().iter().map(illustrated).collect()
    }

    /// Whether it is no claim of the specification.
    fn is_further_query(&self, claim: &Claim) -> bool {
        self.options
            .queries
            .iter()
            .any(|query| query == claim.name())
    }

    fn statement(&self, claim: &Claim) -> Option<String> {
        if self.is_further_query(claim) {
            return None;
        }
        on_deep_stack(|| print::named_claim(&self.spec.subject.spec.syntax, claim.name()))
    }

    /// Where a failing query or refinement holds, if there are symbolic parameters.
    fn region(&self, claim: &Claim, time: Duration) -> Option<Result<params::Finding, String>> {
        let mut parameters = self.spec.subject.spec.parameters.values();
        let is_symbolic = parameters.any(|parameter| parameter.value.is_none());
        let is_refinement = |written: &tmcrl_process::Claim| {
            written.name == claim.name() && matches!(written.kind, ClaimKind::Refines { .. })
        };
        let has_region = claim.evidence.finding().is_some()
            || self.spec.subject.spec.claims.iter().any(is_refinement);
        if !is_symbolic || !has_region || claim.verdict() != Verdict::Fails {
            return None;
        }
        let mut options = RegionOptions {
            variant: self.options.variant.clone(),
            limits: self.limits(time),
            ..RegionOptions::default()
        };
        if self.is_further_query(claim) {
            options.queries.push(claim.name().to_owned());
        } else {
            options.claims.push(claim.name().to_owned());
        }
        let systems = if self.options.critical {
            Systems::WithEachLoss
        } else {
            Systems::Variant
        };
        Some(match self.spec.region_in(systems, &options) {
            Ok(region) => Ok(region.finding),
            Err(Error::Input(messages)) => Err(messages[0].message.clone()),
            Err(Error::Limit(message)) => Err(message.message),
            Err(error) => Err(error.to_string()),
        })
    }

    /// A DEVS model gets clock matrices if there are finitely many.
    fn states(&self) -> Option<Result<States, String>> {
        let subject = &self.spec.subject;
        if matches!(subject.formalism, Formalism::Processes) && subject.spec.init.is_none() {
            return None;
        }
        let explore = |precision| {
            self.spec.explore(&ExploreOptions {
                variant: self.options.variant.clone(),
                precision,
                graph: true,
                limits: Limits {
                    states: Some(MAX_ILLUSTRATED_STATES),
                    ..self.limits(self.time())
                },
                ..ExploreOptions::default()
            })
        };
        let wants_matrices =
            matches!(subject.formalism, Formalism::Devs) && !self.options.variant.untimed;
        if wants_matrices
            && let Ok(found) = explore(Precision::ClockMatrix)
            && found.stopped().is_none()
        {
            return Some(Ok(States {
                exploration: found.0,
                lacks_matrices: false,
            }));
        }
        Some(match explore(Precision::Abstract) {
            Ok(found) => Ok(States {
                exploration: found.0,
                lacks_matrices: wants_matrices,
            }),
            Err(error) => Err(error.to_string()),
        })
    }

    fn linear_form(&self) -> Option<LinearForm> {
        let subject = &self.spec.subject;
        let is_equations = matches!(
            subject.formalism,
            Formalism::Processes | Formalism::OwnTime(_)
        );
        if !is_equations || subject.spec.init.is_none() {
            return None;
        }
        let options = LineariseOptions {
            explain: true,
            ..LineariseOptions::default()
        };
        let outcome = Call::start(&self.limits(self.time())).run(|limits| {
            let linear = self.spec.linearise_within(&options, &limits.budget);
            // With its budget exhausted, a prover leaves a worse form than the command would give.
            limits.budget.poll().ok().map(|()| linear)
        });
        Some(match outcome.ok().flatten() {
            Some(Ok(linear)) => LinearForm::Derived {
                text: linear.text().to_owned(),
                derivation: linear.document(),
            },
            Some(Err(error)) => LinearForm::Refused(error.to_string()),
            None => LinearForm::OutOfBudget,
        })
    }
}

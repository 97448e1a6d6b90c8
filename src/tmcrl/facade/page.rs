//! A report as one page.

use std::path::Path;
use std::time::{Duration, Instant};

use tmcrl_front::equations::write;
use tmcrl_report::page::{self, Html, Section};
use tmcrl_report::picture::Highlights;
use tmcrl_report::text::assignments;
use tmcrl_syntax::print;

use super::claim::Evidence;
use super::limits::Supervisor;
use super::synth::Systems;
use super::system::Formalism;
use super::{
    CheckOptions, Claim, Error, ExploreOptions, Limits, LineariseOptions, Losses, Precision,
    Region, RegionOptions, Report, Specification, Verdict, on_deep_stack,
};

/// Enough to fill a picture, and to count a system that is a little too large for one.
const MOST_STATES: u64 = 500;
/// For each part of the page that no verdict rests on, unless the user has set a time.
const ILLUSTRATION_TIME: Duration = Duration::from_secs(10);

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

struct Author<'a> {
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
        let author = Author {
            spec: self,
            options,
            started: Instant::now(),
        };
        let report = self.check(options)?;
        let sections = [
            ("Verdicts", author.verdicts(&report)),
            ("Model", self.picture().ok().as_ref().map(Html::figure)),
            ("States", author.states(&highlights(&report))),
            ("Derivation", author.derivation()),
            ("Specification", Some(author.source())),
        ];
        let sections = sections.into_iter().filter_map(|(heading, body)| {
            Some(Section {
                heading,
                body: body?,
            })
        });
        let title = Path::new(&self.name)
            .file_name()
            .and_then(|name| name.to_str())
            .unwrap_or(&self.name);
        let html = page::document(title, author.lead(&report), sections.collect());
        Ok(Page { report, html })
    }
}

impl Author<'_> {
    fn limits(&self) -> Limits {
        let left = self
            .options
            .limits
            .time
            .map(|all| all.saturating_sub(self.started.elapsed()));
        Limits {
            time: Some(left.unwrap_or(ILLUSTRATION_TIME)),
            ..self.options.limits.clone()
        }
    }

    /// The tally, what sets the system that was checked apart from the source, and the warnings.
    fn lead(&self, report: &Report) -> Html {
        let settings = &self.spec.settings;
        let variant = &self.options.variant;
        let losses = match &variant.losses {
            Losses::None => None,
            Losses::Ports(ports) => Some(format!("Messages on {} may be lost.", ports.join(", "))),
            Losses::All => Some("Any message may be lost.".to_owned()),
        };
        let remarks = [
            (!settings.is_empty()).then(|| format!("With {}.", assignments(settings))),
            variant
                .untimed
                .then(|| "Queries are answered without time.".to_owned()),
            losses,
            self.options
                .critical
                .then(|| "Each port in turn may lose messages.".to_owned()),
        ];
        let warnings = self.spec.warnings().iter().chain(report.warnings());
        let warnings = warnings.map(|warning| format!("Warning: {}.", warning.message));
        let remarks = remarks
            .into_iter()
            .flatten()
            .chain(warnings)
            .map(|remark| Html::text(&remark).within("p"));
        Html::text(&report.tally())
            .within("p class=\"lead\"")
            .then(remarks.collect())
    }

    fn verdicts(&self, report: &Report) -> Option<Html> {
        let until = Instant::now().checked_add(self.limits().time?);
        let claims = report.claims();
        (!claims.is_empty()).then(|| {
            claims
                .iter()
                .map(|claim| self.claim(claim, claims.len() == 1, until))
                .collect()
        })
    }

    fn claim(&self, claim: &Claim, is_alone: bool, until: Option<Instant>) -> Html {
        let text = claim.to_text(false);
        let after_name = text.get(claim.name().len() + 2..).unwrap_or_default();
        let (answer, evidence) = after_name.split_once('\n').unwrap_or((after_name, ""));
        let (word, badge) = match claim.verdict() {
            Verdict::Holds => ("holds", "span class=\"badge holds\""),
            Verdict::Fails => ("fails", "span class=\"badge fails\""),
            Verdict::Unknown => ("unknown", "span class=\"badge unknown\""),
        };
        let summary = [
            Html::text(word).within(badge),
            Html::text(" ").then(Html::code(claim.name())),
            Html::text(&format!(
                " {}",
                answer
                    .strip_prefix(word)
                    .unwrap_or(answer)
                    .trim_start_matches(',')
            )),
        ];
        let evidence = match &claim.evidence {
            Evidence::Proof(write::Verdict::Holds(steps)) => page::proof(steps),
            _ => Html::block(&String::from_iter(
                evidence.split_inclusive('\n').map(unindented),
            )),
        };
        let timeline = claim.picture().as_ref().map(Html::figure);
        let parts = [
            self.statement(claim),
            timeline,
            self.region(claim, until),
            Some(evidence),
        ];
        let body = parts.into_iter().flatten().collect();
        let fold = if is_alone || claim.verdict() != Verdict::Holds {
            Html::unfolded
        } else {
            Html::folded
        };
        fold(summary.into_iter().collect(), body)
    }

    fn is_written(&self, claim: &Claim) -> bool {
        !self
            .options
            .queries
            .iter()
            .any(|query| query == claim.name())
    }

    /// As the specification has it.
    fn statement(&self, claim: &Claim) -> Option<Html> {
        let written =
            on_deep_stack(|| print::named_claim(&self.spec.subject.spec.syntax, claim.name()))
                .filter(|_| self.is_written(claim))?;
        Some(Html::block(&written).within("div class=\"statement\""))
    }

    /// Where a failing query holds, if there are symbolic parameters, or else why that is not shown.
    fn region(&self, claim: &Claim, until: Option<Instant>) -> Option<Html> {
        let is_symbolic = self
            .spec
            .subject
            .spec
            .parameters
            .values()
            .any(|parameter| parameter.value.is_none());
        if !is_symbolic || claim.answered().is_none() || claim.verdict() != Verdict::Fails {
            return None;
        }
        let time = until.map(|end| end.saturating_duration_since(Instant::now()));
        let mut options = RegionOptions {
            variant: self.options.variant.clone(),
            limits: Limits {
                time,
                ..self.limits()
            },
            ..RegionOptions::default()
        };
        if self.is_written(claim) {
            &mut options.claims
        } else {
            &mut options.queries
        }
        .push(claim.name().to_owned());
        let systems = if self.options.critical {
            Systems::WithEachLoss
        } else {
            Systems::Variant
        };
        Some(match self.spec.region_in(systems, &options) {
            Ok(region) => plot_or_reason(&region),
            Err(Error::Input(messages)) => no_region(&messages[0].message),
            Err(Error::Limit(message)) => no_region(&message.message),
            Err(error) => no_region(&error.to_string()),
        })
    }

    /// A DEVS model gets clock matrices if there are finitely many.
    fn states(&self, highlights: &Highlights) -> Option<Html> {
        let subject = &self.spec.subject;
        let variant = &self.options.variant;
        if matches!(subject.formalism, Formalism::Processes) && subject.spec.init.is_none() {
            return None;
        }
        let explore = |precision| {
            let limits = Limits {
                states: Some(MOST_STATES),
                ..self.limits()
            };
            let options = ExploreOptions {
                variant: variant.clone(),
                precision,
                graph: true,
                limits,
                ..Default::default()
            };
            self.spec.explore(&options)
        };
        let has_matrices = matches!(subject.formalism, Formalism::Devs) && !variant.untimed;
        let exact = has_matrices
            .then(|| explore(Precision::ClockMatrix).ok())
            .flatten();
        let exact = exact.filter(|found| found.stopped().is_none());
        let remarks = [
            (
                has_matrices && exact.is_none(),
                "Clock matrices are left out, since the search for them did not end.",
            ),
            (
                self.options.critical,
                "The graph is without the losses on each port in turn.",
            ),
        ];
        let remarks = remarks
            .into_iter()
            .filter(|(applies, _)| *applies)
            .map(|(_, text)| Html::remark(text));
        Some(
            match exact.map_or_else(|| explore(Precision::Abstract), Ok) {
                Ok(found) => match (found.picture(highlights), found.stopped()) {
                    (Some(picture), stopped) => {
                        let size = stopped
                            .is_none()
                            .then(|| Html::text(&found.size_text()).within("p"));
                        size.into_iter()
                            .chain(remarks)
                            .chain([Html::figure(&picture)])
                            .collect()
                    }
                    (None, reason) => {
                        Html::remark(&format!("Not drawn: {}.", reason.unwrap_or_default()))
                    }
                },
                Err(error) => Html::block(&error.to_string()),
            },
        )
    }

    fn derivation(&self) -> Option<Html> {
        let subject = &self.spec.subject;
        if !matches!(
            subject.formalism,
            Formalism::Processes | Formalism::OwnTime(_)
        ) || subject.spec.init.is_none()
        {
            return None;
        }
        let spec = self.spec.clone();
        let options = LineariseOptions {
            explain: true,
            ..Default::default()
        };
        Some(
            match Supervisor::start(&self.limits()).run(move |_| spec.linearise(&options)) {
                Ok(Ok(linear)) => {
                    let result =
                        Html::unfolded(Html::text("The linear form"), Html::block(linear.text()));
                    result.then(page::derivation(linear.steps()))
                }
                Ok(Err(error)) => Html::block(&error.to_string()),
                Err(_) => Html::remark(
                    "Left out for lack of time or memory; `linearise --explain` gives it.",
                ),
            },
        )
    }

    fn source(&self) -> Html {
        let warnings = self
            .spec
            .warnings()
            .iter()
            .map(|warning| Html::block(&warning.to_string()));
        warnings
            .chain([Html::listing(self.spec.source())])
            .collect()
    }
}

fn highlights(report: &Report) -> Highlights {
    let mut highlights = Highlights::default();
    for claim in report.claims() {
        if let Some(trace) = claim.trace() {
            highlights.add(claim.name(), &trace.focus, &trace.last_values);
        }
    }
    highlights
}

fn plot_or_reason(Region { finding, .. }: &Region) -> Html {
    if let Some(picture) = finding.picture() {
        return Html::figure(&picture);
    }
    match &finding.doubt {
        Some(doubt) if finding.efforts.is_empty() => no_region(&format!(
            "{}; `synth params` can take longer than a report",
            doubt.reason
        )),
        _ => {
            let lines = [finding.headline()]
                .into_iter()
                .chain(finding.notes().into_iter().map(|note| note.text));
            let reason =
                "A plot has one or two parameters, each a number or one of a few constants.";
            Html::block(&Vec::from_iter(lines).join("\n")).then(Html::remark(reason))
        }
    }
}

fn no_region(reason: &str) -> Html {
    Html::remark(&format!(
        "The region in which it holds is left out: {reason}."
    ))
}

fn unindented(line: &str) -> &str {
    line.strip_prefix("  ").unwrap_or(line)
}

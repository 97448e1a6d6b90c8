//! Checking claims.

use std::sync::Arc;

use serde_json::{Map, Value, json};
use tmcrl_algebra::{self as algebra, Decided};
use tmcrl_base::source::{Diagnostic, Sources};
use tmcrl_engine::reach;
use tmcrl_front::equations::write;
use tmcrl_process::{ClaimKind, Expr, Focus, Query, Theory, blind_spots};

use super::claim::Evidence;
use super::limits::{Abandoned, Supervisor};
use super::system::Subject;
use super::{
    Claim, Error, Hosts, Limits, Message, Obligation, Specification, Variant, Verdict, obligations,
    on_deep_stack, query,
};

/// Which claims to check, and how. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The names of the claims. With none, and no `queries` either, all are checked.
    pub claims: Vec<String>,
    /// Further queries, as `A[] !deadlock`. Each is a claim that is named by its text.
    pub queries: Vec<String>,
    /// The system that queries are about. It has no bearing on `equal` and `invariant` claims.
    pub variant: Variant,
    /// Whether to answer each query again for each port, with losses on that port.
    pub critical: bool,
    /// A claim that they cut short is unknown.
    pub limits: Limits,
    /// Whether to keep the arithmetic facts that the verdicts rest on.
    pub obligations: bool,
    /// The processes to share the searches for `A[]` and `E<>` with.
    pub hosts: Option<Hosts>,
}

/// The verdicts of one run.
#[derive(Clone, Debug, Default)]
pub struct Report {
    claims: Vec<Claim>,
    obligations: Vec<Obligation>,
    pub(super) warnings: Vec<Message>,
    names_critical: bool,
}

const SEARCH_IS_TRUSTED: &str = "the obligations have only the arithmetic by which the model was built, and none of the search's";

struct Outcome {
    evidence: Evidence,
    obligations: Vec<Obligation>,
    warnings: Vec<Diagnostic>,
}

enum Task {
    /// The position of an `equal` or `invariant` claim in the specification.
    Prove(usize),
    Answer(Box<Query<Expr>>),
}

impl Specification {
    /// Decides claims, in the order in which they are named or written, and then the further queries.
    pub fn check(&self, options: &CheckOptions) -> Result<Report, Error> {
        let CheckOptions {
            claims,
            queries,
            variant,
            critical,
            hosts,
            limits,
            ..
        } = options;
        let task = (claims, queries, variant, critical);
        self.together((hosts.as_ref(), limits), task, Report::default, |own| {
            self.check_under(own, options)
        })
    }

    fn check_under(
        &self,
        supervisor: &Supervisor,
        options: &CheckOptions,
    ) -> Result<Report, Error> {
        let mut sources = self.sources.clone();
        let mut tasks = self.tasks(options, &mut sources)?;
        if options
            .hosts
            .as_ref()
            .is_some_and(|hosts| !hosts.is_first())
        {
            tasks.retain(|(_, task)| task.is_shared());
        }
        let mut report = Report {
            names_critical: options.critical,
            ..Report::default()
        };
        let mut errors = Vec::new();
        let mut warned = Vec::new();
        let options = Arc::new(options.clone());
        for (name, task) in tasks {
            let subject = self.subject.clone();
            let options = options.clone();
            let outcome = supervisor.run(move |limits| task.run(&subject, &options, limits));
            let given_up = |abandoned: Abandoned| Outcome {
                evidence: abandoned.into(),
                obligations: Vec::new(),
                warnings: Vec::new(),
            };
            match outcome.unwrap_or_else(|abandoned| Ok(given_up(abandoned))) {
                Ok(Outcome {
                    evidence,
                    obligations,
                    warnings,
                }) => {
                    let named = |fact: Obligation| Obligation {
                        topic: format!("{name} {}", fact.topic),
                        ..fact
                    };
                    report
                        .obligations
                        .extend(obligations.into_iter().map(named));
                    report.claims.push(Claim { name, evidence });
                    for warning in warnings {
                        if !warned.contains(&warning) {
                            report.warnings.push(Message::new(&warning, &sources));
                            warned.push(warning);
                        }
                    }
                }
                Err(own) => errors.extend(Vec::from_iter(
                    own.into_iter().filter(|own| !errors.contains(own)),
                )),
            }
        }
        if errors.is_empty() {
            Ok(report)
        } else {
            Err(Error::new(&errors, &sources))
        }
    }

    fn tasks(
        &self,
        options: &CheckOptions,
        sources: &mut Sources,
    ) -> Result<Vec<(String, Task)>, Error> {
        let spec = &self.subject.spec;
        let files = Vec::from_iter(
            options
                .queries
                .iter()
                .map(|text| sources.add("the query", text.clone())),
        );
        let named = options
            .claims
            .iter()
            .map(|name| self.subject.claim("claim", name, |_| true));
        let mut chosen = named.collect::<Result<Vec<usize>, _>>()?;
        if chosen.is_empty() && files.is_empty() {
            chosen.extend(0..spec.claims.len());
        }
        let tasks = on_deep_stack(|| {
            let written = chosen.iter().map(|&at| match &spec.claims[at].kind {
                ClaimKind::Query(query) => (
                    spec.claims[at].name.clone(),
                    Task::Answer(Box::new(query.clone())),
                ),
                _ => (spec.claims[at].name.clone(), Task::Prove(at)),
            });
            let given = query::read(spec, sources, &files)?
                .into_iter()
                .map(Box::new)
                .map(Task::Answer);
            Ok(Vec::from_iter(
                written.chain(options.queries.iter().cloned().zip(given)),
            ))
        });
        let tasks = tasks.map_err(|errors: Vec<Diagnostic>| Error::new(&errors, sources))?;
        let is_varied = options.critical || options.variant != Variant::default();
        if is_varied
            && !tasks.is_empty()
            && tasks.iter().all(|(_, task)| matches!(task, Task::Prove(_)))
        {
            let message =
                "time and messages can be dropped for queries only, and none is being checked";
            return Err(Error::plain(Diagnostic::error(None, message)));
        }
        Ok(tasks)
    }
}

impl Task {
    fn is_shared(&self) -> bool {
        matches!(self, Self::Answer(query) if matches!(**query, Query::Invariantly(_) | Query::Possibly(_)))
    }

    fn run(
        &self,
        subject: &Subject,
        options: &CheckOptions,
        limits: &reach::Limits,
    ) -> Result<Outcome, Vec<Diagnostic>> {
        let spec = &subject.spec;
        match self {
            Self::Prove(at) => {
                let Decided {
                    verdict,
                    warnings,
                    theory,
                } = algebra::prove(
                    spec,
                    &spec.claims[*at],
                    options.obligations,
                    &tmcrl_base::Budget::default(),
                )
                .map_err(super::error::of_algebra)?;
                Ok(Outcome {
                    evidence: Evidence::Proof(write::verdict(&theory, &verdict)?),
                    obligations: obligations(&theory.prover),
                    warnings,
                })
            }
            Self::Answer(query) => {
                // Each query has a theory of its own, so that its verdict does not depend on other claims.
                let theory = Theory::focused(spec, Focus::query(spec, query), &limits.budget)?
                    .shared(options.obligations);
                let mut warnings = blind_spots(spec, query);
                let evidence = match query::answer(subject, &theory, query, options, limits) {
                    Ok(mut answered) => {
                        answered
                            .finding
                            .remarks
                            .extend(options.obligations.then(|| SEARCH_IS_TRUSTED.to_owned()));
                        warnings.extend(answered.fault.take());
                        Evidence::Search(Box::new(answered))
                    }
                    Err(errors) => Evidence::of_limits(errors)?,
                };
                Ok(Outcome {
                    evidence,
                    obligations: obligations(&theory.prover),
                    warnings,
                })
            }
        }
    }
}

impl Report {
    pub(super) fn of(claim: Claim) -> Self {
        Self {
            claims: vec![claim],
            ..Self::default()
        }
    }

    /// One for each claim that was checked.
    pub fn claims(&self) -> &[Claim] {
        &self.claims
    }

    /// What makes a verdict mean less than it seems to, and where a fault left one unknown.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// Empty unless they were asked for. Those of a query leave out its search.
    pub fn obligations(&self) -> &[Obligation] {
        &self.obligations
    }

    /// One line that counts the verdicts.
    pub fn tally(&self) -> String {
        let count = |verdict: Verdict| {
            self.claims
                .iter()
                .filter(|claim| claim.verdict() == verdict)
                .count()
        };
        let [hold, fail, unknown] = [Verdict::Holds, Verdict::Fails, Verdict::Unknown].map(count);
        match self.claims.as_slice() {
            [] => "There are no claims to check; `-q` asks a query.".to_owned(),
            [only] => only
                .to_text(false)
                .lines()
                .next()
                .unwrap_or_default()
                .to_owned(),
            all => format!(
                "{} claims: {hold} hold, {fail} fail, {unknown} unknown",
                all.len()
            ),
        }
    }

    /// The object that `tmcrl check --json` prints.
    pub fn to_json(&self) -> String {
        let mut object = json!({ "claims": Value::from_iter(self.claims.iter().map(Claim::json)) });
        if self.names_critical {
            let queries = self
                .claims
                .iter()
                .filter(|claim| claim.answered().is_some());
            let critical = queries.map(|claim| (claim.name.clone(), claim.critical().into()));
            object["critical"] = Map::from_iter(critical).into();
        }
        if !self.warnings.is_empty() {
            object["warnings"] = self.warnings.iter().map(Message::json).collect();
        }
        format!("{object:#}")
    }
}

//! Queries: reading those given as text, and answering one, also under each loss in turn.

use std::rc::Rc;

use tmcrl_base::Verdict;
use tmcrl_base::source::{Diagnostic, FileId, Sources, Span, Spanned};
use tmcrl_engine::reach::{self, Limits, Stop};
use tmcrl_front::equations;
use tmcrl_front::equations::Source;
use tmcrl_model::{Fault, Model, Question};
use tmcrl_process::{self as spec, Expr, Query, Spec, Theory};
use tmcrl_report::query::{Finding, StatedVerdict};

use super::system::{Subject, System, messages};
use super::{CheckOptions, Message, Trace, hosts, on_deep_stack};

/// What was found, with its trace as the library hands it out.
#[derive(Clone, Debug)]
pub(super) struct Answered {
    pub finding: Finding,
    pub trace: Option<Trace>,
    /// A warning at the term whose fault stopped the search.
    pub fault: Option<Diagnostic>,
}

impl From<Finding> for Answered {
    fn from(finding: Finding) -> Self {
        Self {
            finding,
            trace: None,
            fault: None,
        }
    }
}

pub(super) fn read(
    spec: &Source,
    sources: &Sources,
    files: &[FileId],
) -> Result<Vec<Query<Expr>>, Vec<Diagnostic>> {
    let mut parsed = Vec::new();
    let mut errors = Vec::new();
    for &file in files {
        let text = sources.text(file);
        match spec.dialect.parse_query(text, file) {
            Ok(value) => parsed.push(Spanned {
                value,
                span: Span {
                    file,
                    start: 0,
                    end: text.len(),
                },
            }),
            Err(error) => errors.push(error),
        }
    }
    if errors.is_empty() {
        equations::check_queries(spec, &parsed)
    } else {
        Err(errors)
    }
}

pub(super) fn answer(
    subject: &Subject,
    theory: &Rc<Theory>,
    query: &Query<Expr>,
    options: &CheckOptions,
    limits: &Limits,
) -> Result<Answered, Vec<Diagnostic>> {
    let question = theory.question(query).map_err(|error| vec![error])?;
    let system = subject.observed(theory, &question.observed, &options.variant)?;
    let ask = |model: &Model| search(&system, model, &question, limits);
    if !options.critical {
        return ask(&system.model);
    }
    let ports = messages(&system.model)?;
    let mut whole = ask(&system.model)?;
    if let Verdict::Fails(_) = whole.finding.verdict {
        whole
            .finding
            .remarks
            .push("it fails without any loss, so no port is to blame".to_owned());
        whole.finding.by_port = Some(Vec::new());
        return Ok(whole);
    }
    let losing = |port: String| {
        let mut model = system.model.clone();
        model.lose(&|name| name == port);
        ask(&model).map(|answered| (port, answered))
    };
    Ok(worst(
        whole,
        ports.into_iter().map(losing).collect::<Result<_, _>>()?,
    ))
}

fn search(
    system: &System,
    model: &Model,
    question: &Question,
    limits: &Limits,
) -> Result<Answered, Vec<Diagnostic>> {
    let prover = &system.theory.prover;
    let answer = reach::answer(model, question, prover, limits);
    let mut fault = None;
    if let Verdict::Unknown(stop) = &answer.verdict {
        stop.or_input_error()?;
        if let Stop::Fault(Fault::Data(diagnostic)) = stop {
            fault = diagnostic
                .span
                .map(|span| Diagnostic::warning(span, &diagnostic.message));
        }
    }
    let mut finding = Finding::new(model, prover, &answer, &mut system.spell());
    finding.remarks.extend(
        system
            .remarks
            .iter()
            .cloned()
            .chain(hosts::remark(limits, &answer.figures)),
    );
    let trace = answer
        .trace()
        .map(|trace| Trace::answering(question, system, trace));
    Ok(Answered {
        finding,
        trace,
        fault,
    })
}

/// A claim fails if it does under any loss, and holds only if it does under each.
fn worst(whole: Answered, by_port: Vec<(String, Answered)>) -> Answered {
    let first = |test: fn(&StatedVerdict) -> bool| {
        by_port.iter().find(|(_, own)| test(&own.finding.verdict))
    };
    let failing = first(|verdict| matches!(verdict, Verdict::Fails(_)));
    let open = first(|verdict| matches!(verdict, Verdict::Unknown(_)));
    let mut result = match failing.or(open.filter(|_| whole.finding.verdict.holds())) {
        Some((port, own)) => {
            let mut own = own.clone();
            if let Verdict::Fails(reason) | Verdict::Unknown(reason) = &mut own.finding.verdict {
                *reason = format!("with losses on `{port}`, {reason}");
            }
            own
        }
        None => whole,
    };
    result.finding.by_port = Some(
        by_port
            .into_iter()
            .map(|(port, own)| (port, own.finding))
            .collect(),
    );
    result
}

/// Warnings of what the queries seem to ask about, but cannot see.
pub(super) fn blind_spots(spec: &Spec, queries: &[Query<Expr>], sources: &Sources) -> Vec<Message> {
    let warnings = on_deep_stack(|| {
        Vec::from_iter(
            queries
                .iter()
                .flat_map(|query| spec::blind_spots(spec, query)),
        )
    });
    warnings
        .iter()
        .map(|warning| Message::new(warning, sources))
        .collect()
}

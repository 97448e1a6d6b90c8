//! The evidence for an `equal`, `invariant` or `lemma` claim: a proof, a witness, or a proof as far
//! as it came.

use serde_json::{Value, json};
use tmcrl_front::equations::write::document::{Block, Content, Prose, Row, Step};
use tmcrl_front::equations::write::{Open, ProofStep, Verdict, Witness, WitnessStep};
use tmcrl_syntax::print;

use crate::document::{self, inline_text};
use crate::json::object;
use crate::text::{assignments, indented, verdict_word, wrapped};

/// `is_explained` adds what it takes to check each step.
pub fn blocks(verdict: &Verdict, is_explained: bool) -> Vec<Block> {
    match verdict {
        Verdict::Holds(steps) => numbered(steps, is_explained),
        Verdict::Fails(witness) => as_lines(&witness_text(witness)),
        Verdict::Unknown(open) => {
            let mut blocks = vec![Block::Paragraph(open.sentence.clone())];
            blocks.extend(attempt(open, is_explained));
            if let Some(suggestion) = &open.suggestion {
                blocks.push(Block::Paragraph(suggestion.advice.as_str().into()));
                blocks.extend(as_lines(&suggestion.claims));
            }
            blocks
        }
    }
}

/// Text that has no formulas, line by line.
pub fn as_lines(text: &str) -> Vec<Block> {
    let lines = text.lines().filter(|line| !line.trim().is_empty());
    vec![Block::Rows(
        lines.map(|line| Row::new("", Prose::from(line))).collect(),
    )]
}

fn attempt(open: &Open, is_explained: bool) -> Vec<Block> {
    numbered(&open.steps, is_explained || open.is_short)
}

fn numbered(steps: &[ProofStep], is_explained: bool) -> Vec<Block> {
    let block = |(number, step): (usize, &ProofStep)| {
        let mut body =
            Vec::from_iter((!step.rows.is_empty()).then(|| Block::Rows(step.rows.clone())));
        if is_explained {
            body.extend(step.details.iter().cloned());
        }
        Block::Step(Step {
            number,
            rule: step.rule.clone(),
            summary: step.summary.clone(),
            body,
        })
    };
    (1..).zip(steps).map(block).collect()
}

/// The steps of a proof are short, so no empty line stands between them.
fn steps_text(steps: &[Block]) -> String {
    steps.chunks(1).map(document::text).collect()
}

pub fn text(verdict: &Verdict, is_explained: bool) -> String {
    match verdict {
        Verdict::Holds(steps) => steps_text(&numbered(steps, is_explained)),
        Verdict::Fails(witness) => witness_text(witness),
        Verdict::Unknown(open) => {
            let mut text = format!(
                "{}\n{}",
                open.reason,
                steps_text(&attempt(open, is_explained))
            );
            if let Some(suggestion) = &open.suggestion {
                text += &document::text(&[Block::Paragraph(suggestion.advice.as_str().into())]);
                text += &indented(&suggestion.claims, "  ");
            }
            text
        }
    }
}

fn witness_text(
    Witness {
        values,
        trace,
        reason,
        summand,
        ..
    }: &Witness,
) -> String {
    let mut text = format!("{reason}\n");
    if !values.is_empty() {
        text += &format!("values: {}\n", assignments(values));
    }
    if !trace.is_empty() {
        let width = trace.iter().map(|step| step.time.len()).max().unwrap_or(0);
        text += "trace:\n";
        for step in trace {
            let side = step
                .only
                .map(|side| format!("  {side} alone"))
                .unwrap_or_default();
            text += &format!("  {:>width$}  {}{side}\n", step.time, step.action);
        }
    }
    if let Some(summand) = summand {
        text += &format!("last summand: {}\n", wrapped(summand));
    }
    text
}

pub fn json(name: &str, verdict: &Verdict) -> Value {
    let mut claim = json!({ "name": name, "verdict": verdict_word(verdict) });
    match verdict {
        Verdict::Holds(steps) => claim["derivation"] = steps.iter().map(step_json).collect(),
        Verdict::Fails(witness) => {
            claim["reason"] = witness.reason.as_str().into();
            claim["values"] = object(&witness.values);
            claim["trace"] = witness.trace.iter().map(event_json).collect();
            if let Some(summand) = &witness.summand {
                claim["summand"] = summand.as_str().into();
            }
            if let Some(difference) = &witness.difference {
                claim["difference"] = json!({
                    "side": difference.side,
                    "ability": difference.ability,
                    "action": difference.action,
                    "time": difference.time,
                });
            }
        }
        Verdict::Unknown(open) => {
            claim["reason"] = open.reason.as_str().into();
            if !open.steps.is_empty() {
                claim["attempt"] = open.steps.iter().map(step_json).collect();
            }
            if let Some(suggestion) = &open.suggestion {
                claim["advice"] = suggestion.advice.as_str().into();
                claim["suggestion"] = suggestion.claims.as_str().into();
            }
        }
    }
    claim
}

fn event_json(step: &WitnessStep) -> Value {
    let mut event = json!({ "time": step.time, "action": step.action });
    if let Some(side) = step.only {
        event["only"] = side.into();
    }
    event
}

fn step_json(step: &ProofStep) -> Value {
    let lines = Vec::from_iter(step.rows.iter().map(line));
    let mut object = json!({ "rule": step.rule, "summary": step.summary, "lines": lines });
    if !step.details.is_empty() {
        object["details"] = document::text(&step.details).into();
    }
    object
}

/// However long it is.
fn line(row: &Row) -> String {
    let content = match &row.content {
        Content::Prose(prose) => prose.0.iter().map(inline_text).collect(),
        Content::Formula(formula) => print::expr(formula),
        Content::Definition(left, right) => {
            format!("{} = {}", print::expr(left), print::expr(right))
        }
        Content::Processes(terms) => Vec::from_iter(terms.iter().map(print::process)).join(" = "),
    };
    format!("{} {content}", row.label).trim_start().to_owned()
}

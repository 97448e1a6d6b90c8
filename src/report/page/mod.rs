//! One HTML page that needs no other file and runs no script but its own, without which it is still whole.

mod html;

use std::fmt::Write;

use tmcrl_base::source::escaped;
use tmcrl_front::equations::write::{DerivationStep, ProofStep};

use super::text::{derivation_step, proof_lines};

pub use html::Html;

const MAX_STEPS: usize = 1_000;
/// A browser runs no other script, so renew this whenever the file changes:
/// `openssl dgst -sha256 -binary page.js | base64`.
const SCRIPT_HASH: &str = "7NKPhUr9fTwCRAbOtUv20Lq8Y3uI3AzkwKYkGgK3m7A=";

pub struct Section {
    /// One word, which links to it also use.
    pub heading: &'static str,
    pub body: Html,
}

pub fn document(title: &str, lead: Html, sections: Vec<Section>) -> String {
    let mut links = String::new();
    let mut body = String::new();
    for Section {
        heading,
        body: content,
    } in sections
    {
        let id = heading.to_lowercase();
        _ = write!(links, "<a href=\"#{id}\">{heading}</a> ");
        _ = writeln!(
            body,
            "<section id=\"{id}\">\n<h2>{heading}</h2>\n{}</section>",
            content.0
        );
    }
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{SCRIPT_HASH}'">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<header>
<h1>{title}</h1>
{lead}
<nav>{links}</nav>
</header>
<main>
{body}</main>
<footer>Written by tmcrl {version}.</footer>
<script type="module">{script}</script>
</body>
</html>
"#,
        title = escaped(title),
        style = include_str!("style.css"),
        script = include_str!("page.js"),
        lead = lead.0,
        version = env!("CARGO_PKG_VERSION"),
    )
}

fn step_heading(number: usize, rule: &str, gloss: &str) -> Html {
    let rule = Html::text(&format!("{number}. {rule} ")).within("b");
    rule.then(Html::text(gloss).within("span class=\"faint\""))
}

pub fn proof(steps: &[ProofStep]) -> Html {
    let step = |(number, step): (usize, &ProofStep)| {
        let body = Html::block(&(proof_lines(step) + &step.equations));
        Html::folded(step_heading(number, step.rule, &step.summary), body)
    };
    (1..).zip(steps).map(step).collect()
}

/// One fold for each process that is rewritten, and within it one for each step.
pub fn derivation(steps: &[DerivationStep]) -> Html {
    let numbered = Vec::from_iter((1..).zip(steps).take(MAX_STEPS));
    let step = |&(number, step): &(usize, &DerivationStep)| {
        let counts = step.counts[1]
            .map(|counts| counts.to_string())
            .unwrap_or_default();
        Html::folded(
            step_heading(number, step.rule, &counts),
            Html::block(&derivation_step(step)),
        )
    };
    let process = |steps: &[(usize, &DerivationStep)]| {
        Html::unfolded(
            Html::text("In ").then(Html::code(&steps[0].1.subject)),
            steps.iter().map(step).collect(),
        )
    };
    let omission = (steps.len() > MAX_STEPS).then(|| {
        let all = steps.len();
        Html::remark(&format!(
            "Cut down to the first {MAX_STEPS} of {all} steps; `linearise --explain` has all."
        ))
    });
    numbered
        .chunk_by(|a, b| a.1.subject == b.1.subject)
        .map(process)
        .chain(omission)
        .collect()
}

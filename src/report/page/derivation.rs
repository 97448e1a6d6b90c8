//! Proofs and derivations, with a fold for each step.

use tmcrl_front::equations::write::{DerivationStep, ProofStep};

use super::html::Html;
use crate::text::{derivation_step, proof_lines};

const MAX_STEPS: usize = 1_000;

fn step_heading(number: usize, rule: &str, gloss: &str) -> Html {
    let rule = Html::text(&format!("{number}. {rule} ")).within("b");
    rule.then(Html::text(gloss).within("span class=\"faint\""))
}

pub fn proof(steps: &[ProofStep]) -> Html {
    let step = |(number, step): (usize, &ProofStep)| {
        let body = Html::block(&(proof_lines(step) + &step.equations));
        Html::folded(step_heading(number, &step.rule, &step.summary), body)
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
            step_heading(number, &step.rule, &counts),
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

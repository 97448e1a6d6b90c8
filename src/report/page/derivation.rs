//! Proofs, with a fold for each step.

use tmcrl_front::equations::write::ProofStep;

use super::html::Html;
use crate::text::proof_lines;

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

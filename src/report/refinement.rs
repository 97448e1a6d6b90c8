//! What searches add to the verdict on a refinement.

use tmcrl_base::source::{Diagnostic, Span, counted};
use tmcrl_engine::reach::{Answer, Remark};
use tmcrl_front::equations::write::ProofStep;
use tmcrl_model::{Ending, Trace};
use tmcrl_term::logic::{Prover, Term};

use super::Spell;
use crate::search::Search;
use crate::text::assignments;
use crate::trace::parameters;

/// The last step of a proof with a monitor.
pub fn search_step(answer: &Answer) -> ProofStep {
    let search = Search {
        figures: answer.figures,
        method: Some(answer.method),
    };
    let widening = if answer.remarks.contains(&Remark::ShownByWidening) {
        " and widening"
    } else {
        ""
    };
    ProofStep {
        rule: "search".to_owned(),
        summary: format!("no run has an error, in {}{widening}", search.text()),
        rows: Vec::new(),
        details: Vec::new(),
    }
}

/// For a refinement that holds, and whose left side has this `run` to a timelock.
pub fn timelock_warning(
    span: Option<Span>,
    run: &Trace,
    prover: &Prover,
    spell: Spell<'_>,
) -> Diagnostic {
    let time = match (&run.ending, run.events.last()) {
        (Ending::Waits(time), _) => time.clone(),
        (_, last) => last.map_or_else(Term::zero, |event| event.time.clone()),
    };
    let steps = counted(run.events.len() as u64, "step");
    let mut circumstances = format!("at {}, after {steps}", spell(&time));
    let values = parameters(prover, &run.parameters, spell);
    if !values.is_empty() {
        circumstances += &format!(", where {}", assignments(&values));
    }
    let help = "with that side as the system, `check -q 'A[] !timelock'` shows the run";
    Diagnostic::warning(span, stops_time(&circumstances)).help(help)
}

pub fn stops_time(circumstances: &str) -> String {
    format!(
        "the left side can stop time {circumstances}, so the refinement may hold for no good reason"
    )
}

//! What searches add to the verdict on a refinement.

use tmcrl_base::source::{Diagnostic, counted};
use tmcrl_engine::reach::{Answer, Remark};
use tmcrl_front::equations::write::{ProofStep, Witness};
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
pub fn timelock_warning(run: &Trace, prover: &Prover, spell: Spell<'_>) -> Diagnostic {
    let time = match (&run.ending, run.events.last()) {
        (Ending::Waits(time), _) => time.clone(),
        (_, last) => last.map_or_else(Term::zero, |event| event.time.clone()),
    };
    let course = course(
        run.events.len(),
        &parameters(prover, &run.parameters, spell),
    );
    let help = "with that side as the system, `check -q 'A[] !timelock'` shows the run";
    Diagnostic::warning(None, stops_time(&format!("at {}, {course}", spell(&time)))).help(help)
}

/// The same for a run that no query finds, since its data are beyond a search.
pub fn symbolic_timelock_warning(run: &Witness) -> Diagnostic {
    let warning = Diagnostic::warning(None, stops_time(&course(run.trace.len(), &run.values)));
    let steps = Vec::from_iter(
        run.trace
            .iter()
            .map(|step| format!("{}@{}", step.action, step.time)),
    );
    if steps.is_empty() {
        warning
    } else {
        warning.help(format!("the steps are {}", steps.join(", ")))
    }
}

fn course(steps: usize, values: &[(String, String)]) -> String {
    let length = format!("after {}", counted(steps as u64, "step"));
    if values.is_empty() {
        length
    } else {
        format!("{length}, where {}", assignments(values))
    }
}

pub fn stops_time(circumstances: &str) -> String {
    format!(
        "the left side can stop time {circumstances}, so the refinement may hold for no good reason"
    )
}

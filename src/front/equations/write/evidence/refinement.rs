//! What only the verdicts on `refines` claims say.

use tmcrl_process::Theory;
use tmcrl_process::evidence::{Failure, LinearClaim, Refusal, Witness};

use super::witness::{clause, label_text};
use super::{ProofStep, Quoter, forms, quoter};

pub const ENDLESS_SILENCE: &str = "the right side can take silent steps without end, and its short runs do not \
    match all that the left does; write it with fewer `tau`s, or replace it by an equal process after `using`";

pub fn by_monitor(theory: &Theory, claim: &LinearClaim) -> Vec<ProofStep> {
    let form = ProofStep {
        summary:
            "the right side in linear form, with each silent step joined to the action after it"
                .to_owned(),
        ..forms::linear_forms(theory, claim)
    };
    let summary =
        "it joins in each visible action of the left side, and has an error where it cannot";
    vec![form, ProofStep::new("monitor", summary, Vec::new())]
}

pub fn refusal(quoter: &mut Quoter<'_>, refusal: &Refusal) -> String {
    let action = label_text(quoter, &refusal.action.label);
    let time = quoter.text(&refusal.action.time);
    let sentence =
        format!("the left side can do {action} at time {time}, and the right side cannot");
    if let Some((var, times)) = refusal
        .times
        .as_ref()
        .filter(|(_, times)| !times.is_false())
    {
        quoter.name_all(std::slice::from_ref(var));
        return format!("{sentence}; it can do so only when {}", quoter.text(times));
    }
    match refusal.offers.as_deref() {
        None => sentence,
        Some([]) => format!("{sentence}; it has no visible action left"),
        Some(offers) => {
            let offers = Vec::from_iter(offers.iter().map(|offer| label_text(quoter, offer)));
            format!("{sentence}; it can only do {}", offers.join(" or "))
        }
    }
}

pub fn unsimulated(theory: &Theory, play: &Witness) -> String {
    let mut quoter = quoter(theory, &play.claim);
    let visible = play.trace.iter().filter(|step| !step.label.name.is_tau());
    let mut trace = Vec::from_iter(visible.map(|step| (&step.label, &step.time)));
    if let Failure::Unmatched { time, ability, .. } = &play.failure {
        trace.extend(ability.label().map(|label| (label, time)));
    }
    let trace =
        Vec::from_iter(trace.into_iter().map(|(label, time)| {
            format!("{}@{}", label_text(&mut quoter, label), quoter.text(time))
        }));
    let values = play
        .values
        .iter()
        .map(|(name, value)| format!("{name} = {}", quoter.text(value)));
    format!(
        "the right side does not simulate the left, but no trace was found that it lacks: it has several ways to take \
         the trace {}{}, and must choose too early; write it so that an action at a time leads to one state",
        trace.join(", "),
        clause("where", values.collect()),
    )
}

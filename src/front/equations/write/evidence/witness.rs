//! Counterexamples in words.

use indexmap::IndexMap;
use tmcrl_process::Theory;
use tmcrl_process::evidence::{self, Ability, Failure, Inability, TimedAction};
use tmcrl_process::linear::Label;
use tmcrl_syntax::print;
use tmcrl_term::logic::{Sort, Term};

use super::{Quoter, SIDES, lead, quoter, refinement};

#[derive(Clone, Debug)]
pub struct Witness {
    /// The parameters of the specification and the variables of the claim.
    pub values: Vec<(String, String)>,
    pub trace: Vec<WitnessStep>,
    pub reason: String,
    /// For an invariant, the summand that breaks it.
    pub summand: Option<String>,
    /// For a claim about two sides.
    pub difference: Option<Difference>,
}

/// What only one side can do after the trace.
#[derive(Clone, Debug)]
pub struct Difference {
    pub side: &'static str,
    /// `act`, `idle` or `terminate`.
    pub ability: &'static str,
    pub action: Option<String>,
    pub time: String,
}

#[derive(Clone, Debug)]
pub struct WitnessStep {
    pub time: String,
    /// Near enough to draw it. `None` if the time is no constant.
    pub approximate_time: Option<f64>,
    pub action: String,
    /// The one side that takes it, if it is a `tau` that the other does not join in.
    pub only: Option<&'static str>,
}

pub fn witness(theory: &Theory, found: &evidence::Witness) -> Witness {
    let mut quoter = quoter(theory, &found.claim);
    let values = Vec::from_iter(
        found
            .values
            .iter()
            .map(|(name, value)| (name.clone(), quoter.text(value))),
    );
    let written = |step: &TimedAction| WitnessStep {
        time: quoter.text(&step.time),
        approximate_time: step.time.approximation(),
        action: label_text(&mut quoter, &step.label),
        only: step.only.map(|side| SIDES[side]),
    };
    let trace = Vec::from_iter(found.trace.iter().map(written));
    let summand = found.last_summand.as_ref().map(|summand| {
        print::process(&quoter.summand(summand, Some(&found.claim.sides[0].header)))
    });

    let reason = lead(found.equation)
        + &failure(&mut quoter, &found.failure, !trace.is_empty())
        + &elements(theory, found);
    Witness {
        values,
        trace,
        reason,
        summand,
        difference: difference(&mut quoter, &found.failure),
    }
}

fn difference(quoter: &mut Quoter<'_>, failure: &Failure) -> Option<Difference> {
    let (side, time, ability) = match failure {
        Failure::Unmatched {
            side,
            time,
            ability,
            ..
        } => (*side, time, ability.clone()),
        Failure::Refused(refusal) => (
            0,
            &refusal.action.time,
            Ability::Act(refusal.action.label.clone()),
        ),
        Failure::FalseFact | Failure::Violation(_) => return None,
    };
    Some(Difference {
        side: SIDES[side],
        ability: match ability {
            Ability::Idle => "idle",
            Ability::Terminate => "terminate",
            Ability::Act(_) | Ability::ActAndTerminate(_) | Ability::ActAndContinue(_) => "act",
        },
        action: ability.label().map(|label| label_text(quoter, label)),
        time: quoter.text(time),
    })
}

fn failure(quoter: &mut Quoter<'_>, failure: &Failure, has_trace: bool) -> String {
    let when = if has_trace {
        "after the trace"
    } else {
        "at the start"
    };
    match failure {
        Failure::Refused(refusal) => format!("{when}, {}", refinement::refusal(quoter, refusal)),
        Failure::FalseFact => "the fact is false for these values".to_owned(),
        Failure::Violation(state) => {
            let values = state
                .iter()
                .map(|(var, value)| format!("{} = {}", quoter.name(var), quoter.text(value)));
            format!(
                "the condition is false {when}{}",
                clause("where", values.collect())
            )
        }
        Failure::Unmatched {
            side,
            time,
            ability,
            inability,
            wait,
            is_branching,
        } => {
            let waited = wait
                .as_ref()
                .map(|end| format!("idling until {}", quoter.text(end)));
            let when = match (has_trace, waited) {
                (true, Some(waited)) => format!("{when} and {waited}"),
                (false, Some(waited)) => format!("after {waited}"),
                (_, None) => when.to_owned(),
            };
            let time = quoter.text(time);
            let mut act =
                |label: &Label| format!("do {} at time {time}", label_text(quoter, label));
            let ability = match ability {
                Ability::Idle => format!("idle until {time}"),
                Ability::Terminate => format!("terminate at time {time}"),
                Ability::Act(label) => act(label),
                Ability::ActAndTerminate(label) => act(label) + " and terminate",
                Ability::ActAndContinue(label) => act(label) + " without terminating",
            };
            let able = SIDES[*side];
            let unable = SIDES[1 - side];
            let mut sentence =
                format!("{when}, the {able} side can {ability}, and the {unable} side cannot");
            sentence += match inability {
                Inability::Outright => "",
                Inability::EvenSilently => ", even after silent steps",
                Inability::InRelatedStates => ", and no silent steps of it make up for that",
                Inability::AtRoot => {
                    "; first steps must match strongly, which a `tau .` before both sides would lift"
                }
            };
            if *is_branching {
                sentence += "; the trace can lead to other states too, and one side has a way to \
                             take it that the other cannot match";
            }
            sentence
        }
    }
}

/// As `, where a, b`, to end a sentence with. It is empty if there are no parts.
pub fn clause(opening: &str, parts: Vec<String>) -> String {
    if parts.is_empty() {
        String::new()
    } else {
        format!(", {opening} {}", parts.join(", "))
    }
}

pub fn label_text(quoter: &mut Quoter<'_>, label: &Label) -> String {
    print::process(&quoter.label(label))
}

/// What is to be said of the constants that stand for values of a sort without constructors.
fn elements(theory: &Theory, found: &evidence::Witness) -> String {
    let mut terms = Vec::from_iter(found.values.iter().map(|(_, value)| value));
    terms.extend(found.trace.iter().flat_map(|step| &step.label.arguments));
    match &found.failure {
        Failure::Violation(state) => terms.extend(state.iter().map(|(_, value)| value)),
        Failure::Unmatched { ability, .. } => terms.extend(
            ability
                .label()
                .into_iter()
                .flat_map(|label| &label.arguments),
        ),
        Failure::Refused(refusal) => {
            let labels = refusal
                .offers
                .iter()
                .flatten()
                .chain([&refusal.action.label]);
            terms.extend(labels.flat_map(|label| &label.arguments));
        }
        Failure::FalseFact => {}
    }
    let mut names = IndexMap::<&str, Vec<String>>::new();
    for (function, _) in terms
        .into_iter()
        .flat_map(Term::calls)
        .filter_map(Term::as_call)
    {
        if let Sort::Opaque(sort) = &function.result
            && function.is_free
            && !theory.rewriter().has_constructors(&function.result)
        {
            names
                .entry(sort)
                .or_default()
                .push(format!("`{}`", function.name));
        }
    }
    let sentence = |(sort, mut names): (&str, Vec<String>)| {
        names.sort();
        names.dedup();
        match &names[..] {
            [only] => format!("; {only} is some value of `{sort}`"),
            _ => format!("; {} are different values of `{sort}`", names.join(", ")),
        }
    };
    names.into_iter().map(sentence).collect()
}

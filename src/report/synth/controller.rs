//! A controller, or why there is none.

use serde_json::{Value, json};
use tmcrl_base::Verdict;
use tmcrl_base::source::counted;
use tmcrl_synth::controller::{
    AttemptFailure, Cause, Check, Controller, DelayParameters, ObjectiveKind, ObstacleKind,
    Outcome, Reason, Refutation, Strength, Unrefuted,
};

use crate::Spell;
use crate::search;
use crate::stop;
use crate::text::indented;

/// An outcome, with its reason in words.
#[derive(Clone, Debug)]
pub struct Finding {
    pub verdict: Verdict<Controller, Impossibility, String>,
}

#[derive(Clone, Debug)]
pub struct Impossibility {
    pub reason: String,
    /// The uncontrollable event that is to blame.
    event: Option<String>,
    /// The state of the plant in question.
    state: Option<String>,
}

impl Finding {
    pub fn new(outcome: Outcome, spell: Spell<'_>) -> Self {
        let verdict = match outcome {
            Verdict::Holds(controller) => Verdict::Holds(controller),
            Verdict::Fails(refutation) => Verdict::Fails(Impossibility::new(refutation)),
            Verdict::Unknown(unknown) => Verdict::Unknown(reason(&unknown, spell)),
        };
        Self { verdict }
    }

    fn word(&self) -> &'static str {
        match &self.verdict {
            Verdict::Holds(controller) if controller.strength == Strength::Strong => "strong",
            Verdict::Holds(_) => "weak",
            Verdict::Fails(_) => "none",
            Verdict::Unknown(_) => "unknown",
        }
    }

    /// The answer on a line of its own, and the evidence below it.
    pub fn text(&self) -> String {
        let lines = match &self.verdict {
            Verdict::Holds(controller) => summary(controller).join("\n"),
            Verdict::Fails(Impossibility { reason, .. }) | Verdict::Unknown(reason) => {
                reason.clone()
            }
        };
        format!(
            "controllability: {}\n{}",
            self.word(),
            indented(&lines, "  ")
        )
    }

    pub fn json(&self) -> Value {
        let controllability = self.word();
        match &self.verdict {
            Verdict::Holds(controller) => json!({
                "controllability": controllability,
                "guarantees": guarantees(controller),
                "controller_states": controller.states,
                "delays": Value::from_iter(controller.delays.iter().map(delay)),
                "proved": controller.proved,
                "spec": controller.text,
            }),
            Verdict::Fails(Impossibility {
                reason,
                event,
                state,
            }) => {
                json!({ "controllability": controllability, "reason": reason, "event": event, "state": state })
            }
            Verdict::Unknown(reason) => {
                json!({ "controllability": controllability, "reason": reason })
            }
        }
    }
}

impl Impossibility {
    fn new(refutation: Refutation) -> Self {
        let mut reason = cause(&refutation.cause);
        if refutation.is_by_partial_observation {
            reason += "; the plant's outputs tell too little of where it is";
        }
        let (event, state) = match refutation.cause {
            Cause::ForbiddenStart { state } => (None, Some(state)),
            Cause::Uncontrollable { event, state, .. } => (Some(event), Some(state)),
            Cause::Standstill {
                example: Some(obstacle),
                ..
            } => (obstacle.entered_by, Some(obstacle.state)),
            Cause::Standstill { example: None, .. } => (None, None),
        };
        Self {
            reason,
            event,
            state,
        }
    }
}

fn cause(cause: &Cause) -> String {
    match cause {
        Cause::ForbiddenStart { state } => format!("the initial state `{state}` is forbidden"),
        Cause::Uncontrollable {
            objective,
            state,
            event,
            sender,
            target,
            preempted,
        } => {
            let fault = match objective {
                ObjectiveKind::Path => "off the path",
                ObjectiveKind::Prohibition => "which is forbidden",
            };
            let consequence = match preempted {
                Some(next) => format!("the step to `{next}` is never safe to take"),
                None => "no commands can be sure to forestall it".to_owned(),
            };
            format!(
                "in `{state}` the uncontrollable `{event}` of `{sender}` leads to `{target}`, {fault}, and {consequence}"
            )
        }
        Cause::Standstill { objective, example } => {
            let reason = match objective {
                ObjectiveKind::Path => "no commands can be sure to go on along the path",
                ObjectiveKind::Prohibition => "no commands can be sure to let time go on",
            };
            let Some(obstacle) = example else {
                return reason.to_owned();
            };
            let entry = match &obstacle.entered_by {
                Some(event) => format!(", after the uncontrollable `{event}`,"),
                None => String::new(),
            };
            let fault = match obstacle.kind {
                ObstacleKind::DeadEnd => "the path does not go on from there",
                ObstacleKind::AmbiguousCommand => {
                    "the command for the next step may also lead off the path"
                }
                ObstacleKind::Timelock => "the plant stops time there",
            };
            format!(
                "{reason}: one obstacle is `{}`{entry} since {fault}",
                obstacle.state
            )
        }
    }
}

fn reason(reason: &Reason, spell: Spell<'_>) -> String {
    match reason {
        Reason::Stopped(stop) => search::reason(stop, spell),
        Reason::NotFound {
            unrefuted,
            last_failure,
        } => {
            let mut causes = Vec::new();
            if let Some(unrefuted) = unrefuted {
                causes.push(why_unrefuted(unrefuted, spell));
            }
            if let Some(failure) = last_failure {
                causes.push(why_failed(failure, spell));
            }
            format!(
                "no controller was found, and it is not proved that there is none: {}",
                causes.join("; ")
            )
        }
    }
}

fn why_unrefuted(unrefuted: &Unrefuted, spell: Spell<'_>) -> String {
    match unrefuted {
        Unrefuted::SymbolicPlant => {
            "that takes a value for every parameter, and no local that holds a fraction".to_owned()
        }
        Unrefuted::SampledPort(port) => format!("only some values were tried on `{port}`"),
        Unrefuted::PartialPlant(states) => {
            format!("only {states} states of the plant were looked at")
        }
        Unrefuted::GamesWon => {
            "one that saw more of the plant, or had more clocks, might exist".to_owned()
        }
        Unrefuted::Stopped(stop) => stop::describe(stop, spell),
    }
}

fn why_failed(failure: &AttemptFailure, spell: Spell<'_>) -> String {
    match failure {
        AttemptFailure::Stopped(stop) => stop::describe(stop, spell),
        AttemptFailure::AllowanceSpent => {
            "the search for a controller used up its allowance".to_owned()
        }
        AttemptFailure::TooManyPolyhedra(count) => {
            format!(
                "a check of the closed loop had not ended after {count} polyhedra; `--max-states` allows more"
            )
        }
        AttemptFailure::TooManyStates(count) => format!("a candidate had more than {count} states"),
        AttemptFailure::Unreadable(errors) => {
            let messages = Vec::from_iter(errors.iter().map(|error| error.message.as_str()));
            format!(
                "the closed loop cannot be read back: {}",
                messages.join("; ")
            )
        }
        AttemptFailure::FailedCheck(check) => {
            let property = match check {
                Check::Query(query) => &format!("`{query}`"),
                Check::TimeDiverges => "time can go on",
                Check::StaysOnPath => "the plant stays on the path and never gets stuck",
                Check::StepsArePossible => "every step of the path can happen",
                Check::Progress => "the plant always goes on along the path",
            };
            format!("a candidate failed the check that {property}")
        }
        AttemptFailure::WeakerThanDraft => {
            "the closed loop as written does less than its draft".to_owned()
        }
    }
}

fn guarantees(controller: &Controller) -> Vec<String> {
    let mut sentences = controller.guarantees.clone();
    if controller.may_be_improvable {
        sentences.push(
            "A limit cut short the search for a stronger or more useful controller.".to_owned(),
        );
    }
    sentences
}

fn summary(controller: &Controller) -> Vec<String> {
    let mut lines = guarantees(controller);
    let sends = if controller.delays.is_empty() {
        "no command"
    } else {
        "these commands:"
    };
    lines.push(format!(
        "The controller has {}, and sends {sends}",
        counted(controller.states as u64, "state")
    ));
    for delay in &controller.delays {
        let [low, high] = &delay.values;
        lines.push(format!(
            "  {} after [{low}, {high}]; admissible: {}",
            delay.command, delay.admissible
        ));
    }
    lines.push(format!(
        "Checked on the closed loop as written: {}",
        controller.proved.join(", ")
    ));
    lines
}

fn delay(delay: &DelayParameters) -> Value {
    let [min, max] = &delay.values;
    json!({
        "command": delay.command,
        "parameters": delay.names,
        "min": min,
        "max": max,
        "admissible": delay.admissible,
    })
}

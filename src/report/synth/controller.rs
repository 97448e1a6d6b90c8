//! A controller, or why there is none.

use serde_json::{Value, json};
use tmcrl_base::source::counted;
use tmcrl_synth::controller::{Defeat, Design, Parameters, Strength};

use crate::text::indented;

#[derive(Clone, Debug)]
pub enum Finding {
    Found(Design),
    Impossible(Defeat),
    Unknown(String),
}

impl Finding {
    fn word(&self) -> &'static str {
        match self {
            Self::Found(Design {
                strength: Strength::Strong,
                ..
            }) => "strong",
            Self::Found(_) => "weak",
            Self::Impossible(_) => "none",
            Self::Unknown(_) => "unknown",
        }
    }

    /// The answer on a line of its own, and the evidence below it.
    pub fn text(&self) -> String {
        let lines = match self {
            Self::Found(design) => summary(design).join("\n"),
            Self::Impossible(Defeat { reason, .. }) | Self::Unknown(reason) => reason.clone(),
        };
        format!(
            "controllability: {}\n{}",
            self.word(),
            indented(&lines, "  ")
        )
    }

    pub fn json(&self) -> Value {
        let controllability = self.word();
        match self {
            Self::Found(Design {
                guarantees,
                states,
                delays,
                proved,
                text,
                ..
            }) => json!({
                "controllability": controllability,
                "guarantees": guarantees,
                "controller_states": states,
                "delays": Value::from_iter(delays.iter().map(delay)),
                "proved": proved,
                "spec": text,
            }),
            Self::Impossible(Defeat {
                reason,
                event,
                state,
            }) => {
                json!({ "controllability": controllability, "reason": reason, "event": event, "state": state })
            }
            Self::Unknown(reason) => {
                json!({ "controllability": controllability, "reason": reason })
            }
        }
    }
}

fn summary(design: &Design) -> Vec<String> {
    let mut lines = design.guarantees.clone();
    let sends = if design.delays.is_empty() {
        "no command"
    } else {
        "these commands:"
    };
    lines.push(format!(
        "The controller has {}, and sends {sends}",
        counted(design.states as u64, "state")
    ));
    for Parameters {
        command,
        values: [low, high],
        admissible,
        ..
    } in &design.delays
    {
        lines.push(format!(
            "  {command} after [{low}, {high}]; admissible: {admissible}"
        ));
    }
    lines.push(format!(
        "Checked on the closed loop as written: {}",
        design.proved.join(", ")
    ));
    lines
}

fn delay(
    Parameters {
        command,
        names,
        values: [min, max],
        admissible,
    }: &Parameters,
) -> Value {
    json!({ "command": command, "parameters": names, "min": min, "max": max, "admissible": admissible })
}

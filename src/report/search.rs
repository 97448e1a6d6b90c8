//! The size of a search, and why it stopped.

use serde_json::Value;
use tmcrl_base::Exhaustion;
use tmcrl_base::source::counted;
use tmcrl_engine::reach::{Figures, Limits, Method, Stop};

use super::Spell;
use crate::stop;

#[derive(Clone, Copy, Debug)]
pub struct Search {
    pub figures: Figures,
    /// `None` if the search was given up before it said.
    pub method: Option<Method>,
}

fn method_word(method: Method) -> &'static str {
    match method {
        Method::Zones => "zones",
        Method::Polyhedra => "polyhedra",
    }
}

/// The reason, with what to try.
pub fn reason(stop: &Stop, spell: Spell<'_>) -> String {
    stop::describe(stop, spell) + advice(stop)
}

/// As [`reason`], for a limit, which has no term to spell.
pub fn exhaustion_reason(limit: Exhaustion) -> String {
    reason(&limit.into(), &mut |_| String::new())
}

/// What the user should know if there are hosts, and they had no part in a search.
pub fn hosts_remark(limits: &Limits, figures: &Figures) -> Option<String> {
    let alone =
        "process 0 searched alone: hosts share only counts of states, `A[]` and `E<>`, with zones";
    (limits.cluster.is_some() && figures.processes == 0).then(|| alone.to_owned())
}

fn advice(stop: &Stop) -> &'static str {
    match stop {
        Stop::Growth { limit: Some(_), .. } => "; the net may be unbounded",
        Stop::Growth { limit: None, .. } => {
            "; the net may be unbounded, but `--max-states` or `--time-limit` searches further"
        }
        Stop::Exhausted(Exhaustion::States(_)) => "; raise `--max-states`",
        Stop::Exhausted(Exhaustion::Time) => "; raise `--time-limit`",
        Stop::Exhausted(Exhaustion::Bytes(_)) => "; raise `--memory-limit`",
        _ => "",
    }
}

impl Search {
    pub fn text(&self) -> String {
        let Figures {
            states,
            transitions,
            discrete_states,
            processes,
            ..
        } = self.figures;
        let method = self
            .method
            .map(|method| format!(", with {}", method_word(method)))
            .unwrap_or_default();
        let states = counted(states, "state");
        let transitions = counted(transitions, "transition");
        let processes = if processes > 1 {
            format!(", in {processes} processes")
        } else {
            String::new()
        };
        format!("{states} ({discrete_states} discrete) and {transitions}{method}{processes}")
    }

    pub fn add_to(&self, result: &mut Value) {
        result["states"] = self.figures.states.into();
        result["transitions"] = self.figures.transitions.into();
        result["discrete_states"] = self.figures.discrete_states.into();
        if self.figures.processes > 0 {
            result["processes"] = self.figures.processes.into();
        }
        if let Some(method) = self.method {
            result["method"] = method_word(method).into();
        }
    }
}

//! A supervisor, or why there is none.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};
use tmcrl_base::source::counted;
use tmcrl_front::net::{Net, TransitionId};
use tmcrl_synth::supervisor::{self, Outcome, Supervisor};

use crate::Spell;
use crate::search::reason;
use crate::text::indented;
use crate::trace::Run;

/// A place that was added to a net.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ControlPlace {
    /// No other node of the net has it.
    pub name: String,
    /// What it is for, in the syntax of queries.
    pub constraint: String,
    /// What it enforces, which is stricter if the constraint had to be transformed.
    pub enforces: String,
    /// The transitions that change it, each with the tokens that it adds.
    pub incidence: Vec<(String, i64)>,
    /// In the initial marking.
    pub tokens: i64,
}

#[derive(Clone, Debug)]
pub enum Finding {
    Found {
        places: Vec<ControlPlace>,
        markings: Result<u64, String>,
        remarks: Vec<String>,
    },
    Impossible {
        reason: String,
        run: Option<Run>,
    },
    /// The method has none, though another may.
    NotFound(String),
    Unknown(String),
}

impl Finding {
    pub fn new(
        plant: &Net,
        uncontrollable: &BTreeSet<TransitionId>,
        outcome: &Outcome,
        spell: Spell<'_>,
    ) -> Self {
        match outcome {
            Outcome::Found(found) => Self::Found {
                places: found
                    .places
                    .iter()
                    .map(|place| ControlPlace::new(&found.net, place))
                    .collect(),
                markings: found.searched.clone().map_err(|stop| stop.describe(spell)),
                remarks: remarks(found, uncontrollable),
            },
            Outcome::BrokenAtStart(constraint) => Self::Impossible {
                reason: format!("the initial marking breaks {}", constraint.spell(plant)),
                run: None,
            },
            Outcome::Defeated {
                constraint,
                model,
                trace,
                ignores_time: false,
            } => Self::Impossible {
                reason: format!(
                    "uncontrollable transitions alone break {}",
                    constraint.spell(plant)
                ),
                run: Some(Run::new(model, trace, spell)),
            },
            Outcome::Defeated {
                constraint, trace, ..
            } => {
                let firings =
                    Vec::from_iter(trace.events.iter().map(|event| event.action.text(spell)));
                Self::NotFound(format!(
                    "control places ignore time, and without it uncontrollable transitions alone break {}, by \
                     firing {}; the intervals may prevent that, which `check` and `synth guards` can tell",
                    constraint.spell(plant),
                    firings.join(", ")
                ))
            }
            Outcome::Faulty(stop) => Self::Unknown(reason(stop, spell)),
            Outcome::NotFound {
                constraint,
                nearest,
                stop,
            } => {
                let cause = match nearest {
                    Some(nearest) => format!(
                        "the initial marking breaks every admissible transformation of {}, such as {}",
                        constraint.spell(plant),
                        nearest.spell(plant)
                    ),
                    None => format!(
                        "{} has no admissible transformation, since an uncontrollable transition raises the sum \
                         whatever places are added to it",
                        constraint.spell(plant)
                    ),
                };
                Self::Unknown(match stop {
                    None => format!("{cause}; a supervisor of another kind may exist"),
                    Some(stop) => {
                        format!(
                            "{cause}; whether another supervisor exists is open: {}",
                            reason(stop, spell)
                        )
                    }
                })
            }
        }
    }

    pub fn text(&self) -> String {
        match self {
            Self::Found {
                places,
                markings,
                remarks,
            } => {
                let check = match markings {
                    Ok(count) => format!(
                        "checked by place invariants, and by a search of {}",
                        counted(*count, "untimed marking")
                    ),
                    Err(stop) => format!("proved by place invariants alone: {stop}"),
                };
                let notes = String::from_iter(
                    remarks
                        .iter()
                        .chain([&check])
                        .map(|line| format!("{line}\n")),
                );
                let blocks = String::from_iter(places.iter().map(ControlPlace::text));
                format!(
                    "supervisor found: {}\n{}",
                    counted(places.len() as u64, "control place"),
                    indented(&(blocks + &notes), "  ")
                )
            }
            Self::Impossible { reason, run } => {
                format!(
                    "no supervisor exists: {reason}\n{}",
                    indented(&String::from_iter(run.iter().map(Run::text)), "  ")
                )
            }
            Self::NotFound(reason) => format!("no supervisor found: {reason}\n"),
            Self::Unknown(reason) => format!("unknown: {reason}\n"),
        }
    }

    pub fn json(&self) -> Value {
        match self {
            Self::Found {
                places,
                markings,
                remarks,
            } => {
                let places = Value::from_iter(places.iter().map(ControlPlace::json));
                let mut object = json!({ "result": "found", "places": places });
                object["checked"] = if markings.is_ok() {
                    "search"
                } else {
                    "invariant"
                }
                .into();
                if !remarks.is_empty() {
                    object["remarks"] = remarks.clone().into();
                }
                object
            }
            Self::Impossible { reason, run } => {
                let mut object = json!({ "result": "impossible", "places": [], "reason": reason });
                run.iter().for_each(|run| run.add_to(&mut object));
                object
            }
            Self::NotFound(reason) => {
                json!({ "result": "not found", "places": [], "reason": reason })
            }
            Self::Unknown(reason) => json!({ "result": "unknown", "places": [], "reason": reason }),
        }
    }
}

fn remarks(found: &Supervisor, uncontrollable: &BTreeSet<TransitionId>) -> Vec<String> {
    let is_held = |id: &TransitionId| {
        found
            .places
            .iter()
            .any(|own| found.net.transitions[*id].inputs.contains_key(&own.id))
    };
    let held = |test: &dyn Fn(&TransitionId) -> bool| {
        let names = found
            .net
            .transitions
            .ids()
            .filter(is_held)
            .filter(test)
            .map(|id| &*found.net.transitions[id].name);
        Some(Vec::from_iter(names).join(", ")).filter(|names| !names.is_empty())
    };
    let unhindered = held(&|id| uncontrollable.contains(id)).map(|names| {
        format!("control places have arcs to the uncontrollable {names}, but never lack the tokens when these are needed")
    });
    let delayed = held(&|id| found.net.transitions[*id].interval.is_timed()).map(|names| {
        format!("the intervals of {names} now count from when the control places allow a firing, and start again whenever those cease to")
    });
    unhindered.into_iter().chain(delayed).collect()
}

impl ControlPlace {
    fn new(net: &Net, place: &supervisor::ControlPlace) -> Self {
        let changes = net
            .transitions
            .values()
            .filter_map(|own| Some((own.name.clone(), (*own.changes().get(&place.id)?).into())));
        Self {
            name: net.places[place.id].name.clone(),
            constraint: place.wanted.spell(net),
            enforces: place.enforced.spell(net),
            incidence: changes.collect(),
            tokens: net.places[place.id].tokens.into(),
        }
    }

    fn text(&self) -> String {
        let mut text = format!("{} enforces {}", self.name, self.enforces);
        if self.enforces != self.constraint {
            text += &format!(", the admissible form of {}", self.constraint);
        }
        text += &format!(
            "\n  starts with {}\n",
            counted(self.tokens.unsigned_abs(), "token")
        );
        for (verb, sign) in [("taken by", -1), ("given by", 1)] {
            let arcs = self
                .incidence
                .iter()
                .filter(|(_, change)| change.signum() == sign);
            let arcs = Vec::from_iter(arcs.map(|(name, change)| match change.abs() {
                1 => name.clone(),
                weight => format!("{name} ({weight})"),
            }));
            text.extend((!arcs.is_empty()).then(|| format!("  {verb} {}\n", arcs.join(", "))));
        }
        text
    }

    fn json(&self) -> Value {
        let incidence = Map::from_iter(
            self.incidence
                .iter()
                .map(|(name, change)| (name.clone(), (*change).into())),
        );
        json!({
            "name": self.name,
            "constraint": self.constraint,
            "enforces": self.enforces,
            "incidence": incidence,
            "tokens": self.tokens,
        })
    }
}

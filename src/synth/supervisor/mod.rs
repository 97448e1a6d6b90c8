//! Supervisors by place invariants (Moody and Antsaklis 1998). A control place holds the slack of
//! a linear constraint, so a firing that would break the constraint lacks tokens.

mod constraint;
mod program;
#[cfg(test)]
mod tests;
mod transform;
mod verify;

use std::collections::BTreeSet;

pub use constraint::Constraint;
use tmcrl_base::Verdict;
use tmcrl_base::number::Rational;
use tmcrl_base::source::Diagnostic;
use tmcrl_engine::reach::{Limits, Refutation, Stop};
use tmcrl_front::net::{Net, Place, PlaceId, TransitionId};
use tmcrl_model::{Model, Trace, Value};
use tmcrl_term::logic::Prover;

use transform::{Transformed, transform};
use verify::{Core, is_proved};

pub enum Outcome {
    Found(Supervisor),
    /// The initial marking breaks this constraint.
    BrokenAtStart(Constraint),
    /// Uncontrollable firings alone break this one, on this run of this model.
    Defeated {
        constraint: Constraint,
        model: Box<Model>,
        trace: Trace,
        ignores_time: bool,
    },
    /// No transformation of this constraint will do. The nearest is broken by the initial marking,
    /// or else there is none. With `stop`, a search that might have said more was cut short.
    NotFound {
        constraint: Constraint,
        nearest: Option<Constraint>,
        stop: Option<Stop>,
    },
    /// The search of the supervised net met this fault.
    Faulty(Stop),
}

pub struct Supervisor {
    /// With the control places after its own.
    pub net: Net,
    pub places: Vec<ControlPlace>,
    /// The markings in which the core checked it, or why it did not see them all.
    pub searched: Result<u64, Stop>,
}

pub struct ControlPlace {
    pub id: PlaceId,
    pub wanted: Constraint,
    /// It counts the tokens of `wanted` this many times, and perhaps others.
    pub enforced: Constraint,
    scale: Rational,
}

pub fn synthesise(
    plant: &Net,
    constraints: &[Constraint],
    uncontrollable: &BTreeSet<TransitionId>,
    prover: &Prover,
    limits: &Limits,
) -> Result<Outcome, Diagnostic> {
    if let Some(broken) = constraints
        .iter()
        .find(|constraint| constraint.slack(plant).sign().is_lt())
    {
        return Ok(Outcome::BrokenAtStart(broken.clone()));
    }
    let mut net = plant.clone();
    let mut places = Vec::new();
    let mut inadmissible = Vec::new();
    for wanted in constraints {
        let (enforced, scale) = match transform(plant, wanted, uncontrollable) {
            Transformed::Admissible { stricter, scale } => (stricter, scale),
            // Its own control place may yet serve, if the arcs that it should not have never block.
            Transformed::Inadmissible { nearest } => {
                inadmissible.push((wanted, nearest));
                (wanted.clone(), Rational::ONE)
            }
        };
        let id = add_control_place(&mut net, &enforced)?;
        places.push(ControlPlace {
            id,
            wanted: wanted.clone(),
            enforced,
            scale,
        });
    }
    let core = Core { prover, limits };
    let answer = core.supervised(&net, &places, uncontrollable);
    let searched = match (answer.verdict, inadmissible.first()) {
        (Verdict::Holds(_), _) => Some(Ok(answer.figures.discrete_states)),
        (Verdict::Unknown(stop), None) if stop.is_fault_of_data() => {
            return Ok(Outcome::Faulty(stop));
        }
        (Verdict::Unknown(stop), None) => Some(Err(stop)),
        (Verdict::Fails(_), None) => None,
        (verdict, Some(_)) => {
            let stop = if let Verdict::Unknown(stop) = verdict {
                Some(stop)
            } else {
                None
            };
            return Ok(refute(plant, &inadmissible, uncontrollable, &core, stop));
        }
    };
    match searched.filter(|_| places.iter().all(|place| is_proved(&net, place))) {
        Some(searched) => Ok(Outcome::Found(Supervisor {
            net,
            places,
            searched,
        })),
        None => Err(Diagnostic::limit(
            "the supervisor that was found fails its check, which is a fault in tmcrl",
        )),
    }
}

/// Seeks a run that no supervisor can prevent, with time if there is one.
fn refute(
    plant: &Net,
    inadmissible: &[(&Constraint, Option<Constraint>)],
    uncontrollable: &BTreeSet<TransitionId>,
    core: &Core<'_>,
    mut stop: Option<Stop>,
) -> Outcome {
    let untimed = plant.is_timed().then(|| plant.untimed());
    for net in [plant]
        .into_iter()
        .filter(|net| net.check_size().is_ok())
        .chain(&untimed)
    {
        for &(constraint, _) in inadmissible {
            let (model, answer) = core.left_alone(net, constraint, uncontrollable);
            match answer.verdict {
                Verdict::Fails(Refutation::ViolatingState(trace)) => {
                    let constraint = constraint.clone();
                    let ignores_time = plant.is_timed() && !net.is_timed();
                    return Outcome::Defeated {
                        constraint,
                        model: model.into(),
                        trace,
                        ignores_time,
                    };
                }
                Verdict::Unknown(reason) => stop = stop.or(Some(reason)),
                _ => {}
            }
        }
    }
    let (constraint, nearest) = &inadmissible[0];
    Outcome::NotFound {
        constraint: (*constraint).clone(),
        nearest: nearest.clone(),
        stop,
    }
}

fn add_control_place(net: &mut Net, constraint: &Constraint) -> Result<PlaceId, Diagnostic> {
    let spelt = constraint.spell(net);
    let fit =
        |number: Rational| {
            number.to_i64().and_then(|whole| Value::try_from(whole).ok()).ok_or_else(|| {
            let most = Value::MAX;
            Diagnostic::limit(format!(
                "the control place for `{spelt}` needs {number} tokens, and the limit is {most}"
            ))
        })
        };
    let tokens = fit(constraint.slack(net))?;
    let id = net.places.push(Place {
        name: fresh_name(net),
        alias: None,
        label: Some(spelt.clone()),
        tokens,
    });
    for transition in net.transitions.ids() {
        let arcs = &mut net.transitions[transition];
        let rise = constraint.rise(arcs);
        if !rise.is_zero() {
            if rise.sign().is_gt() {
                &mut arcs.inputs
            } else {
                &mut arcs.outputs
            }
            .insert(id, fit(rise.abs())?);
        }
    }
    Ok(id)
}

fn fresh_name(net: &Net) -> String {
    let places = net
        .places
        .values()
        .flat_map(|place| place.alias.iter().chain([&place.name]));
    let taken = BTreeSet::from_iter(places.chain(net.transitions.values().map(|transition| &transition.name)));
    (1..)
        .map(|number| format!("C{number}"))
        .find(|name| !taken.contains(name))
        .unwrap_or_default()
}

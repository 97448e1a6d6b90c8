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
use tmcrl_engine::reach::{self, Limits, Stop};
use tmcrl_front::net::{Net, Place, PlaceId, TransitionId};
use tmcrl_model::{Model, Trace, Value};
use tmcrl_term::logic::Prover;

use transform::{Transformed, transform};
use verify::{Checker, is_proved};

pub type Outcome = Verdict<Supervisor, Refutation, Reason>;

pub struct Supervisor {
    /// With the control places after its own.
    pub net: Net,
    pub places: Vec<ControlPlace>,
    /// The markings in which the engine checked it, or why it did not see them all.
    pub searched: Result<u64, Stop>,
    /// The uncontrollable transitions that take from a control place, which never lacks the tokens.
    pub never_blocked: Vec<TransitionId>,
    /// The timed transitions that take from a control place, which can restart their clocks.
    pub retimed: Vec<TransitionId>,
}

pub struct ControlPlace {
    pub id: PlaceId,
    pub wanted: Constraint,
    pub enforced: Constraint,
    /// The transitions that change it, each with the tokens that it adds.
    pub incidence: Vec<(TransitionId, Value)>,
    /// `enforced` counts the tokens of `wanted` this many times, and perhaps others.
    scale: Rational,
}

/// Why no control places can keep a constraint.
pub enum Refutation {
    /// The initial marking breaks it.
    BrokenAtStart(Constraint),
    /// Uncontrollable firings alone break it, on this run of this model.
    UncontrollableRun {
        constraint: Constraint,
        model: Box<Model>,
        trace: Box<Trace>,
        /// Whether the run is one of the net without its intervals.
        ignores_time: bool,
    },
}

pub enum Reason {
    Stopped(Stop),
    /// No transformation of this constraint will do.
    NoTransformation {
        constraint: Constraint,
        /// The admissible one that the initial marking breaks least, if there is any.
        nearest: Option<Constraint>,
        /// What cut short a search that might have said more.
        stop: Option<Stop>,
    },
}

/// A constraint that has no admissible transformation which the initial marking satisfies.
struct Inadmissible<'a> {
    constraint: &'a Constraint,
    nearest: Option<Constraint>,
}

/// Adds a control place for each constraint. None may ever hold back an `uncontrollable` transition.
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
        return Ok(Verdict::Fails(Refutation::BrokenAtStart(broken.clone())));
    }
    let mut net = plant.clone();
    let mut places = Vec::new();
    let mut inadmissible = Vec::new();
    for wanted in constraints {
        let (enforced, scale) = match transform(plant, wanted, uncontrollable, &limits.budget) {
            Ok(Transformed::Admissible { stricter, scale }) => (stricter, scale),
            // Its own control place may yet serve, if the arcs that it should not have never block.
            Ok(Transformed::Inadmissible { nearest }) => {
                inadmissible.push(Inadmissible {
                    constraint: wanted,
                    nearest,
                });
                (wanted.clone(), Rational::ONE)
            }
            Err(exhaustion) => return Ok(Verdict::Unknown(Reason::Stopped(exhaustion.into()))),
        };
        let (id, incidence) = add_control_place(&mut net, &enforced)?;
        places.push(ControlPlace {
            id,
            wanted: wanted.clone(),
            enforced,
            incidence,
            scale,
        });
    }
    let checker = Checker { prover, limits };
    let answer = checker.supervised(&net, &places, uncontrollable);
    let searched = match answer.verdict {
        Verdict::Holds(_) => Ok(answer.figures.discrete_states),
        Verdict::Fails(_) if inadmissible.is_empty() => return Err(failed_check()),
        Verdict::Fails(_) => {
            return Ok(refute(plant, &inadmissible, uncontrollable, &checker, None));
        }
        // Only a complete search shows that the arcs of an inadmissible place never block.
        Verdict::Unknown(stop) if !inadmissible.is_empty() => {
            return Ok(refute(
                plant,
                &inadmissible,
                uncontrollable,
                &checker,
                Some(stop),
            ));
        }
        Verdict::Unknown(stop) if stop.is_fault_of_data() => {
            return Ok(Verdict::Unknown(Reason::Stopped(stop)));
        }
        Verdict::Unknown(stop) => Err(stop),
    };
    if !places.iter().all(|place| is_proved(&net, place)) {
        return Err(failed_check());
    }
    let changes = places.iter().flat_map(|place| &place.incidence);
    let takers = BTreeSet::from_iter(changes.filter(|(_, change)| *change < 0).map(|(id, _)| *id));
    let never_blocked = takers.intersection(uncontrollable).copied().collect();
    let retimed = takers
        .into_iter()
        .filter(|&id| net.transitions[id].interval.is_timed())
        .collect();
    Ok(Verdict::Holds(Supervisor {
        net,
        places,
        searched,
        never_blocked,
        retimed,
    }))
}

fn failed_check() -> Diagnostic {
    Diagnostic::limit("the supervisor that was found fails its check, which is a fault in tmcrl")
}

/// Seeks a run that no supervisor can prevent, with time if there is one.
fn refute(
    plant: &Net,
    inadmissible: &[Inadmissible<'_>],
    uncontrollable: &BTreeSet<TransitionId>,
    checker: &Checker<'_>,
    mut stop: Option<Stop>,
) -> Outcome {
    let untimed = plant.is_timed().then(|| plant.untimed());
    for net in [plant]
        .into_iter()
        .filter(|net| net.check_size().is_ok())
        .chain(&untimed)
    {
        for &Inadmissible { constraint, .. } in inadmissible {
            let (model, answer) = checker.left_alone(net, constraint, uncontrollable);
            match answer.verdict {
                Verdict::Fails(reach::Refutation::ViolatingState(trace)) => {
                    return Verdict::Fails(Refutation::UncontrollableRun {
                        constraint: constraint.clone(),
                        model: model.into(),
                        trace: trace.into(),
                        ignores_time: plant.is_timed() && !net.is_timed(),
                    });
                }
                Verdict::Unknown(reason) => stop = stop.or(Some(reason)),
                _ => {}
            }
        }
    }
    let first = &inadmissible[0];
    Verdict::Unknown(Reason::NoTransformation {
        constraint: first.constraint.clone(),
        nearest: first.nearest.clone(),
        stop,
    })
}

/// Returns the place, with its row of the incidence matrix.
fn add_control_place(
    net: &mut Net,
    constraint: &Constraint,
) -> Result<(PlaceId, Vec<(TransitionId, Value)>), Diagnostic> {
    let spelt = constraint.spell(net);
    let as_tokens = |number: Rational| {
        let tokens = number
            .to_i64()
            .and_then(|whole| Value::try_from(whole).ok());
        let limit = Value::MAX;
        tokens.ok_or_else(|| {
            Diagnostic::limit(format!(
                "the control place for `{spelt}` needs {number} tokens, and the limit is {limit}"
            ))
        })
    };
    let tokens = as_tokens(constraint.slack(net))?;
    let place = net.places.push(Place {
        name: fresh_name(net),
        alias: None,
        label: Some(spelt.clone()),
        tokens,
    });
    let mut incidence = Vec::new();
    for id in net.transitions.ids() {
        let transition = &mut net.transitions[id];
        let rise = constraint.rise(transition);
        let weight = as_tokens(rise.abs())?;
        if rise.sign().is_gt() {
            transition.inputs.insert(place, weight);
            incidence.push((id, -weight));
        } else if rise.sign().is_lt() {
            transition.outputs.insert(place, weight);
            incidence.push((id, weight));
        }
    }
    Ok((place, incidence))
}

fn fresh_name(net: &Net) -> String {
    let places = net
        .places
        .values()
        .flat_map(|place| place.alias.iter().chain([&place.name]));
    let taken = BTreeSet::from_iter(
        places.chain(net.transitions.values().map(|transition| &transition.name)),
    );
    (1..)
        .map(|number| format!("C{number}"))
        .find(|name| !taken.contains(name))
        .unwrap_or_default()
}

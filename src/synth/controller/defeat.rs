//! The proof that no controller exists, and the event that is to blame.

use tmcrl_engine::reach::Stop;

use super::board::Board;
use super::composite::{Arc, Composite, Target, VertexId};
use super::path::{initial_locations, spelt};
use super::{Defeat, Problem};

/// `None` if the controller can avoid losing on every board, and no step of a path is ruled out.
pub(super) fn defeat(problem: &Problem<'_>) -> Result<Option<Defeat>, Stop> {
    let composite = problem.composite;
    let mut threats = Vec::from_iter(
        composite
            .arcs
            .ids()
            .filter(|&arc| composite.arcs[arc].is_threat()),
    );
    threats.sort_by_key(|&arc| composite.vertices[composite.arcs[arc].source].position);
    for (copies, cause) in [
        (1, ""),
        (2, "; the plant's outputs tell too little of where it is"),
    ] {
        if copies > 1 && composite.outputs_tell_more {
            break;
        }
        let board = Board::new(problem, copies);
        if !board.is_lost(&threats)? {
            continue;
        }
        // The culprit is the first threat that, with those before it, is too much.
        let mut least = 0;
        let mut most = threats.len();
        while least < most {
            let middle = (least + most) / 2;
            if board.is_lost(&threats[..middle])? {
                most = middle
            } else {
                least = middle + 1
            }
        }
        let mut defeat = match threats[..most].last() {
            Some(&arc) => by_event(
                problem,
                &composite.arcs[arc],
                "no commands can be sure to forestall it",
            ),
            None => by_standstill(problem),
        };
        defeat.reason += cause;
        return Ok(Some(defeat));
    }
    Ok(by_shadowed_step(problem))
}

/// A command that keeps the plant where it is can win the games, which are about safety. But some
/// run must take each step of the path, and none may if the plant could always leave it instead.
fn by_shadowed_step(problem: &Problem<'_>) -> Option<Defeat> {
    let composite = problem.composite;
    let path = problem.wish.path().filter(|_| !composite.is_cut_short())?;
    let shadow = |step: &Arc| {
        composite.leaving(step.source).find(|arc| {
            (arc.is_threat() || arc.target == Target::Bad && arc.event == step.event)
                && problem.prover.entails(&step.guard, &arc.guard)
        })
    };
    let mut steps = vec![Vec::new(); path.states.len()];
    for arc in composite
        .arcs
        .values()
        .filter(|arc| composite.advances(arc))
    {
        steps[composite.vertices[arc.source].position].push(arc);
    }
    steps.iter().find_map(|ways| {
        let shadows = ways
            .iter()
            .map(|step| shadow(step))
            .collect::<Option<Vec<_>>>()?;
        let next = spelt(composite.model, &ways.first()?.leads_to);
        Some(match shadows.into_iter().find(|arc| arc.is_threat()) {
            Some(arc) => by_event(
                problem,
                arc,
                &format!("the step to `{next}` is never safe to take"),
            ),
            None => by_standstill(problem),
        })
    })
}

pub fn at_the_start(composite: &Composite<'_>) -> Defeat {
    let state = spelt(composite.model, &initial_locations(composite.model));
    Defeat {
        reason: format!("the initial state `{state}` is forbidden"),
        event: None,
        state: Some(state),
    }
}

fn by_event(problem: &Problem<'_>, arc: &Arc, upshot: &str) -> Defeat {
    let composite = problem.composite;
    let state = composite.place(arc.source);
    let sender = &composite.model.components[arc.movers[0]].name;
    let fault = if problem.wish.path().is_some() {
        "off the path"
    } else {
        "which is forbidden"
    };
    let reason = format!(
        "in `{state}` the uncontrollable `{}` of `{sender}` leads to `{}`, {fault}, and {upshot}",
        arc.action,
        spelt(composite.model, &arc.leads_to)
    );
    Defeat {
        reason,
        event: Some(arc.action.clone()),
        state: Some(state),
    }
}

type Test<'a> = &'a dyn Fn(&VertexId) -> bool;

/// No threat is needed for the defeat, so the state that is named is an example of what is.
fn by_standstill(problem: &Problem<'_>) -> Defeat {
    let composite = problem.composite;
    let is_dead_end = |&vertex: &VertexId| {
        problem.aims.awaits_command(vertex)
            && composite
                .leaving(vertex)
                .all(|arc| arc.is_loop() || arc.target == Target::Bad)
    };
    let may_misfire = |&vertex: &VertexId| {
        let mut steps = composite
            .leaving(vertex)
            .filter(|arc| composite.advances(arc));
        steps.any(|step| {
            composite
                .leaving(vertex)
                .any(|arc| arc.event == step.event && arc.target == Target::Bad)
        })
    };
    let faults: [(Test<'_>, &str); 3] = [
        (&is_dead_end, "the path does not go on from there"),
        (
            &may_misfire,
            "the command for the next step may also lead off the path",
        ),
        (
            &|&vertex| composite.may_stop_time(vertex),
            "the plant stops time there",
        ),
    ];
    let goal = if problem.wish.path().is_some() {
        "go on along the path"
    } else {
        "let time go on"
    };
    let reason = format!("no commands can be sure to {goal}");
    let found = faults
        .iter()
        .find_map(|(test, fault)| Some((composite.vertices.ids().find(test)?, fault)));
    let Some((vertex, fault)) = found else {
        return Defeat {
            reason,
            event: None,
            state: None,
        };
    };
    let entering = composite
        .arcs
        .values()
        .find(|arc| !arc.is_command() && arc.target == Target::Vertex(vertex));
    let state = composite.place(vertex);
    let event = entering.map(|arc| arc.action.clone());
    let cause = event
        .as_ref()
        .map(|event| format!(", after the uncontrollable `{event}`,"))
        .unwrap_or_default();
    Defeat {
        reason: format!("{reason}: one obstacle is `{state}`{cause} since {fault}"),
        event,
        state: Some(state),
    }
}

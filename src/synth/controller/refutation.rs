//! The proof that no controller exists, and the event that is to blame.

use tmcrl_engine::reach::Stop;

use super::composite::{Composite, CompositeArc, Target, VertexId};
use super::game::Game;
use super::outcome::{Cause, Obstacle, ObstacleKind, Refutation};
use super::path::{initial_locations, spelt};
use super::problem::Problem;

/// `None` if the controller can avoid losing in every game, and no step of a path is ruled out.
pub(super) fn refute(problem: &Problem<'_>) -> Result<Option<Refutation>, Stop> {
    let composite = problem.composite;
    let mut threats = Vec::from_iter(
        composite
            .arcs
            .ids()
            .filter(|&arc| composite.arcs[arc].is_threat()),
    );
    threats.sort_by_key(|&arc| composite.vertices[composite.arcs[arc].source].position);
    for copies in [1, 2] {
        if copies > 1 && composite.outputs_tell_more {
            break;
        }
        let game = Game::new(problem, copies)?;
        if !game.is_lost(&threats)? {
            continue;
        }
        // The culprit is the first threat that, with those before it, is too much.
        let mut least = 0;
        let mut most = threats.len();
        while least < most {
            let middle = (least + most) / 2;
            if game.is_lost(&threats[..middle])? {
                most = middle
            } else {
                least = middle + 1
            }
        }
        let cause = match threats[..most].last() {
            Some(&arc) => by_event(problem, &composite.arcs[arc], None),
            None => by_standstill(problem),
        };
        return Ok(Some(Refutation {
            cause,
            is_by_partial_observation: copies > 1,
        }));
    }
    Ok(by_preempted_step(problem).map(|cause| Refutation {
        cause,
        is_by_partial_observation: false,
    }))
}

/// A command that keeps the plant where it is can win the games, which are about safety. But some
/// run must take each step of the path, and none may if the plant could always leave it instead.
fn by_preempted_step(problem: &Problem<'_>) -> Option<Cause> {
    let composite = problem.composite;
    let path = problem
        .objective
        .path()
        .filter(|_| !composite.is_cut_short())?;
    let preempting = |step: &CompositeArc| {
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
        let preempting_arcs = ways
            .iter()
            .map(|step| preempting(step))
            .collect::<Option<Vec<_>>>()?;
        let next = spelt(composite.model, &ways.first()?.leads_to);
        Some(
            match preempting_arcs.into_iter().find(|arc| arc.is_threat()) {
                Some(arc) => by_event(problem, arc, Some(next)),
                None => by_standstill(problem),
            },
        )
    })
}

pub fn forbidden_start(composite: &Composite<'_>) -> Refutation {
    let state = spelt(composite.model, &initial_locations(composite.model));
    Refutation {
        cause: Cause::ForbiddenStart { state },
        is_by_partial_observation: false,
    }
}

fn by_event(problem: &Problem<'_>, arc: &CompositeArc, preempted: Option<String>) -> Cause {
    let composite = problem.composite;
    Cause::Uncontrollable {
        objective: problem.objective.kind(),
        state: composite.spelt_state(arc.source),
        event: arc.action.clone(),
        sender: composite.model.components[arc.movers[0]].name.clone(),
        target: spelt(composite.model, &arc.leads_to),
        preempted,
    }
}

/// The game is lost without any threat, so the state that is named is only an example of why.
fn by_standstill(problem: &Problem<'_>) -> Cause {
    let composite = problem.composite;
    let example_of = |kind| {
        let vertex = composite
            .vertices
            .ids()
            .find(|&vertex| is_obstacle(problem, vertex, kind))?;
        let entering = composite
            .arcs
            .values()
            .find(|arc| !arc.is_command() && arc.target == Target::Vertex(vertex));
        Some(Obstacle {
            kind,
            state: composite.spelt_state(vertex),
            entered_by: entering.map(|arc| arc.action.clone()),
        })
    };
    let kinds = [
        ObstacleKind::DeadEnd,
        ObstacleKind::AmbiguousCommand,
        ObstacleKind::Timelock,
    ];
    Cause::Standstill {
        objective: problem.objective.kind(),
        example: kinds.into_iter().find_map(example_of),
    }
}

fn is_obstacle(problem: &Problem<'_>, vertex: VertexId, kind: ObstacleKind) -> bool {
    let composite = problem.composite;
    let arcs = || composite.leaving(vertex);
    match kind {
        ObstacleKind::DeadEnd => {
            problem.preferences.awaits_command(vertex)
                && arcs().all(|arc| arc.is_loop() || arc.target == Target::Bad)
        }
        ObstacleKind::AmbiguousCommand => arcs()
            .filter(|arc| composite.advances(arc))
            .any(|step| arcs().any(|arc| arc.event == step.event && arc.target == Target::Bad)),
        ObstacleKind::Timelock => composite.may_stop_time(vertex),
    }
}

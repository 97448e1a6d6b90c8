//! A net, timed automata or a state space as one automaton, which can be written as process equations.

use std::collections::BTreeSet;

use tmcrl_base::source::Diagnostic;
use tmcrl_base::{Budget, Table, TableIndex};
use tmcrl_engine::lts::{LabelId, Lts, StateId, TAU, VISIBLE_TAU, action_parts};
use tmcrl_engine::reach::{Limits, SafetyGame, SearchMonitor};
use tmcrl_front::convert::automaton::{Automaton, ClockValue, Edge, Jump, Location};
use tmcrl_front::convert::equations_of_automaton;
use tmcrl_front::subject::{Subject, System, Variant};
use tmcrl_model::{LocationId, Overdue, Step, Timing, Update};
use tmcrl_report::stop;
use tmcrl_synth::automaton::{self, Failure};
use tmcrl_synth::labelling::Labelling;

use super::effort::{MAX_FLATTENED_EDGES, MAX_FLATTENED_STATES};
use crate::facade::effort::MAX_CONVERSION_BYTES;

/// The text of a net or of automata as process equations, with its warnings.
pub fn equations(subject: &Subject) -> Result<(String, Vec<String>), Vec<Diagnostic>> {
    let budget = Budget::default();
    let system = subject.system(&Variant::default(), &budget)?;
    let mut automaton = of_system(&system, &budget)?;
    if !subject.spec.is_net {
        automaton.relabel(events);
    }
    Ok(equations_of_automaton(&automaton))
}

/// The events in a label of automata, each once and without its process. `tau` is silent.
fn events(label: &str) -> Option<String> {
    let event = |part| str::split_once(part, '@').map_or(part, |(_, event)| event);
    let mut events = BTreeSet::from_iter(action_parts(label).map(event));
    events.remove(TAU);
    (!events.is_empty()).then(|| Vec::from_iter(events).join("|"))
}

/// For a net or automata, with a location for each discrete state.
pub fn of_system(system: &System, budget: &Budget) -> Result<Automaton, Vec<Diagnostic>> {
    assert_eq!(
        system.model.overdue,
        Overdue::Refused,
        "it is a net or automata"
    );
    let limits = Limits::from(Budget {
        states: Some(budget.states.unwrap_or(u64::MAX).min(MAX_FLATTENED_STATES)),
        bytes: Some(budget.bytes.unwrap_or(u64::MAX).min(MAX_CONVERSION_BYTES)),
        ..budget.clone()
    });
    let automaton = flattened(system, &limits).map_err(|failure| match failure {
        Failure::Unfit(error) => vec![error],
        Failure::Stopped(stop) => stop.or_input_error().err().unwrap_or_else(|| {
            let cause = stop::describe(&stop, &mut system.spell());
            let message =
                format!("the equations need a process for each discrete state, but {cause}");
            vec![Diagnostic::limit(message)]
        }),
    })?;
    require_few_edges(
        automaton
            .locations
            .values()
            .map(|location| location.edges.len())
            .sum(),
    )?;
    Ok(automaton)
}

fn flattened(system: &System, limits: &Limits) -> Result<Automaton, Failure> {
    let model = &system.model;
    let prover = &system.theory.prover;
    let game = SafetyGame::new(model, None, &[]);
    automaton::require_zones(&game, prover)?;
    let flat = game.flatten(prover, &mut SearchMonitor::new(limits, prover))?;
    let mut labelling = Labelling::new(model, &Table::default());
    labelling.counts_tokens = !model.counters.is_empty();
    labelling.forget(&game.forgotten(prover));
    let mut locations = Table::from_iter(flat.locations.into_iter().map(|location| Location {
        name: labelling.location_name(game.model(), &location.slots, false),
        is_urgent: location.is_urgent,
        invariant: location.invariant,
        edges: Vec::new(),
    }));
    let mut starts = Vec::new();
    for edge in flat.edges {
        let Some(source) = edge.source.map(LocationId::new) else {
            starts.push(jump(&edge.step, edge.target));
            continue;
        };
        let action = automaton::action(game.model(), &edge.step);
        let label = (!action.is_tau()).then(|| match action.text(&mut system.spell()) {
            text if text == TAU => VISIBLE_TAU.to_owned(),
            text => text,
        });
        locations[source]
            .edges
            .extend(edge.guard.into_iter().map(|guard| Edge {
                label: label.clone(),
                guard,
                jump: jump(&edge.step, edge.target),
            }));
    }
    Ok(Automaton {
        timing: model.timing,
        clocks: model.reals.map(|real| real.var.name().to_owned()),
        locations,
        starts,
    })
}

fn jump(step: &Step, target: usize) -> Jump {
    let reset = |&(clock, update): &(_, Update)| match update {
        Update::Shift { from, offset } => {
            let offset = offset.rational();
            (clock, ClockValue { from, offset })
        }
        Update::Define(_) => unreachable!("zones have no such update"),
    };
    Jump {
        target: LocationId::new(target),
        resets: step.updates.iter().map(reset).collect(),
    }
}

/// A state that has terminated becomes a deadlock.

pub fn of_lts(lts: &Lts) -> Result<Automaton, Vec<Diagnostic>> {
    require_few_edges(lts.transitions().count())?;
    let mut locations = Table::from_iter(lts.states().map(|state| Location {
        name: format!("State{}", state.index()),
        is_urgent: false,
        invariant: Vec::new(),
        edges: Vec::new(),
    }));
    let jump = |target: StateId| Jump {
        target: LocationId::new(target.index()),
        resets: Vec::new(),
    };
    for transition in lts.transitions() {
        let is_visible = transition.label != LabelId::TAU;
        locations[LocationId::new(transition.source.index())]
            .edges
            .push(Edge {
                label: is_visible.then(|| lts.labels().text(transition.label).to_owned()),
                guard: Vec::new(),
                jump: jump(transition.target),
            });
    }
    Ok(Automaton {
        timing: Timing::Untimed,
        clocks: Table::default(),
        locations,
        starts: vec![jump(Lts::INITIAL)],
    })
}

fn require_few_edges(count: usize) -> Result<(), Vec<Diagnostic>> {
    if count <= MAX_FLATTENED_EDGES {
        return Ok(());
    }
    Err(vec![Diagnostic::limit(format!(
        "the equations would have more than {MAX_FLATTENED_EDGES} summands, which is the limit"
    ))])
}

//! What a strategy adds to the plant, as a user wants it listed. A location is a position in the
//! controlled automaton.

use indexmap::{IndexMap, IndexSet};
use tmcrl_engine::reach::{Constraint, FlatAutomaton};
use tmcrl_model::{Action, Difference, Model, RealId, Step};

use crate::automaton::action;

pub struct Restrictions {
    pub guards: Vec<Guard>,
    pub deadlines: Vec<Deadline>,
    /// The locations in which the plant has a timelock of its own.
    pub timelocks: Vec<usize>,
}

pub struct Guard {
    pub location: usize,
    /// The first location of the same discrete state.
    pub state: usize,
    pub action: Action,
    pub target: usize,
    pub allowed: Constraint,
    /// The clock that measures how long the action has waited, where the formalism has one.
    pub waiting_clock: Option<RealId>,
    /// Whether another step from the location has the same action.
    pub is_one_of_several: bool,
}

pub struct Deadline {
    pub location: usize,
    /// The first location of the same discrete state.
    pub state: usize,
    pub bounds: Vec<Difference>,
    /// The clock values that the location is for, if its discrete state has several.
    pub condition: Option<Constraint>,
}

impl Restrictions {
    pub(super) fn new(
        plant: &Model,
        flat: &FlatAutomaton,
        waiting_clock: &dyn Fn(&Step) -> Option<RealId>,
    ) -> Self {
        let guarded = IndexSet::<_>::from_iter(flat.guards.iter().map(|guard| guard.location));
        let allowed_steps = flat
            .edges
            .iter()
            .filter_map(|edge| Some((edge.source?, &edge.step)));
        let guarded_steps = flat
            .guards
            .iter()
            .map(|guard| (guard.location, &guard.step));
        let mut steps_by_action = IndexMap::<_, IndexSet<_>>::new();
        for (source, step) in allowed_steps.chain(guarded_steps) {
            if guarded.contains(&source) {
                steps_by_action
                    .entry((source, action(plant, step)))
                    .or_default()
                    .insert((&step.edges, &step.source));
            }
        }
        let mut guards = Vec::new();
        for guard in &flat.guards {
            let action = action(plant, &guard.step);
            guards.push(Guard {
                location: guard.location,
                state: first_of_state(flat, guard.location),
                is_one_of_several: steps_by_action[&(guard.location, action.clone())].len() > 1,
                action,
                target: guard.target,
                allowed: guard.allowed.clone(),
                waiting_clock: waiting_clock(&guard.step),
            });
        }
        let mut deadlines = Vec::new();
        let mut timelocks = Vec::new();
        for (index, location) in flat.locations.iter().enumerate() {
            if let Some(deadline) = &location.deadline {
                deadlines.push(Deadline {
                    location: index,
                    state: first_of_state(flat, index),
                    bounds: deadline.bounds.clone(),
                    condition: deadline.condition.clone(),
                });
            }
            if location.may_lock {
                timelocks.push(index);
            }
        }
        Self {
            guards,
            deadlines,
            timelocks,
        }
    }
}

/// The locations of one discrete state are adjacent.
fn first_of_state(flat: &FlatAutomaton, location: usize) -> usize {
    let state = |index: usize| {
        (
            &flat.locations[index].slots,
            flat.locations[index].is_overdue,
        )
    };
    let earlier = (0..location)
        .rev()
        .take_while(|&index| state(index) == state(location));
    earlier.last().unwrap_or(location)
}

//! The inverse model: a controller that receives what the plant sends, and sends what it receives.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use tmcrl_base::{Budget, Exhaustion, Table, TableIndex, table_indices};
use tmcrl_model::ComponentId;

use super::belief::TimedCommand;
use super::composite::{Composite, CompositeArc, Event, VertexId};
use super::path::Locations;
use crate::effort::MAX_MERGE_CANDIDATES;

table_indices!(StateId);

#[derive(Clone)]
pub struct State {
    /// Where the plant may be on entry, and until the state is left.
    pub entered: BTreeSet<VertexId>,
    pub closure: BTreeSet<VertexId>,
    pub timed_command: Option<TimedCommand>,
    /// An event that is missing cannot happen here, or is ignored everywhere.
    pub transitions: BTreeMap<Event, Transition>,
}

#[derive(Clone, Copy)]
pub struct Transition {
    pub target: StateId,
    pub keeps_clock: bool,
}

/// The first state is the initial one.
pub struct Machine {
    pub states: Table<StateId, State>,
}

pub fn location_tuples<'a>(
    composite: &'a Composite<'_>,
    vertices: &BTreeSet<VertexId>,
) -> IndexSet<&'a Locations> {
    vertices
        .iter()
        .map(|&vertex| &composite.vertices[vertex].locations)
        .collect()
}

impl Machine {
    /// Its different timed commands. States that send the same share their delay's parameters.
    pub fn timed_commands(&self) -> IndexSet<&TimedCommand> {
        self.states
            .values()
            .filter_map(|state| state.timed_command.as_ref())
            .collect()
    }

    /// The arcs from the vertices that the plant may be in, each with the state of the controller.
    pub fn arcs<'a>(
        &'a self,
        composite: &'a Composite<'_>,
    ) -> impl Iterator<Item = (&'a State, &'a CompositeArc)> {
        self.states.values().flat_map(move |state| {
            state
                .closure
                .iter()
                .flat_map(|&vertex| composite.leaving(vertex))
                .map(move |arc| (state, arc))
        })
    }

    /// The parts of the plant that its commands move.
    pub fn commanded(&self, composite: &Composite<'_>) -> BTreeSet<ComponentId> {
        let sent = self
            .arcs(composite)
            .filter(|(state, arc)| arc.is_command() && state.transitions.contains_key(&arc.event));
        sent.flat_map(|(_, arc)| arc.movers.clone()).collect()
    }

    /// The parts that some command could move, and none of its own does.
    pub fn uncommanded(&self, composite: &Composite<'_>) -> Vec<ComponentId> {
        let commands = composite.arcs.values().filter(|arc| arc.is_command());
        let commandable = BTreeSet::from_iter(commands.flat_map(|arc| arc.movers.clone()));
        commandable
            .difference(&self.commanded(composite))
            .copied()
            .collect()
    }

    /// Joins the states that differ only in what they know of clocks and locals, and act alike.
    pub fn minimised(self, composite: &Composite<'_>, budget: &Budget) -> Result<Self, Exhaustion> {
        let mut merging = Merging {
            representatives: self.states.ids().collect(),
            states: self.states,
        };
        let mut alike: IndexMap<_, Vec<StateId>> = IndexMap::new();
        for id in merging.states.ids() {
            budget.poll()?;
            if merging.representative(id) == id {
                let state = &merging.states[id];
                let key = (
                    BTreeSet::from_iter(location_tuples(composite, &state.entered)),
                    state.timed_command.clone(),
                );
                let earlier = alike.entry(key).or_default();
                if !earlier
                    .iter()
                    .take(MAX_MERGE_CANDIDATES)
                    .any(|&candidate| merging.try_to_join(candidate, id))
                {
                    earlier.push(id);
                }
            }
        }
        let representatives = IndexSet::<StateId>::from_iter(
            merging.states.ids().map(|id| merging.representative(id)),
        );
        let renumbered = |&id: &StateId| {
            let mut state = merging.states[id].clone();
            for transition in state.transitions.values_mut() {
                transition.target = StateId::new(
                    representatives
                        .get_index_of(&merging.representative(transition.target))
                        .unwrap_or(0),
                );
            }
            state
        };
        Ok(Self {
            states: representatives.iter().map(renumbered).collect(),
        })
    }
}

/// A union-find structure on the states.
struct Merging {
    states: Table<StateId, State>,
    representatives: Table<StateId, StateId>,
}

impl Merging {
    fn representative(&self, mut state: StateId) -> StateId {
        while self.representatives[state] != state {
            state = self.representatives[state];
        }
        state
    }

    /// Joins two states and all that follow them on the same events, or else changes nothing.
    fn try_to_join(&mut self, a: StateId, b: StateId) -> bool {
        let mut pending = vec![(a, b)];
        let mut joined = Vec::new();
        let mut is_possible = true;
        while let Some((a, b)) = pending.pop().filter(|_| is_possible) {
            let a = self.representative(a);
            let b = self.representative(b);
            let kept = a.min(b);
            let gone = a.max(b);
            if kept == gone {
                continue;
            }
            joined.push((kept, self.states[kept].clone(), gone));
            self.representatives[gone] = kept;
            let other = self.states[gone].clone();
            let state = &mut self.states[kept];
            is_possible = state.timed_command == other.timed_command;
            state.entered.extend(other.entered);
            state.closure.extend(other.closure);
            for (event, transition) in other.transitions {
                let known = state.transitions.entry(event).or_insert(transition);
                is_possible &= known.keeps_clock == transition.keeps_clock;
                pending.push((known.target, transition.target));
            }
        }
        for (kept, before, gone) in joined.into_iter().rev().filter(|_| !is_possible) {
            self.states[kept] = before;
            self.representatives[gone] = gone;
        }
        is_possible
    }
}

//! Which component each part of a state belongs to, and which components an event is about.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_model::{ActionPart, ComponentId, Event, Model};
use tmcrl_process::{LocalId, ProcessKind, Spec};
use tmcrl_term::logic::Term;

use super::{Focus, Part};
use crate::Spell;
use crate::picture::text::Passage;
use crate::picture::valuation::{Arrangement, passages};
use crate::trace::NO_VALUE;

#[derive(Default)]
pub struct Lane {
    pub name: String,
    /// Whether its value depends on a clock. It holds for an instant only, and a bar would say more.
    pub is_momentary: bool,
    /// The component of that name, with the position of its location among the shown terms.
    component: Option<(ComponentId, usize)>,
    readings: Vec<Reading>,
    /// The names of the readings that the query reads.
    read: FxHashSet<String>,
    counts_tokens: bool,
}

/// A part of the state that a lane shows.
struct Reading {
    /// Among the model's shown terms.
    position: usize,
    /// Empty if it is the lane's.
    name: String,
}

pub struct Lanes {
    pub all: Vec<Lane>,
    /// The names that have no lane, since they depend on a clock and the query does not read them.
    pub running: Vec<String>,
}

impl Lanes {
    pub fn of(model: &Model, spec: &Spec, focus: &Focus) -> Self {
        let components = FxHashMap::from_iter(
            model
                .components
                .iter()
                .map(|(id, component)| (component.name.as_str(), id)),
        );
        let places = FxHashSet::from_iter(
            model
                .counters
                .iter()
                .map(|&slot| model.slots[slot].var.name()),
        );
        let owners = parameter_owners(spec);
        let mut lanes = IndexMap::<&str, Lane>::new();
        let mut running = Vec::new();
        for (position, (name, term)) in model.shown.iter().enumerate() {
            let is_read = focus.read.contains(name);
            let is_momentary = term
                .variables()
                .iter()
                .any(|var| model.clock_of(var).is_some());
            if is_momentary && !is_read {
                running.push(name.clone());
                continue;
            }
            let name = name.as_str();
            let is_whole = is_momentary || components.contains_key(name) || places.contains(name);
            let (owner, reading) = match (name.rsplit_once('.'), owners.get(name)) {
                _ if is_whole => (name, ""),
                (Some(parts), _) => parts,
                (None, Some(owner)) => (*owner, name),
                (None, None) => (name, ""),
            };
            let lane = lanes.entry(owner).or_insert_with(|| Lane {
                name: owner.to_owned(),
                ..Lane::default()
            });
            lane.readings.push(Reading {
                position,
                name: reading.to_owned(),
            });
            if is_read {
                lane.read.insert(reading.to_owned());
            }
            lane.is_momentary |= is_momentary;
            lane.counts_tokens = places.contains(name);
            lane.component = lane
                .component
                .or(components.get(name).map(|&id| (id, position)));
        }
        let all = if lanes.is_empty() {
            vec![Lane::of_whole_system()]
        } else {
            lanes.into_values().collect()
        };
        Self { all, running }
    }
}

/// For each name of a parameter, or else of a sum's variable, the sequential process nearest to `init` that has it.
fn parameter_owners(spec: &Spec) -> FxHashMap<&str, &str> {
    let reached = spec
        .init
        .iter()
        .flat_map(|init| spec.reachable_from(init))
        .map(|id| &spec.processes[id]);
    let mut formals = Vec::new();
    let mut summed = Vec::new();
    for process in reached.filter(|process| !process.body.is_static()) {
        let owned = |local: &LocalId| (spec.locals[*local].name.as_str(), process.name.as_str());
        formals.extend(process.formals.iter().map(owned));
        process.body.visit(&mut |part| {
            if let ProcessKind::Sum(locals, _) = &part.kind {
                summed.extend(locals.iter().map(owned));
            }
        });
    }
    // Of equal keys, the last stays.
    formals.into_iter().chain(summed).rev().collect()
}

impl Lane {
    /// The only lane of a system that shows no state.
    pub fn of_whole_system() -> Self {
        Self {
            name: "system".to_owned(),
            ..Self::default()
        }
    }

    pub fn is_read(&self) -> bool {
        !self.read.is_empty()
    }

    pub fn differs(&self, before: &[Term], after: &[Term]) -> bool {
        self.readings
            .iter()
            .any(|&Reading { position, .. }| before[position] != after[position])
    }

    /// For each state a line for each value, and none for an empty place.
    pub fn passages(&self, states: &[&[Term]], spell: Spell<'_>) -> Vec<Passage> {
        let valuation = |values: &&[Term]| {
            let present = self
                .readings
                .iter()
                .filter(|reading| !(self.counts_tokens && values[reading.position].is_zero()));
            let spelt =
                present.map(|Reading { position, name }| (name.clone(), spell(&values[*position])));
            Vec::from_iter(spelt.filter(|(_, value)| value != NO_VALUE))
        };
        passages(
            &Vec::from_iter(states.iter().map(valuation)),
            &self.read,
            Arrangement::Listed,
        )
    }

    /// Whether its component has an edge with this action between the two locations.
    fn can_do(&self, model: &Model, before: &[Term], event: &Event) -> bool {
        let Some((id, location)) = self.component else {
            return false;
        };
        let slot = &model.slots[model.components[id].slot];
        let mut edges = model.edges.values().filter(|edge| edge.component == id);
        edges.any(|edge| {
            let label = edge.label.as_ref();
            let is_label = |part: &ActionPart| {
                label.is_some_and(|label| label.action == part.name && label.owner == part.owner)
            };
            (event.action.0.iter().any(is_label) || event.action.is_tau() && label.is_none())
                && slot.term_of(edge.source.value()) == before[location]
                && slot.term_of(edge.target.value()) == event.state[location]
        })
    }
}

/// A trace does not name the sender of a message, so a lane is said to act only where no other can have.
pub fn parts(model: &Model, lanes: &[Lane], before: &[Term], event: &Event) -> Vec<Part> {
    let is_named = |lane: &Lane| {
        event
            .action
            .0
            .iter()
            .any(|part| part.owner.as_ref() == Some(&lane.name))
    };
    let able = Vec::from_iter(
        lanes
            .iter()
            .filter(|lane| lane.can_do(model, before, event)),
    );
    let changed = Vec::from_iter(
        able.iter()
            .copied()
            .filter(|lane| lane.differs(before, &event.state)),
    );
    let sender = match (&changed[..], &able[..]) {
        ([only], _) | ([], [only]) => Some(&only.name),
        _ => None,
    };
    let part = |lane: &Lane| {
        if event.lost.contains(&lane.name) {
            Part::Misses
        } else if is_named(lane) || sender == Some(&lane.name) || lane.readings.is_empty() {
            Part::Acts
        } else if !lane.is_momentary && lane.differs(before, &event.state) {
            Part::Changes
        } else {
            Part::None
        }
    };
    lanes.iter().map(part).collect()
}

//! Which component each part of a state belongs to, and which components an event is about.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Part;
use crate::logic::Term;
use crate::model::{ActionPart, ComponentId, Event, Model};
use crate::report::Spell;
use crate::report::picture::canvas::{at_most, shortened};
use crate::report::trace::NO_VALUE;
use crate::spec::{LocalId, ProcessKind, Spec};

/// The only lane of a system that shows no state.
pub const WHOLE: &str = "system";
const MOST_LINES: usize = 4;
const STATE_COLUMNS: usize = 28;

#[derive(Default)]
pub struct Lane {
    pub name: String,
    /// The component of that name, with the position of its location among the shown terms.
    component: Option<(ComponentId, usize)>,
    /// Positions among the shown terms, each with its name unless that is the lane's.
    readings: Vec<(usize, Option<String>)>,
    counts_tokens: bool,
}

pub fn lanes(model: &Model, spec: &Spec) -> Vec<Lane> {
    let components = FxHashMap::from_iter(model.components.iter().map(|(id, own)| (own.name.as_str(), id)));
    let places = FxHashSet::from_iter(model.counters.iter().map(|&slot| model.slots[slot].var.name()));
    let (owners, mut lanes) = (parameter_owners(spec), IndexMap::<&str, Lane>::new());
    for (at, (name, term)) in model.shown.iter().enumerate() {
        // What depends on a clock holds for an instant only, and a bar would say more.
        if term.find(&|part| part.as_var().and_then(|var| model.clock_of(var)).is_some()).is_some() {
            continue;
        }
        let is_whole = components.contains_key(name.as_str()) || places.contains(name.as_str());
        let (owner, own) = match (name.rsplit_once('.'), owners.get(name.as_str())) {
            _ if is_whole => (name.as_str(), None),
            (Some((owner, own)), _) => (owner, Some(own)),
            (None, Some(owner)) => (*owner, Some(name.as_str())),
            (None, None) => (name.as_str(), None),
        };
        let lane = lanes.entry(owner).or_insert_with(|| Lane { name: owner.to_owned(), ..Lane::default() });
        lane.readings.push((at, own.map(str::to_owned)));
        lane.counts_tokens = places.contains(name.as_str());
        lane.component = lane.component.or(components.get(name.as_str()).map(|&id| (id, at)));
    }
    if lanes.is_empty() {
        return vec![Lane { name: WHOLE.to_owned(), ..Lane::default() }];
    }
    lanes.into_values().collect()
}

/// For each name of a parameter, or else of a sum's variable, the sequential process nearest to `init` that has it.
fn parameter_owners(spec: &Spec) -> FxHashMap<&str, &str> {
    let reached = spec.init.iter().flat_map(|init| spec.reachable_from(init)).map(|id| &spec.processes[id]);
    let (mut formals, mut summed) = (Vec::new(), Vec::new());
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
    pub fn differs(&self, before: &[Term], after: &[Term]) -> bool {
        self.readings.iter().any(|&(at, _)| before[at] != after[at])
    }

    /// One line for each value, and none for an empty place.
    pub fn state(&self, values: &[Term], spell: Spell<'_>) -> Vec<String> {
        let present = self.readings.iter().filter(|(at, _)| !(self.counts_tokens && values[*at].is_zero()));
        let spelt = present.map(|(at, name)| (name, spell(&values[*at]))).filter(|(_, own)| own != NO_VALUE);
        let lines = spelt.map(|(name, value)| match name {
            Some(name) => shortened(&format!("{name} = {value}"), STATE_COLUMNS),
            None => shortened(&value, STATE_COLUMNS),
        });
        at_most(MOST_LINES, lines)
    }

    /// Whether its component has an edge with this action between the two locations.
    fn can_do(&self, model: &Model, before: &[Term], event: &Event) -> bool {
        let Some((id, at)) = self.component else { return false };
        let slot = &model.slots[model.components[id].slot];
        let mut edges = model.edges.values().filter(|edge| edge.component == id);
        edges.any(|edge| {
            let label = edge.label.as_ref();
            let is_label = |part: &ActionPart| {
                label.is_some_and(|label| label.action == part.name && label.owner == part.owner)
            };
            (event.action.0.iter().any(is_label) || event.action.is_tau() && label.is_none())
                && slot.term_of(edge.source.value()) == before[at]
                && slot.term_of(edge.target.value()) == event.state[at]
        })
    }
}

/// A trace does not name the sender of a message, so a lane is said to act only where no other can have.
pub fn parts(model: &Model, lanes: &[Lane], before: &[Term], event: &Event) -> Vec<Part> {
    let is_named = |lane: &Lane| event.action.0.iter().any(|part| part.owner.as_ref() == Some(&lane.name));
    let able = Vec::from_iter(lanes.iter().filter(|lane| lane.can_do(model, before, event)));
    let changed = Vec::from_iter(able.iter().copied().filter(|lane| lane.differs(before, &event.state)));
    let sender = match (&changed[..], &able[..]) {
        ([only], _) | ([], [only]) => Some(&only.name),
        _ => None,
    };
    let part = |lane: &Lane| {
        if event.lost.contains(&lane.name) {
            Part::Misses
        } else if is_named(lane) || sender == Some(&lane.name) || lane.readings.is_empty() {
            Part::Acts
        } else if lane.differs(before, &event.state) {
            Part::Changes
        } else {
            Part::None
        }
    };
    lanes.iter().map(part).collect()
}

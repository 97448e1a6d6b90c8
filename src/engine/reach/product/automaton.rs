//! One side of a comparison, as a plain timed automaton. Whatever its format says of overdue steps,
//! committed locations and initial states is spelt out, so that two sides mean the same by a part.

use std::sync::Arc;

use tmcrl_base::{Table, TableIndex, table_indices};
use tmcrl_model::{LocationId, Model, RealId, SlotId, Update, Value};
use tmcrl_term::logic::{Spell, Term};

use crate::lts::align::Labelled;
use crate::lts::{LabelId, Labels, Lts, StateId, Transition};
use crate::reach::{Constraint, Figures};

table_indices!(EdgeIndex);

/// A step cannot break the invariant of its target. A location in which the system has terminated
/// has a loop labelled `LabelId::END`.
#[derive(Clone)]
pub struct Automaton {
    /// What it was made from, unless that was a transition system.
    pub(super) source: Option<Arc<Source>>,
    pub(super) is_timed: bool,
    pub(super) clocks: Vec<String>,
    pub(super) labels: Labels,
    pub(super) locations: Table<LocationId, Location>,
    pub(super) edges: Table<EdgeIndex, Edge>,
    pub(super) start: Start,
}

pub(super) struct Source {
    pub model: Model,
    /// The slots that no step depends on, which locations do not tell apart.
    pub forgotten: Vec<SlotId>,
}

#[derive(Clone)]
pub(super) struct Location {
    pub meaning: Meaning,
    pub invariant: Constraint,
    pub is_urgent: bool,
    pub outgoing: Vec<EdgeIndex>,
}

/// What a location stands for.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Meaning {
    Slots(Vec<Value>),
    /// The same, entered past the deadline.
    Overdue(Vec<Value>),
    /// A state of a transition system.
    State(usize),
    /// The set of locations with this number.
    Subset(usize),
    /// Before the first step.
    Start,
    /// After the action that stands for termination.
    End,
    /// The right side of a simulation has stopped following.
    Behind,
}

#[derive(Clone)]
pub(super) struct Edge {
    pub source: LocationId,
    pub target: LocationId,
    pub label: LabelId,
    /// Whether it may be taken while the other side stays. Only a `tau` can be.
    pub is_silent: bool,
    pub guard: Constraint,
    pub updates: Vec<(RealId, Update)>,
    pub origin: Origin,
    /// Two sides take only edges of one class together.
    pub class: usize,
}

#[derive(Clone)]
pub(super) struct Start {
    pub location: LocationId,
    /// Of clocks that are all zero.
    pub updates: Vec<(RealId, Update)>,
    /// Its position among the model's steps into initial states, if it is the only one to be taken.
    pub number: Option<usize>,
}

/// The step of the model that an edge stands for.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// At this position among the steps into initial states.
    Start(usize),
    /// At this position among the steps from its source.
    Step(usize),
    None,
}

pub(super) fn always() -> Constraint {
    vec![Vec::new()]
}

impl Location {
    /// One that lets any time pass.
    pub fn patient(meaning: Meaning) -> Self {
        Self {
            meaning,
            invariant: always(),
            is_urgent: false,
            outgoing: Vec::new(),
        }
    }
}

impl Edge {
    /// One that can be taken at any time, and sets no clock.
    pub fn plain(source: LocationId, label: LabelId, target: LocationId) -> Self {
        Self {
            source,
            target,
            label,
            is_silent: false,
            guard: always(),
            updates: Vec::new(),
            origin: Origin::None,
            class: 0,
        }
    }
}

impl Automaton {
    /// It has no location yet, and starts in the first that it gets.
    pub(super) fn empty(clocks: Vec<String>) -> Self {
        Self {
            source: None,
            is_timed: !clocks.is_empty(),
            clocks,
            labels: Labels::default(),
            locations: Table::default(),
            edges: Table::default(),
            start: Start {
                location: LocationId::new(0),
                updates: Vec::new(),
                number: None,
            },
        }
    }

    /// It can always idle.
    pub fn of_lts(lts: &Lts) -> Self {
        let mut automaton = Self::empty(Vec::new());
        automaton.labels = lts.labels().clone();
        for state in lts.states() {
            let location = automaton
                .locations
                .push(Location::patient(Meaning::State(state.index())));
            if lts.has_terminated(state) {
                automaton.add(Edge::plain(location, LabelId::END, location));
            }
        }
        for transition in lts.transitions() {
            let source = LocationId::new(transition.source.index());
            let target = LocationId::new(transition.target.index());
            automaton.add(Edge::plain(source, transition.label, target));
        }
        automaton
    }

    /// `None` if it is timed.
    pub fn to_lts(&self) -> Option<Lts> {
        let state = |location: LocationId| StateId::new(location.index());
        let transition = |edge: &Edge| Transition {
            source: state(edge.source),
            label: edge.label,
            target: state(edge.target),
        };
        (!self.is_timed).then(|| {
            let transitions = self.edges.values().map(transition).collect();
            Lts::new(
                self.labels.clone(),
                self.locations.len(),
                &[state(self.start.location)],
                transitions,
            )
        })
    }

    pub(super) fn add(&mut self, edge: Edge) {
        let source = edge.source;
        let index = self.edges.push(edge);
        self.locations[source].outgoing.push(index);
    }

    /// Its locations are the discrete states.
    pub fn size(&self) -> Figures {
        let steps = self
            .edges
            .values()
            .filter(|edge| edge.label != LabelId::END);
        Figures {
            states: self.locations.len() as u64,
            discrete_states: self.locations.len() as u64,
            transitions: steps.count() as u64,
            ..Figures::default()
        }
    }

    pub(super) fn relabel(&mut self, new: impl Fn(LabelId) -> LabelId) {
        for edge in self.edges.values_mut() {
            edge.label = new(edge.label);
        }
    }

    /// Keeps time from passing once it has terminated.
    pub(super) fn stop_time_at_end(&mut self) {
        for edge in self
            .edges
            .values()
            .filter(|edge| edge.label == LabelId::END)
        {
            self.locations[edge.source].is_urgent = true;
        }
    }

    pub(super) fn silence_taus(&mut self) {
        for edge in self.edges.values_mut() {
            edge.is_silent = edge.label == LabelId::TAU;
        }
    }

    /// Makes it start in a copy of its initial location, from which no step is silent.
    pub(super) fn add_root(&mut self) {
        let mut copy = self.locations[self.start.location].clone();
        let first_steps = std::mem::take(&mut copy.outgoing);
        copy.meaning = Meaning::Start;
        let root = self.locations.push(copy);
        self.start.location = root;
        for index in first_steps {
            self.add(Edge {
                source: root,
                is_silent: false,
                ..self.edges[index].clone()
            });
        }
    }

    /// Lets it give up at any time, by a silent step to where it only idles.
    pub(super) fn let_fall_behind(&mut self) {
        let others = self.locations.ids();
        let behind = self.locations.push(Location::patient(Meaning::Behind));
        for location in others {
            self.add(Edge {
                is_silent: true,
                ..Edge::plain(location, LabelId::TAU, behind)
            });
        }
    }

    /// In the words of the model's `shown` terms.
    pub(super) fn describe(&self, location: LocationId, spell: Spell<'_>) -> String {
        let mut state = |slots| {
            self.source
                .as_ref()
                .map(|source| source.describe(slots, spell))
        };
        match &self.locations[location].meaning {
            Meaning::Slots(slots) => state(slots).unwrap_or_default(),
            Meaning::Overdue(slots) => format!("{}, overdue", state(slots).unwrap_or_default()),
            Meaning::State(number) => format!("state {number}"),
            Meaning::Subset(number) => format!("set {number} of its states"),
            Meaning::Start => "the start".to_owned(),
            Meaning::End => "the end".to_owned(),
            Meaning::Behind => "none".to_owned(),
        }
    }
}

impl Source {
    fn describe(&self, slots: &[Value], spell: Spell<'_>) -> String {
        let model = &self.model;
        if model.has_terminated(slots) {
            return "terminated".to_owned();
        }
        let values = model.slot_values(slots);
        let is_known = |term: &Term| {
            let is_forgotten = |&slot: &SlotId| term.mentions(&model.slots[slot].var);
            !self.forgotten.iter().any(is_forgotten) && !values.apply(term).has_variables()
        };
        let shown = model.shown.iter().filter(|(_, term)| is_known(term));
        let parts = Vec::from_iter(
            shown.map(|(name, term)| format!("{name} = {}", spell(&values.apply(term)))),
        );
        if parts.is_empty() {
            "any".to_owned()
        } else {
            parts.join(", ")
        }
    }
}

impl Labelled for Automaton {
    fn labels(&self) -> &Labels {
        &self.labels
    }

    fn has_step(&self, label: LabelId) -> bool {
        self.edges.values().any(|edge| edge.label == label)
    }

    fn relabelled(&self, rename: impl Fn(&str) -> String) -> Self {
        let (labels, new) = self.labels.renamed(rename);
        let mut automaton = Self {
            labels,
            ..self.clone()
        };
        automaton.relabel(|label| new[label]);
        automaton
    }

    fn without_termination(&self, action: Option<&str>) -> Self {
        let mut automaton = self.clone();
        for location in automaton.locations.values_mut() {
            location.outgoing.clear();
        }
        let last_step = action.map(|action| {
            let end = automaton.locations.push(Location::patient(Meaning::End));
            (automaton.labels.intern(action), end)
        });
        for edge in std::mem::take(&mut automaton.edges) {
            if edge.label != LabelId::END {
                automaton.add(edge);
            } else if let Some((label, end)) = last_step {
                automaton.add(Edge::plain(edge.source, label, end));
            }
        }
        automaton
    }
}

//! The composite model of the plant: its discrete states, up to where it breaks the objective, with the
//! commands and the uncontrollable events between them. Clocks stay as conditions on the arcs.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use tmcrl_base::number::Rational;
use tmcrl_base::{Table, TableIndex, table_indices};
use tmcrl_front::equations::write::Speller;
use tmcrl_model::{ComponentId, Condition, Lifetime, Model, Pace, RealId, Value};
use tmcrl_term::logic::{Term, Var};

use super::path::{Locations, controller, spelt};
use super::plant::{CommandId, Message};

table_indices!(VertexId, ArcId, SignalId);

pub struct Vertex {
    pub slots: Vec<Value>,
    pub locations: Locations,
    /// On the path, if the objective is one.
    pub position: usize,
    pub deadline: Term,
    pub arcs: Vec<ArcId>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Event {
    Command(CommandId),
    Seen(SignalId),
    Hidden,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Vertex(VertexId),
    /// Off the path, or forbidden.
    Bad,
    /// The end of an open path.
    Finished,
    Unexplored,
}

pub struct CompositeArc {
    pub source: VertexId,
    pub target: Target,
    pub event: Event,
    /// As in a trace.
    pub action: String,
    /// The parts of the plant that take a transition, the sender first. None if a command is ignored.
    pub movers: Vec<ComponentId>,
    pub leads_to: Locations,
    pub guard: Term,
    /// Without that of the controller's clock.
    pub updates: Vec<(Var, Term)>,
    /// Whether it has no bearing on what follows.
    pub is_idle: bool,
}

pub struct Composite<'a> {
    /// The plant, with a controller that may do anything.
    pub model: &'a Model,
    pub start: Target,
    pub vertices: Table<VertexId, Vertex>,
    pub arcs: Table<ArcId, CompositeArc>,
    /// What the controller can see.
    pub signals: IndexSet<Message>,
    /// Whether the outputs tell more than the signals do: a value that is not known here, or that
    /// a message came on several ports.
    pub outputs_tell_more: bool,
    /// The positive constants that clocks are compared with.
    pub constants: BTreeSet<Rational>,
    /// The values of the reals that do not start at zero.
    pub initial: Vec<(Var, Term)>,
    pub speller: Speller,
}

/// The first reals of a DEVS system are the clocks of its components, in their order.
pub fn clock_of(part: ComponentId) -> RealId {
    RealId::new(part.index())
}

impl CompositeArc {
    pub fn is_command(&self) -> bool {
        matches!(self.event, Event::Command(_))
    }

    pub fn is_threat(&self) -> bool {
        self.target == Target::Bad && !self.is_command()
    }

    pub fn is_loop(&self) -> bool {
        self.target == Target::Vertex(self.source)
    }
}

impl Composite<'_> {
    pub fn leaving(&self, vertex: VertexId) -> impl Iterator<Item = &CompositeArc> + Clone {
        self.vertices[vertex]
            .arcs
            .iter()
            .map(|&arc| &self.arcs[arc])
    }

    pub fn uncontrollable(&self, vertex: VertexId) -> impl Iterator<Item = &CompositeArc> + Clone {
        self.leaving(vertex).filter(|arc| !arc.is_command())
    }

    /// Whether an arc is a step of the path.
    pub fn advances(&self, arc: &CompositeArc) -> bool {
        match arc.target {
            Target::Vertex(target) => {
                self.vertices[target].position != self.vertices[arc.source].position
            }
            target => target == Target::Finished,
        }
    }

    pub fn is_cut_short(&self) -> bool {
        self.arcs
            .values()
            .any(|arc| arc.target == Target::Unexplored)
    }

    /// Whether it takes polyhedra to search it.
    pub fn is_symbolic(&self) -> bool {
        let mut is_symbolic = self
            .model
            .reals
            .values()
            .any(|real| real.pace != Pace::Clock);
        for condition in self.model.conditions() {
            condition.visit(&mut |part| is_symbolic |= matches!(part, Condition::Formula(_)));
        }
        is_symbolic
    }

    /// The outputs that never come with a change of state.
    pub fn empty_signals(&self) -> BTreeSet<Event> {
        let mut all = BTreeSet::from_iter(
            (0..self.signals.len()).map(|index| Event::Seen(SignalId::new(index))),
        );
        self.arcs
            .values()
            .filter(|arc| !arc.is_loop())
            .for_each(|arc| _ = all.remove(&arc.event));
        all
    }

    /// As `n = 2`, for the locals that have one value in `vertices` and others elsewhere.
    pub fn known_locals(&self, vertices: &BTreeSet<VertexId>) -> Vec<String> {
        let is_local = |id| self.model.components.values().all(|part| part.slot != id);
        let locals = self
            .model
            .slots
            .iter()
            .filter(|(id, slot)| is_local(*id) && slot.lifetime == Lifetime::Lasting);
        let known = locals.filter_map(|(id, slot)| {
            let value = |vertex: VertexId| self.vertices[vertex].slots[id.index()];
            let first = value(*vertices.first()?);
            (vertices.iter().all(|&vertex| value(vertex) == first)
                && self.vertices.ids().any(|vertex| value(vertex) != first))
            .then(|| {
                format!(
                    "{} = {}",
                    slot.var.name(),
                    self.speller.text(&slot.term_of(first))
                )
            })
        });
        known.collect()
    }

    /// Whether some part has a deadline here and no transition to meet it with.
    pub fn may_stop_time(&self, vertex: VertexId) -> bool {
        let slots = &self.vertices[vertex].slots;
        self.model.components.iter().any(|(id, part)| {
            part.location(slots).deadline != Default::default()
                && self.uncontrollable(vertex).all(|arc| arc.movers[0] != id)
        })
    }

    pub fn spelt_state(&self, vertex: VertexId) -> String {
        spelt(self.model, &self.vertices[vertex].locations)
    }

    /// The controller's.
    pub fn clock(&self) -> RealId {
        clock_of(controller(self.model))
    }

    /// Every constant is a multiple of this.
    pub fn unit(&self) -> Rational {
        self.constants
            .iter()
            .cloned()
            .reduce(|all, constant| all.gcd(&constant))
            .unwrap_or(Rational::ONE)
    }

    /// The longest delay that is tried: enough to sit out several hidden steps.
    pub fn longest_delay(&self) -> Rational {
        let sum = self
            .constants
            .iter()
            .fold(self.unit(), |sum, constant| &sum + constant);
        sum.max(&Rational::from(4) * self.constants.last().unwrap_or(&Rational::ONE))
    }
}

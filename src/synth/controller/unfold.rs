//! From the plant that is left open to its composite model.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tmcrl_base::{Table, TableIndex};
use tmcrl_engine::reach::{Figures, Irrelevant, SearchMonitor, Stop};
use tmcrl_front::equations::write::Speller;
use tmcrl_model::{
    Action, Bound, Cases, ComponentId, Condition, EdgeId, Int, Model, Moves, Role, Step, Value,
};
use tmcrl_term::logic::{Term, Var};

use super::composite::{
    Composite, CompositeArc, Event, SignalId, Target, Vertex, VertexId, clock_of,
};
use super::objective::Objective;
use super::path::{controller, locations};
use super::plant::{CommandId, Loop, Message, Plant};
use crate::effort::MAX_VERTICES;

struct Builder<'a, 'b> {
    composite: Composite<'a>,
    /// What each of the controller's edges stands for.
    interactions: FxHashMap<EdgeId, Interaction>,
    objective: &'b Objective,
    irrelevant: Irrelevant,
    known: IndexSet<(Vec<Value>, usize)>,
}

impl<'a> Composite<'a> {
    pub(super) fn new(
        open: &'a Loop,
        plant: &Plant,
        objective: &Objective,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<Self, Stop> {
        let model = &open.model;
        let moves = Moves::new(model, open.theory.prover.budget());
        let speller = Speller::new(&open.theory);
        let composite = Self {
            model,
            start: Target::Unexplored,
            vertices: Table::default(),
            arcs: Table::default(),
            signals: IndexSet::new(),
            outputs_tell_more: false,
            constants: BTreeSet::new(),
            initial: Vec::new(),
            speller,
        };
        let irrelevant = irrelevant(model, objective);
        let interactions = interactions(model, plant, &irrelevant);
        let mut builder = Builder {
            composite,
            interactions,
            objective,
            irrelevant,
            known: IndexSet::new(),
        };
        for mut step in moves.steps(None)? {
            moves.finish(&mut step)?;
            builder.composite.initial = builder.updates(&step);
            let is_forbidden = builder.forbidden(&step).is_true();
            builder.composite.start = if is_forbidden {
                Target::Bad
            } else {
                builder.target(0, step.target)
            };
        }
        while let Some((slots, position)) = builder
            .known
            .get_index(builder.composite.vertices.len())
            .cloned()
        {
            let states = builder.known.len();
            let transitions = builder.composite.arcs.len();
            let bytes =
                (states * size_of::<Vertex>() + transitions * size_of::<CompositeArc>() * 2) as u64;
            monitor.admit(states - 1)?;
            monitor.check(Figures {
                states: states as u64,
                bytes,
                ..Figures::default()
            })?;
            builder.expand(&moves, slots, position)?;
        }
        mark_idle_arcs(&mut builder.composite);
        Ok(builder.composite)
    }
}

/// Counters that are only shown must not make the states endless. What goes into an output with
/// finitely many values is kept, for the controller to see.
fn irrelevant(model: &Model, objective: &Objective) -> Irrelevant {
    let labels = model.edges.values().filter_map(|edge| edge.label.as_ref());
    let sent = labels
        .flat_map(|label| &label.arguments)
        .map(|&id| &model.formulas[id]);
    let read = sent
        .filter(|value| value.sort().is_finite())
        .chain(objective.forbidden());
    let slots = read
        .flat_map(Term::variables)
        .filter_map(|var| match model.role(&var)? {
            Role::Slot(slot) => Some(Condition::Test(Int::slot(slot))),
            _ => None,
        });
    Irrelevant::of(model, &Vec::from_iter(&Vec::from_iter(slots)), None)
}

impl Builder<'_, '_> {
    fn expand(
        &mut self,
        moves: &Moves<'_>,
        slots: Vec<Value>,
        position: usize,
    ) -> Result<(), Stop> {
        let model = self.composite.model;
        let source = VertexId::new(self.composite.vertices.len());
        let values = model.slot_values(&slots);
        let mut deadline = Cases::default();
        let mut arcs = Vec::new();
        model.deadline(&slots, &mut deadline)?;
        for mut step in moves.steps(Some(&slots))? {
            if !moves.finish(&mut step)? {
                continue;
            }
            self.note_constants(&step.guard);
            let guard = values.apply(&model.cases_term(&step.guard));
            let forbidden = self.forbidden(&step);
            let action = Action::of(model, &step, &values);
            let spelt = action.text(&mut |term| self.composite.speller.text(term));
            let movers = step.edges.iter().map(|&edge| model.edges[edge].component);
            let movers = Vec::from_iter(movers.filter(|&part| part != controller(model)));
            let events = self.events(&step, &action);
            for (guard, is_forbidden) in [
                (guard.and(&forbidden), true),
                (guard.and(&forbidden.not()), false),
            ] {
                for &event in events.iter().filter(|_| !guard.is_false()) {
                    let arc = CompositeArc {
                        source,
                        target: if is_forbidden {
                            Target::Bad
                        } else {
                            self.target(position, step.target.clone())
                        },
                        event,
                        action: spelt.clone(),
                        movers: movers.clone(),
                        leads_to: locations(model, &step.target),
                        guard: guard.clone(),
                        updates: self.updates(&step),
                        is_idle: false,
                    };
                    arcs.push(self.composite.arcs.push(arc));
                }
            }
        }
        self.note_constants(&deadline);
        let deadline = values.apply(&model.cases_term(&deadline));
        let locations = locations(model, &slots);
        self.composite.vertices.push(Vertex {
            slots,
            locations,
            position,
            deadline,
            arcs,
        });
        Ok(())
    }

    fn note_constants(&mut self, cases: &Cases) {
        for bound in cases.iter().flatten() {
            if let Bound::Difference(difference) = bound
                && difference.bound.numerator != 0
            {
                self.composite
                    .constants
                    .insert(difference.bound.rational().abs());
            }
        }
    }

    fn updates(&self, step: &Step) -> Vec<(Var, Term)> {
        let model = self.composite.model;
        let values = model.slot_values(&step.source);
        let of_plant = step
            .updates
            .iter()
            .filter(|(real, _)| *real != self.composite.clock());
        of_plant
            .map(|(real, update)| {
                (
                    model.reals[*real].var.clone(),
                    values.apply(&model.update_term(update)),
                )
            })
            .collect()
    }

    /// The condition, on the reals before a step, that it enters a forbidden state.
    fn forbidden(&self, step: &Step) -> Term {
        self.objective
            .forbidden()
            .map_or(Term::truth(false), |forbidden| {
                let after = self
                    .composite
                    .model
                    .slot_values(&step.target)
                    .apply(forbidden);
                self.composite
                    .model
                    .rewriter
                    .substitution(self.updates(step))
                    .apply(&after)
            })
    }

    fn target(&mut self, position: usize, mut slots: Vec<Value>) -> Target {
        let position = match self.objective.path() {
            None => 0,
            Some(path) => match path.follow(position, &locations(self.composite.model, &slots)) {
                None => return Target::Bad,
                Some(last) if path.ends_at(last) => return Target::Finished,
                Some(next) => next,
            },
        };
        self.irrelevant.forget(&mut slots);
        let key = (slots, position);
        if self.known.len() >= MAX_VERTICES && !self.known.contains(&key) {
            return Target::Unexplored;
        }
        Target::Vertex(VertexId::new(self.known.insert_full(key).0))
    }

    /// A message that leaves the plant on several ports may be heard on any.
    fn events(&mut self, step: &Step, action: &Action) -> Vec<Event> {
        let Composite {
            signals,
            outputs_tell_more,
            speller,
            ..
        } = &mut self.composite;
        let value = action.0.iter().flat_map(|part| &part.arguments).next();
        let mut signal = |Output {
                              port,
                              is_determined,
                          }: &Output| {
            let message = Message {
                port: port.clone(),
                value: value
                    .filter(|_| *is_determined)
                    .map(|value| speller.text(value)),
            };
            Event::Seen(SignalId::new(signals.insert_full(message).0))
        };
        match step
            .edges
            .iter()
            .find_map(|edge| self.interactions.get(edge))
        {
            None => vec![Event::Hidden],
            Some(Interaction::Sends(command)) => vec![Event::Command(*command)],
            Some(Interaction::Hears(outputs)) => {
                *outputs_tell_more |= !matches!(
                    outputs.as_slice(),
                    [Output {
                        is_determined: true,
                        ..
                    }]
                );
                outputs.iter().map(&mut signal).collect()
            }
        }
    }
}

enum Interaction {
    Sends(CommandId),
    Hears(Vec<Output>),
}

#[derive(Clone)]
struct Output {
    port: String,
    /// Whether the slots that are kept decide every value on it.
    is_determined: bool,
}

fn interactions(
    model: &Model,
    plant: &Plant,
    irrelevant: &Irrelevant,
) -> FxHashMap<EdgeId, Interaction> {
    let is_controller = |part: ComponentId| part == controller(model);
    // The controller has an edge for each command, in their order. An `after` may have split one
    // into several, which share its label.
    let mut labels = IndexSet::new();
    let mut interactions = FxHashMap::default();
    for (id, edge) in model
        .edges
        .iter()
        .filter(|(_, edge)| is_controller(edge.component))
    {
        let Some(label) = &edge.label else { continue };
        let command = CommandId::new(labels.insert_full((&label.action, &label.arguments)).0);
        interactions.insert(id, Interaction::Sends(command));
    }
    debug_assert_eq!(labels.len(), plant.commands.len());
    let forgotten = Vec::from_iter(irrelevant.slots());
    let is_kept = |var: &Var| {
        model
            .slot_of(var)
            .is_some_and(|slot| !forgotten.contains(&slot))
    };
    for port in plant.outputs() {
        let heard = format!("{}.{}", plant.names.control, port.name);
        let receptions = Vec::from_iter(model.syncs.values().filter_map(|sync| {
            let part = sync.parts[1..]
                .iter()
                .find(|part| is_controller(part.component) && part.ports.contains(&heard))?;
            Some((
                model.edges[sync.parts[0].edges[0]].label.as_ref()?,
                &part.edges,
            ))
        }));
        let mut values = receptions.iter().flat_map(|(label, _)| &label.arguments);
        let is_determined = values.all(|&id| {
            model.formulas[id].variables().iter().all(is_kept)
                && model.formulas[id].rate().is_none()
        });
        for &edge in receptions.iter().flat_map(|(_, edges)| *edges) {
            if let Interaction::Hears(outputs) = interactions
                .entry(edge)
                .or_insert(Interaction::Hears(Vec::new()))
            {
                outputs.push(Output {
                    port: port.name.clone(),
                    is_determined,
                });
            }
        }
    }
    interactions
}

/// Idle are the arcs of a part that only ever ticks, and the commands that at most restart a clock
/// which is restarted again before it is read.
fn mark_idle_arcs(composite: &mut Composite<'_>) {
    let model = composite.model;
    let arcs = &mut composite.arcs;
    let mut only_ticks = model.components.map(|_| true);
    let mut ever_keeps = model.components.map(|_| false);
    let clock = |part: ComponentId| &model.reals[clock_of(part)].var;
    for arc in arcs.values() {
        for &part in &arc.movers {
            only_ticks[part] &= arc.is_loop() && !arc.is_command() && arc.movers.len() == 1;
            ever_keeps[part] |= arc.updates.iter().all(|(var, _)| var != clock(part));
        }
    }
    let mut is_timed = model.components.map(|part| {
        part.locations
            .map(|location| location.deadline != Condition::default())
    });
    for edge in model.edges.values() {
        is_timed[edge.component][edge.source] |= edge.rule.guard != Condition::default();
    }
    for id in arcs.ids() {
        let arc = &mut arcs[id];
        let is_unread = |var: &Var| {
            let owner = arc.movers.iter().find(|&&part| clock(part) == var);
            owner.is_some_and(|&part| {
                !ever_keeps[part] && !is_timed[part][arc.leads_to[part.index()]]
            })
        };
        arc.is_idle = arc.is_loop()
            && if arc.is_command() {
                arc.updates.iter().all(|(var, _)| is_unread(var))
            } else {
                only_ticks[arc.movers[0]]
            };
    }
}

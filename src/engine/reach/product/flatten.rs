//! From a model to one automaton, whose locations are its reachable discrete states.

use std::sync::Arc;

use tmcrl_base::{Table, TableIndex};
use tmcrl_model::{LocationId, Model, Pace, Timing};
use tmcrl_term::logic::{Prover, Sort, Term};

use super::automaton::{Automaton, Edge, Location, Meaning, Origin, Source, Start, always};
use crate::lts::{LabelId, Labels};
use crate::reach::arena::{Arena, Node, NodeId, TransitionId};
use crate::reach::engine::Engine;
use crate::reach::steps::{Arguments, GraphStep, GraphStepId, Steps};
use crate::reach::{Abort, Limits, Precision, Predicate, SearchMonitor, Stop, Unsupported};

/// Gives the text of the label of a step.
type Namer<'a> = &'a dyn Fn(&Model, &GraphStep) -> String;

impl Automaton {
    /// Stops as unsupported unless the model suits zones, and each action that it can do has
    /// values for its arguments.
    pub fn of_model(
        model: &Model,
        prover: &Prover,
        limits: &Limits,
        name: Namer<'_>,
    ) -> Result<Self, Stop> {
        let clocks = model.reals.values().map(|real| real.var.name().to_owned());
        let unexplored = Self {
            is_timed: model.timing == Timing::Timed,
            ..Self::empty(clocks.collect())
        };
        let mut model = model.clone();
        model.split_labels(prover);
        if model.reals.is_empty() {
            // An arena is made of matrices, and a search without clocks keeps none.
            model.add_real(model.variables.declare("spare", Sort::Time), Pace::Clock);
        }
        let arguments = Arc::new(Arguments::new(&model));
        let reads_arguments = Predicate::reading(&mut model, arguments.slots());
        let engine = Engine {
            model: &model,
            prover,
            predicates: &[&reads_arguments],
            observer: None,
            precision: Precision::Bisimulation,
        };
        if !engine.suits_zones() {
            return Err(Unsupported::BeyondZones.into());
        }
        let monitor = &mut SearchMonitor::new(limits, prover);
        let mut automaton = engine.with_zones(monitor, |space, monitor| {
            let arena = Arena::new(space, None, &|_| false, monitor)?;
            let mut automaton = unexplored.clone();
            let labels = transition_labels(&arena, &arguments, name, &mut automaton.labels)?;
            automaton.fill(&arena, &labels)?;
            Ok(automaton)
        })?;
        let forgotten = engine.irrelevant().slots().collect();
        automaton.source = Some(Arc::new(Source { model, forgotten }));
        Ok(automaton)
    }

    fn fill(
        &mut self,
        arena: &Arena<'_>,
        labels: &Table<TransitionId, LabelId>,
    ) -> Result<(), Abort> {
        let location_of = |node: NodeId| LocationId::new(node.index());
        for node in arena.nodes.values() {
            let location = self.locations.push(location(arena, node)?);
            if arena.space.model.has_terminated(&node.slots) && !node.is_overdue {
                self.add(Edge::plain(location, LabelId::END, location));
            }
        }
        if let [only] = arena.starts[..] {
            let transition = &arena.transitions[only];
            self.start = Start {
                location: location_of(transition.target),
                updates: transition.step.updates.clone(),
                number: Some(transition.number),
            };
        } else {
            let choice = Location {
                is_urgent: self.is_timed,
                ..Location::patient(Meaning::Start)
            };
            self.start.location = self.locations.push(choice);
        }
        for (id, transition) in arena.transitions.iter() {
            let (source, origin) = match transition.source {
                Some(node) => (location_of(node), Origin::Step(transition.number)),
                None if self.start.number.is_some() => continue,
                None => (self.start.location, Origin::Start(transition.number)),
            };
            self.add(Edge {
                guard: arena.federations.constraint(&transition.guard),
                updates: transition.step.updates.clone(),
                origin,
                ..Edge::plain(source, labels[id], location_of(transition.target))
            });
        }
        Ok(())
    }
}

fn location(arena: &Arena<'_>, node: &Node) -> Result<Location, Abort> {
    let federations = &arena.federations;
    let slots = node.slots.clone();
    let (meaning, invariant) = if node.is_overdue {
        (
            Meaning::Overdue(slots),
            federations.constraint(&federations.negation(&node.deadline)?),
        )
    } else if node.deadline.iter().any(Vec::is_empty) {
        (Meaning::Slots(slots), always())
    } else {
        (
            Meaning::Slots(slots),
            federations.constraint(&node.deadline),
        )
    };
    Ok(Location {
        invariant,
        is_urgent: node.is_urgent,
        ..Location::patient(meaning)
    })
}

/// Whether it differs from every other such term, so that its text can stand for it.
fn is_concrete(term: &Term) -> bool {
    term.is_value()
        || term.as_call().is_some_and(|(function, arguments)| {
            function.is_free && arguments.iter().all(is_concrete)
        })
}

fn transition_labels(
    arena: &Arena<'_>,
    arguments: &Arc<Arguments>,
    name: Namer<'_>,
    labels: &mut Labels,
) -> Result<Table<TransitionId, LabelId>, Abort> {
    let model = arena.space.model;
    let mut steps = Steps::new(model, arguments.clone());
    let mut key = Vec::new();
    let step_ids = arena.transitions.map(|transition| {
        key.clear();
        arguments.write_key(&transition.step, &mut key);
        steps.intern(&key)
    });
    let mut label_ids = Table::<GraphStepId, LabelId>::default();
    for step in steps.into_table() {
        let mut values = step.action.0.iter().flat_map(|part| &part.arguments);
        if !values.all(is_concrete) {
            return Err(Unsupported::OpenAction(step.action).into());
        }
        label_ids.push(labels.intern(&name(model, &step)));
    }
    Ok(step_ids.map(|&step| label_ids[step]))
}

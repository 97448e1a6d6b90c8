//! The model of a network, and what queries can name in it.

use tmcrl_base::Table;
use tmcrl_model::{
    ComponentId, Int, Lifetime, LocationId, Model, ModelParts, Operation, Pace, Pick, Place, Reads,
    RealId, Rule, Slot, SlotId, Statement, Timing, Urgency,
};
use tmcrl_process::{self as spec, Atom, Observable, ObservableId};
use tmcrl_term::logic::{Sort, Term};

use super::Automata;

enum Meaning {
    AnyOf(Vec<(ComponentId, LocationId)>),
    Integer(SlotId),
    Clock(RealId),
}

impl Automata {
    pub fn observables(&self) -> Table<ObservableId, Observable> {
        self.meanings().map(|(name, meaning)| Observable {
            path: name.split('.').map(str::to_owned).collect(),
            sort: match meaning {
                Meaning::AnyOf(_) => spec::Sort::Bool,
                Meaning::Integer(_) => spec::Sort::Int,
                Meaning::Clock(_) => spec::Sort::Time,
            },
        })
    }

    fn meanings(&self) -> Table<ObservableId, (String, Meaning)> {
        let labels = self
            .labels
            .iter()
            .map(|(name, places)| (name.clone(), Meaning::AnyOf(places.clone())));
        let integers = self
            .integers
            .iter()
            .map(|(id, integer)| (integer.name.clone(), Meaning::Integer(id)));
        let clocks = self
            .clocks
            .iter()
            .map(|(id, name)| (name.clone(), Meaning::Clock(id)));
        let locations = self.processes.iter().flat_map(|(owner, process)| {
            process.locations.iter().map(move |(id, location)| {
                (
                    format!("{}.{}", process.name, location.name),
                    Meaning::AnyOf(vec![(owner, id)]),
                )
            })
        });
        labels
            .chain(integers)
            .chain(clocks)
            .chain(locations)
            .collect()
    }

    pub fn lower(&self) -> Model {
        let mut model = ModelParts::default();
        model.reads = Reads::Latest;
        model.timing = self.timing();
        model.edges = self.edges.clone();
        model.syncs = self.syncs.clone();
        model.deadline_owners = self.deadline_owners.clone();
        // Guards and statements were compiled for this order of slots.
        for integer in self.integers.values() {
            let slot = Slot::new(
                model.variables.declare(&integer.name, Sort::Int),
                integer.initial,
            );
            model.add_slot(Slot {
                range: Some(integer.range.clone()),
                ..slot
            });
        }
        for index in 0..self.locals {
            add_step_slot(&mut model, format!("locals[{index}]"));
        }
        for name in self.clocks.values() {
            model.add_real(model.variables.declare(name, Sort::Time), Pace::Clock);
        }
        self.add_processes(&mut model);
        let shown = model
            .components
            .values()
            .map(|component| component.slot)
            .chain(self.integers.ids());
        model.shown = shown
            .map(|id| &model.slots[id].var)
            .map(|var| (var.name().to_owned(), var.term()))
            .collect();
        for (id, (_, meaning)) in self.meanings().iter() {
            let term = match meaning {
                Meaning::AnyOf(places) => Term::any(
                    places
                        .iter()
                        .map(|&(owner, location)| model.is_at(owner, location)),
                ),
                Meaning::Integer(slot) => model.slots[*slot].var.term(),
                Meaning::Clock(clock) => model.reals[*clock].var.term(),
            };
            model
                .observables
                .insert((Atom::Named(id), Vec::new()), term);
        }
        model.build()
    }

    fn timing(&self) -> Timing {
        let mut locations = self
            .processes
            .values()
            .flat_map(|process| process.locations.values());
        let is_urgent = locations.any(|location| location.urgency == Urgency::Urgent);
        if !self.clocks.is_empty() || is_urgent {
            Timing::Timed
        } else {
            Timing::Untimed
        }
    }

    fn add_processes(&self, model: &mut ModelParts) {
        let mut start = Rule::default();
        for process in self.processes.values() {
            let id = model.add_component(&process.name, process.locations.clone());
            let slot = model.components[id].slot;
            let initial = &process.initial;
            model.slots[slot].initial = initial[0].value();
            if initial.len() > 1 {
                let picked = add_step_slot(model, format!("{}.start", process.name));
                let high = Int::Constant(initial.len() as i64 - 1);
                start.picks.push(Pick {
                    slot: picked,
                    low: Int::Constant(0),
                    high,
                });
                start.effect.push(Statement::Assign(
                    Place::single(slot),
                    looked_up(initial, picked, 0),
                ));
            }
        }
        if !start.picks.is_empty() {
            model.starts.push(start);
        }
    }
}

/// The one of `locations`, which are numbered from `first`, whose number is in `picked`.
fn looked_up(locations: &[LocationId], picked: SlotId, first: i64) -> Int {
    if let [only] = locations {
        return Int::Constant(only.value().into());
    }
    let (lower, upper) = locations.split_at(locations.len() / 2);
    let middle = first + lower.len() as i64;
    let is_lower = Int::slot(picked).binary(Operation::Less, Int::Constant(middle));
    Int::If(Box::new([
        is_lower,
        looked_up(lower, picked, first),
        looked_up(upper, picked, middle),
    ]))
}

fn add_step_slot(model: &mut ModelParts, name: String) -> SlotId {
    model.add_slot(Slot {
        lifetime: Lifetime::Step,
        ..Slot::new(model.variables.declare(name, Sort::Int), 0)
    })
}

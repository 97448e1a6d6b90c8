//! What a system consists of, as far as that can be told without a search of its states.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use tmcrl_base::{Budget, Table};
use tmcrl_model::Value;
use tmcrl_process::Spec;

use crate::automata::Automata;
use crate::net::invariants::{INVARIANT_STEPS, Invariants};
use crate::net::{Net, PlaceId, TransitionId};

#[derive(Clone, Debug)]
pub struct Summary {
    pub kind: SystemKind,
    pub name: Option<String>,
    pub parts: Vec<Parts>,
}

#[derive(Clone, Debug)]
pub enum SystemKind {
    Processes,
    Devs,
    Automata,
    Net(Box<NetStructure>),
}

/// The parts of one kind that a system has.
#[derive(Clone, Debug)]
pub struct Parts {
    /// In the plural.
    pub kind: &'static str,
    pub names: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct NetStructure {
    pub net: Net,
    /// For each place, the entries of its row of the incidence matrix that are not zero.
    pub incidence: Table<PlaceId, Vec<(TransitionId, Value)>>,
    pub invariants: Invariants,
    /// Whether every place is in a semiflow, so that the net is bounded.
    pub is_covered: bool,
}

impl Parts {
    /// An overloaded name counts once.
    fn named(kind: &'static str, names: impl Iterator<Item = impl AsRef<str>>) -> Self {
        let distinct: IndexSet<String> = names.map(|name| name.as_ref().to_owned()).collect();
        Self {
            kind,
            names: distinct.into_iter().collect(),
        }
    }
}

impl Summary {
    pub fn of_processes(spec: &Spec) -> Self {
        let mut parts = vec![
            Parts::named(
                "processes",
                spec.processes.values().map(|process| &process.name),
            ),
            Parts::named("actions", spec.actions.values().map(|action| &action.name)),
            Parts::named("sorts", spec.sorts.values().map(|sort| &sort.name)),
            Parts::named(
                "functions",
                spec.functions.values().map(|function| &function.name),
            ),
        ];
        parts.extend(parameters_and_claims(spec));
        Self {
            kind: SystemKind::Processes,
            name: None,
            parts,
        }
    }

    pub fn of_devs(spec: &Spec) -> Self {
        let systems = spec.devs_init.iter();
        let instances = Vec::from_iter(systems.flat_map(|system| system.instances.values()));
        let mut components = Vec::new();
        let mut states = Vec::new();
        for instance in &instances {
            if let Some(atomic) = spec.models[instance.declared.model].atomic() {
                let path = instance.path.join(".");
                states.extend(
                    atomic
                        .states
                        .values()
                        .map(|state| format!("{path}.{}", state.name)),
                );
                components.push(path);
            }
        }
        let mut parts = vec![
            Parts::named("models", spec.models.values().map(|model| &model.name)),
            Parts {
                kind: "components",
                names: components,
            },
            Parts {
                kind: "states",
                names: states,
            },
            Parts::named("actions", spec.events.iter().map(|event| &event.name)),
        ];
        parts.extend(parameters_and_claims(spec));
        let outermost = instances.first();
        Self {
            kind: SystemKind::Devs,
            name: outermost.map(|instance| spec.models[instance.declared.model].name.clone()),
            parts,
        }
    }

    pub fn of_automata(automata: &Automata) -> Self {
        let model = automata.lower();
        let mut locations = Vec::new();
        for component in model.components.values() {
            for location in component.locations.values() {
                locations.push(format!("{}.{}", component.name, location.name));
            }
        }
        // The model shows the location of each component, and then the integers.
        let integers = model.shown.iter().skip(model.components.len());
        let processes = model.components.values().map(|component| &component.name);
        Self {
            kind: SystemKind::Automata,
            name: Some(automata.name.clone()),
            parts: vec![
                Parts::named("processes", processes),
                Parts {
                    kind: "locations",
                    names: locations,
                },
                Parts::named("clocks", model.reals.values().map(|clock| clock.var.name())),
                Parts::named("integers", integers.map(|(name, _)| name)),
                Parts {
                    kind: "events",
                    names: automata.events(),
                },
            ],
        }
    }

    pub fn of_net(net: &Net) -> Self {
        let transitions = net.transitions.values().map(|transition| &transition.name);
        Self {
            kind: SystemKind::Net(Box::new(NetStructure::of(net))),
            name: net.name.clone(),
            parts: vec![
                Parts::named("places", net.places.values().map(|place| &place.name)),
                Parts::named("transitions", transitions),
            ],
        }
    }
}

fn parameters_and_claims(spec: &Spec) -> [Parts; 2] {
    [
        Parts::named(
            "parameters",
            spec.parameters.values().map(|parameter| &parameter.name),
        ),
        Parts::named("claims", spec.claims.iter().map(|claim| &claim.name)),
    ]
}

impl NetStructure {
    fn of(net: &Net) -> Self {
        let mut incidence = net.places.map(|_| Vec::new());
        for (id, transition) in net.transitions.iter() {
            for (place, change) in transition.changes() {
                incidence[place].push((id, change));
            }
        }
        let invariants = net.invariants(INVARIANT_STEPS, &Budget::default());
        let entries = invariants
            .bounding()
            .flat_map(|semiflow| semiflow.entries());
        let covered_places = BTreeSet::from_iter(entries.map(|(place, _)| *place));
        Self {
            net: net.clone(),
            incidence,
            is_covered: covered_places.len() == net.places.len(),
            invariants,
        }
    }
}

//! What a system consists of.

mod net;

use indexmap::IndexSet;
use serde_json::{Value, json};
use tmcrl_front::automata::Automata;
use tmcrl_front::net::Net;
use tmcrl_process::Spec;

use super::text::{indented, table};
use net::Structure;

/// Longer lists of names are cut short in the text.
const MOST_NAMES: usize = 12;

#[derive(Clone, Debug)]
pub struct Info {
    /// As the JSON names it, and as the text does.
    formalism: (&'static str, &'static str),
    name: Option<String>,
    /// The kinds of parts, each in the plural and with the names of those that the system has.
    parts: Vec<(&'static str, Vec<String>)>,
    structure: Option<Structure>,
}

/// An overloaded name counts once.
fn names<'a>(names: impl IntoIterator<Item = &'a String>) -> Vec<String> {
    IndexSet::<_>::from_iter(names)
        .into_iter()
        .cloned()
        .collect()
}

impl Info {
    pub fn of_processes(spec: &Spec) -> Self {
        let parts = vec![
            (
                "processes",
                names(spec.processes.values().map(|own| &own.name)),
            ),
            ("actions", names(spec.actions.values().map(|own| &own.name))),
            ("sorts", names(spec.sorts.values().map(|own| &own.name))),
            (
                "functions",
                names(spec.functions.values().map(|own| &own.name)),
            ),
        ];
        Self::of_spec(("processes", "process equations"), None, parts, spec)
    }

    pub fn of_devs(spec: &Spec) -> Self {
        let instances = || {
            spec.devs_init
                .iter()
                .flat_map(|system| system.instances.values())
        };
        let atomic = || {
            instances().filter_map(|own| {
                Some((
                    own.path.join("."),
                    spec.models[own.declared.model].atomic()?,
                ))
            })
        };
        let states = atomic().flat_map(|(path, own)| {
            own.states
                .values()
                .map(move |state| format!("{path}.{}", state.name))
        });
        let parts = vec![
            ("models", names(spec.models.values().map(|own| &own.name))),
            ("components", atomic().map(|(path, _)| path).collect()),
            ("states", states.collect()),
            ("actions", names(spec.events.iter().map(|own| &own.name))),
        ];
        let name = instances()
            .next()
            .map(|top| spec.models[top.declared.model].name.clone());
        Self::of_spec(("devs", "DEVS model"), name, parts, spec)
    }

    fn of_spec(
        formalism: (&'static str, &'static str),
        name: Option<String>,
        mut parts: Vec<(&'static str, Vec<String>)>,
        spec: &Spec,
    ) -> Self {
        parts.push((
            "parameters",
            names(spec.parameters.values().map(|own| &own.name)),
        ));
        parts.push(("claims", names(spec.claims.iter().map(|own| &own.name))));
        Self {
            formalism,
            name,
            parts,
            structure: None,
        }
    }

    pub fn of_automata(automata: &Automata) -> Self {
        let model = automata.lower();
        let components = || model.components.values();
        let locations = components().flat_map(|own| {
            own.locations
                .values()
                .map(|at| format!("{}.{}", own.name, at.name))
        });
        // The model shows the location of each component, and then the integers.
        let integers = model
            .shown
            .iter()
            .skip(components().len())
            .map(|(name, _)| name);
        let parts = vec![
            ("processes", names(components().map(|own| &own.name))),
            ("locations", locations.collect()),
            (
                "clocks",
                model
                    .reals
                    .values()
                    .map(|own| own.var.name().to_owned())
                    .collect(),
            ),
            ("integers", names(integers)),
            ("events", automata.events()),
        ];
        Self {
            formalism: ("automata", "timed automata"),
            name: Some(automata.name.clone()),
            parts,
            structure: None,
        }
    }

    pub fn of_net(net: &Net) -> Self {
        let parts = vec![
            ("places", names(net.places.values().map(|own| &own.name))),
            (
                "transitions",
                names(net.transitions.values().map(|own| &own.name)),
            ),
        ];
        let formalism = (
            "net",
            if net.is_timed() {
                "time Petri net"
            } else {
                "Petri net"
            },
        );
        Self {
            formalism,
            name: net.name.clone(),
            parts,
            structure: Some(Structure::new(net)),
        }
    }

    pub fn text(&self) -> String {
        let present = || self.parts.iter().filter(|(_, names)| !names.is_empty());
        let count = |(kind, names): &(&str, Vec<String>)| match (names.len(), *kind) {
            (1, "processes") => "1 process".to_owned(),
            (1, kind) => format!("1 {}", kind.trim_end_matches('s')),
            (count, kind) => format!("{count} {kind}"),
        };
        let row = |(kind, names): &(&str, Vec<String>)| {
            let rest = (names.len() > MOST_NAMES).then(|| "...".to_owned());
            [
                (*kind).to_owned(),
                Vec::from_iter(names.iter().take(MOST_NAMES).cloned().chain(rest)).join(", "),
            ]
        };
        let name = self
            .name
            .iter()
            .map(|name| format!(" {}", name.replace(char::is_control, " ")));
        let counts = Vec::from_iter(present().take(2).map(count));
        let head = format!("{}{}", self.formalism.1, String::from_iter(name));
        let head = if counts.is_empty() {
            head
        } else {
            format!("{head}: {}", counts.join(", "))
        };
        let body = match &self.structure {
            Some(structure) => structure.text(),
            None => indented(&table(&Vec::from_iter(present().map(row)), &[]), "  "),
        };
        format!("{head}\n{body}")
    }

    pub fn json(&self) -> Value {
        let mut object = json!({ "formalism": self.formalism.0, "name": self.name });
        self.parts
            .iter()
            .for_each(|(kind, names)| object[*kind] = names.clone().into());
        self.structure
            .iter()
            .for_each(|structure| structure.add_to(&mut object));
        object
    }
}

//! The processes of a checked file with their attributes as they are written, for pictures.

use indexmap::IndexMap;

use super::declaration::{Declaration, declarations, without_comments};
use crate::automata::Checked;

pub struct Outline {
    pub name: String,
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
}

pub struct Location {
    pub name: String,
    pub is_initial: bool,
    pub notes: Vec<String>,
}

pub struct Edge {
    pub source: String,
    pub target: String,
    /// The event, the guard and the statements, each on a line.
    pub label: String,
}

impl Checked {
    pub fn outline(&self) -> Vec<Outline> {
        let text = without_comments(&self.text);
        let mut processes = IndexMap::<&str, Outline>::new();
        for Declaration {
            keyword,
            fields,
            attributes,
            ..
        } in declarations(&text, self.file).flatten()
        {
            let attributes = attributes.iter().map(|(key, value)| (key.text, value.text));
            match (
                keyword.text,
                Vec::from_iter(fields.iter().map(|field| field.text)).as_slice(),
            ) {
                ("process", &[name]) => {
                    let outline = Outline {
                        name: name.to_owned(),
                        locations: Vec::new(),
                        edges: Vec::new(),
                    };
                    processes.insert(name, outline);
                }
                ("location", &[process, name]) => processes[process].locations.push(Location {
                    name: name.to_owned(),
                    is_initial: attributes.clone().any(|(key, _)| key == "initial"),
                    notes: attributes.filter_map(note).collect(),
                }),
                ("edge", &[process, source, target, event]) => {
                    let words = Vec::from_iter(
                        [event.to_owned()]
                            .into_iter()
                            .chain(attributes.filter_map(note)),
                    );
                    let source = source.to_owned();
                    let target = target.to_owned();
                    processes[process].edges.push(Edge {
                        source,
                        target,
                        label: words.join("\n"),
                    });
                }
                _ => {}
            }
        }
        processes.into_values().collect()
    }
}

fn note((key, value): (&str, &str)) -> Option<String> {
    let value = &value.replace('\n', " ");
    match key {
        "committed" | "urgent" => Some(key.to_owned()),
        _ if value.is_empty() => None,
        "invariant" => Some(value.to_owned()),
        "labels" => Some(format!("{{{value}}}")),
        "provided" => Some(format!("when {value}")),
        "do" => Some(format!("do {value}")),
        _ => None,
    }
}

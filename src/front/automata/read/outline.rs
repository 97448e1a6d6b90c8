//! The processes of a checked file with their attributes as they are written, for pictures.

use indexmap::IndexMap;

use super::declaration::Declaration;

#[derive(Clone)]
pub struct Outline {
    pub name: String,
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
}

#[derive(Clone)]
pub struct Location {
    pub name: String,
    pub is_initial: bool,
    pub notes: Vec<String>,
}

#[derive(Clone)]
pub struct Edge {
    pub source: String,
    pub target: String,
    /// The event, the guard and the statements, each on a line.
    pub label: String,
}

/// The outlines of the processes that have been declared so far.
#[derive(Default)]
pub(super) struct Outlines<'a>(IndexMap<&'a str, Outline>);

impl<'a> Outlines<'a> {
    /// The reader must have accepted `declaration`.
    pub fn add(&mut self, declaration: &Declaration<'a>) {
        let attributes = declaration.attributes.iter();
        let attributes = attributes.map(|(key, value)| (key.text, value.text));
        let fields = Vec::from_iter(declaration.fields.iter().map(|field| field.text));
        match (declaration.keyword.text, fields.as_slice()) {
            ("process", &[name]) => {
                let outline = Outline {
                    name: name.to_owned(),
                    locations: Vec::new(),
                    edges: Vec::new(),
                };
                self.0.insert(name, outline);
            }
            ("location", &[process, name]) => self.0[process].locations.push(Location {
                name: name.to_owned(),
                is_initial: attributes.clone().any(|(key, _)| key == "initial"),
                notes: attributes.filter_map(note).collect(),
            }),
            ("edge", &[process, source, target, event]) => {
                let mut lines = vec![event.to_owned()];
                lines.extend(attributes.filter_map(note));
                self.0[process].edges.push(Edge {
                    source: source.to_owned(),
                    target: target.to_owned(),
                    label: lines.join("\n"),
                });
            }
            _ => {}
        }
    }

    pub fn finish(self) -> Vec<Outline> {
        self.0.into_values().collect()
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

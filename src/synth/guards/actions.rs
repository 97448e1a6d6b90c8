//! Which steps the names of controllable actions stand for.

use std::cell::Cell;

use indexmap::IndexSet;
use tmcrl_base::Table;
use tmcrl_base::source::{Diagnostic, braced, closest, listed, unbraced};
use tmcrl_model::{Condition, Edge, EdgeId, Model, RealId, Step};
use tmcrl_term::logic::Term;

/// A name that was given.
struct Choice {
    text: String,
    /// The edges that it names.
    edges: Table<EdgeId, bool>,
    /// The values that the action must have, as `ack,2` for `send(ack, 2)`.
    values: Option<String>,
    is_met: Cell<bool>,
}

pub struct Controllable<'a> {
    model: &'a Model,
    choices: Vec<Choice>,
    spell: &'a dyn Fn(&Term) -> String,
}

/// The action of an edge, also with its owner; and its component if that does not merely receive.
fn names(model: &Model, edge: &Edge, is_receiver: bool) -> Vec<String> {
    let mut names = match &edge.label {
        Some(label) => {
            let owned = label
                .owner
                .iter()
                .map(|owner| format!("{owner}@{}", label.action));
            [label.action.clone()].into_iter().chain(owned).collect()
        }
        None if is_receiver => Vec::new(),
        None => vec!["tau".to_owned()],
    };
    if !is_receiver {
        let component = &model.components[edge.component].name;
        let suffixes = component
            .match_indices('.')
            .map(|(dot, _)| &component[dot + 1..]);
        names.extend(
            [component.as_str()]
                .into_iter()
                .chain(suffixes)
                .map(str::to_owned),
        );
    }
    names
}

/// Whether `name` stands for some edge of the model, as its action or its component.
pub fn names_an_edge(model: &Model, name: &str) -> bool {
    let receivers = model.receivers();
    model.edges.iter().any(|(id, edge)| {
        names(model, edge, receivers[id])
            .iter()
            .any(|known| known == name)
    })
}

fn without_spaces(text: &str) -> String {
    text.split_whitespace().collect()
}

impl<'a> Controllable<'a> {
    pub fn new(
        model: &'a Model,
        given: &[String],
        spell: &'a dyn Fn(&Term) -> String,
    ) -> Result<Self, Diagnostic> {
        let receivers = model.receivers();
        let known: Table<EdgeId, _> = model
            .edges
            .iter()
            .map(|(id, edge)| names(model, edge, receivers[id]))
            .collect();
        let actions = model
            .edges
            .values()
            .filter_map(|edge| Some(edge.label.as_ref()?.action.as_str()));
        let actions = IndexSet::<_>::from_iter(actions);
        let choice = |text: &String| {
            let is_known = |name: &str| known.values().flatten().any(|other| other == name);
            let call = text
                .strip_suffix(')')
                .and_then(|call| call.split_once('('))
                .filter(|_| !is_known(text));
            let name = call.map_or(text.as_str(), |(name, _)| name.trim());
            let bare = unbraced(name).filter(|_| !is_known(name));
            let name = bare.as_deref().unwrap_or(name);
            // An action comes before a component of the same name.
            let has_it = |(id, edge): (EdgeId, &Edge)| {
                if actions.contains(name) {
                    edge.label
                        .as_ref()
                        .is_some_and(|label| label.action == name)
                } else {
                    known[id].iter().any(|other| other == name)
                }
            };
            let values = call.map(|(_, values)| without_spaces(values));
            let edges = model.edges.iter().map(has_it).collect();
            let choice = Choice {
                text: text.clone(),
                edges,
                values,
                is_met: Cell::new(false),
            };
            if is_known(name) {
                Ok(choice)
            } else {
                Err(unknown(name, &actions))
            }
        };
        Ok(Self {
            model,
            spell,
            choices: given.iter().map(choice).collect::<Result<_, _>>()?,
        })
    }

    /// Whether some of the steps with that edge may be controllable.
    pub fn names(&self, edge: EdgeId) -> bool {
        self.choices.iter().any(|choice| choice.edges[edge])
    }

    pub fn has(&self, step: &Step) -> bool {
        let has_values = |edge: EdgeId, wanted: &String| {
            let model = self.model;
            let values = self.model.slot_values(&step.source);
            let arguments = model.edges[edge]
                .label
                .iter()
                .flat_map(|label| &label.arguments);
            let texts = arguments.map(|&id| (self.spell)(&values.apply(&model.formulas[id])));
            without_spaces(&Vec::from_iter(texts).join(",")) == *wanted
        };
        let mut has_it = false;
        for choice in &self.choices {
            let is_meant = |&edge: &EdgeId| {
                choice.edges[edge] && choice.values.iter().all(|wanted| has_values(edge, wanted))
            };
            if step.edges.iter().any(is_meant) {
                choice.is_met.set(true);
                has_it = true;
            }
        }
        has_it
    }

    /// Values that no step had are likely misspelt, and a verdict would then mislead.
    pub fn require_values_met(&self) -> Result<(), Diagnostic> {
        match self
            .choices
            .iter()
            .find(|choice| choice.values.is_some() && !choice.is_met.get())
        {
            Some(choice) => Err(Diagnostic::error(
                None,
                format!("the system never does `{}`", choice.text),
            )
            .help("give values as a trace shows them, or leave them out")),
            None => Ok(()),
        }
    }
}

fn unknown(name: &str, actions: &IndexSet<&str>) -> Diagnostic {
    let error = Diagnostic::error(
        None,
        format!("the system has no action or component `{name}` to control"),
    );
    // A comma outside braces would end the name.
    let actions = Vec::from_iter(actions.iter().map(|&action| {
        if action.contains(',') {
            braced(action)
        } else {
            action.to_owned()
        }
    }));
    if actions.is_empty() || closest(name, actions.iter().map(String::as_str)).is_some() {
        return error.suggest(name, actions.iter().map(String::as_str));
    }
    error.help(listed("actions", &actions))
}

/// The clocks that the first edge of a step and the deadline of its source read.
pub fn clocks(model: &Model, step: &Step) -> Vec<RealId> {
    let mut clocks = Vec::new();
    for edge in step.edges.iter().take(1).map(|&edge| &model.edges[edge]) {
        for condition in [
            &edge.rule.guard,
            &model.components[edge.component].locations[edge.source].deadline,
        ] {
            condition.visit(&mut |part| {
                if let Condition::Difference { plus, minus, .. } = part {
                    clocks.extend(
                        plus.iter()
                            .chain(minus)
                            .filter_map(|clock| clock.resolve(&step.source).ok()),
                    );
                }
            });
        }
    }
    clocks
}

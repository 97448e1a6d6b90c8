//! The components and actions that a graph is projected onto.

use indexmap::IndexSet;
use tmcrl_base::Table;
use tmcrl_base::source::{Diagnostic, listed};
use tmcrl_model::{ComponentId, Model};
use tmcrl_term::logic::Var;

use crate::lts::TAU;
use crate::reach::GraphStep;

pub struct View {
    pub(super) is_whole: bool,
    components: IndexSet<ComponentId>,
    actions: Vec<String>,
    pub(super) terms: Vec<ViewedTerm>,
    pub(super) clocks: Vec<ViewedClock>,
}

pub(super) struct ViewedTerm {
    /// Among the model's shown terms.
    pub position: usize,
    /// Whether it is the location of a component.
    pub is_location: bool,
}

pub(super) struct ViewedClock {
    /// Among the model's clocks.
    pub position: usize,
    pub var: Var,
}

impl View {
    /// Of every step, and of no part of a state.
    pub fn of_steps() -> Self {
        Self {
            is_whole: true,
            components: IndexSet::new(),
            actions: Vec::new(),
            terms: Vec::new(),
            clocks: Vec::new(),
        }
    }

    /// With no `names`, everything is in view. A name that a component has is not taken for an
    /// action. `component_paths` say where components lie in a hierarchy, as `plant.gate`.
    pub fn new(
        model: &Model,
        component_paths: &Table<ComponentId, String>,
        names: &[String],
    ) -> Result<Self, Vec<Diagnostic>> {
        let known_actions: IndexSet<&str> = model
            .edges
            .values()
            .filter_map(|edge| Some(edge.label.as_ref()?.action.as_str()))
            .collect();
        let known_paths = with_prefixes(component_paths);
        let mut components = IndexSet::new();
        let mut actions = Vec::new();
        let mut errors = Vec::new();
        for name in names {
            match resolve(&known_paths, name) {
                Ok(Some(path)) => {
                    let ids = model.components.ids();
                    components.extend(ids.filter(|&id| lies_within(&component_paths[id], path)));
                }
                Ok(None) if name == TAU || known_actions.contains(name.as_str()) => {
                    actions.push(name.clone());
                }
                Ok(None) => {
                    let known = known_paths.iter().chain(&known_actions).copied();
                    errors.push(unknown_name(name, &Vec::from_iter(known)));
                }
                Err(error) => errors.push(error),
            }
        }
        if !errors.is_empty() {
            return Err(errors);
        }

        let is_in_view = |name: &str| {
            let owns = |&id: &ComponentId| lies_within(name, &model.components[id].name);
            names.is_empty() || components.iter().any(owns)
        };
        let mut terms = Vec::new();
        for (position, (name, _)) in model.shown.iter().enumerate() {
            if is_in_view(name) {
                let mut all = model.components.values();
                terms.push(ViewedTerm {
                    position,
                    is_location: all.any(|component| component.name == *name),
                });
            }
        }
        let mut clocks = Vec::new();
        for (position, (_, clock)) in model.clocks().enumerate() {
            if is_in_view(clock.var.name()) {
                let var = clock.var.clone();
                clocks.push(ViewedClock { position, var });
            }
        }
        Ok(Self {
            is_whole: names.is_empty(),
            components,
            actions,
            terms,
            clocks,
        })
    }

    pub(super) fn shows(&self, step: &GraphStep) -> bool {
        let is_action_of_step = |name: &String| {
            step.action.0.iter().any(|part| part.name == *name)
                || name == TAU && step.action.is_tau()
        };
        let mut movers = step.movers.iter();
        self.is_whole
            || movers.any(|mover| self.components.contains(mover))
            || self.actions.iter().any(is_action_of_step)
    }
}

/// Whether `name` is `owner`, or the path of something within it.
fn lies_within(name: &str, owner: &str) -> bool {
    name.strip_prefix(owner)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// The paths of the components, and of the groups around them.
fn with_prefixes(component_paths: &Table<ComponentId, String>) -> IndexSet<&str> {
    let mut paths = IndexSet::new();
    for path in component_paths.values() {
        paths.extend(path.match_indices('.').map(|(dot, _)| &path[..dot]));
        paths.insert(path.as_str());
    }
    paths
}

/// The path that is `name`, or else the only one that ends with it.
fn resolve<'a>(paths: &IndexSet<&'a str>, name: &str) -> Result<Option<&'a str>, Diagnostic> {
    if let Some(path) = paths.get(name) {
        return Ok(Some(path));
    }
    let suffix = format!(".{name}");
    let candidates = Vec::from_iter(paths.iter().copied().filter(|path| path.ends_with(&suffix)));
    match candidates[..] {
        [] => Ok(None),
        [path] => Ok(Some(path)),
        _ => Err(Diagnostic::error(None, format!("`{name}` is ambiguous"))
            .help(listed("candidates", &candidates))),
    }
}

fn unknown_name(name: &str, known: &[&str]) -> Diagnostic {
    let last_words = known.iter().filter_map(|path| path.rsplit('.').next());
    Diagnostic::error(None, format!("there is no component or action `{name}`"))
        .help(listed("names", known))
        .suggest(name, last_words.chain(known.iter().copied()))
}

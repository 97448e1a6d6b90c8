//! The components and actions that a graph is projected onto.

use indexmap::IndexSet;
use tmcrl_base::Table;
use tmcrl_base::source::{Diagnostic, listed};
use tmcrl_engine::reach::GraphStep;
use tmcrl_model::{ComponentId, Model};
use tmcrl_process::Spec;
use tmcrl_term::logic::Var;

pub struct View {
    pub(super) is_whole: bool,
    components: IndexSet<ComponentId>,
    actions: Vec<String>,
    /// Positions among the model's shown terms, each with whether it is a component's location.
    pub(super) shown: Vec<(usize, bool)>,
    /// Positions among the model's clocks, each with its variable.
    pub(super) clocks: Vec<(usize, Var)>,
}

/// Whether `name` is `owner`, or the path of something within it.
fn belongs(name: &str, owner: &str) -> bool {
    name.strip_prefix(owner)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

impl View {
    /// Of every step, and of no part of a state.
    pub fn whole() -> Self {
        let (components, actions, shown, clocks) = Default::default();
        Self {
            is_whole: true,
            components,
            actions,
            shown,
            clocks,
        }
    }

    /// With no names, everything is in view. A name that a component has is not taken for an action.
    pub fn new(model: &Model, spec: &Spec, names: &[String]) -> Result<Self, Vec<Diagnostic>> {
        let actions: IndexSet<&str> = model
            .edges
            .values()
            .filter_map(|edge| Some(edge.label.as_ref()?.action.as_str()))
            .collect();
        let full = model
            .components
            .map(|component| full_path(spec, &component.name));
        let paths = paths(&full);
        let mut components = IndexSet::new();
        let mut chosen = Vec::new();
        let mut errors = Vec::new();
        for name in names {
            match group(&paths, name) {
                Ok(Some(path)) => components.extend(
                    model
                        .components
                        .ids()
                        .filter(|&id| belongs(&full[id], path)),
                ),
                Ok(None) if name == "tau" || actions.contains(name.as_str()) => {
                    chosen.push(name.clone())
                }
                Ok(None) => {
                    let known =
                        Vec::from_iter(paths.iter().copied().chain(actions.iter().copied()));
                    let error = Diagnostic::error(
                        None,
                        format!("there is no component or action `{name}`"),
                    );
                    let short = known.iter().filter_map(|path| path.rsplit('.').next());
                    errors.push(
                        error
                            .help(listed("names", &known))
                            .suggest(name, short.chain(known.clone())),
                    );
                }
                Err(error) => errors.push(error),
            }
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        let is_in_view = |name: &str| {
            names.is_empty()
                || components
                    .iter()
                    .any(|&id| belongs(name, &model.components[id].name))
        };
        let is_location = |name: &str| {
            model
                .components
                .values()
                .any(|component| component.name == name)
        };
        let shown = model
            .shown
            .iter()
            .enumerate()
            .filter(|(_, (name, _))| is_in_view(name));
        let clocks = model
            .clocks()
            .map(|(_, clock)| clock.var.clone())
            .enumerate();
        Ok(Self {
            is_whole: names.is_empty(),
            shown: shown
                .map(|(at, (name, _))| (at, is_location(name)))
                .collect(),
            clocks: clocks
                .filter(|(_, clock)| is_in_view(clock.name()))
                .collect(),
            components,
            actions: chosen,
        })
    }

    pub fn shows(&self, step: &GraphStep) -> bool {
        let is_named = |name: &String| {
            step.action.0.iter().any(|part| part.name == *name)
                || name == "tau" && step.action.is_tau()
        };
        self.is_whole
            || step
                .movers
                .iter()
                .any(|mover| self.components.contains(mover))
            || self.actions.iter().any(is_named)
    }
}

/// A component of a DEVS model is named by a suffix of its path.
fn full_path(spec: &Spec, name: &str) -> String {
    let instances = spec
        .devs_init
        .iter()
        .flat_map(|system| system.instances.values());
    let atomic = instances.filter(|own| spec.models[own.declared.model].atomic().is_some());
    let paths = atomic
        .map(|own| own.path.join("."))
        .filter(|path| path == name || path.ends_with(&format!(".{name}")));
    paths
        .min_by_key(String::len)
        .unwrap_or_else(|| name.to_owned())
}

/// Those of the components, and of the coupled models around them.
fn paths(full: &Table<ComponentId, String>) -> IndexSet<&str> {
    let names = full.values().map(String::as_str);
    names
        .flat_map(|name| {
            name.match_indices('.')
                .map(|(at, _)| &name[..at])
                .chain([name])
        })
        .collect()
}

/// The path that is `name`, or else the only one that ends with it.
fn group<'a>(paths: &IndexSet<&'a str>, name: &str) -> Result<Option<&'a str>, Diagnostic> {
    let suffix = format!(".{name}");
    match (
        paths.get(name),
        Vec::from_iter(paths.iter().copied().filter(|path| path.ends_with(&suffix))).as_slice(),
    ) {
        (Some(path), _) | (None, [path]) => Ok(Some(path)),
        (None, []) => Ok(None),
        (None, several) => Err(Diagnostic::error(None, format!("`{name}` is ambiguous"))
            .help(listed("candidates", several))),
    }
}

//! One timed automaton as process equations with the same timed behaviour.
//!
//! Each location is a process. Its parameters are *time stamps*, one for each clock that it may
//! still read: the time at which that clock was zero. So at time `t` the clock `x` shows `t - x`.

mod actions;
mod equations;

use std::collections::BTreeSet;

use indexmap::IndexSet;
use tmcrl_base::Table;
use tmcrl_base::number::Rational;
use tmcrl_model::{Difference, LocationId, RealId, Timing};
use tmcrl_process::Spec;
use tmcrl_syntax::Section;

use self::actions::Actions;
use self::equations::Writer;

/// A step that would break the invariant of its target cannot happen, and nothing terminates.
pub struct Automaton {
    pub timing: Timing,
    /// Their names.
    pub clocks: Table<RealId, String>,
    pub locations: Table<LocationId, Location>,
    /// Each leads to an initial state, from all clocks at zero.
    pub starts: Vec<Jump>,
}

pub struct Location {
    pub name: String,
    pub is_urgent: bool,
    pub invariant: Vec<Difference>,
    pub edges: Vec<Edge>,
}

pub struct Edge {
    /// As an `.aut` file has it; `None` if the step is silent.
    pub label: Option<String>,
    /// A conjunction.
    pub guard: Vec<Difference>,
    pub jump: Jump,
}

pub struct Jump {
    pub target: LocationId,
    /// Of different clocks, and all at once.
    pub resets: Vec<(RealId, ClockValue)>,
}

/// A clock as it is before a step, or else zero, plus an offset.
#[derive(Clone)]
pub struct ClockValue {
    pub from: Option<RealId>,
    pub offset: Rational,
}

impl Jump {
    /// What `clock` shows after it. No clock is the constant zero.
    fn value(&self, clock: Option<RealId>) -> ClockValue {
        match self.resets.iter().find(|(reset, _)| Some(*reset) == clock) {
            Some((_, value)) => value.clone(),
            None => ClockValue {
                from: clock,
                offset: Rational::ZERO,
            },
        }
    }
}

impl Automaton {
    fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.locations.values().flat_map(|location| &location.edges)
    }

    /// The visible ones, each once.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        IndexSet::<_>::from_iter(self.edges().filter_map(|edge| edge.label.as_deref())).into_iter()
    }

    /// Replaces each visible label. `None` makes it silent.
    pub fn relabel(&mut self, rename: impl Fn(&str) -> Option<String>) {
        for id in self.locations.ids() {
            for edge in &mut self.locations[id].edges {
                edge.label = edge.label.as_deref().and_then(&rename);
            }
        }
    }

    /// A specification that can be joined with `beside`, whose syntax is `sections`. It repeats those
    /// declarations, so that a label such as `get(d1)` is the action that `beside` means by it.
    /// Any other label is an action of its own.
    pub fn equations(&self, beside: &Spec, sections: &[Section]) -> Vec<Section> {
        let is_declaration = |section: &&Section| {
            !matches!(
                section,
                Section::Init(_) | Section::Claims(_) | Section::Model(_) | Section::Assumptions(_)
            )
        };
        let declarations = sections.iter().filter(is_declaration).cloned();
        let actions = Actions::new(self.labels(), beside);
        declarations
            .chain(Writer::new(self, &actions, beside).sections())
            .collect()
    }

    /// A specification on its own, and a warning of each label that is no name of an action there.
    /// The `declared` labels become actions whether or not an edge has them.
    pub fn equations_alone(&self, declared: &[String]) -> (Vec<Section>, Vec<String>) {
        let nothing = Spec::default();
        let labels =
            IndexSet::<_>::from_iter(declared.iter().map(String::as_str).chain(self.labels()));
        let actions = Actions::new(labels.into_iter(), &nothing);
        let sections = Writer::new(self, &actions, &nothing).sections();
        (sections, actions.warnings())
    }

    /// For each location, the clocks that may be read before they are set again.
    fn active_clocks(&self) -> Table<LocationId, BTreeSet<RealId>> {
        let mut active = self.locations.map(|location| {
            let guards = location.edges.iter().flat_map(|edge| &edge.guard);
            let bounds = guards.chain(&location.invariant);
            BTreeSet::from_iter(bounds.flat_map(|bound| [bound.plus, bound.minus]).flatten())
        });
        let mut incoming = self.locations.map(|_| Vec::new());
        for (source, location) in self.locations.iter() {
            for edge in &location.edges {
                incoming[edge.jump.target].push((source, &edge.jump));
            }
        }
        let mut pending = Vec::new();
        for (location, clocks) in active.iter() {
            pending.extend(clocks.iter().map(|&clock| (location, clock)));
        }
        while let Some((target, clock)) = pending.pop() {
            for &(source, jump) in &incoming[target] {
                if let Some(read) = jump.value(Some(clock)).from
                    && active[source].insert(read)
                {
                    pending.push((source, read));
                }
            }
        }
        active
    }
}

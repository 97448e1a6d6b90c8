//! From a system and the user's words to a safety game.

use rustc_hash::FxHashMap;
use tmcrl_base::source::{Diagnostic, FileId, Sources, unbraced};
use tmcrl_base::{Table, TableIndex};
use tmcrl_engine::reach::SearchMonitor;
use tmcrl_front::automata;
use tmcrl_front::equations::Source;
use tmcrl_front::net::Net;
use tmcrl_model::{EdgeId, Model, Question, RealId, Step, Timing};
use tmcrl_process::{Expr, Observable, ObservableId, Query, Spec};
use tmcrl_syntax as syntax;
use tmcrl_term::logic::{Prover, Term};

use super::actions::names_an_edge;
use super::{Outcome, Problem, synthesise};
use crate::condition;

/// The query that a forbidden state can be reached, from the condition in `file`.
pub fn read_forbidden(
    spec: &Source,
    sources: &Sources,
    file: FileId,
) -> Result<Query<Expr>, Vec<Diagnostic>> {
    let text = sources.text(file);
    let incomplete = |_| {
        let error = match syntax::parse_value(text, file) {
            Err(error) if !text.trim().is_empty() => error,
            _ => Diagnostic::error(None, format!("`{text}` is no condition on states")),
        };
        error.help("give a condition on states, without `A[]` or `E<>`")
    };
    condition::read(spec, sources, file, incomplete).map(Query::Possibly)
}

/// A system, with the actions that a controller may hold back and force.
pub struct Plant {
    /// The game is played on this, and its traces are of this.
    pub model: Model,
    /// The names that were given as controllable, and that no step has.
    pub dead_actions: Vec<String>,
    controllable: Vec<String>,
    observables: Table<ObservableId, Observable>,
    actions: Vec<String>,
    /// For each transition of a net, its clock, if it has one.
    clocks: Vec<Option<RealId>>,
    priorities: Vec<[EdgeId; 2]>,
}

impl Plant {
    /// `model` is that of `spec`, or of `net` if the system is one.
    pub fn new(spec: &Spec, net: Option<&Net>, model: &Model, controllable: &[String]) -> Self {
        let model = match net {
            // Without any interval there is nothing to wait for, and so no use for clocks.
            Some(net) if model.timing == Timing::Timed => {
                let bare = |name: &String| unbraced(name).unwrap_or_else(|| name.clone());
                let names = Vec::from_iter(controllable.iter().map(bare));
                net.lower_watching(&|transition| names.contains(&transition.name))
            }
            _ => model.clone(),
        };
        let actions = automata::actions(spec);
        // A conversion may have pruned all steps of a declared action. One that happens under
        // another name is not dead: a verdict would wrongly take it for the plant's.
        let is_dead = |name: &String| {
            actions.contains(name) && !names_an_edge(&model, name) && !spec.may_disguise(name)
        };
        let (dead_actions, controllable) = controllable.iter().cloned().partition(is_dead);
        Self {
            dead_actions,
            controllable,
            observables: net.map_or_else(|| spec.observables.clone(), Net::observables),
            actions,
            clocks: net.map_or_else(Vec::new, |net| transition_clocks(net, &model)),
            priorities: net.map_or_else(Vec::new, edge_priorities),
            model,
        }
    }

    /// Keeps the states that `question` seeks out of reach. `name` is for the controlled automaton,
    /// and `spell` writes values as the user does.
    pub fn control(
        &self,
        name: &str,
        question: &Question,
        spell: &dyn Fn(&Term) -> String,
        prover: &Prover,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<Outcome, Vec<Diagnostic>> {
        let problem = Problem {
            plant: &self.model,
            name,
            observables: &self.observables,
            actions: &self.actions,
            question,
            controllable: &self.controllable,
            priorities: &self.priorities,
            // A net has one edge for each transition.
            waiting_clock: &|step: &Step| *self.clocks.get(step.edges.first()?.index())?,
            spell,
        };
        synthesise(&problem, prover, monitor)
    }
}

fn transition_clocks(net: &Net, model: &Model) -> Vec<Option<RealId>> {
    let reals = FxHashMap::from_iter(model.reals.iter().map(|(id, real)| (real.var.name(), id)));
    let names = net
        .transitions
        .values()
        .map(|transition| format!("x_{}", transition.name));
    names
        .map(|name| reals.get(name.as_str()).copied())
        .collect()
}

/// The edges of each two transitions of which the second gives way to the first.
fn edge_priorities(net: &Net) -> Vec<[EdgeId; 2]> {
    let mut pairs = Vec::new();
    for (lower, transition) in net.transitions.iter() {
        for &higher in &transition.yields_to {
            pairs.push([higher, lower].map(|id| EdgeId::new(id.index())));
        }
    }
    pairs
}

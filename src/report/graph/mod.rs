//! The graph of a search with its labels spelt out, whole or as a view shows it.

mod arguments;
mod firing;
mod picture;
mod projection;
mod view;
mod write;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

pub use view::View;

use tmcrl_base::TableIndex;
use tmcrl_engine::lts::{LabelId, Labels, Lts, StateId, TAU, Transition, VISIBLE_TAU};
use tmcrl_engine::reach::{self, Graph, GraphNode, GraphStep, Interval, Stop};
use tmcrl_model::{Model, Moves};
use tmcrl_term::logic::Prover;

use self::projection::{Labelled, Watch, project};
use super::Spell;
use super::measure::Range;
use super::trace::with_losses;

/// Each time on an arc takes a quantifier elimination, so a larger graph goes without them.
const MOST_TIMES: usize = 10_000;

/// Likewise for the arcs on which the prover seeks the values of arguments.
const MOST_EVALUATED: usize = 10_000;

/// Equal labels are kept once.
#[derive(Clone, Debug, Default)]
pub struct Drawing {
    /// The rows and columns of the matrices, if there are any.
    clocks: Vec<String>,
    /// The values that count tokens.
    places: FxHashSet<String>,
    states: IndexSet<State>,
    steps: IndexSet<Step>,
    graph: Labelled,
    /// An action whose arguments are not all values, so that it stands for many.
    pub open_action: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    /// Of the components that the user knows by name.
    locations: Vec<(String, String)>,
    values: Vec<(String, String)>,
    /// On the reals, unless the matrix or nothing says it.
    constraint: Option<String>,
    matrix: Vec<Vec<Range>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Step {
    action: String,
    /// A transition of a net may be called `tau`, and is visible all the same.
    is_silent: bool,
    lost: Vec<String>,
    /// What each clock can read when the step is taken.
    times: Vec<Range>,
}

impl Drawing {
    pub fn new(
        model: &Model,
        prover: &Prover,
        graph: &Graph,
        view: &View,
        spell: Spell<'_>,
    ) -> Self {
        let mut drawing = Self::default();
        let moves = Moves::new(model);
        let has_matrices = graph
            .nodes
            .first()
            .is_some_and(|node| !node.matrix.is_empty());
        let clocks = Vec::from_iter(
            view.clocks
                .iter()
                .filter(|_| has_matrices)
                .map(|(_, clock)| clock.clone()),
        );
        drawing.clocks = clocks.iter().map(|clock| clock.name().to_owned()).collect();
        drawing.places = model
            .counters
            .iter()
            .map(|&slot| model.slots[slot].var.name().to_owned())
            .collect();
        let mut intern = |node| {
            drawing
                .states
                .insert_full(State::new(model, node, view, spell))
                .0
        };
        drawing.graph = Labelled {
            nodes: graph.nodes.iter().map(&mut intern).collect(),
            initial: graph.initial.clone(),
            arcs: vec![Vec::new(); graph.nodes.len()],
        };
        let plain = graph
            .steps
            .map(|step| view.shows(step).then(|| Step::new(model, step, spell)));
        let shown = graph
            .arcs
            .iter()
            .filter(|arc| plain[arc.step].is_some())
            .count();
        let has_times = (1..=MOST_TIMES).contains(&(shown * clocks.len()));
        let is_open = |step: &GraphStep| {
            step.action
                .0
                .iter()
                .flat_map(|part| &part.arguments)
                .any(|argument| model.is_open(argument))
        };
        let open = graph.steps.map(is_open);
        let evaluates = graph.arcs.iter().filter(|arc| open[arc.step]).count() <= MOST_EVALUATED;
        for arcs in graph.arcs.chunk_by(|a, b| a.source == b.source) {
            let labelled = arcs.iter().map(|arc| {
                let step = plain[arc.step].clone().map(|mut step| {
                    if open[arc.step] {
                        let closer =
                            evaluates.then(|| arguments::evaluated(&moves, prover, graph, arc));
                        let closer = closer.as_ref().unwrap_or(&graph.steps[arc.step]);
                        step = Step::new(model, closer, spell);
                        if is_open(closer) {
                            drawing
                                .open_action
                                .get_or_insert_with(|| step.action.clone());
                        }
                    }
                    let times = has_times
                        .then(|| firing::times(&moves, prover, graph, arc, &clocks))
                        .flatten();
                    let times = times
                        .iter()
                        .flatten()
                        .map(|time| Range::new(time, spell))
                        .collect();
                    drawing.steps.insert_full(Step { times, ..step }).0
                });
                (step, arc.target as usize)
            });
            drawing.graph.arcs[arcs[0].source as usize] =
                IndexSet::<_>::from_iter(labelled).into_iter().collect();
        }
        drawing
    }

    /// Its states are known only by their numbers, and by whether they have terminated.
    pub fn of_lts(lts: &Lts) -> Self {
        let state = |values| State {
            locations: Vec::new(),
            values,
            constraint: None,
            matrix: Vec::new(),
        };
        let states = [
            state(Vec::new()),
            state(vec![("terminated".to_owned(), "true".to_owned())]),
        ];
        let mut steps = IndexSet::new();
        let mut arcs = vec![Vec::new(); lts.states().len()];
        for Transition {
            source,
            label,
            target,
        } in lts.transitions()
        {
            let action = lts.labels().text(label).to_owned();
            let step = Step {
                action,
                is_silent: label == LabelId::TAU,
                lost: Vec::new(),
                times: Vec::new(),
            };
            arcs[source.index()].push((Some(steps.insert_full(step).0), target.index()));
        }
        let nodes = lts
            .states()
            .map(|state| usize::from(lts.has_terminated(state)))
            .collect();
        let graph = Labelled {
            nodes,
            initial: vec![Lts::INITIAL.index()],
            arcs,
        };
        Self {
            states: states.into(),
            steps,
            graph,
            ..Self::default()
        }
    }

    /// Hides the silent steps, for a projection to remove.
    pub fn without_tau(mut self) -> Self {
        let silent = self.steps.iter().position(|step| step.is_silent);
        self.graph
            .arcs
            .iter_mut()
            .flatten()
            .filter(|arc| arc.0 == silent)
            .for_each(|arc| arc.0 = None);
        self
    }

    pub fn to_lts(&self) -> Lts {
        let mut labels = Labels::default();
        let ids = Vec::from_iter(self.steps.iter().map(|step| labels.intern(&step.label())));
        let mut transitions = Vec::new();
        for (source, arcs) in self.graph.arcs.iter().enumerate() {
            transitions.extend(arcs.iter().filter_map(|&(step, target)| {
                Some(Transition {
                    source: StateId::new(source),
                    label: ids[step?],
                    target: StateId::new(target),
                })
            }));
        }
        let initial = Vec::from_iter(self.graph.initial.iter().copied().map(StateId::new));
        Lts::new(labels, self.graph.nodes.len(), &initial, transitions)
    }

    /// Removes the steps that the view hides.
    pub fn projected(self, watch: Watch<'_>) -> Result<Self, Stop> {
        Ok(Self {
            graph: project(&self.graph, watch)?,
            ..self
        })
    }

    fn nodes(&self) -> impl Iterator<Item = (usize, &State)> {
        self.graph
            .nodes
            .iter()
            .map(|&label| &self.states[label])
            .enumerate()
    }

    fn arcs_from(&self, node: usize) -> impl Iterator<Item = (&Step, usize)> {
        self.graph.arcs[node]
            .iter()
            .filter_map(|&(label, target)| Some((&self.steps[label?], target)))
    }

    fn arcs(&self) -> impl Iterator<Item = (usize, &Step, usize)> {
        self.nodes().flat_map(|(source, _)| {
            self.arcs_from(source)
                .map(move |(step, target)| (source, step, target))
        })
    }

    pub fn initial_states(&self) -> usize {
        self.graph.initial.len()
    }

    pub fn figures(&self) -> reach::Figures {
        let discrete: IndexSet<_> = self
            .nodes()
            .map(|(_, state)| (&state.locations, &state.values))
            .collect();
        reach::Figures {
            states: self.graph.nodes.len() as u64,
            transitions: self.arcs().count() as u64,
            discrete_states: discrete.len() as u64,
            ..reach::Figures::default()
        }
    }
}

/// The entries for the clocks in view.
fn ranges(row: &[Interval], view: &View, spell: Spell<'_>) -> Vec<Range> {
    view.clocks
        .iter()
        .filter_map(|&(at, _)| Some(Range::new(row.get(at)?, spell)))
        .collect()
}

impl State {
    fn new(model: &Model, node: &GraphNode, view: &View, spell: Spell<'_>) -> Self {
        let slots = model.slot_values(&node.slots);
        let mut locations = Vec::new();
        let mut values = Vec::new();
        for &(at, is_location) in &view.shown {
            let (name, term) = &model.shown[at];
            // What depends on reals has no one value in a symbolic state.
            let value = slots.apply(term);
            if value
                .variables()
                .iter()
                .all(|var| model.role(var).is_none())
            {
                if is_location {
                    &mut locations
                } else {
                    &mut values
                }
                .push((name.clone(), spell(&value)));
            }
        }
        let rows = view
            .clocks
            .iter()
            .filter_map(|&(at, _)| node.matrix.get(at));
        let matrix = Vec::from_iter(rows.map(|row| ranges(row, view, spell)));
        let has_more = matrix.is_empty() || matrix.len() < model.reals.len();
        let is_told = view.is_whole && has_more && !node.constraint.is_true();
        Self {
            locations,
            values,
            constraint: is_told.then(|| spell(&node.constraint)),
            matrix,
        }
    }
}

impl Step {
    fn new(model: &Model, step: &GraphStep, spell: Spell<'_>) -> Self {
        let lost = step
            .lost
            .iter()
            .map(|&id| model.components[id].name.clone())
            .collect();
        Self {
            action: step.action.text(spell),
            is_silent: step.action.is_tau(),
            lost,
            times: Vec::new(),
        }
    }

    /// On one line, and with no blank between arguments, as the tools for µCRL and LOTOS write it.
    fn label(&self) -> String {
        let action = if self.action == TAU && !self.is_silent {
            VISIBLE_TAU
        } else {
            &self.action
        };
        with_losses(
            &action.replace(", ", ",").replace(char::is_control, " "),
            &self.lost,
        )
    }
}

/// As a transition system has it.
pub fn step_label(model: &Model, step: &GraphStep, spell: Spell<'_>) -> String {
    Step::new(model, step, spell).label()
}

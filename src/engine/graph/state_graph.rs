//! The graph of a search with its labels spelt out, whole or as a view shows it. States and steps
//! that read alike have one label, which is what a projection goes by.

use std::fmt;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use tmcrl_base::{Budget, Exhaustion, TableIndex};
use tmcrl_model::{Model, Moves};
use tmcrl_term::logic::{Prover, Spell};

use super::arc_condition::ArcConditions;
use super::effort::{LABELS_BETWEEN_POLLS, MAX_CLOCK_RANGES, MAX_EVALUATED_ARCS};
use super::projection::{LabelledArc, Skeleton, project};
use super::view::View;
use crate::lts::{LabelId, Labels, Lts, StateId, TAU, Transition, VISIBLE_TAU};
use crate::reach::{End, Figures, Graph, GraphNode, GraphStep, Interval};

#[derive(Clone, Debug, Default)]
pub struct StateGraph {
    /// The rows and columns of the matrices, if there are any.
    pub clocks: Vec<String>,
    /// The values that count tokens.
    pub places: FxHashSet<String>,
    /// An action whose arguments are not all values, so that it stands for many.
    pub(super) open_action: Option<String>,
    states: IndexSet<State>,
    steps: IndexSet<Step>,
    /// Its labels are positions in `states` and `steps`.
    skeleton: Skeleton,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    /// Of the components that the user knows by name.
    pub locations: Vec<(String, String)>,
    pub values: Vec<(String, String)>,
    /// On the reals, unless the matrix or nothing says it.
    pub constraint: Option<String>,
    pub matrix: Vec<Vec<Range>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub action: String,
    /// A transition of a net may be called `tau`, and is visible all the same.
    is_silent: bool,
    /// The components that miss the message.
    pub lost: Vec<String>,
    /// What each clock can read when the step is taken, if that was computed.
    pub times: Vec<Range>,
}

/// An interval, spelt out. It displays as `[1, inf)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub low: RangeEnd,
    pub high: RangeEnd,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RangeEnd {
    pub value: String,
    pub is_included: bool,
}

impl StateGraph {
    pub(super) fn new(
        model: &Model,
        prover: &Prover,
        graph: &Graph,
        view: &View,
        budget: &Budget,
        spell: Spell<'_>,
    ) -> Result<Self, Exhaustion> {
        let place = |&slot| String::from(model.slots[slot].var.name());
        let mut result = Self {
            places: model.counters.iter().map(place).collect(),
            ..Self::default()
        };
        result.skeleton.initial.clone_from(&graph.initial);
        for (position, node) in graph.nodes.iter().enumerate() {
            if position % LABELS_BETWEEN_POLLS == 0 {
                budget.poll()?;
            }
            let state = State::new(model, node, view, spell);
            let (label, _) = result.states.insert_full(state);
            result.skeleton.node_labels.push(label);
        }
        let conditions = ArcConditions {
            moves: Moves::new(model, budget),
            prover,
            graph,
        };
        result.add_arcs(&conditions, view, budget, spell)?;
        // A prover that ran out of budget has left labels less exact than they should be.
        budget.poll()?;
        Ok(result)
    }

    fn add_arcs(
        &mut self,
        conditions: &ArcConditions<'_>,
        view: &View,
        budget: &Budget,
        spell: Spell<'_>,
    ) -> Result<(), Exhaustion> {
        let model = conditions.moves.model;
        let graph = conditions.graph;
        let mut clocks = Vec::new();
        if graph
            .nodes
            .first()
            .is_some_and(|node| !node.matrix.is_empty())
        {
            clocks.extend(view.clocks.iter().map(|clock| clock.var.clone()));
        }
        self.clocks = clocks.iter().map(|clock| clock.name().to_owned()).collect();

        let shown_steps = graph
            .steps
            .map(|step| view.shows(step).then(|| Step::new(model, step, spell)));
        let shown_arcs = graph
            .arcs
            .iter()
            .filter(|arc| shown_steps[arc.step].is_some());
        let has_times = (1..=MAX_CLOCK_RANGES).contains(&(shown_arcs.count() * clocks.len()));
        let is_open = graph.steps.map(|step| has_open_argument(model, step));
        let open_arcs = graph.arcs.iter().filter(|arc| is_open[arc.step]);
        let evaluates = open_arcs.count() <= MAX_EVALUATED_ARCS;

        self.skeleton.arcs = vec![Vec::new(); graph.nodes.len()];
        let by_source = graph.arcs.chunk_by(|a, b| a.source == b.source);
        for (position, arcs) in by_source.enumerate() {
            if position % LABELS_BETWEEN_POLLS == 0 {
                budget.poll()?;
            }
            let mut distinct = IndexSet::new();
            for arc in arcs {
                let label = shown_steps[arc.step].clone().map(|mut step| {
                    if is_open[arc.step] {
                        let evaluated = evaluates.then(|| conditions.evaluated_step(arc));
                        let closest = evaluated.as_ref().unwrap_or(&graph.steps[arc.step]);
                        step = Step::new(model, closest, spell);
                        if has_open_argument(model, closest) {
                            self.open_action.get_or_insert_with(|| step.action.clone());
                        }
                    }
                    if has_times && let Some(times) = conditions.clock_ranges(arc, &clocks) {
                        step.times = times.iter().map(|time| Range::new(time, spell)).collect();
                    }
                    self.steps.insert_full(step).0
                });
                let target = arc.target as usize;
                distinct.insert(LabelledArc { label, target });
            }
            self.skeleton.arcs[arcs[0].source as usize] = distinct.into_iter().collect();
        }
        Ok(())
    }

    /// Its states are known only by their numbers, and by whether they have terminated.
    pub fn of_lts(lts: &Lts) -> Self {
        let terminated = State {
            values: vec![("terminated".to_owned(), "true".to_owned())],
            ..State::default()
        };
        let mut steps = IndexSet::new();
        let mut arcs = vec![Vec::new(); lts.states().len()];
        for transition in lts.transitions() {
            let (label, _) = steps.insert_full(Step {
                action: lts.labels().text(transition.label).to_owned(),
                is_silent: transition.label == LabelId::TAU,
                lost: Vec::new(),
                times: Vec::new(),
            });
            arcs[transition.source.index()].push(LabelledArc {
                label: Some(label),
                target: transition.target.index(),
            });
        }
        let node_label = |state| usize::from(lts.has_terminated(state));
        Self {
            states: [State::default(), terminated].into(),
            steps,
            skeleton: Skeleton {
                node_labels: lts.states().map(node_label).collect(),
                initial: vec![Lts::INITIAL.index()],
                arcs,
            },
            ..Self::default()
        }
    }

    /// Hides the silent steps, for a projection to remove.
    pub(super) fn without_tau(mut self) -> Self {
        let silent = self.steps.iter().position(|step| step.is_silent);
        for arc in self.skeleton.arcs.iter_mut().flatten() {
            if arc.label == silent {
                arc.label = None;
            }
        }
        self
    }

    /// Removes the steps that the view hides.
    pub(super) fn projected(self, budget: &Budget) -> Result<Self, Exhaustion> {
        Ok(Self {
            skeleton: project(&self.skeleton, budget)?,
            ..self
        })
    }

    pub fn to_lts(&self) -> Lts {
        let mut labels = Labels::default();
        let ids = Vec::from_iter(self.steps.iter().map(|step| labels.intern(&step.label())));
        let mut transitions = Vec::new();
        for (source, arcs) in self.skeleton.arcs.iter().enumerate() {
            for arc in arcs {
                if let Some(step) = arc.label {
                    transitions.push(Transition {
                        source: StateId::new(source),
                        label: ids[step],
                        target: StateId::new(arc.target),
                    });
                }
            }
        }
        let initial = Vec::from_iter(self.initial().iter().copied().map(StateId::new));
        Lts::new(labels, self.node_count(), &initial, transitions)
    }

    /// Nodes are numbered from 0.
    pub fn node_count(&self) -> usize {
        self.skeleton.node_labels.len()
    }

    pub fn initial(&self) -> &[usize] {
        &self.skeleton.initial
    }

    pub fn state(&self, node: usize) -> &State {
        &self.states[self.skeleton.node_labels[node]]
    }

    pub fn nodes(&self) -> impl Iterator<Item = (usize, &State)> {
        (0..self.node_count()).map(|node| (node, self.state(node)))
    }

    /// Each distinct step once.
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.steps.iter()
    }

    /// The visible ones, each with its target.
    pub fn arcs_from(&self, node: usize) -> impl Iterator<Item = (&Step, usize)> {
        self.skeleton.arcs[node]
            .iter()
            .filter_map(|arc| Some((&self.steps[arc.label?], arc.target)))
    }

    /// The visible ones, each between its source and its target.
    pub fn arcs(&self) -> impl Iterator<Item = (usize, &Step, usize)> {
        (0..self.node_count()).flat_map(|source| {
            self.arcs_from(source)
                .map(move |(step, target)| (source, step, target))
        })
    }

    /// The first node of which a search that was stopped may not have found all successors.
    pub fn frontier(&self) -> usize {
        // Nodes are expanded in the order of their numbers.
        let last_source = self.skeleton.arcs.iter().rposition(|arcs| !arcs.is_empty());
        last_source.unwrap_or(0)
    }

    pub(super) fn figures(&self) -> Figures {
        let discrete: IndexSet<_> = self
            .nodes()
            .map(|(_, state)| (&state.locations, &state.values))
            .collect();
        Figures {
            states: self.node_count() as u64,
            transitions: self.arcs().count() as u64,
            discrete_states: discrete.len() as u64,
            ..Figures::default()
        }
    }
}

fn has_open_argument(model: &Model, step: &GraphStep) -> bool {
    let mut arguments = step.action.0.iter().flat_map(|part| &part.arguments);
    arguments.any(|argument| model.is_open(argument))
}

impl State {
    fn new(model: &Model, node: &GraphNode, view: &View, spell: Spell<'_>) -> Self {
        let mut state = Self::default();
        let slots = model.slot_values(&node.slots);
        for viewed in &view.terms {
            let (name, term) = &model.shown[viewed.position];
            let value = slots.apply(term);
            // What depends on reals has no one value in a symbolic state.
            if value
                .variables()
                .iter()
                .any(|var| model.role(var).is_some())
            {
                continue;
            }
            let assignment = (name.clone(), spell(&value));
            if viewed.is_location {
                state.locations.push(assignment);
            } else {
                state.values.push(assignment);
            }
        }
        let positions = || view.clocks.iter().map(|clock| clock.position);
        for row in positions().filter_map(|position| node.matrix.get(position)) {
            let entries = positions().filter_map(|position| row.get(position));
            let ranges = entries.map(|entry| Range::new(entry, spell));
            state.matrix.push(ranges.collect());
        }
        let matrix_says_all = !state.matrix.is_empty() && state.matrix.len() >= model.reals.len();
        if view.is_whole && !matrix_says_all && !node.constraint.is_true() {
            state.constraint = Some(spell(&node.constraint));
        }
        state
    }

    /// The locations, and then the values.
    pub fn assignments(&self) -> impl Iterator<Item = &(String, String)> {
        self.locations.iter().chain(&self.values)
    }
}

impl Step {
    pub(super) fn new(model: &Model, step: &GraphStep, spell: Spell<'_>) -> Self {
        let lost = step
            .lost
            .iter()
            .map(|&id| model.components[id].name.clone());
        Self {
            action: step.action.text(spell),
            is_silent: step.action.is_tau(),
            lost: lost.collect(),
            times: Vec::new(),
        }
    }

    /// As a transition system has it: on one line, and with no blank between arguments, as the tools
    /// for µCRL and LOTOS write it.
    pub(super) fn label(&self) -> String {
        let action = if self.action == TAU && !self.is_silent {
            VISIBLE_TAU
        } else {
            &self.action
        };
        let on_one_line = action.replace(", ", ",").replace(char::is_control, " ");
        with_losses(&on_one_line, &self.lost)
    }
}

/// The label of an action that these components missed.
pub fn with_losses(action: &str, lost: &[String]) -> String {
    if lost.is_empty() {
        action.to_owned()
    } else {
        format!("{action} (missed by {})", lost.join(", "))
    }
}

impl Range {
    pub const INFINITY: &str = "inf";

    pub fn new(interval: &Interval, spell: Spell<'_>) -> Self {
        let mut spell_end = |end: &Option<End>, sign: &str| match end {
            Some(end) => RangeEnd {
                value: spell(&end.value),
                is_included: end.is_included,
            },
            None => RangeEnd {
                value: format!("{sign}{}", Self::INFINITY),
                is_included: false,
            },
        };
        Self {
            low: spell_end(&interval.low, "-"),
            high: spell_end(&interval.high, ""),
        }
    }

    pub fn ends(&self) -> (&str, &str) {
        (&self.low.value, &self.high.value)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let open = if self.low.is_included { '[' } else { '(' };
        let close = if self.high.is_included { ']' } else { ')' };
        write!(f, "{open}{}, {}{close}", self.low.value, self.high.value)
    }
}

/// As a transition system has it.
pub fn step_label(model: &Model, step: &GraphStep, spell: Spell<'_>) -> String {
    Step::new(model, step, spell).label()
}

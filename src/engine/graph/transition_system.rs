//! From a model to a labelled transition system.

use tmcrl_base::source::Diagnostic;
use tmcrl_base::{Exhaustion, TableIndex};
use tmcrl_model::{Model, Pace};
use tmcrl_term::logic::{Prover, Spell, Substitution, Term, Var};

use super::state_graph::step_label;
use super::unevaluated::deciding_term;
use super::view::View;
use crate::lts::{self, LabelId, Labels, Lts, StateId, Transition};
use crate::reach::{self, Figures, Graph, GraphArc, GraphStep, Limits, Method, Precision, Stop};

/// Why a state space is not known as a whole.
#[derive(Clone, Debug)]
pub enum Incomplete {
    Search(Stop),
    Projection(Exhaustion),
    Reduction(Exhaustion),
    /// The states depend on this call of a user's function, which cannot be evaluated.
    Unevaluated(Term),
    /// The symbolic parameter of this name has no value.
    OpenParameter(String),
    /// This action stands for more than can be listed.
    OpenAction(String),
    /// A state has more values of the variable of this name than can be listed.
    OpenVariable(String),
    /// There are more than this many.
    TooManyTransitions(usize),
}

/// A search that gave no transition system.
pub struct Unfinished {
    pub cause: Incomplete,
    pub figures: Figures,
    /// `None` if no search was begun.
    pub method: Option<Method>,
}

impl Incomplete {
    /// An error if no larger limit would help, since the input is at fault.
    pub fn or_input_error(&self) -> Result<(), Vec<Diagnostic>> {
        match self {
            Self::Search(stop) => stop.or_input_error(),
            _ => Ok(()),
        }
    }
}

impl From<Incomplete> for Box<Unfinished> {
    fn from(cause: Incomplete) -> Self {
        Box::new(Unfinished {
            cause,
            figures: Figures::default(),
            method: None,
        })
    }
}

pub fn size_of_lts(lts: &Lts) -> Figures {
    let states = lts.states().len() as u64;
    Figures {
        states,
        transitions: lts.transitions().count() as u64,
        discrete_states: states,
        ..Figures::default()
    }
}

/// The graph as it is, though a node may stand for many states and a step for many actions.
pub(super) fn symbolic_lts(
    model: &Model,
    view: &View,
    graph: &Graph,
    state_count: u64,
    spell: Spell<'_>,
) -> Lts {
    let mut known = graph.steps.map(|_| None);
    assemble(graph, state_count, |labels, arc| {
        let step = &graph.steps[arc.step];
        *known[arc.step].get_or_insert_with(|| intern(labels, model, view, step, spell))
    })
}

/// The states of a model without time, one by one, with the figures and the method of their search.
/// The steps that `view` hides are `tau`.
pub fn concrete_lts(
    model: &Model,
    prover: &Prover,
    view: &View,
    limits: &Limits,
    spell: Spell<'_>,
) -> Result<(Lts, Figures, Method), Box<Unfinished>> {
    if let Some(term) = deciding_term(model) {
        return Err(Incomplete::Unevaluated(term.clone()).into());
    }
    if let Some(name) = open_parameter(model) {
        return Err(Incomplete::OpenParameter(name).into());
    }
    let still_reals = model.reals.values().filter(|real| real.pace == Pace::Still);
    let symbolic_data = Vec::from_iter(still_reals.map(|real| real.var.clone()));
    let found = if symbolic_data.is_empty() {
        reach::explore_arcs(model, prover, Precision::Exact, limits)
    } else {
        reach::explore(model, prover, Precision::Full, true, limits)
    };
    let lts = match (found.stop, &found.graph) {
        (Some(stop), _) => Err(Incomplete::Search(stop)),
        (None, Some(graph)) if graph.arcs.len() <= lts::MOST => {
            let valuation =
                |node: &reach::GraphNode| only_valuation(prover, &node.constraint, &symbolic_data);
            let valuations: Result<Vec<_>, _> = graph.nodes.iter().map(valuation).collect();
            // A prover that ran out of budget cannot tell that a value is the only one.
            limits.poll().map_err(Incomplete::Search).and_then(|()| {
                with_values(
                    model,
                    view,
                    graph,
                    found.figures.states,
                    &valuations?,
                    spell,
                )
            })
        }
        (None, _) => Err(Incomplete::TooManyTransitions(lts::MOST)),
    };
    match lts {
        Ok(lts) => Ok((lts, found.figures, found.method)),
        Err(cause) => Err(Box::new(Unfinished {
            cause,
            figures: found.figures,
            method: Some(found.method),
        })),
    }
}

fn open_parameter(model: &Model) -> Option<String> {
    match model.formulas.values().find_map(Term::rate) {
        Some(rate) => Some(rate.name.clone()),
        None => Some(model.parameters().first()?.name().to_owned()),
    }
}

/// The values of the `variables` that the search keeps symbolically, if a state has one for each.
fn only_valuation(
    prover: &Prover,
    constraint: &Term,
    variables: &[Var],
) -> Result<Substitution, Incomplete> {
    let values = prover.example(constraint, variables);
    let values = values.unwrap_or_else(|| prover.rewriter().substitution([]));
    let is_fixed = |var: &Var| {
        values.get(var).is_some_and(|value| {
            value.is_value()
                && prover.entails(constraint, &prover.rewriter().equals(&var.term(), value))
        })
    };
    match variables.iter().find(|var| !is_fixed(var)) {
        None => Ok(values),
        Some(var) => Err(Incomplete::OpenVariable(var.name().to_owned())),
    }
}

/// Gives the arguments of each arc the `valuations` of its source. There are none if the model has no
/// symbolic data, and then all arcs of one step have one label.
fn with_values(
    model: &Model,
    view: &View,
    graph: &Graph,
    state_count: u64,
    valuations: &[Substitution],
    spell: Spell<'_>,
) -> Result<Lts, Incomplete> {
    let mut known = graph.steps.map(|_| None);
    let mut open_action = None;
    let lts = assemble(graph, state_count, |labels, arc| {
        if let Some(label) = known[arc.step] {
            return label;
        }
        let mut step = graph.steps[arc.step].clone();
        let valuation = valuations.get(arc.source as usize);
        if let Some(valuation) = valuation {
            for part in &mut step.action.0 {
                part.arguments = valuation.apply_all(&part.arguments);
            }
        }
        let mut arguments = step.action.0.iter().flat_map(|part| &part.arguments);
        if view.shows(&step) && arguments.any(Term::has_variables) {
            open_action.get_or_insert_with(|| step.action.text(spell));
        }
        let label = intern(labels, model, view, &step, spell);
        if valuation.is_none() {
            known[arc.step] = Some(label);
        }
        label
    });
    match open_action {
        None => Ok(lts),
        Some(action) => Err(Incomplete::OpenAction(action)),
    }
}

fn assemble(
    graph: &Graph,
    state_count: u64,
    mut label: impl FnMut(&mut Labels, &GraphArc) -> LabelId,
) -> Lts {
    let mut labels = Labels::default();
    let transition = |arc: &GraphArc| Transition {
        source: StateId::new(arc.source as usize),
        label: label(&mut labels, arc),
        target: StateId::new(arc.target as usize),
    };
    let terminations = graph.terminated.iter().map(|&node| Transition {
        source: StateId::new(node),
        label: LabelId::END,
        target: StateId::new(node),
    });
    let transitions = graph
        .arcs
        .iter()
        .map(transition)
        .chain(terminations)
        .collect();
    let initial = Vec::from_iter(graph.initial.iter().copied().map(StateId::new));
    Lts::new(labels, state_count as usize, &initial, transitions)
}

fn intern(
    labels: &mut Labels,
    model: &Model,
    view: &View,
    step: &GraphStep,
    spell: Spell<'_>,
) -> LabelId {
    if view.shows(step) {
        labels.intern(&step_label(model, step, spell))
    } else {
        LabelId::TAU
    }
}

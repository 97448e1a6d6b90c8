//! From a model to a labelled transition system.

use tmcrl_base::TableIndex;
use tmcrl_engine::lts::{LabelId, Labels, Lts, MOST, StateId, Transition};
use tmcrl_engine::reach::{self, Figures, Graph, GraphArc, GraphStep, Precision, Stop};
use tmcrl_model::Pace;
use tmcrl_report::graph::{View, step_label};
use tmcrl_report::search::{Search, reason};
use tmcrl_term::logic::{Substitution, Term, Var};

use crate::facade::system::System;
use crate::facade::unevaluated::deciding_term;

/// A search that gave no transition system.
pub struct Unfinished {
    pub search: Search,
    pub reason: String,
    pub stop: Option<Stop>,
}

fn unsearched(reason: String) -> Unfinished {
    Unfinished {
        search: Search {
            figures: Figures::default(),
            method: None,
        },
        reason,
        stop: None,
    }
}

pub fn check_evaluated(system: &System) -> Result<(), Unfinished> {
    deciding_term(&system.model).map_or(Ok(()), |term| {
        Err(unsearched(format!(
            "the states depend on `{}`, whose arguments hold a time, a symbolic parameter or an unbounded choice",
            system.spell()(term)
        )))
    })
}

fn assemble(
    graph: &Graph,
    states: u64,
    mut label: impl FnMut(&mut Labels, &GraphArc) -> LabelId,
) -> Lts {
    let mut labels = Labels::default();
    let state = |position: u32| StateId::new(position as usize);
    let transition = |arc: &GraphArc| Transition {
        source: state(arc.source),
        label: label(&mut labels, arc),
        target: state(arc.target),
    };
    let ends = graph.terminated.iter().map(|&at| StateId::new(at));
    let ends = ends.map(|own| Transition {
        source: own,
        label: LabelId::END,
        target: own,
    });
    let transitions = graph.arcs.iter().map(transition).chain(ends).collect();
    Lts::new(
        labels,
        states as usize,
        &Vec::from_iter(graph.initial.iter().copied().map(StateId::new)),
        transitions,
    )
}

fn intern(labels: &mut Labels, system: &System, view: &View, step: &GraphStep) -> LabelId {
    if view.shows(step) {
        labels.intern(&step_label(&system.model, step, &mut system.spell()))
    } else {
        LabelId::TAU
    }
}

/// The graph as it is, though a node may stand for many states and a step for many actions.
pub fn symbolic(system: &System, view: &View, graph: &Graph, figures: Figures) -> Lts {
    let mut known = graph.steps.map(|_| None);
    assemble(graph, figures.states, |labels, arc| {
        *known[arc.step].get_or_insert_with(|| intern(labels, system, view, &graph.steps[arc.step]))
    })
}

/// The states of a model without time, one by one. The steps that `view` hides are `tau`.
pub fn concrete(
    system: &System,
    view: &View,
    limits: &reach::Limits,
) -> Result<(Lts, Search), Unfinished> {
    let model = &system.model;
    let prover = &system.theory.prover;
    check_evaluated(system)?;
    let rate = model
        .formulas
        .values()
        .find_map(Term::rate)
        .map(|rate| rate.name.clone());
    if let Some(name) = rate.or_else(|| Some(model.parameters().first()?.name().to_owned())) {
        return Err(unsearched(format!(
            "the parameter `{name}` has no value; give it one with `--set`"
        )));
    }
    let data = Vec::from_iter(
        model
            .reals
            .values()
            .filter(|real| real.pace == Pace::Still)
            .map(|real| real.var.clone()),
    );
    let found = match data.is_empty() {
        true => reach::explore_arcs(model, prover, Precision::Exact, limits),
        false => reach::explore(model, prover, Precision::Full, true, limits),
    };
    let search = Search {
        figures: found.figures,
        method: Some(found.method),
    };
    let unfinished = |reason: String| Unfinished {
        search,
        reason,
        stop: found.stop.clone(),
    };
    let graph = match (&found.stop, &found.graph) {
        (None, Some(graph)) if graph.arcs.len() <= MOST => graph,
        (None, _) => {
            return Err(unfinished(format!(
                "there are more than {MOST} transitions, which is the limit"
            )));
        }
        (Some(stop), _) => return Err(unfinished(reason(stop, &mut system.spell()))),
    };
    let points = graph
        .nodes
        .iter()
        .map(|node| point(system, &node.constraint, &data));
    let points = points
        .collect::<Result<Vec<_>, String>>()
        .map_err(unfinished)?;
    let mut known = graph.steps.map(|_| None);
    let mut open = None;
    let lts = assemble(graph, found.figures.states, |labels, arc| {
        known[arc.step].unwrap_or_else(|| {
            let mut step = graph.steps[arc.step].clone();
            let point = points.get(arc.source as usize);
            for part in &mut step.action.0 {
                point
                    .iter()
                    .for_each(|point| part.arguments = point.apply_all(&part.arguments));
            }
            if view.shows(&step)
                && step
                    .action
                    .0
                    .iter()
                    .flat_map(|part| &part.arguments)
                    .any(Term::has_variables)
            {
                open.get_or_insert_with(|| step.action.text(&mut system.spell()));
            }
            let label = intern(labels, system, view, &step);
            known[arc.step] = point.is_none().then_some(label);
            label
        })
    });
    match open {
        None => Ok((lts, search)),
        Some(action) => Err(unfinished(format!(
            "`{action}` stands for too many actions to list; bound its sum"
        ))),
    }
}

/// The values of the `data` that the search keeps symbolically, if a state has only one for each.
fn point(system: &System, constraint: &Term, data: &[Var]) -> Result<Substitution, String> {
    let prover = &system.theory.prover;
    let values = prover.example(constraint, data).unwrap_or_default();
    let is_fixed = |var: &Var| {
        values.get(var).is_some_and(|value| {
            value.is_value() && prover.entails(constraint, &var.term().equals(value))
        })
    };
    match data.iter().find(|var| !is_fixed(var)) {
        None => Ok(values),
        Some(var) => Err(format!("`{}` can take too many values to list", var.name())),
    }
}

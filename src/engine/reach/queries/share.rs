//! The long-run fraction of time in a predicate.
//!
//! The single points of the run are followed until they repeat. Steps at one instant may come in
//! any order, so the points form a graph; the fraction exists if all its cycles agree on it.

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;
use tmcrl_base::Verdict;
use tmcrl_model::{Model, Moves, Point, Timing, Value};
use tmcrl_term::logic::{Linear, Obstacle, Outcome, Prover, Sort, Substitution, Term, Var};

use super::Inquiry;
use crate::reach::engine::is_parametric;
use crate::reach::lu_bounds::{LuBound, LuBounds, Reliance};
use crate::reach::predicate::{Predicate, Stage};
use crate::reach::relevance::Irrelevant;
use crate::reach::{
    Figures, Measure, Method, Precision, Proof, QueryVerdict, Remark, Stop, Unsupported,
};

/// A point costs about as much as this much work of the prover, and this many bytes for each value.
const WORK_PER_POINT: u64 = 300;
const BYTES_PER_VALUE: usize = 100;

#[derive(Clone)]
struct Duration {
    total: Term,
    inside: Term,
}

impl Inquiry<'_, '_> {
    pub(super) fn share(
        &mut self,
        model: &Model,
        predicate: &Predicate,
    ) -> Result<QueryVerdict, Stop> {
        if model.timing == Timing::Untimed {
            return Err(Unsupported::ShareWithoutTime.into());
        }
        if predicate.sees_deadlock() || predicate.reads_time(model) {
            return Err(Unsupported::ShareOfChangingCondition.into());
        }
        if is_parametric(model, &[predicate]) {
            return Err(Unsupported::ShareWithParameters.into());
        }
        self.watch.method = Method::Polyhedra;
        let watched: Vec<_> = predicate.conditions().collect();
        let lu_bounds = LuBounds::new(
            model,
            &watched,
            None,
            Precision::Bisimulation,
            Reliance::Unchecked,
        );
        let run = Run {
            moves: Moves::new(model),
            prover: self.prover,
            lu_bounds,
            irrelevant: Irrelevant::of(model, &watched, None),
            delay: model.variables.declare("delay", Sort::Time),
        };
        let graph = self.points(&run, predicate)?;
        let share = self.common_share(&graph)?;
        Ok(Verdict::Holds(Proof::Measured {
            measure: Measure::Share(share),
            endless_run: None,
        }))
    }

    fn points(
        &mut self,
        run: &Run<'_>,
        predicate: &Predicate,
    ) -> Result<DiGraph<(), Duration>, Stop> {
        let mut points: IndexSet<Key> = run.steps(None)?.into_iter().map(|(_, key)| key).collect();
        let model = run.moves.model;
        let mut discrete = IndexSet::new();
        let mut arcs = Vec::new();
        for source in 0.. {
            let Some((slots, reals)) = points.get_index(source).cloned() else {
                break;
            };
            discrete.insert(slots.clone());
            let [states, transitions, discrete_states, waiting] = [
                points.len(),
                arcs.len(),
                discrete.len(),
                points.len() - source,
            ]
            .map(|count| count as u64);
            let bytes = states * ((slots.len() + reals.len() + 2) * BYTES_PER_VALUE) as u64;
            let figures = Figures {
                states,
                transitions,
                discrete_states,
                waiting,
                bytes,
                processes: 0,
            };
            self.watch.record(figures);
            self.prover.charge(WORK_PER_POINT);
            self.watch
                .admit(source)
                .and_then(|()| self.watch.check(figures))?;
            let point = Point {
                slots,
                now: Term::zero(),
                reals: reals.into_iter().collect(),
            };
            let is_inside = point.values(model).apply(predicate.term(Stage::Acting));
            if !is_inside.is_value() {
                return Err(Obstacle::Term(is_inside).into());
            }
            let lasting = |total: Term| Duration {
                inside: if is_inside.is_true() {
                    total.clone()
                } else {
                    Term::zero()
                },
                total,
            };
            let steps = run.steps(Some(&point))?;
            let delay = run.delay.term();
            let may_wait = point.wait(model, &run.delay.term())?.0;
            let is_too_late = Term::all(steps.iter().map(|(own, _)| own.below(&delay)));
            if self.prover.refutes(&may_wait.not()) {
                arcs.push((source, source, lasting(Term::number(1))));
            } else if !self.prover.refutes(&may_wait.and(&is_too_late)) {
                return Err(Unsupported::ShareWithTimelock.into());
            }
            arcs.extend(
                steps
                    .into_iter()
                    .map(|(delay, key)| (source, points.insert_full(key).0, lasting(delay))),
            );
        }
        self.watch.record(Figures {
            transitions: arcs.len() as u64,
            waiting: 0,
            ..self.watch.figures
        });
        Ok(DiGraph::from_edges(arcs.into_iter().map(|(a, b, own)| {
            (NodeIndex::new(a), NodeIndex::new(b), own)
        })))
    }

    /// Within a strongly connected component, every cycle is a sum of those that the arcs outside
    /// a spanning tree close.
    fn common_share(&mut self, graph: &DiGraph<(), Duration>) -> Result<Term, Stop> {
        let mut cycles = Vec::new();
        let mut has_zeno = false;
        for nodes in kosaraju_scc(graph) {
            let mut reached: FxHashMap<NodeIndex, Option<Duration>> =
                nodes.iter().map(|&node| (node, None)).collect();
            let mut pending = vec![(
                nodes[0],
                Duration {
                    total: Term::zero(),
                    inside: Term::zero(),
                },
            )];
            let mut own = Vec::new();
            while let Some((node, so_far)) = pending.pop() {
                match reached.get_mut(&node) {
                    Some(Some(known)) => own.push((
                        so_far.inside.minus(&known.inside),
                        so_far.total.minus(&known.total),
                    )),
                    Some(open) => {
                        pending.extend(graph.edges(node).map(|edge| {
                            let Duration { total, inside } = edge.weight();
                            (
                                edge.target(),
                                Duration {
                                    total: so_far.total.plus(total),
                                    inside: so_far.inside.plus(inside),
                                },
                            )
                        }));
                        *open = Some(so_far);
                    }
                    None => {}
                }
            }
            has_zeno |= !own.is_empty() && own.iter().all(|(_, total)| total.is_zero());
            cycles.extend(own);
        }
        let Some((inside, total)) = cycles.iter().find(|(_, total)| !total.is_zero()) else {
            return Err(Unsupported::ShareWithoutDivergence.into());
        };
        if cycles
            .iter()
            .any(|(own_inside, own_total)| own_inside.times(total) != inside.times(own_total))
        {
            return Err(Unsupported::SharesDiffer.into());
        }
        if has_zeno {
            self.remark(Remark::IgnoresZenoCycles);
        }
        Ok(quotient(inside, total))
    }
}

/// A rational if one is a rational multiple of the other, as `ln(2)` is of `ln(4)`.
fn quotient(inside: &Term, total: &Term) -> Term {
    let leading = |term: &Term| Linear::of(term).scalars().next().cloned();
    let factor = leading(inside)
        .zip(leading(total))
        .and_then(|(a, b)| Some(&a * &b.checked_inverse()?));
    match factor {
        Some(factor) if total.scaled(&factor) == *inside => Term::number(factor),
        _ if total.below(&Term::zero()).is_true() => inside.negated().over(&total.negated()),
        _ => inside.over(total),
    }
}

/// A point without its time, and with nothing in it that can no longer matter.
type Key = (Vec<Value>, Vec<Term>);

struct Run<'a> {
    moves: Moves<'a>,
    prover: &'a Prover,
    lu_bounds: LuBounds,
    irrelevant: Irrelevant,
    delay: Var,
}

impl Run<'_> {
    /// Each with the one delay after which it can happen.
    fn steps(&self, source: Option<&Point>) -> Result<Vec<(Term, Key)>, Stop> {
        let model = self.moves.model;
        let (may_wait, later) = match source {
            Some(point) => point.wait(model, &self.delay.term())?,
            None => (
                self.delay.term().equals_number(&Term::zero()),
                Point::origin(model),
            ),
        };
        let choices: Vec<Term> = model.choices.iter().map(Var::term).collect();
        let free = [model.choices.as_slice(), std::slice::from_ref(&self.delay)].concat();
        let mut found = Vec::new();
        for step in self
            .moves
            .steps(source.map(|point| point.slots.as_slice()))?
        {
            let Some(taken) = later.take(&self.moves, &step, &choices)? else {
                continue;
            };
            let condition = may_wait.and(&taken.condition);
            if matches!(self.prover.solve(&condition), Outcome::Unsat) {
                continue;
            }
            let values = self
                .prover
                .example(&condition, &free)
                .ok_or(Obstacle::Budget)?;
            let delay = values.apply(&self.delay.term());
            let (slots, reals) = self.key(&taken.target, &model.rewriter.substitution([]));
            let is_same = model
                .rewriter
                .all_equal(&reals, &values.apply_all(&reals))
                .and(&model.rewriter.equals(&self.delay.term(), &delay));
            if !self.prover.entails(&condition, &is_same) {
                return Err(Unsupported::ShareOfUndeterminedStep.into());
            }
            found.push((delay, (slots, self.key(&taken.target, &values).1)));
        }
        Ok(found)
    }

    fn key(&self, point: &Point, values: &Substitution) -> Key {
        let origin = Point::origin(self.moves.model);
        let mut lu_bounds = Vec::new();
        self.lu_bounds.fill(&point.slots, &mut lu_bounds);
        let reduce = |((id, value), lu_bound): ((_, &Term), LuBound)| {
            let value = values.apply(value);
            let limit = self.lu_bounds.limit(lu_bound).map(Term::number);
            match limit {
                _ if lu_bound == LuBound::UNREAD => origin.reals[id].clone(),
                Some(limit) if limit.below(&value).is_true() => limit.plus(&Term::number(1)),
                _ => value,
            }
        };
        let mut slots = point.slots.clone();
        self.irrelevant.forget(&mut slots);
        (
            slots,
            point.reals.iter().zip(lu_bounds).map(reduce).collect(),
        )
    }
}

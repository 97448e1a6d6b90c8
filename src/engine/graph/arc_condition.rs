//! What holds of the reals when an arc is taken. That gives the range of each clock, which is the
//! vector time of Song and Kim (2005), and the value of an argument that has only one.

use tmcrl_model::{Action, Fault, Moves, Point, Step};
use tmcrl_term::logic::{Prover, Sort, Term, Var};

use crate::reach::{End, Graph, GraphArc, GraphStep, Interval};
use crate::simulate::Windows;

pub struct ArcConditions<'a> {
    pub moves: Moves<'a>,
    pub prover: &'a Prover,
    pub graph: &'a Graph,
}

impl ArcConditions<'_> {
    /// One interval for each of `clocks`. `None` if the arithmetic is beyond the prover.
    pub fn clock_ranges(&self, arc: &GraphArc, clocks: &[Var]) -> Option<Vec<Interval>> {
        let condition = self.condition(arc)?;
        clocks
            .iter()
            .map(|clock| range(self.prover, &condition, clock))
            .collect()
    }

    /// The step of `arc`, with a value for each argument that has the same one whenever the arc is
    /// taken.
    pub fn evaluated_step(&self, arc: &GraphArc) -> GraphStep {
        let mut step = self.graph.steps[arc.step].clone();
        let Some(condition) = self.condition(arc) else {
            return step;
        };
        for part in &mut step.action.0 {
            for argument in &mut part.arguments {
                if self.moves.model.is_open(argument)
                    && let Some(value) = only_value(self.prover, &condition, argument)
                {
                    *argument = value;
                }
            }
        }
        step
    }

    fn condition(&self, arc: &GraphArc) -> Option<Term> {
        let in_source = self.graph.nodes[arc.source as usize].constraint.clone();
        let assumptions = self.prover.assumptions().clone();
        Some(Term::all([in_source, self.enabled(arc)?, assumptions]))
    }

    /// The condition on the reals under which some step of the model does what the arc does.
    fn enabled(&self, arc: &GraphArc) -> Option<Term> {
        let model = self.moves.model;
        let source_slots = &self.graph.nodes[arc.source as usize].slots;
        let target_slots = &self.graph.nodes[arc.target as usize].slots;
        let arc_step = &self.graph.steps[arc.step];
        let point = Point {
            slots: source_slots.clone(),
            now: Term::zero(),
            reals: model.reals.map(|real| real.var.term()),
        };
        let looks_like_arc = |step: &Step| {
            let movers = step.edges.iter().map(|&edge| model.edges[edge].component);
            step.lost == arc_step.lost
                && movers.eq(arc_step.movers.iter().copied())
                && Action::of(model, step, &model.slot_values(&step.source)) == arc_step.action
        };
        let mut conditions = Vec::new();
        let mut visit = |step: &mut Step| {
            if looks_like_arc(step)
                && let Ok(Some(taken)) = point.take(&self.moves, step, &[])
                && taken.target.slots == *target_slots
            {
                conditions.push(taken.condition);
            }
            Ok::<(), Fault>(())
        };
        self.moves
            .each(Some(source_slots), &mut Step::default(), &mut visit)
            .ok()?;
        Some(Term::any(conditions))
    }
}

/// The value that `term` is proved to have wherever `condition` holds.
fn only_value(prover: &Prover, condition: &Term, term: &Term) -> Option<Term> {
    let example = prover.example(condition, &Vec::from_iter(term.variables()))?;
    let value = example.apply(term);
    (!value.has_variables() && prover.entails(condition, &prover.rewriter().equals(term, &value)))
        .then_some(value)
}

/// The least interval around the values that `condition` allows the clock.
fn range(prover: &Prover, condition: &Term, clock: &Var) -> Option<Interval> {
    let others = Vec::from_iter(condition.variables().into_iter().filter(|var| var != clock));
    let on_clock = prover.exists(&others, condition).ok()?;
    let least = |windows: Windows| {
        windows.start().map(|value| End {
            value: value.clone(),
            is_included: windows.contains(value),
        })
    };
    // The greatest value is the least of the mirror image.
    let mirror = prover.variables().declare("mirror", Sort::Real);
    let mirrored = prover
        .rewriter()
        .replacing(clock, mirror.term().negated())
        .apply(&on_clock)
        .and(&mirror.term().at_most(&Term::zero()));
    let mirrored_high = least(Windows::of(&mirror, &mirrored, prover.rewriter()).ok()?);
    Some(Interval {
        low: least(Windows::of(clock, &on_clock, prover.rewriter()).ok()?),
        high: mirrored_high.map(|end| End {
            value: end.value.negated(),
            ..end
        }),
    })
}

//! What the clocks can read when an arc is taken: the vector time of Song and Kim (2005).

use tmcrl_engine::reach::{End, Graph, GraphArc, Interval};
use tmcrl_engine::simulate::Windows;
use tmcrl_model::{Action, Fault, Moves, Point, Step};
use tmcrl_term::logic::{Prover, Sort, Term, Var};

/// One interval for each of `clocks`. `None` if the arithmetic is beyond the prover.
pub fn times(
    moves: &Moves<'_>,
    prover: &Prover,
    graph: &Graph,
    arc: &GraphArc,
    clocks: &[Var],
) -> Option<Vec<Interval>> {
    let condition = condition(moves, prover, graph, arc)?;
    clocks
        .iter()
        .map(|clock| range(prover, &condition, clock))
        .collect()
}

/// What holds of the reals whenever the arc is taken.
pub fn condition(
    moves: &Moves<'_>,
    prover: &Prover,
    graph: &Graph,
    arc: &GraphArc,
) -> Option<Term> {
    let source = graph.nodes[arc.source as usize].constraint.clone();
    Some(Term::all([
        source,
        enabled(moves, graph, arc)?,
        prover.assumptions().clone(),
    ]))
}

/// The condition on the reals under which some step does what the arc does.
fn enabled(moves: &Moves<'_>, graph: &Graph, arc: &GraphArc) -> Option<Term> {
    let model = moves.model;
    let slots = &graph.nodes[arc.source as usize].slots;
    let own = &graph.steps[arc.step];
    let point = Point {
        slots: slots.clone(),
        now: Term::zero(),
        reals: model.reals.map(|real| real.var.term()),
    };
    let is_alike = |step: &Step| {
        step.lost == own.lost
            && step
                .edges
                .iter()
                .map(|&edge| model.edges[edge].component)
                .eq(own.movers.iter().copied())
            && Action::of(model, step, &model.slot_values(&step.source)) == own.action
    };
    let mut conditions = Vec::new();
    let mut note = |step: &mut Step| {
        let taken = is_alike(step)
            .then(|| point.take(moves, step, &[]).ok().flatten())
            .flatten();
        let arriving =
            taken.filter(|taken| taken.target.slots == graph.nodes[arc.target as usize].slots);
        conditions.extend(arriving.map(|taken| taken.condition));
        Ok::<(), Fault>(())
    };
    moves
        .each(Some(slots), &mut Step::default(), &mut note)
        .ok()?;
    Some(Term::any(conditions))
}

fn range(prover: &Prover, condition: &Term, clock: &Var) -> Option<Interval> {
    let others = Vec::from_iter(condition.variables().into_iter().filter(|var| var != clock));
    let own = prover.exists(&others, condition).ok()?;
    // The greatest value is the least of the mirror image.
    let mirror = prover.variables().declare("mirror", Sort::Real);
    let mirrored = prover
        .rewriter()
        .replacing(clock, mirror.term().negated())
        .apply(&own);
    let least = |windows: Windows| {
        windows.start().map(|value| End {
            value: value.clone(),
            is_included: windows.contains(value),
        })
    };
    let high = least(
        Windows::of(
            &mirror,
            &mirrored.and(&mirror.term().at_most(&Term::zero())),
            prover.rewriter(),
        )
        .ok()?,
    );
    Some(Interval {
        low: least(Windows::of(clock, &own, prover.rewriter()).ok()?),
        high: high.map(|end| End {
            value: end.value.negated(),
            ..end
        }),
    })
}

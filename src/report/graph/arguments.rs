//! Arguments of actions that depend on reals, where an arc leaves them only one value.

use tmcrl_engine::reach::{Graph, GraphArc, GraphStep};
use tmcrl_model::Moves;
use tmcrl_term::logic::{Prover, Term};

use super::firing;

/// The step of `arc`, with a value for each argument that has the same one whenever the arc is taken.
pub fn evaluated(moves: &Moves<'_>, prover: &Prover, graph: &Graph, arc: &GraphArc) -> GraphStep {
    let mut step = graph.steps[arc.step].clone();
    let Some(condition) = firing::condition(moves, prover, graph, arc) else {
        return step;
    };
    let only_value = |argument: &Term| {
        let value = prover
            .example(&condition, &Vec::from_iter(argument.variables()))?
            .apply(argument);
        (!value.has_variables() && prover.entails(&condition, &argument.equals(&value)))
            .then_some(value)
    };
    for argument in step
        .action
        .0
        .iter_mut()
        .flat_map(|part| &mut part.arguments)
    {
        if moves.model.is_open(argument)
            && let Some(value) = only_value(argument)
        {
            *argument = value;
        }
    }
    step
}

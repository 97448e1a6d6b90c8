//! Runs the rewrites until nothing is new. It is bounded by nodes and rounds, never by the clock,
//! and a graph that is cut short only has fewer alternatives.

use egg::Rewrite;
use tmcrl_base::Exhaustion;
use tmcrl_base::source::limits;

use super::analysis::{Aim, Context, Graph};
use super::language::ENode;
use super::law::{Law, is_full};
use super::laws::{COMPOSITION_LAWS, NORMALISING_LAWS};
use super::lemmas::{self, Trigger};
use crate::effort::{MATCHING_STEPS_PER_PAIR, MAX_MATCHING_STEPS, MAX_VISITED_NODES};

pub fn saturate(
    graph: &mut Graph<'_>,
    is_done: impl Fn(&Graph<'_>) -> bool,
) -> Result<(), Exhaustion> {
    let pairs = size_of_terms(graph).saturating_pow(2);
    let context = &mut graph.analysis;
    context.matching_room.set(
        pairs
            .saturating_mul(MATCHING_STEPS_PER_PAIR)
            .max(MAX_MATCHING_STEPS),
    );
    context.triggers = Trigger::all(&mut context.setting, context.aim).into();
    let mut rewrites = lemmas::rewrites(context);
    rewrites.extend(COMPOSITION_LAWS.iter().map(Law::rewrite));
    if context.aim == Aim::Proof {
        rewrites.extend(NORMALISING_LAWS.iter().map(Law::rewrite));
    }
    run(graph, &rewrites, is_done)
}

/// Their nodes, and the summands of what they call, up to the operands of the largest merge.
fn size_of_terms(graph: &Graph<'_>) -> usize {
    let size = |node: &ENode| match node {
        ENode::Call(call) => graph.analysis.setting.summaries.known(call.equation).work,
        _ => 1,
    };
    let total = graph.nodes().iter().map(size).fold(0, u64::saturating_add);
    usize::try_from(total).map_or(limits::COMPONENTS, |total| total.min(limits::COMPONENTS))
}

fn run<'a>(
    graph: &mut Graph<'a>,
    rewrites: &[Rewrite<ENode, Context<'a>>],
    is_done: impl Fn(&Graph<'_>) -> bool,
) -> Result<(), Exhaustion> {
    graph.rebuild();
    let mut visited_nodes = 0;
    while !is_done(graph) && !is_full(graph) && visited_nodes <= MAX_VISITED_NODES {
        visited_nodes += graph.total_size();
        let matches = Vec::from_iter(rewrites.iter().map(|rewrite| rewrite.search(graph)));
        let mut has_changed = false;
        for (rewrite, matches) in rewrites.iter().zip(&matches) {
            has_changed |= !rewrite.apply(graph, matches).is_empty();
        }
        graph.rebuild();
        if !has_changed {
            break;
        }
    }
    graph.analysis.setting.theory.prover.budget().poll()
}

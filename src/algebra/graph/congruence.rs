//! Proofs that need no linear form: laws and lemmas bring the two sides into one class.

use tmcrl_base::Exhaustion;
use tmcrl_process::derivation::Rewrite;

use super::analysis::{Aim, Setting, new_graph};
use super::explain::explain;
use super::insert::Components;
use super::language::ENode;
use super::saturate::saturate;
use crate::terms::NodeId;

/// Whether the sides are the same composition of the same calls.
pub fn are_the_same(setting: Setting<'_>, sides: [NodeId; 2]) -> bool {
    let unchanged = setting.theory.rewriter().substitution([]);
    let mut context = new_graph(setting, Aim::Proof).analysis;
    let [left, right] =
        sides.map(|side| context.builder(Components::Called).term(side, &unchanged));
    left.is_some() && left == right
}

/// About how many the larger side has.
pub fn estimated_summands(setting: Setting<'_>, sides: [NodeId; 2]) -> u64 {
    let [left, right] = sides.map(|side| {
        setting
            .summaries
            .of_composition(setting.theory, setting.terms, side)
    });
    left.facts
        .alphabet
        .summands()
        .max(right.facts.alphabet.summands())
}

/// The steps from the left side to the right, if some are found.
pub fn rewrite_to_each_other(
    setting: Setting<'_>,
    sides: [NodeId; 2],
) -> Result<Option<Vec<Rewrite>>, Exhaustion> {
    let unchanged = setting.theory.rewriter().substitution([]);
    let mut graph = new_graph(setting, Aim::Proof);
    let [Some(left), Some(right)] = sides.map(|side| {
        graph
            .analysis
            .builder(Components::Inlined)
            .term(side, &unchanged)
    }) else {
        return Ok(None);
    };
    for side in [&left, &right] {
        if let ENode::Call(call) = &side[side.root()] {
            graph.analysis.sides.push(call.clone());
        }
    }
    let [left, right] = [left, right].map(|side| graph.add_expr_uncanonical(&side));
    graph.analysis.goals = vec![left, right];
    saturate(&mut graph, |graph| graph.find(left) == graph.find(right))?;
    Ok((graph.find(left) == graph.find(right)).then(|| explain(&mut graph, left, right)))
}

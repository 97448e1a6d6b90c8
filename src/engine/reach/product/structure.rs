//! A guess at which edges of two sides go together, from their graphs alone.
//!
//! A defender that keeps to the guess has few answers, so its product is small. The attacker loses
//! no move by that, so a win of the defender stands, and a wrong guess only costs time.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tmcrl_base::{Budget, Exhaustion, TableIndex};
use tmcrl_model::LocationId;

use super::automaton::Automaton;
use crate::lts::{LabelId, StateId, Transition, strong_classes};

/// What two edges must have in common, beside targets that are alike in turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    LabelsAndClocks,
    Labels,
}

/// Gives each edge its class. False if the initial locations are not alike.
pub fn classify(
    sides: &mut [Automaton; 2],
    likeness: Likeness,
    budget: &Budget,
) -> Result<bool, Exhaustion> {
    let offsets = [0, sides[0].locations.len()];
    let state = |side: usize, location: LocationId| StateId::new(offsets[side] + location.index());
    let mut signatures = IndexSet::<_, FxBuildHasher>::default();
    let mut transitions = Vec::new();
    for (side, automaton) in sides.iter().enumerate() {
        for edge in automaton.edges.values() {
            let invariant = &automaton.locations[edge.target].invariant;
            let clocks = (likeness == Likeness::LabelsAndClocks).then_some((
                &edge.guard,
                &edge.updates,
                invariant,
            ));
            let (signature, _) = signatures.insert_full((edge.label, clocks));
            transitions.push(Transition {
                source: state(side, edge.source),
                label: LabelId::new(signature),
                target: state(side, edge.target),
            });
        }
    }
    let classes = strong_classes(
        offsets[1] + sides[1].locations.len(),
        transitions.iter().copied(),
        budget,
    )?;
    let mut edge_classes = IndexSet::<_, FxBuildHasher>::default();
    let edges = sides
        .iter_mut()
        .flat_map(|automaton| automaton.edges.values_mut());
    for (edge, transition) in edges.zip(transitions) {
        (edge.class, _) =
            edge_classes.insert_full((transition.label, classes[transition.target.index()]));
    }
    let [left, right] = [0, 1].map(|side| classes[state(side, sides[side].start.location).index()]);
    Ok(left == right)
}

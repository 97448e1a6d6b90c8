//! Which names meet in a merge, and which of the results are worth building.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use tmcrl_process::{ActionId, MultiAction, Relabelling, Theory};

/// Whether the bracketing of a merge makes no difference, as long as its operands offer only
/// actions that are `is_offered`, and what those communicate to.
pub fn is_associative(theory: &Theory, is_offered: impl Fn(ActionId) -> bool) -> bool {
    let table = &theory.spec.communications;
    let mut offered = table
        .iter()
        .filter(|((a, b), _)| is_offered(*a) && is_offered(*b));
    offered.all(|(&(a, b), &ab)| {
        let mut thirds = theory.partners(ab).filter(|(c, _)| is_offered(*c));
        thirds.all(|(c, abc)| table.get(&(b, c)).and_then(|&bc| table.get(&(a, bc))) == Some(&abc))
    })
}

/// Those of one merge, under its restriction. Operands are known by their positions.
pub struct Communications<'a> {
    theory: &'a Theory,
    restriction: &'a Relabelling,
    /// For an action that is blocked, the first position at which the operands before it can
    /// complete it to one that is not.
    useful_from: FxHashMap<ActionId, usize>,
}

impl<'a> Communications<'a> {
    /// `operands` has the names that each of them offers.
    pub fn new<'n>(
        theory: &'a Theory,
        restriction: &'a Relabelling,
        operands: impl Iterator<Item = impl Iterator<Item = &'n MultiAction>>,
    ) -> Self {
        let mut communications = Self {
            theory,
            restriction,
            useful_from: FxHashMap::default(),
        };
        for (position, names) in operands.enumerate() {
            for action in names.filter_map(MultiAction::as_single) {
                for (partner, result) in theory.partners(action) {
                    if communications.is_useful(position, &result.into()) {
                        communications
                            .useful_from
                            .entry(partner)
                            .or_insert(position + 1);
                    }
                }
            }
        }
        communications
    }

    /// Whether a step of the operands from `position` on can be all or part of a step of the merge.
    pub fn is_useful(&self, position: usize, name: &MultiAction) -> bool {
        if self.theory.spec.conventions.has_multi_actions {
            return self.restriction.admits_with_more(name);
        }
        let useful_from = name
            .as_single()
            .and_then(|action| self.useful_from.get(&action));
        self.restriction.admits(name) || useful_from.is_some_and(|&first| first <= position)
    }

    /// The entries of `later` that a step of the operand at `position` meets, each with the name of
    /// the result.
    pub fn meetings<'t, T>(
        &self,
        position: usize,
        name: &MultiAction,
        later: &'t BTreeMap<MultiAction, T>,
    ) -> Vec<(&'t T, MultiAction)> {
        let mut meetings = Vec::new();
        if self.theory.spec.conventions.has_multi_actions {
            meetings.extend(later.iter().map(|(other, entry)| (entry, name.with(other))));
        } else if let Some(action) = name.as_single() {
            for (partner, result) in self.theory.partners(action) {
                if let Some(entry) = later.get(&partner.into()) {
                    meetings.push((entry, result.into()));
                }
            }
        }
        meetings.retain(|(_, result)| self.is_useful(position, result));
        meetings
    }
}

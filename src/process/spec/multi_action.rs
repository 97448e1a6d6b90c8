//! The names of multi-actions (Groote and Mousavi 2014), and the operators that work on names.

use std::collections::BTreeSet;

use super::ActionId;

/// A bag of actions that happen together. The empty one is `tau`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MultiAction(Vec<ActionId>);

/// An operator that changes or removes steps by their names alone. Every list is sorted, but for
/// the pairs of a renaming.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relabelling {
    /// Removes the steps that have one of the actions.
    Encap(Vec<ActionId>),
    /// Removes all steps but these and `tau`.
    Allow(Vec<MultiAction>),
    Hide(Vec<ActionId>),
    Rename(Vec<(ActionId, ActionId)>),
    /// Actions of one step that have equal data become the action on the right. No action occurs
    /// in two left sides, or in a left side and a right one.
    Comm(Vec<(MultiAction, ActionId)>),
}

impl MultiAction {
    pub const TAU: Self = Self(Vec::new());

    /// In increasing order.
    pub fn actions(&self) -> &[ActionId] {
        &self.0
    }

    pub fn as_single(&self) -> Option<ActionId> {
        match self.0[..] {
            [only] => Some(only),
            _ => None,
        }
    }

    pub fn is_tau(&self) -> bool {
        self.0.is_empty()
    }

    /// The union of the two bags.
    pub fn with(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).copied().collect()
    }

    /// What is left of this bag without `part`, if it has all of that.
    pub fn without(&self, part: &Self) -> Option<Self> {
        let mut rest = self.0.clone();
        for action in &part.0 {
            rest.remove(rest.binary_search(action).ok()?);
        }
        Some(Self(rest))
    }
}

impl From<ActionId> for MultiAction {
    fn from(action: ActionId) -> Self {
        Self(vec![action])
    }
}

impl FromIterator<ActionId> for MultiAction {
    fn from_iter<I: IntoIterator<Item = ActionId>>(actions: I) -> Self {
        let mut actions = Vec::from_iter(actions);
        actions.sort();
        Self(actions)
    }
}

impl Relabelling {
    /// The restriction that removes nothing.
    pub const UNRESTRICTED: Self = Self::Encap(Vec::new());

    /// Whether it only removes steps, as `encap` and `allow` do.
    pub fn is_restriction(&self) -> bool {
        matches!(self, Self::Encap(_) | Self::Allow(_))
    }

    /// Whether a step of that name stays, under this name or another.
    pub fn admits(&self, name: &MultiAction) -> bool {
        match self {
            Self::Encap(blocked) => {
                let is_blocked = |action| blocked.binary_search(action).is_ok();
                !name.0.iter().any(is_blocked)
            }
            Self::Allow(allowed) => name.is_tau() || allowed.binary_search(name).is_ok(),
            Self::Hide(_) | Self::Rename(_) | Self::Comm(_) => true,
        }
    }

    /// Whether it admits some multi-action that has all of `name`.
    pub fn admits_with_more(&self, name: &MultiAction) -> bool {
        match self {
            Self::Allow(allowed) if !name.is_tau() => {
                allowed.iter().any(|whole| whole.without(name).is_some())
            }
            _ => self.admits(name),
        }
    }

    /// What `hide` or `rename` makes of one action. `None` if it is hidden.
    pub fn image(&self, action: ActionId) -> Option<ActionId> {
        match self {
            Self::Hide(hidden) if hidden.binary_search(&action).is_ok() => None,
            Self::Rename(pairs) => {
                let pair = pairs.iter().find(|(from, _)| *from == action);
                Some(pair.map_or(action, |(_, to)| *to))
            }
            _ => Some(action),
        }
    }

    /// The names that a step may have afterwards. With `comm`, its data decide between them.
    pub fn images(&self, name: &MultiAction) -> BTreeSet<MultiAction> {
        let mut images = BTreeSet::new();
        if self.admits(name) {
            let kept = name.0.iter().filter_map(|&action| self.image(action));
            images.insert(kept.collect());
        }
        if let Self::Comm(rules) = self {
            for (left, result) in rules {
                if let Some(rest) = name.without(left) {
                    let result = MultiAction::from(*result);
                    images.extend(self.images(&rest).iter().map(|image| image.with(&result)));
                }
            }
        }
        images
    }
}

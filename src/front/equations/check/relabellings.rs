//! The sets of `encap`, `hide`, `rename`, `allow` and `comm`. A name stands for all its overloads.

use std::collections::BTreeSet;

use tmcrl_process::{ActionId, MultiAction};
use tmcrl_syntax::Name;

use super::Checker;

impl Checker {
    pub(super) fn action_set(&mut self, names: &[Name]) -> Vec<ActionId> {
        let mut actions: Vec<ActionId> = names.iter().flat_map(|name| self.actions(name)).collect();
        actions.sort();
        actions.dedup();
        actions
    }

    pub(super) fn renaming(&mut self, pairs: &[(Name, Name)]) -> Vec<(ActionId, ActionId)> {
        let mut renaming: Vec<(ActionId, ActionId)> = Vec::new();
        for (from, to) in pairs {
            let sources = self.actions(from);
            let targets = self.actions(to);
            if renaming
                .iter()
                .any(|(earlier, _)| sources.contains(earlier))
            {
                self.error(from.span, format!("`{}` is renamed twice", from.value));
            }
            renaming.extend(
                sources
                    .into_iter()
                    .filter_map(|source| Some((source, self.target(to, &targets, &[source])?))),
            );
        }
        renaming
    }

    pub(super) fn allowed(&mut self, allowed: &[Vec<Name>]) -> Vec<MultiAction> {
        let bags = allowed.iter().flat_map(|names| self.multi_actions(names));
        Vec::from_iter(BTreeSet::from_iter(bags))
    }

    pub(super) fn local_communications(
        &mut self,
        rules: &[(Vec<Name>, Name)],
    ) -> Vec<(MultiAction, ActionId)> {
        let mut checked = BTreeSet::new();
        for (index, (left, result)) in rules.iter().enumerate() {
            let earlier = rules[..index].iter().flat_map(|(left, _)| left);
            let taken = Vec::from_iter(earlier.chain(rules.iter().map(|(_, result)| result)));
            let is_taken = |name: &&Name| taken.iter().any(|other| other.value == name.value);
            if let Some(name) = left.iter().find(is_taken) {
                let message = format!(
                    "`{}` is the result of a communication, or takes part in two",
                    name.value
                );
                self.error(name.span, message);
            }
            let results = self.actions(result);
            for bag in self.multi_actions(left) {
                let actions = bag.actions();
                if actions
                    .iter()
                    .all(|&action| self.take_the_same_data(action, actions[0]))
                    && let Some(target) = self.target(result, &results, actions)
                {
                    checked.insert((bag, target));
                }
            }
        }
        Vec::from_iter(checked)
    }

    fn multi_actions(&mut self, names: &[Name]) -> BTreeSet<MultiAction> {
        let mut bags = BTreeSet::from([MultiAction::TAU]);
        for name in names {
            let overloads = self.actions(name);
            let mut longer = BTreeSet::new();
            for bag in &bags {
                longer.extend(overloads.iter().map(|&action| bag.with(&action.into())));
            }
            bags = longer;
        }
        bags
    }
}

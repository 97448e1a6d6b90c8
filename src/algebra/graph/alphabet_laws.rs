//! The conditions of the laws that move `encap`, `allow`, `hide`, `rename` and `comm` inwards, as
//! far as the alphabets allow. The operator outside stays, and goes once it changes nothing.

use std::collections::BTreeSet;

use egg::Id;
use tmcrl_process::{ActionId, MultiAction, Relabelling, Theory};

use super::alphabet::{Alphabet, Counts, Expansion};
use super::analysis::Classes;
use super::conversation::Conversation;
use super::law::Match;
use crate::effort::MAX_LISTED_MULTI_ACTIONS;

impl<'a> Match<'_, 'a> {
    /// Of the merge of the `operands`.
    pub fn expansion(&self, restriction: &Relabelling, operands: &[Id]) -> Expansion {
        let alphabets = operands
            .iter()
            .map(|&operand| &self.graph.facts(operand).alphabet);
        Alphabet::merged(self.theory(), restriction, &Vec::from_iter(alphabets))
    }

    pub fn unrestricted_alphabet(&self, operands: &[Id]) -> Alphabet {
        self.expansion(&Relabelling::UNRESTRICTED, operands)
            .alphabet
    }

    /// Among the `operands`, under the `restriction`.
    pub fn conversation<'r>(
        &self,
        restriction: &'r Relabelling,
        operands: &[Id],
    ) -> Conversation<'r>
    where
        'a: 'r,
    {
        let alphabets = operands
            .iter()
            .map(|&operand| &self.graph.facts(operand).alphabet);
        Conversation::new(self.theory(), restriction, &Vec::from_iter(alphabets))
    }
}

pub fn changes_nothing(found: &mut Match<'_, '_>) -> Option<()> {
    let operator = found.operator("?f");
    let is_kept = |name: &MultiAction| operator.images(name).iter().eq([name]);
    found
        .facts("?p")
        .alphabet
        .listed()?
        .keys()
        .all(is_kept)
        .then_some(())
}

pub fn both_restrictions(found: &mut Match<'_, '_>) -> Option<()> {
    let both = match (&*found.operator("?h"), &*found.operator("?k")) {
        (Relabelling::Encap(outer), Relabelling::Encap(inner)) => {
            Relabelling::Encap(union(outer, inner))
        }
        (Relabelling::Allow(allowed), other) | (other, Relabelling::Allow(allowed)) => {
            Relabelling::Allow(
                allowed
                    .iter()
                    .filter(|name| other.admits(name))
                    .cloned()
                    .collect(),
            )
        }
        _ => return None,
    };
    found.bind_operator("?both", both)
}

pub fn both_hidings(found: &mut Match<'_, '_>) -> Option<()> {
    let Relabelling::Hide(outer) = &*found.operator("?f") else {
        return None;
    };
    let Relabelling::Hide(inner) = &*found.operator("?g") else {
        return None;
    };
    found.bind_operator("?both", Relabelling::Hide(union(outer, inner)))
}

fn union(a: &[ActionId], b: &[ActionId]) -> Vec<ActionId> {
    Vec::from_iter(BTreeSet::from_iter(a.iter().chain(b).copied()))
}

/// The restriction that takes the `useless` names out of an alphabet. `None` if there is none.
fn removing(
    theory: &Theory,
    alphabet: &Counts,
    is_useless: impl Fn(&MultiAction) -> bool,
) -> Option<Relabelling> {
    let visible = alphabet.keys().filter(|name| !name.is_tau()).cloned();
    let (useless, useful): (Vec<_>, Vec<_>) = visible.partition(is_useless);
    useless.first()?;
    Some(if theory.spec.conventions.has_multi_actions {
        Relabelling::Allow(useful)
    } else {
        Relabelling::Encap(useless.iter().filter_map(MultiAction::as_single).collect())
    })
}

/// `allow` of all bags that have, for each action of an `allowed` one, one of its `origins`.
fn allowing_origins(
    allowed: &[MultiAction],
    origins: impl Fn(ActionId) -> Vec<MultiAction>,
) -> Option<Relabelling> {
    let mut all = BTreeSet::new();
    for name in allowed {
        let mut bags = BTreeSet::from([MultiAction::TAU]);
        for origins in name.actions().iter().map(|&action| origins(action)) {
            bags = bags
                .iter()
                .flat_map(|bag| origins.iter().map(|origin| bag.with(origin)))
                .collect();
            if all.len() + bags.len() > MAX_LISTED_MULTI_ACTIONS {
                return None;
            }
        }
        all.extend(bags.into_iter().filter(|bag| !bag.is_tau()));
    }
    Some(Relabelling::Allow(Vec::from_iter(all)))
}

/// `?k` removes the steps that `?h` would remove whatever `?f` makes of them.
pub fn restriction_before_relabelling(found: &mut Match<'_, '_>) -> Option<()> {
    let restriction = found.operator("?h");
    let operator = found.operator("?f");
    let earlier = match (&found.facts("?p").alphabet, &*restriction, &*operator) {
        (Alphabet::Listed(alphabet), ..) => {
            let is_useless = |name: &MultiAction| {
                !operator
                    .images(name)
                    .iter()
                    .any(|image| restriction.admits(image))
            };
            removing(found.theory(), alphabet, is_useless)?
        }
        (_, Relabelling::Allow(allowed), Relabelling::Comm(rules)) => {
            allowing_origins(allowed, |action| {
                let giving = rules.iter().filter(|(_, result)| *result == action);
                giving
                    .map(|(left, _)| left.clone())
                    .chain([action.into()])
                    .collect()
            })?
        }
        (_, Relabelling::Allow(allowed), Relabelling::Rename(pairs)) => {
            allowing_origins(allowed, |action| {
                let giving = pairs.iter().filter(|(_, to)| *to == action);
                giving
                    .map(|(from, _)| *from)
                    .chain([action])
                    .map(MultiAction::from)
                    .collect()
            })?
        }
        _ => return None,
    };
    found.bind_operator("?k", earlier)
}

/// Each operand loses the steps that can be no part of a step of the merge.
pub fn restricted_operands(found: &mut Match<'_, '_>) -> Option<()> {
    let restriction = found.operator("?h");
    let mut operands = found.operands("?ps");
    let useless = found.expansion(&restriction, &operands).useless;
    for (position, operand) in operands.iter_mut().enumerate() {
        let earlier = match (&found.graph.facts(*operand).alphabet, &*restriction) {
            (Alphabet::Listed(alphabet), _) => removing(found.theory(), alphabet, |name| {
                useless.contains(&(position, name.clone()))
            }),
            (Alphabet::Unlisted, Relabelling::Allow(allowed)) => {
                allowing_origins(allowed, |action| vec![MultiAction::TAU, action.into()])
            }
            (Alphabet::Unlisted, _) => None,
        };
        if let Some(earlier) = earlier {
            *operand = found.graph.add_under(earlier, *operand);
        }
    }
    found.replace_operands(operands)
}

/// Each operand gets the part of `?f` that concerns no other operand, and not the restriction.
pub fn relabelled_operands(found: &mut Match<'_, '_>) -> Option<()> {
    let operator = found.operator("?f");
    let restriction = found.operator("?h");
    let mut operands = found.operands("?ps");
    let theory = found.theory();
    let conversation = found.conversation(&restriction, &operands);
    for (position, operand) in operands.iter_mut().enumerate() {
        let is_local = |action: ActionId| conversation.is_indifferent_to(position, action);
        // The outer operator is applied again, and other operands may come to offer a partner.
        let is_final = |action: ActionId| {
            operator.image(action) == Some(action) && theory.partners(action).next().is_none()
        };
        let local = match trimmed(&operator, found.graph.facts(*operand).alphabet.listed()?) {
            Relabelling::Hide(hidden) => Relabelling::Hide(
                hidden
                    .into_iter()
                    .filter(|&action| is_local(action))
                    .collect(),
            ),
            Relabelling::Rename(mut pairs) => {
                pairs.retain(|&(from, to)| is_local(from) && is_local(to) && is_final(to));
                Relabelling::Rename(pairs)
            }
            Relabelling::Comm(mut rules) => {
                let is_private = |&action: &ActionId| {
                    is_local(action) && conversation.is_private(position, action)
                };
                rules.retain(|(left, result)| {
                    left.actions().iter().all(is_private) && is_local(*result)
                });
                Relabelling::Comm(rules)
            }
            Relabelling::Encap(_) | Relabelling::Allow(_) => return None,
        };
        if !is_empty(&local) {
            *operand = found.graph.add_under(local, *operand);
        }
    }
    found.replace_operands(operands)
}

fn is_empty(operator: &Relabelling) -> bool {
    match operator {
        Relabelling::Encap(actions) | Relabelling::Hide(actions) => actions.is_empty(),
        Relabelling::Rename(pairs) => pairs.is_empty(),
        Relabelling::Comm(rules) => rules.is_empty(),
        Relabelling::Allow(_) => false,
    }
}

/// The operator without what it says of names outside the `alphabet`.
pub fn trimmed(operator: &Relabelling, alphabet: &Counts) -> Relabelling {
    let actions = BTreeSet::from_iter(alphabet.keys().flat_map(MultiAction::actions));
    let mut trimmed = operator.clone();
    match &mut trimmed {
        Relabelling::Encap(listed) | Relabelling::Hide(listed) => {
            listed.retain(|action| actions.contains(action))
        }
        Relabelling::Allow(allowed) => allowed.retain(|name| alphabet.contains_key(name)),
        Relabelling::Rename(pairs) => {
            pairs.retain(|(from, to)| actions.contains(from) && from != to)
        }
        Relabelling::Comm(rules) => {
            rules.retain(|(left, _)| alphabet.keys().any(|name| name.without(left).is_some()))
        }
    }
    trimmed
}

pub fn trimmed_operator(found: &mut Match<'_, '_>) -> Option<()> {
    let operator = trimmed(&found.operator("?f"), found.facts("?p").alphabet.listed()?);
    found.bind_operator("?g", operator)
}

pub fn trimmed_restriction_of_merge(found: &mut Match<'_, '_>) -> Option<()> {
    let unrestricted = found.unrestricted_alphabet(&found.operands("?ps"));
    let restriction = trimmed(&found.operator("?h"), unrestricted.listed()?);
    found.bind_operator("?k", restriction)
}

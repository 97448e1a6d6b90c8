//! The names that the steps of a process may have, and about how many summands have each.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_process::{MultiAction, Relabelling, Theory};

use crate::effort::MAX_LISTED_MULTI_ACTIONS;
use crate::merge::Communications;

/// What is charged for a merge whose names are too many to list: more than any that can be built,
/// and so little that two of them still cost more than one.
const UNLISTED_WORK: u64 = 1 << 48;

#[derive(Clone, Debug, PartialEq)]
pub enum Alphabet {
    /// No step has another name. Conditions and data are not looked at.
    Listed(Counts),
    /// Multi-actions of many operands, which nothing has restricted.
    Unlisted,
}

pub type Counts = BTreeMap<MultiAction, u64>;

/// What a merge would come to.
pub struct Expansion {
    pub alphabet: Alphabet,
    /// The summands that are built for communications, also those that do not stay.
    pub work: u64,
    /// The steps of an operand, by its position, that are part of no step of the merge.
    pub useless: BTreeSet<(usize, MultiAction)>,
}

fn add(counts: &mut Counts, name: MultiAction, count: u64) {
    let total = counts.entry(name).or_default();
    *total = total.saturating_add(count);
}

impl Default for Alphabet {
    fn default() -> Self {
        Self::Listed(Counts::new())
    }
}

impl Alphabet {
    pub fn listed(&self) -> Option<&Counts> {
        match self {
            Self::Listed(counts) => Some(counts),
            Self::Unlisted => None,
        }
    }

    pub fn summands(&self) -> u64 {
        let total = |counts: &Counts| counts.values().copied().fold(0, u64::saturating_add);
        self.listed().map_or(UNLISTED_WORK, total)
    }

    pub fn of_one_step(name: &MultiAction) -> Self {
        Self::Listed(Counts::from([(name.clone(), 1)]))
    }

    /// Adds the summands of another part of the same process.
    pub fn include(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Self::Listed(counts), Self::Listed(more)) => {
                for (name, &count) in more {
                    add(counts, name.clone(), count);
                }
            }
            _ => *self = Self::Unlisted,
        }
    }

    /// What is known of a process of which both are known.
    pub fn join(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Listed(counts), Self::Listed(others)) => {
                let least = |(name, &count): (&MultiAction, &u64)| {
                    Some((name.clone(), count.min(*others.get(name)?)))
                };
                Self::Listed(counts.iter().filter_map(least).collect())
            }
            (Self::Unlisted, known) | (known, Self::Unlisted) => known.clone(),
        }
    }

    pub fn under(&self, operator: &Relabelling) -> Self {
        let mut images = Counts::new();
        match (self, operator) {
            (Self::Listed(counts), _) => {
                for (name, &count) in counts {
                    for image in operator.images(name) {
                        add(&mut images, image, count);
                    }
                }
            }
            (Self::Unlisted, Relabelling::Allow(allowed)) => {
                let names = allowed.iter().cloned().chain([MultiAction::TAU]);
                images.extend(names.map(|name| (name, UNLISTED_WORK)));
            }
            (Self::Unlisted, _) => return Self::Unlisted,
        }
        Self::Listed(images)
    }

    /// Goes through the operands as `merge::expand` does, with counts in place of summands.
    pub fn merged(theory: &Theory, restriction: &Relabelling, operands: &[&Self]) -> Expansion {
        let listed = operands
            .iter()
            .map(|operand| operand.listed())
            .collect::<Option<Vec<_>>>();
        listed
            .and_then(|operands| count_steps(theory, restriction, &operands))
            .unwrap_or_else(|| {
                let names = operands.iter().enumerate().flat_map(|(position, operand)| {
                    let names = operand.listed().into_iter().flat_map(Counts::keys);
                    names.map(move |name| (position, name.clone()))
                });
                Expansion {
                    alphabet: Self::Unlisted.under(restriction),
                    work: UNLISTED_WORK,
                    useless: names
                        .filter(|(_, name)| {
                            theory.spec.conventions.has_multi_actions
                                && !restriction.admits_with_more(name)
                        })
                        .collect(),
                }
            })
    }
}

/// `None` if there are too many multi-actions.
fn count_steps(
    theory: &Theory,
    restriction: &Relabelling,
    operands: &[&Counts],
) -> Option<Expansion> {
    let communications = Communications::new(
        theory,
        restriction,
        operands.iter().map(|counts| counts.keys()),
    );
    let mut later = Counts::new();
    let mut work = 0u64;
    let mut useless = BTreeSet::new();
    for (position, counts) in operands.iter().enumerate().rev() {
        let mut led = Counts::new();
        for (name, &count) in *counts {
            let meetings = communications.meetings(position, name, &later);
            let has_partner = !meetings.is_empty();
            for (&partners, result) in meetings {
                let joint = count.saturating_mul(partners);
                work = work.saturating_add(joint);
                add(&mut led, result, joint);
            }
            if communications.is_useful(position, name) {
                add(&mut led, name.clone(), count);
            } else if !has_partner {
                useless.insert((position, name.clone()));
            }
        }
        for (name, count) in led {
            add(&mut later, name, count);
        }
        if later.len() > theory.spec.actions.len() + MAX_LISTED_MULTI_ACTIONS {
            return None;
        }
    }
    later.retain(|name, _| restriction.admits(name));
    Some(Expansion {
        alphabet: Alphabet::Listed(later),
        work,
        useless,
    })
}

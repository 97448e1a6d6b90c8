//! Who can talk to whom in one merge, judged by the alphabets of its operands. It is asked for the
//! side conditions of laws, so where it errs, it lets too many talk.

use indexmap::IndexMap;
use tmcrl_process::{ActionId, MultiAction, Relabelling, Theory};

use super::alphabet::Alphabet;
use crate::merge::is_associative;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    /// Only the operand at this position offers the action.
    Operand(usize),
    /// Several do, or it comes from a communication.
    Any,
}

pub struct Conversation<'a> {
    theory: &'a Theory,
    restriction: &'a Relabelling,
    /// `None` if an operand's alphabet is not listed.
    sources: Option<IndexMap<ActionId, Source>>,
}

impl<'a> Conversation<'a> {
    pub fn new(theory: &'a Theory, restriction: &'a Relabelling, operands: &[&Alphabet]) -> Self {
        let mut conversation = Self {
            theory,
            restriction,
            sources: sources(operands),
        };
        if !conversation.has_multi_actions() {
            conversation.add_results();
        }
        conversation
    }

    fn has_multi_actions(&self) -> bool {
        self.theory.spec.conventions.has_multi_actions
    }

    fn offers(&self) -> Vec<(ActionId, Source)> {
        self.sources
            .iter()
            .flatten()
            .map(|(action, source)| (*action, *source))
            .collect()
    }

    /// Whether some operand other than `source` may offer `action`.
    fn is_offered_to(&self, source: Source, action: ActionId) -> bool {
        let Some(sources) = &self.sources else {
            return true;
        };
        sources
            .get(&action)
            .is_some_and(|&other| other == Source::Any || other != source)
    }

    /// What `action` can become in this merge, if it comes from `source`.
    fn results(&self, source: Source, action: ActionId) -> impl Iterator<Item = ActionId> {
        let partners = self.theory.partners(action);
        partners.filter_map(move |(partner, result)| {
            self.is_offered_to(source, partner).then_some(result)
        })
    }

    fn add_results(&mut self) {
        let mut pending = self.offers();
        while let Some((action, source)) = pending.pop() {
            for result in Vec::from_iter(self.results(source, action)) {
                if let Some(sources) = &mut self.sources
                    && sources.insert(result, Source::Any) != Some(Source::Any)
                {
                    pending.push((result, Source::Any));
                }
            }
        }
    }

    /// Whether the merge does the same with a step of the operand at `position`, whether or not
    /// that has `action` in it.
    pub fn is_indifferent_to(&self, position: usize, action: ActionId) -> bool {
        if self.has_multi_actions() {
            return matches!(self.restriction, Relabelling::Encap(_))
                && self.restriction.admits(&action.into());
        }
        self.restriction.admits(&action.into())
            && self
                .results(Source::Operand(position), action)
                .next()
                .is_none()
    }

    /// Whether no other operand offers `action`.
    pub fn is_private(&self, position: usize, action: ActionId) -> bool {
        !self.is_offered_to(Source::Operand(position), action)
    }

    /// Whether the result of a communication can communicate again.
    pub fn goes_on(&self, result: ActionId) -> bool {
        self.results(Source::Any, result).next().is_some()
    }

    pub fn is_associative(&self) -> bool {
        self.has_multi_actions()
            || is_associative(self.theory, |action| {
                self.is_offered_to(Source::Any, action)
            })
    }
}

fn sources(operands: &[&Alphabet]) -> Option<IndexMap<ActionId, Source>> {
    let mut sources = IndexMap::new();
    for (position, alphabet) in operands.iter().enumerate() {
        for &action in alphabet.listed()?.keys().flat_map(MultiAction::actions) {
            let source = sources.entry(action).or_insert(Source::Operand(position));
            if *source != Source::Operand(position) {
                *source = Source::Any;
            }
        }
    }
    Some(sources)
}

//! The conditions of the laws that bracket a list of operands in another way. For a merge that is
//! sound only where communication is associative, and each law offers one way, not all.

use std::collections::BTreeSet;
use std::ops::Range;

use egg::Id;
use tmcrl_base::source::limits;
use tmcrl_process::{ActionId, MultiAction, Relabelling, Theory};

use super::alphabet::Alphabet;
use super::alphabet_laws::trimmed;
use super::analysis::{Classes, Graph};
use super::conversation::Conversation;
use super::language::ENode;
use super::law::Match;
use super::lemmas::{Group, Trigger};
use super::matching::Matcher;
use crate::effort::MAX_REGROUPED_OPERANDS;

impl Match<'_, '_> {
    /// Whether the `operands` of a merge may stand in any order and bracketing.
    fn may_regroup(&self, operands: &[Id]) -> bool {
        operands.len() <= 2
            || self
                .conversation(&Relabelling::UNRESTRICTED, operands)
                .is_associative()
    }
}

/// The operands of inner merges become those of the outer one. A list nests to the right, so for
/// the last operand that needs no associativity.
pub fn flattened(found: &mut Match<'_, '_>) -> Option<()> {
    let operands = found.operands("?ps");
    let mut all = Vec::new();
    let mut read = Vec::new();
    for &operand in &operands {
        read.push(collect_operands(
            found.graph,
            operand,
            &mut Vec::new(),
            &mut all,
        )?);
    }
    if all.len() == operands.len() || found.may_regroup(&all) {
        return found.replace_operands_read_as(read, all);
    }
    let (&last, others) = operands.split_last()?;
    let inner = operands_of_merge(found.graph, last).filter(|inner| !inner.contains(&last))?;
    let last = found
        .graph
        .add_merge(Relabelling::UNRESTRICTED, inner.clone());
    found.replace_operands_read_as([others, &[last]].concat(), [others, &inner].concat())
}

/// Those of a merge in the class that has no restriction.
fn operands_of_merge(graph: &Graph<'_>, class: Id) -> Option<Vec<Id>> {
    graph[class].iter().find_map(|node| match *node {
        ENode::Merge([restriction, operands])
            if **graph.operator(restriction) == Relabelling::UNRESTRICTED =>
        {
            let operands = graph.operands(operands).iter();
            Some(Vec::from_iter(operands.map(|&operand| graph.find(operand))))
                .filter(|operands| operands.len() > 1)
        }
        _ => None,
    })
}

/// Gives the term that it read in the `class`, or `None` if there are too many operands. A lemma
/// can make a class an operand of itself, so the `enclosing` ones are not opened again.
fn collect_operands(
    graph: &mut Graph<'_>,
    class: Id,
    enclosing: &mut Vec<Id>,
    into: &mut Vec<Id>,
) -> Option<Id> {
    enclosing.push(class);
    let read = match operands_of_merge(graph, class) {
        Some(inner) if !inner.iter().any(|operand| enclosing.contains(operand)) => {
            let read = inner
                .into_iter()
                .map(|operand| collect_operands(graph, operand, enclosing, into));
            let read = read.collect::<Option<_>>()?;
            graph.add_merge(Relabelling::UNRESTRICTED, read)
        }
        _ => {
            into.push(class);
            class
        }
    };
    enclosing.pop();
    (into.len() <= limits::COMPONENTS).then_some(read)
}

/// Where three or more take part in one step, the two that make the fewest summands together are
/// merged first, as the smallest join is in a database.
pub fn cheapest_pair_first(found: &mut Match<'_, '_>) -> Option<()> {
    let mut operands = found.operands("?ps");
    let theory = found.theory();
    if !(3..=MAX_REGROUPED_OPERANDS).contains(&operands.len())
        || theory.spec.conventions.has_multi_actions
    {
        return None;
    }
    let restriction = found.operator("?h");
    let conversation = found.conversation(&restriction, &operands);
    let facts = Vec::from_iter(
        operands
            .iter()
            .map(|&operand| found.graph.facts(operand).clone()),
    );
    // Queries and traces number the copies of a process in the order written.
    let may_pass = |moved: usize, passed: Range<usize>| {
        facts[passed]
            .iter()
            .all(|other| other.processes.is_disjoint(&facts[moved].processes))
    };

    let mut candidates = Vec::new();
    for second in 1..operands.len() {
        for first in 0..second {
            let cost = partial_steps(
                theory,
                &conversation,
                [&facts[first].alphabet, &facts[second].alphabet],
            )?;
            let place = [(second, first), (first, second - 1)]
                .into_iter()
                .find(|&(moved, _)| may_pass(moved, first + 1..second));
            if let (1.., Some((_, place))) = (cost, place) {
                candidates.push(Pair {
                    cost,
                    first,
                    second,
                    place,
                });
            }
        }
    }
    let pair = candidates
        .into_iter()
        .min_by_key(|pair| pair.cost)
        .filter(|_| conversation.is_associative())?;
    let second = operands.remove(pair.second);
    let first = operands.remove(pair.first);
    let group = found
        .graph
        .add_merge(Relabelling::UNRESTRICTED, vec![first, second]);
    operands.insert(pair.place, group);
    found.replace_operands(operands)
}

/// Two operands by their positions, and the position of their merge once it replaces them.
struct Pair {
    cost: u64,
    first: usize,
    second: usize,
    place: usize,
}

/// The summands of two operands together that a third can join.
fn partial_steps(
    theory: &Theory,
    conversation: &Conversation<'_>,
    [first, second]: [&Alphabet; 2],
) -> Option<u64> {
    let mut steps = 0u64;
    for (name, count) in first.listed()? {
        for (partner, result) in name
            .as_single()
            .into_iter()
            .flat_map(|action| theory.partners(action))
        {
            if let Some(partners) = second.listed()?.get(&partner.into())
                && conversation.goes_on(result)
            {
                steps = steps.saturating_add(count.saturating_mul(*partners));
            }
        }
    }
    Some(steps)
}

/// The operands that are those of a lemma's merge become that merge.
pub fn around_lemmas(found: &mut Match<'_, '_>) -> Option<()> {
    isolate_instances(found, None)
}

/// The same for the lemmas whose merge is under a `hide`.
pub fn around_lemmas_that_hide(found: &mut Match<'_, '_>) -> Option<()> {
    let Relabelling::Hide(hidden) = &*found.operator("?f") else {
        return None;
    };
    isolate_instances(found, Some(hidden))
}

/// All instances are taken at once, since one at a time would give a list for each set of them.
fn isolate_instances(found: &mut Match<'_, '_>, hidden: Option<&[ActionId]>) -> Option<()> {
    let triggers = found.graph.analysis.triggers.clone();
    let mut operands = found.operands("?ps");
    if triggers.is_empty() || !found.may_regroup(&operands) {
        return None;
    }
    // The operands before this one have been isolated, and are not looked at again.
    let mut done = 0;
    for trigger in triggers.iter() {
        let Some(group) = trigger
            .group()
            .filter(|group| group.hidden.is_some() == hidden.is_some())
        else {
            continue;
        };
        while let Some(members) = find_instance(found, trigger, &group, &operands, done, hidden) {
            let chosen = members.iter().map(|&member| operands[member]).collect();
            let mut isolated = found.graph.add_merge(group.restriction.clone(), chosen);
            if let Some(hiding) = group.hidden {
                isolated = found
                    .graph
                    .add_under(Relabelling::Hide(hiding.to_vec()), isolated);
            }
            operands = [vec![isolated], without(&operands, &members)].concat();
            done += 1;
        }
    }
    found.replace_operands(operands)
}

fn without(operands: &[Id], members: &[usize]) -> Vec<Id> {
    let others = (0..operands.len()).filter(|position| !members.contains(position));
    others.map(|position| operands[position]).collect()
}

/// The positions, from `start` on, of operands that match those of the `group`, and for which its
/// operators remove or hide nothing that the rest of the merge could notice.
fn find_instance(
    found: &Match<'_, '_>,
    trigger: &Trigger,
    group: &Group<'_>,
    operands: &[Id],
    start: usize,
    hidden: Option<&[ActionId]>,
) -> Option<Vec<usize>> {
    let restriction = found.operator("?h");
    let may_isolate = |members: &[usize]| {
        let alphabet = found.unrestricted_alphabet(&Vec::from_iter(
            members.iter().map(|&member| operands[member]),
        ));
        let others = without(operands, members).into_iter();
        let others = others.map(|operand| &found.graph.facts(operand).alphabet);
        let alphabets = Vec::from_iter([&alphabet].into_iter().chain(others));
        let conversation = Conversation::new(found.theory(), &restriction, &alphabets);
        let useless = Alphabet::merged(found.theory(), &restriction, &alphabets).useless;
        let is_spared = |name: &MultiAction| {
            group.restriction.admits(name) || useless.contains(&(0, name.clone()))
        };
        let Some(true) = alphabet.listed().map(|names| names.keys().all(is_spared)) else {
            return false;
        };
        let hiding = Relabelling::Hide(group.hidden.unwrap_or_default().to_vec());
        let is_hidden = |action: ActionId| {
            hidden.unwrap_or_default().contains(&action)
                && conversation.is_indifferent_to(0, action)
        };
        let left = alphabet.under(group.restriction);
        matches!(left.listed().map(|names| trimmed(&hiding, names)), Some(Relabelling::Hide(actions)) if actions.iter().copied().all(is_hidden))
    };
    let mut instance = None;
    Matcher::new(found.graph, trigger).among(
        group.operands,
        &operands[start..],
        &mut |members, guess| {
            let members = Vec::from_iter(members.iter().map(|member| start + member));
            if trigger
                .values(&found.graph.analysis.setting, guess)
                .is_some()
                && may_isolate(&members)
            {
                instance = Some(members);
            }
            instance.is_some()
        },
    );
    instance
}

pub fn sorted(found: &mut Match<'_, '_>) -> Option<()> {
    let mut operands = found.operands("?ps");
    operands.sort();
    found.may_regroup(&operands).then_some(())?;
    found.replace_operands(operands)
}

/// The alternatives of a choice and of the choices among them, each once, and in one order.
pub fn set_of_alternatives(found: &mut Match<'_, '_>) -> Option<()> {
    let mut alternatives = BTreeSet::new();
    let mut read = found.operands("?ps");
    let graph = &mut *found.graph;
    for operand in &mut read {
        let inner = graph[*operand].iter().find_map(|node| match node {
            ENode::Choice(inner) => Some(graph.operands(*inner)),
            _ => None,
        });
        let Some(inner) = inner else {
            alternatives.insert(*operand);
            continue;
        };
        let inner = Vec::from_iter(inner.iter().map(|&part| graph.find(part)));
        alternatives.extend(&inner);
        let list = graph.add_uncanonical(ENode::Operands(inner));
        *operand = graph.add_uncanonical(ENode::Choice(list));
    }
    found.replace_operands_read_as(read, Vec::from_iter(alternatives))
}

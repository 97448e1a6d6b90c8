//! The smallest deterministic graph with the sequences of another, once some of its arcs are hidden.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use tmcrl_engine::reach::{Figures, Stop};

/// Is told how large the work has grown, and may stop it.
pub type Watch<'a> = &'a dyn Fn(Figures) -> Result<(), Stop>;

/// A graph whose nodes and arcs carry numbers that stand for their labels.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Labelled {
    pub nodes: Vec<usize>,
    pub initial: Vec<usize>,
    /// For each node, the label and target of each arc from it. An arc without a label is hidden.
    pub arcs: Vec<Vec<(Option<usize>, usize)>>,
}

/// A sequence is the label of an initial node, and then those of each visible arc and its target.
pub fn project(graph: &Labelled, watch: Watch<'_>) -> Result<Labelled, Stop> {
    minimise(&determinise(graph, watch)?, watch)
}

/// The subset construction.
fn determinise(graph: &Labelled, watch: Watch<'_>) -> Result<Labelled, Stop> {
    let mut sets = IndexSet::<(usize, Vec<usize>)>::new();
    let mut result = Labelled::default();
    let mut figures = Figures::default();
    let mut is_member = vec![false; graph.nodes.len()];
    let mut entered = Vec::from_iter(graph.initial.iter().map(|&node| (None, node)));
    // The first round finds the initial nodes, and each later one expands a set.
    for expanded in 0.. {
        let mut targets = BTreeMap::<_, Vec<usize>>::new();
        for (label, node) in entered {
            targets
                .entry((label, graph.nodes[node]))
                .or_default()
                .push(node);
        }
        let mut arcs = Vec::new();
        for ((label, entry), nodes) in targets {
            let members = closure(graph, nodes, &mut is_member);
            let bytes = size_of_val(members.as_slice()) as u64;
            let (target, is_new) = sets.insert_full((entry, members));
            figures.bytes += if is_new { bytes } else { 0 };
            arcs.push((label, target));
        }
        figures.states = sets.len() as u64;
        figures.transitions += arcs.len() as u64;
        watch(figures)?;
        match expanded {
            0 => result.initial = arcs.into_iter().map(|(_, target)| target).collect(),
            _ => result.arcs.push(arcs),
        }
        let Some((_, members)) = sets.get_index(expanded) else {
            break;
        };
        let leaving = members.iter().flat_map(|&node| &graph.arcs[node]);
        entered = leaving
            .copied()
            .filter(|(label, _)| label.is_some())
            .collect();
    }
    result.nodes = sets.into_iter().map(|(label, _)| label).collect();
    Ok(result)
}

/// What hidden arcs lead to from `pending`, sorted. `is_member` is all false before and after.
fn closure(graph: &Labelled, mut pending: Vec<usize>, is_member: &mut [bool]) -> Vec<usize> {
    let mut members = Vec::new();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_member[node], true) {
            members.push(node);
            pending.extend(
                graph.arcs[node]
                    .iter()
                    .filter(|(label, _)| label.is_none())
                    .map(|arc| arc.1),
            );
        }
    }
    members.iter().for_each(|&node| is_member[node] = false);
    members.sort_unstable();
    members
}

/// Moore's refinement. It relies on the order in which `determinise` lists each node's arcs.
fn minimise(graph: &Labelled, watch: Watch<'_>) -> Result<Labelled, Stop> {
    let mut blocks = graph.nodes.clone();
    let mut count = None;
    loop {
        watch(Figures {
            states: graph.nodes.len() as u64,
            ..Figures::default()
        })?;
        let mut signatures = IndexSet::new();
        let refine = |(node, arcs): (usize, &Vec<(Option<usize>, usize)>)| {
            let leads_to =
                Vec::from_iter(arcs.iter().map(|&(label, target)| (label, blocks[target])));
            signatures
                .insert_full((graph.nodes[node], blocks[node], leads_to))
                .0
        };
        blocks = graph.arcs.iter().enumerate().map(refine).collect();
        // Blocks are numbered by their first nodes, so a round that splits none keeps the numbers.
        if count.replace(signatures.len()) == Some(signatures.len()) {
            let (nodes, arcs) = signatures
                .into_iter()
                .map(|(label, _, arcs)| (label, arcs))
                .unzip();
            return Ok(Labelled {
                nodes,
                arcs,
                initial: graph.initial.iter().map(|&at| blocks[at]).collect(),
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use tmcrl_dice::{Dice, for_random_cases};

    const DEPTH: usize = 5;

    fn sequences(graph: &Labelled) -> BTreeSet<Vec<usize>> {
        let mut pending = Vec::from_iter(
            graph
                .initial
                .iter()
                .map(|&node| (node, vec![graph.nodes[node]])),
        );
        let mut seen = BTreeSet::new();
        while let Some((node, sequence)) = pending.pop() {
            if sequence.len() <= 2 * DEPTH && seen.insert((node, sequence.clone())) {
                pending.extend(graph.arcs[node].iter().map(|&(label, target)| {
                    let step = label
                        .into_iter()
                        .flat_map(|label| [label, graph.nodes[target]]);
                    (target, sequence.iter().copied().chain(step).collect())
                }));
            }
        }
        seen.into_iter().map(|(_, sequence)| sequence).collect()
    }

    fn random_graph(dice: &mut Dice) -> Labelled {
        let size = 1 + dice.below(7);
        let arc = |dice: &mut Dice| (dice.pick(&[None, Some(0), Some(1)]), dice.below(size));
        Labelled {
            nodes: (0..size).map(|_| dice.below(2)).collect(),
            initial: (0..=dice.below(2)).map(|_| dice.below(size)).collect(),
            arcs: (0..size)
                .map(|_| (0..dice.below(4)).map(|_| arc(dice)).collect())
                .collect(),
        }
    }

    #[test]
    fn the_sequences_stay_and_no_arc_is_hidden() {
        for_random_cases(300, |dice| {
            let graph = random_graph(dice);
            let projected = project(&graph, &|_| Ok(())).unwrap();
            assert_eq!(sequences(&projected), sequences(&graph), "{graph:?}");
            assert!(
                projected
                    .arcs
                    .iter()
                    .flatten()
                    .all(|(label, _)| label.is_some()),
                "{graph:?}"
            );
        });
    }

    #[test]
    fn a_cycle_that_repeats_itself_is_rolled_up() {
        let labels = [Some(0), None, Some(1), Some(0), Some(1), None];
        let arcs = Vec::from_iter((0..6).map(|node| vec![(labels[node], (node + 1) % 6)]));
        let projected = project(
            &Labelled {
                nodes: vec![0; 6],
                initial: vec![0],
                arcs,
            },
            &|_| Ok(()),
        );
        assert_eq!(projected.unwrap().arcs, [[(Some(0), 1)], [(Some(1), 0)]]);
    }
}

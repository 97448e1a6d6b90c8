//! The smallest deterministic graph with the sequences of another, once some of its arcs are hidden:
//! the subset construction of Rabin and Scott (1959), and then the refinement of Moore (1956).

use std::collections::BTreeMap;

use indexmap::IndexSet;
use tmcrl_base::{Budget, Exhaustion};

/// A graph whose nodes and arcs carry numbers that stand for their labels.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Skeleton {
    pub node_labels: Vec<usize>,
    pub initial: Vec<usize>,
    /// For each node, those that leave it.
    pub arcs: Vec<Vec<LabelledArc>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LabelledArc {
    /// `None` if the arc is hidden.
    pub label: Option<usize>,
    pub target: usize,
}

/// A node of the deterministic graph.
#[derive(PartialEq, Eq, Hash)]
struct Subset {
    /// That of the nodes at which the subset was entered.
    label: usize,
    members: Vec<usize>,
}

/// What tells the nodes of a block apart in one round of refinement.
#[derive(PartialEq, Eq, Hash)]
struct Signature {
    label: usize,
    block: usize,
    arcs_to_blocks: Vec<LabelledArc>,
}

/// A sequence is the label of an initial node, and then those of each visible arc and its target.
pub fn project(graph: &Skeleton, budget: &Budget) -> Result<Skeleton, Exhaustion> {
    minimise(&determinise(graph, budget)?, budget)
}

struct SubsetConstruction<'a> {
    graph: &'a Skeleton,
    budget: &'a Budget,
    subsets: IndexSet<Subset>,
    bytes: u64,
    /// All false, except while a closure is computed.
    is_member: Vec<bool>,
}

fn determinise(graph: &Skeleton, budget: &Budget) -> Result<Skeleton, Exhaustion> {
    let mut construction = SubsetConstruction {
        graph,
        budget,
        subsets: IndexSet::new(),
        bytes: 0,
        is_member: vec![false; graph.node_labels.len()],
    };
    let entry = |&target| LabelledArc {
        label: None,
        target,
    };
    let entries = construction.merge(graph.initial.iter().map(entry).collect())?;
    let mut arcs = Vec::new();
    while let Some(subset) = construction.subsets.get_index(arcs.len()) {
        let leaving = subset.members.iter().flat_map(|&node| &graph.arcs[node]);
        let visible = leaving.filter(|arc| arc.label.is_some()).copied().collect();
        arcs.push(construction.merge(visible)?);
    }
    let subsets = construction.subsets;
    Ok(Skeleton {
        node_labels: subsets.iter().map(|subset| subset.label).collect(),
        initial: entries.iter().map(|entry| entry.target).collect(),
        arcs,
    })
}

impl SubsetConstruction<'_> {
    /// One arc to a subset for all `arcs` that agree in their labels and in those of their targets,
    /// in the order of those labels.
    fn merge(&mut self, arcs: Vec<LabelledArc>) -> Result<Vec<LabelledArc>, Exhaustion> {
        let mut groups = BTreeMap::<_, Vec<usize>>::new();
        for LabelledArc { label, target } in arcs {
            let target_label = self.graph.node_labels[target];
            groups
                .entry((label, target_label))
                .or_default()
                .push(target);
        }
        let mut merged = Vec::new();
        for ((label, target_label), targets) in groups {
            let members = self.closure(targets);
            let bytes = size_of_val(members.as_slice()) as u64;
            let (target, is_new) = self.subsets.insert_full(Subset {
                label: target_label,
                members,
            });
            if is_new {
                self.bytes += bytes;
            }
            merged.push(LabelledArc { label, target });
        }
        self.budget.admit(self.subsets.len() as u64, self.bytes)?;
        Ok(merged)
    }

    /// What hidden arcs lead to from `pending`, sorted.
    fn closure(&mut self, mut pending: Vec<usize>) -> Vec<usize> {
        let mut members = Vec::new();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut self.is_member[node], true) {
                members.push(node);
                let hidden = self.graph.arcs[node]
                    .iter()
                    .filter(|arc| arc.label.is_none());
                pending.extend(hidden.map(|arc| arc.target));
            }
        }
        for &node in &members {
            self.is_member[node] = false;
        }
        members.sort_unstable();
        members
    }
}

/// Signatures are compared as lists, so this relies on the order of the arcs that `merge` gives.
fn minimise(graph: &Skeleton, budget: &Budget) -> Result<Skeleton, Exhaustion> {
    let mut blocks = graph.node_labels.clone();
    let mut block_count = None;
    loop {
        budget.poll()?;
        let mut signatures = IndexSet::new();
        let mut refined = Vec::with_capacity(blocks.len());
        for (node, arcs) in graph.arcs.iter().enumerate() {
            let to_block = |arc: &LabelledArc| LabelledArc {
                label: arc.label,
                target: blocks[arc.target],
            };
            let (block, _) = signatures.insert_full(Signature {
                label: graph.node_labels[node],
                block: blocks[node],
                arcs_to_blocks: arcs.iter().map(to_block).collect(),
            });
            refined.push(block);
        }
        blocks = refined;
        // Blocks are numbered by their first nodes, so a round that splits none keeps the numbers.
        if block_count.replace(signatures.len()) == Some(signatures.len()) {
            let (node_labels, arcs) = signatures
                .into_iter()
                .map(|signature| (signature.label, signature.arcs_to_blocks))
                .unzip();
            return Ok(Skeleton {
                node_labels,
                arcs,
                initial: graph.initial.iter().map(|&node| blocks[node]).collect(),
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use tmcrl_dice::{Dice, for_random_cases};

    use super::*;

    const DEPTH: usize = 5;

    fn arc(label: Option<usize>, target: usize) -> LabelledArc {
        LabelledArc { label, target }
    }

    fn sequences(graph: &Skeleton) -> BTreeSet<Vec<usize>> {
        let start = |&node: &usize| (node, vec![graph.node_labels[node]]);
        let mut pending = Vec::from_iter(graph.initial.iter().map(start));
        let mut seen = BTreeSet::new();
        while let Some((node, sequence)) = pending.pop() {
            if sequence.len() > 2 * DEPTH || !seen.insert((node, sequence.clone())) {
                continue;
            }
            for &LabelledArc { label, target } in &graph.arcs[node] {
                let mut longer = sequence.clone();
                if let Some(label) = label {
                    longer.extend([label, graph.node_labels[target]]);
                }
                pending.push((target, longer));
            }
        }
        seen.into_iter().map(|(_, sequence)| sequence).collect()
    }

    fn random_graph(dice: &mut Dice) -> Skeleton {
        let size = 1 + dice.below(7);
        let random_arc =
            |dice: &mut Dice| arc(dice.pick(&[None, Some(0), Some(1)]), dice.below(size));
        Skeleton {
            node_labels: (0..size).map(|_| dice.below(2)).collect(),
            initial: (0..=dice.below(2)).map(|_| dice.below(size)).collect(),
            arcs: (0..size)
                .map(|_| (0..dice.below(4)).map(|_| random_arc(dice)).collect())
                .collect(),
        }
    }

    #[test]
    fn the_sequences_stay_and_no_arc_is_hidden() {
        for_random_cases(300, |dice| {
            let graph = random_graph(dice);
            let projected = project(&graph, &Budget::default()).unwrap();
            assert_eq!(sequences(&projected), sequences(&graph), "{graph:?}");
            let mut arcs = projected.arcs.iter().flatten();
            assert!(arcs.all(|arc| arc.label.is_some()), "{graph:?}");
        });
    }

    #[test]
    fn a_cycle_that_repeats_itself_is_rolled_up() {
        let labels = [Some(0), None, Some(1), Some(0), Some(1), None];
        let cycle = Skeleton {
            node_labels: vec![0; 6],
            initial: vec![0],
            arcs: Vec::from_iter((0..6).map(|node| vec![arc(labels[node], (node + 1) % 6)])),
        };
        let projected = project(&cycle, &Budget::default()).unwrap();
        assert_eq!(projected.arcs, [[arc(Some(0), 1)], [arc(Some(1), 0)]]);
    }
}

//! Reduction and comparison against the definitions, computed as a greatest fixed point.

use std::collections::BTreeSet;

use tmcrl_base::{Budget, TableIndex};
use tmcrl_dice::{Dice, for_random_cases};

use crate::lts::classes::Classes;
use crate::lts::graph::Graph;
use crate::lts::{
    Answer, Difference, Equivalence, LabelId, Labels, Lts, StateId, Transition, compare,
};

const BOTH: [Equivalence; 2] = [Equivalence::Strong, Equivalence::Branching];

fn silently(
    graph: &Graph,
    equivalence: Equivalence,
    mut states: BTreeSet<StateId>,
) -> BTreeSet<StateId> {
    while equivalence == Equivalence::Branching
        && !after(graph, &states, LabelId::TAU).is_subset(&states)
    {
        states.extend(after(graph, &states, LabelId::TAU));
    }
    states
}

fn after(graph: &Graph, states: &BTreeSet<StateId>, label: LabelId) -> BTreeSet<StateId> {
    states
        .iter()
        .flat_map(|&state| graph.labelled(state, label))
        .map(|edge| edge.target)
        .collect()
}

fn bisimilarity(graph: &Graph, equivalence: Equivalence) -> Vec<Vec<bool>> {
    let near = Vec::from_iter(
        graph
            .states()
            .map(|state| silently(graph, equivalence, [state].into())),
    );
    let mut related = vec![vec![true; near.len()]; near.len()];
    loop {
        let holds = |s: StateId, t: StateId| related[s.index()][t.index()];
        let simulates = |s: StateId, t: StateId| {
            graph.edges(s).iter().all(|edge| {
                let answers = |&via: &StateId| {
                    holds(s, via)
                        && graph
                            .labelled(via, edge.label)
                            .iter()
                            .any(|answer| holds(edge.target, answer.target))
                };
                equivalence == Equivalence::Branching
                    && edge.label == LabelId::TAU
                    && holds(edge.target, t)
                    || near[t.index()].iter().any(answers)
            })
        };
        let row = |s| {
            graph
                .states()
                .map(|t| holds(s, t) && simulates(s, t) && simulates(t, s))
                .collect()
        };
        let next: Vec<Vec<bool>> = graph.states().map(row).collect();
        if next == related {
            return related;
        }
        related = next;
    }
}

fn labels() -> Labels {
    let mut labels = Labels::default();
    _ = ["a", "b", "c"].map(|text| labels.intern(text));
    labels
}

/// Half of them have no cycle of `tau`, since cycles make most states equivalent.
fn random_transitions(dice: &mut Dice, states: usize) -> Vec<Transition> {
    let visible = 1 + dice.below(3);
    let silent_odds = 1 + dice.below(3);
    let is_ordered = dice.one_in(2);
    let transition = |dice: &mut Dice| {
        let mut ends = [dice.below(states), dice.below(states)].map(StateId::new);
        let label = if dice.below(4) < silent_odds {
            LabelId::TAU
        } else {
            LabelId::new(2 + dice.below(visible))
        };
        if is_ordered && label == LabelId::TAU {
            ends.sort();
        }
        Transition {
            source: ends[0],
            label,
            target: ends[1],
        }
    };
    (0..dice.below(3 * states + 1))
        .map(|_| transition(dice))
        .collect()
}

#[test]
fn the_classes_are_those_of_the_definition() {
    for_random_cases(1000, |dice| {
        let states = 1 + dice.below(16);
        let graph = Graph::new(states, random_transitions(dice, states).into_iter());
        for equivalence in BOTH {
            let classes = Classes::of(&graph, equivalence, &Budget::default()).unwrap();
            let row =
                |s| Vec::from_iter(graph.states().map(|t| classes.class(s) == classes.class(t)));
            let found = Vec::from_iter(graph.states().map(row));
            assert_eq!(
                found,
                bisimilarity(&graph, equivalence),
                "{equivalence:?} {graph:?}"
            );
        }
    });
}

#[test]
fn a_quotient_is_equivalent_and_cannot_be_reduced_further() {
    for_random_cases(300, |dice| {
        let states = 1 + dice.below(60);
        let lts = Lts::new(
            labels(),
            states,
            &[Lts::INITIAL],
            random_transitions(dice, states),
        );
        for equivalence in BOTH {
            let size = |lts: &Lts| (lts.states().len(), lts.transitions().count());
            let once = lts.reduced(equivalence, &Budget::default()).unwrap();
            assert_eq!(
                size(&once.reduced(equivalence, &Budget::default()).unwrap()),
                size(&once)
            );
            assert!(
                compare([&lts, &once], [false; 2], equivalence, &Budget::default())
                    .unwrap()
                    .is_equivalent
            );
        }
    });
}

/// What the text of a difference says, checked on all the states that its trace can lead to.
fn assert_true(sides: [&Lts; 2], equivalence: Equivalence, difference: &Difference) {
    let label = |action: &Option<String>| labels().intern(action.as_ref().unwrap());
    let abilities = sides.map(|Lts { graph, .. }| {
        let mut states = silently(graph, equivalence, [Lts::INITIAL].into());
        for round in difference
            .rounds
            .iter()
            .filter(|round| round.answer != Answer::Prepares)
        {
            if equivalence == Equivalence::Strong || label(&round.action) != LabelId::TAU {
                states = silently(
                    graph,
                    equivalence,
                    after(graph, &states, label(&round.action)),
                );
            }
        }
        let is_able = |state| {
            !after(
                graph,
                &silently(graph, equivalence, [state].into()),
                label(&difference.action),
            )
            .is_empty()
        };
        BTreeSet::from_iter(states.into_iter().map(is_able))
    });
    let able = &abilities[difference.able as usize];
    let unable = &abilities[difference.able.other() as usize];
    assert!(
        able.contains(&true) && unable.contains(&false),
        "{sides:?} {difference:?}"
    );
    assert!(
        !difference.is_certain || !unable.contains(&true),
        "{sides:?} {difference:?}"
    );
}

#[test]
fn every_difference_is_explained_truly() {
    let mut answers = Vec::new();
    for_random_cases(2000, |dice| {
        let states = 2 + dice.below(9);
        let left = random_transitions(dice, states);
        let right = [
            &left[left.len().min(dice.below(2))..],
            &random_transitions(dice, states)
                .into_iter()
                .take(1)
                .collect::<Vec<_>>(),
        ]
        .concat();
        let [left, right] = [left, right]
            .map(|transitions| Lts::new(labels(), states, &[Lts::INITIAL], transitions));
        for equivalence in BOTH {
            let found =
                compare([&left, &right], [false; 2], equivalence, &Budget::default()).unwrap();
            assert_eq!(
                found.difference.is_none(),
                found.is_equivalent,
                "{equivalence:?} {left:?} {right:?}"
            );
            if let Some(difference) = found.difference {
                assert_true([&left, &right], equivalence, &difference);
                answers.extend(difference.rounds.iter().map(|round| round.answer));
            }
        }
    });
    assert!(
        [Answer::Follows, Answer::Stays, Answer::Prepares]
            .iter()
            .all(|answer| answers.contains(answer))
    );
}

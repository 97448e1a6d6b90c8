//! Shapes on which simpler algorithms take quadratic time, or recurse too deep.

use tmcrl_base::{Budget, Exhaustion, TableIndex};

use crate::lts::{Equivalence, Labels, Lts, StateId, Transition, compare};

const N: usize = 20_000;

fn lts<'a>(transitions: impl Iterator<Item = (usize, &'a str, usize)>) -> Lts {
    let mut labels = Labels::default();
    let transition = |(source, label, target)| Transition {
        source: StateId::new(source),
        label: labels.intern(label),
        target: StateId::new(target),
    };
    let transitions = Vec::from_iter(transitions.map(transition));
    Lts::new(labels, 2 * N + 2, &[Lts::INITIAL], transitions)
}

fn chain(length: usize) -> Lts {
    lts((0..length).map(|state| (state, "a", state + 1)))
}

fn states(lts: &Lts) -> [usize; 2] {
    [Equivalence::Strong, Equivalence::Branching].map(|equivalence| {
        lts.reduced(equivalence, &Budget::default())
            .unwrap()
            .states()
            .len()
    })
}

#[test]
fn long_shapes_reduce_to_their_known_sizes() {
    assert_eq!(states(&chain(N)), [N + 1, N + 1]);
    let hub = lts((1..N).flat_map(|state| [(0, "b", state), (state, "a", state + 1)]));
    assert_eq!(states(&hub), [N + 1, N + 1]);
    let silent_ring = lts((0..N)
        .map(|state| (state, "tau", (state + 1) % N))
        .chain([(0, "a", N)]));
    assert_eq!(states(&silent_ring), [N + 1, 2]);
    let comb =
        lts((0..N).flat_map(|state| [(state, "tau", state + 1), (state, "a", N + 1 + state)]));
    assert_eq!(states(&comb), [N + 1, 2]);
    let ladder = lts((0..N).flat_map(|state| {
        [
            (state, "tau", state + 1),
            (state, "b", N + 1 + state),
            (N + 1 + state, "a", N + 2 + state),
        ]
    }));
    assert_eq!(states(&ladder), [2 * N + 1, 2 * N + 1]);
}

#[test]
fn a_difference_far_away_is_found() {
    let found = compare(
        [&chain(N), &chain(N + 1)],
        [false; 2],
        Equivalence::Branching,
        &Budget::default(),
    )
    .unwrap();
    assert_eq!(found.difference.unwrap().rounds.len(), N);
}

#[test]
fn refinement_stops_when_it_is_told_to() {
    let budget = Budget::default();
    budget.cancel(Exhaustion::Time);
    assert_eq!(
        chain(N).reduced(Equivalence::Strong, &budget).err(),
        Some(Exhaustion::Time)
    );
}

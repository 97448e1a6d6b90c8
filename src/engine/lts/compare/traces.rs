//! Inclusion of traces with `tau` hidden. Each state of the left side is paired with the set of
//! states that the right side can be in, and only the least sets are kept (De Wulf, Doyen,
//! Henzinger and Raskin 2006).

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tmcrl_base::{Budget, Exhaustion, Table};

use super::{Alphabet, Answer, Comparison, Difference, Round, Side};
use crate::lts::{Equivalence, LabelId, Lts, StateId, filled};

/// Sorted, and closed under silent steps.
type States = Vec<StateId>;

struct Pair {
    left: StateId,
    right: States,
    /// The position of the pair that it was reached from, and the label of that step.
    parent: Option<(usize, LabelId)>,
}

/// One system, under the labels that both have.
struct Runs<'a> {
    lts: &'a Lts,
    side: Side,
    alphabet: &'a Alphabet,
}

/// Whether every trace of the left side is one of the right. Termination is no part of a trace.
/// `may_abbreviate` is as for [`compare`](super::compare).
pub fn refines(
    sides: [&Lts; 2],
    may_abbreviate: [bool; 2],
    budget: &Budget,
) -> Result<Comparison, Exhaustion> {
    let alphabet = Alphabet::new(sides.map(Lts::labels), may_abbreviate);
    let runs = |lts, side| Runs {
        lts,
        side,
        alphabet: &alphabet,
    };
    // A quotient has the same traces, and far fewer subsets.
    let left = sides[0].reduced(Equivalence::Branching, budget)?;
    let right = sides[1].reduced(Equivalence::Branching, budget)?;
    let trace = missing_trace(&runs(&left, Side::Left), &runs(&right, Side::Right), budget)?;
    let is_confirmed = |trace: &&Vec<LabelId>| {
        Side::BOTH.map(|side| runs(sides[side as usize], side).has(trace)) == [true, false]
    };
    Ok(Comparison {
        is_equivalent: trace.is_none(),
        difference: trace
            .as_ref()
            .filter(is_confirmed)
            .and_then(|trace| difference(trace, &alphabet)),
        has_respelt: alphabet.has_respelt,
    })
}

/// A trace of `left` of which `right` has all but the last action.
fn missing_trace(
    left: &Runs<'_>,
    right: &Runs<'_>,
    budget: &Budget,
) -> Result<Option<Vec<LabelId>>, Exhaustion> {
    let mut pairs = vec![Pair {
        left: Lts::INITIAL,
        right: right.initial(),
        parent: None,
    }];
    let mut antichains: Table<StateId, Vec<usize>> = filled(Vec::new(), left.lts.states().len());
    antichains[Lts::INITIAL].push(0);
    let mut bytes = 0;
    for position in 0.. {
        let Some(state) = pairs.get(position).map(|pair| pair.left) else {
            break;
        };
        for (label, target) in left.steps(state) {
            budget.admit(0, bytes)?;
            let answers = match label {
                LabelId::END => continue,
                LabelId::TAU => pairs[position].right.clone(),
                _ => right.after(&pairs[position].right, label),
            };
            if answers.is_empty() {
                return Ok(Some(trace_to(&pairs, (position, label))));
            }
            let antichain = &mut antichains[target];
            if antichain
                .iter()
                .any(|&known| is_subset(&pairs[known].right, &answers))
            {
                continue;
            }
            antichain.retain(|&known| !is_subset(&answers, &pairs[known].right));
            antichain.push(pairs.len());
            bytes += (size_of::<Pair>() + size_of_val(answers.as_slice())) as u64;
            pairs.push(Pair {
                left: target,
                right: answers,
                parent: Some((position, label)),
            });
        }
    }
    Ok(None)
}

fn is_subset(part: &States, whole: &States) -> bool {
    part.len() <= whole.len() && part.iter().all(|state| whole.binary_search(state).is_ok())
}

fn trace_to(pairs: &[Pair], last: (usize, LabelId)) -> Vec<LabelId> {
    let steps = std::iter::successors(Some(last), |&(position, _)| pairs[position].parent);
    let mut trace = Vec::from_iter(
        steps
            .map(|(_, label)| label)
            .filter(|&label| label != LabelId::TAU),
    );
    trace.reverse();
    trace
}

fn difference(trace: &[LabelId], alphabet: &Alphabet) -> Option<Difference> {
    let (&last, common) = trace.split_last()?;
    let round = |&label: &LabelId| Round {
        chooser: Side::Left,
        action: alphabet.action(label),
        choices: 1,
        answers: 1,
        answer: Answer::Follows,
    };
    Some(Difference {
        rounds: common.iter().map(round).collect(),
        able: Side::Left,
        action: alphabet.action(last),
        is_certain: true,
    })
}

impl Runs<'_> {
    fn steps(&self, state: StateId) -> impl Iterator<Item = (LabelId, StateId)> {
        let edges = self.lts.graph.edges(state).iter();
        edges.map(|edge| (self.alphabet.common(self.side, edge.label), edge.target))
    }

    fn closure(&self, states: impl Iterator<Item = StateId>) -> States {
        let mut found = IndexSet::<_, FxBuildHasher>::from_iter(states);
        let mut next = 0;
        while let Some(&state) = found.get_index(next) {
            let silent = self.lts.graph.labelled(state, LabelId::TAU);
            found.extend(silent.iter().map(|edge| edge.target));
            next += 1;
        }
        found.sort_unstable();
        found.into_iter().collect()
    }

    fn initial(&self) -> States {
        self.closure([Lts::INITIAL].into_iter())
    }

    fn after(&self, states: &States, label: LabelId) -> States {
        let steps = states.iter().flat_map(|&state| self.steps(state));
        self.closure(
            steps
                .filter(|step| step.0 == label)
                .map(|(_, target)| target),
        )
    }

    fn has(&self, trace: &[LabelId]) -> bool {
        let end = trace
            .iter()
            .fold(self.initial(), |states, &label| self.after(&states, label));
        !end.is_empty()
    }
}

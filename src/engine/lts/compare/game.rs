//! The bisimulation game on a quotient, in which no two states are equivalent.
//!
//! One side chooses a step that the other cannot match. That one gives the answer that is most
//! alike, so the play leads to the real difference and not to a blunder. Whatever the answers
//! are, some choices end in a state where one side has an action that the other lacks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use tmcrl_base::Budget;

use super::alphabet::Alphabet;
use super::{Answer, Difference, Round, Side};
use crate::lts::classes::Classes;
use crate::lts::graph::{Edge, Graph};
use crate::lts::{Equivalence, LabelId, StateId};

/// The steps that the search for the shortest play may look at, and then that for any play.
const BROAD_WORK: usize = 2_000_000;
const DEEP_WORK: usize = 20_000_000;
const DEEP_WORK_PER_TRANSITION: usize = 20;

/// A state of each side.
pub type Pair = [StateId; 2];

#[derive(Clone, Copy)]
pub struct Move {
    pub chooser: Side,
    pub label: LabelId,
    pub answer: Answer,
    /// Where the other side is after its silent steps.
    pub via: StateId,
    pub from: Pair,
    pub to: Pair,
}

pub struct Play {
    pub moves: Vec<Move>,
    pub able: Side,
    pub label: LabelId,
}

/// A step from `via`, which silent steps lead to.
#[derive(Clone, Copy)]
struct Offer {
    edge: Edge,
    via: StateId,
}

pub struct Game<'a> {
    pub quotient: &'a Graph,
    pub classes: &'a Classes,
    pub budget: &'a Budget,
}

/// What unseen steps lead to from `state`, the nearest first and the state itself before all.
pub fn closure(
    graph: &Graph,
    equivalence: Equivalence,
    state: StateId,
) -> impl Iterator<Item = StateId> {
    let mut found = IndexSet::<StateId, FxBuildHasher>::from_iter([state]);
    (0..).map_while(move |next| {
        let state = *found.get_index(next)?;
        if equivalence == Equivalence::Branching {
            found.extend(
                graph
                    .labelled(state, LabelId::TAU)
                    .iter()
                    .map(|edge| edge.target),
            );
        }
        Some(state)
    })
}

fn labelled(offers: &[Offer], label: LabelId) -> &[Offer] {
    let rest = &offers[offers.partition_point(|offer| offer.edge.label < label)..];
    &rest[..rest.partition_point(|offer| offer.edge.label == label)]
}

impl Game<'_> {
    /// `None` if it takes too long.
    pub fn play(&self, start: Pair) -> Option<Play> {
        let deep_work = DEEP_WORK + DEEP_WORK_PER_TRANSITION * self.quotient.edge_count();
        // States that refinement parted early are few rounds from their difference.
        self.search(start, BROAD_WORK, |_| 0).or_else(|| {
            self.search(start, deep_work, |[left, right]| {
                self.classes.likeness(left, right)
            })
        })
    }

    fn is_unseen(&self, label: LabelId) -> bool {
        self.classes.equivalence == Equivalence::Branching && label == LabelId::TAU
    }

    /// Sorted, each edge with the nearest state that has it. An unseen step can be answered by none.
    fn offers(&self, state: StateId) -> Vec<Offer> {
        let stay = Offer {
            edge: Edge {
                label: LabelId::TAU,
                target: state,
            },
            via: state,
        };
        let mut offers = Vec::from_iter(self.is_unseen(LabelId::TAU).then_some(stay));
        for via in closure(self.quotient, self.classes.equivalence, state) {
            offers.extend(
                self.quotient
                    .edges(via)
                    .iter()
                    .map(|&edge| Offer { edge, via }),
            );
        }
        offers.sort_by_key(|offer| offer.edge);
        offers
    }

    /// Takes pairs in the order of `rank`, and those of one rank as they were found.
    fn search(&self, start: Pair, max_work: usize, rank: impl Fn(Pair) -> usize) -> Option<Play> {
        let mut found = IndexMap::<Pair, Option<Move>, FxBuildHasher>::from_iter([(start, None)]);
        let mut pending = BinaryHeap::from([Reverse((0, 0))]);
        let mut work = 0;
        while let Some(Reverse((_, index))) = pending
            .pop()
            .filter(|_| work < max_work && self.budget.poll().is_ok())
        {
            let pair = *found.get_index(index)?.0;
            let offers = pair.map(|state| self.offers(state));
            work += 1 + offers[0].len() + offers[1].len();
            for able in Side::BOTH {
                let mut labels = offers[able as usize].iter().map(|offer| offer.edge.label);
                if let Some(label) =
                    labels.find(|&label| labelled(&offers[able.other() as usize], label).is_empty())
                {
                    let mut moves = Vec::from_iter(std::iter::successors(found[&pair], |last| {
                        found[&last.from]
                    }));
                    moves.reverse();
                    return Some(Play { moves, able, label });
                }
            }
            for chooser in Side::BOTH {
                for next in self.moves(
                    pair,
                    chooser,
                    &offers[chooser.other() as usize],
                    &mut work,
                    max_work,
                ) {
                    if !found.contains_key(&next.to) {
                        pending.push(Reverse((rank(next.to), found.len())));
                        found.insert(next.to, Some(next));
                    }
                }
            }
        }
        None
    }

    fn moves(
        &self,
        from: Pair,
        chooser: Side,
        offers: &[Offer],
        work: &mut usize,
        max_work: usize,
    ) -> Vec<Move> {
        let chooser_state = from[chooser as usize];
        let other = from[chooser.other() as usize];
        let mut moves = Vec::new();
        // A side that can silently become the chooser matches all its steps.
        if offers
            .iter()
            .any(|offer| self.is_unseen(offer.edge.label) && offer.edge.target == chooser_state)
        {
            return moves;
        }
        for &Edge { label, target } in self.quotient.edges(chooser_state).iter() {
            let answers = labelled(offers, label);
            let exact = answers.get(answers.partition_point(|offer| offer.edge.target < target));
            let best = exact
                .filter(|offer| offer.edge.target == target)
                .or_else(|| {
                    *work += answers.len();
                    let likeness = |offer: &Offer| self.classes.likeness(target, offer.edge.target);
                    answers
                        .iter()
                        .min_by_key(|offer| (Reverse(likeness(offer)), offer.via != other))
                });
            let Some(&Offer { edge, via }) = best.filter(|_| *work < max_work) else {
                break;
            };
            let mut add = |answer: Answer, mut to: Pair| {
                to.rotate_left(chooser as usize);
                moves.push(Move {
                    chooser,
                    label,
                    answer,
                    via,
                    from,
                    to,
                });
            };
            if edge.target != target {
                let stays = self.is_unseen(label) && edge.target == other;
                add(
                    if stays {
                        Answer::Stays
                    } else {
                        Answer::Follows
                    },
                    [target, edge.target],
                );
            }
            if via != other {
                add(Answer::Prepares, [chooser_state, via]);
            }
        }
        moves
    }

    pub fn describe(&self, play: &Play, alphabet: &Alphabet) -> Difference {
        let mut is_certain = true;
        let round = |played: &Move| {
            let outcomes = played.from.map(|state| {
                labelled(&self.offers(state), played.label)
                    .chunk_by(|a, b| a.edge == b.edge)
                    .count()
            });
            is_certain &= played.answer == Answer::Follows
                && !self.is_unseen(played.label)
                && outcomes[play.able.other() as usize] == 1;
            Round {
                chooser: played.chooser,
                action: alphabet.action(played.label),
                choices: outcomes[played.chooser as usize],
                answers: outcomes[played.chooser.other() as usize],
                answer: played.answer,
            }
        };
        let rounds = play.moves.iter().map(round).collect();
        Difference {
            rounds,
            able: play.able,
            action: alphabet.action(play.label),
            is_certain,
        }
    }
}

//! Moves, which can be looked up by their name and by the values that they carry. In a relay of n
//! operands, each then meets its one neighbour, and not all n.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use tmcrl_base::{Table, table_indices};
use tmcrl_process::{MultiAction, Theory};
use tmcrl_term::logic::Term;

use super::moves::Move;

table_indices!(MoveId);

#[derive(Default)]
pub struct Offers {
    moves: Table<MoveId, Move>,
    by_name: BTreeMap<MultiAction, Namesakes>,
}

/// The moves of one name.
#[derive(Default)]
pub struct Namesakes {
    all: Vec<MoveId>,
    /// By the position of an argument and its value, which is `None` if it may be any.
    by_value: FxHashMap<(usize, Option<Term>), Vec<MoveId>>,
}

impl Offers {
    pub fn extend(&mut self, moves: Vec<Move>) {
        for step in moves {
            let id = self.moves.push(step);
            let step = &self.moves[id];
            let namesakes = self.by_name.entry(step.name.clone()).or_default();
            namesakes.all.push(id);
            for key in values(step).enumerate() {
                namesakes.by_value.entry(key).or_default().push(id);
            }
        }
    }

    pub fn by_name(&self) -> &BTreeMap<MultiAction, Namesakes> {
        &self.by_name
    }

    /// Those of the `namesakes` whose data may go with that of `step`, oldest first.
    pub fn matching(&self, namesakes: &Namesakes, step: &Move, theory: &Theory) -> Vec<&Move> {
        let listed = |key| namesakes.by_value.get(&key).map_or(&[][..], Vec::as_slice);
        let known = values(step)
            .enumerate()
            .filter(|(_, value)| value.is_some());
        let fewest = known
            .map(|(position, value)| [listed((position, value)), listed((position, None))])
            .min_by_key(|[equal, open]| equal.len() + open.len());
        let mut candidates = match fewest {
            Some(lists) if !theory.spec.conventions.has_multi_actions => lists.concat(),
            _ => namesakes.all.clone(),
        };
        candidates.sort();
        candidates.into_iter().map(|id| &self.moves[id]).collect()
    }

    pub fn into_moves(self) -> Vec<Move> {
        self.moves.into_iter().collect()
    }
}

fn values(step: &Move) -> impl Iterator<Item = Option<Term>> {
    step.arguments
        .iter()
        .map(|argument| argument.clone().filter(is_constructed))
}

/// Two such terms are equal only if they are the same.
fn is_constructed(term: &Term) -> bool {
    match term.as_call() {
        Some((function, arguments)) => function.is_free && arguments.iter().all(is_constructed),
        None => term.is_value(),
    }
}

//! A condition as few and large convex pieces.

use std::cmp::Reverse;

use super::effort::MAX_TIDIED_PIECES;
use tmcrl_term::logic::polyhedron::{faces, minimise};
use tmcrl_term::logic::{Prover, Term, simplify};

/// Conjunctions that together hold exactly where `condition` does, under the prover's assumptions.
/// A condition with too many stays one piece.
pub fn tidy(prover: &Prover, condition: &Term) -> Vec<Term> {
    let condition = simplify(condition, &|part| prover.refutes(part));
    let Some(cubes) = prover.cubes(&condition, MAX_TIDIED_PIECES) else {
        return vec![condition];
    };
    let pieces = joined(prover, cubes, |_, _, both| prover.entails(both, &condition));
    let mut pieces = Vec::from_iter(
        pieces
            .iter()
            .map(|piece| enlarged(prover, piece, &condition)),
    );
    pieces.sort_by_key(Term::size);
    for index in (0..pieces.len()).rev() {
        let piece = pieces.remove(index);
        if !prover.entails(&piece, &Term::any(pieces.iter().cloned())) {
            pieces.insert(index, piece);
        }
    }
    pieces
}

/// The same union, in which no two pieces together are convex.
pub fn merged(prover: &Prover, pieces: impl IntoIterator<Item = Term>) -> Vec<Term> {
    joined(prover, pieces, |first, second, both| {
        prover.entails(both, &first.or(second))
    })
}

/// Replaces two pieces by their envelope wherever `may_join` allows that.
fn joined(
    prover: &Prover,
    given: impl IntoIterator<Item = Term>,
    may_join: impl Fn(&Term, &Term, &Term) -> bool,
) -> Vec<Term> {
    let mut pieces: Vec<Term> = Vec::new();
    for piece in given {
        if pieces.iter().any(|old| prover.entails(&piece, old)) {
            continue;
        }
        let mut piece = minimise(prover, &piece);
        while let Some((index, both)) = pieces.iter().enumerate().find_map(|(index, old)| {
            Some((index, envelope(prover, old, &piece)))
                .filter(|(_, both)| may_join(old, &piece, both))
        }) {
            pieces.remove(index);
            piece = minimise(prover, &both);
        }
        pieces.push(piece);
    }
    pieces
}

/// The faces of either that hold on both.
fn envelope(prover: &Prover, first: &Term, second: &Term) -> Term {
    let shared = |piece: &Term, other: &Term| {
        Term::all(
            faces(piece)
                .into_iter()
                .filter(|face| prover.entails(other, face)),
        )
    };
    shared(first, second).and(&shared(second, first))
}

/// Drops the faces that `piece` does not need to stay within `whole`, the most complex first.
fn enlarged(prover: &Prover, piece: &Term, whole: &Term) -> Term {
    let mut parts = piece.conjuncts().to_vec();
    parts.sort_by_key(|part| Reverse(part.size()));
    for index in 0..parts.len() {
        let face = std::mem::replace(&mut parts[index], Term::truth(true));
        if !prover.entails(&Term::all(parts.iter().cloned()), whole) {
            parts[index] = face;
        }
    }
    Term::all(parts)
}

//! A basis of the invariants, by Gaussian elimination.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use tmcrl_base::number::Rational;

use super::{Budget, Vector};

/// Independent vectors, by the position of their first entry.
#[derive(Default)]
struct Echelon(FxHashMap<usize, BTreeMap<usize, Rational>>);

impl Echelon {
    /// Adds `vector`. Gives back the combination that is zero before `end`, if there now is one.
    fn add(&mut self, vector: &Vector, end: usize, budget: &mut Budget) -> Option<Option<Vector>> {
        let mut rest = BTreeMap::from_iter(vector.entries().iter().cloned());
        while let Some(&at) = rest.keys().next().filter(|at| **at < end) {
            let Some(pivot) = self.0.get_mut(&at) else {
                self.0.insert(at, rest);
                return Some(None);
            };
            // The shorter is taken from the longer, so that a long chain costs no more than its length.
            if pivot.len() > rest.len() {
                std::mem::swap(pivot, &mut rest);
            }
            let factor = &rest[&at] / &pivot[&at];
            let multiple =
                Vector::from_iter(pivot.iter().map(|(at, value)| (*at, value * &factor)));
            budget.spend_on(&multiple)?;
            for (at, value) in multiple.entries() {
                let left = &rest.remove(at).unwrap_or(Rational::ZERO) - value;
                rest.extend((!left.is_zero()).then_some((*at, left)));
            }
        }
        Some(Some(rest.into_iter().collect()))
    }
}

pub fn find(rows: &[Vector], columns: usize, budget: &mut Budget) -> Option<Vec<Vector>> {
    let mut echelon = Echelon::default();
    let mut basis = Vec::new();
    for row in rows {
        if let Some(found) = echelon.add(row, columns, budget)? {
            // This makes its first weight positive.
            basis.push(
                found
                    .tail(columns)
                    .scaled(&found.entries().first()?.1)
                    .primitive(),
            );
        }
    }
    Some(basis)
}

/// The vectors of `basis` that it takes, beside `given`, to generate them all.
pub fn complete(given: &[Vector], basis: &[Vector], budget: &mut Budget) -> Option<Vec<Vector>> {
    let mut echelon = Echelon::default();
    let mut needed = Vec::new();
    for (at, vector) in given.iter().chain(basis).enumerate() {
        let is_new =
            echelon.0.len() < basis.len() && echelon.add(vector, usize::MAX, budget)?.is_none();
        needed.extend((is_new && at >= given.len()).then(|| vector.clone()));
    }
    Some(needed)
}

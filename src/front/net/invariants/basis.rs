//! A basis of the invariants, by Gaussian elimination.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use tmcrl_base::number::Rational;

use super::meter::Meter;
use crate::net::Vector;

/// Independent vectors, by the position of their first entry.
#[derive(Default)]
struct Echelon(FxHashMap<usize, BTreeMap<usize, Rational>>);

enum Insertion {
    Independent,
    /// With the combination of it and the others in which the leading positions cancel.
    Dependent(Vector),
}

impl Echelon {
    /// Only the positions before `end` count for independence.
    fn insert(&mut self, vector: &Vector, end: usize, meter: &mut Meter<'_>) -> Option<Insertion> {
        let mut rest = BTreeMap::from_iter(vector.entries().iter().cloned());
        while let Some(&first) = rest.keys().next().filter(|first| **first < end) {
            let Some(pivot) = self.0.get_mut(&first) else {
                self.0.insert(first, rest);
                return Some(Insertion::Independent);
            };
            // The shorter is taken from the longer, so that a long chain costs no more than its length.
            if pivot.len() > rest.len() {
                std::mem::swap(pivot, &mut rest);
            }
            let factor = &rest[&first] / &pivot[&first];
            let multiple = Vector::from_iter(
                pivot
                    .iter()
                    .map(|(position, value)| (*position, value * &factor)),
            );
            meter.spend_on(&multiple)?;
            for (position, value) in multiple.entries() {
                let difference = &rest.remove(position).unwrap_or(Rational::ZERO) - value;
                if !difference.is_zero() {
                    rest.insert(*position, difference);
                }
            }
        }
        Some(Insertion::Dependent(rest.into_iter().collect()))
    }
}

pub fn find(rows: &[Vector], columns: usize, meter: &mut Meter<'_>) -> Option<Vec<Vector>> {
    let mut echelon = Echelon::default();
    let mut basis = Vec::new();
    for row in rows {
        if let Insertion::Dependent(combination) = echelon.insert(row, columns, meter)? {
            // Multiplying by the first weight makes that positive.
            let (_, first_weight) = combination.entries().first()?;
            basis.push(combination.tail(columns).scaled(first_weight).primitive());
        }
    }
    Some(basis)
}

/// The vectors of `basis` that it takes, beside `given`, to generate them all.
pub fn complete(given: &[Vector], basis: &[Vector], meter: &mut Meter<'_>) -> Option<Vec<Vector>> {
    let mut echelon = Echelon::default();
    let mut needed = Vec::new();
    for (index, vector) in given.iter().chain(basis).enumerate() {
        if echelon.0.len() == basis.len() {
            break;
        }
        if let Insertion::Independent = echelon.insert(vector, usize::MAX, meter)?
            && index >= given.len()
        {
            needed.push(vector.clone());
        }
    }
    Some(needed)
}

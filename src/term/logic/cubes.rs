//! A condition as a disjunction of conjunctions.

use super::{Prover, Term};
use crate::terms::without;

impl Prover {
    /// Conjunctions of literals that together hold exactly where `condition` does, without those
    /// proved empty; `None` if there are more than `max_cubes`.
    pub fn cubes(&self, condition: &Term, max_cubes: usize) -> Option<Vec<Term>> {
        let mut cubes = Vec::new();
        let mut pending = vec![condition.clone()];
        while let Some(current) = pending.pop() {
            if self.refutes(&current) {
                continue;
            }
            if self.is_overdue() {
                return None;
            }
            let parts = current.conjuncts();
            let Some(index) = parts.iter().position(|part| !part.is_literal()) else {
                if !cubes.iter().any(|cube| self.entails(&current, cube)) {
                    cubes.push(current);
                }
                if cubes.len() > max_cubes {
                    return None;
                }
                continue;
            };
            let rest = without(parts, index);
            // What the cubes so far cover needs no further splitting.
            if cubes.is_empty() || !self.entails(&current, &Term::any(cubes.iter().cloned())) {
                if self.entails(&rest, &parts[index]) {
                    pending.push(rest);
                } else {
                    pending.extend(
                        parts[index]
                            .disjuncts()
                            .iter()
                            .rev()
                            .map(|case| rest.and(case)),
                    );
                }
            }
        }
        Some(cubes)
    }
}

//! Widening, on one convex cell of the undecided values at a time. A join forgets how a set depends
//! on the parameters, so it helps to assume the cell, and to cut it where the behaviour changes.

use std::cmp::Reverse;
use std::collections::VecDeque;

use indexmap::IndexMap;
use tmcrl_base::number::Signs;
use tmcrl_term::logic::{Linear, Node, Prover, Term};

use super::{PolyhedraSearch, Splitter, trends};
use crate::reach::Stop;
use crate::reach::engine::Engine;
use crate::reach::polyhedra::Polyhedra;
use crate::reach::predicate::Predicate;
use crate::reach::queries::effort::{EQUATION_WEIGHT, MAX_CELLS, MAX_CUTS};
use crate::reach::queries::widening;

/// Sums of parameters at whose zero a cycle comes back to where it started, as far as the newest
/// states show. On one side it drifts towards the goal, perhaps, and on the other away.
pub fn cuts(search: &PolyhedraSearch<'_, '_>) -> Vec<Linear> {
    let prover = search.space.prover;
    let domain = &search.space.domain;
    let mut counts: IndexMap<Linear, usize> = IndexMap::new();
    for series in trends(search) {
        let overlaps = series[1..]
            .iter()
            .map(|old| series[0].set[0].and(&old.set[0]));
        for overlap in overlaps.filter(|overlap| !prover.refutes(overlap)) {
            let Ok(values) = domain.parameter_values(&overlap) else {
                continue;
            };
            for literal in values.literals() {
                if let Node::Compare(sum, signs) = literal.node() {
                    *counts.entry(sum.clone()).or_default() += if *signs == Signs::EQUAL {
                        EQUATION_WEIGHT
                    } else {
                        1
                    };
                }
            }
        }
    }
    let mut cuts = Vec::from_iter(counts);
    cuts.sort_by_key(|(_, count)| Reverse(*count));
    let cuts = cuts.into_iter().map(|(sum, _)| sum);
    cuts.filter(|sum| sides(prover, &domain.focus(), sum).len() > 1)
        .take(MAX_CUTS)
        .collect()
}

fn sides(prover: &Prover, cell: &Term, cut: &Linear) -> Vec<Term> {
    let sides =
        [Signs::EQUAL, Signs::LESS, Signs::GREATER].map(|signs| Term::compare(cut.clone(), signs));
    sides
        .iter()
        .map(|side| cell.and(side))
        .filter(|side| !prover.refutes(side))
        .collect()
}

impl Splitter<'_> {
    /// Dismisses the values for which widening shows that the goal is out of reach.
    pub(super) fn widen(
        &mut self,
        engine: Engine<'_>,
        goal: &Predicate,
        domain: &Polyhedra<'_>,
        cuts: &[Linear],
        work: u64,
    ) -> Result<(), Stop> {
        let prover = self.prover;
        let deadline = prover.work() + work;
        let cubes = |values: &Term| prover.cubes(values, MAX_CELLS);
        let mut cells = VecDeque::from(cubes(&domain.focus()).unwrap_or_default());
        for _ in 0..MAX_CELLS {
            let Some(cell) = cells.pop_front().filter(|_| prover.work() < deadline) else {
                break;
            };
            let within_cell =
                prover.assuming_only(prover.assumptions().and(&cell), prover.rate().cloned());
            let safe = Engine {
                prover: &within_cell,
                ..engine
            }
            .with_polyhedra(|space| {
                widening::safe_values(space, goal, &mut self.monitor, work / 2)
            });
            prover.charge(within_cell.work());
            let safe = safe?;
            if domain.dismiss(&cell.and(&safe)) {
                self.shortcuts.widening = true;
                cells.extend(cubes(&cell.and(&safe.not())).unwrap_or_default());
            } else {
                let mut pieces = cuts.iter().map(|cut| sides(prover, &cell, cut));
                cells.extend(pieces.find(|pieces| pieces.len() > 1).unwrap_or_default());
            }
        }
        Ok(())
    }
}

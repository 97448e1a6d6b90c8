//! The semiflows of minimal support, by Farkas's method: one transition at a time is cancelled by
//! adding rows in which it has opposite signs.

use std::collections::BTreeMap;

use super::{Budget, Vector};

/// There can be exponentially many.
const MOST_ROWS: usize = 20_000;

struct Row {
    vector: Vector,
    /// The positions of its places, in order, and each as one of 64 bits.
    support: Vec<usize>,
    signature: u64,
}

impl Row {
    fn new(vector: Vector, columns: usize) -> Self {
        let support = Vec::from_iter(
            vector
                .entries()
                .iter()
                .map(|own| own.0)
                .filter(|at| *at >= columns),
        );
        Self {
            signature: support.iter().fold(0, |bits, at| bits | 1 << (at % 64)),
            vector,
            support,
        }
    }

    fn has(&self, position: &usize) -> bool {
        self.support.binary_search(position).is_ok()
    }
}

pub fn find(rows: Vec<Vector>, columns: usize, budget: &mut Budget) -> Option<Vec<Vector>> {
    let mut rows = Vec::from_iter(rows.into_iter().map(|row| Row::new(row, columns)));
    let most = MOST_ROWS.max(rows.len());
    while let Some(column) = cheapest(&rows, columns) {
        budget.spend(
            4 * rows
                .iter()
                .map(|row| row.vector.entries().len() as u64)
                .sum::<u64>(),
        )?;
        let values = Vec::from_iter(rows.iter().map(|row| row.vector.at(column)));
        let with_sign =
            |sign| Vec::from_iter((0..rows.len()).filter(|&at| values[at].sign() == sign));
        let positive = with_sign(std::cmp::Ordering::Greater);
        let negative = with_sign(std::cmp::Ordering::Less);
        let mut sums = Vec::new();
        for (a, b) in positive
            .iter()
            .flat_map(|&a| negative.iter().map(move |&b| (a, b)))
        {
            if is_minimal(&rows, a, b, budget)? {
                let sum = rows[a]
                    .vector
                    .plus(&-&(&values[a] / &values[b]), &rows[b].vector)
                    .primitive();
                budget
                    .spend_on(&sum)
                    .filter(|()| sums.len() + rows.len() < 2 * most)?;
                sums.push(Row::new(sum, columns));
            }
        }
        let kept = rows
            .into_iter()
            .zip(values)
            .filter(|(_, value)| value.is_zero());
        rows = Some(Vec::from_iter(kept.map(|(row, _)| row).chain(sums)))
            .filter(|rows| rows.len() <= most)?;
    }
    let mut semiflows = Vec::from_iter(rows.iter().map(|row| row.vector.tail(columns)));
    semiflows.sort();
    Some(semiflows)
}

/// The column whose cancelling can add the fewest rows, unless all are zero.
fn cheapest(rows: &[Row], columns: usize) -> Option<usize> {
    let mut signs = BTreeMap::<usize, [i64; 2]>::new();
    for (at, value) in rows
        .iter()
        .flat_map(|row| row.vector.entries())
        .filter(|own| own.0 < columns)
    {
        signs.entry(*at).or_default()[usize::from(value.sign().is_gt())] += 1;
    }
    signs
        .into_iter()
        .min_by_key(|(_, [a, b])| a * b - a - b)
        .map(|(column, _)| column)
}

/// Whether no third row has all its places among those of two.
fn is_minimal(rows: &[Row], a: usize, b: usize, budget: &mut Budget) -> Option<bool> {
    let signature = rows[a].signature | rows[b].signature;
    let mut work = 0;
    let is_minimal = !rows.iter().enumerate().any(|(at, row)| {
        work += 1;
        row.signature & !signature == 0
            && at != a
            && at != b
            && row
                .support
                .iter()
                .inspect(|_| work += 4)
                .all(|own| rows[a].has(own) || rows[b].has(own))
    });
    budget.spend(work).map(|()| is_minimal)
}

//! The semiflows of minimal support, by Farkas's method (Martínez and Silva 1982): one transition
//! at a time is cancelled by adding rows in which it has opposite signs.
//!
//! The matrix is indexed by column and by place, so that cancelling a transition touches only the
//! rows that have it.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::meter::Meter;
use crate::net::Vector;
use crate::net::effort::MAX_ROWS;

/// Rows are numbered as they are made.
type RowId = usize;

/// A set of places with one of 64 bits for each, by which most tests for inclusion fail at once.
type Signature = u64;

struct Row {
    vector: Vector,
    /// The positions of its places, in order. It has at least one.
    support: Vec<usize>,
    signature: Signature,
}

impl Row {
    fn new(vector: Vector, columns: usize) -> Self {
        let positions = vector.entries().iter().map(|(position, _)| *position);
        let support = Vec::from_iter(positions.filter(|position| *position >= columns));
        let signature = support
            .iter()
            .fold(0, |bits, place| bits | 1 << (place % 64));
        Self {
            vector,
            support,
            signature,
        }
    }

    fn has(&self, place: &usize) -> bool {
        self.support.binary_search(place).is_ok()
    }
}

/// The rows in which a transition is not yet cancelled.
#[derive(Default)]
struct Column {
    positive: BTreeSet<RowId>,
    negative: BTreeSet<RowId>,
    /// Of those rows together.
    entries: usize,
    /// Under which it is in the queue.
    queued: Option<Rank>,
}

/// Columns are cancelled in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// The most rows that cancelling it can add.
    growth: i64,
    /// Short rows are added first. Otherwise one row would take in a chain place by place, and be
    /// copied each time. It is a logarithm, so that a long row seldom moves all its columns.
    length: u32,
    column: usize,
}

impl Column {
    /// `None` if it is cancelled.
    fn rank(&self, column: usize) -> Option<Rank> {
        let positive = self.positive.len() as i64;
        let negative = self.negative.len() as i64;
        Some(Rank {
            growth: positive * negative - positive - negative,
            length: self.entries.checked_ilog2()?,
            column,
        })
    }
}

#[derive(Default)]
struct Matrix {
    rows: FxHashMap<RowId, Row>,
    next_row: RowId,
    columns: Vec<Column>,
    uncancelled: BTreeSet<Rank>,
    /// The columns whose place in that queue may be out of date.
    changed: Vec<usize>,
    /// Each row, under the first place of its support.
    by_first_place: FxHashMap<usize, IndexMap<RowId, Signature, FxBuildHasher>>,
}

pub fn find(rows: Vec<Vector>, columns: usize, meter: &mut Meter<'_>) -> Option<Vec<Vector>> {
    let max_rows = MAX_ROWS.max(rows.len());
    let mut matrix = Matrix::default();
    matrix.columns.resize_with(columns, Column::default);
    for row in rows {
        matrix.insert(row);
    }
    while let Some(column) = matrix.next_column() {
        matrix.cancel(column, 2 * max_rows, meter)?;
        if matrix.rows.len() > max_rows {
            return None;
        }
    }
    let mut semiflows = Vec::from_iter(matrix.rows.values().map(|row| row.vector.tail(columns)));
    semiflows.sort();
    Some(semiflows)
}

impl Matrix {
    /// The one to cancel next, unless all are.
    fn next_column(&mut self) -> Option<usize> {
        for index in self.changed.drain(..) {
            let column = &mut self.columns[index];
            let rank = column.rank(index);
            if rank == column.queued {
                continue;
            }
            if let Some(old) = std::mem::replace(&mut column.queued, rank) {
                self.uncancelled.remove(&old);
            }
            if let Some(new) = rank {
                self.uncancelled.insert(new);
            }
        }
        self.uncancelled.first().map(|rank| rank.column)
    }

    /// Replaces the rows that have `column` by sums that do not, unless that takes `max_rows` at once.
    fn cancel(&mut self, column: usize, max_rows: usize, meter: &mut Meter<'_>) -> Option<()> {
        let Column {
            positive, negative, ..
        } = &self.columns[column];
        let mut sums = Vec::new();
        for &a in positive {
            for &b in negative {
                if !self.is_minimal(a, b, meter)? {
                    continue;
                }
                let [a, b] = [a, b].map(|id| &self.rows[&id].vector);
                let factor = -&(&a.get(column) / &b.get(column));
                let sum = a.plus(&factor, b).primitive();
                meter.spend_on(&sum)?;
                if sums.len() + self.rows.len() >= max_rows {
                    return None;
                }
                sums.push(sum);
            }
        }
        for id in Vec::from_iter(positive.union(negative).copied()) {
            self.remove(id);
        }
        for sum in sums {
            self.insert(sum);
        }
        Some(())
    }

    /// Whether no third row has all its places among those of two. Only then is the support of
    /// their sum minimal.
    fn is_minimal(&self, a: RowId, b: RowId, meter: &mut Meter<'_>) -> Option<bool> {
        let [first, second] = [a, b].map(|id| &self.rows[&id]);
        let joint_signature = first.signature | second.signature;
        let only_second = second.support.iter().filter(|place| !first.has(place));
        for place in first.support.iter().chain(only_second) {
            let candidates = self.by_first_place.get(place).into_iter().flatten();
            meter.spend(1)?;
            for (&id, signature) in candidates {
                meter.spend(1)?;
                if signature & !joint_signature != 0 || id == a || id == b {
                    continue;
                }
                let support = &self.rows[&id].support;
                let outside = support
                    .iter()
                    .position(|place| !first.has(place) && !second.has(place));
                meter.spend(4 * outside.unwrap_or(support.len()) as u64)?;
                if outside.is_none() {
                    return Some(false);
                }
            }
        }
        Some(true)
    }

    fn insert(&mut self, vector: Vector) {
        let row = Row::new(vector, self.columns.len());
        let id = self.next_row;
        self.next_row += 1;
        let length = row.vector.entries().len();
        self.update_columns(&row, |rows, entries| {
            rows.insert(id);
            *entries += length;
        });
        self.by_first_place
            .entry(row.support[0])
            .or_default()
            .insert(id, row.signature);
        self.rows.insert(id, row);
    }

    fn remove(&mut self, id: RowId) {
        let row = self
            .rows
            .remove(&id)
            .expect("columns list only rows of the matrix");
        let length = row.vector.entries().len();
        self.update_columns(&row, |rows, entries| {
            rows.remove(&id);
            *entries -= length;
        });
        self.by_first_place
            .entry(row.support[0])
            .or_default()
            .swap_remove(&id);
    }

    /// For each column of `row`, has `update` change the rows of the same sign and the count of entries.
    fn update_columns(&mut self, row: &Row, update: impl Fn(&mut BTreeSet<RowId>, &mut usize)) {
        for (index, value) in row.vector.entries() {
            let Some(column) = self.columns.get_mut(*index) else {
                break;
            };
            let rows = if value.sign().is_gt() {
                &mut column.positive
            } else {
                &mut column.negative
            };
            update(rows, &mut column.entries);
            self.changed.push(*index);
        }
    }
}

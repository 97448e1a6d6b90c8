//! Guesses how the constants of summands of one shape depend on an index.
//!
//! The constants of a summand are a row. In a series of rows, one column counts up or goes through
//! an enumeration. Each other column is constant, linear in that index, or the index moved round a
//! ring, as `(i + 1) mod 8` is.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use indexmap::IndexMap;
use tmcrl_process::Theory;
use tmcrl_term::logic::{Constants, Sort, Term, Var};

use crate::effort::{MAX_INDEX_COLUMNS, MAX_SERIES_PARTNERS};

/// Any two numbers lie on a line, so it takes this many to show that they follow an index.
pub const MIN_NUMERIC_SERIES: usize = 3;

pub struct Series {
    /// A tested parameter, or else a new variable.
    pub index: Var,
    /// The position of each summand, with its value of the index. Numbers increase by one.
    pub members: Vec<(usize, Term)>,
    /// Each column as a term over the index.
    pub columns: Vec<Term>,
}

/// The summands of one shape.
pub struct Family<'a> {
    pub theory: &'a Theory,
    /// The parameters whose values are the first columns.
    pub tested: &'a [Var],
    /// By the positions of the summands.
    pub rows: &'a IndexMap<usize, Vec<Term>>,
}

/// The rows that pass the same other tests, by their value in the column of the index.
struct Candidates<'a> {
    family: &'a Family<'a>,
    index: &'a Var,
    /// In the order of the values.
    unused: IndexMap<&'a Term, BTreeSet<usize>>,
}

impl Family<'_> {
    /// Those for the column that saves the most summands. Among equals, a tested parameter is the
    /// best index, and then the one over which the other columns are shortest.
    pub fn series(&self, index_name: &str) -> Vec<Series> {
        let first = &self.rows[0];
        let varies = |&column: &usize| self.rows.values().any(|row| row[column] != first[column]);
        let along = |column: usize| {
            let found = self.series_along(column, &self.index(column, index_name)?);
            let saving: usize = found.iter().map(|series| series.members.len() - 1).sum();
            let size: u32 = found
                .iter()
                .flat_map(|series| &series.columns)
                .map(Term::size)
                .sum();
            Some(((Reverse(saving), column >= self.tested.len(), size), found))
        };
        let columns = (0..first.len()).filter(varies).take(MAX_INDEX_COLUMNS);
        let best = columns.filter_map(along).min_by_key(|(rank, _)| *rank);
        best.map(|(_, found)| found).unwrap_or_default()
    }

    /// `None` if the language has no variable that goes through the values of this column.
    fn index(&self, column: usize, name: &str) -> Option<Var> {
        let has_numbers = !self.theory.spec.conventions.lacks_arithmetic;
        let sort = match self.rows[0][column].sort() {
            Sort::Int | Sort::Real if has_numbers => Sort::Nat,
            Sort::Int | Sort::Real => return None,
            sort => sort,
        };
        if let Some(parameter) = self.tested.get(column) {
            return Some(parameter.clone());
        }
        let name = match &sort {
            Sort::Finite(enumeration) => match enumeration.constants {
                Constants::Named(_) => enumeration.name.chars().next()?.to_lowercase().collect(),
                // It is written as a `Nat`, over which a sum would go further.
                Constants::Numbered { .. } => return None,
            },
            Sort::Bool => "b".to_owned(),
            _ => name.to_owned(),
        };
        Some(self.theory.variables().declare(name, sort))
    }

    fn series_along(&self, column: usize, index: &Var) -> Vec<Series> {
        let mut by_other_tests = IndexMap::<Vec<&Term>, IndexMap<&Term, BTreeSet<usize>>>::new();
        for (&position, row) in self.rows {
            let value = &row[column];
            let is_of_the_sort = index.sort().admits(value).is_true()
                && (value.is_integer() || !index.sort().is_numeric());
            if is_of_the_sort {
                let others = (0..self.tested.len()).filter(|&other| other != column);
                let tests = Vec::from_iter(others.map(|other| &row[other]));
                let by_value = by_other_tests.entry(tests).or_default();
                by_value.entry(value).or_default().insert(position);
            }
        }
        let mut found = Vec::new();
        for mut unused in by_other_tests.into_values() {
            unused.sort_by(|a, _, b, _| a.as_rational().cmp(&b.as_rational()).then(a.cmp(b)));
            let mut candidates = Candidates {
                family: self,
                index,
                unused,
            };
            found.extend(candidates.take_series());
        }
        found
    }
}

impl Candidates<'_> {
    fn take_series(&mut self) -> Vec<Series> {
        let shortest = if self.index.sort().is_numeric() {
            MIN_NUMERIC_SERIES
        } else {
            2
        };
        let mut found = Vec::new();
        for rank in 0..self.unused.len() {
            while let Some(first) = self.unused[rank].pop_first() {
                let longest = self
                    .partners(rank + 1)
                    .filter_map(|second| self.series_from(rank, [first, second]))
                    .reduce(|a, b| {
                        if b.members.len() > a.members.len() {
                            b
                        } else {
                            a
                        }
                    });
                let Some(series) = longest.filter(|each| each.members.len() >= shortest) else {
                    continue;
                };
                for (position, value) in &series.members {
                    self.unused[value].remove(position);
                }
                found.push(series);
            }
        }
        found
    }

    /// The rows that may go on a series with the value of this rank.
    fn partners(&self, rank: usize) -> impl Iterator<Item = usize> {
        let rows = self.unused.get_index(rank).map(|(_, rows)| rows);
        rows.into_iter()
            .flatten()
            .copied()
            .take(MAX_SERIES_PARTNERS)
    }

    fn value(&self, rank: usize) -> Option<&Term> {
        Some(self.unused.get_index(rank)?.0)
    }

    /// The value of this rank, unless it is a number that leaves a gap after the one before.
    fn following(&self, rank: usize) -> Option<&Term> {
        let value = self.value(rank)?;
        let is_next = !self.index.sort().is_numeric()
            || *value == self.value(rank - 1)?.plus(&Term::number(1));
        is_next.then_some(value)
    }

    /// The longest that starts with these two rows, of which the first has the value of `rank`.
    fn series_from(&self, rank: usize, start: [usize; 2]) -> Option<Series> {
        let rows = self.family.rows;
        let values = [self.value(rank)?, self.following(rank + 1)?];
        let pairs = rows[&start[0]].iter().zip(&rows[&start[1]]);
        let mut guesses = Vec::from_iter(pairs.map(|(a, b)| self.guesses(values[0], a, b)));
        let mut members = Vec::new();
        for (position, value) in start.into_iter().zip(values) {
            guesses = self.confirmed(&guesses, value, position)?;
            members.push((position, value.clone()));
        }
        for rank in rank + 2.. {
            let Some(value) = self.following(rank) else {
                break;
            };
            let mut partners = self.partners(rank);
            let fitting = |position| Some((position, self.confirmed(&guesses, value, position)?));
            let Some((position, fewer)) = partners.find_map(fitting) else {
                break;
            };
            guesses = fewer;
            members.push((position, value.clone()));
        }
        Some(Series {
            index: self.index.clone(),
            members,
            columns: guesses.into_iter().map(|mut left| left.remove(0)).collect(),
        })
    }

    /// Terms for a column that is `first` where the index is `start`, and then `second`. The
    /// plainest comes first.
    fn guesses(&self, start: &Term, first: &Term, second: &Term) -> Vec<Term> {
        let index = self.index.term();
        if first == second {
            return vec![first.clone()];
        }
        if !index.sort().is_numeric() || !first.sort().is_numeric() {
            let is_index = first.sort() == index.sort();
            let opposite = (is_index && index.sort() == Sort::Bool).then(|| index.not());
            return Vec::from_iter(is_index.then_some(index).into_iter().chain(opposite));
        }
        let linear = first.plus(&index.minus(start).times(&second.minus(first)));
        let mut guesses = vec![linear];
        if first.is_integer()
            && let (Some(low), Some(high)) = (self.value(0), self.value(self.unused.len() - 1))
        {
            let size = high.minus(low).plus(&Term::number(1));
            let shift = first.minus(start).minus(low).modulo(&size);
            guesses.push(index.plus(&shift).modulo(&size).plus(low));
        }
        guesses
    }

    /// The guesses that give the row at `position` where the index is `value`. `None` if some column
    /// is left without one.
    fn confirmed(
        &self,
        guesses: &[Vec<Term>],
        value: &Term,
        position: usize,
    ) -> Option<Vec<Vec<Term>>> {
        let at_index = self
            .family
            .theory
            .rewriter()
            .replacing(self.index, value.clone());
        let confirm = |(guesses, constant): (&Vec<Term>, &Term)| {
            let right = guesses
                .iter()
                .filter(|guess| at_index.apply(guess) == *constant);
            Some(Vec::from_iter(right.cloned())).filter(|right| !right.is_empty())
        };
        let row = &self.family.rows[&position];
        guesses.iter().zip(row).map(confirm).collect()
    }
}

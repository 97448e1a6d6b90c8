//! Sets of an enumeration's values, as runs, so that a complement stays small.

use std::ops::Range;

/// Disjoint, non-adjacent runs `(first, past the last)` in increasing order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ValueSet(Vec<(u32, u32)>);

impl ValueSet {
    pub fn single(value: u32) -> Self {
        Self(vec![(value, value + 1)])
    }

    pub fn runs(&self) -> impl Iterator<Item = Range<u32>> + '_ {
        self.0.iter().map(|&(start, end)| start..end)
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> + '_ {
        self.runs().flatten()
    }

    pub fn count(&self) -> u32 {
        self.0.iter().map(|(start, end)| end - start).sum()
    }

    pub fn contains(&self, value: u32) -> bool {
        self.runs().any(|run| run.contains(&value))
    }

    pub fn complement(&self, size: u32) -> Self {
        let starts = [0].into_iter().chain(self.0.iter().map(|run| run.1));
        let ends = self.0.iter().map(|run| run.0).chain([size]);
        Self(
            starts
                .zip(ends)
                .filter(|(start, end)| start < end)
                .collect(),
        )
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let overlaps = self
            .0
            .iter()
            .flat_map(|a| other.0.iter().map(|b| (a.0.max(b.0), a.1.min(b.1))));
        Self(overlaps.filter(|(start, end)| start < end).collect())
    }
}

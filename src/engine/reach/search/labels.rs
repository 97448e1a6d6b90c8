//! The labels of transitions. To the search a label is a few numbers that only its client can read.

use tmcrl_model::Value;

use super::codec::append_row;
use super::system::Writer;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LabelUse {
    Ignore,
    /// Transitions with the same source, action and target count as one.
    Count,
    /// The client is told of each successor that has a label.
    Record,
}

/// Labels, one after the other.
#[derive(Default)]
pub struct Labels {
    values: Vec<Value>,
    ends: Vec<usize>,
}

impl Labels {
    pub fn clear(&mut self) {
        self.values.clear();
        self.ends.clear();
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, index: usize) -> &[Value] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.values[start..self.ends[index]]
    }

    #[inline]
    pub fn push(&mut self, write: Writer<'_, Value>) {
        write(&mut self.values);
        self.ends.push(self.values.len());
    }
}

/// The successors of one source, among which those with the same target are sought.
#[derive(Default)]
pub struct ParallelSteps {
    /// For each successor, as many words that identify its target.
    targets: Vec<u64>,
    labels: Labels,
    /// A Bloom filter of the targets. Unless a bit is hit twice, all differ.
    seen: [u64; 16],
    may_repeat: bool,
    order: Vec<usize>,
}

impl ParallelSteps {
    #[inline(always)]
    pub fn add(&mut self, target: &[u64], hash: u64, write_label: Writer<'_, Value>) {
        append_row(&mut self.targets, target);
        self.labels.push(write_label);
        let word = &mut self.seen[(hash >> 28) as usize % 16];
        let bit = 1 << ((hash >> 22) % 64);
        self.may_repeat |= *word & bit != 0;
        *word |= bit;
    }

    /// Visits the labels of each group of several successors with one target, and forgets them all.
    #[inline]
    pub fn drain(&mut self, mut visit: impl FnMut(&mut dyn Iterator<Item = &[Value]>)) {
        if self.labels.len() == 0 {
            return;
        }
        if std::mem::take(&mut self.may_repeat) {
            let words = self.targets.len() / self.labels.len();
            let target = |index: &usize| &self.targets[index * words..][..words];
            self.order.clear();
            self.order.extend(0..self.labels.len());
            self.order.sort_unstable_by_key(target);
            for group in self.order.chunk_by(|a, b| target(a) == target(b)) {
                if group.len() > 1 {
                    visit(&mut group.iter().map(|&index| self.labels.get(index)));
                }
            }
        }
        self.targets.clear();
        self.labels.clear();
        self.seen = Default::default();
    }
}

/// How many of the actions are the same as an earlier one.
pub fn count_repeats(actions: impl Iterator<Item = usize>) -> usize {
    let mut actions = Vec::from_iter(actions);
    let count = actions.len();
    actions.sort_unstable();
    actions.dedup();
    count - actions.len()
}

//! The order in which nodes are expanded.
//!
//! It is the order in which they were found, which is breadth first. But while most work turns out
//! to be wasted, a node that covers an expanded one is hurried, so that its successors overtake the
//! smaller ones that are still spreading. The ranks approximate those of Herbreteau and Tran (2015).

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::store::Covering;

/// Nodes are hurried while those that were expanded in vain outnumber the others by more than this.
pub const PATIENCE: i64 = 128;
/// For so many hurried nodes one of the oldest has its turn, as ever larger zones need have no end.
const MOST_IN_A_ROW: usize = 64;

/// Nodes are numbered from zero as they are added.
pub struct Agenda<T> {
    patience: i64,
    /// The nodes that were covered after they were taken.
    wasted: usize,
    /// From the oldest that waits; `None` for one that was hurried and taken.
    queue: VecDeque<Option<T>>,
    /// The number of the first in the queue.
    oldest: usize,
    taken: usize,
    hurried: BinaryHeap<(u8, Reverse<usize>)>,
    in_a_row: usize,
}

impl<T> Agenda<T> {
    pub fn new(patience: i64) -> Self {
        let (queue, hurried) = Default::default();
        Self {
            patience,
            wasted: 0,
            queue,
            oldest: 0,
            taken: 0,
            hurried,
            in_a_row: 0,
        }
    }

    pub fn taken(&self) -> usize {
        self.taken
    }

    pub fn added(&self) -> usize {
        self.oldest + self.queue.len()
    }

    pub fn bytes(&self) -> usize {
        self.queue.len() * size_of::<Option<T>>()
    }

    #[inline]
    pub fn add(&mut self, node: T, Covering { wasted, rank, .. }: Covering) {
        self.wasted += wasted as usize;
        if rank > 0 && 2 * self.wasted as i64 - self.taken as i64 > self.patience {
            self.hurried.push((rank, Reverse(self.added())));
        }
        self.queue.push_back(Some(node));
    }

    /// Hands over up to `most` nodes that have the same claim to be next, and one unless none waits.
    pub fn take(&mut self, most: usize, mut receive: impl FnMut(T)) {
        let before = self.taken;
        let mut first_rank = None;
        while self.in_a_row < MOST_IN_A_ROW
            && self.taken - before < most
            && let Some(&(rank, Reverse(number))) = self.hurried.peek()
            && first_rank.is_none_or(|first| first == rank)
        {
            self.hurried.pop();
            if let Some(node) = number
                .checked_sub(self.oldest)
                .and_then(|at| self.queue[at].take())
            {
                (first_rank, self.taken) = (Some(rank), self.taken + 1);
                receive(node);
            }
        }
        if first_rank.is_some() {
            self.in_a_row += self.taken - before;
            return;
        }
        let due = std::mem::take(&mut self.in_a_row) / MOST_IN_A_ROW;
        let most = if self.hurried.is_empty() {
            most
        } else {
            due.clamp(1, most.max(1))
        };
        while self.taken - before < most
            && let Some(waiting) = self.queue.pop_front()
        {
            self.oldest += 1;
            if let Some(node) = waiting {
                self.taken += 1;
                receive(node);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn take(agenda: &mut Agenda<u32>, most: usize) -> Vec<u32> {
        let mut taken = Vec::new();
        agenda.take(most, |node| taken.push(node));
        taken
    }

    #[test]
    fn an_endless_line_of_hurried_nodes_starves_no_other() {
        let mut agenda = Agenda::new(i64::MIN);
        agenda.add(0, Covering::default());
        let mut order = (1..1000).map(|new| {
            agenda.add(
                new,
                Covering {
                    covered: 1,
                    wasted: 1,
                    rank: 1,
                },
            );
            take(&mut agenda, 1)
        });
        assert_eq!(order.next(), Some(vec![1]));
        assert!(order.any(|taken| taken == [0]));
    }

    #[test]
    fn a_batch_has_nodes_of_one_rank() {
        let mut agenda = Agenda::new(i64::MIN);
        for (node, rank) in (0..).zip([0, 1, 2, 0, 2, 0, 0]) {
            agenda.add(
                node,
                Covering {
                    rank,
                    ..Covering::default()
                },
            );
        }
        assert_eq!(
            [(); 5].map(|()| take(&mut agenda, 3)),
            [&[2, 4][..], &[1], &[0, 3, 5], &[6], &[]]
        );
    }
}

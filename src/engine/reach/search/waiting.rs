//! The waiting list: the order in which nodes are expanded.
//!
//! It is the order in which they were found, which is breadth first. But while most work turns out
//! to be wasted, a node that covers an expanded one is hurried, so that its successors overtake the
//! smaller ones that are still spreading. The ranks approximate those of Herbreteau and Tran (2015).

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::effort::MAX_HURRIED_IN_A_ROW;
use crate::reach::store::Covering;

/// The greatest is taken first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Hurried {
    rank: u8,
    number: Reverse<usize>,
}

/// Nodes are numbered from zero as they are added.
pub struct WaitingList<T> {
    /// Nodes are hurried while those that were expanded in vain outnumber the others by more.
    patience: i64,
    /// The nodes that were covered after they were taken.
    wasted: usize,
    /// From the oldest that waits; `None` for one that was hurried and taken.
    queue: VecDeque<Option<T>>,
    /// The number of the first in the queue.
    oldest: usize,
    taken: usize,
    hurried: BinaryHeap<Hurried>,
    hurried_in_a_row: usize,
}

impl<T> WaitingList<T> {
    pub fn new(patience: i64) -> Self {
        Self {
            patience,
            wasted: 0,
            queue: VecDeque::new(),
            oldest: 0,
            taken: 0,
            hurried: BinaryHeap::new(),
            hurried_in_a_row: 0,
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
            let number = Reverse(self.added());
            self.hurried.push(Hurried { rank, number });
        }
        self.queue.push_back(Some(node));
    }

    /// Hands over up to `limit` nodes that have the same claim to be next, and one unless none waits.
    pub fn take(&mut self, limit: usize, mut receive: impl FnMut(T)) {
        if self.take_hurried(limit, &mut receive) {
            return;
        }
        let due = std::mem::take(&mut self.hurried_in_a_row) / MAX_HURRIED_IN_A_ROW;
        let limit = if self.hurried.is_empty() {
            limit
        } else {
            due.clamp(1, limit.max(1))
        };
        let end = self.taken + limit;
        while self.taken < end
            && let Some(waiting) = self.queue.pop_front()
        {
            self.oldest += 1;
            if let Some(node) = waiting {
                self.taken += 1;
                receive(node);
            }
        }
    }

    /// Takes nodes of the highest rank, and says whether there were any.
    fn take_hurried(&mut self, limit: usize, receive: &mut impl FnMut(T)) -> bool {
        let mut count = 0;
        let mut first_rank = None;
        while self.hurried_in_a_row < MAX_HURRIED_IN_A_ROW
            && count < limit
            && let Some(&Hurried { rank, number }) = self.hurried.peek()
            && first_rank.is_none_or(|first| first == rank)
        {
            self.hurried.pop();
            // It may have had its turn as one of the oldest.
            if let Some(position) = number.0.checked_sub(self.oldest)
                && let Some(node) = self.queue[position].take()
            {
                first_rank = Some(rank);
                count += 1;
                receive(node);
            }
        }
        self.taken += count;
        self.hurried_in_a_row += count;
        count > 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn take(list: &mut WaitingList<u32>, limit: usize) -> Vec<u32> {
        let mut taken = Vec::new();
        list.take(limit, |node| taken.push(node));
        taken
    }

    #[test]
    fn an_endless_line_of_hurried_nodes_starves_no_other() {
        let mut list = WaitingList::new(i64::MIN);
        list.add(0, Covering::default());
        let covering = Covering {
            covered: 1,
            wasted: 1,
            rank: 1,
        };
        let mut order = (1..1000).map(|new| {
            list.add(new, covering);
            take(&mut list, 1)
        });
        assert_eq!(order.next(), Some(vec![1]));
        assert!(order.any(|taken| taken == [0]));
    }

    #[test]
    fn a_batch_has_nodes_of_one_rank() {
        let mut list = WaitingList::new(i64::MIN);
        for (node, rank) in (0..).zip([0, 1, 2, 0, 2, 0, 0]) {
            let covering = Covering {
                rank,
                ..Covering::default()
            };
            list.add(node, covering);
        }
        assert_eq!(
            [(); 5].map(|()| take(&mut list, 3)),
            [&[2, 4][..], &[1], &[0, 3, 5], &[6], &[]]
        );
    }
}

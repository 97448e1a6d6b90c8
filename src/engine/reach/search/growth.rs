//! The counters that keep growing, in a search that is cut short or seems to have no end.
//!
//! A counter is taken to grow if it reached a new height late in the search, on a path that
//! passes two states of which the later has more in it and no less in any other (Karp and Miller
//! 1969). That proves nothing where guards test for less, or time matters, so it decides no verdict.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use tmcrl_base::{Exhaustion, TableIndex};
use tmcrl_model::{Fault, SlotId, Value};

use super::effort::{
    EARLY_FRACTION, GROWING_BYTES, GROWING_STATES, GROWTH_SLOT_READS, MAX_PATH_BYTES,
};
use super::paths;
use super::visited::Visited;
use crate::reach::Stop;
use crate::reach::store::{Address, Layout, SetStore};

/// A slot that counts something, such as the tokens in a place.
pub struct Counter {
    pub slot: SlotId,
    pub name: String,
}

/// The number of states at which to look for growth first.
pub fn first_check(slot_count: usize, set_bytes: usize) -> usize {
    let state_bytes = slot_count * size_of::<Value>() + set_bytes;
    GROWING_STATES.min(GROWING_BYTES / state_bytes.max(1))
}

/// Whether growth may be the cause of it.
pub fn may_explain(stop: &Stop) -> bool {
    matches!(
        stop,
        Stop::Exhausted(Exhaustion::States(_) | Exhaustion::Time | Exhaustion::Bytes(_))
            | Stop::Fault(Fault::Overflow | Fault::LargeTerm)
    )
}

/// A counter that is higher in a source than in any of an earlier round.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct NewHeight {
    /// Of the source in its round.
    pub position: u32,
    /// Among the counters.
    counter: usize,
    height: Value,
}

/// The first node with the most that a counter has had.
#[derive(Clone, Copy)]
struct Peak {
    node: Address,
    expanded_before: usize,
}

/// Each vector has an element for each counter.
pub struct Peaks {
    slots: Vec<SlotId>,
    heights: Vec<Value>,
    /// `None` while the counter has been zero.
    peaks: Vec<Option<Peak>>,
}

impl Peaks {
    pub fn new(counters: &[Counter]) -> Self {
        Self {
            slots: counters.iter().map(|counter| counter.slot).collect(),
            heights: vec![0; counters.len()],
            peaks: vec![None; counters.len()],
        }
    }

    /// Adds to `into` the counters that are above their peaks in the source at `position`.
    #[inline]
    pub fn find_new_heights(&self, slots: &[Value], position: u32, into: &mut Vec<NewHeight>) {
        for (counter, (slot, &peak)) in self.slots.iter().zip(&self.heights).enumerate() {
            let height = slots[slot.index()];
            if height > peak {
                into.push(NewHeight {
                    position,
                    counter,
                    height,
                });
            }
        }
    }

    /// The heights must come in the order in which their nodes were expanded.
    pub fn raise(&mut self, new: NewHeight, node: Address, expanded_before: usize) {
        if new.height > self.heights[new.counter] {
            self.heights[new.counter] = new.height;
            self.peaks[new.counter] = Some(Peak {
                node,
                expanded_before,
            });
        }
    }

    /// The names of the counters that grow, in a search that has `stored` nodes.
    pub fn growing<Sets: SetStore>(
        &self,
        counters: &[Counter],
        stored: usize,
        visited: &Visited<Sets>,
    ) -> Result<Vec<String>, Stop> {
        let layout = &visited.codec.layout;
        let max_rows = (MAX_PATH_BYTES / (layout.words() * size_of::<u64>())).max(2);
        let mut test = PumpingTest {
            layout,
            compared: self.slots.clone(),
            reads_left: stored + GROWTH_SLOT_READS / layout.slot_count().max(1),
        };
        let mut open = self.late_peaks(stored);
        let mut grown = Vec::new();
        loop {
            let mut still_open = Vec::new();
            for &(counter, peak) in &open {
                if test.reads_left == 0 {
                    break;
                }
                let path = paths::rows_back_from(visited, peak.node, max_rows)?;
                if test.is_pumped(&path, self.slots[counter]) {
                    grown.push(self.slots[counter]);
                } else {
                    still_open.push((counter, peak));
                }
            }
            if still_open.len() == open.len() {
                break;
            }
            open = still_open;
            // One that is known to grow can feed another, so it is left out of further comparisons.
            grown.sort_unstable();
            test.compared
                .retain(|slot| grown.binary_search(slot).is_err());
        }
        let mut counters = Vec::from_iter(counters);
        counters.retain(|counter| grown.binary_search(&counter.slot).is_ok());
        counters.sort_by_key(|counter| counter.slot);
        Ok(counters
            .iter()
            .map(|counter| counter.name.clone())
            .collect())
    }

    /// With the positions of their counters, the highest first.
    fn late_peaks(&self, stored: usize) -> Vec<(usize, Peak)> {
        let mut late = Vec::new();
        for (counter, peak) in self.peaks.iter().enumerate() {
            if let Some(peak) = peak
                && peak.expanded_before > stored / EARLY_FRACTION
            {
                late.push((counter, *peak));
            }
        }
        late.sort_by_key(|&(counter, _)| Reverse(self.heights[counter]));
        late
    }
}

struct PumpingTest<'a> {
    layout: &'a Layout,
    /// The counters in which a later state must have no less.
    compared: Vec<SlotId>,
    /// The states that may yet be unpacked.
    reads_left: usize,
}

impl PumpingTest<'_> {
    /// Whether a state on `path`, which has the latest first, covers an earlier one and has more
    /// in `counter`.
    fn is_pumped(&mut self, path: &[u64], counter: SlotId) -> bool {
        let words = self.layout.words();
        let mut later = Vec::new();
        let mut earlier = Vec::new();
        // The last steps to a peak may be ones that cannot be repeated, so earlier states are tried
        // too.
        let mut start = 0;
        while start * words < path.len() {
            self.layout.unpack(&path[start * words..], &mut later);
            for row in path.chunks(words).skip(start + 1) {
                if self.reads_left == 0 {
                    return false;
                }
                self.reads_left -= 1;
                self.layout.unpack(row, &mut earlier);
                let has_no_less = |slot: &SlotId| later[slot.index()] >= earlier[slot.index()];
                if later[counter.index()] > earlier[counter.index()]
                    && self.compared.iter().all(has_no_less)
                {
                    return true;
                }
            }
            start = 2 * start + 1;
        }
        false
    }
}

//! When a search for a region gives up, if the user has set no limit. One that decides a few more
//! values in every round is closing in on a boundary, listing a region that repeats, or counting.

use crate::reach::GaveUp;

/// It is given up after so many such rounds in a row without a new discrete state, once it has done
/// this much work or the region has this many pieces.
const CIRCLING_ROUNDS: u32 = 3;
const CIRCLING_WORK: u64 = 400_000;
const CIRCLING_PIECES: usize = 32;
/// Or after so many of any kind, in which the states have grown a thousandfold.
const CREEPING_ROUNDS: u32 = 10;
/// Polyhedra grow with their dimensions. With more parameters than a few, the search may do this much
/// work, divided by the square of their number.
const FEW_PARAMETERS: usize = 4;
const SHARED_WORK: u64 = 400_000_000;

/// Counts the latest rounds that have each decided some values and left others.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    creeping: u32,
    /// The latest of those that found no discrete state.
    circling: u32,
}

impl Progress {
    pub fn after_round(self, is_circling: bool) -> Self {
        Self {
            creeping: self.creeping + 1,
            circling: if is_circling { self.circling + 1 } else { 0 },
        }
    }

    pub fn cause_to_give_up(self, work: u64, pieces: usize, parameters: usize) -> Option<GaveUp> {
        if self.is_endless(work, pieces) {
            Some(GaveUp::CreepingRegion)
        } else if parameters > FEW_PARAMETERS && work > SHARED_WORK / (parameters as u64).pow(2) {
            Some(GaveUp::ManyParameters)
        } else {
            None
        }
    }

    fn is_endless(self, work: u64, pieces: usize) -> bool {
        self.creeping >= CREEPING_ROUNDS
            || self.circling >= CIRCLING_ROUNDS
                && (work > CIRCLING_WORK || pieces > CIRCLING_PIECES)
    }
}

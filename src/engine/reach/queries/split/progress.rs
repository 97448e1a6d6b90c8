//! When a search for a region gives up, if the user has set no limit. One that decides a few more
//! values in every round is closing in on a boundary, listing a region that repeats, or counting.

use crate::reach::GaveUp;
use crate::reach::queries::effort::{
    CIRCLING_PIECES, CIRCLING_ROUNDS, CIRCLING_WORK, CREEPING_ROUNDS, FEW_PARAMETERS, SHARED_WORK,
};

/// Counts the latest rounds that have each decided some values and left others.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    /// All of them.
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

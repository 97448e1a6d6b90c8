//! How much a run may spend. Every loop that can run long polls the budget, and returns when it is
//! exhausted, so no work has to be stopped from outside.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

/// The limits of one run. The default has none, and clones are cancelled together.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    /// For one search. Every state that was stored counts, also if a later one subsumes it.
    pub states: Option<u64>,
    /// For what one search stores.
    pub bytes: Option<u64>,
    pub deadline: Option<Instant>,
    /// The caller's flag, which a signal handler can set.
    pub interrupt: Option<Arc<AtomicBool>>,
    pub cancellation: Arc<OnceLock<Exhaustion>>,
}

/// The limit that a run has reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhaustion {
    States(u64),
    Bytes(u64),
    Time,
    Interrupt,
    /// The process is about to run out of memory, whatever has taken it.
    MachineMemory,
}

impl Budget {
    /// Makes every later poll fail, on all threads. The first cause is the one that is reported.
    pub fn cancel(&self, cause: Exhaustion) {
        self.cancellation.get_or_init(|| cause);
    }

    /// Whether work may go on. It reads the clock, so a tight loop polls only now and then.
    ///
    /// Once it has failed it always fails. So a caller that polls after a procedure has returned
    /// knows whether that procedure may have given up early.
    pub fn poll(&self) -> Result<(), Exhaustion> {
        if let Some(&cause) = self.cancellation.get() {
            return Err(cause);
        }
        let is_set = |flag: &Arc<AtomicBool>| flag.load(Ordering::Relaxed);
        if self.interrupt.as_ref().is_some_and(is_set) {
            self.cancel(Exhaustion::Interrupt);
            return self.poll();
        }
        // This cancels no clone, which may have been given a later deadline.
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Exhaustion::Time),
            _ => Ok(()),
        }
    }

    /// Whether a search that has stored this much may go on.
    pub fn admit(&self, states: u64, bytes: u64) -> Result<(), Exhaustion> {
        self.poll()?;
        match (self.states, self.bytes) {
            (Some(limit), _) if states > limit => Err(Exhaustion::States(limit)),
            (_, Some(limit)) if bytes > limit => Err(Exhaustion::Bytes(limit)),
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cancellation_reaches_every_clone_with_its_first_cause() {
        let budget = Budget::default();
        let clone = budget.clone();
        assert_eq!(clone.poll(), Ok(()));
        budget.cancel(Exhaustion::MachineMemory);
        budget.cancel(Exhaustion::Time);
        assert_eq!(clone.poll(), Err(Exhaustion::MachineMemory));
    }

    #[test]
    fn an_interrupt_that_was_seen_cannot_be_taken_back() {
        let flag = Arc::new(AtomicBool::new(true));
        let budget = Budget {
            interrupt: Some(flag.clone()),
            ..Budget::default()
        };
        assert_eq!(budget.poll(), Err(Exhaustion::Interrupt));
        flag.store(false, Ordering::Relaxed);
        assert_eq!(budget.poll(), Err(Exhaustion::Interrupt));
    }

    #[test]
    fn a_search_that_is_too_large_leaves_the_budget_for_the_next() {
        let budget = Budget {
            states: Some(10),
            bytes: Some(100),
            ..Budget::default()
        };
        assert_eq!(budget.admit(11, 0), Err(Exhaustion::States(10)));
        assert_eq!(budget.admit(0, 101), Err(Exhaustion::Bytes(100)));
        assert_eq!(budget.admit(10, 100), Ok(()));
    }
}

//! The count of the work that goes into invariants.

use tmcrl_base::Budget;

use crate::net::Vector;
use crate::net::effort::STEPS_PER_ENTRY;

/// The steps between two polls of the budget, which read the clock.
const STEPS_PER_POLL: u64 = 1 << 16;

/// Work is counted in steps, so that the result does not depend on the machine.
pub struct Meter<'a> {
    spent: u64,
    limit: u64,
    next_poll: u64,
    budget: &'a Budget,
}

impl<'a> Meter<'a> {
    pub fn new(limit: u64, budget: &'a Budget) -> Self {
        Self {
            spent: 0,
            limit,
            next_poll: 0,
            budget,
        }
    }

    /// `None` if the steps are used up, or the budget is.
    pub fn spend(&mut self, steps: u64) -> Option<()> {
        self.spent = self.spent.saturating_add(steps);
        if self.spent >= self.next_poll {
            self.budget.poll().ok()?;
            self.next_poll = self.spent.saturating_add(STEPS_PER_POLL);
        }
        (self.spent <= self.limit).then_some(())
    }

    /// Counts the arithmetic that made `vector`.
    pub fn spend_on(&mut self, vector: &Vector) -> Option<()> {
        self.spend(STEPS_PER_ENTRY * (1 + vector.size()))
    }
}

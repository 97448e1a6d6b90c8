//! The size of a linear process.

use tmcrl_base::source::counted;

use super::LinearProcess;

/// The summands of a linear process, by kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counts {
    pub actions: usize,
    pub deadlocks: usize,
}

impl Counts {
    pub fn of(process: &LinearProcess) -> Self {
        Self {
            actions: process.actions().count(),
            deadlocks: process.deadlocks().count()
                + usize::from(!process.header.operands.is_empty()),
        }
    }
}

impl std::fmt::Display for Counts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{}, {}",
            counted(self.actions as u64, "action"),
            counted(self.deadlocks as u64, "time deadlock")
        )
    }
}

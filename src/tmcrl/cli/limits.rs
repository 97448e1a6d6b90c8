//! Limits, and the line of progress.

use std::io::{IsTerminal, Write};
use std::num::NonZeroUsize;

use tmcrl::{Figures, Progress};

use super::arguments::Limits;
use super::signals::catch_interrupt;

impl Limits {
    /// Runs `work` with these limits, and leaves no progress on the terminal.
    pub fn apply<T>(&self, work: impl FnOnce(tmcrl::Limits) -> T) -> T {
        let mut limits = tmcrl::Limits::of_machine();
        limits.states = self.max_states;
        limits.time = self.time_limit;
        limits.threads = self
            .threads
            .and_then(|threads| NonZeroUsize::new(threads as usize))
            .or(limits.threads);
        limits.memory = self.memory_limit.or(limits.memory);
        limits.interrupt = Some(catch_interrupt());
        let is_shown = std::io::stderr().is_terminal();
        limits.progress =
            is_shown.then(|| Progress::new(|figures| redraw(&progress_line(figures))));
        let result = work(limits);
        if is_shown {
            redraw("");
        }
        result
    }
}

fn progress_line(
    Figures {
        states,
        waiting,
        bytes,
        ..
    }: Figures,
) -> String {
    format!(
        "searching: {states} states, {waiting} waiting, {} MiB",
        bytes >> 20
    )
}

/// Spaces wipe the last line, which works on terminals without escape codes too.
fn redraw(line: &str) {
    _ = write!(std::io::stderr(), "\r{line:72}\r");
}

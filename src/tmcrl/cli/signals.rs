//! Signals that end a command as a limit does, so that it still gives its result.
//!
//! Where a handler cannot be installed, its signal ends the process as usual.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// As a shell reports death by SIGINT.
const INTERRUPTED: i32 = 130;

static IS_INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// The first Ctrl-C sets the flag, and the second ends the process.
pub fn catch_interrupt() -> Arc<AtomicBool> {
    // Actions run in the order of registration, so the first sees the flag before the second sets it.
    _ = flag::register_conditional_shutdown(SIGINT, INTERRUPTED, IS_INTERRUPTED.clone());
    _ = flag::register(SIGINT, IS_INTERRUPTED.clone());
    IS_INTERRUPTED.clone()
}

/// Makes SIGTERM and SIGHUP set the flag of [`catch_interrupt`]. A second one does no more than the
/// first, since `timeout` and a closing terminal each send theirs twice.
pub fn catch_termination() {
    _ = flag::register(SIGTERM, IS_INTERRUPTED.clone());
    #[cfg(unix)]
    if !is_ignored(signal_hook::consts::SIGHUP) {
        _ = flag::register(signal_hook::consts::SIGHUP, IS_INTERRUPTED.clone());
    }
}

/// A handler would undo `nohup`. Asking `sigaction` takes unsafe code, so this is only known on Linux.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask & (1 << (signal - 1)) != 0)
}

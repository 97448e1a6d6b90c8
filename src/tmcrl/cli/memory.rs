//! Ends the process with a message when work that has no limits of its own would exhaust the memory.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, Builder};
use std::time::Duration;

use super::arguments::Common;
use super::{Failure, explain};

const POLL_INTERVAL: Duration = Duration::from_millis(50);
const STACK_BYTES: usize = 128 << 10;

/// `work` must write no file and nothing to standard output, since it may be cut off anywhere.
pub fn watched<T>(common: &Common, work: impl FnOnce() -> T) -> T {
    let (running, ended) = mpsc::channel::<()>();
    let watch = move || {
        while ended.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
            if tmcrl::Limits::is_machine_full() {
                std::process::exit(explain(&Failure::OutOfMemory, common.json) as i32);
            }
        }
    };
    thread::scope(|scope| {
        let _running = running;
        // Where no thread can be had, the work is still worth trying.
        _ = Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, watch);
        work()
    })
}

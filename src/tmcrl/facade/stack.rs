//! Threads with stacks that are deep enough for the most deeply nested input.

use std::thread::Builder;

/// The bytes of stacks to try in turn. The first is deep enough for any input within the limits. Where
/// the address space is too small for that, a smaller one still serves all but the deepest terms.
pub fn deep_stacks() -> impl Iterator<Item = usize> {
    (0..6).map(|shift| tmcrl_base::source::limits::STACK_BYTES >> shift)
}

pub fn deep_threads() -> impl Iterator<Item = Builder> {
    deep_stacks().map(|bytes| Builder::new().stack_size(bytes))
}

/// Where no thread can be had, `work` runs on this one.
pub fn on_deep_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    std::thread::scope(|scope| {
        match deep_threads().find_map(|thread| thread.spawn_scoped(scope, &work).ok()) {
            Some(thread) => thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => work(),
        }
    })
}

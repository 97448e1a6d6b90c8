//! The threads of a sweep.

use std::cell::OnceCell;
use std::sync::Mutex;

use rayon_core::{ThreadPool, ThreadPoolBuilder};

/// Enough for the deepest expression that a model can have.
const STACK_BYTES: usize = 32 << 20;

pub struct Crew {
    pub threads: usize,
    /// Started on first use. Without them, the calling thread does all the work.
    helpers: OnceCell<Option<ThreadPool>>,
}

impl Crew {
    pub fn new(threads: usize) -> Self {
        Self {
            threads: threads.max(1),
            helpers: OnceCell::new(),
        }
    }

    /// Does `work` on each item, with its position and some scratch. The calling thread takes part,
    /// with `scratch`, and is helped if that `is_worthwhile`.
    pub fn share<T: Send, S: Default>(
        &self,
        is_worthwhile: bool,
        (items, scratch): (&mut [T], &mut S),
        work: impl Fn(usize, &mut T, &mut S) + Sync,
    ) {
        let start = || {
            ThreadPoolBuilder::new()
                .num_threads(self.threads - 1)
                .stack_size(STACK_BYTES)
                .build()
                .ok()
        };
        let helpers =
            (is_worthwhile && self.threads > 1).then(|| self.helpers.get_or_init(start).as_ref());
        let Some(helpers) = helpers.flatten() else {
            return items
                .iter_mut()
                .enumerate()
                .for_each(|(at, item)| work(at, item, scratch));
        };
        let items = Mutex::new(items.iter_mut().enumerate());
        let drain = |scratch: &mut S| {
            while let Some((at, item)) = items.lock().ok().and_then(|mut items| items.next()) {
                work(at, item, scratch);
            }
        };
        helpers.in_place_scope(|scope| {
            // Scratch that a thread allocates itself shares no cache line with another's.
            (1..self.threads).for_each(|_| scope.spawn(|_| drain(&mut S::default())));
            drain(scratch);
        });
    }
}

//! The threads of a search.

use std::cell::OnceCell;
use std::sync::Mutex;

use rayon_core::{ThreadPool, ThreadPoolBuilder};

/// Enough for the deepest expression that a model can have.
const STACK_BYTES: usize = 32 << 20;

pub struct Workers {
    /// The calling thread included.
    pub threads: usize,
    /// Started on first use. If that fails, the calling thread does all the work.
    pool: OnceCell<Option<ThreadPool>>,
}

impl Workers {
    pub fn new(threads: usize) -> Self {
        Self {
            threads,
            pool: OnceCell::new(),
        }
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let builder = ThreadPoolBuilder::new().num_threads(self.threads - 1);
            builder.stack_size(STACK_BYTES).build().ok()
        };
        self.pool.get_or_init(start).as_ref()
    }

    /// Does `work` on each task. The calling thread takes part, with `scratch`, and is helped by
    /// the others if the work `is_shared`.
    pub fn for_each<Task, Scratch: Default>(
        &self,
        is_shared: bool,
        tasks: impl Iterator<Item = Task> + Send,
        scratch: &mut Scratch,
        work: impl Fn(Task, &mut Scratch) + Sync,
    ) {
        let pool = if is_shared && self.threads > 1 {
            self.pool()
        } else {
            None
        };
        let Some(pool) = pool else {
            return tasks.for_each(|task| work(task, scratch));
        };
        let tasks = Mutex::new(tasks);
        let next_task = || tasks.lock().ok()?.next();
        let drain = |scratch: &mut Scratch| {
            while let Some(task) = next_task() {
                work(task, scratch);
            }
        };
        pool.in_place_scope(|scope| {
            for _ in 1..self.threads {
                // Scratch that a thread allocates itself shares no cache line with another's.
                scope.spawn(|_| drain(&mut Scratch::default()));
            }
            drain(scratch);
        });
    }
}

//! The limits of a call, and the thread that watches the machine while the call works within them.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use tmcrl_base::source::{Diagnostic, Severity};
use tmcrl_base::{Budget, Exhaustion};
use tmcrl_engine::reach::{self, Cluster};
use tmcrl_report::search::exhaustion_reason;

use super::memory::Memory;
use super::stack::deep_threads;

const WATCH_INTERVAL: Duration = Duration::from_millis(50);
/// The time that a search on several hosts gets to end in step with the others, and so to report
/// exactly how far it came.
const HOSTS_GRACE: Duration = Duration::from_secs(1);

/// When to give up. Start from the default, which has no limit, and set fields.
///
/// All work polls these limits and ends by itself, so nothing is left running when a call returns.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Limits {
    /// The symbolic states that one search may store.
    pub states: Option<u64>,
    /// For the whole call.
    pub time: Option<Duration>,
    /// The bytes that one search may store, in each process.
    pub memory: Option<u64>,
    /// Setting this flag ends the call as a limit does.
    pub interrupt: Option<Arc<AtomicBool>>,
    /// Told of a long search a few times a second.
    pub progress: Option<Progress>,
    /// The most that a search may use; by default, one for each core. No result depends on it.
    pub threads: Option<NonZeroUsize>,
    pub(super) watches_machine: bool,
}

/// A function that follows a search.
#[derive(Clone)]
pub struct Progress(Arc<dyn Fn(Figures) + Send + Sync>);

/// The size of a search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Figures {
    /// Symbolic states, each a discrete state with a set of clock values.
    pub states: u64,
    /// Between symbolic states.
    pub transitions: u64,
    /// The distinct states, clocks aside.
    pub discrete_states: u64,
    /// The states that are not yet expanded.
    pub waiting: u64,
    /// What the search stores.
    pub bytes: u64,
}

impl Limits {
    /// The limits of the command. A search may store half of the memory that is free, and a call
    /// ends as at a limit when the process is about to run out, whatever has taken the memory.
    pub fn of_machine() -> Self {
        let memory = Memory::now();
        let threads = memory.max_threads().map(|limit| limit.min(cores()));
        Self {
            memory: Some(memory.share_of_a_search()),
            threads,
            watches_machine: true,
            ..Self::default()
        }
    }

    /// Whether the process is about to run out of memory. A program can ask this while it waits for a
    /// call that takes no limits, such as reading or linearising. Outside Linux it is never true.
    pub fn is_machine_full() -> bool {
        Memory::now().is_running_out()
    }
}

impl Progress {
    /// `follow` is called on the thread that searches.
    pub fn new(follow: impl Fn(Figures) + Send + Sync + 'static) -> Self {
        Self(Arc::new(follow))
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}

impl Figures {
    pub(super) fn new(figures: &reach::Figures) -> Self {
        let reach::Figures {
            states,
            transitions,
            discrete_states,
            waiting,
            bytes,
            ..
        } = *figures;
        Self {
            states,
            transitions,
            discrete_states,
            waiting,
            bytes,
        }
    }
}

fn cores() -> NonZeroUsize {
    std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN)
}

/// The limits of a call that has begun.
pub(super) struct Call {
    limits: reach::Limits,
    watches_machine: bool,
}

/// Work that a limit has left without an answer. That is no fault of the input.
pub(super) struct Unanswered {
    pub reason: String,
}

impl Unanswered {
    /// Gives the `errors` back unless a limit has caused them. Work whose budget is exhausted gives up
    /// wherever it stands, so then its errors say nothing about the input.
    pub fn of(errors: Vec<Diagnostic>, budget: &Budget) -> Result<Self, Vec<Diagnostic>> {
        if let Err(limit) = budget.poll() {
            return Ok(limit.into());
        }
        if errors.iter().any(|error| error.severity != Severity::Limit) {
            return Err(errors);
        }
        let reason = Vec::from_iter(errors.iter().map(Diagnostic::sentence)).join("; ");
        Ok(Self { reason })
    }
}

impl From<Exhaustion> for Unanswered {
    fn from(limit: Exhaustion) -> Self {
        Self {
            reason: exhaustion_reason(limit),
        }
    }
}

impl Call {
    pub fn start(limits: &Limits) -> Self {
        let budget = Budget {
            states: limits.states,
            bytes: limits.memory,
            deadline: limits
                .time
                .and_then(|time| Instant::now().checked_add(time)),
            interrupt: limits.interrupt.clone(),
            ..Budget::default()
        };
        let progress = limits.progress.clone().map(|progress| -> reach::Progress {
            Arc::new(move |figures| progress.0(Figures::new(figures)))
        });
        Self {
            limits: reach::Limits {
                budget,
                progress,
                threads: limits.threads.unwrap_or_else(cores).get(),
                cluster: None,
            },
            watches_machine: limits.watches_machine,
        }
    }

    pub fn on(mut self, cluster: Arc<Cluster>) -> Self {
        self.limits.cluster = Some(cluster);
        self
    }

    /// For one piece of work. Cancelling that leaves the next alone, which may find memory free again.
    pub fn limits_for_work(&self) -> reach::Limits {
        let mut limits = self.limits.clone();
        limits.budget.cancellation = Arc::default();
        limits
    }

    /// Runs `work` on a deep stack until it ends, unless a limit has been reached already.
    pub fn run<T: Send>(&self, work: impl Fn(&reach::Limits) -> T + Sync) -> Result<T, Exhaustion> {
        let limits = self.limits_for_work();
        self.cancel_if_machine_is_full(&limits.budget);
        let outcome = limits.budget.poll().map(|()| self.watch(&limits, &work));
        // Work that gave up may have skipped a search, and the other processes could not tell which
        // one comes next.
        if let Some(cluster) = &limits.cluster
            && limits.budget.poll().is_err()
        {
            cluster.quit();
        }
        outcome
    }

    /// As [`run`](Self::run), for work whose errors may be due to a limit. Only others stay errors.
    pub fn attempt<T: Send>(
        &self,
        work: impl Fn(&reach::Limits) -> Result<T, Vec<Diagnostic>> + Sync,
    ) -> Result<Result<T, Unanswered>, Vec<Diagnostic>> {
        let outcome = self.run(|limits| match work(limits) {
            Ok(found) => Ok(Ok(found)),
            Err(errors) => Unanswered::of(errors, &limits.budget).map(Err),
        });
        outcome.unwrap_or_else(|limit| Ok(Err(limit.into())))
    }

    fn watch<T: Send>(
        &self,
        limits: &reach::Limits,
        work: &(dyn Fn(&reach::Limits) -> T + Sync),
    ) -> T {
        std::thread::scope(|scope| {
            // Nothing is sent: the channel closes when the work returns or panics.
            let (running, ended) = mpsc::channel::<()>();
            let worker = deep_threads().find_map(|thread| {
                let running = running.clone();
                let work = move || {
                    let _running = running;
                    work(limits)
                };
                thread.spawn_scoped(scope, work).ok()
            });
            drop(running);
            let Some(worker) = worker else {
                return work(limits);
            };
            self.wait(limits, &ended);
            worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    /// Looks after what the work cannot see by polling: the machine's memory, and other processes.
    fn wait(&self, limits: &reach::Limits, ended: &mpsc::Receiver<()>) {
        let budget = &limits.budget;
        let mut exhausted_since = None;
        while ended.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
            self.cancel_if_machine_is_full(budget);
            let Some(cluster) = &limits.cluster else {
                continue;
            };
            if cluster.failure().is_some() {
                // The run is over, and leaving the cluster will tell why.
                budget.cancel(budget.poll().err().unwrap_or(Exhaustion::Interrupt));
            } else if budget.poll().is_err()
                && exhausted_since.get_or_insert_with(Instant::now).elapsed() >= HOSTS_GRACE
            {
                // This wakes a search that waits for a slower process.
                cluster.quit();
            }
        }
    }

    fn cancel_if_machine_is_full(&self, budget: &Budget) {
        if self.watches_machine && Limits::is_machine_full() {
            budget.cancel(Exhaustion::MachineMemory);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering;

    use super::*;

    fn interruptible() -> (Call, Arc<AtomicBool>) {
        let flag = Arc::<AtomicBool>::default();
        let limits = Limits {
            interrupt: Some(flag.clone()),
            ..Limits::default()
        };
        (Call::start(&limits), flag)
    }

    #[test]
    fn work_that_is_interrupted_is_waited_for_and_no_more_is_begun() {
        let (call, flag) = interruptible();
        let outcome = call.run(|limits| {
            flag.store(true, Ordering::Relaxed);
            std::thread::sleep(3 * WATCH_INTERVAL);
            limits.budget.poll()
        });
        assert_eq!(outcome, Ok(Err(Exhaustion::Interrupt)));
        assert_eq!(call.run(|_| ()), Err(Exhaustion::Interrupt));
    }

    #[test]
    fn an_error_of_work_that_gave_up_is_not_blamed_on_the_input() {
        let (call, flag) = interruptible();
        let attempt = |is_interrupted| {
            call.attempt(|_| {
                flag.store(is_interrupted, Ordering::Relaxed);
                Err::<(), _>(vec![Diagnostic::error(None, "this is not linear")])
            })
        };
        assert!(attempt(false).is_err());
        let Ok(Err(Unanswered { reason })) = attempt(true) else {
            panic!("the interrupt is the reason");
        };
        assert!(reason.contains("interrupted"), "{reason}");
    }

    #[test]
    fn work_that_filled_the_machine_leaves_the_budget_for_the_next() {
        let call = Call::start(&Limits::default());
        let first = call.run(|limits| limits.budget.cancel(Exhaustion::MachineMemory));
        assert_eq!(first, Ok(()));
        assert_eq!(call.run(|limits| limits.budget.poll()), Ok(Ok(())));
    }
}

//! Limits on a call, and holding to them the work that does not look at them itself.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tmcrl_base::source::{Diagnostic, Severity};
use tmcrl_base::{Budget, Exhaustion};
use tmcrl_engine::reach::{self, Stop};
use tmcrl_report::search::reason;

use super::deep_threads;
use super::memory::Memory;

/// When to give up. Start from the default, which has no limit, and set fields.
///
/// Linearisation and proofs cannot be stopped midway. If one is still running a second after the
/// time is up or the interrupt is set, the call returns and leaves it to end on its own thread.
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
        let now = Memory::now();
        let default = Self::default();
        let threads = now.most_threads().map(|most| most.min(cores()));
        Self {
            memory: Some(now.share_of_a_search()),
            threads,
            watches_machine: true,
            ..default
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
    pub(super) fn new(own: &reach::Figures) -> Self {
        let reach::Figures {
            states,
            transitions,
            discrete_states,
            waiting,
            bytes,
            ..
        } = *own;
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

/// A system that outgrows a limit is no bad input: this is the reason why there is no answer.
pub(super) fn outgrown(errors: Vec<Diagnostic>) -> Result<String, Vec<Diagnostic>> {
    if errors.iter().any(|error| error.severity != Severity::Limit) {
        return Err(errors);
    }
    Ok(Vec::from_iter(errors.iter().map(Diagnostic::sentence)).join("; "))
}

/// Whether work of this size may go on.
pub(super) fn admit(limits: &reach::Limits, figures: reach::Figures) -> Result<(), Stop> {
    limits.poll()?;
    Ok(limits.budget.admit(figures.states, figures.bytes)?)
}

/// The time that work gets to notice a limit itself, and so to report exactly how far it came.
const GRACE: Duration = Duration::from_secs(1);
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

/// The limits of a call that has begun.
pub(super) struct Supervisor {
    limits: Limits,
    deadline: Option<Instant>,
    threads: usize,
    cluster: Option<Arc<reach::Cluster>>,
}

/// Work that was not waited for, with the last figures that it reported.
pub(super) struct Abandoned {
    pub stop: Stop,
    pub figures: Option<reach::Figures>,
}

/// Work that a limit of any kind has left without an answer.
pub(super) struct Unanswered {
    pub reason: String,
    pub figures: Option<reach::Figures>,
}

impl Abandoned {
    pub fn reason(&self) -> String {
        // Neither the clock nor an interrupt has a term to spell.
        reason(&self.stop, &mut |_| String::new())
    }
}

impl Supervisor {
    pub fn start(limits: &Limits) -> Self {
        Self {
            limits: limits.clone(),
            deadline: limits
                .time
                .and_then(|time| Instant::now().checked_add(time)),
            threads: limits.threads.unwrap_or_else(cores).get(),
            cluster: None,
        }
    }

    pub fn on(self, cluster: Arc<reach::Cluster>) -> Self {
        Self {
            cluster: Some(cluster),
            ..self
        }
    }

    fn due(&self) -> Option<Stop> {
        admit(&self.for_search(), reach::Figures::default()).err()
    }

    fn exhaustion(&self) -> Option<Stop> {
        let is_exhausted = self.limits.watches_machine && Limits::is_machine_full();
        is_exhausted.then_some(Stop::Exhausted(Exhaustion::MachineMemory))
    }

    /// Other processes could no longer tell which search this one is making, so the run ends.
    fn abandon(&self, stop: Stop, figures: Option<reach::Figures>) -> Abandoned {
        self.cluster.iter().for_each(|cluster| _ = cluster.quit());
        Abandoned { stop, figures }
    }

    /// Runs `work` on a deep stack, and waits for it as long as the limits allow.
    pub fn run<T: Send + 'static>(
        &self,
        work: impl Fn(&reach::Limits) -> T + Send + Sync + 'static,
    ) -> Result<T, Abandoned> {
        if let Some(stop) = self.due().or_else(|| self.exhaustion()) {
            return Err(self.abandon(stop, None));
        }
        let latest = Arc::new(Mutex::new(None));
        let limits = self.followed(latest.clone());
        let work = Arc::new(work);
        let (sender, results) = mpsc::channel();
        let spawn = |thread: std::thread::Builder| {
            let work = work.clone();
            let limits = limits.clone();
            let sender = sender.clone();
            thread.spawn(move || _ = sender.send(work(&limits))).ok()
        };
        let Some(thread) = deep_threads().find_map(spawn) else {
            return Ok(work(&limits));
        };
        drop(sender);
        let mut due_since = None;
        loop {
            match results.recv_timeout(BETWEEN_LOOKS) {
                Err(RecvTimeoutError::Timeout) => {}
                ended => {
                    thread
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                    return Ok(ended.expect("work that does not panic sends its result"));
                }
            }
            let overdue = self
                .due()
                .filter(|_| due_since.get_or_insert_with(Instant::now).elapsed() >= GRACE);
            if let Some(stop) = overdue.or_else(|| self.exhaustion()) {
                return Err(self.abandon(stop, latest.lock().map_or(None, |figures| *figures)));
            }
        }
    }

    /// As `run`, for work whose errors may be limits that its system outgrows. Only others stay errors.
    pub fn attempt<T: Send + 'static>(
        &self,
        work: impl Fn(&reach::Limits) -> Result<T, Vec<Diagnostic>> + Send + Sync + 'static,
    ) -> Result<Result<T, Unanswered>, Vec<Diagnostic>> {
        Ok(match self.run(work) {
            Ok(Ok(found)) => Ok(found),
            Ok(Err(errors)) => Err(Unanswered {
                reason: outgrown(errors)?,
                figures: None,
            }),
            Err(abandoned) => Err(Unanswered {
                reason: abandoned.reason(),
                figures: abandoned.figures,
            }),
        })
    }

    pub fn for_search(&self) -> reach::Limits {
        let Limits {
            states,
            memory,
            interrupt,
            ..
        } = self.limits.clone();
        let deadline = self.deadline;
        let threads = self.threads;
        let cluster = self.cluster.clone();
        reach::Limits {
            budget: Budget {
                states,
                deadline,
                bytes: memory,
                interrupt,
                ..Budget::default()
            },
            progress: None,
            threads,
            cluster,
        }
    }

    fn followed(&self, latest: Arc<Mutex<Option<reach::Figures>>>) -> reach::Limits {
        let progress = self.limits.progress.clone();
        let follow: reach::Progress = Arc::new(move |figures| {
            if let Ok(mut latest) = latest.lock() {
                *latest = Some(*figures);
            }
            progress
                .iter()
                .for_each(|progress| progress.0(Figures::new(figures)));
        });
        reach::Limits {
            progress: Some(follow),
            ..self.for_search()
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering;

    use super::*;

    #[test]
    fn work_that_ignores_an_interrupt_is_left_behind_with_its_last_figures() {
        let (release, released) = mpsc::channel::<()>();
        let released = Mutex::new(released);
        let limits = Limits {
            interrupt: Some(Arc::default()),
            ..Limits::default()
        };
        let outcome = Supervisor::start(&limits).run(move |limits| {
            limits.progress.as_ref().unwrap()(&reach::Figures {
                states: 7,
                ..Default::default()
            });
            limits
                .budget
                .interrupt
                .as_ref()
                .unwrap()
                .store(true, Ordering::Relaxed);
            _ = released.lock().unwrap().recv();
        });
        let Err(Abandoned { stop, figures }) = outcome else {
            panic!("the work cannot have ended")
        };
        assert_eq!(
            (stop, figures.map(|figures| figures.states)),
            (Stop::Exhausted(Exhaustion::Interrupt), Some(7))
        );
        drop(release);
    }
}

//! What ends a search early, and the figures that it reports on the way.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use tmcrl_base::source::{Diagnostic, Severity};
use tmcrl_model::Fault;
use tmcrl_term::logic::{Obstacle, Outcome, Prover, Term};

use super::cluster::{Cluster, Failure};

pub type Progress = Arc<dyn Fn(&Figures) + Send + Sync>;

#[derive(Clone, Default)]
pub struct Limits {
    /// Counts every state that was stored, also if a later one covers it.
    pub states: Option<u64>,
    pub deadline: Option<Instant>,
    /// For what the search stores.
    pub bytes: Option<u64>,
    pub interrupt: Option<Arc<AtomicBool>>,
    /// Called a few times a second.
    pub progress: Option<Progress>,
    /// The most that a search may use; 0 counts as 1.
    pub threads: usize,
    /// The other processes, which must make the same searches in the same order.
    pub cluster: Option<Arc<Cluster>>,
}

impl Limits {
    /// Whether there is still time, no interrupt, and no process missing.
    pub fn check_time(&self) -> Result<(), Stop> {
        match self {
            Self {
                interrupt: Some(flag),
                ..
            } if flag.load(Ordering::Relaxed) => Err(Stop::Interrupt),
            Self {
                deadline: Some(deadline),
                ..
            } if Instant::now() >= *deadline => Err(Stop::Time),
            Self {
                cluster: Some(cluster),
                ..
            } => cluster
                .failure()
                .map_or(Ok(()), |own| Err(own.clone().into())),
            _ => Ok(()),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Figures {
    /// Symbolic states, without those that a later one covers.
    pub states: u64,
    pub transitions: u64,
    pub discrete_states: u64,
    pub waiting: u64,
    pub bytes: u64,
    /// Those that shared the search; 0 if it was not made on a cluster.
    pub processes: u64,
}

/// What an entry of a zone holds beside its sign, its strictness and room for one sum.
const LARGEST_BOUND: i32 = i32::MAX >> 2;

/// Why a search gave no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    States(u64),
    Time,
    Memory(u64),
    Interrupt,
    Fault(Fault),
    Arithmetic(Obstacle),
    /// A bound of a zone does not fit its machine word.
    Overflow,
    /// A clock met a constant above those that the abstraction was made for. The search is then
    /// started again, so this is never the last word.
    Outgrown(i64),
    /// These counters keep growing, and the search met this limit, or else its own for that case.
    Growth(Vec<String>, Option<Box<Stop>>),
    Cluster(Box<Failure>),
    /// With the reason, as a sentence.
    Undecided(String),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self::Cluster(failure.into())
    }
}

impl From<Obstacle> for Stop {
    fn from(obstacle: Obstacle) -> Self {
        Self::Arithmetic(obstacle)
    }
}

impl Stop {
    /// For a fault that happens where `condition` holds, which is only known not to be refuted.
    pub fn at_fault(fault: Fault, condition: &Term, prover: &Prover) -> Self {
        match (prover.search(condition), &fault) {
            (Outcome::Sat(_), _) => fault.into(),
            (_, Fault::Data(diagnostic)) => {
                Self::Undecided(format!("could not rule out that {}", diagnostic.message))
            }
            _ => Self::Undecided(format!("could not rule out that {fault}")),
        }
    }

    /// An error if it is a fault of the specification at some place, or of the cluster, which no larger limit mends.
    pub fn or_input_error(&self) -> Result<(), Vec<Diagnostic>> {
        match self {
            Self::Fault(Fault::Data(own)) if own.severity == Severity::Error => {
                Err(vec![Diagnostic::clone(own)])
            }
            Self::Cluster(failure) => Err(vec![failure.diagnostic()]),
            _ => Ok(()),
        }
    }

    /// Whether a step of the system has no result, and not only one that is too much work to find.
    pub fn is_fault_of_data(&self) -> bool {
        match self {
            Self::Fault(Fault::Data(diagnostic)) => diagnostic.severity == Severity::Error,
            Self::Fault(fault) => !matches!(fault, Fault::TooManyCases | Fault::TooManyPicks),
            Self::Growth(_, limit) => limit.as_deref().is_some_and(Self::is_fault_of_data),
            _ => false,
        }
    }

    pub fn describe(&self, spell: &mut dyn FnMut(&Term) -> String) -> String {
        match self {
            Self::States(most) => format!("the search reached its limit of {most} states"),
            Self::Time => "the search reached its time limit".to_owned(),
            Self::Memory(bytes) => format!("the search reached its memory limit of {bytes} bytes"),
            Self::Interrupt => "the search was interrupted".to_owned(),
            Self::Fault(fault) => fault.to_string(),
            Self::Arithmetic(Obstacle::Term(term)) if term.as_call().is_some() => {
                format!("the rewrite rules give `{}` no value", spell(term))
            }
            Self::Arithmetic(Obstacle::Term(term)) => {
                format!("`{}` is beyond linear arithmetic", spell(term))
            }
            Self::Arithmetic(Obstacle::Irrational) => {
                "a condition has only irrational solutions".to_owned()
            }
            Self::Arithmetic(Obstacle::Budget) => {
                "a condition is too hard for the solver".to_owned()
            }
            Self::Overflow | Self::Outgrown(_) => format!(
                "a bound on a clock is above {LARGEST_BOUND}, which is the limit once all times are scaled to whole numbers"
            ),
            Self::Growth(counters, limit) => {
                let end = limit
                    .as_ref()
                    .map_or("the search gave up".to_owned(), |own| own.describe(spell));
                format!("the tokens in {} keep growing, and {end}", listed(counters))
            }
            Self::Cluster(failure) => failure.diagnostic().sentence(),
            Self::Undecided(reason) => reason.clone(),
        }
    }
}

fn listed(names: &[String]) -> String {
    const MOST_LISTED: usize = 20;
    let shown = names
        .iter()
        .take(MOST_LISTED)
        .map(|name| format!("`{name}`"));
    let rest = (names.len() > MOST_LISTED).then(|| format!("{} more", names.len() - MOST_LISTED));
    match Vec::from_iter(shown.chain(rest)).split_last() {
        Some((last, first @ [_, ..])) => format!("{} and {last}", first.join(", ")),
        only => only.map(|(name, _)| name.clone()).unwrap_or_default(),
    }
}

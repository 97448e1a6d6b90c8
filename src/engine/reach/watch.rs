//! Holds the searches for one answer to their limits, and keeps their figures.

use std::time::{Duration, Instant};

use tmcrl_base::Exhaustion;
use tmcrl_term::logic::Prover;

use super::{Figures, GaveUp, Limits, Method, Stop};

const BETWEEN_REPORTS: Duration = Duration::from_millis(200);
/// Polyhedra need not converge, so without a limit of the user's the prover's work is bounded.
const DEFAULT_WORK: u64 = 25_000_000;

pub struct Watch<'a> {
    limits: &'a Limits,
    prover: &'a Prover,
    last_work: Option<u64>,
    reported: Instant,
    /// Those of the largest search so far.
    pub figures: Figures,
    /// The domain that is tried first, and the one in use.
    pub first_method: Method,
    pub method: Method,
}

impl<'a> Watch<'a> {
    pub fn new(limits: &'a Limits, prover: &'a Prover) -> Self {
        let is_unlimited = !limits.bounds_effort();
        Self {
            limits,
            prover,
            last_work: is_unlimited.then(|| prover.work() + DEFAULT_WORK),
            reported: Instant::now(),
            figures: Figures::default(),
            first_method: Method::Zones,
            method: Method::Zones,
        }
    }

    /// Whether the user has left it to the search to decide when to give up.
    pub fn is_unlimited(&self) -> bool {
        self.last_work.is_some()
    }

    pub fn limits(&self) -> &'a Limits {
        self.limits
    }

    /// Whether a search that has stored this many states may store another.
    pub fn admit(&self, stored: usize) -> Result<(), Stop> {
        let most = self
            .limits
            .budget
            .states
            .unwrap_or(u64::MAX)
            .min(u64::from(u32::MAX) - 1);
        if stored as u64 >= most {
            Err(Stop::Exhausted(Exhaustion::States(most)))
        } else {
            Ok(())
        }
    }

    pub fn record(&mut self, figures: Figures) {
        if figures.states >= self.figures.states {
            self.figures = figures;
        }
    }

    pub fn check(&mut self, figures: Figures) -> Result<(), Stop> {
        let now = Instant::now();
        if let Some(progress) = &self.limits.progress
            && now - self.reported >= BETWEEN_REPORTS
        {
            self.reported = now;
            progress(&figures);
        }
        self.limits.poll()?;
        self.limits.budget.admit(0, figures.bytes)?;
        if self.last_work.is_some_and(|last| self.prover.work() > last) {
            return Err(GaveUp::Divergence.into());
        }
        Ok(())
    }
}

//! Timed bisimilarity, strong and branching, and inclusion of timed traces, decided on a grid and
//! straight from the definitions.
//!
//! # When the grid is exact
//!
//! A fixed grid is not. It misses what lies between strict bounds, and a player may always need a
//! time between two that the other has chosen. So this grid is fitted anew to each position.
//!
//! A system remembers times only as *stamps*, and must keep to three rules.
//!
//! 1. It compares the present only with a whole number, or with a stamp plus a whole number.
//! 2. A new stamp is the present or an old stamp, plus a whole number. No action shows one.
//! 3. The *horizon* is at least the largest number in a comparison, plus all that can be added to its stamp.
//!
//! Such a system cannot notice if the present and its stamps are moved in a way that keeps their whole
//! differences and the order of their fractions, nor how far beyond the horizon a stamp lies. The
//! definitions speak only of steps, idling and the order of times, so they cannot either. This is the
//! argument for the regions of Alur and Dill (1994), applied to the stamps of both sides together as
//! by Čerāns (1992). After every move, `grid` spreads the fractions two ticks apart. So the next
//! tick stands for a whole open interval, and there is again room on both sides of it afterwards.
//!
//! Idling needs more care, since an answer is *finitely* many idlings and `tau`s. To ask only for the
//! next region would accept a Zeno run, which makes a new stamp, and so a new region, at every turn.
//! So the attacker names the end of the delay, which stays in the position as one more stamp until the
//! defender has reached it. Two ends are enough: the next instant that has the fraction of a stamp, at
//! most one unit ahead, and a time before that. A stamp that is made on the way has its fraction
//! behind it, so finitely many such delays make up any other. The defender passes through every region
//! on the way, and the two must be related in each.
//!
//! Whether a system has a given trace is decided in the same way, with the times of the trace as
//! further stamps. Inclusion of traces is undecidable, so `traces` tries one trace from each region,
//! up to a length and a delay. What it finds is real, and within those bounds it misses nothing.

mod game;
mod grid;
mod processes;
mod traces;

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use self::game::{Bisimilarity, are_bisimilar};
pub use self::grid::{Tick, UNIT};
pub use self::processes::{Processes, sides_of_claim};
pub use self::traces::{TooManyRuns, Trace, has_trace, missing_trace};

pub const TAU: &str = "tau";

/// A state without the present time.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Configuration {
    /// All that is no time.
    pub control: Vec<i32>,
    pub stamps: Vec<Tick>,
}

/// A label, and what it leads to.
pub type Step = (String, Configuration);

/// The operational semantics of one formalism.
pub trait System {
    /// At time 0.
    fn start(&self) -> Configuration;

    fn steps(&self, from: &Configuration, now: Tick) -> Vec<Step>;

    /// Until a time after the present. A state that has terminated is not asked.
    fn can_idle(&self, from: &Configuration, until: Tick) -> bool;

    fn is_timed(&self) -> bool;

    fn has_terminated(&self, _: &Configuration) -> bool {
        false
    }
}

type Memo<T> = RefCell<FxHashMap<(Configuration, Tick), T>>;

/// A system as an observer sees it. It is asked each question once.
pub struct Observed<'a> {
    system: Box<dyn System + 'a>,
    hidden: &'a [&'a str],
    shows_termination: bool,
    steps: Memo<Rc<[Step]>>,
    idling: Memo<bool>,
}

impl<'a> Observed<'a> {
    pub fn new(system: impl System + 'a) -> Self {
        Self {
            system: Box::new(system),
            hidden: &[],
            shows_termination: true,
            steps: Memo::default(),
            idling: Memo::default(),
        }
    }

    pub fn hiding(self, hidden: &'a [&'a str]) -> Self {
        Self { hidden, ..self }
    }

    /// Termination becomes a deadlock that lets time pass.
    pub fn without_termination(self) -> Self {
        Self {
            shows_termination: false,
            ..self
        }
    }

    fn steps(&self, from: &Configuration, now: Tick) -> Rc<[Step]> {
        let seen = |(label, target): Step| match self.hidden.contains(&label.as_str()) {
            true => (TAU.to_owned(), target),
            false => (label, target),
        };
        let mut known = self.steps.borrow_mut();
        let steps = known.entry((from.clone(), now));
        let steps =
            steps.or_insert_with(|| self.system.steps(from, now).into_iter().map(seen).collect());
        steps.clone()
    }

    fn can_idle(&self, from: &Configuration, until: Tick) -> bool {
        if self.system.has_terminated(from) {
            return !self.shows_termination;
        }
        let mut known = self.idling.borrow_mut();
        let can_idle = known.entry((from.clone(), until));
        *can_idle.or_insert_with(|| self.system.can_idle(from, until))
    }

    fn has_terminated(&self, state: &Configuration) -> bool {
        self.shows_termination && self.system.has_terminated(state)
    }

    /// Where a step with this label leads.
    fn after(&self, from: &Configuration, label: &str, now: Tick) -> Vec<Configuration> {
        let steps = self.steps(from, now);
        let alike = steps.iter().filter(|(found, _)| found == label);
        alike.map(|(_, target)| target.clone()).collect()
    }

    /// Where any number of `tau`s at once lead.
    fn after_taus(&self, from: &Configuration, now: Tick) -> Vec<Configuration> {
        let mut reached = vec![from.clone()];
        let mut next = 0;
        while let Some(state) = reached.get(next) {
            for target in self.after(state, TAU, now) {
                if !reached.contains(&target) {
                    reached.push(target);
                }
            }
            next += 1;
        }
        reached
    }
}

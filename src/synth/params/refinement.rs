//! The region of a `refines` claim, from those of searches with a monitor of its right side. The
//! variables of the claim are parameters of these searches, and are eliminated afterwards.

use std::rc::Rc;

use tmcrl_base::source::{Diagnostic, Span};
use tmcrl_engine::reach::{self, Limits};
use tmcrl_model::{Model, Question};
use tmcrl_process::{Query, Theory};
use tmcrl_term::logic::{Prover, Term, Var};

use super::claim::{self, ClaimRegion};
use super::divisors;
use super::point::assuming;
use super::reason::Reason;
use crate::effort::{MAX_STATES_PER_POINT, MAX_TIMELOCK_STATES, MAX_TIMELOCK_WORK};
use crate::questions::{capped, has_unbounded_slots, never_timelock, without_atoms};

/// Gives the claim at a position in the specification of a theory. That takes the algebra, which is
/// no part of this member.
pub type Pose = fn(&Rc<Theory>, usize) -> Result<Refinement, Vec<Diagnostic>>;

/// The left side with a monitor, and the question whether that never has an error.
type Monitored = Box<(Model, Question)>;

pub enum Monitors {
    /// The answer is the verdict.
    Exact(Monitored),
    /// The claim holds where the first has no error, and fails where the second has one.
    Apart {
        proof: Option<Monitored>,
        refutation: Option<Monitored>,
    },
}

pub struct Refinement {
    pub span: Span,
    pub variables: Vec<Var>,
    pub when: Term,
    /// Where `when` has no value.
    pub undefined: Term,
    pub monitors: Monitors,
    /// The left side alone, unless it is untimed.
    pub timed_left: Option<Model>,
    /// The right side alone, if it may meet a fault.
    pub doubtful_right: Option<Model>,
    /// Tries to prove the claim without a search, for all values of the parameters.
    pub is_proved_for_all: Box<dyn Fn() -> bool>,
    pub warnings: Vec<Diagnostic>,
}

fn no_fault() -> Question {
    without_atoms(Query::Invariantly(Term::truth(true)))
}

impl Refinement {
    /// That the parameters alone make no divisor zero.
    pub(super) fn admissible(&self, prover: &Prover) -> Term {
        let monitored = match &self.monitors {
            Monitors::Exact(monitored) => Some(monitored),
            Monitors::Apart { proof, .. } => proof.as_ref(),
        };
        let models = monitored
            .map(|goal| &goal.0)
            .into_iter()
            .chain(&self.doubtful_right);
        let nonzero =
            Term::all(models.map(|model| divisors::are_nonzero(model, &no_fault(), prover)));
        let parts = nonzero.conjuncts().iter();
        Term::all(
            parts
                .filter(|part| !self.variables.iter().any(|var| part.mentions(var)))
                .cloned(),
        )
    }

    /// Sorts the values of the parameters that satisfy `within`.
    pub(super) fn region(&self, prover: &Prover, within: &Term, limits: &Limits) -> ClaimRegion {
        let mut region = self.with_variables(prover, within, limits);
        let doubtful = self.when.and(&region.holds.not()).or(&self.undefined);
        let [doubtful, fails] = [&doubtful, &region.fails]
            .map(|condition| prover.exists(&self.variables, condition).ok());
        if doubtful.is_none() || fails.is_none() {
            region.reason.get_or_insert(Reason::Nonlinear);
        }
        region.holds = doubtful.map_or(Term::truth(false), |doubtful| within.and(&doubtful.not()));
        region.fails = fails.unwrap_or(Term::truth(false));
        if prover.entails(within, &region.holds.or(&region.fails)) {
            region.reason = None;
        } else if prover.refutes(&region.fails) && (self.is_proved_for_all)() {
            region.holds = within.clone();
            region.reason = None;
        } else if region.reason.is_none() {
            region.reason = Some(if prover.refutes(&within.and(&self.undefined)) {
                Reason::Nondeterministic
            } else {
                Reason::ZeroDivisor
            });
        }
        region
    }

    /// The region over the parameters and the variables.
    fn with_variables(&self, prover: &Prover, within: &Term, limits: &Limits) -> ClaimRegion {
        let search = |model: &Model, question: &Question, within: &Term| {
            if prover.refutes(within) {
                return ClaimRegion::unsearched(None);
            }
            // With parameters, the search gives up by itself.
            let may_not_end = !limits.bounds_effort()
                && has_unbounded_slots(model)
                && model.parameters().is_empty();
            let limits = if may_not_end {
                &capped(limits, MAX_STATES_PER_POINT)
            } else {
                limits
            };
            claim::region(model, question, prover, within, &[], limits)
        };
        let mut within = Term::all([within.clone(), self.when.clone(), self.undefined.not()]);
        let mut fault = None;
        if let Some(right) = &self.doubtful_right {
            let sound = search(right, &no_fault(), &within);
            within = sound.holds;
            fault = sound.reason;
        }
        let mut region = match &self.monitors {
            Monitors::Exact(goal) => search(&goal.0, &goal.1, &within),
            Monitors::Apart { proof: None, .. } => ClaimRegion::unsearched(Some(Reason::NoMonitor)),
            Monitors::Apart {
                proof: Some(goal),
                refutation,
            } => {
                let mut region = search(&goal.0, &goal.1, &within);
                let refuted = refutation
                    .as_ref()
                    .map(|goal| search(&goal.0, &goal.1, &region.fails));
                region.fails = refuted
                    .as_ref()
                    .map_or(Term::truth(false), |refuted| refuted.fails.clone());
                region.reason = region.reason.or(refuted.and_then(|refuted| refuted.reason));
                region
            }
        };
        region.reason = fault.or(region.reason);
        region
    }

    /// Values among those `within` for which a short search finds that the left side can stop time.
    pub(super) fn timelocks(
        &self,
        prover: &Prover,
        within: &Term,
        limits: &Limits,
    ) -> Option<Term> {
        let model = self.timed_left.as_ref()?;
        let within = Some(within.and(&self.when)).filter(|within| !prover.refutes(within))?;
        let limits = capped(limits, MAX_TIMELOCK_STATES);
        let assumed = assuming(prover, &within);
        let split = assumed.until(MAX_TIMELOCK_WORK, || {
            reach::split(model, &never_timelock(), &assumed, &limits)
        });
        let stopping = prover
            .exists(&self.variables, &split.fails.and(&within))
            .ok()?;
        (!prover.refutes(&stopping)).then_some(stopping)
    }
}

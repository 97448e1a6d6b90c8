//! The region of a `refines` claim, from those of searches with a monitor of its right side. The
//! variables of the claim are parameters of these searches, and are eliminated afterwards.

use std::rc::Rc;

use tmcrl_base::source::{Diagnostic, Span};
use tmcrl_engine::reach::{self, Limits, tidy};
use tmcrl_model::{Model, Question};
use tmcrl_process::{Query, Theory};
use tmcrl_term::logic::{Prover, Term, Var};

use super::claim::{self, ClaimRegion};
use super::divisors;
use super::point::assuming;
use super::problem::Remark;
use super::reason::Reason;
use crate::effort::{
    MAX_SIMULATED_PIECES, MAX_STATES_PER_POINT, MAX_TIMELOCK_STATES, MAX_TIMELOCK_WORK,
};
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
    /// With a few values for each sum over a data type. The claim fails where it has an error.
    pub sampled: Option<Monitored>,
    /// The left side alone, unless it is untimed.
    pub timed_left: Option<Model>,
    /// The right side alone, if it may meet a fault.
    pub doubtful_right: Option<Model>,
    /// Tries to prove the claim without a search, for all values of the parameters.
    pub is_proved_for_all: Box<dyn Fn() -> bool>,
    /// Tries a simulation for the values that meet a condition.
    pub is_simulated_in: Box<dyn Fn(&Term) -> bool>,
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
        let undecided = within.and(&region.holds.or(&region.fails).not());
        let proved = self.proved_among(prover, &undecided, &region.fails);
        if !proved.is_false() {
            region.holds = region.holds.or(&proved);
            region.remarks.push(Remark::Simulated);
        }
        if prover.entails(&undecided, &proved) {
            region.reason = None;
        } else if region.reason.is_none() {
            let is_defined = prover.refutes(&within.and(&self.undefined));
            region.reason = Some(if is_defined {
                Reason::Nondeterministic
            } else {
                Reason::ZeroDivisor
            });
        }
        region
    }

    /// The `undecided` values for which the claim is proved without a search.
    fn proved_among(&self, prover: &Prover, undecided: &Term, fails: &Term) -> Term {
        if prover.refutes(undecided) {
            return Term::truth(false);
        }
        if prover.refutes(fails) && (self.is_proved_for_all)() {
            return undecided.clone();
        }
        let pieces = tidy(prover, undecided)
            .into_iter()
            .take(MAX_SIMULATED_PIECES);
        Term::any(pieces.filter(|piece| (self.is_simulated_in)(piece)))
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
        if let (Some(goal), Some(Reason::Stopped(stop))) = (&self.sampled, &region.reason)
            && stop.is_fault_of_data()
        {
            let sampled = search(&goal.0, &goal.1, &within);
            // Its checks were of the values that samples do not refute, which are not yet proved.
            region = ClaimRegion {
                fails: sampled.fails,
                figures: sampled.figures,
                method: sampled.method,
                shortcuts: sampled.shortcuts,
                remarks: vec![Remark::Sampled],
                ..ClaimRegion::unsearched(sampled.reason.or(Some(Reason::Unsimulated)))
            };
        }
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

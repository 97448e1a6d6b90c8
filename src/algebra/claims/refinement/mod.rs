//! `refines` claims: every timed trace of the left side is one of the right.
//!
//! The right side is left only its `visible` steps, and if it has choices, is taken in `subsets`. It
//! then runs as a `monitor` beside the components of the left, in an `inclusion` that the engine
//! searches, or defends in a game of `simulation`. Either proves the claim. A trace that either finds
//! refutes it only as an `experiment` that no run of the right side passes.

mod control;
mod effort;
mod experiment;
mod inclusion;
mod monitor;
mod samples;
mod silent;
mod simulation;
mod subsets;
mod timelock;
mod visible;

use std::rc::Rc;

use tmcrl_base::Equivalence;
use tmcrl_base::source::Diagnostic;
use tmcrl_model::Timing;
use tmcrl_process::evidence::{Reason, Unproved, Verdict, Witness};
use tmcrl_process::{Claim, ClaimKind, Expr, LocalId, Process, Theory};
use tmcrl_term::logic::{Term, Var};

use super::definedness::{self, Doubt};
use super::equality::{Equality, with_replacements, without_expansion};
use super::invariance::{self, Established};
use super::solve::Solver;
use super::{declare_elements, lemma, ranges, sides, vacuity};
use crate::error::Error;
use crate::lineariser::Lineariser;
use crate::lower::Lowering;
use crate::reduce;
use crate::terms::{NodeId, Terms};

pub use inclusion::{Inclusion, Monitored};
pub use monitor::Aim;
pub use samples::Sums;

/// A `refines` claim, in a theory.
#[derive(Clone, Copy)]
pub struct Refines<'a> {
    theory: &'a Rc<Theory>,
    claim: &'a Claim,
    formals: &'a [LocalId],
    sides: &'a [Process; 2],
    when: Option<&'a Expr>,
    /// All of them are proved.
    lemmas: &'a [&'a Claim],
}

/// The sides as terms, with no regard to faults.
struct Lowered {
    lineariser: Lineariser,
    roots: [NodeId; 2],
    open: Vec<Var>,
}

impl<'a> Refines<'a> {
    /// Panics if `claim` is of another kind.
    pub fn new(theory: &'a Rc<Theory>, claim: &'a Claim, lemmas: &'a [&'a Claim]) -> Self {
        let ClaimKind::Refines {
            formals,
            sides,
            when,
        } = &claim.kind
        else {
            unreachable!("only a `refines` claim has a refinement to decide");
        };
        Self {
            theory,
            claim,
            formals,
            sides,
            when: when.as_ref(),
            lemmas,
        }
    }

    /// A warning if no values meet its condition.
    pub fn vacuity(&self) -> Option<Diagnostic> {
        vacuity::warning(self.theory, self.claim)
    }

    /// A verdict if laws and lemmas make the two sides the same.
    pub fn by_rewriting(&self) -> Result<Option<Verdict>, Error> {
        let Lowered {
            mut lineariser,
            roots,
            ..
        } = self.lowered()?;
        let Some(method) = without_expansion(&mut lineariser, roots)? else {
            return Ok(None);
        };
        let verdict = Verdict::Holds(vec![method.into()]);
        Ok(Some(definedness::qualify(
            verdict,
            self.doubts(self.sides)?,
        )))
    }

    /// Without a search of the engine's.
    pub(super) fn decide(&self, timing: Timing) -> Result<Verdict, Error> {
        if let Some(verdict) = self.by_rewriting()? {
            return Ok(verdict);
        }
        let verdict = self.play(&Term::truth(true))?;
        if let Verdict::Unknown(Unproved {
            reason: Reason::EndlessSilence,
            ..
        }) = verdict
            && let holds @ Verdict::Holds(_) = self.by_equality(timing)?
        {
            return Ok(holds);
        }
        Ok(definedness::qualify(verdict, self.doubts(self.sides)?))
    }

    /// Branching bisimilar sides have the same traces, and that game takes `tau`s one by one.
    fn by_equality(&self, timing: Timing) -> Result<Verdict, Error> {
        let Self {
            theory,
            formals,
            when,
            lemmas,
            ..
        } = *self;
        Equality {
            theory,
            formals,
            when,
            modulo: Equivalence::Branching,
            timing,
            lemmas,
        }
        .decide(std::slice::from_ref(self.sides))
    }

    /// A run of the left side to a timelock, if a short search finds one.
    pub fn run_to_timelock(&self) -> Result<Option<Box<Witness>>, Error> {
        declare_elements(self.theory);
        let Lowered {
            mut lineariser,
            roots,
            open,
        } = self.lowered()?;
        let form = lineariser.linear_form(roots[0])?;
        let mut left = lineariser.flattened(form)?;
        reduce::remove_constants(&mut lineariser.normaliser, &mut left)?;
        left.header.precondition = lineariser.premise.clone();
        let solver = Solver::new(self.theory, lineariser.generated(), Vec::new());
        Ok(timelock::run_to(&solver, left, &open))
    }

    /// Whether a simulation proves it for the values of the parameters that meet `region`.
    pub fn is_simulated_in(&self, region: &Term) -> Result<bool, Error> {
        declare_elements(self.theory);
        Ok(self.play(region)?.holds() && self.doubts(self.sides)?.is_empty())
    }

    fn play(&self, region: &Term) -> Result<Verdict, Error> {
        let Lowered {
            mut lineariser,
            roots,
            open,
        } = self.lowered()?;
        let forms = [
            lineariser.linear_form(roots[0])?,
            lineariser.linear_form(roots[1])?,
        ];
        let when = lineariser.premise.and(region);
        let (sides, _) = sides::prepare(&mut lineariser, forms, &when)?;
        let solver = Solver::new(
            self.theory,
            lineariser.generated(),
            lemma::facts(self.theory, self.lemmas)?,
        );
        let sums = &lineariser.normaliser.opaque_sums;
        if !sums.is_empty() && !ranges::are_respected(&solver, sums, &sides, &open) {
            return Ok(Verdict::Unknown(Reason::NegativeArgument.into()));
        }
        let established = Established::of(&solver, &sides, self.lemmas, &open);
        let verdict = simulation::decide(&solver, sides, open, &established)?;
        Ok(with_replacements(
            established.complete(verdict),
            &lineariser,
        ))
    }

    fn lowered(&self) -> Result<Lowered, Error> {
        let mut terms = Terms::new(self.theory);
        let mut lowering = Lowering::new(self.theory, &mut terms);
        let (open, when) = lowering.quantified(self.formals, self.when)?;
        for invariant in invariance::invariants(self.lemmas) {
            lowering.watch(invariant);
        }
        let roots = [
            lowering.system("Left", &self.sides[0])?,
            lowering.system("Right", &self.sides[1])?,
        ];
        let lemmas = lowering.lemmas(self.lemmas)?;
        let mut lineariser = Lineariser::new(self.theory, terms);
        lineariser.lemmas = lemmas;
        lineariser.premise = when;
        Ok(Lowered {
            lineariser,
            roots,
            open,
        })
    }

    /// Of `when` and of these sides.
    fn doubts(&self, sides: &[Process]) -> Result<Vec<Doubt>, Error> {
        definedness::of_sides(self.theory, self.formals, self.when, sides, self.lemmas)
    }
}

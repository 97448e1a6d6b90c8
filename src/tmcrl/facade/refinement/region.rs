//! What the algebra gives the search for the region of a `refines` claim.

use std::rc::Rc;

use tmcrl_algebra::{Aim, Error, Inclusion, Monitored, Proofs, Refines, prove};
use tmcrl_base::source::Diagnostic;
use tmcrl_process::Theory;
use tmcrl_synth::params::{Monitors, Refinement};

use crate::facade::error::diagnostics_of;

/// Of the claim at this position in the specification of `theory`.
pub fn pose(theory: &Rc<Theory>, position: usize) -> Result<Refinement, Vec<Diagnostic>> {
    refinement(theory, position).map_err(diagnostics_of)
}

fn refinement(theory: &Rc<Theory>, position: usize) -> Result<Refinement, Error> {
    let claim = &theory.spec.claims[position];
    let mut warnings = Vec::new();
    let lemmas =
        Proofs::new(&theory.spec, false, theory.prover.budget()).used_by(claim, &mut warnings)?;
    let refines = Refines::new(theory, claim, &lemmas);
    warnings.extend(refines.vacuity());
    let mut inclusion = Inclusion::new(refines)?;
    let goal = |monitored: Monitored| (monitored.model, monitored.question);
    let mut refutation = inclusion.monitored(Aim::Refutation)?;
    if refutation
        .as_ref()
        .is_some_and(|monitored| !monitored.is_exact)
        && inclusion.determinise()?
    {
        refutation = inclusion.monitored(Aim::Refutation)?;
    }
    let monitors = match refutation {
        Some(exact) if exact.is_exact => Monitors::Exact(goal(exact).into()),
        refutation => Monitors::Apart {
            proof: inclusion
                .monitored(Aim::Proof)?
                .map(|proof| goal(proof).into()),
            refutation: refutation.map(|refutation| goal(refutation).into()),
        },
    };
    let shared = theory.clone();
    let is_proved = move || {
        prove(&shared.spec, position, shared.prover.budget())
            .is_ok_and(|decided| decided.verdict.holds())
    };
    Ok(Refinement {
        span: claim.span,
        monitors,
        timed_left: inclusion.timed_left()?,
        doubtful_right: inclusion.doubtful_right()?,
        is_proved_for_all: Box::new(is_proved),
        variables: inclusion.variables,
        when: inclusion.when,
        undefined: inclusion.undefined,
        warnings,
    })
}

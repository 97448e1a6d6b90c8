//! What the algebra gives the search for the region of a `refines` claim.

use std::rc::Rc;

use tmcrl_algebra::{Aim, Error, Inclusion, Monitored, Proofs, Refines, Sums, prove};
use tmcrl_base::source::Diagnostic;
use tmcrl_process::Theory;
use tmcrl_synth::params::{Monitors, Refinement};
use tmcrl_term::logic::Term;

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
    let mut refutation = inclusion.monitored(Aim::Refutation, Sums::All)?;
    if refutation
        .as_ref()
        .is_some_and(|monitored| !monitored.is_exact)
        && inclusion.determinise()?
    {
        refutation = inclusion.monitored(Aim::Refutation, Sums::All)?;
    }
    let monitors = match refutation {
        Some(exact) if exact.is_exact => Monitors::Exact(goal(exact).into()),
        refutation => Monitors::Apart {
            proof: inclusion
                .monitored(Aim::Proof, Sums::All)?
                .map(|proof| goal(proof).into()),
            refutation: refutation.map(|refutation| goal(refutation).into()),
        },
    };
    let shared = theory.clone();
    let is_proved = move || {
        prove(&shared.spec, position, shared.prover.budget())
            .is_ok_and(|decided| decided.verdict.holds())
    };
    let shared = theory.clone();
    let claims = &theory.spec.claims;
    let is_used = |&other: &usize| {
        lemmas
            .iter()
            .any(|lemma| std::ptr::eq(*lemma, &claims[other]))
    };
    let used = Vec::from_iter(
        theory
            .spec
            .with_its_lemmas(position)
            .into_iter()
            .filter(is_used),
    );
    let is_simulated_in = move |region: &Term| {
        let claims = &shared.spec.claims;
        let lemmas = Vec::from_iter(used.iter().map(|&lemma| &claims[lemma]));
        Refines::new(&shared, &claims[position], &lemmas)
            .is_simulated_in(region)
            .unwrap_or(false)
    };
    Ok(Refinement {
        span: claim.span,
        monitors,
        sampled: inclusion
            .monitored(Aim::Refutation, Sums::Sampled)?
            .map(|sampled| goal(sampled).into()),
        is_simulated_in: Box::new(is_simulated_in),
        timed_left: inclusion.timed_left(Sums::Sampled)?,
        doubtful_right: inclusion.doubtful_right()?,
        is_proved_for_all: Box::new(is_proved),
        variables: inclusion.variables,
        when: inclusion.when,
        undefined: inclusion.undefined,
        warnings,
    })
}

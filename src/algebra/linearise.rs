//! Linearisation: the lineariser gives a linear form, the pipeline reduces it, and what they leave
//! open is said.

use std::rc::Rc;

use tmcrl_model::Timing;
use tmcrl_process::derivation::Role;
use tmcrl_process::evidence::Verdict;
use tmcrl_process::linear::{LinearProcess, Summand};
use tmcrl_process::{Caveat, Claim, Linearisation, Theory};

use crate::error::{Error, unless_exhausted};
use crate::lineariser::Lineariser;
use crate::lower::{Faults, Times};
use crate::normaliser::Normaliser;
use crate::reduce::{self, Purpose, Reduction};
use crate::request::{Request, Requested};
use crate::timed::{Explorer, reachable_states, timing_of_init};
use crate::{claims, warnings};

/// Why there is no linear form.
pub enum Refusal {
    Error(Error),
    /// An invariant that was to be used is not proved.
    Invariant(String, Box<Verdict>),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// Rewrites `init`, or the requested process, to one linear equation, and reduces that.
///
/// `explorer` is asked only where a time deadlock survives, and nothing rests on what it says.
pub fn linearise(
    theory: &Rc<Theory>,
    request: &Request<'_>,
    explorer: Explorer,
) -> Result<Linearisation, Refusal> {
    theory.rewriter().keep_terms_short();
    unless_exhausted(
        theory.prover.budget(),
        run_stages(theory, request, explorer),
    )
}

fn run_stages(
    theory: &Rc<Theory>,
    request: &Request<'_>,
    explorer: Explorer,
) -> Result<Linearisation, Refusal> {
    let mut requested = Requested::lowered(theory, request, Times::Kept, Faults::Ignored)?;
    requested.lineariser.normaliser.derivation.has_origins = true;
    let expanded = requested.linear_form()?;
    prove_invariants(&mut requested, &expanded, &request.invariants)?;
    let facts_of_claims = requested
        .lineariser
        .normaliser
        .derivation
        .take_obligations();

    let mut may_share_an_instant = expanded.is_timed();
    let lineariser = &mut requested.lineariser;
    let explored = theory.clone();
    lineariser.normaliser.guide = Some(Box::new(move |process, now| {
        reachable_states(&explored, process, now, explorer)
    }));
    let Reduction {
        mut process,
        with_invariant,
        is_restated,
        refusals,
    } = if request.is_pairwise {
        // A `par` of one copy has no pairs, and is left a merge.
        let expanded = lineariser.flattened(expanded)?;
        Reduction {
            refusals: expanded
                .summands
                .iter()
                .filter_map(Summand::refusal)
                .collect(),
            with_invariant: None,
            is_restated: false,
            process: expanded,
        }
    } else {
        reduced(lineariser, expanded, request.is_compact)?
    };
    process.header.name = requested.name;

    let idle_lemmas = warnings::idle_lemmas(&request.lemmas, &lineariser.replacements);
    let mut caveats = Vec::from_iter(idle_lemmas.into_iter().map(Caveat::Warning));
    if let Some(analysed) = &with_invariant
        && let Some(invariant) = &analysed.header.invariant
    {
        may_share_an_instant = reduce::may_share_an_instant(&theory.prover, invariant, analysed);
        caveats.extend(
            refusals
                .iter()
                .map(|&call| Caveat::Warning(warnings::negative_argument(call))),
        );
        caveats.push(warnings::uninterpreted(theory, invariant, analysed));
        caveats.extend(
            warnings::unevaluated(theory, analysed)
                .into_iter()
                .map(Caveat::Warning),
        );
    }
    caveats.extend(
        warnings::faults(theory, request)?
            .into_iter()
            .map(Caveat::Warning),
    );
    let mut derivation = lineariser.normaliser.derivation.take_steps();
    if let Some(steps) = &mut derivation {
        let first_use = steps.iter_mut().find(|step| step.role == Role::Invariant);
        if let Some(step) = first_use {
            step.obligations.push(facts_of_claims);
        }
        reduce::complete_reasons(theory, steps);
    }
    // The equal of a part that stops time by a negative argument may stop it in another way.
    let may_hide_a_refusal =
        !lineariser.replacements.is_empty() && lineariser.terms.features.may_stop_time;
    Ok(Linearisation {
        process,
        open: requested.open,
        generated: lineariser.generated(),
        is_reduced: !request.is_pairwise,
        is_compact: request.is_compact,
        with_invariant,
        is_restated,
        derivation,
        caveats,
        may_share_an_instant,
        may_refuse_a_call: !refusals.is_empty() || may_hide_a_refusal,
        is_source_timed: timing_of_init(&theory.spec) == Timing::Timed,
    })
}

/// Each must hold of its process, and wherever the system calls that.
fn prove_invariants(
    requested: &mut Requested,
    expanded: &LinearProcess,
    invariants: &[&Claim],
) -> Result<(), Refusal> {
    let theory = requested.lineariser.theory.clone();
    for claim in invariants {
        let mut proofs = claims::Proofs::new(&theory.spec, false, theory.prover.budget());
        let used = proofs.used_by(claim, &mut Vec::new())?;
        let mut verdict = claims::decide(&theory, claim, &used)?;
        if verdict.holds() {
            let mut flat = expanded.clone();
            reduce::flatten(&mut Normaliser::new(&theory), &mut flat)?;
            verdict = claims::holds_throughout(requested, &flat, claim, &used)?;
        }
        if !verdict.holds() {
            return Err(Refusal::Invariant(claim.name.clone(), verdict.into()));
        }
    }
    Ok(())
}

/// A few idle predicates may vanish altogether once they are written into the summands. So for a
/// compact form of a small merge, both ways are tried.
fn reduced(
    lineariser: &mut Lineariser,
    expanded: LinearProcess,
    is_compact: bool,
) -> Result<Reduction, Error> {
    let features = lineariser.terms.features;
    let mut purpose = if is_compact {
        Purpose::CompactWriting
    } else {
        Purpose::Writing
    };
    if is_compact && expanded.header.has_idlings() && !reduce::is_large_merge(&expanded) {
        let theory = &lineariser.theory;
        let size = |purpose| {
            let trial = || {
                reduce::reduce(
                    &mut Normaliser::new(theory),
                    features,
                    expanded.clone(),
                    purpose,
                )
            };
            theory
                .prover
                .guessing(trial)
                .map(|reduction| reduction.process.size())
        };
        if size(Purpose::Writing)? < size(Purpose::CompactWriting)? {
            purpose = Purpose::Writing;
        }
    }
    reduce::reduce(&mut lineariser.normaliser, features, expanded, purpose)
}

//! The stages of linearisation: the axioms give a linear form, the theorems about whole systems
//! reduce it, and the simplest is extracted.

use std::rc::Rc;

use tmcrl_model::Timing;
use tmcrl_process::evidence::Verdict;
use tmcrl_process::linear::{LinearProcess, Standing};
use tmcrl_process::{Caveat, Linearisation, Theory};

use super::claims;
use super::derivation::derive;
use super::error::{Error, unless_exhausted};
use super::extract::extract;
use super::graph::Rule;
use super::lineariser::{Lineariser, Request, no_linear_form};
use super::reduce::may_share_an_instant;
use super::timed::timing_of_init;
use super::warnings;

/// Why there is no linear form.
pub enum Refusal {
    Error(Error),
    /// An invariant that was to be used is not proved.
    Invariant(String, Verdict),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// Rewrites `init`, or the requested process, to one linear equation, and reduces that.
pub fn linearise(theory: &Rc<Theory>, request: &Request<'_>) -> Result<Linearisation, Refusal> {
    unless_exhausted(theory.prover.budget(), run_stages(theory, request))
}

fn run_stages(theory: &Rc<Theory>, request: &Request<'_>) -> Result<Linearisation, Refusal> {
    theory.rewriter().keep_terms_short();
    let mut system = Lineariser::new(theory, request)?;
    let expanded = system.advance(None)?;
    for claim in &request.invariants {
        let verdicts = [
            claims::decide(theory, claim)?,
            claims::holds_throughout(&system, &expanded, claim),
        ];
        if let Some(verdict) = verdicts
            .into_iter()
            .find(|verdict| !matches!(verdict, Verdict::Holds(_)))
        {
            return Err(Refusal::Invariant(claim.name.clone(), verdict));
        }
    }

    let mut findings = Findings {
        with_invariant: None,
        caveats: Vec::new(),
        may_share_an_instant: expanded.is_timed(),
        may_refuse_a_call: !warnings::negative_arguments(&expanded).is_empty(),
    };
    if !request.is_pairwise {
        system.advance(Some(Rule::ConstantParameters))?;
        // The invariant analysis reads time as the real numbers.
        if !theory.spec.conventions.has_own_time {
            reduce_by_invariant(theory, &mut system, &mut findings)?;
        }
        system.advance(Some(Rule::UnreadParameters))?;
    }

    let Lineariser {
        mut graph,
        root,
        name,
        open,
    } = system;
    let (result, mut process) = extract(&mut graph, root).ok_or_else(no_linear_form)?;
    let derivation = request
        .explain
        .then(|| derive(&mut graph, root, result, &name))
        .transpose()?;
    process.header.name = name;
    let faults = warnings::faults(theory, request)?;
    findings
        .caveats
        .extend(faults.into_iter().map(Caveat::Warning));
    Ok(Linearisation {
        process,
        open,
        generated: graph.analysis.generated(),
        is_reduced: !request.is_pairwise,
        with_invariant: findings.with_invariant,
        derivation,
        caveats: findings.caveats,
        may_share_an_instant: findings.may_share_an_instant,
        may_refuse_a_call: findings.may_refuse_a_call,
        is_source_timed: timing_of_init(&theory.spec) == Timing::Timed,
    })
}

/// The fields of a `Linearisation` that an invariant makes more precise.
struct Findings {
    with_invariant: Option<LinearProcess>,
    caveats: Vec<Caveat>,
    may_share_an_instant: bool,
    may_refuse_a_call: bool,
}

fn reduce_by_invariant(
    theory: &Theory,
    system: &mut Lineariser,
    findings: &mut Findings,
) -> Result<(), Error> {
    let pruned = system.advance(Some(Rule::Invariant))?;
    let refusals = warnings::negative_arguments(&pruned);
    findings.may_refuse_a_call = !refusals.is_empty();
    findings
        .caveats
        .extend(refusals.into_iter().map(Caveat::Warning));

    let merged = system.advance(Some(Rule::FinalStates))?;
    if merged
        .summands
        .iter()
        .any(|summand| summand.standing == Standing::Plain)
    {
        system.advance(Some(Rule::Invariant))?;
    }
    let process = system.advance(Some(Rule::Absorption))?;
    if let Some(invariant) = &process.header.invariant {
        findings.may_share_an_instant = may_share_an_instant(&theory.prover, invariant, &process);
        findings
            .caveats
            .push(warnings::uninterpreted(theory, invariant, &process));
        let unevaluated = warnings::unevaluated(theory, &process);
        findings
            .caveats
            .extend(unevaluated.into_iter().map(Caveat::Warning));
        findings.with_invariant = Some(process);
    }
    system.advance(Some(Rule::DeterminedParameters))?;
    Ok(())
}

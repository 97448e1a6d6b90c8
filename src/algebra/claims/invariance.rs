//! `invariant` claims: no run from a state that meets the condition reaches one that breaks it.

use std::rc::Rc;

use tmcrl_process::evidence::{Reason, Verdict};
use tmcrl_process::linear::{Check, LinearProcess};
use tmcrl_process::{Claim, ProcessId, Theory};

use super::definedness::{self, Doubt};
use super::solve::Solver;
use crate::error::Error;
use crate::graph::Rule;
use crate::lineariser::{Lineariser, Request};

/// `claim` is an invariant of `process`.
pub fn decide(theory: &Rc<Theory>, claim: &Claim, process: ProcessId) -> Result<Verdict, Error> {
    let request = Request {
        process: Some(process),
        invariants: vec![claim],
        ..Request::default()
    };
    let mut system = Lineariser::new(theory, &request)?;
    system.advance(None)?;
    let linear = system.advance(Some(Rule::ConstantParameters))?;
    let verdict = holds_throughout(&system, &linear, claim);
    Ok(definedness::qualify(verdict, doubts(theory, &request)?))
}

fn doubts(theory: &Rc<Theory>, request: &Request<'_>) -> Result<Vec<Doubt>, Error> {
    let Some((system, process)) = Lineariser::marking_faults(theory, request)? else {
        return Ok(Vec::new());
    };
    let solver = Solver::new(theory, system.graph.analysis.generated());
    let open = system.open.as_deref().unwrap_or_default();
    Ok(definedness::doubts(&solver, &process, open))
}

/// Whether no run of `process` reaches a violation of the invariant that its system watches.
pub fn holds_throughout(system: &Lineariser, process: &LinearProcess, claim: &Claim) -> Verdict {
    let context = &system.graph.analysis;
    let check = Check::Violation(claim.span);
    // Without its check, the process would be safe for no better reason than that.
    if let Some(unwatched) = context
        .unwatched
        .iter()
        .find(|unwatched| unwatched.check == check)
    {
        return Verdict::Unknown(Reason::Unwatched(unwatched.var.clone()).into());
    }
    let mut process = process.clone();
    process.header.name = system.name.clone();
    let open = system.open.as_deref().unwrap_or_default();
    Solver::new(&context.theory, context.generated()).avoids(process, check, open)
}

//! `invariant` claims: no run from a state that meets the condition reaches one that breaks it.

use std::rc::Rc;

use tmcrl_process::evidence::{Reason, Verdict};
use tmcrl_process::linear::{Check, LinearProcess};
use tmcrl_process::{Claim, ProcessId, Theory};

use super::definedness::{self, Doubt};
use super::solve::Solver;
use crate::error::Error;
use crate::lower::{Faults, Times};
use crate::reduce;
use crate::request::{Request, Requested};

/// `claim` is an invariant of `process`.
pub fn decide(theory: &Rc<Theory>, claim: &Claim, process: ProcessId) -> Result<Verdict, Error> {
    let request = Request {
        process: Some(process),
        invariants: vec![claim],
        starts_at_any_time: true,
        ..Request::default()
    };
    let mut requested = Requested::lowered(theory, &request, Times::Kept, Faults::Ignored)?;
    let linear = requested.linear_form()?;
    let mut linear = requested.lineariser.flattened(linear)?;
    reduce::remove_constants(&mut requested.lineariser.normaliser, &mut linear)?;
    let verdict = holds_throughout(&requested, &linear, claim);
    Ok(definedness::qualify(verdict, doubts(theory, &request)?))
}

fn doubts(theory: &Rc<Theory>, request: &Request<'_>) -> Result<Vec<Doubt>, Error> {
    let Some(mut marked) = Requested::marking_faults(theory, request)? else {
        return Ok(Vec::new());
    };
    let process = marked.linear_form()?;
    definedness::doubts(
        &mut marked.lineariser,
        process,
        marked.open.as_deref().unwrap_or_default(),
    )
}

/// Whether no run of `process` reaches a violation of the invariant that its system watches.
pub fn holds_throughout(system: &Requested, process: &LinearProcess, claim: &Claim) -> Verdict {
    let lineariser = &system.lineariser;
    let check = Check::Violation(claim.span);
    // Without its check, the process would be safe for no better reason than that.
    if let Some(unwatched) = lineariser
        .unwatched
        .iter()
        .find(|unwatched| unwatched.check == check)
    {
        return Verdict::Unknown(Reason::Unwatched(unwatched.var.clone()).into());
    }
    let mut process = process.clone();
    process.header.name = system.name.clone();
    let open = system.open.as_deref().unwrap_or_default();
    Solver::new(&lineariser.theory, lineariser.generated()).avoids(process, check, open)
}

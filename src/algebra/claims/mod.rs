//! Decides `equal` and `invariant` claims. Both become a game on linear processes, which is won
//! by a relation that is checked step by step, or lost by a play that is replayed with values.

mod closure;
mod definedness;
mod enumeration;
mod equality;
mod evidence;
mod game;
mod invariance;
mod play;
mod ranges;
mod refine;
mod sides;
mod solve;
mod vacuity;

use std::rc::Rc;
use std::sync::Arc;

use tmcrl_base::Budget;
use tmcrl_base::source::{Diagnostic, Severity};
use tmcrl_process::evidence::{Reason, Verdict};
use tmcrl_process::{Claim, ClaimKind, Focus, Spec, Theory};

use crate::effort::MAX_RATES;
use crate::error::{Error, unless_exhausted};
use equality::Equality;

pub use invariance::holds_throughout;

pub struct Decided {
    pub verdict: Verdict,
    pub warnings: Vec<Diagnostic>,
    /// Its prover has the obligations.
    pub theory: Rc<Theory>,
}

/// Decides a claim in a theory of its own, so that the verdict does not depend on other claims.
pub fn prove(
    spec: &Arc<Spec>,
    claim: &Claim,
    are_obligations_wanted: bool,
    budget: &Budget,
) -> Result<Decided, Error> {
    unless_exhausted(
        budget,
        try_rates(spec, claim, are_obligations_wanted, budget),
    )
}

/// Tries the parameters that can be the rate in turn, until one gives a verdict.
fn try_rates(
    spec: &Arc<Spec>,
    claim: &Claim,
    are_obligations_wanted: bool,
    budget: &Budget,
) -> Result<Decided, Error> {
    let attempt = |rate| {
        budget.poll()?;
        let theory = Theory::with_rate(spec, rate, budget)?.shared(are_obligations_wanted);
        let verdict = decide(&theory, claim)?;
        Ok::<_, Error>(Decided {
            verdict,
            warnings: Vec::from_iter(vacuity::warning(&theory, claim)),
            theory,
        })
    };

    let mut rates = Focus::claim(spec, claim)
        .rates(spec)
        .into_iter()
        .take(MAX_RATES);
    let first = attempt(rates.next())?;
    if !matches!(&first.verdict, Verdict::Unknown(unproved) if !unproved.is_error()) {
        return Ok(first);
    }
    Ok(rates
        .filter_map(|rate| attempt(Some(rate)).ok())
        .find(|decided| !matches!(decided.verdict, Verdict::Unknown(_)))
        .unwrap_or(first))
}

/// A claim whose processes are beyond a limit of linearisation is unknown, and not an error.
pub fn decide(theory: &Rc<Theory>, claim: &Claim) -> Result<Verdict, Error> {
    let outcome = match &claim.kind {
        ClaimKind::Query(_) => unreachable!("a query is answered by a search, not by a proof"),
        ClaimKind::Equal {
            formals,
            equations,
            when,
        } => {
            let when = when.as_ref();
            Equality {
                theory,
                formals,
                when,
            }
            .decide(equations)
        }
        ClaimKind::Invariant { process, .. } => invariance::decide(theory, claim, *process),
    };
    if let Err(Error::Diagnostics(errors)) = &outcome
        && let [limit] = errors.as_slice()
        && limit.severity == Severity::Limit
    {
        return Ok(Verdict::Unknown(Reason::Limit(limit.clone().into()).into()));
    }
    outcome
}

//! The values of symbolic parameters for which `A[]` and `E<>` claims hold.
//!
//! The parameters are taken out of a `system`. The engine finds the region of each `claim` with
//! parametric polyhedra (Alur, Henzinger and Vardi 1993), and the search of `check` goes over it
//! again to `confirm` it. The user gets the `projection` of all on the chosen parameters.

mod bounds;
mod claim;
mod confirm;
mod divisors;
mod ends;
mod enumerate;
mod goals;
mod integers;
mod point;
mod problem;
mod projection;
mod reason;
mod system;

use std::time::Instant;

use tmcrl_base::Budget;
use tmcrl_base::source::Diagnostic;
use tmcrl_engine::reach::{Limits, Stop};
use tmcrl_process::{Expr, Query};
use tmcrl_term::logic::{Prover, Term};

use crate::effort::TIME_TO_STATE_A_REGION;
use problem::Problem;

pub use claim::ClaimRegion;
pub use confirm::Confirmation;
pub use goals::{Goal, goals};
pub use problem::Remark;
pub use projection::Projection;
pub use reason::Reason;
pub use system::{OpenSystem, Systems};

pub enum Outcome {
    Found(Box<Region>),
    /// Before anything could be said about any value.
    Stopped(Stop),
}

/// Where all claims hold, and where one fails.
pub struct Region {
    pub projection: Projection,
    /// The parameters that have no value and were not chosen.
    pub others: Vec<Term>,
    /// One for each claim that was searched.
    pub claims: Vec<ClaimRegion>,
    /// `None` if the region is exact.
    pub doubt: Option<Doubt>,
    pub remarks: Vec<Remark>,
}

pub struct Doubt {
    /// As convex pieces.
    pub values: Vec<Term>,
    pub reason: Reason,
}

/// Finds the values for which all `queries` hold.
pub fn synthesise(
    system: &OpenSystem,
    queries: &[Query<Expr>],
    systems: &Systems,
    limits: &Limits,
) -> Result<Outcome, Vec<Diagnostic>> {
    let problem = system.problem(queries, systems, &limits.budget)?;
    // A prover whose budget is exhausted may have left out values that are admissible.
    if let Err(stop) = limits.poll() {
        return Ok(Outcome::Stopped(stop));
    }
    let prover = &problem.theory.prover;
    let mut claims = Vec::new();
    let mut holds = Term::truth(true);
    let mut fails = Term::truth(false);
    for (model, question) in &problem.goals {
        let within = problem.admissible.and(&fails.not());
        if prover.refutes(&within) {
            break;
        }
        let region = claim::region(model, question, prover, &within, &problem.ranges, limits);
        if let Some(Reason::Stopped(stop)) = &region.reason {
            stop.or_input_error()?;
        }
        holds = holds.and(&region.holds);
        fails = fails.or(&region.fails);
        claims.push(region);
    }
    let projection = match project(&problem, &holds, &fails, &limits.budget) {
        Ok(projection) => projection,
        Err(stop) => return Ok(Outcome::Stopped(stop)),
    };
    let mut remarks = problem.remarks;
    let enumerated = claims.iter().map(|claim| claim.enumerated).sum();
    if enumerated > 0 {
        remarks.push(Remark::Enumerated(enumerated));
    }
    Ok(Outcome::Found(Box::new(Region {
        doubt: doubt(&projection, &claims),
        projection,
        others: problem.others,
        claims,
        remarks,
    })))
}

/// What was proved before the budget ran out is still worth a moment to state.
fn project(
    problem: &Problem,
    holds: &Term,
    fails: &Term,
    budget: &Budget,
) -> Result<Projection, Stop> {
    let within = |budget: &Budget| {
        budget.poll()?;
        let old = &problem.theory.prover;
        let prover = Prover::over(old.rewriter(), old.variables(), budget)
            .assuming_only(old.assumptions().clone(), old.rate().cloned());
        let conditions = [&problem.admissible, holds, fails];
        let projection = Projection::new(&prover, &problem.chosen, &problem.others, conditions);
        budget.poll().map(|()| projection)
    };
    within(budget).or_else(|exhaustion| {
        let grace = Budget {
            deadline: Some(Instant::now() + TIME_TO_STATE_A_REGION),
            ..Budget::default()
        };
        within(&grace).map_err(|_| exhaustion.into())
    })
}

fn doubt(projection: &Projection, claims: &[ClaimRegion]) -> Option<Doubt> {
    let values = if !projection.undecided.is_empty() {
        &projection.undecided
    } else if !projection.holds.is_empty() && !projection.is_inhabited {
        &projection.holds
    } else {
        return None;
    };
    let reason = match claims.iter().find_map(|claim| claim.reason.clone()) {
        Some(reason) => reason,
        None if projection.divides_by_zero => Reason::ZeroDivisor,
        None => Reason::Nonlinear,
    };
    Some(Doubt {
        values: values.clone(),
        reason,
    })
}

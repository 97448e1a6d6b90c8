//! The values of symbolic parameters for which `A[]`, `E<>` and `refines` claims hold.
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
mod refinement;
mod system;

use std::time::Instant;

use tmcrl_base::Budget;
use tmcrl_base::source::{Diagnostic, Span};
use tmcrl_engine::reach::{Limits, Stop};

use tmcrl_term::logic::{Prover, Term};

use crate::effort::TIME_TO_STATE_A_REGION;
use problem::Problem;

pub use claim::ClaimRegion;
pub use confirm::Confirmation;
pub use goals::{Goals, goals};
pub use problem::Remark;
pub use projection::Projection;
pub use reason::Reason;
pub use refinement::{Monitors, Pose, Refinement};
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
    pub timelocks: Vec<Timelock>,
    /// On the lemmas and the conditions of refinements.
    pub warnings: Vec<Diagnostic>,
}

/// A part of the region in which the left side of a refinement can stop time.
pub struct Timelock {
    /// Of the claim.
    pub span: Span,
    /// As convex pieces.
    pub values: Vec<Term>,
}

pub struct Doubt {
    /// As convex pieces.
    pub values: Vec<Term>,
    pub reason: Reason,
}

/// Finds the values for which all `goals` hold.
pub fn synthesise(
    system: &OpenSystem,
    goals: &Goals,
    pose: Pose,
    systems: &Systems,
    limits: &Limits,
) -> Result<Outcome, Vec<Diagnostic>> {
    let mut problem = system.problem(goals, systems, &limits.budget)?;
    let mut refinements = Vec::new();
    for &position in &goals.refinements {
        let refinement = pose(&problem.theory, position)?;
        problem.exclude_zero_divisors(&refinement.admissible(&problem.theory.prover));
        refinements.push(refinement);
    }
    // A prover whose budget is exhausted may have left out values that are admissible.
    if let Err(stop) = limits.poll() {
        return Ok(Outcome::Stopped(stop));
    }
    let prover = &problem.theory.prover;
    let mut claims = Vec::new();
    let mut holds = Term::truth(true);
    let mut fails = Term::truth(false);
    for position in 0..problem.goals.len() + refinements.len() {
        let within = problem.admissible.and(&fails.not());
        if prover.refutes(&within) {
            break;
        }
        let region = match problem.goals.get(position) {
            Some((model, question)) => {
                claim::region(model, question, prover, &within, &problem.ranges, limits)
            }
            None => refinements[position - problem.goals.len()].region(prover, &within, limits),
        };
        // What no search can hold leaves a refinement undecided, as it does in `check`.
        if let Some(Reason::Stopped(stop)) = &region.reason
            && position < problem.goals.len()
        {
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
    let timelocks = refinements
        .iter()
        .filter_map(|refinement| timelock(&problem, refinement, &holds, limits))
        .collect();
    let mut remarks = problem.remarks;
    for &remark in claims.iter().flat_map(|claim| &claim.remarks) {
        if !remarks.contains(&remark) {
            remarks.push(remark);
        }
    }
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
        timelocks,
        warnings: refinements
            .into_iter()
            .flat_map(|refinement| refinement.warnings)
            .collect(),
    })))
}

/// For the chosen values at which the claims hold whatever the others are.
fn timelock(
    problem: &Problem,
    refinement: &Refinement,
    holds: &Term,
    limits: &Limits,
) -> Option<Timelock> {
    let prover = &problem.theory.prover;
    let doubtful = Term::all([
        problem.admissible.clone(),
        prover.assumptions().clone(),
        holds.not(),
    ]);
    let region = projection::eliminate(prover, &problem.others, &doubtful)
        .map_or(holds.clone(), |doubtful| doubtful.not());
    let stopping = refinement.timelocks(prover, &problem.admissible.and(&region), limits)?;
    let values = project(problem, &stopping.not(), &stopping, &limits.budget)
        .ok()?
        .fails;
    (!values.is_empty()).then_some(Timelock {
        span: refinement.span,
        values,
    })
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

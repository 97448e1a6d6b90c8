//! The region of one claim: found by the engine, completed, and checked.

use std::time::Instant;

use tmcrl_engine::reach::{self, Figures, Limits, Method, Shortcuts, Stop};
use tmcrl_model::{Model, Question};
use tmcrl_term::logic::{Prover, Term};

use super::confirm::{self, Confirmation};
use super::point::assuming;
use super::problem::{IntegerRange, Remark};
use super::reason::Reason;
use super::{ends, enumerate};
use crate::effort::{MAX_POLYHEDRA_BEFORE_ENUMERATION, SPARED_SHARE};
use crate::questions::capped;

/// Both conditions are proved, under the prover's assumptions.
pub struct ClaimRegion {
    pub holds: Term,
    pub fails: Term,
    /// Why some values are in neither; `None` if the region is exact.
    pub reason: Option<Reason>,
    pub shortcuts: Shortcuts,
    /// The points that were decided one by one.
    pub enumerated: usize,
    pub confirmation: Confirmation,
    pub figures: Figures,
    pub method: Method,
    pub remarks: Vec<Remark>,
}

impl ClaimRegion {
    /// It says nothing of any value.
    pub(super) fn unsearched(reason: Option<Reason>) -> Self {
        Self {
            holds: Term::truth(false),
            fails: Term::truth(false),
            reason,
            shortcuts: Shortcuts::default(),
            enumerated: 0,
            confirmation: Confirmation::default(),
            figures: Figures::default(),
            method: Method::Zones,
            remarks: Vec::new(),
        }
    }
}

/// Sorts the values that satisfy `within`, and has the engine check the result.
pub fn region(
    model: &Model,
    question: &Question,
    prover: &Prover,
    within: &Term,
    ranges: &[IntegerRange],
    limits: &Limits,
) -> ClaimRegion {
    let prover = assuming(prover, within);
    let is_enumerable = enumerate::covers(ranges);
    let symbolic_limits = if is_enumerable {
        capped(limits, MAX_POLYHEDRA_BEFORE_ENUMERATION)
    } else {
        limits.clone()
    };
    let mut split = reach::split(model, question, &prover, &sparing(&symbolic_limits));
    let limits = &sparing(limits);
    if matches!(
        split.stop,
        Some(Stop::GaveUp(_) | Stop::Unsupported(_) | Stop::PossibleFault(_))
    ) {
        ends::decide(model, question, &prover, &mut split, limits);
    }
    let mut enumerated = 0;
    if split.stop.is_some() && !ranges.is_empty() {
        enumerated = enumerate::decide(
            model,
            question,
            &prover,
            ranges,
            &mut split,
            &sparing(limits),
        );
    }
    if let [range] = ranges
        && is_enumerable
    {
        split.holds = enumerate::as_intervals(&split.holds, range, &prover);
        split.fails = enumerate::as_intervals(&split.fails, range, &prover);
    }
    let mut region = ClaimRegion {
        enumerated,
        shortcuts: split.shortcuts,
        figures: split.figures,
        method: split.method,
        ..ClaimRegion::unsearched(None)
    };
    match confirm::confirm(model, question, &prover, &split, enumerated == 0, limits) {
        Ok(confirmation) => {
            region.holds = split.holds.and(within);
            region.fails = split.fails.and(within);
            region.reason = split.stop.map(Reason::Stopped);
            region.confirmation = confirmation;
        }
        // A region that a check contradicts is withdrawn.
        Err(reason) => region.reason = Some(reason),
    }
    region
}

/// With a deadline that leaves some time to what follows.
fn sparing(limits: &Limits) -> Limits {
    let earlier = |end: Instant| end - end.saturating_duration_since(Instant::now()) / SPARED_SHARE;
    let mut sparing = limits.clone();
    sparing.budget.deadline = limits.budget.deadline.map(earlier);
    sparing
}

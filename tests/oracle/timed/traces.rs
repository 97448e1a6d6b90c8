//! Timed traces: the visible actions of a run, with their times.

use std::collections::BTreeSet;
use std::fmt;

use rustc_hash::FxHashSet;
use tmcrl_dice::Dice;

use super::grid::{Present, normalise};
use super::{Configuration, Observed, TAU, Tick, UNIT};
use crate::data::Number;

/// The times of a trace are part of the result, so none may be forgotten.
const NO_HORIZON: Tick = Tick::MAX / 4;

/// A search for a missing trace gives up after this many states of runs.
const MAX_RUNS: usize = 300_000;

#[derive(Debug)]
pub struct TooManyRuns;

/// One for each region.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Trace(Vec<(String, Tick)>);

impl Trace {
    pub fn new(events: &[(String, Number)]) -> Self {
        let mut fractions = BTreeSet::from_iter(events.iter().map(|(_, time)| time.fract()));
        fractions.insert(0.into());
        let on_grid = |(label, time): &(String, Number)| {
            let rank = fractions.range(..time.fract()).count() as Tick;
            (label.clone(), time.to_integer() as Tick * UNIT + 2 * rank)
        };
        Self(events.iter().map(on_grid).collect())
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let event = |(label, time): &(String, Tick)| {
            format!("{label}@{}", Number::new((*time).into(), UNIT.into()))
        };
        f.write_str(&Vec::from_iter(self.0.iter().map(event)).join(" . "))
    }
}

/// A run that has shown the first `shown` events of a trace, which has these `times`.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Run {
    state: Configuration,
    now: Tick,
    shown: usize,
    times: Vec<Tick>,
}

/// The runs that have shown all of `trace`, at most `patience` ticks after its end. Each state of
/// a run is taken from the `allowance`.
fn runs_after(
    side: &Observed<'_>,
    trace: &Trace,
    patience: Tick,
    allowance: &mut usize,
) -> Result<Vec<Run>, TooManyRuns> {
    let mut pending = vec![Run {
        state: side.system.start(),
        now: 0,
        shown: 0,
        times: trace.0.iter().map(|(_, time)| *time).collect(),
    }];
    let mut seen = FxHashSet::default();
    while let Some(mut run) = pending.pop() {
        let times = run.state.stamps.iter_mut().chain(&mut run.times);
        normalise(&mut run.now, times, NO_HORIZON);
        if !seen.insert(run.clone()) {
            continue;
        }
        *allowance = allowance.checked_sub(1).ok_or(TooManyRuns)?;
        let due = run.times.get(run.shown).copied();
        for (label, target) in &*side.steps(&run.state, run.now) {
            let is_next = due == Some(run.now) && *label == trace.0[run.shown].0;
            if is_next || label == TAU {
                pending.push(Run {
                    state: target.clone(),
                    shown: run.shown + usize::from(is_next),
                    ..run.clone()
                });
            }
        }
        let stamps = run.state.stamps.iter().chain(&run.times).copied();
        let later = Present::new(run.now, stamps, NO_HORIZON).next_region();
        let limit = due.unwrap_or(run.times.last().unwrap_or(&0) + patience);
        if later <= limit && side.can_idle(&run.state, later) {
            pending.push(Run { now: later, ..run });
        }
    }
    Ok(seen
        .into_iter()
        .filter(|run| run.shown == run.times.len())
        .collect())
}

pub fn has_trace(side: &Observed<'_>, trace: &Trace) -> bool {
    let mut unlimited = usize::MAX;
    runs_after(side, trace, 0, &mut unlimited).is_ok_and(|runs| !runs.is_empty())
}

/// The traces of `side` that are `trace` and one more event.
fn extensions(
    side: &Observed<'_>,
    trace: &Trace,
    patience: Tick,
    allowance: &mut usize,
) -> Result<BTreeSet<Trace>, TooManyRuns> {
    let mut extensions = BTreeSet::new();
    for run in runs_after(side, trace, patience, allowance)? {
        let steps = side.steps(&run.state, run.now);
        for (last, _) in steps.iter().filter(|(label, _)| label != TAU) {
            let mut times = run.times.clone();
            let mut now = run.now;
            normalise(&mut now, times.iter_mut(), NO_HORIZON);
            let labels = trace.0.iter().map(|(label, _)| label.clone());
            let events = labels.zip(times).chain([(last.clone(), now)]).collect();
            extensions.insert(Trace(events));
        }
    }
    Ok(extensions)
}

/// A trace that only the left side has, with at most `longest_delay` whole units between two events.
///
/// `breadths` says for each length from 1 on how many of the traces that both have are extended. All
/// extensions of those, and of the empty trace, are compared.
pub fn missing_trace(
    [left, right]: &[Observed<'_>; 2],
    breadths: &[usize],
    longest_delay: Tick,
) -> Result<Option<Trace>, TooManyRuns> {
    let mut allowance = MAX_RUNS;
    let mut dice = Dice::seeded(0);
    let mut traces = vec![Trace::default()];
    for &breadth in breadths.iter().chain(&[0]) {
        let mut longer = Vec::new();
        for trace in &traces {
            let offered = extensions(left, trace, longest_delay * UNIT, &mut allowance)?;
            let accepted = extensions(right, trace, longest_delay * UNIT, &mut allowance)?;
            if let Some(missing) = offered.difference(&accepted).next() {
                return Ok(Some(missing.clone()));
            }
            longer.extend(offered);
        }
        while longer.len() > breadth {
            longer.swap_remove(dice.below(longer.len()));
        }
        traces = longer;
    }
    Ok(None)
}

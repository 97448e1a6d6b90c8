//! From the linear form of `init` to the timed model, in which time is relative to now.
//!
//! `P(t) = sum(u, a@u . P(u) <| u <= t + 5 |> delta@0)`
//!
//! becomes one edge that resets the clock `now - t`, under the deadline `now - t <= 5`.

mod atoms;
mod clocks;
mod data;
mod emit;
mod knowledge;
mod liveness;
mod parameters;
mod picks;
mod readings;
mod relative;
mod slots;
mod stamps;
mod sums;
mod system;
mod untimed;

use std::collections::BTreeSet;
use std::rc::Rc;

use indexmap::IndexSet;
use tmcrl_base::Exhaustion;
use tmcrl_model::{Model, Observed, Timing};
use tmcrl_process::linear::Summand;
use tmcrl_process::{Atom, Process, ProcessId, ProcessKind, Recursion, Spec, Theory};
use tmcrl_term::logic::Var;

use super::error::{Error, unless_exhausted};
use super::faults;
use super::graph::Sharing;
use super::lineariser::{Lineariser, Request};
use super::lower::{Faults, Times};
use system::System;

pub use untimed::untimed_model;

/// The model of `init`, in which the process parameters among `observed` can be read.
pub fn timed_model(theory: &Rc<Theory>, observed: &[Observed]) -> Result<Model, Error> {
    unless_exhausted(theory.prover.budget(), translate(theory, observed))
}

fn translate(theory: &Rc<Theory>, observed: &[Observed]) -> Result<Model, Error> {
    let clocked = |sharing| {
        let mut system = linear_system(theory, observed, sharing, Times::Kept)?;
        let clocks = with_clocks(theory, &mut system)?;
        Ok::<_, Error>((system, clocks))
    };
    let (mut system, mut clocks) = clocked(Sharing::ByName)?;
    if system.stores_absolute_time()
        && let Ok((apart, its_clocks)) = clocked(Sharing::ExceptReals)
        && !apart.stores_absolute_time()
    {
        system = apart;
        clocks = its_clocks;
    }
    let slots = slots::choose(&theory.prover, &mut system, &clocks)?;
    Ok(emit::model(theory, &system, &clocks, &slots)?)
}

fn linear_system(
    theory: &Rc<Theory>,
    observed: &[Observed],
    sharing: Sharing,
    times: Times,
) -> Result<System, Error> {
    let mut lineariser = Lineariser::lowered(theory, &Request::default(), times, Faults::Marked)?;
    lineariser.graph.analysis.sharing = sharing;
    let written = if times == Times::Kept {
        timing_of_init(&theory.spec)
    } else {
        Timing::Untimed
    };
    // A negative argument stops time even where nothing else is timed, which only `timelock` sees.
    let sees_timelock = times == Times::Kept
        && observed
            .iter()
            .any(|occurrence| occurrence.atom == Atom::Timelock);
    lineariser.graph.analysis.features.may_stop_time &= written == Timing::Timed || sees_timelock;
    let subjects = atoms::subjects(theory, observed);
    let context = &mut lineariser.graph.analysis;
    context
        .records
        .install(&theory.spec, &mut context.equations, subjects.clone());
    // The theorems that reduce a linear form would remove parameters that are only observed.
    let mut process = lineariser.advance(None)?;
    process.header.name = lineariser.name;
    let readings = atoms::readings(theory, &subjects, &process.header, observed)?;
    faults::drop_unreachable(theory, &mut process);
    let may_refuse = || {
        !faults::within_reach(theory, &process, |summand: &Summand| {
            summand.refusal().is_some()
        })
        .is_empty()
    };
    let timing = if sees_timelock && written == Timing::Untimed && may_refuse() {
        Timing::Timed
    } else {
        written
    };
    Ok(System::of(theory, process, readings, timing)?)
}

/// Simplifies the system, and returns the clocks that take the place of its stamps.
fn with_clocks(theory: &Theory, system: &mut System) -> Result<BTreeSet<Var>, Exhaustion> {
    let budget = theory.prover.budget();
    parameters::remove_redundant(system, budget)?;
    if theory.data.is_needed() {
        data::interpret_conditions(theory, &mut system.process)?;
    }
    sums::simplify(&theory.prover, system)?;
    let stamps = stamps::find(system, budget)?;
    relative::rewrite(theory, system, &stamps)?;
    parameters::remove_unread(system);
    liveness::forget_dead_values(theory, system, &stamps)?;
    clocks::introduce(theory, system, &stamps)
}

/// A specification is timed if `init` can reach an `@` or a `<<`.
pub(super) fn timing_of_init(spec: &Spec) -> Timing {
    fn has_time(
        process: &Process,
        recursion: &Recursion,
        called: &mut IndexSet<ProcessId>,
    ) -> bool {
        let parts = match &process.kind {
            ProcessKind::At(..) | ProcessKind::Before(_) => return true,
            ProcessKind::Call(id, _) => {
                called.insert(*id);
                &[]
            }
            ProcessKind::Sequence(parts) => recursion.reachable_parts(parts),
            _ => process.parts(),
        };
        parts.iter().any(|part| has_time(part, recursion, called))
    }
    let recursion = Recursion::of(spec);
    let mut called = IndexSet::new();
    let mut pending = spec.init.as_ref();
    let mut next = 0;
    while let Some(process) = pending {
        if has_time(process, &recursion, &mut called) {
            return Timing::Timed;
        }
        pending = called.get_index(next).map(|&id| &spec.processes[id].body);
        next += 1;
    }
    Timing::Untimed
}

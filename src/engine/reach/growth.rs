//! The counters that keep growing, in a search that is cut short or seems to have no end.
//!
//! A counter is taken to grow if it reached a new height late in the search, on a route that
//! passes two states of which the later has more in it and no less in any other (Karp and Miller
//! 1969). That proves nothing where guards test for less, or time matters, so it decides no verdict.

use std::collections::BTreeSet;

use tmcrl_base::{Exhaustion, TableIndex};
use tmcrl_model::{Fault, Model, SlotId, Value};

use super::Stop;

/// A height that was reached within this fraction of the search is an old one.
const EARLY: usize = 16;
/// Without a limit of the user's, a search gives up if counters still grow when it has this many
/// states or bytes, or twice as many, and so on.
const GROWING_STATES: usize = 1_000_000;
const GROWING_BYTES: usize = 128 << 20;

/// The number of states at which to look first, for sets of this size.
pub fn first_look(model: &Model, set_bytes: usize) -> usize {
    GROWING_STATES.min(GROWING_BYTES / (model.slots.len() * size_of::<Value>() + set_bytes))
}

/// Whether growth may be the cause of it.
pub fn may_explain(stop: &Stop) -> bool {
    matches!(
        stop,
        Stop::Exhausted(Exhaustion::States(_))
            | Stop::Exhausted(Exhaustion::Time)
            | Stop::Exhausted(Exhaustion::Bytes(_))
            | Stop::Fault(Fault::Overflow | Fault::LargeTerm)
    )
}

/// The first node with the most that a counter has had.
#[derive(Clone, Copy)]
pub struct Peak<N> {
    pub height: Value,
    pub node: N,
    /// The states that were stored by then.
    pub stored: usize,
}

/// A node, its parent, and so on towards an initial one.
pub trait Lineage {
    fn len(&self) -> usize;
    fn read_slots(&self, at: usize, into: &mut Vec<Value>);
}

/// A reason to stop, if any counter grows. There is a peak for each that has been above zero.
pub fn diagnose<N: Copy, L: Lineage>(
    model: &Model,
    (peaks, stored): (&[Option<Peak<N>>], usize),
    limit: Option<&Stop>,
    mut lineage: impl FnMut(N) -> Result<L, Stop>,
) -> Result<Option<Stop>, Stop> {
    let peaks = model
        .counters
        .iter()
        .zip(peaks)
        .filter_map(|(&counter, peak)| Some((counter, (*peak)?)));
    let open = Vec::from_iter(peaks.filter(|(_, peak)| peak.stored > stored / EARLY));
    // One that is known to grow can feed another, so it is left out of further comparisons.
    let mut compared = model.counters.clone();
    let mut grown = BTreeSet::new();
    loop {
        let before = grown.len();
        for &(counter, peak) in &open {
            if !grown.contains(&counter) && is_pumped(&lineage(peak.node)?, counter, &compared) {
                grown.insert(counter);
            }
        }
        if grown.len() == before {
            break;
        }
        compared.retain(|counter| !grown.contains(counter));
    }
    let names = Vec::from_iter(
        grown
            .into_iter()
            .map(|counter| model.slots[counter].var.name().to_owned()),
    );
    Ok((!names.is_empty()).then(|| Stop::Growth {
        counters: names,
        limit: limit.cloned().map(Box::new),
    }))
}

fn is_pumped(route: &impl Lineage, counter: SlotId, compared: &[SlotId]) -> bool {
    let covers = |later: &[Value], earlier: &[Value]| {
        later[counter.index()] > earlier[counter.index()]
            && compared
                .iter()
                .all(|own| later[own.index()] >= earlier[own.index()])
    };
    // The last steps to a peak may be ones that cannot be repeated, so earlier states are tried too.
    let mut starts = (0..usize::BITS)
        .map(|power| (1 << power) - 1)
        .take_while(|at| *at < route.len());
    let mut later = Vec::new();
    let mut earlier = Vec::new();
    starts.any(|start| {
        route.read_slots(start, &mut later);
        (start + 1..route.len()).any(|at| {
            route.read_slots(at, &mut earlier);
            covers(&later, &earlier)
        })
    })
}

//! The way back from a node to the start, across shards and processes, and forward again.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};
use tmcrl_model::Value;

use super::schedule::Source;
use super::system::{Entry, Flow, PackedState, Reached, Successor, TransitionSystem};
use super::visited::Visited;
use crate::reach::store::{Address, SetStore};
use crate::reach::{Abort, GaveUp, Stop};

/// The position of each state among the successors of the one before.
pub type Route = Vec<u32>;

/// Nodes of which each is the parent of the one before.
#[derive(Default, Serialize, Deserialize)]
struct Ancestors {
    ordinals: Vec<u32>,
    /// Only if they were asked for.
    rows: Vec<u64>,
    /// The parent of the last.
    next: Source,
}

/// Whoever has a node follows its parents as far as it has those too, and tells the others. With
/// `max_rows` they end after so many nodes, whose rows are copied.
fn ancestors<Sets: SetStore>(
    visited: &Visited<Sets>,
    first: Source,
    max_rows: Option<usize>,
) -> Result<Ancestors, Stop> {
    let limit = max_rows.unwrap_or(usize::MAX);
    let mut all = Ancestors {
        next: first,
        ..Ancestors::default()
    };
    while all.next.is_some() && all.ordinals.len() < limit {
        let mut local = Ancestors {
            next: all.next,
            ..Ancestors::default()
        };
        while all.ordinals.len() + local.ordinals.len() < limit
            && let Some(address) = local.next
            && let Some(shard) = visited.shard_of(address)
        {
            if max_rows.is_some() {
                local.rows.extend_from_slice(shard.store.row(address.node));
            }
            let origin = shard.store.origin(address.node);
            local.ordinals.push(origin.ordinal);
            local.next = origin.parent;
        }
        for stretch in visited.processes.gather(local)? {
            if !stretch.ordinals.is_empty() {
                all.ordinals.extend(stretch.ordinals);
                all.rows.extend(stretch.rows);
                all.next = stretch.next;
            }
        }
    }
    Ok(all)
}

pub fn route_to<Sets: SetStore>(visited: &Visited<Sets>, node: Source) -> Result<Route, Stop> {
    let mut route = ancestors(visited, node, None)?.ordinals;
    route.reverse();
    Ok(route)
}

/// The way to the successor of `source` at this position.
pub fn route_through<Sets: SetStore>(
    visited: &Visited<Sets>,
    source: Source,
    ordinal: u32,
) -> Result<Route, Stop> {
    let mut route = route_to(visited, source)?;
    route.push(ordinal);
    Ok(route)
}

/// The rows of a node, its parent and so on, up to `max_rows` of them.
pub fn rows_back_from<Sets: SetStore>(
    visited: &Visited<Sets>,
    node: Address,
    max_rows: usize,
) -> Result<Vec<u64>, Stop> {
    Ok(ancestors(visited, Some(node), Some(max_rows))?.rows)
}

/// A successor in memory of its own.
struct Copied<Cell> {
    slots: Vec<Value>,
    set: Vec<Cell>,
    is_stuck: bool,
    entry_set: Option<Vec<Cell>>,
    entry_tag: u8,
}

impl<Cell: Clone> Copied<Cell> {
    fn new(successor: Successor<'_, Cell>) -> Self {
        let mut set = Vec::new();
        (successor.write_set)(&mut set);
        Self {
            slots: successor.slots.to_vec(),
            set,
            is_stuck: successor.is_stuck,
            entry_set: successor.entry.as_ref().map(|entry| entry.set.to_vec()),
            entry_tag: successor.entry.map_or(0, |entry| entry.tag),
        }
    }

    fn state(&self) -> PackedState<'_, Cell> {
        PackedState {
            slots: &self.slots,
            set: &self.set,
            is_stuck: self.is_stuck,
        }
    }
}

/// The failure that some thread or process met at the end of `route`. A failure can have terms in
/// it, so it is not sent but met again.
pub fn failure_at<S: TransitionSystem>(system: &S, route: &[u32]) -> Abort {
    match replay(system, route) {
        Ok(()) => GaveUp::UnrepeatableFault.into(),
        Err(failure) => failure,
    }
}

fn replay<S: TransitionSystem>(system: &S, route: &[u32]) -> Result<(), Abort> {
    let mut scratch = S::Scratch::default();
    let mut current = None;
    for &ordinal in route {
        let mut next = None;
        let mut skipped = 0;
        let pick: &mut dyn FnMut(Successor<'_, S::Cell>) -> Flow = &mut |successor| {
            if skipped < ordinal {
                skipped += 1;
                return Ok(ControlFlow::Continue(()));
            }
            next = Some(Copied::new(successor));
            Ok(ControlFlow::Break(()))
        };
        let source = current.as_ref().map(Copied::state);
        if system.successors(source, &mut scratch, pick)?.is_continue() {
            return Ok(());
        }
        current = next;
    }
    if let Some(last) = current {
        let tag = last.entry_tag;
        let entry = last.entry_set.as_ref().map(|set| Entry { set, tag });
        let reached = Reached {
            state: last.state(),
            entry,
            is_new: true,
        };
        system.examine(reached, &mut scratch)?;
    }
    Ok(())
}

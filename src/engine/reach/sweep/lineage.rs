//! The way back from a node to the start, across shards and processes.

use serde::{Deserialize, Serialize};
use tmcrl_model::Value;

use super::Sweep;
use super::post::Turn;
use crate::reach::growth::Lineage;
use crate::reach::search::Route;
use crate::reach::space::Space;
use crate::reach::store::{Address, Layout};
use crate::reach::zones::Zones;
use crate::reach::{Abort, GaveUp, Stop};

/// One route can pass most of the stored states, and growth is looked for just when memory may be used up.
/// So only its last states are copied, up to this size.
const MOST_ROW_BYTES: usize = 8 << 20;

/// Nodes of which each is the parent of the one before.
#[derive(Default, Serialize, Deserialize)]
struct Stretch {
    ordinals: Vec<u32>,
    /// Of as many of the first nodes as were asked for.
    rows: Vec<u64>,
    /// The parent of the last.
    next: Option<Address>,
}

pub struct Rows {
    layout: Layout,
    rows: Vec<u64>,
}

impl Lineage for Rows {
    fn len(&self) -> usize {
        self.rows.len() / self.layout.words()
    }

    fn read_slots(&self, at: usize, into: &mut Vec<Value>) {
        self.layout
            .unpack(&self.rows[at * self.layout.words()..], into);
    }
}

impl Sweep<'_> {
    /// Whoever has a node follows its parents as far as it has those too, and tells the others.
    fn trail(&self, from: Option<Address>, most_rows: usize) -> Result<Stretch, Stop> {
        let team = self.setting.team;
        let mut trail = Stretch {
            next: from,
            ..Stretch::default()
        };
        while trail.next.is_some() {
            let mut own = Stretch {
                next: trail.next,
                ..Stretch::default()
            };
            while let Some((shard, node)) = own
                .next
                .and_then(|next| Some((team.local(next.shard)?, next.node)))
            {
                let store = &self.shards[shard].store;
                if trail.ordinals.len() + own.ordinals.len() < most_rows {
                    own.rows.extend_from_slice(store.row(node));
                }
                own.ordinals.push(store.origin(node).ordinal);
                own.next = store.origin(node).parent;
            }
            for stretch in team
                .gather(own)?
                .into_iter()
                .filter(|own| !own.ordinals.is_empty())
            {
                trail.ordinals.extend(stretch.ordinals);
                trail.rows.extend(stretch.rows);
                trail.next = stretch.next;
            }
        }
        Ok(trail)
    }

    pub(super) fn rows_from(&self, node: Address) -> Result<Rows, Stop> {
        let layout = self.setting.codec.layout.clone();
        let most_rows = MOST_ROW_BYTES / (layout.words() * size_of::<u64>());
        Ok(Rows {
            layout,
            rows: self.trail(Some(node), most_rows)?.rows,
        })
    }

    /// To a successor in this round.
    pub(super) fn route(&self, turn: Turn) -> Result<Route, Stop> {
        let trail = self.trail(self.ledger.batch().sources[turn.position as usize], 0)?;
        Ok(trail
            .ordinals
            .into_iter()
            .rev()
            .chain([turn.ordinal])
            .collect())
    }

    /// The fault that some thread met at this turn.
    pub(super) fn fault(&self, space: &Space<'_, Zones<'_>>, turn: Turn) -> Abort {
        let again = || {
            let (_, state) = space.retrace(&self.route(turn)?)?;
            for (goal, state) in self.setting.goal.iter().zip(&state) {
                space.satisfying(goal, &state.slots, &state.set)?;
            }
            Ok(())
        };
        again()
            .err()
            .unwrap_or_else(|| GaveUp::UnrepeatableFault.into())
    }
}

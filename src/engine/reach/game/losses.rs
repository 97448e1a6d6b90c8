//! The states that are known to be lost, with the order in which they were found. A lost play is
//! read off that order.

use std::slice::from_ref;

use tmcrl_base::Table;

use crate::reach::Abort;
use crate::reach::arena::{Arena, NodeId, Valuations};
use crate::reach::federation::{Federation, Zone};

/// A zone that is lost. It is so because of losses of a lower rank, or for how waiting ends there.
pub struct Loss {
    /// 0 for what is forbidden.
    pub rank: usize,
    pub zone: Zone,
}

pub struct Losses {
    pub states: Valuations,
    /// For each node, by ascending rank.
    pub history: Table<NodeId, Vec<Loss>>,
    pub highest_rank: usize,
    /// The zones in `history`. There are no more in `states`.
    recorded: usize,
}

impl Losses {
    /// All of rank 0.
    pub fn of(states: Valuations) -> Self {
        let forbidden = |zone: &Zone| Loss {
            rank: 0,
            zone: zone.clone(),
        };
        Self {
            history: states.map(|zones| zones.iter().map(forbidden).collect()),
            recorded: states.values().map(Vec::len).sum(),
            states,
            highest_rank: 0,
        }
    }

    pub fn bytes(&self, arena: &Arena<'_>) -> usize {
        arena.federations.bytes(2 * self.recorded)
    }

    /// Adds `zones` with a new rank.
    pub fn add(&mut self, arena: &Arena<'_>, node: NodeId, zones: Federation) -> Result<(), Abort> {
        self.highest_rank += 1;
        let rank = self.highest_rank;
        for zone in zones {
            self.record(arena, node, Loss { rank, zone })?;
        }
        Ok(())
    }

    /// Takes over from a game that started with these losses what it added outside `excused`.
    pub fn adopt(
        &mut self,
        arena: &Arena<'_>,
        other: &Self,
        excused: &Valuations,
    ) -> Result<(), Abort> {
        let federations = &arena.federations;
        for (node, losses) in other.history.iter() {
            for loss in losses.iter().filter(|loss| loss.rank > 0) {
                let rank = self.highest_rank + loss.rank;
                for zone in federations.minus(from_ref(&loss.zone), &excused[node])? {
                    self.record(arena, node, Loss { rank, zone })?;
                }
            }
        }
        self.highest_rank += other.highest_rank;
        Ok(())
    }

    fn record(&mut self, arena: &Arena<'_>, node: NodeId, loss: Loss) -> Result<(), Abort> {
        self.recorded += 1;
        arena
            .federations
            .absorb(&mut self.states[node], loss.zone.clone())?;
        self.history[node].push(loss);
        Ok(())
    }
}

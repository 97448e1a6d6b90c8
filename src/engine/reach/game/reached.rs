//! The valuations that are reached while the controller keeps out of lost states. Guards and
//! deadlines need to be right on these only, which is what lets them be short.

use std::collections::VecDeque;
use std::slice::from_ref;

use tmcrl_base::Table;

use crate::reach::Abort;
use crate::reach::arena::{Arena, NodeId, Valuations};
use crate::reach::domain::Domain;
use crate::reach::effort::{SPARE_ZONES, ZONES_PER_STATE};
use crate::reach::federation::{Direction, Federation, Zone};
use crate::reach::lu_bounds::LuBound;
use crate::reach::monitor::SearchMonitor;

impl Arena<'_> {
    /// `favoured` are the positions of the clocks that guards had best be stated in. The plant
    /// may never read one, and then nothing else knows how it relates to the others.
    pub fn reached(
        &self,
        lost: &Valuations,
        favoured: &Table<NodeId, Vec<usize>>,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<Valuations, Abort> {
        if lost.values().all(Vec::is_empty) {
            return Ok(self.nodes.map(|node| node.reachable.clone()));
        }
        let max_zones = ZONES_PER_STATE * self.figures().states + SPARE_ZONES;
        if let Some(reached) = self.reached_within(lost, favoured, max_zones, monitor)? {
            return Ok(reached);
        }
        let none_favoured = favoured.map(|_| Vec::new());
        let reached = self.reached_within(lost, &none_favoured, u64::MAX, monitor)?;
        Ok(reached.expect("no search has that many zones"))
    }

    /// `None` if that takes more than `max_zones`.
    fn reached_within(
        &self,
        lost: &Valuations,
        favoured: &Table<NodeId, Vec<usize>>,
        max_zones: u64,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<Option<Valuations>, Abort> {
        let federations = &self.federations;
        let zones = &federations.zones;
        let mut reached = self.nothing();
        let mut zone_count = 0;
        let mut waiting = VecDeque::new();
        for &start in &self.starts {
            waiting.push_back((self.transitions[start].target, self.initial(start)?));
        }
        while let Some((node, entry)) = waiting.pop_front() {
            for zone in self.elapsed(node, &entry, &lost[node], &favoured[node])? {
                if reached[node]
                    .iter()
                    .any(|known| zones.includes(known, &zone))
                {
                    continue;
                }
                zone_count += 1;
                self.check(monitor, federations.bytes(zone_count + waiting.len()))?;
                if zone_count as u64 > max_zones {
                    return Ok(None);
                }
                for (_, transition) in self.outgoing(node) {
                    let targets = self.after(from_ref(&zone), transition)?;
                    let entry = federations.minus(&targets, &lost[transition.target])?;
                    if !entry.is_empty() {
                        waiting.push_back((transition.target, entry));
                    }
                }
                reached[node].retain(|known| !zones.includes(&zone, known));
                reached[node].push(zone);
            }
        }
        for node in self.nodes.ids() {
            reached[node] = federations.compact(std::mem::take(&mut reached[node]))?;
        }
        Ok(Some(reached))
    }

    /// What waiting leads to from `entry`, widened.
    fn elapsed(
        &self,
        id: NodeId,
        entry: &[Zone],
        lost: &[Zone],
        favoured: &[usize],
    ) -> Result<Federation, Abort> {
        let federations = &self.federations;
        let node = &self.nodes[id];
        let mut lu_bounds = Vec::new();
        self.space.lu_bounds.fill(&node.slots, &mut lu_bounds);
        for position in favoured {
            let lu_bound = &mut lu_bounds[position - 1];
            *lu_bound = LuBound::both(lu_bound.upper.max(self.space.lu_bounds.ceiling));
        }
        let waited = if node.is_urgent {
            entry.to_vec()
        } else {
            federations.meet(
                &federations.delayed_avoiding(entry, lost, Direction::Future)?,
                &node.universe,
            )?
        };
        let mut widened = Federation::new();
        for mut zone in waited {
            federations
                .zones
                .widen(&mut zone, &lu_bounds, &mut |piece| {
                    widened.push(piece.to_vec());
                    Ok(())
                })?;
        }
        federations.minus(&federations.meet(&widened, &node.universe)?, lost)
    }
}

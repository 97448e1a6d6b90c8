//! The valuations that are reached while the controller keeps out of lost states. Guards and
//! deadlines need to be right on these only, which is what lets them be short.

use std::collections::VecDeque;
use std::slice::from_ref;

use tmcrl_base::{Exhaustion, Table};

use super::arena::{Arena, NodeId, Valuations};
use super::sets::{Direction, Union, Zone};
use crate::reach::domain::Domain;
use crate::reach::lu_bounds::LuBound;
use crate::reach::watch::Watch;
use crate::reach::{Abort, Stop};

/// The zones that may be spent on clocks which only make guards read better: this many for each
/// symbolic state of the plant, and some for a start.
const ZONES_PER_STATE: u64 = 8;
const SPARE_ZONES: u64 = 1_000;

impl Arena<'_> {
    /// `favoured` are the positions of the clocks that guards had best be stated in. The plant
    /// may never read one, and then nothing else knows how it relates to the others.
    pub fn reached(
        &self,
        lost: &Valuations,
        favoured: &Table<NodeId, Vec<usize>>,
        watch: &mut Watch<'_>,
    ) -> Result<Valuations, Abort> {
        if lost.values().all(Vec::is_empty) {
            return Ok(self.nodes.map(|node| node.reachable.clone()));
        }
        let budget = ZONES_PER_STATE * self.symbolic_states() + SPARE_ZONES;
        match self.reached_within(lost, favoured, budget, watch) {
            Err(Abort::Stop(Stop::Exhausted(Exhaustion::States(_)))) => {
                self.reached_within(lost, &favoured.map(|_| Vec::new()), u64::MAX, watch)
            }
            reached => reached,
        }
    }

    fn reached_within(
        &self,
        lost: &Valuations,
        kept: &Table<NodeId, Vec<usize>>,
        budget: u64,
        watch: &mut Watch<'_>,
    ) -> Result<Valuations, Abort> {
        let zones = self.sets.zones;
        let mut reached = self.nothing();
        let mut count = 0;
        let mut waiting = VecDeque::new();
        for &start in &self.starts {
            waiting.push_back((self.arcs[start].target, self.initial(start)?));
        }
        while let Some((node, entry)) = waiting.pop_front() {
            for zone in self.settled(node, &entry, &lost[node], &kept[node])? {
                if reached[node].iter().any(|own| zones.includes(own, &zone)) {
                    continue;
                }
                count += 1;
                self.check(watch, (count + waiting.len()) * zones.bytes(&zone))?;
                if count as u64 > budget {
                    return Err(Exhaustion::States(budget).into());
                }
                for (_, arc) in self.exits(node) {
                    let entry = self
                        .sets
                        .minus(&self.after(from_ref(&zone), arc)?, &lost[arc.target])?;
                    waiting.extend((!entry.is_empty()).then_some((arc.target, entry)));
                }
                reached[node].retain(|own| !zones.includes(&zone, own));
                reached[node].push(zone);
            }
        }
        Ok(reached.map(|union| self.sets.compact(union.clone())))
    }

    /// What waiting leads to from `entry`, widened.
    fn settled(
        &self,
        id: NodeId,
        entry: &[Zone],
        lost: &[Zone],
        kept: &[usize],
    ) -> Result<Union, Abort> {
        let sets = self.sets;
        let node = &self.nodes[id];
        let mut lu_bounds = Vec::new();
        self.space.lu_bounds.fill(&node.slots, &mut lu_bounds);
        for position in kept {
            let own = &mut lu_bounds[position - 1];
            *own = LuBound::both(own.upper.max(self.space.lu_bounds.ceiling));
        }
        let waited = match node.is_urgent {
            true => entry.to_vec(),
            false => sets.meet(
                &sets.swept_around(entry, lost, Direction::Future)?,
                &node.universe,
            )?,
        };
        let mut widened = Union::new();
        for mut zone in waited {
            sets.zones.widen(&mut zone, &lu_bounds, &mut |piece| {
                widened.push(piece.to_vec());
                Ok(())
            })?;
        }
        sets.minus(&sets.meet(&widened, &node.universe)?, lost)
    }
}

//! The subset construction (Rabin and Scott 1959), for a side without time.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use tmcrl_base::{Budget, Exhaustion, TableIndex};
use tmcrl_model::LocationId;

use super::automaton::{Automaton, Edge, Location, Meaning};
use crate::lts::LabelId;
use crate::reach::effort::MAX_SUBSET_MEMBERS;

type Subset = BTreeSet<LocationId>;

impl Automaton {
    /// One with the same traces, no silent step and no choice. `None` if it is timed, or if the
    /// subsets are too many.
    pub(super) fn determinised(&self, budget: &Budget) -> Result<Option<Self>, Exhaustion> {
        if self.is_timed {
            return Ok(None);
        }
        let mut automaton = Self::empty(Vec::new());
        let mut subsets = IndexSet::from([self.closure(vec![self.start.location])]);
        let mut members = 0;
        while let Some(subset) = subsets.get_index(automaton.locations.len()) {
            budget.poll()?;
            let source = automaton.locations.push(Location::patient(Meaning::Subset(
                automaton.locations.len(),
            )));
            let mut targets = BTreeMap::<LabelId, Vec<LocationId>>::new();
            for edge in subset
                .iter()
                .flat_map(|&location| self.outgoing(location))
                .filter(|edge| !edge.is_silent)
            {
                targets.entry(edge.label).or_default().push(edge.target);
            }
            for (label, locations) in targets {
                let target = self.closure(locations);
                members += target.len();
                if members > MAX_SUBSET_MEMBERS {
                    return Ok(None);
                }
                let (index, _) = subsets.insert_full(target);
                automaton.add(Edge::plain(source, label, LocationId::new(index)));
            }
        }
        Ok(Some(automaton))
    }

    fn outgoing(&self, location: LocationId) -> impl Iterator<Item = &Edge> {
        self.locations[location]
            .outgoing
            .iter()
            .map(|&edge| &self.edges[edge])
    }

    /// What silent steps lead to from the `pending` locations.
    fn closure(&self, mut pending: Vec<LocationId>) -> Subset {
        let mut found = Subset::new();
        while let Some(location) = pending.pop() {
            if found.insert(location) {
                pending.extend(
                    self.outgoing(location)
                        .filter(|edge| edge.is_silent)
                        .map(|edge| edge.target),
                );
            }
        }
        found
    }
}

//! Which transitions can share a clock. A zone takes space in the square of the number of clocks,
//! and most transitions of a large net are never enabled together.

use tmcrl_base::number::Rational;
use tmcrl_base::{Budget, Table, TableIndex};

use super::effort::{MAX_INVARIANTS_PER_PLACE, SHARING_STEPS};
use super::{Arcs, Net, TransitionId, Vector, merged, weighed};

struct Bounds<'a> {
    net: &'a Net,
    needs: Table<TransitionId, Arcs>,
    /// For each place, the invariants that bound it, each with its value.
    by_place: Vec<Vec<(&'a Vector, Rational)>>,
}

/// Groups of `transitions` within which one clock serves.
pub fn groups(net: &Net, transitions: &[TransitionId]) -> Vec<Vec<TransitionId>> {
    // So few steps end before a limit of time could matter.
    let invariants = net.invariants(SHARING_STEPS, &Budget::default());
    let mut by_place = vec![Vec::new(); net.places.len()];
    for invariant in invariants.bounding() {
        let total = net.initial_sum(invariant);
        for (place, _) in invariant.entries() {
            if by_place[*place].len() < MAX_INVARIANTS_PER_PLACE {
                by_place[*place].push((invariant, total.clone()));
            }
        }
    }
    let bounds = Bounds {
        net,
        needs: net.transitions.map(|transition| transition.needs()),
        by_place,
    };
    let mut groups: Vec<Vec<TransitionId>> = Vec::new();
    for &id in transitions {
        let suits =
            |&other: &TransitionId| bounds.exclude(id, other) || bounds.start_together(id, other);
        match groups.iter_mut().find(|group| group.iter().all(suits)) {
            Some(group) => group.push(id),
            None => groups.push(vec![id]),
        }
    }
    groups
}

impl Bounds<'_> {
    /// Whether no reachable marking has that many tokens.
    fn is_too_much(&self, tokens: &Arcs) -> bool {
        let mut bounds = tokens
            .keys()
            .flat_map(|place| &self.by_place[place.index()]);
        bounds.any(|(weights, total)| weighed(weights, tokens) > *total)
    }

    /// Whether they are never enabled together.
    fn exclude(&self, a: TransitionId, b: TransitionId) -> bool {
        let both = merged(&self.needs[a], &self.needs[b], Ord::max);
        let mut inhibitors = [a, b]
            .into_iter()
            .flat_map(|id| &self.net.transitions[id].inhibitors);
        inhibitors.any(|(place, weight)| both.get(place) >= Some(weight)) || self.is_too_much(&both)
    }

    /// Whether they are enabled in the same markings, and the firing of either restarts the other.
    fn start_together(&self, a: TransitionId, b: TransitionId) -> bool {
        let [first, second] = [a, b].map(|id| &self.net.transitions[id]);
        let leaves_too_little =
            |taken| self.is_too_much(&merged(&self.needs[a], taken, i32::saturating_add));
        self.needs[a] == self.needs[b]
            && first.inhibitors == second.inhibitors
            && leaves_too_little(&first.inputs)
            && leaves_too_little(&second.inputs)
    }
}

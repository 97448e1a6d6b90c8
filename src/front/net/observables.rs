//! What queries on a net can name.

use tmcrl_base::{Table, TableIndex};
use tmcrl_process::{Observable, ObservableId, Sort, Spec};

use super::{Net, PlaceId};

impl Net {
    /// The places, in their order.
    pub fn observables(&self) -> Table<ObservableId, Observable> {
        self.places
            .values()
            .map(|place| observable(&place.name))
            .collect()
    }

    /// The names that queries may use: the places, then their aliases, and the transitions.
    pub fn spec(&self) -> Spec {
        let actions = self
            .transitions
            .values()
            .map(|transition| transition.action().into_owned());
        Spec {
            is_net: true,
            ..Spec::observing(
                self.names().map(|(name, _)| observable(name)).collect(),
                actions,
            )
        }
    }

    /// In the order of the observables of `spec`.
    pub(super) fn names(&self) -> impl Iterator<Item = (&str, PlaceId)> {
        let aliases = self
            .places
            .iter()
            .filter_map(|(id, place)| Some((place.alias.as_deref()?, id)));
        self.places
            .iter()
            .map(|(id, place)| (place.name.as_str(), id))
            .chain(aliases)
    }

    /// The place that a name in `spec` stands for.
    pub fn observed(&self, id: ObservableId) -> Option<PlaceId> {
        if id.index() < self.places.len() {
            return Some(PlaceId::new(id.index()));
        }
        self.names().nth(id.index()).map(|(_, place)| place)
    }
}

fn observable(name: &str) -> Observable {
    Observable {
        path: vec![name.to_owned()],
        sort: Sort::Nat,
    }
}

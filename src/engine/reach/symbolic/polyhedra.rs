//! Polyhedra as the search sees them. They need the prover, so their search stays on one thread.

use std::slice::from_ref;

use tmcrl_term::logic::Term;

use super::SearchDomain;
use super::selector::Selection;
use super::view::View;
use crate::reach::domain::Domain;
use crate::reach::polyhedra::Polyhedra;
use crate::reach::search::{
    Flow, Options, Order, PackedState, Reached, Search, StateShape, Successor, TransitionSystem,
};
use crate::reach::space::{Scratch, State};
use crate::reach::store::{SetId, SetStore};
use crate::reach::{Abort, Limits, Stop};

impl<'p> SearchDomain for Polyhedra<'p> {
    type System<'a>
        = PolyhedronGraph<'a, 'p>
    where
        Self: 'a;

    fn set_bytes(&self) -> usize {
        size_of::<Term>()
    }

    fn start<'a>(
        view: View<'a, Self>,
        shape: StateShape<'a>,
        mut options: Options,
        _: &Limits,
    ) -> Result<Search<'a, Self::System<'a>>, Stop> {
        // Those who search with polyhedra tell by its number whether a node still waits.
        if let Order::Ranked { .. } = options.order {
            options.order = Order::BreadthFirst;
        }
        // One successor can take the prover a long time.
        options.successors_between_checks = 1;
        Ok(Search::sequential(PolyhedronGraph(view), shape, options))
    }

    fn unpack(_: &Self::System<'_>, state: &PackedState<'_, Term>) -> Vec<Term> {
        state.set.to_vec()
    }
}

/// A polyhedron is one term, whether it is packed or not.
pub struct PolyhedronGraph<'a, 'p>(View<'a, Polyhedra<'p>>);

impl<'a, 'p> TransitionSystem for PolyhedronGraph<'a, 'p> {
    type Cell = Term;
    type Sets = PolyhedronStore<'a, 'p>;
    type Scratch = Scratch<Polyhedra<'p>>;
    type Finding = Selection<Term>;

    fn new_set_store(&self) -> Self::Sets {
        PolyhedronStore {
            domain: &self.0.dynamics.domain,
            polyhedra: Vec::new(),
            free: Vec::new(),
            bytes: 0,
        }
    }

    fn successors(
        &self,
        source: Option<PackedState<'_, Term>>,
        scratch: &mut Self::Scratch,
        mut visit: impl FnMut(Successor<'_, Term>) -> Flow,
    ) -> Flow {
        let source = source.map(|source| State {
            slots: source.slots,
            set: source.set,
            is_stuck: source.is_stuck,
        });
        let view = &self.0;
        view.dynamics
            .successors(source.as_ref(), scratch, &mut |arrival| {
                let mut write_set =
                    |into: &mut Vec<Term>| into.extend_from_slice(arrival.state.set);
                view.show(arrival, None, &mut write_set, &mut visit)
            })
    }

    fn examines(&self) -> bool {
        self.0.selector.is_some()
    }

    fn examine(
        &self,
        reached: Reached<'_, Term>,
        _: &mut Self::Scratch,
    ) -> Result<Option<Self::Finding>, Abort> {
        match self.0.selector_for(&reached)? {
            Some(selector) => Selection::of(selector, self.0.dynamics, &reached, || {
                Ok(reached.state.set)
            }),
            None => Ok(None),
        }
    }
}

pub struct PolyhedronStore<'a, 'p> {
    domain: &'a Polyhedra<'p>,
    polyhedra: Vec<Term>,
    free: Vec<SetId>,
    bytes: usize,
}

impl SetStore for PolyhedronStore<'_, '_> {
    type Cell = Term;

    fn put(&mut self, set: &[Term]) -> Option<SetId> {
        self.bytes += self.domain.bytes(set);
        if let Some(id) = self.free.pop() {
            self.polyhedra[id.0 as usize] = set[0].clone();
            return Some(id);
        }
        let id = SetId(u32::try_from(self.polyhedra.len()).ok()?);
        self.polyhedra.push(set[0].clone());
        Some(id)
    }

    fn release(&mut self, id: SetId) {
        self.bytes -= self.domain.bytes(self.get(id));
        self.free.push(id);
    }

    fn get(&self, id: SetId) -> &[Term] {
        from_ref(&self.polyhedra[id.0 as usize])
    }

    fn first_set<'c>(&self, cells: &'c [Term]) -> &'c [Term] {
        &cells[..1]
    }

    fn includes(&self, id: SetId, set: &[Term]) -> bool {
        self.domain.includes(self.get(id), set)
    }

    fn is_within(&self, id: SetId, set: &[Term]) -> bool {
        self.domain.includes(set, self.get(id))
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}

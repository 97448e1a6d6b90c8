//! How a caller picks valuations from the states of a search.

use tmcrl_model::Value;

use crate::reach::Abort;
use crate::reach::domain::{Domain, Union};
use crate::reach::observer::{PHASES, Phase};
use crate::reach::predicate::Criterion;
use crate::reach::search::{Entry, Reached};
use crate::reach::space::{Arrival, Dynamics};

/// It runs on any thread and in any order, so it must depend on nothing but its arguments.
pub trait Selector<D: Domain>: Sync {
    /// Whether it is shown every way into a state in this phase of the observer, with the `entry`.
    /// Otherwise it is shown such a state only once, when that is stored.
    fn wants_entries(&self, _phase: Phase) -> bool {
        false
    }

    /// False if it is sure to select nothing. That saves unpacking the set.
    fn may_select(&self, _slots: &[Value], _phase: Phase, _is_new: bool) -> Result<bool, Abort> {
        Ok(true)
    }

    fn select(
        &self,
        dynamics: &Dynamics<'_, D>,
        state: &Inspected<'_, D::Cell>,
    ) -> Result<Union<D>, Abort>;
}

/// A state as a selector is shown it.
pub struct Inspected<'a, Cell> {
    pub slots: &'a [Value],
    /// With an `entry`, the valuations on entry, not widened. Else all those of the state.
    pub set: &'a [Cell],
    /// Whether it was stored just now.
    pub is_new: bool,
    pub entry: Option<StateEntry>,
}

/// The way in which a state was entered.
#[derive(Clone, Copy)]
pub struct StateEntry {
    /// Whether the observer begins to follow here.
    pub is_trigger: bool,
    /// The observer's, before the step.
    pub source_phase: Phase,
}

/// The entry of `arrival`, in the form in which the search carries it.
pub fn pack_entry<'a, D: Domain>(
    arrival: &Arrival<'a, D>,
    source_phase: Phase,
) -> Entry<'a, D::Cell> {
    Entry {
        set: arrival.entry,
        tag: 2 * source_phase as u8 + u8::from(arrival.way.is_trigger()),
    }
}

fn unpack_entry(tag: u8) -> StateEntry {
    StateEntry {
        is_trigger: tag % 2 == 1,
        source_phase: PHASES[usize::from(tag / 2)],
    }
}

/// What a selector has picked from one state, with a copy of what it was shown.
pub struct Selection<Cell> {
    /// There is at least one.
    pub sets: Vec<Vec<Cell>>,
    pub slots: Vec<Value>,
    set: Vec<Cell>,
    is_new: bool,
    entry: Option<StateEntry>,
}

impl<Cell: Clone> Selection<Cell> {
    /// `unpack` gives the set of `reached`, which is needed only if that has no entry.
    pub(super) fn of<'s, D: Domain<Cell = Cell>>(
        selector: &dyn Selector<D>,
        dynamics: &Dynamics<'_, D>,
        reached: &Reached<'s, Cell>,
        unpack: impl FnOnce() -> Result<&'s [Cell], Abort>,
    ) -> Result<Option<Self>, Abort> {
        let entry = reached.entry.as_ref();
        let set = match entry {
            Some(entry) => entry.set,
            None => unpack()?,
        };
        let state = Inspected {
            slots: reached.state.slots,
            set,
            is_new: reached.is_new,
            entry: entry.map(|entry| unpack_entry(entry.tag)),
        };
        let sets = selector.select(dynamics, &state)?;
        Ok((!sets.is_empty()).then(|| Self {
            sets,
            slots: state.slots.to_vec(),
            set: set.to_vec(),
            is_new: state.is_new,
            entry: state.entry,
        }))
    }

    pub fn state(&self) -> Inspected<'_, Cell> {
        Inspected {
            slots: &self.slots,
            set: &self.set,
            is_new: self.is_new,
            entry: self.entry,
        }
    }
}

/// Selects the valuations that satisfy it.
impl<D: Domain> Selector<D> for Criterion {
    fn may_select(&self, slots: &[Value], _phase: Phase, _is_new: bool) -> Result<bool, Abort> {
        Ok(self.decided_by(slots)? != Some(false))
    }

    fn select(
        &self,
        dynamics: &Dynamics<'_, D>,
        state: &Inspected<'_, D::Cell>,
    ) -> Result<Union<D>, Abort> {
        dynamics.satisfying(self, state.slots, state.set)
    }
}

/// Selects the whole of each state that is stored.
pub struct NewStates;

impl<D: Domain> Selector<D> for NewStates {
    fn select(
        &self,
        _: &Dynamics<'_, D>,
        state: &Inspected<'_, D::Cell>,
    ) -> Result<Union<D>, Abort> {
        Ok(vec![state.set.to_vec()])
    }
}

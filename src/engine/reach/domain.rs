//! Sets of valuations of the reals, as the search needs them, and unions of such sets.

use tmcrl_model::{Bound, Cases, Fault, Model, RealId, Step, Value};
use tmcrl_term::logic::Term;

use super::lu_bounds::LuBound;
use super::store::{Plain, Shelves};
use super::{Abort, GaveUp, Interval, Stop};

/// The operations that take a set along a step.
///
/// A set is a slice of a fixed number of cells, so that a search can keep all its sets in one vector.
/// Sets are never empty: an operation that returns false has left its operand unusable.
pub trait Forward: Sized {
    type Cell: Clone;

    fn origin(&self) -> Set<Self>;
    fn restrict(
        &self,
        set: &mut [Self::Cell],
        bounds: &[Bound],
        slots: &[Value],
    ) -> Result<bool, Abort>;
    /// Applies the updates of a finished step, and forgets what it chose. `spare` is scratch.
    fn update(
        &self,
        set: &mut [Self::Cell],
        step: &Step,
        spare: &mut Set<Self>,
    ) -> Result<(), Abort>;
    /// Overwrites `set`, keeping its memory.
    fn copy(&self, set: &mut Set<Self>, from: &[Self::Cell]) {
        set.clear();
        set.extend_from_slice(from);
    }

    /// The reason to stop at a `fault` in a step that seems possible from `set`.
    fn stop_at(&self, fault: Fault, _set: &[Self::Cell]) -> Stop {
        fault.into()
    }

    /// Whether there is only one set, which no operation changes.
    fn is_trivial(&self) -> bool {
        false
    }
}

/// The further operations that deadlines, queries, traces and games need.
pub trait Domain: Forward {
    /// The cells of a set.
    fn width(&self) -> usize;
    /// Including what the cells point to.
    fn bytes(&self, set: &[Self::Cell]) -> usize;

    /// The set of all valuations, if operations on that cost less than on others.
    fn cheaper_superset(&self) -> Option<Set<Self>>;

    /// Keeps the valuations whose successors by a finished step satisfy `bounds`.
    fn restrict_after(
        &self,
        set: &mut [Self::Cell],
        bounds: &[Bound],
        step: &Step,
    ) -> Result<bool, Abort>;
    fn intersect(&self, set: &mut [Self::Cell], other: &[Self::Cell]) -> Result<bool, Abort>;
    fn includes(&self, set: &[Self::Cell], other: &[Self::Cell]) -> bool;

    /// Adds to `into` the parts of `set` outside `other`.
    fn minus(
        &self,
        set: &[Self::Cell],
        other: &[Self::Cell],
        into: &mut Union<Self>,
    ) -> Result<(), Abort>;
    /// False may also mean that it is not known.
    fn satisfies(
        &self,
        set: &[Self::Cell],
        bounds: &[Bound],
        slots: &[Value],
    ) -> Result<bool, Abort>;

    fn forget_choices(&self, set: &mut [Self::Cell]) -> Result<(), Abort>;
    fn reset(&self, set: &mut [Self::Cell], clock: RealId) -> Result<(), Abort>;
    fn future(&self, set: &mut [Self::Cell]) -> Result<(), Abort>;
    fn past(&self, set: &mut [Self::Cell]) -> Result<(), Abort>;
    /// Where a delay that is not zero leads into the set.
    fn strict_past(&self, set: &mut [Self::Cell]) -> Result<bool, Abort>;
    /// Where a delay that is not zero leads from the set.
    fn strict_future(&self, set: &mut [Self::Cell]) -> Result<bool, Abort>;

    /// Adds the valuations that `lu_bounds` cannot tell from those of the set. That may take
    /// several sets, which are visited in turn. What is left in `set` is of no use.
    fn widen(
        &self,
        set: &mut [Self::Cell],
        lu_bounds: &[LuBound],
        visit: Pieces<'_, Self>,
    ) -> Result<(), Abort>;

    fn term(&self, model: &Model, set: &[Self::Cell]) -> Term;
    /// The values of `plus - minus`.
    fn range(
        &self,
        set: &[Self::Cell],
        plus: RealId,
        minus: Option<RealId>,
    ) -> Result<Interval, Abort>;

    /// Where a search keeps its sets.
    fn shelves(&self) -> Box<dyn Shelves<Cell = Self::Cell> + '_> {
        Box::new(Plain::new(self))
    }

    /// Lets time pass within `bounds`, from a set that satisfies them.
    fn wait(
        &self,
        set: &mut [Self::Cell],
        bounds: &[Bound],
        slots: &[Value],
    ) -> Result<bool, Abort> {
        self.future(set)?;
        self.restrict(set, bounds, slots)
    }

    /// The parts of `set` that satisfy `cases`.
    fn select(
        &self,
        set: &[Self::Cell],
        cases: &Cases,
        slots: &[Value],
    ) -> Result<Union<Self>, Abort> {
        let mut parts = Vec::new();
        for case in cases.iter() {
            let mut part = set.to_vec();
            if self.restrict(&mut part, case, slots)? {
                parts.push(part);
            }
        }
        Ok(parts)
    }

    fn subtract(&self, mut union: Union<Self>, others: &[Set<Self>]) -> Result<Union<Self>, Abort> {
        for other in others {
            let mut rest = Vec::new();
            union
                .iter()
                .try_for_each(|set| self.minus(set, other, &mut rest))?;
            if rest.len() > MOST_PIECES {
                return Err(GaveUp::Pieces(MOST_PIECES).into());
            }
            union = rest;
        }
        Ok(union)
    }

    fn meet(&self, union: &[Set<Self>], others: &[Set<Self>]) -> Result<Union<Self>, Abort> {
        let mut parts = Vec::new();
        for (set, other) in union
            .iter()
            .flat_map(|set| others.iter().map(move |other| (set, other)))
        {
            let mut part = set.clone();
            if self.intersect(&mut part, other)? {
                parts.push(part);
            }
        }
        Ok(parts)
    }

    fn pasts(&self, mut union: Union<Self>) -> Result<Union<Self>, Abort> {
        union.iter_mut().try_for_each(|set| self.past(set))?;
        Ok(union)
    }
}

pub const MOST_PIECES: usize = 100_000;

pub type Set<D> = Vec<<D as Forward>::Cell>;
pub type Union<D> = Vec<Set<D>>;
pub type Pieces<'a, D> = &'a mut dyn FnMut(&[<D as Forward>::Cell]) -> Result<(), Abort>;

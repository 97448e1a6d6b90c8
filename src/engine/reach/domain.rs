//! Sets of valuations of the reals, as the search needs them, and unions of such sets. `zones` and
//! `polyhedra` are the two domains.

use tmcrl_model::{Bound, Cases, Fault, Model, RealId, Step, Value};
use tmcrl_term::logic::Term;

use super::effort::MAX_PIECES;
use super::lu_bounds::LuBound;
use super::{Abort, GaveUp, Interval, Stop};

pub type Set<D> = Vec<<D as Domain>::Cell>;
pub type Union<D> = Vec<Set<D>>;
/// Is shown each set of a union.
pub type Pieces<'a, D> = &'a mut dyn FnMut(&[<D as Domain>::Cell]) -> Result<(), Abort>;

/// The operations that steps, deadlines, queries and traces need.
///
/// A set is a slice of a fixed number of cells, so that a search can keep all its sets in one
/// vector. Equal sets may have different cells. Sets are never empty: an operation that returns
/// false has left its operand unusable.
pub trait Domain: Sized {
    type Cell: Clone;

    /// The cells of a set.
    fn width(&self) -> usize;
    /// The memory of a set, including what its cells point to.
    fn bytes(&self, set: &[Self::Cell]) -> usize;

    /// Whether there is only one set, which no operation changes.
    fn is_trivial(&self) -> bool {
        false
    }

    /// The same domain with more room for numbers, if there is one. It has the same successors in
    /// the same order, but other cells.
    fn with_wider_words(&self) -> Option<Self> {
        None
    }

    /// The valuation before the first step.
    fn origin(&self) -> Set<Self>;
    /// The set of all valuations, if operations on that cost less than on others.
    fn cheaper_superset(&self) -> Option<Set<Self>>;

    /// Overwrites `set`, keeping its memory.
    fn copy(&self, set: &mut Set<Self>, from: &[Self::Cell]) {
        from.clone_into(set);
    }

    /// Keeps the valuations that satisfy all `bounds`.
    fn restrict(
        &self,
        set: &mut [Self::Cell],
        bounds: &[Bound],
        slots: &[Value],
    ) -> Result<bool, Abort>;
    /// Keeps the valuations whose successors by a finished step satisfy `bounds`.
    fn restrict_after(
        &self,
        set: &mut [Self::Cell],
        bounds: &[Bound],
        step: &Step,
    ) -> Result<bool, Abort>;
    /// Whether every valuation satisfies all `bounds`. False may also mean that it is not known.
    fn satisfies(
        &self,
        set: &[Self::Cell],
        bounds: &[Bound],
        slots: &[Value],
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

    /// Applies the updates of a finished step, and forgets what it chose. `spare` is scratch.
    fn update(
        &self,
        set: &mut [Self::Cell],
        step: &Step,
        spare: &mut Set<Self>,
    ) -> Result<(), Abort>;
    /// Forgets the values that a step chose for its sums.
    fn forget_choices(&self, set: &mut [Self::Cell]) -> Result<(), Abort>;
    fn reset(&self, set: &mut [Self::Cell], clock: RealId) -> Result<(), Abort>;

    /// The reason to stop at a `fault` in a step that seems possible from `set`.
    fn stop_at(&self, fault: Fault, _set: &[Self::Cell]) -> Stop {
        fault.into()
    }

    /// Adds all that a delay leads to.
    fn future(&self, set: &mut [Self::Cell]) -> Result<(), Abort>;
    /// Adds all from which a delay leads into the set.
    fn past(&self, set: &mut [Self::Cell]) -> Result<(), Abort>;
    /// Where a delay that is not zero leads into the set.
    fn strict_past(&self, set: &mut [Self::Cell]) -> Result<bool, Abort>;
    /// Where a delay that is not zero leads from the set.
    fn strict_future(&self, set: &mut [Self::Cell]) -> Result<bool, Abort>;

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

    /// Adds the valuations that `lu_bounds` cannot tell from those of the set. That may take
    /// several sets, which are visited in turn. What is left in `set` is of no use.
    fn widen(
        &self,
        set: &mut [Self::Cell],
        lu_bounds: &[LuBound],
        visit: Pieces<'_, Self>,
    ) -> Result<(), Abort>;

    /// The set as a condition on the model's reals.
    fn term(&self, model: &Model, set: &[Self::Cell]) -> Term;
    /// The values of `plus - minus`.
    fn range(
        &self,
        set: &[Self::Cell],
        plus: RealId,
        minus: Option<RealId>,
    ) -> Result<Interval, Abort>;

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

    /// The valuations of `union` that are in none of `others`.
    fn subtract(&self, mut union: Union<Self>, others: &[Set<Self>]) -> Result<Union<Self>, Abort> {
        for other in others {
            let mut rest = Vec::new();
            for set in &union {
                self.minus(set, other, &mut rest)?;
                if rest.len() > MAX_PIECES {
                    return Err(GaveUp::Pieces(MAX_PIECES).into());
                }
            }
            union = rest;
        }
        Ok(union)
    }

    /// The intersection of two unions.
    fn meet(&self, union: &[Set<Self>], others: &[Set<Self>]) -> Result<Union<Self>, Abort> {
        let mut parts = Vec::new();
        for set in union {
            for other in others {
                let mut part = set.clone();
                if self.intersect(&mut part, other)? {
                    parts.push(part);
                }
            }
        }
        Ok(parts)
    }

    /// The `past` of each set.
    fn pasts(&self, mut union: Union<Self>) -> Result<Union<Self>, Abort> {
        for set in &mut union {
            self.past(set)?;
        }
        Ok(union)
    }
}

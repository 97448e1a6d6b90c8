//! Where a store keeps its sets, in a form that their domain chooses.

/// The place of a stored set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SetId(pub u32);

/// Numbers of which none is smaller for a set than for one that it includes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Signature(pub [i16; 16]);

impl Signature {
    #[inline]
    pub fn may_include(&self, other: &Self) -> bool {
        // Without an early exit, this is a few vector instructions.
        let lanes = self.0.iter().zip(&other.0);
        lanes.fold(true, |all, (outer, inner)| all & (outer >= inner))
    }
}

/// Packed sets with their test for inclusion. Only sets of states with the same slots are compared.
pub trait SetStore {
    type Cell;

    /// `None` if there are no more numbers for sets.
    fn put(&mut self, set: &[Self::Cell]) -> Option<SetId>;
    /// Undoes one `put`.
    fn release(&mut self, id: SetId);
    fn get(&self, id: SetId) -> &[Self::Cell];
    /// The first of the packed sets that follow each other in `cells`.
    fn first_set<'c>(&self, cells: &'c [Self::Cell]) -> &'c [Self::Cell];

    /// Whether the stored set includes `set`. False may also mean that it is not known.
    fn includes(&self, id: SetId, set: &[Self::Cell]) -> bool;
    /// Whether `set` includes the stored set. False may also mean that it is not known.
    fn is_within(&self, id: SetId, set: &[Self::Cell]) -> bool;
    fn bytes(&self) -> usize;

    /// Whether there is only one set, so that the slots of a state say all about it.
    fn is_trivial(&self) -> bool {
        false
    }

    fn signature(&self, _set: &[Self::Cell]) -> Signature {
        Signature::default()
    }
}

//! Where a store keeps its sets, in a form that their domain may choose.

use crate::reach::domain::{Domain, Set};

/// The place of a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shelf(pub u32);

/// Numbers of which none is smaller for a set than for one that it includes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Signature(pub [i16; 16]);

impl Signature {
    #[inline]
    pub fn may_include(&self, other: &Self) -> bool {
        // Without an early exit, this is a few vector instructions.
        self.0
            .iter()
            .zip(&other.0)
            .fold(true, |all, (own, other)| all & (own >= other))
    }
}

pub trait Shelves {
    type Cell;

    /// `None` if there are no more numbers for shelves.
    fn put(&mut self, set: &[Self::Cell]) -> Option<Shelf>;
    fn release(&mut self, shelf: Shelf);
    /// Replaces `into`.
    fn read(&self, shelf: Shelf, into: &mut Vec<Self::Cell>);
    fn includes(&self, shelf: Shelf, set: &[Self::Cell]) -> bool;
    fn is_within(&self, shelf: Shelf, set: &[Self::Cell]) -> bool;
    fn bytes(&self) -> usize;

    fn signature(&self, _: &[Self::Cell]) -> Signature {
        Signature::default()
    }
}

/// Keeps sets as they are.
pub struct Plain<'a, D: Domain> {
    domain: &'a D,
    cells: Set<D>,
    free: Vec<Shelf>,
    bytes: usize,
}

impl<'a, D: Domain> Plain<'a, D> {
    pub fn new(domain: &'a D) -> Self {
        Self {
            domain,
            cells: Vec::new(),
            free: Vec::new(),
            bytes: 0,
        }
    }

    fn set(&self, shelf: Shelf) -> &[D::Cell] {
        &self.cells[shelf.0 as usize * self.domain.width()..][..self.domain.width()]
    }
}

impl<D: Domain> Shelves for Plain<'_, D> {
    type Cell = D::Cell;

    fn put(&mut self, set: &[D::Cell]) -> Option<Shelf> {
        self.bytes += self.domain.bytes(set);
        if let Some(shelf) = self.free.pop() {
            self.cells[shelf.0 as usize * set.len()..][..set.len()].clone_from_slice(set);
            return Some(shelf);
        }
        let shelf = Shelf(u32::try_from(self.cells.len() / set.len()).ok()?);
        self.cells.extend_from_slice(set);
        Some(shelf)
    }

    fn release(&mut self, shelf: Shelf) {
        self.bytes -= self.domain.bytes(self.set(shelf));
        self.free.push(shelf);
    }

    fn read(&self, shelf: Shelf, into: &mut Set<D>) {
        self.set(shelf).clone_into(into);
    }

    fn includes(&self, shelf: Shelf, set: &[D::Cell]) -> bool {
        self.domain.includes(self.set(shelf), set)
    }

    fn is_within(&self, shelf: Shelf, set: &[D::Cell]) -> bool {
        self.domain.includes(set, self.set(shelf))
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}

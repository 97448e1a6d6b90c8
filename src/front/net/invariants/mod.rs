//! Place invariants: the weighted sums of tokens that no firing changes.
//!
//! Both methods combine the rows of the incidence matrix, each followed by a unit vector that
//! records the combination, until the part of the matrix is zero.

mod basis;
mod meter;
mod semiflows;

use tmcrl_base::{Budget, TableIndex};

pub use super::effort::INVARIANT_STEPS;
use super::{Net, Vector};
use meter::Meter;

/// Each has whole weights without a common divisor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Invariants {
    /// All those without negative weights whose places include no other's. With `others`, they
    /// generate every invariant.
    Semiflows {
        minimal: Vec<Vector>,
        others: Vec<Vector>,
    },
    /// The semiflows were too many or too hard to find.
    Basis(Vec<Vector>),
    /// So was a basis.
    Unknown,
}

impl Net {
    /// Each of the two methods may take `steps`. An exhausted `budget` ends them as well.
    pub fn invariants(&self, steps: u64, budget: &Budget) -> Invariants {
        let rows = self.rows();
        let columns = self.transitions.len();
        let Some(basis) = basis::find(&rows, columns, &mut Meter::new(steps, budget)) else {
            return Invariants::Unknown;
        };
        let meter = &mut Meter::new(steps, budget);
        if let Some(minimal) = semiflows::find(rows, columns, meter)
            && let Some(others) = basis::complete(&minimal, &basis, meter)
        {
            Invariants::Semiflows { minimal, others }
        } else {
            Invariants::Basis(basis)
        }
    }

    /// For each place, its row of the incidence matrix and then its unit vector.
    fn rows(&self) -> Vec<Vector> {
        let mut rows = self.places.map(|_| Vec::new());
        for (id, transition) in self.transitions.iter() {
            for (place, change) in transition.changes() {
                rows[place].push((id.index(), i64::from(change).into()));
            }
        }
        let unit = |place: usize| (self.transitions.len() + place, 1.into());
        rows.iter()
            .map(|(id, row)| row.iter().cloned().chain([unit(id.index())]).collect())
            .collect()
    }
}

impl Invariants {
    pub fn all(&self) -> impl Iterator<Item = &Vector> {
        let (first, second): (&[Vector], &[Vector]) = match self {
            Self::Semiflows { minimal, others } => (minimal, others),
            Self::Basis(basis) => (basis, &[]),
            Self::Unknown => (&[], &[]),
        };
        first.iter().chain(second)
    }

    /// Those that bound their places, since no weight is negative.
    pub fn bounding(&self) -> impl Iterator<Item = &Vector> {
        self.all().filter(|invariant| {
            invariant
                .entries()
                .iter()
                .all(|(_, weight)| weight.sign().is_gt())
        })
    }
}

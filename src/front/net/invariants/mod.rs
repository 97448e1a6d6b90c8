//! Place invariants: the weighted sums of tokens that no firing changes.
//!
//! Both methods combine the rows of the incidence matrix, each followed by a unit vector that
//! records the combination, until the part of the matrix is zero.

mod basis;
mod semiflows;

use tmcrl_base::TableIndex;

use super::{Net, Vector};

/// In steps, each about one comparison of two machine words.
pub const BUDGET: u64 = 100_000_000;
/// What arithmetic on an entry costs, against a comparison of two supports.
const ENTRY_COST: u64 = 20;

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

struct Budget(u64);

impl Budget {
    fn spend(&mut self, work: u64) -> Option<()> {
        self.0 = self.0.checked_sub(work)?;
        Some(())
    }

    fn spend_on(&mut self, vector: &Vector) -> Option<()> {
        self.spend(ENTRY_COST * (1 + vector.size()))
    }
}

impl Net {
    /// Each of the two methods may spend `budget`.
    pub fn invariants(&self, budget: u64) -> Invariants {
        let rows = self.rows();
        let columns = self.transitions.len();
        let Some(basis) = basis::find(&rows, columns, &mut Budget(budget)) else {
            return Invariants::Unknown;
        };
        let semiflows = || {
            let budget = &mut Budget(budget);
            let minimal = semiflows::find(rows, columns, budget)?;
            Some(Invariants::Semiflows {
                others: basis::complete(&minimal, &basis, budget)?,
                minimal,
            })
        };
        semiflows().unwrap_or(Invariants::Basis(basis))
    }

    fn rows(&self) -> Vec<Vector> {
        let mut rows = self.places.map(|_| Vec::new());
        for (id, transition) in self.transitions.iter() {
            for (place, change) in transition.changes() {
                rows[place].push((id.index(), i64::from(change).into()));
            }
        }
        let unit = |at: usize| (self.transitions.len() + at, 1.into());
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
        self.all().filter(|own| {
            own.entries()
                .iter()
                .all(|(_, weight)| weight.sign().is_gt())
        })
    }
}

//! The oracle: a plain matrix, on which each operation is its definition followed by a full closure.

use crate::reach::dbm::entry::{shifted, sum};
use crate::reach::dbm::{Assignment, Entry, Face, INFINITE, ZERO, constant, entry};
use crate::reach::lu_bounds::LuBound;

/// Canonical, and not empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScalarDbm(pub Vec<Vec<Entry>>);

impl ScalarDbm {
    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> Entry) -> Self {
        let row = |i| (0..size).map(|j| entry(i, j)).collect();
        Self((0..size).map(row).collect())
    }

    /// Floyd and Warshall's algorithm. `None` if the zone is empty.
    fn closed(mut self) -> Option<Self> {
        let size = self.0.len();
        for via in 0..size {
            for i in 0..size {
                for j in 0..size {
                    let path = [self.0[i][via], self.0[via][j]];
                    if !path.contains(&INFINITE) {
                        let length = sum(path[0], path[1]);
                        self.0[i][j] = length.min(self.0[i][j]);
                    }
                }
                if self.0[i][i] < ZERO {
                    return None;
                }
            }
        }
        Some(self)
    }

    /// With the entries that `entry` gives, which must leave some valuation.
    fn rewritten(&self, entry: impl Fn(usize, usize) -> Entry) -> Self {
        let off_diagonal = |i, j| if i == j { ZERO } else { entry(i, j) };
        Self::from_fn(self.0.len(), off_diagonal).closed().unwrap()
    }

    pub fn faces(&self) -> Vec<Face> {
        let mut faces = Vec::new();
        for (plus, row) in self.0.iter().enumerate() {
            for (minus, &entry) in row.iter().enumerate() {
                if entry != INFINITE {
                    faces.push(Face { plus, minus, entry });
                }
            }
        }
        faces
    }

    pub fn constrained(&self, faces: &[Face]) -> Option<Self> {
        let mut zone = self.clone();
        for face in faces {
            let entry = &mut zone.0[face.plus][face.minus];
            *entry = face.entry.min(*entry);
        }
        zone.closed()
    }

    pub fn future(&self) -> Self {
        self.rewritten(|i, j| if j == 0 { INFINITE } else { self.0[i][j] })
    }

    pub fn past(&self) -> Self {
        self.rewritten(|i, j| if i == 0 { ZERO } else { self.0[i][j] })
    }

    pub fn freed(&self, clock: usize) -> Self {
        self.rewritten(|i, j| match (i, j) {
            (0, _) if j == clock => ZERO,
            _ if i == clock || j == clock => INFINITE,
            _ => self.0[i][j],
        })
    }

    pub fn assigned(&self, assignments: &[Assignment]) -> Self {
        let source = |clock| {
            let assignment = assignments.iter().find(|other| other.clock == clock);
            assignment.copied().unwrap_or(Assignment::keeping(clock))
        };
        self.rewritten(|i, j| {
            let old = self.0[source(i).from][source(j).from];
            shifted(old, source(i).offset - source(j).offset).unwrap()
        })
    }

    pub fn hull(&self, other: &Self) -> Self {
        self.rewritten(|i, j| self.0[i][j].max(other.0[i][j]))
    }

    /// `Extra+ LU`. The bounds start at clock 1.
    pub fn extrapolated(&self, lu_bounds: &[LuBound]) -> Self {
        let least = |clock: usize| -constant(self.0[0][clock]);
        let is_above_upper = |j: usize| j > 0 && least(j) > lu_bounds[j - 1].upper;
        self.rewritten(|i, j| match i {
            0 if is_above_upper(j) => entry(-lu_bounds[j - 1].upper, true).unwrap().min(ZERO),
            0 => self.0[i][j],
            _ if is_above_upper(j) => INFINITE,
            _ if least(i).max(constant(self.0[i][j])) > lu_bounds[i - 1].lower => INFINITE,
            _ => self.0[i][j],
        })
    }

    /// Whether each valuation is in some zone of `union`.
    pub fn is_within(&self, union: &[Self]) -> bool {
        let Some((first, others)) = union.split_first() else {
            return false;
        };
        let mut inside = self.clone();
        for face in first.faces() {
            let outside = inside.constrained(&[face.negation()]);
            if outside.is_some_and(|outside| !outside.is_within(others)) {
                return false;
            }
            match inside.constrained(&[face]) {
                Some(rest) => inside = rest,
                None => break,
            }
        }
        true
    }
}

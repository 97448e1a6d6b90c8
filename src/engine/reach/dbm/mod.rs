//! Difference-bound matrices (Dill 1989; Bengtsson and Yi 2004).
//!
//! Entry (i, j) bounds clock i minus clock j, where clock 0 is zero. `<= c` is stored as `2c + 1`
//! and `< c` as `2c`, so that a tighter bound is a smaller number. Every operation takes and leaves
//! a canonical matrix: no entry can be tightened through a third clock.

#[cfg(test)]
pub mod tests;

use super::lu_bounds::LuBound;
use super::{Abort, Restart};

pub type Entry = i32;

pub const INFINITE: Entry = Entry::MAX;
pub const ZERO: Entry = 1;
const LARGEST: i64 = 1 << 30;

#[inline]
pub fn entry(constant: i64, is_strict: bool) -> Result<Entry, Abort> {
    narrow(
        constant
            .saturating_mul(2)
            .saturating_add((!is_strict).into()),
    )
}

pub fn constant(entry: Entry) -> i64 {
    (entry >> 1).into()
}

pub fn is_strict(entry: Entry) -> bool {
    entry & 1 == 0
}

/// The bound on `j - i` that holds exactly where the bound `entry` on `i - j` does not.
pub fn negation(entry: Entry) -> Entry {
    1 - entry
}

/// One entry of a matrix, with its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Face {
    pub plus: usize,
    pub minus: usize,
    pub entry: Entry,
}

impl Face {
    pub fn negation(self) -> Self {
        Self {
            plus: self.minus,
            minus: self.plus,
            entry: negation(self.entry),
        }
    }

    /// Whether the passing of time can break it.
    pub fn is_upper(self) -> bool {
        self.plus != 0 && self.minus == 0
    }

    pub fn strict(self) -> Self {
        Self {
            entry: self.entry & !1,
            ..self
        }
    }

    pub fn weak(self) -> Self {
        Self {
            entry: self.entry | 1,
            ..self
        }
    }
}

#[inline]
fn narrow(wide: i64) -> Result<Entry, Abort> {
    if (-LARGEST..LARGEST).contains(&wide) {
        Ok(wide as Entry)
    } else {
        Err(Abort::Restart(Restart::Overflow))
    }
}

/// Of finite bounds.
#[inline]
fn sum(a: i64, b: Entry) -> i64 {
    a + i64::from(b) - ((a | i64::from(b)) & 1)
}

/// Whether a cycle of these bounds has no solution.
#[inline]
fn is_negative<const N: usize>(cycle: [Entry; N]) -> bool {
    !cycle.contains(&INFINITE) && cycle.into_iter().fold(ZERO.into(), sum) < ZERO.into()
}

/// Whether one bound of each matrix shows that they have nothing in common. It may take more.
pub fn are_apart(a: &[Entry], b: &[Entry], size: usize) -> bool {
    (0..size).any(|i| (0..size).any(|j| is_negative([a[i * size + j], b[j * size + i]])))
}

/// Whether the union of two matrices is convex: their hull has no valuation that breaks a bound
/// of each (Bagnara, Hill and Zaffanella 2010).
pub fn is_convex_union(a: &[Entry], b: &[Entry], size: usize) -> bool {
    let hull = |i: usize, j: usize| a[i * size + j].max(b[i * size + j]);
    let tighter = |own: &[Entry], other: &[Entry]| {
        Vec::from_iter(
            (0..own.len())
                .filter(|&at| own[at] < other[at])
                .map(|at| (at / size, at % size, negation(own[at]))),
        )
    };
    let of_a = tighter(a, b);
    let of_b = tighter(b, a);
    of_a.iter().all(|&(i, j, one)| {
        of_b.iter()
            .all(|&(k, l, other)| is_negative([one, hull(i, l), other, hull(k, j)]))
    })
}

pub struct Dbm<'a> {
    entries: &'a mut [Entry],
    size: usize,
}

impl<'a> Dbm<'a> {
    pub fn new(entries: &'a mut [Entry], size: usize) -> Self {
        debug_assert_eq!(entries.len(), size * size);
        Self { entries, size }
    }

    #[inline]
    pub fn at(&self, i: usize, j: usize) -> Entry {
        self.entries[i * self.size + j]
    }

    #[inline]
    fn set(&mut self, i: usize, j: usize, entry: Entry) {
        self.entries[i * self.size + j] = entry;
    }

    #[inline]
    fn row(&mut self, i: usize) -> &mut [Entry] {
        &mut self.entries[i * self.size..][..self.size]
    }

    /// Tightens row `i` with the paths that reach another clock, `via`, within `bound`.
    #[inline]
    fn relax(&mut self, i: usize, bound: i64, via: usize) -> Result<(), Abort> {
        let size = self.size;
        let bound = narrow(bound)?;
        let (before, after) = self.entries.split_at_mut(i.max(via) * size);
        let earlier = &mut before[i.min(via) * size..][..size];
        let later = &mut after[..size];
        let (row, onward) = if i < via {
            (earlier, later)
        } else {
            (later, earlier)
        };
        // Finite entries are so small that no sum wraps, and the loop has no branch, so it is vectorised.
        let mut fits = true;
        for (own, &onward) in row.iter_mut().zip(&*onward) {
            let sum = bound
                .wrapping_add(onward)
                .wrapping_sub((bound | onward) & 1);
            *own = (*own).min(if onward == INFINITE { INFINITE } else { sum });
            fits &= (*own == INFINITE) | (-LARGEST as Entry..LARGEST as Entry).contains(own);
        }
        if fits {
            Ok(())
        } else {
            Err(Abort::Restart(Restart::Overflow))
        }
    }

    /// Tightens row `i` with the paths through another clock.
    #[inline]
    fn relax_through(&mut self, i: usize, via: usize) -> Result<(), Abort> {
        if self.at(i, via) == INFINITE {
            Ok(())
        } else {
            self.relax(i, self.at(i, via).into(), via)
        }
    }

    /// Adds `plus - minus` within `bound`; false if nothing is left.
    pub fn constrain(&mut self, plus: usize, minus: usize, bound: Entry) -> Result<bool, Abort> {
        if self.at(plus, minus) <= bound {
            return Ok(true);
        }
        if self.at(minus, plus) <= negation(bound) {
            return Ok(false);
        }
        for i in 0..self.size {
            let first = self.at(i, plus);
            let old = self.at(i, minus);
            if first != INFINITE && (old == INFINITE || sum(first.into(), bound) < old.into()) {
                self.relax(i, sum(first.into(), bound), minus)?;
            }
        }
        self.check();
        Ok(true)
    }

    /// As `constrain` with each face. A run of upper bounds takes one pass over the matrix.
    pub fn constrain_all(
        &mut self,
        faces: impl Iterator<Item = Result<Face, Abort>>,
    ) -> Result<bool, Abort> {
        let mut is_canonical = true;
        for face in faces {
            let face @ Face { plus, minus, entry } = face?;
            if self.at(plus, minus) <= entry {
                continue;
            }
            if face.is_upper() {
                if self.at(0, plus) <= negation(entry) {
                    return Ok(false);
                }
                self.bound_above(plus, entry)?;
                is_canonical = false;
                continue;
            }
            if !std::mem::replace(&mut is_canonical, true) {
                self.spread_upper_bounds()?;
            }
            if !self.constrain(plus, minus, entry)? {
                return Ok(false);
            }
        }
        if !is_canonical {
            self.spread_upper_bounds()?;
        }
        Ok(true)
    }

    /// Tightens the upper bounds of all clocks, but not their differences.
    #[inline]
    fn bound_above(&mut self, clock: usize, bound: Entry) -> Result<(), Abort> {
        for i in 1..self.size {
            let first = self.at(i, clock);
            let old = self.at(i, 0);
            if first != INFINITE && (old == INFINITE || sum(first.into(), bound) < old.into()) {
                self.set(i, 0, narrow(sum(first.into(), bound))?);
            }
        }
        Ok(())
    }

    fn spread_upper_bounds(&mut self) -> Result<(), Abort> {
        (1..self.size).try_for_each(|i| self.relax_through(i, 0))?;
        self.check();
        Ok(())
    }

    /// Lets time pass within faces that the matrix satisfies, which changes only upper bounds.
    pub fn future_within(
        &mut self,
        faces: impl Iterator<Item = Result<Face, Abort>>,
    ) -> Result<(), Abort> {
        self.future();
        for face in faces {
            let face = face?;
            if face.is_upper() && face.entry < self.at(face.plus, 0) {
                self.bound_above(face.plus, face.entry)?;
            }
        }
        self.check();
        Ok(())
    }

    pub fn future(&mut self) {
        (1..self.size).for_each(|i| self.set(i, 0, INFINITE));
    }

    pub fn past(&mut self) {
        for j in 1..self.size {
            self.set(
                0,
                j,
                (1..self.size).map(|i| self.at(i, j)).fold(ZERO, Entry::min),
            );
        }
        self.check();
    }

    /// Gives `clock` every value.
    pub fn free(&mut self, clock: usize) {
        for other in (0..self.size).filter(|&other| other != clock) {
            self.set(clock, other, INFINITE);
            self.set(other, clock, self.at(other, 0));
        }
        self.check();
    }

    /// `clock := from + offset`.
    pub fn assign(&mut self, clock: usize, from: usize, offset: i64) -> Result<(), Abort> {
        if (from, offset) == (0, 0) {
            self.entries.copy_within(..self.size, clock * self.size);
            (0..self.size).for_each(|other| self.set(other, clock, self.at(other, 0)));
            self.set(clock, clock, ZERO);
        } else {
            for other in (0..self.size).filter(|&other| other != clock) {
                self.set(clock, other, shifted(self.at(from, other), offset)?);
                self.set(other, clock, shifted(self.at(other, from), -offset)?);
            }
        }
        self.check();
        Ok(())
    }

    /// Gives each clock, all at once, the value that `source` names in the matrix `old`.
    pub fn assign_all(
        &mut self,
        old: &[Entry],
        source: impl Fn(usize) -> (usize, i64),
    ) -> Result<(), Abort> {
        for i in 0..self.size {
            let (row, up) = source(i);
            for j in 0..self.size {
                let (column, down) = source(j);
                self.set(i, j, shifted(old[row * self.size + column], up - down)?);
            }
        }
        self.check();
        Ok(())
    }

    /// `Extra+ LU` of Behrmann, Bouyer, Larsen and Pelánek (2006); `lu_bounds` starts at clock 1.
    ///
    /// Entries only get looser, so a row that keeps its own stays tight, and so does one that loses all.
    pub fn extrapolate(&mut self, lu_bounds: &[LuBound]) -> Result<(), Abort> {
        // The rows that keep an entry, each with whether it loses one for being too large.
        let mut rows = Vec::with_capacity(self.size);
        for (i, &LuBound { lower, .. }) in (1..self.size).zip(lu_bounds) {
            if -constant(self.at(0, i)) > lower {
                self.row(i).fill(INFINITE);
                self.set(i, i, ZERO);
                continue;
            }
            let most = 2 * lower.min(LARGEST / 2) as Entry + 1;
            let mut is_cut = false;
            for own in self.row(i) {
                is_cut |= (*own > most) & (*own != INFINITE);
                *own = if *own > most { INFINITE } else { *own };
            }
            rows.push((i, is_cut));
        }
        // Only clock 0 leads to a clock that is past its U bound.
        for (j, &LuBound { upper, .. }) in (1..self.size).zip(lu_bounds) {
            if -constant(self.at(0, j)) > upper {
                let least = if upper < 0 {
                    ZERO
                } else {
                    entry(-upper, true)?
                };
                self.set(0, j, least);
                for &(i, _) in rows.iter().filter(|own| own.0 != j) {
                    let first = self.at(i, 0);
                    self.set(
                        i,
                        j,
                        if first == INFINITE {
                            first
                        } else {
                            narrow(sum(first.into(), least))?
                        },
                    );
                }
            }
        }
        if rows.iter().any(|own| own.1) {
            for via in [0].into_iter().chain(rows.iter().map(|own| own.0)) {
                for &(i, _) in rows.iter().filter(|own| own.1 && own.0 != via) {
                    self.relax_through(i, via)?;
                }
            }
        }
        self.check();
        Ok(())
    }

    fn check(&self) {
        let is_tight = |i, via, j| {
            let a = self.at(i, via);
            let b = self.at(via, j);
            let own = self.at(i, j);
            a == INFINITE || b == INFINITE || own != INFINITE && i64::from(own) <= sum(a.into(), b)
        };
        // Only paths through clock 0 and the last are tried, which keeps an operation quadratic.
        let all = || 0..self.size;
        debug_assert!(all().all(|i| {
            self.at(i, i) == ZERO
                && all().all(|j| is_tight(i, 0, j) && is_tight(i, self.size - 1, j))
        }));
    }
}

fn shifted(entry: Entry, by: i64) -> Result<Entry, Abort> {
    if entry == INFINITE {
        Ok(entry)
    } else {
        narrow(by.saturating_mul(2).saturating_add(entry.into()))
    }
}

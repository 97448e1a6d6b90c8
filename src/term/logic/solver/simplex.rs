//! The general simplex of Dutertre and de Moura (2006), with rows added when first bounded.

use std::cmp::Ordering;

use tmcrl_base::number::{Rational, Scalar};

use super::encode::ColumnInfo;
use super::sweep::SignOracle;
use crate::terms::add_sparse;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Column(pub usize);

pub type Row = Vec<(Column, Scalar)>;

/// The decisions that a bound or a conflict depends on, one bit for each level of the search.
pub type Reasons = u128;

/// `exact + slope * ε` for a positive infinitesimal ε, which makes strict bounds weak ones.
#[derive(Clone, Debug, PartialEq)]
pub struct Perturbed {
    pub exact: Scalar,
    pub slope: Scalar,
}

impl Perturbed {
    pub fn new(exact: Scalar, slope: Scalar) -> Self {
        Self { exact, slope }
    }

    pub fn exact(exact: Scalar) -> Self {
        Self::new(exact, Scalar::ZERO)
    }

    fn plus_scaled(&self, other: &Self, factor: &Scalar) -> Self {
        let slope = if other.slope.is_zero() {
            self.slope.clone()
        } else {
            &self.slope + &(&other.slope * factor)
        };
        Self::new(&self.exact + &(&other.exact * factor), slope)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub fn opposite(self) -> Self {
        if self == Self::Lower {
            Self::Upper
        } else {
            Self::Lower
        }
    }

    /// One step from a bound on this side towards the values that it allows.
    pub fn inwards(self) -> Scalar {
        Scalar::from(if self == Self::Lower { 1 } else { -1 })
    }
}

#[derive(Clone, Debug)]
pub struct Bound {
    pub column: Column,
    pub side: Side,
    pub value: Perturbed,
}

/// The tightest bound that has been asserted on one side of a column.
#[derive(Clone)]
pub struct Limit {
    pub value: Perturbed,
    pub reasons: Reasons,
}

enum Role {
    /// A sum that has never been bounded, and has no row yet.
    Dormant,
    Free,
    Basic(Row),
}

struct State {
    role: Role,
    value: Perturbed,
    limits: [Option<Limit>; 2],
}

/// What backtracking restores.
struct Replaced {
    column: Column,
    side: Side,
    limit: Option<Limit>,
}

pub struct Simplex<'a> {
    columns: &'a [ColumnInfo],
    oracle: &'a SignOracle,
    states: Vec<State>,
    trail: Vec<Replaced>,
}

impl<'a> Simplex<'a> {
    pub fn new(columns: &'a [ColumnInfo], oracle: &'a SignOracle) -> Self {
        let state = |info: &ColumnInfo| State {
            role: if info.definition.is_some() {
                Role::Dormant
            } else {
                Role::Free
            },
            value: Perturbed::exact(Scalar::ZERO),
            limits: [None, None],
        };
        Self {
            columns,
            oracle,
            states: columns.iter().map(state).collect(),
            trail: Vec::new(),
        }
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn backtrack(&mut self, mark: usize) {
        for Replaced {
            column,
            side,
            limit,
        } in self.trail.drain(mark..).rev()
        {
            self.states[column.0].limits[side as usize] = limit;
        }
    }

    pub fn value(&self, column: Column) -> Perturbed {
        match (
            &self.states[column.0].role,
            &self.columns[column.0].definition,
        ) {
            (Role::Dormant, Some(row)) => row
                .iter()
                .fold(Perturbed::exact(Scalar::ZERO), |sum, (part, factor)| {
                    sum.plus_scaled(&self.states[part.0].value, factor)
                }),
            _ => self.states[column.0].value.clone(),
        }
    }

    pub fn limit(&self, column: Column, side: Side) -> Option<&Limit> {
        self.states[column.0].limits[side as usize].as_ref()
    }

    pub fn row(&self, column: Column) -> Option<&Row> {
        if let Role::Basic(row) = &self.states[column.0].role {
            Some(row)
        } else {
            None
        }
    }

    fn compare(&self, a: &Perturbed, b: &Perturbed) -> Ordering {
        self.oracle
            .compare(&a.exact, &b.exact)
            .then_with(|| self.oracle.compare(&a.slope, &b.slope))
    }

    /// How `value` lies to a limit on `side`: greater is inside it.
    fn inside(&self, value: &Perturbed, side: Side, limit: &Perturbed) -> Ordering {
        if side == Side::Lower {
            self.compare(value, limit)
        } else {
            self.compare(limit, value)
        }
    }

    fn rely_on_gap(&self, a: &Perturbed, b: &Perturbed) {
        let gap = a.plus_scaled(b, &Scalar::from(-1));
        self.oracle.rely_on(if gap.exact.is_zero() {
            &gap.slope
        } else {
            &gap.exact
        });
    }

    pub fn satisfies(&self, bound: &Bound) -> bool {
        self.inside(&self.value(bound.column), bound.side, &bound.value)
            .is_ge()
    }

    /// The reasons of the opposite bound, if that alone contradicts this one.
    pub fn contradiction(&self, bound: &Bound) -> Option<Reasons> {
        let Limit {
            value: limit,
            reasons,
        } = self.limit(bound.column, bound.side.opposite())?;
        self.inside(limit, bound.side, &bound.value)
            .is_lt()
            .then_some(*reasons)
    }

    pub fn assert(&mut self, bound: &Bound, reasons: Reasons) -> Result<(), Reasons> {
        let Bound {
            column,
            side,
            value,
        } = bound;
        if self
            .limit(*column, *side)
            .is_some_and(|limit| self.inside(&limit.value, *side, value).is_ge())
        {
            return Ok(());
        }
        if let Some(others) = self.contradiction(bound) {
            if let Some(opposite) = self.limit(*column, side.opposite()) {
                self.rely_on_gap(&opposite.value, value);
            }
            return Err(reasons | others);
        }
        let old = self.states[column.0].limits[*side as usize].replace(Limit {
            value: value.clone(),
            reasons,
        });
        self.trail.push(Replaced {
            column: *column,
            side: *side,
            limit: old,
        });
        match self.states[column.0].role {
            Role::Dormant => self.wake(*column),
            Role::Free if !self.satisfies(bound) => self.move_to(*column, value),
            _ => {}
        }
        Ok(())
    }

    fn wake(&mut self, column: Column) {
        let mut row = Row::new();
        for (part, factor) in self.columns[column.0].definition.iter().flatten() {
            row = match self.row(*part) {
                Some(definition) => add_sparse(&row, definition, factor),
                None => add_sparse(&row, &[(*part, Scalar::ONE)], factor),
            };
        }
        self.states[column.0].value = self.value(column);
        self.states[column.0].role = Role::Basic(row);
    }

    fn move_to(&mut self, column: Column, value: &Perturbed) {
        let change = value.plus_scaled(&self.states[column.0].value, &Scalar::from(-1));
        self.states[column.0].value = value.clone();
        for state in &mut self.states {
            if let Role::Basic(row) = &state.role
                && let Ok(index) = row.binary_search_by_key(&column, |entry| entry.0)
            {
                state.value = state.value.plus_scaled(&change, &row[index].1);
            }
        }
    }

    /// Finds values within all bounds, by Bland's rule.
    pub fn check(&mut self) -> Result<(), Reasons> {
        while let Some((
            basic,
            side,
            Limit {
                value: limit,
                mut reasons,
            },
        )) = self.first_violation()
        {
            let mut entering = None;
            for (column, factor) in self.row(basic).into_iter().flatten() {
                let blocking = match self.oracle.sign(factor) {
                    Ordering::Equal => continue,
                    Ordering::Greater => side.opposite(),
                    Ordering::Less => side,
                };
                match self.limit(*column, blocking) {
                    Some(Limit {
                        value: stop,
                        reasons: why,
                    }) if self
                        .inside(&self.states[column.0].value, blocking, stop)
                        .is_le() =>
                    {
                        reasons |= why
                    }
                    _ => {
                        entering = Some((*column, factor.inverse()));
                        break;
                    }
                }
            }
            let Some((entering, inverse)) = entering else {
                self.row(basic)
                    .into_iter()
                    .flatten()
                    .for_each(|(_, factor)| self.oracle.rely_on(factor));
                self.rely_on_gap(&self.states[basic.0].value, &limit);
                return Err(reasons);
            };
            let gap = limit.plus_scaled(&self.states[basic.0].value, &Scalar::from(-1));
            self.move_to(
                entering,
                &self.states[entering.0].value.plus_scaled(&gap, &inverse),
            );
            self.pivot(basic, entering, &inverse);
        }
        Ok(())
    }

    fn first_violation(&self) -> Option<(Column, Side, Limit)> {
        let mut basics = self
            .states
            .iter()
            .enumerate()
            .filter(|(_, state)| matches!(state.role, Role::Basic(_)));
        basics.find_map(|(index, state)| {
            [Side::Lower, Side::Upper].into_iter().find_map(|side| {
                let limit = state.limits[side as usize].as_ref()?;
                self.inside(&state.value, side, &limit.value)
                    .is_lt()
                    .then(|| (Column(index), side, limit.clone()))
            })
        })
    }

    fn pivot(&mut self, leaving: Column, entering: Column, inverse: &Scalar) {
        let Role::Basic(mut old) = std::mem::replace(&mut self.states[leaving.0].role, Role::Free)
        else {
            return;
        };
        old.retain(|(column, _)| *column != entering);
        let solved = add_sparse(&[(leaving, inverse.clone())], &old, &-inverse);
        for state in &mut self.states {
            if let Role::Basic(row) = &mut state.role
                && let Ok(index) = row.binary_search_by_key(&entering, |entry| entry.0)
            {
                let (_, factor) = row.remove(index);
                *row = add_sparse(row, &solved, &factor);
            }
        }
        self.states[entering.0].role = Role::Basic(solved);
    }

    /// The value of a column that its bounds fix to a rational, and why.
    pub fn fixed(&self, column: Column) -> Option<(&Rational, Reasons)> {
        let low = self.limit(column, Side::Lower)?;
        let high = self.limit(column, Side::Upper)?;
        (low.value == high.value && low.value.slope.is_zero())
            .then_some((low.value.exact.as_rational()?, low.reasons | high.reasons))
    }
}

//! The domain of zones, for models in which every constraint is a difference of clocks.

mod shelves;
mod slim;

use self::shelves::{Packed, Timeless};
pub use self::slim::{Block, Outlook, Settled, Settling, Shape, Slim, Stacks, Timetable, Width};
use tmcrl_base::TableIndex;
use tmcrl_model::{
    Bound, Condition, Difference, Fault, Fraction, Model, Pace, RealId, Statement, Step, Update,
    Value,
};
use tmcrl_term::logic::Term;

use super::dbm::{self, Dbm, Entry, Face, INFINITE, ZERO};
use super::domain::{Domain, Forward, MOST_PIECES, Pieces, Set, Union};
use super::lu_bounds::{BOUNDLESS, LuBound, LuBounds};
use super::store::Shelves;
use super::{Abort, End, GaveUp, Interval, Restart, Unsupported};

/// Stands in for the model's largest constant where that is not known.
const USUAL_CEILING: i64 = 1000;

#[derive(Clone, Copy)]
pub struct Zones<'a> {
    lu_bounds: &'a LuBounds,
    size: usize,
}

/// Whether zones can express everything in `model` and in `conditions`.
pub fn suffice<'a>(model: &'a Model, conditions: impl Iterator<Item = &'a Condition>) -> bool {
    let mut suffice = model
        .reals
        .values()
        .all(|real| real.pace == Pace::Clock && real.var.sort().is_nonnegative());
    for condition in model.conditions().chain(conditions) {
        condition.visit(&mut |part| suffice &= !matches!(part, Condition::Formula(_)));
    }
    for statement in model.rules().flat_map(|rule| &rule.effect) {
        statement.visit(&mut |part| suffice &= !matches!(part, Statement::Define(..)));
    }
    suffice
}

/// The row and the column of a clock in a matrix; `None` stands for zero.
pub fn position(clock: Option<RealId>) -> usize {
    clock.map_or(0, |clock| clock.index() + 1)
}

fn clock_at(position: usize) -> Option<RealId> {
    position.checked_sub(1).map(RealId::new)
}

fn beyond_zones() -> Abort {
    Unsupported::BeyondZones.into()
}

impl<'a> Zones<'a> {
    pub fn new(model: &Model, lu_bounds: &'a LuBounds) -> Self {
        Self {
            lu_bounds,
            size: model.reals.len() + 1,
        }
    }

    fn matrix<'s>(&self, set: &'s mut [Entry]) -> Dbm<'s> {
        Dbm::new(set, self.size)
    }

    #[inline]
    fn scaled(&self, fraction: Fraction) -> Result<i64, Abort> {
        let Some(scaled) = self.lu_bounds.scaled(fraction) else {
            return Err(Abort::Restart(Restart::Overflow));
        };
        dbm::entry(scaled, false)?;
        Ok(scaled)
    }

    /// The entry up to which the signatures of stored zones tell bounds apart.
    fn signature_cap(&self) -> i64 {
        let ceiling = if self.lu_bounds.ceiling == BOUNDLESS {
            USUAL_CEILING
        } else {
            self.lu_bounds.ceiling
        };
        ceiling.max(0).saturating_add(1).saturating_mul(2)
    }

    /// The clocks and zero.
    pub fn size(&self) -> usize {
        self.size
    }

    #[inline(always)]
    pub fn face(&self, bound: &Bound) -> Result<Face, Abort> {
        let Bound::Difference(Difference {
            plus,
            minus,
            is_strict,
            bound,
        }) = *bound
        else {
            return Err(beyond_zones());
        };
        match self.scaled(bound)? {
            constant if constant.abs() > self.lu_bounds.ceiling => {
                Err(Abort::Restart(Restart::BoundExceeded(constant.abs())))
            }
            constant => Ok(Face {
                plus: position(plus),
                minus: position(minus),
                entry: dbm::entry(constant, is_strict)?,
            }),
        }
    }

    /// What must hold before a finished step for `face` to hold after it.
    pub fn face_before(&self, face: Face, step: &Step) -> Result<Face, Abort> {
        let (plus, up) = self.source(step, face.plus)?;
        let (minus, down) = self.source(step, face.minus)?;
        Ok(Face {
            plus,
            minus,
            entry: dbm::entry(
                dbm::constant(face.entry) - up + down,
                dbm::is_strict(face.entry),
            )?,
        })
    }

    /// The finite entries, without the differences that follow from the bounds on their clocks.
    pub fn faces(&self, set: &[Entry]) -> impl Iterator<Item = Face> {
        let at = move |i: usize, j: usize| set[i * self.size + j];
        let follows_from_bounds = move |i: usize, j: usize| {
            let upper = at(i, 0);
            let lower = at(0, j);
            let is_strict = dbm::is_strict(upper) || dbm::is_strict(lower);
            i > 0
                && j > 0
                && upper != INFINITE
                && dbm::entry(dbm::constant(upper) + dbm::constant(lower), is_strict)
                    == Ok(at(i, j))
        };
        let stated = self
            .pairs()
            .filter(move |&(i, j)| at(i, j) != INFINITE && !follows_from_bounds(i, j));
        stated.map(move |(plus, minus)| Face {
            plus,
            minus,
            entry: at(plus, minus),
        })
    }

    /// The clock and the offset that the clock at `at` is given.
    fn source(&self, step: &Step, at: usize) -> Result<(usize, i64), Abort> {
        match step
            .updates
            .iter()
            .find(|(clock, _)| position(Some(*clock)) == at)
        {
            None => Ok((at, 0)),
            Some((_, Update::Shift { from, offset })) => {
                Ok((position(*from), self.scaled(*offset)?))
            }
            Some((_, Update::Define(_))) => Err(beyond_zones()),
        }
    }

    pub fn difference(&self, Face { plus, minus, entry }: Face) -> Difference {
        let bound = Fraction {
            numerator: dbm::constant(entry),
            denominator: self.lu_bounds.scale,
        };
        Difference {
            plus: clock_at(plus),
            minus: clock_at(minus),
            is_strict: dbm::is_strict(entry),
            bound,
        }
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let size = self.size;
        (0..size).flat_map(move |i| (0..size).filter(move |&j| j != i).map(move |j| (i, j)))
    }

    /// Extrapolation alone may cross a diagonal guard, so the zone is first cut along each, and
    /// every piece is held to its side (Bengtsson and Yi 2004).
    fn widen_by_sides(
        &self,
        set: &[Entry],
        lu_bounds: &[LuBound],
        visit: Pieces<'_, Self>,
    ) -> Result<(), Abort> {
        let mut pieces = vec![(set.to_vec(), Vec::new())];
        for diagonal in &self.lu_bounds.diagonals {
            if [diagonal.plus, diagonal.minus]
                .iter()
                .any(|clock| lu_bounds[clock.index()] == LuBound::UNREAD)
            {
                continue;
            }
            let plus = position(Some(diagonal.plus));
            let minus = position(Some(diagonal.minus));
            let face = Face {
                plus,
                minus,
                entry: dbm::entry(diagonal.bound, diagonal.is_strict)?,
            };
            for (piece, sides) in std::mem::take(&mut pieces) {
                for side in [face, face.negation()] {
                    let mut part = piece.clone();
                    if self
                        .matrix(&mut part)
                        .constrain(side.plus, side.minus, side.entry)?
                    {
                        pieces.push((part, [sides.as_slice(), &[side]].concat()));
                    }
                }
            }
            if pieces.len() > MOST_PIECES {
                return Err(GaveUp::DiagonalPieces.into());
            }
        }
        for (mut piece, sides) in pieces {
            let mut matrix = self.matrix(&mut piece);
            matrix.extrapolate(lu_bounds)?;
            for Face { plus, minus, entry } in sides {
                matrix.constrain(plus, minus, entry)?;
            }
            visit(&piece)?;
        }
        Ok(())
    }
}

impl Forward for Zones<'_> {
    type Cell = Entry;

    fn origin(&self) -> Set<Self> {
        vec![ZERO; self.width()]
    }

    #[inline]
    fn restrict(&self, set: &mut [Entry], bounds: &[Bound], _: &[Value]) -> Result<bool, Abort> {
        Ok(bounds.is_empty()
            || self
                .matrix(set)
                .constrain_all(bounds.iter().map(|bound| self.face(bound)))?)
    }

    fn update(&self, set: &mut [Entry], step: &Step, spare: &mut Set<Self>) -> Result<(), Abort> {
        let is_reset =
            |(_, update): &(RealId, Update)| matches!(update, Update::Shift { from: None, .. });
        let clocks = step.updates.iter().map(|(clock, _)| position(Some(*clock)));
        if step.updates.len() == 1 || step.updates.iter().all(is_reset) {
            for clock in clocks.clone() {
                let (from, offset) = self.source(step, clock)?;
                self.matrix(set).assign(clock, from, offset)?;
            }
        } else {
            clocks
                .clone()
                .try_for_each(|clock| self.source(step, clock).map(drop))?;
            self.copy(spare, set);
            self.matrix(set)
                .assign_all(spare, |at| self.source(step, at).unwrap_or((at, 0)))?;
        }
        if clocks.into_iter().any(|clock| set[clock] > ZERO) {
            Err(Fault::NegativeClock.into())
        } else {
            Ok(())
        }
    }

    fn is_trivial(&self) -> bool {
        self.size == 1
    }
}

impl Domain for Zones<'_> {
    fn width(&self) -> usize {
        self.size * self.size
    }

    fn minus(&self, set: &[Entry], other: &[Entry], into: &mut Union<Self>) -> Result<(), Abort> {
        if self.includes(other, set) {
            return Ok(());
        }
        let mut rest = set.to_vec();
        let mut pieces = Vec::new();
        for (i, j) in self.pairs() {
            let entry = other[i * self.size + j];
            if entry < rest[i * self.size + j] {
                let mut piece = rest.clone();
                if !self.matrix(&mut rest).constrain(i, j, entry)? {
                    into.push(set.to_vec());
                    return Ok(());
                }
                self.matrix(&mut piece)
                    .constrain(j, i, dbm::negation(entry))?;
                pieces.push(piece);
            }
        }
        into.extend(pieces);
        Ok(())
    }

    fn satisfies(&self, set: &[Entry], bounds: &[Bound], _: &[Value]) -> Result<bool, Abort> {
        for bound in bounds {
            let Face { plus, minus, entry } = self.face(bound)?;
            if set[plus * self.size + minus] > entry {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn reset(&self, set: &mut [Entry], clock: RealId) -> Result<(), Abort> {
        self.matrix(set).assign(position(Some(clock)), 0, 0)
    }

    fn future(&self, set: &mut [Entry]) -> Result<(), Abort> {
        self.matrix(set).future();
        Ok(())
    }

    fn wait(&self, set: &mut [Entry], bounds: &[Bound], _: &[Value]) -> Result<bool, Abort> {
        self.matrix(set)
            .future_within(bounds.iter().map(|bound| self.face(bound)))?;
        Ok(true)
    }

    fn widen(
        &self,
        set: &mut [Entry],
        lu_bounds: &[LuBound],
        visit: Pieces<'_, Self>,
    ) -> Result<(), Abort> {
        if !self.lu_bounds.diagonals.is_empty() {
            return self.widen_by_sides(set, lu_bounds, visit);
        }
        self.matrix(set).extrapolate(lu_bounds)?;
        visit(set)
    }

    fn bytes(&self, set: &[Entry]) -> usize {
        size_of_val(set)
    }

    fn cheaper_superset(&self) -> Option<Set<Self>> {
        None
    }

    fn shelves(&self) -> Box<dyn Shelves<Cell = Entry> + '_> {
        if self.is_trivial() {
            Box::new(Timeless)
        } else {
            Box::new(Packed::new(self.size, self.signature_cap()))
        }
    }

    fn restrict_after(
        &self,
        set: &mut [Entry],
        bounds: &[Bound],
        step: &Step,
    ) -> Result<bool, Abort> {
        self.matrix(set).constrain_all(
            bounds
                .iter()
                .map(|bound| self.face_before(self.face(bound)?, step)),
        )
    }

    fn intersect(&self, set: &mut [Entry], other: &[Entry]) -> Result<bool, Abort> {
        for (i, j) in self.pairs() {
            if !self.matrix(set).constrain(i, j, other[i * self.size + j])? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline]
    fn includes(&self, set: &[Entry], other: &[Entry]) -> bool {
        set.iter().zip(other).all(|(own, other)| own >= other)
    }

    fn forget_choices(&self, _: &mut [Entry]) -> Result<(), Abort> {
        Ok(())
    }

    fn past(&self, set: &mut [Entry]) -> Result<(), Abort> {
        self.matrix(set).past();
        Ok(())
    }

    fn strict_past(&self, set: &mut [Entry]) -> Result<bool, Abort> {
        let mut matrix = self.matrix(set);
        matrix.past();
        for clock in 1..self.size {
            let entry = matrix.at(clock, 0);
            if entry != INFINITE
                && !matrix.constrain(clock, 0, dbm::entry(dbm::constant(entry), true)?)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn strict_future(&self, set: &mut [Entry]) -> Result<bool, Abort> {
        let mut matrix = self.matrix(set);
        matrix.future();
        let lower_bounds: Vec<Entry> = (1..self.size).map(|clock| matrix.at(0, clock)).collect();
        for (clock, entry) in (1..).zip(lower_bounds) {
            matrix.constrain(0, clock, dbm::entry(dbm::constant(entry), true)?)?;
        }
        Ok(true)
    }

    fn term(&self, model: &Model, set: &[Entry]) -> Term {
        Term::all(
            self.faces(set)
                .map(|face| model.bound_term(&Bound::Difference(self.difference(face)))),
        )
    }

    fn range(&self, set: &[Entry], plus: RealId, minus: Option<RealId>) -> Result<Interval, Abort> {
        let end = |i: usize, j: usize| {
            let entry = Some(set[i * self.size + j]).filter(|entry| *entry != INFINITE)?;
            let own = self.difference(Face {
                plus: i,
                minus: j,
                entry,
            });
            Some(End {
                value: Term::number(own.bound.rational()),
                is_included: !own.is_strict,
            })
        };
        let plus = position(Some(plus));
        let minus = position(minus);
        let low = end(minus, plus).map(|end| End {
            value: end.value.negated(),
            ..end
        });
        Ok(Interval {
            low,
            high: end(plus, minus),
        })
    }
}

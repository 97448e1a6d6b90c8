//! How much of each real can still matter in a state: the local LU bounds of Behrmann, Bouyer,
//! Fleury and Larsen (2003), found by following each component's control backwards.

mod diagonals;
mod flow;
mod gates;
mod reads;

pub use diagonals::Diagonal;

use tmcrl_base::number::Rational;
use tmcrl_base::{Table, TableIndex};
use tmcrl_model::{Condition, Fraction, Model, RealId, SlotId, Value};

use super::Precision;
use super::observer::{Observer, Phase};
use reads::Reader;

/// The largest constants, scaled, that a clock may yet be compared with from below and from above.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LuBound {
    pub lower: i64,
    pub upper: i64,
}

const NEVER: i64 = -1;
pub const UNBOUNDED: i64 = i64::MAX;

impl LuBound {
    pub const UNREAD: Self = Self::both(NEVER);
    pub const EXACT: Self = Self::both(UNBOUNDED);
    /// Only the least value matters.
    pub const LEAST: Self = Self {
        lower: NEVER,
        upper: UNBOUNDED,
    };

    pub const fn both(constant: i64) -> Self {
        Self {
            lower: constant,
            upper: constant,
        }
    }

    fn max(self, other: Self) -> Self {
        Self {
            lower: self.lower.max(other.lower),
            upper: self.upper.max(other.upper),
        }
    }

    fn min(self, other: Self) -> Self {
        Self {
            lower: self.lower.min(other.lower),
            upper: self.upper.min(other.upper),
        }
    }

    fn symmetric(self) -> Self {
        Self::both(self.lower.max(self.upper))
    }
}

/// LU bounds by the value of one slot.
struct Keyed {
    slot: SlotId,
    least: Value,
    lu_bounds: Vec<LuBound>,
}

/// What decides the LU bound of one real.
struct Needs {
    /// What is read in every state.
    base: LuBound,
    /// What each component needs of it. Each of a component's tables is an upper bound on that.
    local: Vec<Vec<Keyed>>,
    /// If it is only read behind gates, what is read behind each.
    gates: Option<Vec<(SlotId, LuBound)>>,
}

pub struct LuBounds {
    /// Every constant is whole once it is multiplied by this.
    pub scale: i64,
    /// The LU bound assumed for a constant that slots decide. A search must not pass it.
    pub ceiling: i64,
    /// A zone must not be widened across any of these.
    pub diagonals: Vec<Diagonal>,
    /// The slot with the phase of the observer.
    pub phase_slot: Option<SlotId>,
    precision: Precision,
    needs: Table<RealId, Needs>,
    /// The observer's clock, which no precision alters.
    own: Option<(RealId, Keyed)>,
}

/// What a domain can do about constants that are not known beforehand, and about diagonals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reliance {
    /// It reports a constant above this ceiling, and cuts sets along diagonals.
    Checked { ceiling: i64 },
    /// Neither, so the clocks concerned are kept exact.
    Unchecked,
}

#[inline]
fn scaled(fraction: Fraction, scale: i64) -> Option<i64> {
    match fraction.denominator {
        1 => fraction.numerator.checked_mul(scale),
        other if scale % other == 0 => fraction.numerator.checked_mul(scale / other),
        _ => None,
    }
}

impl Keyed {
    #[inline]
    fn at(&self, slots: &[Value]) -> LuBound {
        let offset =
            usize::try_from(i64::from(slots[self.slot.index()]) - i64::from(self.least)).ok();
        offset
            .and_then(|offset| self.lu_bounds.get(offset))
            .copied()
            .unwrap_or(LuBound::EXACT)
    }
}

impl LuBounds {
    /// `watched` are the conditions that are evaluated in every state.
    pub fn new(
        model: &Model,
        watched: &[&Condition],
        observer: Option<&Observer>,
        precision: Precision,
        reliance: Reliance,
    ) -> Self {
        let scale = model.time_scale(watched).unwrap_or(1);
        let reliance = if precision.is_exact() {
            Reliance::Unchecked
        } else {
            reliance
        };
        let (reader, diagonals) = Reader::new(model, watched, scale, reliance);
        let mut base = model.reals.map(|_| LuBound::UNREAD);
        for condition in watched {
            reader.condition(condition, None, &mut |real, own| {
                base[real] = base[real].max(own.symmetric())
            });
        }
        let own = observer.and_then(|observer| {
            let (clock, lu_bounds) = observer.lu_bounds(scale)?;
            Some((
                clock,
                Keyed {
                    slot: observer.slot,
                    least: 0,
                    lu_bounds,
                },
            ))
        });
        let mut needs = base.map(|&base| Needs {
            base,
            local: Vec::new(),
            gates: None,
        });
        for (real, tables) in flow::analyse(&reader) {
            needs[real].local.push(without_redundant(tables));
        }
        for (real, gates) in gates::find(&reader) {
            needs[real].gates = Some(gates);
        }
        Self {
            scale,
            ceiling: reader.ceiling,
            diagonals,
            phase_slot: observer.map(|observer| observer.slot),
            precision,
            needs,
            own,
        }
    }

    /// `None` if it is not whole or does not fit.
    #[inline]
    pub fn scaled(&self, fraction: Fraction) -> Option<i64> {
        scaled(fraction, self.scale)
    }

    /// The value above which all values of a clock that is read are alike.
    pub fn limit(&self, lu_bound: LuBound) -> Option<Rational> {
        let numerator = Some(lu_bound.symmetric().upper).filter(|limit| *limit != UNBOUNDED)?;
        Some(
            Fraction {
                numerator,
                denominator: self.scale,
            }
            .rational(),
        )
    }

    /// Replaces `into` by the LU bound of each real.
    pub fn fill(&self, slots: &[Value], into: &mut Vec<LuBound>) {
        into.clear();
        into.extend(self.needs.ids().map(|real| self.of(real, slots)));
    }

    #[inline]
    pub fn of(&self, real: RealId, slots: &[Value]) -> LuBound {
        // States in the observer's last phase are not widened, so all their entries must be stored.
        if self
            .phase_slot
            .is_some_and(|slot| slots[slot.index()] == Phase::Last as Value)
        {
            return LuBound::EXACT;
        }
        if let Some((_, table)) = self.own.as_ref().filter(|(clock, _)| *clock == real) {
            return table.at(slots);
        }
        let Needs { base, local, gates } = &self.needs[real];
        let mut lu_bound = *base;
        for tables in local {
            lu_bound = lu_bound.max(
                tables
                    .iter()
                    .fold(LuBound::EXACT, |least, table| least.min(table.at(slots))),
            );
        }
        if let Some(gates) = gates {
            let up = gates.iter().filter(|(gate, _)| slots[gate.index()] != 0);
            lu_bound = lu_bound.min(up.fold(*base, |most, own| most.max(own.1)));
        }
        match self.precision {
            Precision::Simulation if lu_bound.upper != UNBOUNDED => lu_bound,
            Precision::Simulation | Precision::Bisimulation => lu_bound.symmetric(),
            Precision::Exact if lu_bound == LuBound::UNREAD => lu_bound,
            Precision::Exact | Precision::Full => LuBound::EXACT,
        }
    }

    /// The slots that the LU bound of a real depends on.
    pub fn slots_read_for(&self, real: RealId) -> impl Iterator<Item = SlotId> {
        let Needs { local, gates, .. } = &self.needs[real];
        local
            .iter()
            .flatten()
            .map(|table| table.slot)
            .chain(gates.iter().flatten().map(|(gate, _)| *gate))
            .chain(self.phase_slot)
    }
}

/// Leaves out the tables whose least LU bound is no less than the greatest of another.
fn without_redundant(tables: Vec<Keyed>) -> Vec<Keyed> {
    let mut kept = Vec::<Keyed>::new();
    for table in tables {
        let least = table
            .lu_bounds
            .iter()
            .copied()
            .fold(LuBound::EXACT, LuBound::min);
        if !kept
            .iter()
            .any(|other| other.lu_bounds.iter().all(|own| own.min(least) == *own))
        {
            kept.push(table);
        }
    }
    kept
}

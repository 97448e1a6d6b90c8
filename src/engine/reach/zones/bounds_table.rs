//! What the slots of a state say about each clock: its invariant and its LU bound. A step changes
//! few slots, so only the clocks that depend on those are looked at again.
//!
//! An invariant here is a conjunction of upper bounds. Any other deadline is *irregular*, and is
//! left to `Dynamics::arrivals`.

use tmcrl_base::TableIndex;
use tmcrl_model::{
    Amount, Bound, Condition, Difference, Int, Place, RealId, SlotId, Stepper, Timing, Urgency,
    Value,
};

use super::{Zones, position};
use crate::reach::Abort;
use crate::reach::dbm::{ClockBounds, Entry, INFINITE, Ones, ZERO, set_bit};
use crate::reach::domain::Domain;
use crate::reach::observer::Phase;

/// As the invariant of any clock: the deadline is irregular, or cannot be evaluated.
const IRREGULAR: Entry = ZERO - 1;
/// As the invariant of clock 0: no time passes.
const URGENT: Entry = ZERO;

#[derive(Clone, Copy)]
enum UpperBound<'a> {
    Fixed(Entry),
    Varying { bound: &'a Amount, is_strict: bool },
}

/// A component's location, as a value of its slot.
#[derive(Clone, Copy)]
struct Location {
    slot: SlotId,
    value: Value,
}

/// A conjunct of a location's deadline: an upper bound, unless one of some tests holds.
struct Clause<'a> {
    location: Value,
    unless: Vec<&'a Int>,
    bound: UpperBound<'a>,
}

/// The clauses of one component about one clock, in the order of their locations.
struct ComponentClauses<'a> {
    slot: SlotId,
    clauses: Vec<Clause<'a>>,
}

/// The deadlines of a model, by the clocks that they bound.
pub struct BoundsTable<'a> {
    zones: Zones<'a>,
    /// For each clock. Clock 0 stands for urgency, and for all that is irregular.
    clauses: Vec<Vec<ComponentClauses<'a>>>,
    /// For each slot, the clocks that depend on it.
    dependents: Vec<Vec<usize>>,
    /// There are no clocks and no deadlines.
    pub is_empty: bool,
    is_timed: bool,
}

/// The invariants and the LU bounds of one valuation of the slots.
#[derive(Default)]
pub struct StateBounds {
    pub(super) clocks: ClockBounds,
    /// The invariant of clock 0.
    urgency: Entry,
    /// Scratch, with a bit for each clock that is to be looked at again.
    stale: Vec<u64>,
}

impl StateBounds {
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.clocks.copy_from(&other.clocks);
        self.urgency = other.urgency;
    }

    /// Whether time passes; `None` if the deadline is irregular.
    #[inline]
    pub(super) fn may_delay(&self) -> Option<bool> {
        (self.urgency != IRREGULAR).then_some(self.urgency != URGENT)
    }
}

impl<'a> BoundsTable<'a> {
    pub fn new(zones: Zones<'a>, stepper: &Stepper<'a>, slot_count: usize) -> Self {
        let size = zones.dbm.size();
        let mut table = Self {
            zones,
            clauses: (0..size).map(|_| Vec::new()).collect(),
            dependents: vec![Vec::new(); slot_count],
            is_empty: zones.is_trivial(),
            is_timed: stepper.timing == Timing::Timed,
        };
        for component in stepper.components.values() {
            for (id, details) in component.locations.iter() {
                let location = Location {
                    slot: component.slot,
                    value: id.value(),
                };
                table.add_deadline(location, &details.deadline, &[]);
                if details.urgency != Urgency::Patient && !zones.is_trivial() {
                    table.add(0, location, &[], UpperBound::Fixed(URGENT));
                }
            }
        }
        if let Some(slot) = zones.lu_bounds.phase_slot {
            // A state in the observer's last phase is kept as it is entered.
            let last = Location {
                slot,
                value: Phase::Last as Value,
            };
            table.add(0, last, &[], UpperBound::Fixed(IRREGULAR));
        }
        for clock in (0..size - 1).map(RealId::new) {
            for slot in zones.lu_bounds.slots_read_for(clock) {
                table.dependents[slot.index()].push(position(Some(clock)));
            }
        }
        for clocks in &mut table.dependents {
            clocks.sort_unstable();
            clocks.dedup();
        }
        table
    }

    fn add_deadline(&mut self, location: Location, deadline: &'a Condition, unless: &[&'a Int]) {
        let irregular = UpperBound::Fixed(IRREGULAR);
        match deadline {
            Condition::All(parts) => {
                for part in parts {
                    self.add_deadline(location, part, unless);
                }
            }
            Condition::Test(test) => self.add(0, location, &[unless, &[test]].concat(), irregular),
            Condition::Any(parts) => {
                let mut tests = unless.to_vec();
                let mut others = Vec::new();
                for part in parts {
                    match part {
                        Condition::Test(test) => tests.push(test),
                        _ => others.push(part),
                    }
                }
                match others[..] {
                    [only] => self.add_deadline(location, only, &tests),
                    _ => self.add(0, location, &tests, irregular),
                }
            }
            Condition::Difference {
                plus:
                    Some(Place {
                        first: clock,
                        index: None,
                        ..
                    }),
                minus: None,
                is_strict,
                bound,
            } => {
                let mut upper_bound = UpperBound::Varying {
                    bound,
                    is_strict: *is_strict,
                };
                if bound.numerator.as_constant().is_some() {
                    upper_bound = UpperBound::Fixed(self.entry(upper_bound, &[]));
                }
                self.add(position(Some(*clock)), location, unless, upper_bound);
            }
            _ => self.add(0, location, unless, irregular),
        }
    }

    fn add(&mut self, clock: usize, location: Location, unless: &[&'a Int], bound: UpperBound<'a>) {
        let mut depend_on = |slot: SlotId| self.dependents[slot.index()].push(clock);
        depend_on(location.slot);
        for test in unless {
            test.visit_reads(&mut depend_on);
        }
        if let UpperBound::Varying { bound, .. } = bound {
            bound.numerator.visit_reads(&mut depend_on);
        }
        let clause = Clause {
            location: location.value,
            unless: unless.to_vec(),
            bound,
        };
        let components = &mut self.clauses[clock];
        match components.last_mut() {
            Some(last) if last.slot == location.slot => last.clauses.push(clause),
            _ => components.push(ComponentClauses {
                slot: location.slot,
                clauses: vec![clause],
            }),
        }
        self.is_empty = false;
    }

    /// A bound that has a fault, or calls for a restart, is irregular. `arrivals` then reports that.
    #[inline]
    fn entry(&self, bound: UpperBound<'_>, slots: &[Value]) -> Entry {
        match bound {
            UpperBound::Fixed(entry) => entry,
            UpperBound::Varying { bound, is_strict } => {
                let Ok(bound) = bound.value(slots) else {
                    return IRREGULAR;
                };
                let face = self.zones.face(&Bound::Difference(Difference {
                    plus: None,
                    minus: None,
                    is_strict,
                    bound,
                }));
                face.map_or(IRREGULAR, |face| face.entry)
            }
        }
    }

    #[inline]
    fn invariant(&self, clock: usize, slots: &[Value]) -> Entry {
        let mut tightest = INFINITE;
        for ComponentClauses { slot, clauses } in &self.clauses[clock] {
            let here = slots[slot.index()];
            let first = clauses.partition_point(|clause| clause.location < here);
            for clause in &clauses[first..] {
                if clause.location != here {
                    break;
                }
                let mut tests = clause.unless.iter().map(|test| test.holds(slots));
                tightest = match tests.find(|outcome| *outcome != Ok(false)) {
                    None => tightest.min(self.entry(clause.bound, slots)),
                    Some(Ok(_)) => tightest,
                    Some(Err(_)) => IRREGULAR,
                };
            }
        }
        tightest
    }

    /// Makes `bounds` those of `slots`. If `changed` is given, they were those of a state that
    /// differs at most in these slots, that of the observer included.
    pub fn revise(
        &self,
        bounds: &mut StateBounds,
        slots: &[Value],
        changed: Option<&[SlotId]>,
    ) -> Result<(), Abort> {
        let dbm = &self.zones.dbm;
        let stale = &mut bounds.stale;
        stale.resize(dbm.size().div_ceil(64), 0);
        match changed {
            Some(changed) => {
                for slot in changed {
                    for &clock in &self.dependents[slot.index()] {
                        set_bit(stale, clock);
                    }
                }
            }
            None => {
                (0..dbm.size()).for_each(|clock| set_bit(stale, clock));
                dbm.clear_bounds(&mut bounds.clocks);
            }
        }
        for clock in Ones::of(stale) {
            let invariant = self.invariant(clock, slots);
            if clock > 0 {
                let lu_bound = self.zones.lu_bounds.of(RealId::new(clock - 1), slots);
                dbm.set_bounds(&mut bounds.clocks, clock, invariant, lu_bound)?;
            } else if self.is_timed {
                bounds.urgency = invariant;
            } else {
                bounds.urgency = invariant.min(URGENT);
            }
        }
        stale.fill(0);
        Ok(())
    }
}

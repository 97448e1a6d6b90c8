//! What the slots of a state say about each clock: its deadline and its LU bound. A step changes
//! few slots, so only the clocks that depend on those are looked at again.

use bytemuck::cast_slice_mut;
use tmcrl_base::TableIndex;
use tmcrl_model::{
    Amount, Bound, Condition, Difference, Int, Location, Place, RealId, SlotId, Stepper, Timing,
    Urgency, Value,
};

use super::matrix::{Ones, Word, set_bit};
use super::{Block, Slim, Width};
use crate::reach::dbm::{Entry, INFINITE, ZERO};
use crate::reach::zones::position;
use crate::reach::{Abort, Restart};

/// As a limit: the deadline is more than upper bounds, or cannot be evaluated.
const IRREGULAR: Entry = ZERO - 1;
/// As the limit of clock 0: no time passes.
const URGENT: Entry = ZERO;

#[derive(Clone, Copy)]
enum Limit<'a> {
    Fixed(Entry),
    Varying { bound: &'a Amount, is_strict: bool },
}

/// A conjunct of a location's deadline.
struct Clause<'a> {
    location: Value,
    unless: Vec<&'a Int>,
    limit: Limit<'a>,
}

/// The clauses of one component about one clock, by their locations.
struct Holder<'a> {
    slot: SlotId,
    clauses: Vec<Clause<'a>>,
}

pub struct Timetable<'a> {
    zones: Slim<'a>,
    /// For each clock. Clock 0 stands for urgency, and for all that is irregular.
    holders: Vec<Vec<Holder<'a>>>,
    /// For each slot, the clocks that depend on it.
    dependents: Vec<Vec<usize>>,
    pub is_empty: bool,
    is_timed: bool,
}

/// Three rows, as wide as those of a matrix: the limit of each clock, and its L and U bound.
#[derive(Default)]
pub struct Outlook {
    pub(super) blocks: Vec<Block>,
    /// The limit of clock 0.
    pace: Entry,
    /// Scratch, with a bit for each clock.
    stale: Vec<u64>,
}

impl Outlook {
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.blocks.resize(other.blocks.len(), Block::default());
        self.blocks.copy_from_slice(&other.blocks);
        self.pace = other.pace;
    }

    /// Whether time passes; `None` if the deadline is irregular.
    #[inline]
    pub(super) fn is_patient(&self) -> Option<bool> {
        (self.pace != IRREGULAR).then_some(self.pace != URGENT)
    }
}

impl<'a> Timetable<'a> {
    pub fn new(zones: Slim<'a>, stepper: &Stepper<'a>, slot_count: usize) -> Self {
        let holders = (0..zones.frame.size).map(|_| Vec::new()).collect();
        let dependents = vec![Vec::new(); slot_count];
        let is_timed = stepper.timing == Timing::Timed;
        let mut table = Self {
            zones,
            holders,
            dependents,
            is_empty: zones.frame.size == 1,
            is_timed,
        };
        for component in stepper.components.values() {
            for (
                id,
                Location {
                    deadline, urgency, ..
                },
            ) in component.locations.iter()
            {
                let place = (component.slot, id.value());
                table.add_deadline(place, deadline, &[]);
                if *urgency != Urgency::Patient && zones.frame.size > 1 {
                    table.add(0, place, &[], Limit::Fixed(URGENT));
                }
            }
        }
        for real in (0..zones.frame.size - 1).map(RealId::new) {
            zones
                .zones
                .lu_bounds
                .keys(real)
                .for_each(|slot| table.dependents[slot.index()].push(position(Some(real))));
        }
        for clocks in &mut table.dependents {
            clocks.sort_unstable();
            clocks.dedup();
        }
        table
    }

    fn add_deadline(
        &mut self,
        place: (SlotId, Value),
        deadline: &'a Condition,
        unless: &[&'a Int],
    ) {
        let (clock, limit) = match deadline {
            Condition::All(parts) => {
                return parts
                    .iter()
                    .for_each(|part| self.add_deadline(place, part, unless));
            }
            Condition::Test(test) => {
                return self.add(
                    0,
                    place,
                    &[unless, &[test]].concat(),
                    Limit::Fixed(IRREGULAR),
                );
            }
            Condition::Any(parts) => {
                let mut tests = unless.to_vec();
                let mut others = Vec::new();
                for part in parts {
                    if let Condition::Test(test) = part {
                        tests.push(test)
                    } else {
                        others.push(part)
                    }
                }
                return match others[..] {
                    [only] => self.add_deadline(place, only, &tests),
                    _ => self.add(0, place, &tests, Limit::Fixed(IRREGULAR)),
                };
            }
            Condition::Difference {
                plus: Some(Place {
                    first, index: None, ..
                }),
                minus: None,
                is_strict,
                bound,
            } => {
                let clock = position(Some(*first));
                let limit = Limit::Varying {
                    bound,
                    is_strict: *is_strict,
                };
                let is_fixed = bound.numerator.as_constant().is_some();
                (
                    clock,
                    if is_fixed {
                        Limit::Fixed(self.entry(limit, &[]))
                    } else {
                        limit
                    },
                )
            }
            _ => (0, Limit::Fixed(IRREGULAR)),
        };
        self.add(clock, place, unless, limit);
    }

    fn add(
        &mut self,
        clock: usize,
        (slot, location): (SlotId, Value),
        unless: &[&'a Int],
        limit: Limit<'a>,
    ) {
        let mut depend = |slot: SlotId| self.dependents[slot.index()].push(clock);
        depend(slot);
        unless.iter().for_each(|test| test.visit_reads(&mut depend));
        if let Limit::Varying { bound, .. } = limit {
            bound.numerator.visit_reads(&mut depend);
        }
        let holders = &mut self.holders[clock];
        let clause = Clause {
            location,
            unless: unless.to_vec(),
            limit,
        };
        match holders.last_mut().filter(|last| last.slot == slot) {
            Some(holder) => holder.clauses.push(clause),
            None => holders.push(Holder {
                slot,
                clauses: vec![clause],
            }),
        }
        self.is_empty = false;
    }

    #[inline]
    fn entry(&self, limit: Limit<'_>, slots: &[Value]) -> Entry {
        match limit {
            Limit::Fixed(entry) => entry,
            Limit::Varying { bound, is_strict } => {
                let difference = |bound| {
                    Bound::Difference(Difference {
                        plus: None,
                        minus: None,
                        is_strict,
                        bound,
                    })
                };
                let face = bound
                    .value(slots)
                    .ok()
                    .and_then(|bound| self.zones.zones.face(&difference(bound)).ok());
                face.map_or(IRREGULAR, |face| face.entry)
            }
        }
    }

    #[inline]
    fn limit(&self, clock: usize, slots: &[Value]) -> Entry {
        let mut least = INFINITE;
        for Holder { slot, clauses } in &self.holders[clock] {
            let here = slots[slot.index()];
            let later = &clauses[clauses.partition_point(|own| own.location < here)..];
            for clause in later.iter().take_while(|own| own.location == here) {
                least = match clause
                    .unless
                    .iter()
                    .map(|test| test.holds(slots))
                    .find(|own| *own != Ok(false))
                {
                    None => least.min(self.entry(clause.limit, slots)),
                    Some(Ok(_)) => least,
                    Some(Err(_)) => IRREGULAR,
                };
            }
        }
        least
    }

    /// Makes `outlook` that of `slots`. It was that of a state that differs at most in the `changed`
    /// slots, if those are given.
    #[inline]
    pub fn revise(
        &self,
        outlook: &mut Outlook,
        slots: &[Value],
        changed: Option<&[SlotId]>,
    ) -> Result<(), Abort> {
        match self.zones.width {
            Width::Narrow => self.revise_in::<i16>(outlook, slots, changed),
            Width::Wide => self.revise_in::<i32>(outlook, slots, changed),
        }
    }

    fn revise_in<W: Word>(
        &self,
        outlook: &mut Outlook,
        slots: &[Value],
        changed: Option<&[SlotId]>,
    ) -> Result<(), Abort> {
        let Outlook {
            blocks,
            pace,
            stale,
        } = outlook;
        let frame = self.zones.frame;
        stale.resize(frame.words, 0);
        match changed {
            Some(changed) => {
                let clocks = changed
                    .iter()
                    .flat_map(|slot| &self.dependents[slot.index()]);
                clocks.for_each(|&clock| stale[clock / 64] |= 1 << (clock % 64));
            }
            None => {
                (0..frame.size).for_each(|clock| set_bit(stale, clock, true));
                blocks.resize(3 * frame.stride, Block::default());
                let (limits, lu_bounds) = blocks.split_at_mut(frame.stride);
                cast_slice_mut(limits).fill(W::of(W::INFINITE));
                cast_slice_mut(lu_bounds).fill(W::of(-1));
                for (row, own) in lu_bounds.chunks_mut(frame.stride).zip([0, W::LARGEST]) {
                    cast_slice_mut(row)[0] = W::of(own);
                }
            }
        }
        let words = cast_slice_mut::<_, W>(blocks);
        let mut fits = true;
        let pitch = words.len() / 3;
        for clock in Ones::of(stale) {
            let limit = self.limit(clock, slots);
            if clock == 0 {
                *pace = if self.is_timed {
                    limit
                } else {
                    limit.min(URGENT)
                };
                continue;
            }
            fits &= limit == INFINITE || i64::from(limit) < W::LARGEST;
            words[clock] = W::of(i64::from(limit).clamp(IRREGULAR.into(), W::INFINITE));
            let lu_bound = self.zones.zones.lu_bounds.of(RealId::new(clock - 1), slots);
            words[pitch + clock] = W::of(lu_bound.lower.clamp(-1, W::LARGEST));
            words[2 * pitch + clock] = W::of(lu_bound.upper.clamp(-1, W::LARGEST));
        }
        stale.iter_mut().for_each(|word| *word = 0);
        if fits {
            Ok(())
        } else {
            Err(Abort::Restart(Restart::Overflow))
        }
    }
}

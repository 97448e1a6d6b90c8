//! Turns a long disjunction over the values of one slot into a binary search on that slot.
//!
//! The deadline of a sequential process has a case for each control state, and a search would
//! otherwise read them all in every state.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::{Condition, Int, Operation, SlotId};

/// Up to this many cases are read one after the other.
const FEW_CASES: usize = 16;

type Values = RangeInclusive<i64>;

const ANY_VALUE: Values = i64::MIN..=i64::MAX;

/// Equivalent to `Condition::Any(cases)`.
pub fn disjunction(cases: Vec<Condition>) -> Condition {
    match (cases.len() > FEW_CASES).then(|| most_tested(&cases)).flatten() {
        Some(slot) => halved(slot, cases.into_iter().map(|case| (values(slot, &case), case)).collect()),
        None => Condition::Any(cases),
    }
}

/// Whether `value` is in one of the `runs`, which are disjoint and in increasing order.
pub fn membership(value: &Int, runs: &[Values]) -> Int {
    let bound = Int::Constant;
    let within = |run: &Values| match (*run.start(), *run.end()) {
        (low, high) if low == high => value.clone().binary(Operation::Equal, bound(low)),
        (low, high) => {
            Int::All(vec![at_most(bound(low), value.clone()), at_most(value.clone(), bound(high))])
        }
    };
    match runs {
        [only] => within(only),
        _ if runs.len() <= FEW_CASES => Int::Any(runs.iter().map(within).collect()),
        _ => {
            let (low, high) = runs.split_at(runs.len() / 2);
            let is_high = at_most(bound(*high[0].start()), value.clone());
            Int::If(Box::new([is_high, membership(value, high), membership(value, low)]))
        }
    }
}

fn at_most(a: Int, b: Int) -> Int {
    a.binary(Operation::AtMost, b)
}

fn halved(slot: SlotId, cases: Vec<(Values, Condition)>) -> Condition {
    let whole = |cases: Vec<(Values, Condition)>| Vec::from_iter(cases.into_iter().map(|(_, case)| case));
    let mut ends = Vec::from_iter(cases.iter().map(|own| *own.0.end()).filter(|end| *end < i64::MAX));
    ends.sort_unstable();
    let pivot = match ends.get(ends.len() / 2) {
        Some(&pivot) if ends.len() > FEW_CASES && cases.iter().any(|own| *own.0.start() > pivot) => pivot,
        _ => return Condition::Any(whole(cases)),
    };
    let (high, rest): (Vec<_>, Vec<_>) = cases.into_iter().partition(|own| *own.0.start() > pivot);
    let (low, across): (Vec<_>, Vec<_>) = rest.into_iter().partition(|own| *own.0.end() <= pivot);
    let is_low = at_most(Int::slot(slot), Int::Constant(pivot));
    let half = |(test, cases)| Condition::All(vec![Condition::Test(test), halved(slot, cases)]);
    Condition::Any(
        whole(across)
            .into_iter()
            .chain([(is_low.clone(), low), (is_low.negation(), high)].map(half))
            .collect(),
    )
}

fn most_tested(cases: &[Condition]) -> Option<SlotId> {
    let mut counts = BTreeMap::<SlotId, usize>::new();
    for case in cases {
        case.visit(&mut |part| {
            if let Condition::Test(test) = part {
                test.visit_reads(&mut |slot| *counts.entry(slot).or_default() += 1);
            }
        });
    }
    counts.into_iter().max_by_key(|(_, count)| *count).map(|(slot, _)| slot)
}

/// A range outside which `condition` is false.
fn values(slot: SlotId, condition: &Condition) -> Values {
    match condition {
        Condition::Test(test) => passing(slot, test),
        Condition::All(parts) => narrowest(parts.iter().map(|part| values(slot, part))),
        _ => ANY_VALUE,
    }
}

fn passing(slot: SlotId, test: &Int) -> Values {
    match test {
        Int::Is(own, value) if *own == slot => i64::from(*value)..=i64::from(*value),
        Int::All(parts) => narrowest(parts.iter().map(|part| passing(slot, part))),
        _ => ANY_VALUE,
    }
}

/// Of ranges that all hold. Unlike their intersection, it is never empty.
fn narrowest(ranges: impl Iterator<Item = Values>) -> Values {
    ranges.min_by_key(|range| range.end().abs_diff(*range.start())).unwrap_or(ANY_VALUE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Bound, Cases, FormulaId, Value};
    use crate::oracle::{Dice, for_random_cases};
    use crate::spec::TableIndex;

    const VALUES: Value = 60;

    /// Each case has a formula of its own, which tells it from the others once the slots are known.
    fn random_case(dice: &mut Dice, number: usize) -> Condition {
        let slot = SlotId::new(usize::from(dice.one_in(8)));
        let test = Int::Is(slot, dice.below(VALUES as usize) as Value);
        let test = if dice.one_in(10) { test.negation() } else { Int::All(vec![Int::TRUE, test]) };
        Condition::All(vec![Condition::Test(test), Condition::Formula(FormulaId::new(number))])
    }

    fn open_cases(condition: &Condition, slots: &[Value]) -> Vec<usize> {
        let number = |case: &[Bound]| match case {
            [Bound::Formula { id, .. }] => id.index(),
            _ => panic!("a case is one formula, and not {case:?}"),
        };
        let mut numbers = Vec::from_iter(Cases::of(condition, true, slots).unwrap().iter().map(number));
        numbers.sort();
        numbers
    }

    #[test]
    fn a_halved_disjunction_leaves_the_same_cases() {
        for_random_cases(30, |dice| {
            let cases = Vec::from_iter((0..dice.below(200)).map(|number| random_case(dice, number)));
            let (halved, plain) = (disjunction(cases.clone()), Condition::Any(cases));
            for value in -1..=VALUES {
                let slots = [value, dice.below(VALUES as usize) as Value];
                assert_eq!(open_cases(&halved, &slots), open_cases(&plain, &slots));
            }
        });
    }

    #[test]
    fn no_list_of_cases_stays_long() {
        let is = |value| Condition::Test(Int::Is(SlotId::new(0), value));
        let mut longest = 0;
        disjunction((0..10_000).map(is).collect()).visit(&mut |part| {
            if let Condition::Any(cases) = part {
                longest = longest.max(cases.len());
            }
        });
        assert!((2..=FEW_CASES).contains(&longest), "{longest}");
    }

    #[test]
    fn membership_is_that_of_the_runs() {
        for_random_cases(30, |dice| {
            let runs =
                Vec::from_iter((0..dice.between(1, 70)).map(|at| 4 * at..=4 * at + dice.between(0, 2)));
            let test = membership(&Int::slot(SlotId::new(0)), &runs);
            for value in -1..300 {
                assert_eq!(test.holds(&[value]), Ok(runs.iter().any(|run| run.contains(&value.into()))));
            }
        });
    }
}

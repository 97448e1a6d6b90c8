//! Turns a long disjunction over the values of one slot into a binary search on that slot.
//!
//! The deadline of a sequential process has a case for each control state, and a search would
//! otherwise read them all in every state.

use std::ops::RangeInclusive;

use super::{Condition, Int, Model, Operation, SlotId, Value};
use crate::effort::FEW_CASES;

impl Model {
    /// The model means the same afterwards, but is harder to write out.
    pub fn halve_long_disjunctions(&mut self) {
        self.edit(|parts| {
            for component in parts.components.ids() {
                let locations = &mut parts.components[component].locations;
                for location in locations.ids() {
                    halve(&mut locations[location].deadline);
                }
            }
            for edge in parts.edges.ids() {
                halve(&mut parts.edges[edge].rule.guard);
            }
        });
    }
}

fn halve(condition: &mut Condition) {
    if let Condition::All(parts) | Condition::Any(parts) = condition {
        parts.iter_mut().for_each(halve);
    }
    let Condition::Any(cases) = condition else {
        return;
    };
    // A case may keep a later one from dividing by zero, so only neighbours change places, and
    // only those that exclude each other.
    let mut pending = std::mem::take(cases)
        .into_iter()
        .map(|case| (key(&case), case))
        .peekable();
    while let Some((first, case)) = pending.next() {
        let Some((slot, value)) = first else {
            cases.push(case);
            continue;
        };
        let mut run = vec![(value, case)];
        while let Some((Some((_, value)), case)) =
            pending.next_if(|(key, _)| key.is_some_and(|(tested, _)| tested == slot))
        {
            run.push((value, case));
        }
        cases.extend(halves(slot, run));
    }
}

/// The first slot of which a conjunction needs one value.
fn key(case: &Condition) -> Option<(SlotId, Value)> {
    let Condition::All(parts) = case else {
        return None;
    };
    parts.iter().find_map(|part| match part {
        Condition::Test(test) => test.conjuncts().iter().find_map(|conjunct| match conjunct {
            Int::Is(slot, value) => Some((*slot, *value)),
            _ => None,
        }),
        _ => key(part),
    })
}

/// Cases whose disjunction is that of `cases`, each of which needs its value of `slot`.
fn halves(slot: SlotId, cases: Vec<(Value, Condition)>) -> Vec<Condition> {
    let mut values = Vec::from_iter(cases.iter().map(|&(value, _)| value));
    values.sort_unstable();
    values.dedup();
    if values.len() <= FEW_CASES {
        return cases.into_iter().map(|(_, case)| case).collect();
    }
    let pivot = values[values.len() / 2];
    let (low, high) = cases.into_iter().partition(|&(value, _)| value <= pivot);
    let is_low = at_most(Int::slot(slot), Int::Constant(pivot.into()));
    let half = |(test, cases)| {
        Condition::All(vec![
            Condition::Test(test),
            Condition::Any(halves(slot, cases)),
        ])
    };
    [(is_low.clone(), low), (is_low.negation(), high)]
        .map(half)
        .into()
}

/// Whether `value` is in one of the `runs`, which are disjoint and in increasing order.
pub fn membership(value: &Int, runs: &[RangeInclusive<i64>]) -> Int {
    let bound = Int::Constant;
    let within = |run: &RangeInclusive<i64>| match (*run.start(), *run.end()) {
        (low, high) if low == high => value.clone().binary(Operation::Equal, bound(low)),
        (low, high) => Int::All(vec![
            at_most(bound(low), value.clone()),
            at_most(value.clone(), bound(high)),
        ]),
    };
    match runs {
        [only] => within(only),
        _ if runs.len() <= FEW_CASES => Int::Any(runs.iter().map(within).collect()),
        _ => {
            let (low, high) = runs.split_at(runs.len() / 2);
            let is_high = at_most(bound(*high[0].start()), value.clone());
            Int::If(Box::new([
                is_high,
                membership(value, high),
                membership(value, low),
            ]))
        }
    }
}

fn at_most(a: Int, b: Int) -> Int {
    a.binary(Operation::AtMost, b)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Bound, Cases, FormulaId};
    use tmcrl_base::TableIndex;
    use tmcrl_dice::{Dice, for_random_cases};

    const VALUES: Value = 60;

    fn disjunction(cases: Vec<Condition>) -> Condition {
        let mut whole = Condition::Any(cases);
        halve(&mut whole);
        whole
    }

    /// Each case has a formula of its own, which tells it from the others once the slots are known.
    fn random_case(dice: &mut Dice, number: usize) -> Condition {
        let slot = SlotId::new(usize::from(dice.one_in(60)));
        let test = Int::Is(slot, dice.below(VALUES as usize) as Value);
        let test = if dice.one_in(60) {
            test.negation()
        } else {
            Int::All(vec![Int::TRUE, test])
        };
        Condition::All(vec![
            Condition::Test(test),
            Condition::Formula(FormulaId::new(number)),
        ])
    }

    fn open_cases(condition: &Condition, slots: &[Value]) -> Vec<usize> {
        let number = |case: &[Bound]| match case {
            [Bound::Formula { id, .. }] => id.index(),
            _ => panic!("a case is one formula, and not {case:?}"),
        };
        let mut numbers = Vec::from_iter(
            Cases::of(condition, true, slots)
                .unwrap()
                .iter()
                .map(number),
        );
        numbers.sort();
        numbers
    }

    #[test]
    fn a_halved_disjunction_leaves_the_same_cases() {
        for_random_cases(30, |dice| {
            let cases =
                Vec::from_iter((0..dice.below(200)).map(|number| random_case(dice, number)));
            let halved = disjunction(cases.clone());
            let plain = Condition::Any(cases);
            for value in -1..=VALUES {
                let slots = [value, dice.below(VALUES as usize) as Value];
                assert_eq!(open_cases(&halved, &slots), open_cases(&plain, &slots));
            }
        });
    }

    #[test]
    fn no_list_of_cases_stays_long() {
        let is = |value| Condition::All(vec![Condition::Test(Int::Is(SlotId::new(0), value))]);
        let mut longest = 0;
        disjunction((0..10_000).map(is).collect()).visit(&mut |part| {
            if let Condition::Any(cases) = part {
                longest = longest.max(cases.len());
            }
        });
        assert!((2..=FEW_CASES).contains(&longest), "{longest}");
    }

    #[test]
    fn a_case_still_protects_those_after_it() {
        let slot = SlotId::new(0);
        let test = |conjunct| Condition::All(vec![Condition::Test(conjunct)]);
        let quotient = Int::Constant(100).binary(Operation::Div, Int::slot(slot));
        let cases = (0..40)
            .map(|value| Int::Is(slot, value))
            .chain([quotient])
            .map(test);
        assert_eq!(
            Cases::of(&disjunction(cases.collect()), true, &[0]).map(|cases| cases.count()),
            Ok(1)
        );
    }

    #[test]
    fn membership_is_that_of_the_runs() {
        for_random_cases(30, |dice| {
            let runs = Vec::from_iter(
                (0..dice.between(1, 70)).map(|index| 4 * index..=4 * index + dice.between(0, 2)),
            );
            let test = membership(&Int::slot(SlotId::new(0)), &runs);
            for value in -1..300 {
                assert_eq!(
                    test.holds(&[value]),
                    Ok(runs.iter().any(|run| run.contains(&value.into())))
                );
            }
        });
    }
}

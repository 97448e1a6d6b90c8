//! A failing case is made smaller by making its choices fewer and lower, so a generator needs no
//! shrinker of its own. It only has to give the plainest result for the choice 0.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Dice, Source, for_random_cases};

/// Each runs the property once.
const MAX_ATTEMPTS: usize = 1_000;

/// As [`for_random_cases`], but it panics with a smallest case that it can find for which `property`
/// gives an error or panics.
pub fn for_shrinking_cases<T: Display>(
    cases: u64,
    generate: impl Fn(&mut Dice) -> T,
    mut property: impl FnMut(&T) -> Result<(), String>,
) -> u64 {
    let mut complaint = |dice: &mut Dice| {
        let case = generate(dice);
        let outcome = catch_unwind(AssertUnwindSafe(|| property(&case)));
        let error = outcome
            .unwrap_or_else(|_| Err("it panics".to_owned()))
            .err()?;
        Some(format!("{error}\n{case}"))
    };
    for_random_cases(cases, |dice| {
        if let Some(first) = complaint(dice) {
            panic!("{}", shrunk(dice.made.clone(), first, &mut complaint));
        }
    })
}

fn shrunk(
    mut choices: Vec<usize>,
    mut message: String,
    complaint: &mut impl FnMut(&mut Dice) -> Option<String>,
) -> String {
    let mut position = 0;
    let mut unchanged = 0;
    let mut attempts = 0;
    while unchanged < choices.len() && attempts < MAX_ATTEMPTS {
        let smaller = simpler(&choices, position % choices.len())
            .into_iter()
            .find_map(|script| {
                attempts += 1;
                let mut dice = Dice::new(Source::Script(script));
                let message = complaint(&mut dice)?;
                let is_smaller = (dice.made.len(), &dice.made) < (choices.len(), &choices);
                is_smaller.then_some((dice.made, message))
            });
        if let Some(found) = smaller {
            (choices, message) = found;
            unchanged = 0;
        } else {
            position += 1;
            unchanged += 1;
        }
    }
    message
}

/// `choices` with a lower one at `position`, or without some from there on.
fn simpler(choices: &[usize], position: usize) -> Vec<Vec<usize>> {
    let (before, rest) = choices.split_at(position);
    let mut lower = vec![0, rest[0].saturating_sub(1)];
    lower.dedup();
    lower.retain(|&choice| choice < rest[0]);
    let lowered = lower
        .into_iter()
        .map(|choice| [before, &[choice], &rest[1..]].concat());
    let shortened = [6, 1]
        .into_iter()
        .filter_map(|count| Some([before, rest.get(count..)?].concat()));
    lowered.chain(shortened).collect()
}

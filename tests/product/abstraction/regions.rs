//! `synth params` on `refines` claims, against the oracle at sample points.

use tmcrl::{RegionOptions, Specification};
use tmcrl_dice::{Dice, for_shrinking_cases};
use tmcrl_oracle::data::{Environment, Number};
use tmcrl_oracle::load;
use tmcrl_oracle::pairs::{Features, Pair};
use tmcrl_oracle::timed::{missing_trace, sides_of_claim};

use super::claims::{Case, Open};
use super::judge::{Question, Tally};

fn is_true_at(condition: &str, value: Number) -> bool {
    let spec = load(
        &format!("param p: Time = {value}\ndef inside: Bool = {condition}"),
        &[],
    );
    let inside = spec.definitions.values().next().unwrap();
    Environment::new(&spec).value(&inside.body).is_true()
}

/// The machines have no cycle, so the oracle can try every trace, and its `true` is exact as well.
fn refines_at(case: &Case, value: Number) -> Option<bool> {
    let (text, horizon) = case.closed(value);
    let spec = load(&text, &[]);
    let missing = missing_trace(&sides_of_claim(&spec, 0), &[usize::MAX; 3], 2 * horizon);
    Some(missing.ok()?.is_none())
}

#[test]
fn a_region_has_the_values_for_which_the_claim_holds() {
    let case = |dice: &mut Dice| {
        let features = Features {
            locations: 2,
            ..Features::FINITE
        };
        Case {
            pair: Pair::random(dice, features)
                .shuffled(dice)
                .with_parameter(dice),
            question: Question::Refines,
            open: Open::Bound,
        }
    };
    let mut options = RegionOptions::default();
    options.free = vec!["p".to_owned()];
    let mut tally = Tally::default();
    for_shrinking_cases(20, case, |case| {
        let spec = Specification::parse("pair.tmcrl", &case.to_string(), &[]).unwrap();
        let region = spec
            .synthesise_region(&options)
            .map_err(|error| error.to_string())?;
        for value in [0, 1, 2, 3, 4, 6, 7].map(|halves| Number::new(halves, 2)) {
            let is_inside = is_true_at(region.condition(), value);
            let is_decided = is_inside || region.is_exact();
            let answer = is_decided.then(|| refines_at(case, value)).flatten();
            if answer == Some(!is_inside) {
                return Err(format!(
                    "the region {} is wrong at {value}",
                    region.condition()
                ));
            }
            tally.count(answer);
        }
        Ok(())
    });
    tally.require(30);
}

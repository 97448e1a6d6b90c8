//! Hurrying nodes, against a search that is breadth first.

use std::collections::BTreeSet;

use tmcrl_dice::for_random_cases;
use tmcrl_random_models::{Features, RandomModel, describe};
use tmcrl_term::logic::Prover;

use super::*;
use crate::reach::{Engine, Limits, Precision};

#[test]
fn hurrying_keeps_the_discrete_states() {
    let mut reordered = 0;
    let cases = for_random_cases(800, |dice| {
        let model = &RandomModel::new(dice, Features::Classic).model;
        let prover = &Prover::default();
        let limits = Limits::default();
        let engine = Engine {
            model,
            prover,
            predicates: &[],
            observer: None,
            precision: Precision::Simulation,
        };
        let [hurried, plain] = [i64::MIN, i64::MAX].map(|patience| {
            let arrivals = engine.with_zones(&mut Watch::new(&limits, prover), |space, watch| {
                let mut search = Search::new(space, Purpose::States);
                let mut arrivals = Vec::new();
                search.patience = patience;
                search.find(watch, &mut |arrival, _| {
                    arrivals.push(arrival.state.slots.to_vec());
                    Ok(false)
                })?;
                Ok(arrivals)
            });
            arrivals.unwrap()
        });
        reordered += u64::from(hurried != plain);
        assert_eq!(
            BTreeSet::from_iter(hurried),
            BTreeSet::from_iter(plain),
            "{}",
            describe(model)
        );
    });
    assert!(
        reordered > cases / 400,
        "only {reordered} of {cases} searches took another order"
    );
}

use std::collections::BTreeSet;

use tmcrl_base::{Budget, Exhaustion};
use tmcrl_dice::for_random_cases;
use tmcrl_front::net::invariants::{INVARIANT_STEPS, Invariants};
use tmcrl_front::net::{Net, Vector, weighed};
use tmcrl_oracle::nets::{Features, parse, random_net, shown};

fn is_invariant(net: &Net, weights: &Vector) -> bool {
    !weights.is_zero()
        && net
            .transitions
            .values()
            .all(|transition| weighed(weights, &transition.changes()).is_zero())
}

fn support(weights: &Vector) -> BTreeSet<usize> {
    weights.entries().iter().map(|(place, _)| *place).collect()
}

fn spelt(net: &Net, invariants: &Invariants) -> Vec<String> {
    invariants
        .all()
        .map(|weights| net.spell_sum(weights))
        .collect()
}

#[test]
fn semiflows_are_minimal_and_cover_every_small_one() {
    let mut several = 0;
    let cases = for_random_cases(150, |dice| {
        let net = random_net(dice, Features::Untimed);
        let invariants = net.invariants(INVARIANT_STEPS, &Budget::default());
        assert!(
            invariants
                .all()
                .all(|weights| is_invariant(&net, weights) && *weights == weights.primitive()),
            "{}",
            shown(&net)
        );
        let supports = Vec::from_iter(invariants.bounding().map(support));
        let within = |outer: &BTreeSet<usize>| {
            Vec::from_iter(supports.iter().filter(|inner| inner.is_subset(outer)))
        };
        assert!(
            supports.iter().all(|inner| within(inner).len() == 1),
            "{}",
            shown(&net)
        );
        for code in 0..3_i64.pow(net.places.len() as u32) {
            let weights = (0..net.places.len())
                .map(|index| (index, (code / 3_i64.pow(index as u32) % 3).into()))
                .collect();
            if is_invariant(&net, &weights) {
                let covered =
                    BTreeSet::from_iter(within(&support(&weights)).into_iter().flatten().copied());
                assert_eq!(covered, support(&weights), "{}", shown(&net));
            }
        }
        several += u64::from(supports.len() > 1);
    });
    assert!(several > cases / 10, "{several} of {cases}");
}

#[test]
fn invariants_with_negative_weights_complete_the_semiflows() {
    let net = parse("tr make -> a b*2\ntr move c -> d*3");
    assert_eq!(
        spelt(&net, &net.invariants(INVARIANT_STEPS, &Budget::default())),
        ["3 * c + d", "2 * a - b"]
    );
}

#[test]
fn exponentially_many_semiflows_give_way_to_a_basis() {
    let stages = (0..20).map(|index| {
        format!(
            "tr t{index} a{index} b{index} -> a{0} b{0}\n",
            (index + 1) % 20
        )
    });
    let net = parse(&String::from_iter(stages));
    let Invariants::Basis(basis) = net.invariants(INVARIANT_STEPS / 100, &Budget::default()) else {
        panic!("there are 2^20 semiflows")
    };
    assert_eq!(basis.len(), 21);
    assert!(basis.iter().all(|weights| is_invariant(&net, weights)));
    assert_eq!(net.invariants(0, &Budget::default()), Invariants::Unknown);
}

fn ring(places: usize) -> Net {
    let transition = |index| {
        format!(
            "tr t{index} p{index} -> p{}
",
            (index + 1) % places
        )
    };
    parse(&String::from_iter((0..places).map(transition)))
}

#[test]
fn a_long_ring_takes_little_work_for_its_semiflow() {
    let invariants = ring(2000).invariants(INVARIANT_STEPS / 100, &Budget::default());
    assert!(matches!(invariants, Invariants::Semiflows { .. }));
    assert_eq!(
        Vec::from_iter(invariants.bounding().map(|weights| weights.entries().len())),
        [2000]
    );
}

#[test]
fn an_exhausted_budget_ends_the_work() {
    let budget = Budget::default();
    budget.cancel(Exhaustion::Time);
    assert_eq!(
        ring(10).invariants(INVARIANT_STEPS, &budget),
        Invariants::Unknown
    );
}

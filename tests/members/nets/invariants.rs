use std::collections::BTreeSet;

use tmcrl_dice::for_random_cases;
use tmcrl_front::net::invariants::{BUDGET, Invariants};
use tmcrl_front::net::{Net, Vector, weighed};
use tmcrl_oracle::nets::{Features, parse, random_net, shown};

fn is_invariant(net: &Net, weights: &Vector) -> bool {
    !weights.is_zero()
        && net
            .transitions
            .values()
            .all(|own| weighed(weights, &own.changes()).is_zero())
}

fn support(weights: &Vector) -> BTreeSet<usize> {
    weights.entries().iter().map(|own| own.0).collect()
}

fn spelt(net: &Net, invariants: &Invariants) -> Vec<String> {
    invariants.all().map(|own| net.spell_sum(own)).collect()
}

#[test]
fn semiflows_are_minimal_and_cover_every_small_one() {
    let mut several = 0;
    let cases = for_random_cases(150, |dice| {
        let net = random_net(dice, Features::Untimed);
        let invariants = net.invariants(BUDGET);
        assert!(
            invariants
                .all()
                .all(|own| is_invariant(&net, own) && *own == own.primitive()),
            "{}",
            shown(&net)
        );
        let supports = Vec::from_iter(invariants.bounding().map(support));
        let within = |outer: &BTreeSet<usize>| {
            Vec::from_iter(supports.iter().filter(|own| own.is_subset(outer)))
        };
        assert!(
            supports.iter().all(|own| within(own).len() == 1),
            "{}",
            shown(&net)
        );
        for code in 0..3_i64.pow(net.places.len() as u32) {
            let weights = (0..net.places.len())
                .map(|at| (at, (code / 3_i64.pow(at as u32) % 3).into()))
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
        spelt(&net, &net.invariants(BUDGET)),
        ["3 * c + d", "2 * a - b"]
    );
}

#[test]
fn exponentially_many_semiflows_give_way_to_a_basis() {
    let stages = (0..20).map(|at| format!("tr t{at} a{at} b{at} -> a{0} b{0}\n", (at + 1) % 20));
    let net = parse(&String::from_iter(stages));
    let Invariants::Basis(basis) = net.invariants(BUDGET / 100) else {
        panic!("there are 2^20 semiflows")
    };
    assert_eq!(basis.len(), 21);
    assert!(basis.iter().all(|own| is_invariant(&net, own)));
    assert_eq!(net.invariants(0), Invariants::Unknown);
}

#[test]
fn a_long_ring_takes_little_work_for_its_basis() {
    let net =
        parse(&String::from_iter((0..2000).map(|at| {
            format!("tr t{at} p{at} -> p{}\n", (at + 1) % 2000)
        })));
    let invariants = net.invariants(BUDGET / 100);
    assert_eq!(
        Vec::from_iter(invariants.bounding().map(|own| own.entries().len())),
        [2000]
    );
}

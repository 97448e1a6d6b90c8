//! The core on lowered nets, against the oracle.

use std::collections::BTreeSet;

use tmcrl_base::Budget;
use tmcrl_dice::for_random_cases;
use tmcrl_engine::reach::{self, Limits, Precision};
use tmcrl_front::net::Clocks;
use tmcrl_front::net::Net;
use tmcrl_model::{Model, Timing};
use tmcrl_oracle::nets::Firing;
use tmcrl_oracle::nets::{Features, Time, firings, parse, random_net, shown};
use tmcrl_term::logic::Prover;

fn found(net: &Net, model: &Model, precision: Precision) -> BTreeSet<Firing> {
    let limits = Limits::default().with_states(20_000);
    let exploration = reach::explore(model, &Prover::default(), precision, true, &limits);
    assert_eq!(exploration.stop, None, "{}", shown(net));
    let graph = exploration.graph.unwrap();
    let marking = |node: usize| graph.nodes[node].slots[..net.places.len()].to_vec();
    let markings = BTreeSet::from_iter((0..graph.nodes.len()).map(marking));
    assert_eq!(
        exploration.figures.discrete_states,
        markings.len() as u64,
        "{}",
        shown(net)
    );
    let position = |name: &str| {
        net.transitions
            .values()
            .position(|transition| transition.name == name)
            .unwrap()
    };
    graph
        .arcs
        .iter()
        .map(|arc| {
            (
                marking(arc.source as usize),
                position(&graph.steps[arc.step].action.0[0].name),
                marking(arc.target as usize),
            )
        })
        .collect()
}

fn agrees_with(time: Time, features: Features) {
    let mut restricted = 0;
    let mut shared = 0;
    let cases = for_random_cases(400, |dice| {
        let net = random_net(dice, features);
        let Some(expected) = firings(&net, time) else {
            return;
        };
        let models = [Clocks::Shared, Clocks::Unshared, Clocks::Watched(&|_| true)]
            .map(|clocks| net.lower_with(clocks, &[]));
        let precision = dice.pick(&[Precision::Simulation, Precision::Bisimulation]);
        models.iter().for_each(|model| {
            assert_eq!(found(&net, model, precision), expected, "{}", shown(&net))
        });
        restricted +=
            u64::from(firings(&net.untimed(), time).is_none_or(|untimed| untimed != expected));
        shared += u64::from(models[0].reals.len() < models[1].reals.len() && expected.len() > 1);
    });
    assert!(
        restricted > cases / 10 && shared > cases / 20,
        "{restricted} and {shared} of {cases}"
    );
}

#[test]
fn closed_intervals_fire_as_in_whole_time() {
    agrees_with(Time::Whole, Features::Closed);
}

#[test]
fn open_intervals_and_priorities_fire_as_in_dense_time() {
    agrees_with(Time::Dense, Features::All);
}

fn fires(source: &str, name: &str) -> bool {
    let net = parse(source);
    let mut all = found(&net, &net.lower(&[]), Precision::Simulation).into_iter();
    all.any(|(_, index, _)| net.transitions.values().nth(index).unwrap().name == name)
}

#[test]
fn a_loop_restarts_those_that_need_its_token_and_a_test_arc_does_not() {
    let slow = |tokens: u8, tick: &str| {
        fires(
            &format!("pl p ({tokens})\ntr tick [1,1] {tick}\ntr slow [2,2] p ->"),
            "slow",
        )
    };
    assert!(!slow(1, "p -> p"));
    assert!(slow(2, "p -> p"));
    assert!(slow(1, "p?1 ->"));
}

#[test]
fn a_priority_blocks_only_when_the_higher_can_fire() {
    let low = |high: &str| {
        fires(
            &format!(
                "pl p (1)\ntr high {high} p ->\ntr mid q ->\ntr low [2,3] p ->\npr high > mid\npr low < mid"
            ),
            "low",
        )
    };
    assert!(!low("[2,5]"));
    assert!(low("]2,5]"));
    assert!(!low("[0,w["));
}

#[test]
fn only_timed_transitions_cost_a_clock() {
    let model = parse("pl p (1)\ntr a p -> q\ntr b [0,w[ q -> p").lower(&[]);
    assert_eq!(
        (model.timing, model.reals.len(), model.slots.len()),
        (Timing::Untimed, 0, 3)
    );
    assert_eq!(
        parse("pl p (1)\ntr a p -> q\ntr b [1,w[ q -> p")
            .lower(&[])
            .reals
            .len(),
        1
    );
}

#[test]
fn the_clock_of_a_disabled_transition_tells_no_states_apart() {
    let net = parse("pl p (1)\npl r (2)\ntr once [0,1] p r?-3 -> q\ntr tick [1,1] q r -> q r");
    let limits = Limits::default().with_states(10);
    let found = reach::explore(
        &net.lower(&[]),
        &Prover::default(),
        Precision::Exact,
        false,
        &limits,
    );
    assert_eq!((found.stop, found.figures.states), (None, 2));
}

#[test]
fn a_ring_needs_one_clock() {
    let ring = (0..20).map(|index| {
        format!(
            "tr t{index} [1,2] p{index} -> p{}\ntr u{index} [1,3] p{index} -> p0\n",
            (index + 1) % 20
        )
    });
    assert_eq!(
        parse(&format!("pl p0 (1)\n{}", String::from_iter(ring)))
            .lower(&[])
            .reals
            .len(),
        1
    );
}

#[test]
fn a_wide_net_offers_just_its_enabled_transitions_in_their_order() {
    const WIDTH: usize = 400;
    for_random_cases(5, |dice| {
        let mut text = String::new();
        for index in 0..WIDTH {
            let [first, second] = [(); 2].map(|()| dice.below(WIDTH));
            let inputs = match dice.below(8) {
                0 => String::new(),
                1 => format!("p{first}?-1"),
                2 => format!("p{first}*2"),
                3 => format!("p{first} p{second}?1"),
                _ => format!("p{first}"),
            };
            text += &format!("tr t{index} {inputs} -> p{index}\n");
        }
        let net = parse(&text);
        let model = net.lower(&[]);
        let moves = tmcrl_model::Moves::new(&model, &Budget::default());
        for sparsity in [2, 10, 200] {
            let mut slots = model.initial_slots();
            for tokens in &mut slots[..WIDTH] {
                *tokens = if dice.one_in(sparsity) {
                    dice.pick(&[1, 2])
                } else {
                    0
                };
            }
            let is_enabled = |&edge: &_| model.edges[edge].rule.test.holds(&slots).unwrap();
            let steps = moves.steps(Some(&slots)).unwrap();
            assert_eq!(
                Vec::from_iter(steps.iter().map(|step| step.edges[0])),
                Vec::from_iter(model.edges.ids().filter(is_enabled))
            );
        }
    });
}

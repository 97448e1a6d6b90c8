use std::collections::BTreeSet;

use tmcrl_base::TableIndex;
use tmcrl_base::number::Rational;
use tmcrl_dice::{Dice, for_random_cases};
use tmcrl_engine::reach::Limits;
use tmcrl_front::net::{Net, TransitionId, Vector};
use tmcrl_oracle::nets::{Features, Marking, Time, firings, random_net, shown};
use tmcrl_term::logic::Prover;

use super::{Constraint, Outcome, Refutation, synthesise};

struct Problem {
    net: Net,
    constraint: Constraint,
    uncontrollable: BTreeSet<TransitionId>,
}

impl Problem {
    fn random(dice: &mut Dice) -> Self {
        let net = random_net(dice, Features::Untimed);
        let weights: Vector = (0..net.places.len())
            .map(|place| (place, dice.pick(&[0, 0, 0, 1, 1, 2, -1]).into()))
            .collect();
        let bound = &net.initial_sum(&weights) + &dice.between(0, 2).into();
        let uncontrollable = net.transitions.ids().filter(|_| dice.one_in(2)).collect();
        Self {
            net,
            constraint: Constraint { weights, bound },
            uncontrollable,
        }
    }

    fn solve(&self) -> Outcome {
        let constraints = [self.constraint.clone()];
        let limits = Limits::default().with_states(500);
        synthesise(
            &self.net,
            &constraints,
            &self.uncontrollable,
            &Prover::default(),
            &limits,
        )
        .unwrap()
    }

    fn is_admissible(&self, constraint: &Constraint) -> bool {
        self.uncontrollable
            .iter()
            .all(|&id| constraint.rise(&self.net.transitions[id]).sign().is_le())
    }

    /// The admissible constraints that add at most 2 to each weight, with what they add.
    fn small_transformations(&self) -> impl Iterator<Item = Vector> {
        let places = self.net.places.len();
        let added = (0..3_i64.pow(places as u32)).map(move |code| {
            Vector::from_iter(
                (0..places).map(|place| (place, (code / 3_i64.pow(place as u32) % 3).into())),
            )
        });
        added.filter(|added| {
            let stricter = Constraint {
                weights: self.constraint.weights.plus(&Rational::ONE, added),
                ..self.constraint.clone()
            };
            self.is_admissible(&stricter) && stricter.slack(&self.net).sign().is_ge()
        })
    }
}

fn holds(constraint: &Constraint, marking: &Marking) -> bool {
    constraint
        .weights
        .dot(|place| i64::from(marking[place]).into())
        <= constraint.bound
}

#[test]
fn a_supervisor_blocks_just_the_controllable_firings_that_break_its_constraint() {
    let mut blocking = 0;
    let cases = for_random_cases(400, |dice| {
        let problem = Problem::random(dice);
        let Outcome::Holds(found) = problem.solve() else {
            return;
        };
        let (Some(free), Some(supervised)) = (
            firings(&problem.net, Time::Whole),
            firings(&found.net, Time::Whole),
        ) else {
            return;
        };
        let plant = |marking: &Marking| marking[..problem.net.places.len()].to_vec();
        let supervised = BTreeSet::from_iter(
            supervised
                .iter()
                .map(|(from, transition, to)| (plant(from), *transition, plant(to))),
        );
        let start = problem
            .net
            .places
            .values()
            .map(|place| place.tokens)
            .collect();
        let reached = BTreeSet::from_iter(
            supervised
                .iter()
                .map(|firing| firing.2.clone())
                .chain([start]),
        );
        assert!(
            reached
                .iter()
                .all(|marking| holds(&problem.constraint, marking)),
            "{}",
            shown(&found.net)
        );
        for firing @ (_, transition, target) in
            free.iter().filter(|firing| reached.contains(&firing.0))
        {
            let is_allowed = holds(&found.places[0].enforced, target);
            assert_eq!(
                supervised.contains(firing),
                is_allowed,
                "{}",
                shown(&found.net)
            );
            assert!(
                is_allowed
                    || !problem
                        .uncontrollable
                        .contains(&TransitionId::new(*transition)),
                "{}",
                shown(&found.net)
            );
        }
        blocking += u64::from(supervised != free);
    });
    assert!(blocking > cases / 40, "{blocking} of {cases}");
}

#[test]
fn no_transformation_is_cheaper_and_none_is_missed() {
    let mut transformed = 0;
    let mut defeated = 0;
    let cases = for_random_cases(300, |dice| {
        let problem = Problem::random(dice);
        let cost = |added: &Vector| (problem.net.initial_sum(added), added.dot(|_| Rational::ONE));
        let cheapest = problem
            .small_transformations()
            .map(|added| cost(&added))
            .min();
        match problem.solve() {
            Outcome::Holds(found) if problem.is_admissible(&found.places[0].enforced) => {
                let place = &found.places[0];
                let added = place
                    .enforced
                    .weights
                    .scaled(&place.scale.inverse())
                    .plus(&(-1).into(), &place.wanted.weights);
                assert!(
                    cheapest.is_none_or(|other| cost(&added) <= other),
                    "{}",
                    shown(&found.net)
                );
                transformed += u64::from(!added.is_zero());
            }
            outcome => {
                assert_eq!(cheapest, None, "{}", shown(&problem.net));
                let transitions = problem
                    .uncontrollable
                    .iter()
                    .map(|&id| problem.net.transitions[id].clone());
                let alone = Net {
                    transitions: transitions.collect(),
                    ..problem.net.clone()
                };
                let Some(firings) = firings(&alone, Time::Whole) else {
                    return;
                };
                let is_broken = firings
                    .iter()
                    .any(|firing| !holds(&problem.constraint, &firing.2));
                assert_eq!(
                    matches!(
                        outcome,
                        Outcome::Fails(Refutation::UncontrollableRun { .. })
                    ),
                    is_broken,
                    "{}",
                    shown(&problem.net)
                );
                defeated += u64::from(is_broken);
            }
        }
    });
    assert!(
        transformed > cases / 20 && defeated > cases / 50,
        "{transformed} and {defeated} of {cases}"
    );
}

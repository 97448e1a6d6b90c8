//! The normal forms and the decision procedures against evaluation at many points.

mod formula;

use tmcrl_base::{Budget, Exhaustion};
use tmcrl_dice::{Dice, for_random_cases};

use super::{Obstacle, Outcome, Prover, Sort, Supply, Term, polyhedron, simplify};
use crate::rewriter::Rewriter;
use formula::{Formula, Point, RATE, World};

fn points(dice: &mut Dice, count: usize) -> Vec<Point> {
    (0..count).map(|_| World::point(dice)).collect()
}

fn truth(world: &World, condition: &Term, point: &Point) -> bool {
    let value = world.values(point, &[]).apply(condition);
    assert!(value.is_value(), "{condition:?} has no value at {point:?}");
    value.is_true()
}

#[test]
fn normal_forms_keep_the_meaning() {
    for_random_cases(500, |dice| {
        let world = World::new(dice);
        let formula = world.formula(dice, 2);
        let condition = world.condition(&formula);
        for point in points(dice, 20) {
            assert_eq!(
                truth(&world, &condition, &point),
                formula.holds(&point),
                "{formula:?} at {point:?}"
            );
        }
    });
}

#[test]
fn a_model_satisfies_and_a_refuted_condition_has_none() {
    let mut satisfied = 0;
    let mut refuted = 0;
    let cases = for_random_cases(500, |dice| {
        let world = World::new(dice);
        let formula = Formula::All(vec![world.formula(dice, 2), world.formula(dice, 1)]);
        let condition = world.condition(&formula);
        match world.prover.solve(&condition) {
            Outcome::Sat(model) => {
                assert!(
                    formula.holds(&world.read(&model, World::point(dice))),
                    "{condition:?} at {model:?}"
                );
                satisfied += 1;
            }
            Outcome::Unsat => {
                assert_eq!(
                    points(dice, 2_000)
                        .iter()
                        .find(|point| formula.holds(point)),
                    None,
                    "{condition:?}"
                );
                refuted += 1;
            }
            Outcome::Unknown(_) => {}
        }
    });
    assert!(
        5 * satisfied.min(refuted) >= cases,
        "of {cases}, {satisfied} satisfied and {refuted} refuted"
    );
    assert!(
        100 * (satisfied + refuted) >= 97 * cases,
        "only {} of {cases} decided",
        satisfied + refuted
    );
}

/// A solution that is planted needs no luck to be found, however narrow the condition.
#[test]
fn a_condition_built_around_a_point_is_never_refuted() {
    for_random_cases(300, |dice| {
        let world = World::new(dice);
        let point = World::point(dice);
        let part = |_| {
            let formula = world.formula(dice, 1);
            if formula.holds(&point) {
                formula
            } else {
                Formula::Not(formula.into())
            }
        };
        let condition = world.condition(&Formula::All((0..6).map(part).collect()));
        assert!(
            !world.prover.refutes(&condition),
            "{condition:?} holds at {point:?}"
        );
    });
}

#[test]
fn elimination_holds_exactly_where_there_is_a_witness() {
    let mut eliminated = 0;
    let cases = for_random_cases(300, |dice| {
        let world = World::new(dice);
        let formula = world.formula(dice, 2);
        let mut open = vec![dice.below(4), dice.below(RATE)];
        open.dedup();
        let body = world.condition(&formula);
        let vars = Vec::from_iter(open.iter().map(|&index| world.vars[index].clone()));
        let exact = world.prover.exists(&vars, &body).ok();
        let loose = world.prover.project(&vars, &body);
        assert!(
            !exact
                .iter()
                .chain([&loose])
                .any(|result| vars.iter().any(|var| result.mentions(var)))
        );
        for point in points(dice, 15) {
            let has_witness = match world
                .prover
                .solve(&world.values(&point, &open).apply(&body))
            {
                Outcome::Sat(model) => {
                    assert!(formula.holds(&world.read(&model, point)));
                    true
                }
                Outcome::Unsat => false,
                Outcome::Unknown(_) => continue,
            };
            assert!(has_witness || !formula.holds(&point));
            assert!(
                !has_witness || truth(&world, &loose, &point),
                "{vars:?} of {body:?} at {point:?}"
            );
            if let Some(exact) = &exact {
                assert_eq!(
                    truth(&world, exact, &point),
                    has_witness,
                    "{vars:?} of {body:?} at {point:?}"
                );
            }
        }
        eliminated += u64::from(exact.is_some());
    });
    assert!(
        2 * eliminated >= cases,
        "only {eliminated} of {cases} were eliminated exactly"
    );
}

#[test]
fn simplification_and_cubes_keep_the_meaning() {
    for_random_cases(150, |dice| {
        let world = World::new(dice);
        let formula = world.formula(dice, 2);
        let context = world.formula(dice, 0);
        let condition = world.condition(&formula);
        let known = world.condition(&context);
        let simpler = simplify(&condition, &|case| world.prover.refutes(&case.and(&known)));
        let cubes = world.prover.cubes(&condition, 8).map(Term::any);
        for point in points(dice, 30) {
            let holds = formula.holds(&point);
            assert!(
                !context.holds(&point) || truth(&world, &simpler, &point) == holds,
                "{condition:?} at {point:?}"
            );
            assert!(
                cubes
                    .iter()
                    .all(|cubes| truth(&world, cubes, &point) == holds),
                "{condition:?} at {point:?}"
            );
        }
    });
}

#[test]
fn a_remainder_of_remainders_has_the_value_of_its_definition() {
    let x = Supply::default().declare("x", Sort::Int);
    for_random_cases(300, |dice| {
        let [inner, outer] = [(); 2].map(|()| dice.pick(&[-6, -3, 2, 3, 4, 6, 12]));
        let factor = dice.between(-4, 4);
        let offset = dice.between(-5, 5);
        let value = dice.between(-30, 30);
        let sum = x
            .term()
            .modulo(&Term::number(inner))
            .scaled(&factor.into())
            .plus(&Term::number(offset));
        assert_eq!(
            Rewriter::default()
                .replacing(&x, Term::number(value))
                .apply(&sum.modulo(&Term::number(outer))),
            Term::number((value.rem_euclid(inner) * factor + offset).rem_euclid(outer))
        );
    });
}

#[test]
fn a_join_and_a_widening_contain_both_sides() {
    for_random_cases(100, |dice| {
        let world = World::new(dice);
        let [a, b] = [(); 2].map(|()| {
            let condition = world.condition(&Formula::All(
                (0..3).map(|_| world.formula(dice, 0)).collect(),
            ));
            Term::all(
                condition
                    .conjuncts()
                    .iter()
                    .filter(|part| part.is_literal())
                    .cloned(),
            )
        });
        let joined = polyhedron::join(&world.prover, &a, &b, &world.vars[..4], &[]);
        let widened = polyhedron::widen(&world.prover, &a, &b, &[]);
        let least = polyhedron::minimise(&world.prover, &a);
        for point in points(dice, 40) {
            let holds = |condition: &Term| truth(&world, condition, &point);
            assert_eq!(holds(&least), holds(&a), "{a:?} at {point:?}");
            assert!(
                !(holds(&a) || holds(&b)) || holds(&joined) && holds(&widened),
                "{a:?} and {b:?} at {point:?}"
            );
        }
    });
}

#[test]
fn smtlib_writes_each_operand_once_and_no_name_as_a_numeral() {
    let variables = Supply::default();
    let names = (0..30).map(|number| variables.declare(number.to_string(), Sort::Real).term());
    let text = format!(
        "{:?}",
        names.reduce(|least, next| least.lesser(&next)).unwrap()
    );
    assert_eq!(text.matches("|var:0|").count(), 1, "{text}");
}

#[test]
fn an_exhausted_budget_decides_nothing_new() {
    let variables = Supply::default();
    let budget = Budget::default();
    let prover = Prover::over(&Rewriter::default(), &variables, &budget);
    let vars = ["x", "y", "z"].map(|name| variables.declare(name, Sort::Real));
    let [x, y, z] = vars.each_ref().map(|var| var.term());
    let chain = x.below(&y).and(&y.below(&z));
    let cycle = chain.and(&z.below(&x));
    assert!(prover.refutes(&cycle));

    let derived = prover.assuming_only(Term::truth(true), None);
    budget.cancel(Exhaustion::Interrupt);
    assert!(prover.refutes(&cycle), "what was proved stays true");
    assert!(!derived.refutes(&cycle));
    assert!(matches!(
        derived.solve(&chain),
        Outcome::Unknown(Obstacle::Budget)
    ));
    assert!(matches!(
        derived.search(&chain),
        Outcome::Unknown(Obstacle::Budget)
    ));
    assert_eq!(derived.exists(&vars[1..2], &chain), Err(Obstacle::Budget));
    assert!(derived.project(&vars[1..2], &chain).is_true());
    assert_eq!(derived.cubes(&chain, 8), None);
}

#[test]
fn variables_of_two_supplies_are_distinct_and_ordered() {
    let [x, twin] = [(); 2].map(|()| Supply::default().declare("x", Sort::Real));
    assert_ne!(x, twin);
    assert!(x.cmp(&twin).is_ne() && x.cmp(&twin) == twin.cmp(&x).reverse());
    assert_eq!(x.term().minus(&twin.term()).variables().len(), 2);
}

#[test]
fn a_supply_orders_its_variables_by_age() {
    let variables = Supply::default();
    let older = variables.declare("z", Sort::Real);
    let newer = variables.clone().declare("a", Sort::Real);
    assert!(older < newer && newer < variables.copy(&older));
}

use std::sync::Arc;

use tmcrl_front::equations::Source;
use tmcrl_oracle::bisimulation::Breadths;
use tmcrl_oracle::{difference, load};
use tmcrl_process::ClaimKind;

const THOROUGH: Breadths<'_> = &[usize::MAX, 4, 2, 1];

/// The difference in each equation of the claims that have no variables.
fn differences(text: &str, breadths: Breadths<'_>) -> Vec<(String, Option<String>)> {
    let spec = load(text, &[]);
    let mut sides = [(); 2].map(|()| Arc::into_inner(load(text, &[]).spec).unwrap());
    let mut found = Vec::new();
    for claim in &spec.claims {
        let ClaimKind::Equal {
            formals,
            equations,
            when: None,
            ..
        } = &claim.kind
        else {
            continue;
        };
        for equation in equations.iter().filter(|_| formals.is_empty()) {
            sides
                .iter_mut()
                .zip(equation)
                .for_each(|(side, process)| side.init = Some(process.clone()));
            found.push((
                claim.name.clone(),
                difference(&sides[0], &sides[1], breadths),
            ));
        }
    }
    found
}

fn process(term: &str) -> Source {
    let declarations = "act a, b, c  n, m, both: Nat  at: Time  comm a | b = c  n | m = both
                        proc Count(k: Nat) = n(k) . Count(k - 1)";
    load(&format!("{declarations} init {term}"), &[])
}

#[test]
fn the_shipped_laws_show_no_difference() {
    let found = differences(include_str!("../../../specs/laws.tmcrl"), THOROUGH);
    assert!(found.len() >= 15);
    found
        .iter()
        .for_each(|(name, difference)| assert_eq!(*difference, None, "{name}"));
}

#[test]
fn the_shipped_non_laws_each_show_one() {
    let text = include_str!("../../../specs/non_laws.tmcrl");
    let found = differences(text, THOROUGH)
        .into_iter()
        .zip(differences(text, &[1; 50]));
    assert!(found.len() >= 8);
    for ((name, near), (_, far)) in found {
        assert!(near.or(far).is_some(), "{name}");
    }
}

#[test]
fn each_row_of_the_table_gives_its_equalities() {
    let laws = [
        ("a + delta@0", "a"),
        ("a", "sum(t: Time, a@t)"),
        ("a@(-1)", "delta@0"),
        ("n(-1) + at(-1/2)@3", "delta@0"),
        ("Count(1)", "n(1) . n(0) . delta@0"),
        (
            "sum(t: Time, a@(t + 1))",
            "sum(t: Real, a@t <| t >= 1 |> delta@0)",
        ),
        ("a@2 << delta@1", "delta@1"),
        ("a@2 . (b << delta@1)", "a@2 . delta@2"),
        ("a@2 . (b || delta@1)", "a@2 . delta@2"),
        ("a || delta@0", "a@0 . delta@0"),
        ("a@1 ||_ b@2", "a@1 . b@2"),
        ("a@2 ||_ b@1", "delta@1"),
        ("a@1 | b", "c@1"),
        ("a || b", "a . b + b . a + c"),
        ("n(1) | m(2) + n(3) | m(3)", "both(3)"),
        ("par(i: 1..2, n(i)@i)", "n(1)@1 . n(2)@2"),
        ("encap({a}, a@2 + b@1)", "b@1 + delta@2"),
        ("hide({n}, n(1)@1 . a)", "tau@1 . a"),
        ("rename({a -> b, b -> a}, a . b)", "b . a"),
        (
            "sum(x: Real, y: Real, a <| 0 < x < y < 1/1000 |> delta@0)",
            "a",
        ),
        (
            "sum(x: Real, y: Real, a@x <| 3 * x < y < 1 - 4 * x |> delta@0)",
            "sum(t: Time, a@t <| t < 1/7 |> delta@0)",
        ),
    ];
    for (left, right) in laws {
        assert_eq!(
            difference(&process(left), &process(right), THOROUGH),
            None,
            "{left} = {right}"
        );
    }
}

#[test]
fn a_difference_is_found_in_time_data_idling_termination_and_branching() {
    let non_laws = [
        ("a@100", "a@100.001", "only left can do a@100 and terminate"),
        ("n(1)", "n(2)", "only left can do n(1)@0 and terminate"),
        (
            "sum(t: Time, delta@t <| t < 2 |> delta@0)",
            "delta@2",
            "only right can idle until 2",
        ),
        ("a . delta", "a", "only left can do a@0 and go on"),
        (
            "a@1 . (b + c)",
            "a@1 . (b + c) + a@1 . b",
            "right does a@1; only left can do c@1 and terminate",
        ),
    ];
    for (left, right, expected) in non_laws {
        assert_eq!(
            difference(&process(left), &process(right), THOROUGH).as_deref(),
            Some(expected)
        );
    }
}

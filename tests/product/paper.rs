//! The figures of Groote and van Wamel (2001), which no accepted snapshot may change.

use serde_json::Value;

use crate::run::{piped, read, tmcrl};
use crate::shipped;

/// Actions, time deadlocks and parameters.
fn counts(arguments: &[&str]) -> (u64, u64, usize) {
    let result = tmcrl(&[&["linearise", "--json"], arguments].concat())
        .expect_code(0)
        .json();
    let count = |key: &str| result[key].as_u64().unwrap();
    (
        count("actions"),
        count("deadlocks"),
        result["parameters"].as_array().unwrap().len(),
    )
}

#[test]
fn the_bottle_filler_goes_from_46_summands_to_5() {
    let (actions, deadlocks, _) = counts(&["specs/bottle.tmcrl", "--stage", "expanded"]);
    assert_eq!(actions + deadlocks, 46);
    let reduced = counts(&["specs/bottle.tmcrl"]);
    assert!(matches!(reduced, (1..=5, 0, ..=4)), "{reduced:?}");
}

#[test]
fn trains_and_controller_go_from_54_summands_to_5() {
    let expanded = counts(&["specs/gate.tmcrl", "--process", "TC", "--stage", "expanded"]);
    assert!(matches!(expanded, (20, 34, _)), "{expanded:?}");
    let reduced = counts(&[
        "specs/gate.tmcrl",
        "--process",
        "TC",
        "--invariant",
        "tc_in_step",
    ]);
    assert!(matches!(reduced, (1..=5, 0, _)), "{reduced:?}");
}

#[test]
fn the_crossing_goes_from_108_summands_to_10() {
    let expanded = counts(&[
        "specs/gate.tmcrl",
        "--process",
        "Crossing'",
        "--stage",
        "expanded",
    ]);
    assert!(matches!(expanded, (48, 60, _)), "{expanded:?}");
    let reduced = counts(&["specs/gate.tmcrl"]);
    assert!(matches!(reduced, (1..=10, 0, ..=6)), "{reduced:?}");
}

#[test]
fn a_real_time_deadlock_stays() {
    assert_eq!(counts(&["specs/deadlocks.tmcrl"]).1, 1);
}

#[test]
fn every_shipped_claim_holds_except_the_non_laws() {
    for spec in shipped::all().iter().filter(|spec| !spec.claims.is_empty()) {
        let report = tmcrl(&[spec.check(&spec.claims), vec!["--json"]].concat()).json();
        let claims = report["claims"].as_array().unwrap();
        let expected = if spec.name == "non_laws" {
            "fails"
        } else {
            "holds"
        };
        assert_eq!(claims.len(), spec.claims.len());
        claims
            .iter()
            .for_each(|claim| assert_eq!(claim["verdict"], expected, "{}: {claim}", spec.path));
    }
}

/// A specification, a claim of it, and a change that makes the claim false.
const SLIPS: [(&str, &str, &str, &str); 10] = [
    (
        "bottle",
        "linear",
        "Linear(t + 1, 2, 0, h + r)",
        "Linear(t + 1, 2, 0, h)",
    ),
    (
        "bottle",
        "linear",
        "s == 2 && 10/3 < to_empty(h)",
        "s == 2 && 10/3 <= to_empty(h)",
    ),
    ("bottle", "balanced", "when r == 30/13", "when r == 23/10"),
    ("bottle", "starved", "when r < 30/13", "when r < 31/13"),
    (
        "bottle",
        "in_step",
        "sb == sfill && sc == dry",
        "sb == sfill && sc == dec",
    ),
    (
        "gate",
        "linear",
        "s == 2 && tt <= u <= tt + 5",
        "s == 2 && tt <= u < tt + 5",
    ),
    (
        "gate",
        "tc_in_step",
        "st == past && sc == idle && tc <= tt",
        "st == past && sc == idle && tc == tt",
    ),
    ("deadlocks", "missed_window", "+ delta@3", "+ delta@2"),
    ("motion", "trains", "48 <= f' <= 52", "48 <= f' <= 50"),
    (
        "thermostat",
        "periodic",
        "Cycle(t + ln(6))",
        "Cycle(t + ln(7))",
    ),
];

#[test]
fn a_slip_in_a_claim_is_caught() {
    for (spec, claim, right, wrong) in SLIPS {
        let text = read(format!("specs/{spec}.tmcrl"));
        assert_eq!(text.matches(right).count(), 1, "`{right}` in {spec}");
        let outcome = piped(
            &["check", "-", "--claim", claim, "--json"],
            text.replace(right, wrong),
        );
        assert_eq!(outcome.code, 1, "{spec} with `{wrong}`:\n{outcome}");
        let claim = &outcome.json()["claims"][0];
        assert!(
            matches!(
                (&claim["reason"], &claim["trace"]),
                (Value::String(_), Value::Array(_))
            ),
            "{claim}"
        );
    }
}

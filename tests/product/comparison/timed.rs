//! Strong and branching bisimilarity on the zones of the product.

use serde_json::{Value, json};

use super::{claim, term, verdict};
use crate::cases::run_case;
use crate::run::{line, line_in, read};

#[test]
fn cases() {
    insta::glob!("../../cases", "comparison/*.tmcrl", |path| {
        run_case(path, |outcome| matches!(outcome.code, 0 | 1 | 3))
    });
}

fn on_zones(found: &Value) -> bool {
    found["left"]["states"].is_number()
}

#[test]
fn timed_pairs_get_their_verdicts() {
    let within = |action: &str, condition: &str| {
        format!("sum(t: Time, {action}@t <| {condition} |> delta@0)")
    };
    for (left, right, strong, branching) in [
        ("a@1 + delta@1", "a@1", "holds", "holds"),
        ("a@1 + delta@2", "a@1", "fails", "fails"),
        ("a@5 . b@3", "a@5 . delta@5", "holds", "holds"),
        ("a@1 || b@1", "a@1 . b@1 + b@1 . a@1", "holds", "holds"),
        (
            "a@1 . (b@2 + c@2)",
            "a@1 . b@2 + a@1 . c@2",
            "fails",
            "fails",
        ),
        ("a@1", "a@1 . delta@1", "fails", "fails"),
        ("tau@1 . a@2", "a@2", "fails", "holds"),
        ("tau@1 . a@2 + b@0.5", "a@2 + b@0.5", "fails", "holds"),
        ("tau@1 . a@2 + b@1", "a@2 + b@1", "fails", "fails"),
        ("a@1 . tau@1", "a@1", "fails", "holds"),
        ("a@1 . tau@2", "a@1", "fails", "fails"),
        ("a@1 . tau", "a@1", "fails", "fails"),
        ("tau@1 . tau@2 . a@3", "tau@2.5 . a@3", "fails", "holds"),
        (
            "tau@1 . a@2 + tau@1 . b@2",
            "tau@1 . b@2 + tau@1 . tau@2 . a@2",
            "fails",
            "holds",
        ),
        (
            "tau@1 . a@3 + tau@1 . b@3",
            "tau@2 . a@3 + tau@2 . b@3",
            "fails",
            "fails",
        ),
        ("tau@1 . delta", "delta", "fails", "holds"),
        ("tau@1 . delta@1000000", "delta", "fails", "fails"),
        (
            &within("a", "t < 2"),
            &within("a", "t <= 2"),
            "fails",
            "fails",
        ),
        (
            &within("a", "t <= 1/3"),
            &within("a", "t <= 1/7 || t > 1/7 && t <= 1/3"),
            "holds",
            "holds",
        ),
        (
            &format!("{} . a@2", within("tau", "t < 2")),
            "a@2",
            "fails",
            "holds",
        ),
    ] {
        let [left, right] = [left, right].map(term);
        assert!(on_zones(&claim(&left, &right, "")), "{left} = {right}");
        let found = ["", "--modulo branching"].map(|options| verdict(&left, &right, options));
        assert_eq!(found, [strong, branching], "{left} = {right}");
    }
}

#[test]
fn silent_steps_answer_an_idling_only_if_they_let_time_pass() {
    let ticking = "proc P(t: Time) = tau@(t + 1) . P(t + 1) init P(0)";
    let stalling = "proc P = tau@1 . P init P";
    let crowding = "proc P = sum(t: Time, tau@t . P <| t < 1 |> delta@0) init P";
    for (left, right, expected) in [
        (ticking, "init delta", "holds"),
        (ticking, "init delta@200", "fails"),
        (stalling, "init delta", "fails"),
        (stalling, "init delta@1", "holds"),
        (crowding, "init delta@1", "fails"),
        (
            crowding,
            "init sum(t: Time, delta@t <| t < 1 |> delta@0)",
            "holds",
        ),
    ] {
        assert_eq!(
            verdict(left, right, "--modulo branching"),
            expected,
            "{left} = {right}"
        );
    }
}

#[test]
fn an_experiment_has_a_timed_trace_and_what_one_side_can_then_do() {
    for (left, right, difference) in [
        (
            "a@1 . b@2.5",
            "a@1 . (b@2.5 + c@2)",
            json!({ "side": "right", "ability": "act", "action": "c", "time": "2" }),
        ),
        (
            "a@1 . delta@3",
            "a@1 . delta@2",
            json!({ "side": "left", "ability": "idle", "action": null, "time": "3" }),
        ),
        (
            "a@1",
            "a@1 . delta@1",
            json!({ "side": "left", "ability": "terminate", "action": null, "time": "1" }),
        ),
    ] {
        let found = claim(&term(left), &term(right), "");
        assert_eq!(found["trace"], json!([{ "time": "1", "action": "a" }]));
        assert_eq!(found["difference"], difference);
        assert!(
            found["reason"]
                .as_str()
                .unwrap()
                .starts_with("after the trace"),
            "{found}"
        );
    }
}

#[test]
fn the_fields_of_a_proof_are_there_on_zones_too() {
    assert!(claim(&term("a@1"), &term("a@1"), "")["derivation"][0]["rule"].is_string());
    assert_eq!(claim(&term("a@1"), &term("a@2"), "")["values"], json!({}));
}

#[test]
fn fischers_protocol_equals_itself_and_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let hasty = read("specs/fischer.tmcrl").replace("k: Time = 10", "k: Time = 9");
    std::fs::write(folder.path().join("hasty.tmcrl"), hasty).unwrap();
    for (arguments, code) in [
        ("specs/fischer.tmcrl specs/fischer.tmcrl", 0),
        ("specs/fischer.tmcrl specs/fischer.tmcrl --set n=3", 0),
        (
            "specs/fischer.tmcrl specs/fischer.tmcrl --hide read --modulo branching",
            0,
        ),
        (
            "specs/fischer.tmcrl specs/fischer.tmcrl --set n=2 --hide read --modulo branching",
            0,
        ),
        ("specs/fischer.tmcrl hasty.tmcrl", 1),
        (
            "hasty.tmcrl specs/fischer.tmcrl --set n=3 --modulo refinement",
            0,
        ),
        (
            "specs/fischer.tmcrl hasty.tmcrl --set n=3 --modulo refinement",
            1,
        ),
    ] {
        line_in(&folder, &format!("compare {arguments}")).expect_code(code);
    }
}

#[test]
fn a_counter_that_nothing_reads_does_not_make_a_side_endless() {
    let counting = "act a proc P(n: Nat, t: Time) = a@(t + 1) . P(n + 1, t + 1) init P(0, 0)";
    let plain = "act a proc P(t: Time) = a@(t + 1) . P(t + 1) init P(0)";
    let found = claim(counting, plain, "");
    assert!(on_zones(&found) && found["verdict"] == "holds", "{found}");
}

#[test]
fn a_timed_side_with_endless_data_is_left_to_a_proof() {
    let counter = |offset: u32| {
        format!(
            "act a: Nat proc P(n: Nat, t: Time) = a(n + {offset})@(t + 1) . P(n + 1, t + 1) init P(2 - {offset}, 0)"
        )
    };
    let found = claim(&counter(0), &counter(1), "--max-states 50");
    assert!(!on_zones(&found) && found["verdict"] == "holds", "{found}");
}

#[test]
fn a_negative_argument_stops_time_in_a_side_without_time() {
    let counting = "act a proc P(n: Nat) = a . P(n - 1) init P(1)";
    let found = [
        "a . a . delta@0",
        "a . delta@0",
        "sum(t: Time, a@t) . a . delta",
    ]
    .map(|other| verdict(counting, &term(other), ""));
    assert_eq!(found, ["holds", "fails", "fails"]);
}

#[test]
fn a_product_whose_clocks_drift_apart_is_left_to_a_proof() {
    let found = line("check tests/cases/comparison/products/drifting.tmcrl --json");
    assert!(!on_zones(&found.expect_code(1).json()["claims"][0]));
}

#[test]
fn a_fault_of_the_data_is_no_verdict() {
    let faulty = "act a: Int proc P(n: Int) = a(1 div n)@1 . P(n - 1) init P(1)";
    for modulo in ["strong", "branching", "refinement"] {
        let outcome = super::beside([faulty, faulty], &format!("compare A B --modulo {modulo}"));
        assert!(
            matches!(outcome.code, 2 | 3) && outcome.to_string().contains("zero"),
            "{outcome}"
        );
    }
}

#[test]
fn a_limit_leaves_a_comparison_unknown() {
    let outcome = line("compare specs/lift.tck specs/lift.tck --max-states 5").expect_code(3);
    assert!(outcome.stdout.contains("raise `--max-states`"), "{outcome}");
}

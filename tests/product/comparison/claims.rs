//! `equal ... modulo branching` claims whose sides are finite.

use serde_json::Value;

use crate::run::on_spec;

fn claims(spec: &str) -> Vec<Value> {
    let found = on_spec(&format!("act a, b, c\n{spec}"), &["check", "--json"]).json();
    found["claims"]
        .as_array()
        .unwrap_or_else(|| panic!("{found}"))
        .clone()
}

fn by_states(claim: &Value) -> bool {
    claim["left"]["states"].is_number()
}

#[test]
fn the_root_matches_strongly() {
    for (equation, expected) in [
        ("tau . a = a", "fails"),
        ("tau . a = tau . tau . a", "holds"),
        ("a . tau = a", "holds"),
        ("tau . a + a = tau . a", "fails"),
        ("tau@1 . a@2 = a@2", "fails"),
        ("tau@1 . a@3 = tau@2 . a@3", "fails"),
        ("tau@1 . a@3 = tau@1 . tau@2 . a@3", "holds"),
        ("a@1 . tau = a@1", "fails"),
    ] {
        let found = &claims(&format!("equal law modulo branching: {equation}"))[0];
        assert!(
            by_states(found) && found["verdict"] == expected,
            "{equation}: {found}"
        );
    }
}

#[test]
fn a_root_that_is_reached_again_is_no_root_then() {
    let spec = "proc P = tau . a . P\nproc Q = a . Q\nequal law modulo branching: P = tau . Q";
    assert_eq!(claims(spec)[0]["verdict"], "holds");
}

#[test]
fn a_further_equation_must_hold_too() {
    let found =
        &claims("equal law modulo branching: a . tau . b = a . b, b@1 . c@2 = b@1 . c@3")[0];
    assert!(
        found["reason"]
            .as_str()
            .unwrap()
            .starts_with("equation 2: "),
        "{found}"
    );
}

#[test]
fn variables_and_endless_data_go_to_the_prover() {
    let spec = "act d: Nat\nproc P(n: Nat) = d(n) . tau . P(n + 1)\nproc Q(n: Nat) = d(n) . Q(n + 1)\n\
        equal endless modulo branching: P(0) = Q(0)\n\
        equal open(t: Time) modulo branching: a@t . tau@t . b = a@t . b";
    for found in claims(spec) {
        assert!(!by_states(&found) && found["verdict"] == "holds", "{found}");
    }
}

#[test]
fn a_condition_that_is_false_refutes_nothing() {
    assert_eq!(
        claims("equal law modulo branching: a = b when 1 > 2")[0]["verdict"],
        "holds"
    );
}

#[test]
fn a_lemma_that_its_states_refute_is_not_used() {
    let spec = "act a, b\nequal wrong modulo branching: a = b\nequal user using wrong modulo branching: a . a = b . b";
    let outcome = on_spec(spec, &["check", "--claim", "user"]).expect_code(1);
    assert!(
        outcome.stderr.contains("the lemma `wrong` fails"),
        "{outcome}"
    );
}

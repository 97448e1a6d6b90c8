//! `synth params` on `refines` claims.

use super::{ACTIONS, warnings};
use crate::run::{Outcome, line, piped, words};

fn solved(text: &str, arguments: &str) -> Outcome {
    piped(
        &words(&format!("synth params - --json {arguments}")),
        format!("{ACTIONS}param p: Time\n{text}"),
    )
}

#[track_caller]
fn exact(outcome: Outcome) -> String {
    let found = outcome.expect_code(0).json();
    assert_eq!(found["exact"], true);
    found["region"].as_str().unwrap().to_owned()
}

const WINDOW: &str = "sum(t: Time, a@t <| 2 <= t < 5 |> delta@0)";

#[test]
fn claims_and_queries_are_mixed() {
    let text = format!("init b@p . c@4\nrefines inside: a@p <= {WINDOW}\nquery done: E<> after(c)");
    assert_eq!(exact(solved(&text, "")), "2 <= p <= 4");
    assert_eq!(exact(solved(&text, "--claim inside")), "2 <= p < 5");
    assert_eq!(
        exact(solved(&text, "--claim inside -q 'A[] !after(c)'")),
        "4 < p < 5"
    );
}

#[test]
fn a_claim_must_hold_for_all_values_of_its_variables() {
    let text = format!(
        "refines jitter(x: Time, late: Bool): a@(p + x + if(late, 1, 0)) <= {WINDOW} when x <= 1/2"
    );
    assert_eq!(exact(solved(&text, "")), "2 <= p < 7/2");
}

#[test]
fn a_right_side_with_choices_has_a_region() {
    assert_eq!(
        exact(solved("refines either: a@0 . b@p <= a . b@1 + a . b@2", "")),
        "p == 1 || p == 2"
    );
}

#[test]
fn values_at_which_only_the_simulation_fails_are_undecided() {
    let text = "refines guess: a@p . sum(x: Real, r(x)) <= sum(x: Real, t: Time, a@t . r(x) <| t <= 3 |> delta@0)";
    let found = solved(text, "").expect_code(3).json();
    assert_eq!(
        [&found["region"], &found["fails"], &found["undecided"]],
        ["false", "p > 3", "0 <= p <= 3"]
    );
}

#[test]
fn values_beyond_the_silent_runs_that_were_followed_are_undecided() {
    let text = "proc Tick(t: Time) = tau@(t + 1) . Tick(t + 1) + a@(t + 1)
                refines whole: a@p <= Tick(0)";
    let found = solved(text, "").expect_code(3).json();
    let verdict_at = |field: &str, value: &str| {
        let claim = format!(
            "param p: Real = {value}\nlemma inside: {}",
            found[field].as_str().unwrap()
        );
        piped(&["check", "-"], claim).code == 0
    };
    for (field, value) in [
        ("region", "3"),
        ("fails", "0"),
        ("fails", "3.5"),
        ("undecided", "100"),
        ("undecided", "100.5"),
    ] {
        assert!(verdict_at(field, value), "{value} in {field} of {found}");
    }
}

#[test]
fn a_value_that_makes_the_right_side_divide_by_zero_is_left_out() {
    assert_eq!(
        exact(solved("refines idle: a <= a + b . r(1 / p)", "")),
        "p > 0"
    );
}

#[test]
fn a_search_without_end_gives_way_to_a_proof_for_all_values() {
    let text = "proc Up(k: Nat) = n(k) . Up(k + 1)
                     Rising(k: Nat) = sum(m: Nat, n(m) . Rising(m) <| m >= k |> delta)
                refines rises: Up(0) <= Rising(0)";
    assert_eq!(exact(solved(text, "")), "p >= 0");
}

#[test]
fn the_protocol_has_its_region_for_any_data() {
    let text = crate::run::read("specs/par.tmcrl").replace("sort D = d1 | d2", "sort D");
    let outcome = piped(
        &words("synth params - --free timeout --claim buffer --json"),
        text,
    );
    assert!(
        warnings(&outcome)[0].contains("when 0 < timeout < 2,"),
        "{outcome}"
    );
    assert_eq!(exact(outcome), "0 < timeout < 2 || timeout > 5");
}

#[test]
fn samples_of_the_data_prove_no_value() {
    let text = "sort D  act e: D
        refines few: sum(x: D, y: D, z: D, e(x)@p . e(y) . e(z))
          <= sum(x: D, y: D, t: Time, e(x)@t . e(y) . sum(z: D, e(z) <| x == y || z == x || z == y |> delta) <| t <= 3 |> delta@0)";
    assert_eq!(solved(text, "").json()["region"], "false");
}

#[test]
fn time_and_messages_are_dropped_for_queries_only() {
    let text = "init a@p\nrefines never: a@p <= b\nquery done: E<> after(a)";
    assert_eq!(exact(solved(text, "--untimed")), "p >= 0");
    solved(text, "--untimed --claim never").expect_code(2);
}

#[test]
fn the_protocol_is_right_exactly_when_its_time_out_exceeds_the_round_trip() {
    let both = line("synth params specs/par.tmcrl --free timeout --json");
    assert_eq!(warnings(&both), [""; 0]);
    assert_eq!(exact(both), "timeout > 5");

    let alone = line("synth params specs/par.tmcrl --free timeout --claim buffer --json");
    assert!(
        warnings(&alone)[0].contains("can stop time when 0 < timeout < 2,"),
        "{alone}"
    );
    assert_eq!(exact(alone), "0 < timeout < 2 || timeout > 5");
}

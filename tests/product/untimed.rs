//! `--untimed` on process equations.

use serde_json::Value;

use crate::run::piped;

/// With time, and without.
fn verdicts(spec: &str, query: &str) -> [Value; 2] {
    [&[][..], &["--untimed"]].map(|options| {
        let arguments = [
            &["check", "-", "--json", "--max-states", "500", "-q", query],
            options,
        ]
        .concat();
        piped(&arguments, spec).json()["claims"][0]["verdict"].clone()
    })
}

#[test]
fn a_condition_on_data_stays_beside_one_on_time() {
    let spec = "act a
        proc P(n: Nat, t: Time) = sum(u: Time, a@u . P(n + 1, u) <| n < 3 && u <= t + 1 |> delta@0)
        init P(0, 0)";
    assert_eq!(verdicts(spec, "A[] n <= 3"), ["holds", "holds"]);
    assert_eq!(verdicts(spec, "E<> n == 3"), ["holds", "holds"]);
}

#[test]
fn fixed_times_no_longer_order_components() {
    let spec = "act a, b
        proc P(x: Bool) = a@1 . P(true) <| !x |> delta
             Q(y: Bool) = b@2 . Q(true) <| !y |> delta
        init P(false) || Q(false)";
    assert_eq!(verdicts(spec, "A[] (y => x)"), ["holds", "fails"]);
}

#[test]
fn an_action_that_was_too_late_can_happen() {
    for process in [
        "a@2 . (late@1 + b@3)",
        "a@2 . ((late << delta@1) + b)",
        "(a@2 . late) || delta@1",
    ] {
        let spec = format!("act a, b, late init {process}");
        assert_eq!(
            verdicts(&spec, "A[] !after(late)"),
            ["holds", "fails"],
            "{process}"
        );
    }
}

#[test]
fn stamps_that_grow_do_not_make_the_search_endless() {
    let spec = "act a, b
        proc P(t: Time) = sum(u: Time, a@u . P(u) <| t + 1 <= u <= t + 2 |> delta@0)
             Q(s: Time, d: Time) = b@s . Q(s + 1, d + 1) <| s <= d |> delta@0
        init P(0) || Q(0, 2)";
    assert_eq!(verdicts(spec, "A[] !deadlock"), ["holds", "holds"]);
    let found = piped(
        &["explore", "-", "--untimed", "--max-states", "500", "--json"],
        spec,
    )
    .expect_code(0);
    assert_eq!(found.json()["states"], 1);
}

#[test]
fn a_real_that_is_no_stamp_keeps_its_value() {
    let spec = "act a
        proc P(level: Real, t: Time) = a@(t + 1) . P(level + 1/2, t + 1) <| level < 2 |> delta@0
        init P(0, 0)";
    assert_eq!(verdicts(spec, "A[] level <= 2"), ["holds", "holds"]);
}

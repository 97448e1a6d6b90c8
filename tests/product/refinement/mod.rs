//! `refines` claims: their verdicts, their experiments, and the warning of a timelock.

mod data;
mod regions;

use serde_json::{Value, json};

use crate::run::{Outcome, line, on_spec, piped, read, words};

const ACTIONS: &str = "act a, b, c, d  n: Nat  r: Real\n";

fn checked(text: &str) -> Outcome {
    on_spec(&format!("{ACTIONS}{text}"), &["check", "--json"])
}

/// Of the last claim of a specification.
#[track_caller]
fn last_claim(outcome: &Outcome) -> Value {
    let claims = outcome.json()["claims"].as_array().cloned();
    claims
        .and_then(|mut claims| claims.pop())
        .unwrap_or_else(|| panic!("{outcome}"))
}

#[track_caller]
fn assert_verdict(declarations: &str, expected: &str, claims: &[&str]) {
    for claim in claims {
        let outcome = checked(&format!("{declarations}\nrefines tested{claim}"));
        assert_eq!(
            last_claim(&outcome)["verdict"],
            expected,
            "{claim}\n{outcome}"
        );
    }
}

#[test]
fn idling_termination_and_silent_steps_are_no_part_of_a_trace() {
    assert_verdict(
        "",
        "holds",
        &[
            ": delta <= a@1",
            ": a <= a . b",
            ": a . delta <= a",
            ": tau . a <= a",
            ": a <= tau . a",
            ": tau@1 . a@2 <= a@2",
            ": a@1 <= a",
            ": a || b <= a . b + b . a",
        ],
    );
    assert_verdict(
        "",
        "fails",
        &[
            ": a . b <= a",
            ": a <= a@1",
            ": a <= tau@1 . a",
            ": a@1 + a@2 <= tau@1 . a@2",
            ": a || b <= a . b",
            ": a@2 <= a || delta@1",
        ],
    );
}

#[test]
fn the_right_side_makes_its_silent_choices_late() {
    let right = "a@0 . sum(t: Time, tau@t . b@(t + 1) <| t <= 2 |> delta@0)";
    let claim =
        |window: &str| format!(": a@0 . sum(t: Time, b@t <| {window} |> delta@0) <= {right}");
    assert_verdict("", "holds", &[&claim("1 <= t <= 3")]);
    assert_verdict(
        "",
        "fails",
        &[&claim("1 <= t <= 3.01"), &claim("0.99 <= t <= 3")],
    );
}

#[test]
fn many_windows_for_one_action_are_not_multiplied_out() {
    let windows = (0..30).map(|k| format!("sum(t: Time, a@t . Slots(t) <| x + {} <= t <= x + {} |> delta@0) + b@(x + {k}) . Slots(x + {k})", 2 * k, 2 * k + 1));
    let declarations = format!(
        "proc Slots(x: Time) = {}
              Late(x: Time, y: Time) = sum(t: Time, a@t . Late(t, y) <| x + 40 <= t <= x + y |> delta@0)
              Each(x: Time) = sum(t: Time, b@t . Each(t) <| x + 7 <= t <= x + 8 |> delta@0)",
        Vec::from_iter(windows).join(" + ")
    );
    assert_verdict(&declarations, "holds", &[": Late(0, 41) + b@7 <= Slots(0)"]);
    assert_verdict(
        &declarations,
        "fails",
        &[": Late(0, 41.5) <= Slots(0)", ": Each(0) <= Slots(0)"],
    );
}

#[test]
fn a_silent_step_of_the_right_side_comes_after_its_last_action() {
    let right = "a . sum(t: Time, tau@t . b@(t + 1))";
    assert_verdict("", "holds", &[&format!(": a@5 . b@6 <= {right}")]);
    assert_verdict("", "fails", &[&format!(": a@5 . b@5.5 <= {right}")]);
}

#[test]
fn a_right_side_with_choices_is_followed_in_all_its_runs() {
    let declarations = "param p: Time
        proc Wait(t: Time) = sum(u: Time, b@u <| u <= t |> delta@0)
             Either = sum(t: Time, a@t . Wait(t + 1) + a@t . (b@(t + 3) + c@(t + p)))";
    assert_verdict(
        declarations,
        "holds",
        &[
            ": a . (b + c) <= a . b + a . c",
            ": a@p . (b@(p + 1) + c@(p + 2)) <= a@p . b@(p + 1) + a . c",
            ": sum(t: Time, a@t . (b@(t + 1/2) + b@(t + 3) + c@(t + p))) <= Either",
        ],
    );
    assert_verdict(
        declarations,
        "fails",
        &[
            ": a . (b + c + d) <= a . b + a . c",
            ": sum(t: Time, a@t . (b@(t + 1/2) + b@(t + 3) + b@(t + 2))) <= Either",
        ],
    );
}

#[test]
fn a_lost_simulation_alone_refutes_nothing() {
    // The right side guesses a real that its first action does not show.
    let outcome =
        checked("refines guess: a . sum(x: Real, r(x)) <= sum(x: Real, a . r(x))").expect_code(3);
    let reason = last_claim(&outcome)["reason"].to_string();
    assert!(
        reason.contains("does not simulate the left, but no trace was found that it lacks"),
        "{reason}"
    );
}

#[test]
fn silent_steps_without_end_are_followed_as_far_as_a_trace_needs() {
    let ticking = "proc Tick(t: Time) = tau@(t + 1) . Tick(t + 1) + a@(t + 1)";
    assert_verdict(
        ticking,
        "holds",
        &[
            ": a@3 <= Tick(0)",
            ": a@100 <= Tick(0)",
            "(x: Time): a@(x + 2) <= Tick(x)",
        ],
    );
    assert_verdict(ticking, "fails", &[": a@100.5 <= Tick(0)"]);
    assert_verdict(ticking, "unknown", &["(x: Time): a@(x + 100) <= Tick(x)"]);
}

#[test]
fn a_trace_that_ends_before_the_runs_that_were_cut_refutes() {
    let declarations = "param p: Time  assume p > 0
        proc Poll(x: Time) = tau@(x + p) . Poll(x + p) + sum(t: Time, a@t . b@(x + p) . Poll(x + p) <| t <= x + p |> delta@0)
             Reply = sum(t: Time, a@t . sum(u: Time, b@u . Reply <| u <= t + p |> delta@0))
             Half(x: Time, y: Time) = tau@(x + y) . Half(x + y, y / 2)";
    assert_verdict(
        declarations,
        "holds",
        &[": Poll(0) <= Reply", ": b@(3/2) <= Half(0, 1) || b"],
    );
    assert_verdict(declarations, "fails", &[": Reply <= Poll(0)"]);
    assert_verdict(declarations, "unknown", &[": b@2 <= Half(0, 1) || b"]);
}

#[test]
fn a_silent_clock_on_the_right_is_simulated_step_by_step() {
    let clocks = "proc Any = a . Any
        Slots(t: Time) = tau@(t + 1) . Slots(t + 1) + sum(u: Time, a@u . Slots(t) <| u <= t + 1 |> delta@0)
        Beat(t: Time) = tau@(t + 1) . Beat(t + 1) + b@t . Beat(t)
        Left(t: Time) = tau@(t + 1) . Right(t + 1) + b@t . Left(t)
        Right(t: Time) = tau@(t + 1) . Left(t + 1) + b@t . Right(t)";
    assert_verdict(
        clocks,
        "holds",
        &[
            ": Any <= Slots(0)",
            "(t: Time): c@t . Beat(t) <= c@t . Left(t)",
        ],
    );
    assert_verdict(
        clocks,
        "fails",
        &[": Slots(0) <= rename({b -> a}, Beat(0))"],
    );
}

#[test]
fn a_claim_is_about_all_values_that_meet_its_condition() {
    let claim = |when: &str| {
        format!(
            "(x: Time, y: Time): a@x . b@y <= a . sum(t: Time, b@t <| t <= 5 |> delta@0) when {when}"
        )
    };
    assert_verdict(
        "",
        "holds",
        &[
            &claim("x <= y <= 5"),
            &claim("y < x"),
            "(x: Bool): a <| x |> b <= a + b",
        ],
    );
    assert_verdict(
        "",
        "fails",
        &[&claim("y <= 6"), "(x: Bool): a <| x |> c <= a + b"],
    );
    let outcome = checked(&format!("refines none{}", claim("y < 0"))).expect_code(0);
    assert!(
        outcome.stderr.contains("no values meet this condition"),
        "{outcome}"
    );
}

#[test]
fn a_failure_is_an_experiment_with_values() {
    let outcome = checked("param p: Time  assume p == 2
        refines late(x: Nat): n(x)@1 . tau . b@(p + x) <= n(x) . sum(t: Time, b@t <| 2 <= t <= 4 |> delta@0) when x <= 3");
    let claim = last_claim(&outcome.expect_code(1));
    assert_eq!(claim["values"], json!({ "p": "2", "x": "3" }));
    assert_eq!(
        claim["difference"],
        json!({ "side": "left", "ability": "act", "action": "b", "time": "5" })
    );
    assert_eq!(claim["trace"], json!([{ "time": "1", "action": "n(3)" }]));
    assert_eq!(
        claim["reason"],
        "after the trace, the left side can do b at time 5, and the right side cannot; it can do so only when 2 <= time <= 4"
    );
}

#[test]
fn overloads_of_an_action_are_told_apart() {
    let declarations = "sort E = e1 | e2\nact o: Bool  o: E";
    assert_verdict(
        declarations,
        "holds",
        &[": o(true) . o(e1) <= o(true) . o(e1)@0 + o(true) . o(e1)"],
    );
    assert_verdict(
        declarations,
        "fails",
        &[": o(true) + o(e2) <= o(true) + o(e1)"],
    );
}

#[test]
fn a_broadcast_of_the_left_side_is_watched_in_its_parts() {
    let declarations = "act s: Bool\ncomm s | s = s
        proc Cell(x: Bool, k: Bool) = s(x) . Cell(!x, k) <| k |> s(x) . Cell(!x, !k) + s(x) . Cell(!x, true)
             Toggle(x: Bool) = s(x) . Toggle(!x)
             Any = sum(x: Bool, s(x) . Any)
             Cells = Cell(true, true) || Cell(true, false) || Cell(true, false)";
    assert_verdict(declarations, "holds", &[": Cells <= Any"]);
    assert_verdict(declarations, "fails", &[": Cells <= Toggle(true)"]);
}

#[test]
fn lemmas_replace_parts_of_either_side() {
    let declarations = "proc P(t: Time) = a@(t + 1) . tau@(t + 1) . b@(t + 2) . P(t + 2)
             Q(t: Time) = a@(t + 1) . b@(t + 2) . Q(t + 2)
        equal stage(t: Time) modulo branching: P(t) = Q(t)";
    let whole = "par(i: 1..100, P(i / 101)) <= par(i: 1..100, Q(i / 101))";
    let outcome = checked(&format!(
        "{declarations}\nrefines whole using stage: {whole}"
    ))
    .expect_code(0);
    assert_eq!(last_claim(&outcome)["derivation"][0]["rule"], "lemma stage");
}

#[test]
fn a_fault_on_either_side_is_never_a_proof() {
    let declarations = "proc Down(k: Nat) = n(6 div k) . Down(k - 1) <| k > 0 |> n(6 div k)
                             Any = sum(k: Nat, n(k) . Any)";
    for claim in [
        ": Down(2) <= Any",
        ": n(3) <= Down(2)",
        "(k: Nat): a <= a + b when 1 div k == 0",
    ] {
        let outcome = checked(&format!("{declarations}\nrefines faulty{claim}")).expect_code(3);
        assert!(
            last_claim(&outcome)["reason"]
                .to_string()
                .contains("by zero"),
            "{outcome}"
        );
    }
}

/// Those in the JSON without their advice. Each must be on standard error too.
fn warnings(outcome: &Outcome) -> Vec<String> {
    let found = outcome.json()["warnings"]
        .as_array()
        .cloned()
        .unwrap_or_default();
    let message = |warning: &Value| {
        warning["message"]
            .as_str()?
            .split("; ")
            .next()
            .map(str::to_owned)
    };
    let messages = Vec::from_iter(found.iter().filter_map(message));
    assert!(
        messages
            .iter()
            .all(|message| outcome.stderr.contains(message)),
        "{outcome}"
    );
    messages
}

#[test]
fn a_refinement_of_a_system_that_stops_time_has_a_warning() {
    let outcome = checked("refines stuck: a@2 . b@1 <= a").expect_code(0);
    assert_eq!(
        warnings(&outcome),
        [
            "the left side can stop time at 2, after 1 step, so the refinement may hold for no good reason"
        ]
    );
    for sound in [
        "a@2 . b@3 <= a . b",
        "a@2 . delta <= a",
        "a . delta <= a . delta@0",
        "a@2 . b@1 <= b",
    ] {
        assert_eq!(
            warnings(&checked(&format!("refines sound: {sound}"))),
            [""; 0],
            "{sound}"
        );
    }
}

#[test]
fn the_protocol_refines_a_buffer_if_it_waits_for_the_round_trip() {
    let abstracted = read("specs/par.tmcrl").replace("sort D = d1 | d2", "sort D");
    for text in [read("specs/par.tmcrl"), abstracted] {
        let with = |timeout: &str| {
            piped(
                &words(&format!(
                    "check - --claim buffer --set timeout={timeout} --json"
                )),
                &text,
            )
        };
        assert_eq!(warnings(&with("5.01").expect_code(0)), [""; 0]);
        assert!(
            last_claim(&with("5").expect_code(1))["trace"]
                .as_array()
                .unwrap()
                .len()
                >= 3
        );
        assert_eq!(warnings(&with("1").expect_code(0)).len(), 1);
    }
}

#[test]
fn the_gate_refines_its_service_and_no_tighter_one() {
    assert_eq!(
        warnings(&line("check specs/gate_service.tmcrl --claim service --json").expect_code(0)),
        [""; 0]
    );
    let whole = read("specs/gate_service.tmcrl")
        .replace("include \"gate.tmcrl\"", &read("specs/gate.tmcrl"));
    for (bound, tighter) in [("t + 19 <=", "t + 20 <="), ("u <= t + 25", "u < t + 25")] {
        piped(
            &words("check - --claim service"),
            whole.replace(bound, tighter),
        )
        .expect_code(1);
    }
}

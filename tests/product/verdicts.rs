//! Queries that take the core beyond a plain search of zones, each with the answer worked out apart.

use serde_json::{Value, json};

use crate::run::tmcrl_in;

fn ask(file: &str, text: &str, query: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(file), text).unwrap();
    tmcrl_in(folder.path(), &["check", file, "-q", query, "--json"]).json()["claims"][0].take()
}

fn times(claim: &Value) -> Value {
    claim["trace"]
        .as_array()
        .unwrap()
        .iter()
        .map(|event| event["time"].clone())
        .collect()
}

const DECAY: &str = "
    act drain, fill
    proc Tank(t: Time, h: Real) = drain@(t + 1) . Tank(t + 1, h / 2) + fill@(t + 1) . Tank(t + 1, h / 2 + 5)
    init Tank(0, 3)";

#[test]
fn widening_proves_what_is_true_of_endlessly_many_values_and_nothing_else() {
    assert_eq!(
        ask("a.tmcrl", DECAY, "A[] 0 < h && h <= 10")["verdict"],
        "holds"
    );
    // After n fills the level is 10 - 7 / 2^n.
    let broken = ask("a.tmcrl", DECAY, "A[] h < 9.9");
    assert_eq!(
        (
            &broken["verdict"],
            broken["trace"].as_array().unwrap().len()
        ),
        (&json!("fails"), 7)
    );
}

#[test]
fn a_state_must_be_reachable_for_every_value_of_a_parameter() {
    let race = |assumption: &str| {
        let text =
            format!("param p: Time assume {assumption} act a, b init a@p . delta || b@5 . delta@5");
        ask("a.tmcrl", &text, "E<> after(a)")["verdict"].take()
    };
    assert_eq!([race("p <= 5"), race("p <= 6")], ["holds", "fails"]);
    let bottle = crate::run::read("specs/bottle.tmcrl");
    assert_eq!(
        ask("a.tmcrl", &bottle, "E<> after(empty)")["verdict"],
        "fails"
    );
}

#[test]
fn a_counter_that_nothing_reads_is_shown_but_not_searched() {
    let text = "
        atomic Beat { output beat: Nat  local n: Nat = 0
          state Low @ 2 { beat!n -> High do n := n + 1 }
          state High @ 3 { tau -> Low } }
        init Beat";
    assert_eq!(ask("a.tmcrl", text, "A[] !deadlock")["verdict"], "holds");
    assert_eq!(ask("a.tmcrl", text, "share(High)")["value"], "3/5");
    assert_eq!(
        times(&ask("a.tmcrl", text, "E<> after(beat(1))")),
        json!(["2", "5", "7"])
    );
}

#[test]
fn a_divisor_that_nothing_else_reads_is_not_held_at_zero() {
    let model = |mean: &str, last: &str| {
        format!(
            "atomic A {{ local count: Int = 0  local mean: Int = 0
               state S @ 1 {{ tau -> T do count := count + 1 }}
               state T @ 1 {{ tau -> {last} do mean := {mean} }}
               state U {{}} }}
             init A"
        )
    };
    assert_eq!(
        ask("a.tmcrl", &model("10 div count", "U"), "A<> U")["verdict"],
        "holds"
    );
    // These are safe at zero, so the endless count need not be kept.
    for mean in ["10 div (count + 1)", "if(count > 0, 10 div count, 0)"] {
        assert_eq!(
            ask("a.tmcrl", &model(mean, "S"), "A[] !U")["states"],
            2,
            "{mean}"
        );
    }
}

#[test]
fn a_trace_looks_at_no_step_after_the_one_it_takes() {
    // There may be millions of those, or one that cannot be computed.
    let text = "system:s\nevent:e\nint:1:0:1:0:n\nprocess:P\nlocation:P:a{initial:}\nlocation:P:b{}\n\
                edge:P:a:b:e\nedge:P:a:a:e{provided: 1 / n > 0}\n";
    assert_eq!(ask("a.tck", text, "E<> P.b")["verdict"], "holds");
    assert_eq!(ask("a.tck", text, "A[] n == 0")["verdict"], "unknown");
}

#[test]
fn zeno_cycles_are_no_runs_and_the_verdict_says_so() {
    let text = "
        act a, b
        proc P(t: Time) = sum(u: Time, a@u . P(t) <| u <= t + 2 |> delta@0) + b@(t + 2) . P(t + 2)
        init P(0)";
    let claim = ask("a.tmcrl", text, "A<> after(b)");
    assert_eq!(claim["verdict"], "holds");
    assert!(claim.to_string().contains("Zeno"), "{claim}");
}

#[test]
fn a_claim_about_all_runs_says_when_there_is_none() {
    let claim = ask(
        "a.tmcrl",
        "atomic Spin { state A @ 0 { tau -> A }  state B {} } init Spin",
        "A<> B",
    );
    assert!(claim.to_string().contains("no run at all"), "{claim}");
}

#[test]
fn the_time_until_a_deadlock_counts_from_the_last_chance_to_act() {
    let text = "
        act a, b
        proc P = sum(t: Time, a@t . (b@(t + 1) . delta@(t + 4) + delta@(t + 2)) <| 1 <= t <= 3 |> delta@0)
        init P";
    let until = |goal: &str| {
        let claim = ask("a.tmcrl", text, &format!("bounds(true, {goal})"));
        json!([claim["min"], claim["max"]])
    };
    assert_eq!(
        [until("deadlock"), until("timelock")],
        [json!(["2", "4"]), json!(["3", "7"])]
    );
}

#[test]
fn constants_too_large_for_narrow_zones_or_for_any_stay_exact() {
    let text = "
        atomic Slow { state A @ 3000000000 { tau -> B }  state B @ [1/3, 4000000000] { tau -> C }  state C {} }
        init Slow";
    assert_eq!(
        times(&ask("a.tmcrl", text, "E<> C")),
        json!(["3000000000", "9000000001/3"])
    );
    let bounds = ask("a.tmcrl", text, "bounds(A, C)");
    assert_eq!(
        [&bounds["min"], &bounds["max"]],
        ["9000000001/3", "7000000000"]
    );
    let text = "
        atomic Slow { state A @ 3000000000000000000 { tau -> B }  state B @ [1/3, 4] { tau -> C }  state C {} }
        init Slow";
    let bounds = ask("a.tmcrl", text, "bounds(A, C)");
    assert_eq!(
        [&bounds["min"], &bounds["max"]],
        ["9000000000000000001/3", "3000000000000000004"]
    );
}

#[test]
fn a_bound_that_a_variable_decides_is_not_abstracted_away() {
    let text = |limit: u32| {
        format!(
            "system:s\nevent:e\nclock:1:x\nclock:1:y\nint:1:0:100:1:n\nprocess:P\n\
             location:P:a{{initial: : invariant:x<=1}}\nlocation:P:b{{}}\n\
             edge:P:a:a:e{{provided:x==1&&n<20 : do:x=0;n=n+1}}\n\
             edge:P:a:b:e{{provided:y>n+{limit}-1}}\n"
        )
    };
    // In `a`, y is between n - 1 and n.
    assert_eq!(
        [0, 1].map(|limit| ask("a.tck", &text(limit), "E<> P.b")["verdict"].take()),
        ["holds", "fails"]
    );
}

#[test]
fn an_integer_that_overflows_gives_no_verdict() {
    let text = "act a proc P(n: Nat) = a . P(2 * n) init P(1)";
    let claim = ask("a.tmcrl", text, "A[] n != 0");
    assert_eq!(claim["verdict"], "unknown");
    assert!(
        claim["reason"].as_str().unwrap().contains("overflow"),
        "{claim}"
    );
}

#[test]
fn a_name_that_two_processes_share_has_the_wider_of_their_sorts() {
    let text = "act a proc P(n: Nat) = a . Q(-1)  Q(n: Int) = a . P(0) init P(0)";
    assert_eq!(ask("a.tmcrl", text, "A[] n >= 0")["verdict"], "fails");
}

#[test]
fn a_function_that_decides_a_step_is_named_as_the_obstacle() {
    let text =
        "map lucky: Nat -> Bool act a proc P(n: Nat) = a . delta <| lucky(n) |> delta init P(3)";
    let outcome = crate::run::piped(&["check", "-", "-q", "E<> after(a)"], text).expect_code(2);
    assert!(
        outcome
            .stderr
            .contains("`lucky(3)` is neither true nor false"),
        "{outcome}"
    );
}

#[test]
fn bounds_until_a_deadlock_start_only_on_entry_and_keep_open_ends_open() {
    let text = "
        act a, b, c
        proc P(s: Nat) = a@1 . P(1) <| s == 0 |> delta@0 + b@3 . P(2) <| s == 1 |> delta@0 + c . P(3) <| s >= 2 |> delta@0
        init P(0)";
    let claim = ask("a.tmcrl", text, "bounds(s >= 1, s == 2 || deadlock)");
    assert_eq!([&claim["min"], &claim["max"]], ["2", "2"]);
    let text =
        "act a init sum(t: Time, a@t . delta@(t + 3) <| 1 < t < 2 |> delta@0) + a@(3/2) . delta@4";
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.tmcrl"), text).unwrap();
    let printed = tmcrl_in(
        folder.path(),
        &["check", "a.tmcrl", "-q", "bounds(after(a), timelock)"],
    )
    .stdout;
    assert!(printed.contains("at least 5/2 and at most 3"), "{printed}");
    let printed = tmcrl_in(
        folder.path(),
        &["check", "a.tmcrl", "-q", "bounds(true, deadlock)"],
    )
    .stdout;
    assert!(printed.contains("more than 1 and less than 2"), "{printed}");
}

#[test]
fn without_time_a_weak_edge_with_a_clock_guard_may_stay_out() {
    let folder = tempfile::tempdir().unwrap();
    let text = "system:s\nevent:a\nclock:1:x\nprocess:P\nlocation:P:p0{initial:}\nlocation:P:p1\nedge:P:p0:p1:a\n\
                process:Q\nlocation:Q:q0{initial:}\nlocation:Q:q1\nedge:Q:q0:q1:a{provided: x>=5}\nsync:P@a:Q@a?\n";
    std::fs::write(folder.path().join("a.tck"), text).unwrap();
    let verdict = |query: &str| {
        let report = tmcrl_in(
            folder.path(),
            &["check", "a.tck", "--untimed", "-q", query, "--json"],
        )
        .json();
        report["claims"][0]["verdict"].clone()
    };
    let queries = ["E<> P.p1 && Q.q0", "E<> P.p1 && Q.q1", "A[] x <= 0"];
    assert_eq!(queries.map(verdict), ["holds", "holds", "unknown"]);
}

#[test]
fn a_zeno_cycle_beside_a_long_deadline_costs_one_state_a_round() {
    let text = "
        atomic Sensor { output v  state Run @ [0, 10] { v! -> Run } }
        atomic Logger { output flush  state Wait @ 3000 { flush! -> Wait } }
        coupled Both { part sensor: Sensor, logger: Logger }
        init Both";
    let claim = ask("a.tmcrl", text, "A<> after(flush)");
    assert_eq!(claim["verdict"], "holds");
    assert!(claim["states"].as_u64().unwrap() < 2 * 300, "{claim}");
    let run = ask("a.tmcrl", text, "E[] true");
    assert_eq!(
        (
            &run["ending"]["kind"],
            run["remarks"].as_array().map_or(0, Vec::len)
        ),
        (&json!("loops"), 0)
    );
}

#[test]
fn a_system_that_may_miss_its_step_has_no_share() {
    let text =
        "act a proc P(t: Time, s: Bool) = a@(t + 1) . P(t + 1, !s) + delta@(t + 2) init P(0, true)";
    assert_eq!(ask("a.tmcrl", text, "share(s)")["verdict"], "unknown");
}

#[test]
fn a_clock_that_is_set_below_zero_gives_no_verdict_in_either_domain() {
    let text = "system:s\nevent:e\nclock:1:x\nclock:1:y\nint:1:-1:0:-1:n\nprocess:P\n\
                location:P:a{initial: : invariant:y<=0}\nlocation:P:b{}\nedge:P:a:b:e{do:x=y+n}\n";
    for (query, method) in [
        ("A[] !P.b", "zones"),
        ("A[] !(P.b && x + y <= 7)", "polyhedra"),
    ] {
        let claim = ask("a.tck", text, query);
        assert_eq!([&claim["verdict"], &claim["method"]], ["unknown", method]);
    }
}

#[test]
fn bounds_are_not_taken_from_times_that_cannot_be_compared() {
    let text = "
        map f: Nat -> Time
        assume f(1) >= 1
        act a, b, c
        init b@0 . a@f(1) + c@0 . a@5";
    assert_eq!(
        ask("a.tmcrl", text, "bounds(true, after(a))")["verdict"],
        "unknown"
    );
}

#[test]
fn a_trace_may_outgrow_the_zones_of_its_search() {
    // Extrapolation keeps the search within 16 bits, but `y` reaches 40,000 along the trace.
    let text = "system:s\nevent:a\nclock:1:x\nclock:1:y\nint:1:0:5:0:n\nprocess:P\nlocation:P:l{initial:}\n\
                edge:P:l:l:a{provided: x == 8000 && n < 5 : do: x = 0; n = n + 1}\n";
    assert_eq!(
        times(&ask("s.tck", text, "E<> n == 5 && y > 1")),
        json!(["8000", "16000", "24000", "32000", "40000"])
    );
}

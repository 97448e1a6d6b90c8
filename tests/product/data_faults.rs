//! A fault that a run can reach is met however the term is simplified, and one that none can is not.

use crate::run::{line_in, on_spec};

const DATA: &str = "
    sort List
    func nil: -> List
         cons: Int # List -> List
    map  left, less, twice: Nat -> Nat
         shifted, inverse: Nat -> Int
         total: List -> Nat
         pick: Bool # Nat # Nat -> Nat
         head_or: List # Int -> Int
         is_small, skips: Int -> Bool
    var  x, y: Nat
         i, j: Int
         l: List
    rew  left(x) = 2 - x
         less(0) = 0
         less(x) = x - 1
         twice(0) = 0
         twice(x) = twice(x - 1) + 2
         shifted(x) = left(x) + 10
         inverse(x) = 10 div x
         total(nil) = 0
         total(cons(i, l)) = i + total(l)
         pick(true, x, y) = x
         pick(false, x, y) = y
         head_or(nil, j) = j
         head_or(cons(i, l), j) = i
         is_small(i) = 10 div i > 1 && i != 0
         skips(i) = unless_zero(i, 10 div i) == 0
    def  unless_zero(d: Int, quotient: Int): Int = if(d == 0, 0, quotient)
    act  a, b
         put, send, take, pass: Int
         send_nat, take_nat, pass_nat: Nat
    comm send | take = pass
         send_nat | take_nat = pass_nat
";

/// A process whose `n` counts up from 0 to 3 while `m` counts down from 3 to 0, with `offer` beside that.
fn counting(offer: &str) -> String {
    format!(
        "{DATA} proc P(n: Nat, m: Int, k: Int) = (a . P(n + 1, m - 1, k) <| n < 3 |> b . P(0, 3, 0)) + {offer}
         Any = sum(v: Int, take(v) . Any) + sum(v: Nat, take_nat(v) . Any)
         init P(0, 3, 0)"
    )
}

fn beside_a_receiver(offer: &str) -> String {
    counting(offer).replace(
        "init P(0, 3, 0)",
        "init encap({send, take, send_nat, take_nat}, P(0, 3, 0) || Any)",
    )
}

#[track_caller]
fn assert_ends(text: &str, arguments: &[&str], code: i32, words: &str) {
    let outcome = on_spec(text, arguments);
    assert!(
        outcome.code == code && outcome.to_string().contains(words),
        "{arguments:?} on\n{text}\n{outcome}"
    );
}

#[track_caller]
fn assert_searches_end(text: &str, code: i32, words: &str) {
    assert_ends(text, &["explore"], code, words);
    assert_ends(text, &["check", "-q", "A[] true"], code, words);
}

#[test]
fn no_simplification_loses_a_division_by_zero() {
    let offers = [
        "b . P(n, m, 10 div m)",
        "b . P(n, m, 10 mod m)",
        "b . P(n, m, inverse(m))",
        "b . (P(n, m, 10 div m) + delta)",
        "put(0 * (10 div m)) . P(n, m, k)",
        "put(10 div m - 10 div m) . P(n, m, k)",
        "(b . P(n, m, k) <| 1 / m == 1 / m |> delta)",
        "(b . P(n, m, k) <| 10 div m > 1 && 10 div m < 1 |> delta)",
        "(b . P(n, m, k) <| 0 * (10 div m) > 1 |> delta@0)",
        "hide({put}, put(10 div m)) . P(n, m, k)",
        "delta@(0 * (1 / m))",
        "(b . P(n, m, k) << delta@(9 + 0 * (1 / m)))",
        "sum(v: Nat, put(10 div v) . P(n, m, k) <| v < 2 |> delta)",
        "put(pick(m == 0, 10 div m, 1)) . P(n, m, k)",
        "put(pick(m == 1, 0, 0 * (10 div m))) . P(n, m, k)",
        "put(pick(0 * (10 div m) == 0, 0, 1)) . P(n, m, k)",
        "put(head_or(nil, 0 * (10 div m))) . P(n, m, k)",
    ];
    for offer in offers {
        assert_searches_end(&counting(offer), 3, "divides by zero");
    }
    assert_searches_end(
        &beside_a_receiver("send(10 div m) . P(n, m, k)"),
        3,
        "divides by zero",
    );
    assert_searches_end(
        &counting("(b . P(n, m, k) <| 0 * ln(m) == 0 |> delta)"),
        3,
        "takes the logarithm",
    );
}

#[test]
fn no_declared_sort_is_believed_against_the_rules() {
    let offers = [
        "b . P(n, m, left(n))",
        "b . P(n, m, shifted(n))",
        "b . P(n, m, total(cons(m - 1, nil)))",
        "b . P(n, m, pick(true, m - 1, 0))",
        "(b . P(n, m, k) <| left(n) >= 0 |> delta)",
        "(b . P(n, m, k) <| left(n) < 0 |> delta@0)",
        "(b . P(n, m, k) <| total(cons(m - 1, nil)) < 0 |> delta)",
    ];
    for offer in offers {
        assert_searches_end(&counting(offer), 2, "rewrites to a negative number");
    }
    assert_searches_end(
        &beside_a_receiver("send_nat(left(n)) . P(n, m, k)"),
        2,
        "`left(3)` rewrites to a negative",
    );
}

#[test]
fn a_fault_that_no_run_reaches_changes_nothing() {
    let offers = [
        "(put(10 div m) . P(n, m, k) <| m != 0 |> delta)",
        "(b . P(n, m, k) <| n + 10 div (m - k) > 1 && m != k |> delta)",
        "(b . P(n, m, k) <| m == 0 || 10 div m > 1 |> delta)",
        "(b . P(n, m, k) <| m != 0 => 10 div m > 1 |> delta@0)",
        "put(if(m == 0, 0, 10 div m)) . P(n, m, k)",
        "put(unless_zero(m, 10 div m)) . P(n, m, k)",
        "put(pick(m == 0, 1, 10 div m)) . P(n, m, k)",
        "put(10 div (n + m)) . P(n, m, k)",
        "put(less(n) + twice(n) + total(cons(m, nil))) . P(n, m, k)",
        "(put(left(n)) . P(n, m, k) <| n < 3 |> delta)",
        "encap({put}, put(10 div m))",
        "put(head_or(cons(1, nil), 10 div m)) . P(n, m, k)",
        "put(if(is_small(m) || skips(m), 1, 0)) . P(n, m, k)",
    ];
    for offer in offers {
        assert_searches_end(&counting(offer), 0, "");
    }
    // The partner decides which values the sum takes.
    let served = format!(
        "{DATA} proc Share(k: Int) = sum(v: Int, take(v) . Share(10 div v) <| 20 div v > 1 |> delta)
         Source = send(5) . Source
         init encap({{send, take}}, Source || Share(0))"
    );
    assert_searches_end(&served, 0, "");
    let timed = served
        .replace("|> delta)", "|> delta@0) + delta")
        .replace("send(5) . Source", "send(5)@1 . delta");
    assert_searches_end(&timed, 0, "");
}

#[test]
fn an_argument_counts_as_evaluated_unless_the_selector_alone_drops_it() {
    let data = "sort S func one, two: Int -> S
        map by_shape: S # Int -> Int  by_both: Bool # Int # Int -> Int
        var x, y: Int
        rew by_shape(one(x), y) = x  by_shape(two(x), y) = y
            by_both(true, 0, y) = y  by_both(true, x, y) = x  by_both(false, x, y) = 0
        act a: Int";
    let calls = [
        ("by_shape(two(1), E)", 3),
        ("by_both(true, m, E)", 3),
        ("by_both(false, m, E)", 0),
    ];
    for (call, code) in calls {
        let call = call.replace('E', "0 * (1 div m)");
        let text = format!("{data} proc P(m: Int) = a({call}) . P(1 - m) init P(1)");
        assert_searches_end(&text, code, "");
    }
}

#[test]
fn a_fault_behind_a_sum_that_is_not_solved_proves_nothing() {
    let text = "act a proc P(n: Int) = sum(k: Int, delta@(0 * (1 / (k * k - n)))) init a@1 . P(4)";
    assert_ends(text, &["check", "-q", "A[] true"], 3, "unknown");
}

#[test]
fn a_fault_that_is_only_not_ruled_out_is_not_said_to_happen() {
    let text = "map f: Nat -> Nat  var x: Nat  rew f(0) = 9  f(x) = f(x - 1) - 1
        param k: Nat assume k <= 3
        act a proc P(z: Nat) = a . P(f(k)) init P(0)";
    assert_ends(
        text,
        &["check", "-q", "A[] !deadlock"],
        3,
        "could not rule out that a function rewrites",
    );
    let product = "act a: Int proc P = sum(j: Int, k: Int, a(9 div (j * k)) . P <| j > 0 && k > 0 |> delta) init P";
    assert_ends(product, &["check", "-q", "A[] true"], 0, "holds");
}

#[test]
fn a_conversion_keeps_a_fault_or_warns() {
    let folder = tempfile::tempdir().unwrap();
    for (step, code) in [("m + 1", 3), ("m + 2", 0)] {
        let text = format!(
            "act a, b proc P(m: Int, z: Int) = b . P(({step}) mod 6, z) + (b . delta <| z == 7 |> delta)
               + sum(k: Int, a . P(m, 6 div k) <| 0 <= k <= 2 && m == 3 |> delta) init P(0, 0)"
        );
        std::fs::write(folder.path().join("f.tmcrl"), text).unwrap();
        line_in(folder.path(), "convert f.tmcrl -o f.tck").expect_code(0);
        line_in(folder.path(), "explore f.tmcrl").expect_code(code);
        line_in(folder.path(), "explore f.tck").expect_code(code);
    }
    let overwritten = devs("state S { tick?v -> S do unread := 1 div v, unread := 0 }");
    assert_ends(
        &overwritten,
        &["convert", "--to", "tmcrl"],
        0,
        "which the equations lack",
    );
    assert_ends(&overwritten, &["linearise"], 0, "which the equations lack");
}

#[test]
fn a_counter_that_is_proved_not_to_be_zero_stays_out_of_the_search() {
    let text = "act a proc P(n: Int, mean: Int) = a . P(n + 1, 100 div n) init P(1, 0)";
    assert_ends(text, &["check", "-q", "A[] !deadlock"], 0, "holds");
}

#[test]
fn the_terms_of_a_query_need_values_too() {
    let text = counting("delta");
    for query in [
        "A[] left(n) >= 0",
        "E<> n == 3 && left(n) >= 0",
        "E<> left(n) < 0",
        "true --> left(n) >= 0",
    ] {
        assert_ends(
            &text,
            &["check", "-q", query],
            2,
            "rewrites to a negative number",
        );
    }
    for query in [
        "A[] 10 div m == 10 div m",
        "E<> 0 * (1 / m) == 1",
        "E[] 1 / m == 1 / m",
    ] {
        assert_ends(
            &text,
            &["check", "-q", query],
            3,
            "the query divides by zero",
        );
    }
    for query in [
        "A[] n < 3 => left(n) >= 0",
        "A[] m == 0 || 10 div m > 1",
        "E<> 10 div m == 5",
    ] {
        assert_ends(&text, &["check", "-q", query], 0, "holds");
    }
    assert_ends(&text, &["check", "-q", "A[] 10 div m < 5"], 1, "fails");
}

#[test]
fn a_claim_holds_only_where_its_terms_have_values() {
    let claims = [
        (
            "invariant c of P: left(n) >= 0",
            2,
            "rewrites to a negative number",
        ),
        ("invariant c of P: n <= 2 => left(n) >= 0", 0, "holds"),
        ("invariant c of P: twice(n) + less(n) >= 0", 0, "holds"),
        (
            "invariant c of P: 10 div m == 10 div m",
            3,
            "divides by zero",
        ),
        (
            "equal c(v: Nat): a <| left(v) >= 0 |> b = a",
            2,
            "rewrites to a negative number",
        ),
        (
            "equal c(v: Nat): a <| left(v) >= 0 |> b = a when v <= 2",
            0,
            "holds",
        ),
        (
            "equal c(v: Nat): a = b when left(v) < 0",
            2,
            "rewrites to a negative number",
        ),
        (
            "equal c: a <| left(5) < 0 |> delta = a",
            2,
            "rewrites to a negative number",
        ),
        (
            "equal c(v: Int): a . put(1 div v) = a . put(1 div v)",
            3,
            "divides by zero, where v = 0",
        ),
        (
            "equal c(v: Int): put(0 * (1 div v)) = put(0) when v != 0",
            0,
            "holds",
        ),
        ("equal c(v: Int): a . put(1 div v) = b", 1, "fails"),
        (
            "equal c(v: Nat): put(pick(v == 0, 0, 6 div v)) = put(pick(v == 0, 0, 6 div v))",
            0,
            "holds",
        ),
        (
            "equal c(v: Nat): put(pick(v == 0, 0, v - 1)) = put(pick(v == 0, 0, v - 1))",
            0,
            "holds",
        ),
        (
            "equal c(v: Nat): put(6 div (twice(v) - 1)) = put(6 div (twice(v) - 1)) when v < 9",
            0,
            "holds",
        ),
        (
            "equal c(v: Nat): put(pick(v > 0, 0 * left(v), 0)) = put(pick(v > 0, 0, 0))",
            2,
            "negative number",
        ),
    ];
    for (claim, code, words) in claims {
        assert_ends(
            &format!("{}\n{claim}", counting("delta")),
            &["check"],
            code,
            words,
        );
    }
    let timed = "proc T(v: Nat, t: Time) = put(6 div (twice(v) - 1))@t . T((v + 1) mod 3, t + 1)";
    assert_ends(
        &format!("{DATA} {timed} equal c: T(0, 0) = T(0, 0)"),
        &["check"],
        0,
        "holds",
    );
    let of_any_list = format!("{DATA} equal c(v: List): a <| total(v) >= 0 |> b = a");
    assert_ne!(on_spec(&of_any_list, &["check"]).code, 0);
}

fn devs(state: &str) -> String {
    format!(
        "{} atomic Count {{ output tick: Int  local m: Int = 3
           state Run @ 1 {{ tick!(m - 1) when m > 0 -> Run do m := m - 1 }} }}
         atomic Use {{ input tick: Int  local k: Int = 1  local unread: Int = 0  {state} }}
         coupled Both {{ part count: Count, use: Use  link by name }}
         init Both",
        DATA.split("act ").next().unwrap()
    )
}

#[test]
fn devs_models_meet_their_faults() {
    let states = [
        (
            "state S { tick?v -> S do unread := 0 * (10 div v) }",
            3,
            "divides by zero",
        ),
        (
            "state S { tick?v when 1 / v == 1 / v -> S }",
            3,
            "divides by zero",
        ),
        (
            "state S @ 9 + 0 * (1 / k) { tick?v -> S do k := v }",
            3,
            "divides by zero",
        ),
        (
            "state S @ 1 { tick?v -> S do k := v  tau -> S do unread := 0 * (1 div k) }",
            3,
            "divides by zero",
        ),
        (
            "state S { tick?v when left(3 - v) < 0 -> S }",
            2,
            "rewrites to a negative number",
        ),
        (
            "local late: Nat = left(5)  state S {}",
            2,
            "rewrites to a negative number",
        ),
        (
            "state S { tick?v when v != 0 -> S do unread := 10 div v }",
            0,
            "",
        ),
    ];
    for (state, code, words) in states {
        assert_searches_end(&devs(state), code, words);
    }
}

#[test]
fn one_kind_of_fault_has_one_exit_code_in_every_command() {
    let commands = [
        "explore f.tmcrl",
        "explore f.tmcrl --exact -o f.aut",
        "check f.tmcrl -q 'A<> false'",
        "check f.tmcrl -q 'A[] !deadlock' --untimed",
        "report f.tmcrl -q 'A[] !deadlock' -o f.html",
        "simulate f.tmcrl --steps 20",
        "replay f.tmcrl log.csv",
        "compare f.tmcrl f.tmcrl",
        "compare f.tmcrl f.tmcrl --untimed",
        "synth guards f.tmcrl --forbid deadlock --controllable b",
        "synth params f.tmcrl --free late -q 'A[] !deadlock'",
    ];
    for (value, code) in [("10 div (3 - n)", 3), ("inverse(3 - n)", 3), ("left(n)", 2)] {
        let folder = tempfile::tempdir().unwrap();
        let text = format!(
            "{DATA} param late: Time = 100
             proc P(n: Nat, k: Int, t: Time) = a@(t + 1) . P(n + 1, {value}, t + 1) <| n < 5 |> b@(t + late) . delta
             init P(0, 0, 0)"
        );
        std::fs::write(folder.path().join("f.tmcrl"), text).unwrap();
        std::fs::write(
            folder.path().join("log.csv"),
            "time,action\n1,a\n2,a\n3,a\n4,a\n",
        )
        .unwrap();
        for command in commands {
            let outcome = line_in(folder.path(), command);
            assert_eq!(outcome.code, code, "{command} with {value}\n{outcome}");
        }
    }
}

#[test]
fn a_controller_on_a_track_meets_its_faults() {
    for (value, code) in [("0 * (10 div (3 - n))", 3), ("0 * left(n)", 2)] {
        let folder = tempfile::tempdir().unwrap();
        let controller = format!(
            "{} sort Reading = on | off
             atomic Count {{ input s1: Reading  local n: Nat = 0  local unread: Int = 0
               state Run @ 1 {{ tau -> Run do n := n + 1, unread := {value} }} }}
             init Count",
            DATA.split("act ").next().unwrap()
        );
        std::fs::write(folder.path().join("c.tmcrl"), controller).unwrap();
        let run = |until: &str| {
            line_in(
                folder.path(),
                &format!("track run specs/oval.toml --controller c.tmcrl --until {until}"),
            )
        };
        assert_eq!([run("2").code, run("4").code], [0, code], "{}", run("4"));
    }
}

#[test]
fn a_log_that_does_not_take_the_faulty_step_replays() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("f.tmcrl"),
        counting("put(0 * (1 div n)) . P(n, m, k)"),
    )
    .unwrap();
    for (action, code) in [("a", 0), ("put(0)", 3)] {
        std::fs::write(
            folder.path().join("log.csv"),
            format!("time,action\n1,{action}\n"),
        )
        .unwrap();
        line_in(folder.path(), "replay f.tmcrl log.csv").expect_code(code);
    }
}

#[test]
fn a_region_leaves_undecided_only_the_values_with_a_fault() {
    let text = "param d: Real  act a, b
        proc P(x: Real, unread: Real) = a . P(x, 0 * (1 / (x - 1))) + (b . delta <| x > 5 |> delta)
        init P(d, 0)";
    let found = on_spec(text, &["synth", "params", "-q", "A[] !after(b)", "--json"])
        .expect_code(3)
        .json();
    assert_eq!(
        [&found["region"], &found["undecided"], &found["fails"]],
        ["d <= 5 && d != 1", "d == 1", "d > 5"]
    );
}

#[test]
fn a_query_and_a_linear_form_say_where_the_fault_is() {
    let text = "act a\nproc P(m: Int, k: Int) = a . P(m - 1, 10 div m)\ninit P(1, 0)";
    for arguments in [
        &["linearise", "--json"][..],
        &["check", "-q", "A[] !deadlock", "--json"],
    ] {
        let warning = on_spec(text, arguments).json()["warnings"][0].take();
        assert!(
            warning["message"]
                .as_str()
                .unwrap()
                .contains("divides by zero"),
            "{warning}"
        );
        assert_eq!(
            (&warning["line"], &warning["column"]),
            (&2.into(), &39.into())
        );
    }
    assert_eq!(
        on_spec(&text.replace("m - 1", "m + 1"), &["linearise"]).stderr,
        ""
    );
}

#[test]
fn an_overflow_names_what_is_too_large() {
    let text = "act a proc P(n: Int) = a . P(n + 1) <| n < 2097153 |> delta init P(2097151)";
    assert_ends(
        text,
        &["check", "-q", "A[] n * n * n > 0"],
        3,
        "the value of a term is too large",
    );
    let doubling = "act a: Int proc P(n: Int) = a(n) . P(2 * n) init P(1)";
    assert_ends(doubling, &["explore"], 3, "a variable holds at most");
}

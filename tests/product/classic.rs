//! Data types in searches, and recursion that needs a stack.

use rand_pcg::Pcg32;
use rand_pcg::rand_core::{Rng, SeedableRng};

use crate::run::{piped, tmcrl_in};

const LISTS: &str = "
    sort List Msg
    func nil: -> List  cons: Nat # List -> List  msg: Nat # Bool -> Msg  ack: -> Msg
    map length, head: List -> Nat  tail: List -> List  fib, down: Nat -> Nat  delay: Msg -> Time
        bits: List -> Bool  pick: Bool # Nat # Nat -> Nat
    var n, m: Nat  l: List  b: Bool
    rew length(nil) = 0  length(cons(n, l)) = length(l) + 1  head(cons(n, l)) = n  tail(cons(n, l)) = l
        fib(n) = if(n < 2, n, fib(n - 1) + fib(n - 2))  delay(ack) = 1/2  delay(msg(n, b)) = n
        bits(nil) = true  bits(cons(n, l)) = n < 2 && bits(l)
        pick(true, n, m) = n  pick(false, n, m) = m  down(n) = pick(n == 0, 7, down(n - 1))
    act a: Nat  s, r, c: Msg  put: List  go
    comm s | r = c
";

/// The labels of the state space, sorted.
fn labels(text: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.tmcrl"), text).unwrap();
    tmcrl_in(&folder, &["explore", "a.tmcrl", "-o", "a.aut"]).expect_code(0);
    let graph = std::fs::read_to_string(folder.path().join("a.aut")).unwrap();
    let mut labels = Vec::from_iter(
        graph
            .split('"')
            .skip(1)
            .step_by(2)
            .map(|label| label.replace(' ', "")),
    );
    labels.sort();
    labels
}

fn with_lists(behaviour: &str) -> Vec<String> {
    labels(&format!("{LISTS} {behaviour}"))
}

fn answer(text: &str, query: &str) -> serde_json::Value {
    piped(&["check", "-", "--json", "-q", query], text).json()["claims"][0].clone()
}

#[test]
fn results_are_remembered_and_a_selector_spares_the_other_branch() {
    assert_eq!(
        with_lists("init a(fib(90)) . a(down(3)) . delta"),
        ["a(2880067194370816120)", "a(7)"]
    );
    assert_eq!(
        with_lists("proc P(n: Nat) = a(down(n)) . P(2 - n) init P(0)"),
        ["a(7)", "a(7)"]
    );
}

#[test]
fn a_false_condition_switches_off_one_that_is_stuck() {
    let behaviour =
        "proc P(q: List) = (a(head(q)) . P(tail(q)) <| head(q) > 0 |> delta) <| q != nil |> delta
                     init P(cons(2, cons(1, nil)))";
    assert_eq!(with_lists(behaviour), ["a(1)", "a(2)"]);
    let bounded =
        "proc P(q: List) = sum(i: Nat, a(i) . P(tail(q)) <| i < head(q) && q != nil |> delta)
                   init P(cons(2, nil))";
    assert_eq!(with_lists(bounded), ["a(0)", "a(1)"]);
    let timed = "proc P(t: Time, q: List) = go@(t + head(q)) . P(t + head(q), tail(q)) <| q != nil |> delta@0
                 init P(0, cons(2, cons(3, nil)))";
    assert_eq!(
        answer(&format!("{LISTS} {timed}"), "E<> deadlock")["trace"][1]["time"],
        "5"
    );
}

#[test]
fn a_stuck_term_is_stored_and_shown_as_it_is() {
    let text =
        "sort D func d1, d2: -> D map none: -> D f: D -> Bool rew f(d1) = true act a: D # Bool
                proc P(d: D, b: Bool) = a(d, b) . P(d2, f(d)) init P(none, true)";
    assert_eq!(
        labels(text),
        ["a(d2,f(d2))", "a(d2,f(none))", "a(none,true)"]
    );
}

#[test]
fn sums_are_solved_by_constructors_equations_and_bounds() {
    let short =
        with_lists("init sum(l: List, put(l) . delta <| bits(l) && length(l) == 2 |> delta)");
    let pairs = [(0, 0), (0, 1), (1, 0), (1, 1)];
    assert_eq!(
        short,
        pairs.map(|(a, b)| format!("put(cons({a},cons({b},nil)))"))
    );
    let opened =
        "proc R = sum(m: Msg, r(m) . sum(n: Nat, a(n) . delta <| m == msg(n, true) |> delta))
                  init encap({s, r}, R || (s(msg(41, true)) + s(msg(5, false)) + s(ack)) . delta)";
    assert_eq!(
        with_lists(opened),
        ["a(41)", "c(ack)", "c(msg(41,true))", "c(msg(5,false))"]
    );
    assert_eq!(
        with_lists("init sum(l: List, go . delta <| length(l) == 3 |> delta)"),
        ["go"]
    );
}

#[test]
fn a_map_that_is_matched_on_is_a_value_of_its_own() {
    let text =
        "sort D func d: -> D map none: -> D is_none: D -> Bool rew is_none(d) = false is_none(none) = true
                act a, b proc P(x: D) = a . P(d) <| is_none(x) |> b . P(none) init P(d)";
    assert_eq!(labels(text), ["a", "b"]);
    assert_eq!(
        labels(&piped(&["linearise", "-"], text).expect_code(0).stdout),
        ["a", "b"]
    );
}

#[test]
fn a_bound_on_several_numbers_bounds_each() {
    let total =
        "map total: List -> Nat var n: Nat l: List rew total(nil) = 0 total(cons(n, l)) = n + total(l)
                 init sum(l: List, put(l) . delta <| total(l) == 1 && length(l) < 3 |> delta)";
    assert_eq!(
        with_lists(total),
        [
            "put(cons(0,cons(1,nil)))",
            "put(cons(1,cons(0,nil)))",
            "put(cons(1,nil))"
        ]
    );
}

#[test]
fn a_rule_for_naturals_waits_for_an_argument_that_may_be_negative() {
    let text = "map f: Nat -> Nat var n: Nat rew f(n) = n + 1 act a: Int proc P(i: Nat) = a(f(i - 1)) . P(2) init P(0)";
    assert_eq!(labels(text), ["a(2)", "a(f(-1))"]);
}

/// The verdict on `claim`, about the rules below.
fn verdict_on_rules(claim: &str) -> serde_json::Value {
    let text = format!(
        "sort S func c: Nat -> S  nil: -> S
         map k: -> Nat  whole: Nat -> Bool  valid, is_nil: S -> Bool  before, built, after: Nat -> Bool
             first: Bool # Nat # Nat -> Int  spared: Int -> Int  make: Nat -> S  same: S # S -> Bool
         var n, m: Nat  i: Int  s, t: S
         rew whole(n) = true  whole(i) = false  valid(c(n)) = true  valid(s) = false
             before(n) = whole(n - 1)  built(n) = valid(c(n - 1))  after(n) = whole(n * n div 2 + 1)
             first(true, n, m) = n  first(true, n, i) = i  spared(i) = first(true, 1, i - 8)
             make(1) = nil  is_nil(nil) = true  is_nil(s) = false  same(s, s) = true  same(s, t) = false
         act a: Bool
         equal claim(x: Nat): {claim}"
    );
    piped(&["check", "-", "--json"], text).json()["claims"][0]["verdict"].clone()
}

#[test]
fn a_rule_for_naturals_waits_for_the_sign_of_a_term_that_a_rule_makes() {
    assert_eq!(verdict_on_rules("a(before(x)) = a(true)"), "fails");
    assert_eq!(verdict_on_rules("a(built(x)) = a(true)"), "fails");
    assert_eq!(verdict_on_rules("a(after(x)) = a(true)"), "holds");
    assert_eq!(verdict_on_rules("a(spared(3) == -5) = a(true)"), "holds");
}

#[test]
fn a_later_rule_does_not_catch_a_term_with_an_unknown_number_inside() {
    assert_eq!(
        verdict_on_rules("a(is_nil(make(k))) = a(false) when k == 1"),
        "unknown"
    );
    assert_eq!(
        verdict_on_rules("a(same(c(k), c(1))) = a(false) when k == 1"),
        "unknown"
    );
    assert_eq!(verdict_on_rules("a(same(c(k), nil)) = a(false)"), "holds");
}

#[test]
fn no_equality_rests_on_a_sum_that_takes_a_constructor_outside_its_sort() {
    let verdict = |claim: &str| {
        let text = format!(
            "sort S func c: Nat -> S  act b: S  go
             proc Any = sum(s: S, b(s))
                  Swing(n: Int) = b(c(n)) . Swing(1 - n) + Any
             equal claim(x: Nat): {claim}"
        );
        piped(&["check", "-", "--json"], text).json()["claims"][0]["verdict"].clone()
    };
    assert_eq!(verdict("Any = Any + b(c(x - 1))"), "unknown");
    assert_eq!(
        verdict("sum(s: S, go <| s == c(-1) |> delta) = go"),
        "unknown"
    );
    assert_eq!(verdict("Any = Any + b(c(x - 1)) when x > 0"), "holds");
    assert_eq!(verdict("Any = Any + b(if(x > 0, c(x - 1), c(0)))"), "holds");
    assert_eq!(verdict("Swing(0) + Any = Swing(0)"), "holds");
}

#[test]
fn beside_a_sum_a_constructor_with_a_negative_natural_may_be_compared_but_not_stored_or_shown() {
    let any = "proc Any = sum(l: List, put(l) <| l == cons(7, nil) |> delta)";
    let compared =
        "proc P(n: Nat, q: List) = a(n) . P(1 - n, cons(n, nil)) <| q != cons(n - 2, nil) |> delta
                    init Any . P(0, nil)";
    assert_eq!(
        with_lists(&format!("{any} {compared}")),
        ["a(0)", "a(0)", "a(1)", "put(cons(7,nil))"]
    );
    assert_eq!(
        with_lists(&format!("{any} init put(cons(-1, nil))")),
        ["put(cons(-1,nil))"]
    );
    for behaviour in [
        "proc P(n: Nat, q: List) = put(q) . P(0, cons(n, cons(n - 1, nil))) init Any . P(1, nil)",
        "proc P(q: List) = put(q) . P(nil) init P(cons(-1, nil)) || Any",
        "init sum(l: List, put(l) <| l == cons(-1, nil) |> delta)",
    ] {
        let outcome = piped(&["explore", "-"], format!("{LISTS} {any} {behaviour}")).expect_code(2);
        assert!(
            outcome
                .stderr
                .contains("`cons(-1, nil)` has a negative argument"),
            "{outcome}"
        );
    }
}

#[test]
fn a_stuck_constant_is_not_taken_for_a_further_one() {
    let text = "sort D = d1 | d2 map f: D -> D known: D -> Bool var x: D
                rew f(d1) = d2 known(d1) = true known(d2) = true known(x) = false
                act a proc P(d: D) = a . P(f(d)) <| known(d) |> delta init P(d1)";
    let outcome = piped(&["explore", "-"], text).expect_code(2);
    assert!(
        outcome.stderr.contains("no rule applies to `f(d2)`"),
        "{outcome}"
    );
}

#[test]
fn a_classic_file_keeps_its_stuck_terms_and_its_equality_in_its_linear_form() {
    let stuck = "map f: D -> D var x, y: D rew f(d1) = d2 eq(x, x) = T eq(x, y) = F";
    let coarse = "map f: D -> D var x: D rew f(x) = x eq(x, x) = T eq(d1, d2) = T eq(d2, d1) = T";
    for (rules, states) in [(stuck, 3), (coarse, 5)] {
        let text = format!(
            "sort Bool D func T, F: -> Bool d1, d2: -> D map eq: D # D -> Bool {rules}
             act s, r, c, o: D comm s | r = c
             init encap({{s, r}}, s(f(d2)) . delta || (sum(x: D, r(x) . o(x)) + r(d1) . o(d1) . o(d1)))"
        );
        let linear = piped(&["linearise", "-", "--format", "mcrl"], &text)
            .expect_code(0)
            .stdout;
        for source in [&text, &linear] {
            let reduced = piped(
                &[
                    "explore", "-", "--format", "mcrl", "--reduce", "strong", "--json",
                ],
                source,
            )
            .json();
            assert_eq!(reduced["states"], states, "{source}");
        }
    }
}

#[test]
fn a_deep_normal_form_is_not_spelt_out_in_a_linear_form() {
    let text = "sort N func z: -> N s: N -> N map unary: Nat -> N count: N -> Nat var n: Nat x: N
                rew unary(n) = if(n == 0, z, s(unary(n - 1))) count(z) = 0 count(s(x)) = count(x) + 1
                act a: Nat proc P(x: N) = a(count(x)) . P(z) init P(unary(1200))";
    assert_eq!(
        labels(&piped(&["linearise", "-"], text).expect_code(0).stdout),
        ["a(0)", "a(1200)"]
    );
}

#[test]
fn times_may_come_from_rules() {
    let text = format!(
        "{LISTS} proc P(t: Time) = sum(b: Bool, s(if(b, ack, msg(3, b)))@t . Q(t, if(b, ack, msg(3, b))))
                      Q(t: Time, m: Msg) = go@(t + delay(m)) . P(t + delay(m))
         init P(0)"
    );
    let bounds = answer(&text, "bounds(after(s), after(go))");
    assert_eq!(
        (&bounds["min"], &bounds["max"]),
        (&"1/2".into(), &"3".into())
    );
}

#[test]
fn a_time_that_is_stuck_gives_no_count_of_states() {
    let text = "map delay: Nat -> Time rew delay(0) = 1 act a
                proc P(t: Time, n: Nat) = a@(t + delay(n)) . P(t + delay(n), 1) init P(0, 0)";
    let outcome = piped(&["explore", "-"], text).expect_code(3);
    assert!(outcome.stdout.contains("`delay(1)`"), "{outcome}");
}

#[test]
fn a_devs_local_may_hold_a_list() {
    let text = format!(
        "{LISTS} atomic Keeper {{ output out: Nat  local q: List = nil
            state Busy @ 1 {{ tau when length(q) < 3 -> Busy do q := cons(length(q), q)
                              out!head(q) when length(q) == 3 -> Busy do q := nil }} }}
         init Keeper"
    );
    let trace = answer(&text, "E<> after(out)")["trace"].clone();
    assert_eq!(
        (&trace[3]["time"], &trace[3]["action"]),
        (&"4".into(), &"out(2)".into())
    );
}

/// A choice of sequences, in which `P#` and `Q#` stand for calls one level down.
fn random_body(random: &mut Pcg32) -> String {
    let mut below = |bound: usize| random.next_u32() as usize % bound;
    let mut sequence = |_| {
        let parts = ["a(n)", "b", "c", "P#", "Q#", "P#", "(b + Q#)", "(c || b)"];
        let first = parts[below(3)];
        let length = below(4);
        Vec::from_iter(
            [first]
                .into_iter()
                .chain((0..length).map(|_| parts[below(parts.len())])),
        )
        .join(" . ")
    };
    Vec::from_iter((0..2).map(&mut sequence)).join(" + ")
}

#[test]
fn recursion_with_a_stack_behaves_as_its_unrolling_without_one() {
    let mut random = Pcg32::seed_from_u64(1);
    let folder = tempfile::tempdir().unwrap();
    let mut stacks = 0;
    for case in 0..12 {
        let bodies = [
            ("P", random_body(&mut random)),
            ("Q", random_body(&mut random)),
        ];
        let mut counted = String::new();
        let mut unrolled = String::new();
        for (name, body) in &bodies {
            counted += &format!(
                "proc {name}(n: Nat) = ({}) <| n < 2 |> c\n",
                body.replace('#', "(n + 1)")
            );
            for level in 0..2 {
                let body = body
                    .replace('#', &(level + 1).to_string())
                    .replace("(n)", &format!("({level})"));
                unrolled += &format!("proc {name}{level} = {body}\n");
            }
            unrolled += &format!("proc {name}2 = c\n");
        }
        let start = ["P#", "P# . Q#", "(P# || b) . c"][case % 3];
        let texts = [(counted, "(0)"), (unrolled, "0")].map(|(text, zero)| {
            format!("act a: Nat b, c\n{text}init {}", start.replace('#', zero))
        });
        let linear = piped(&["linearise", "-"], &texts[0]).expect_code(0).stdout;
        stacks += usize::from(linear.contains("empty_stack"));
        for text in [&texts[0], &linear] {
            std::fs::write(folder.path().join("a.tmcrl"), text).unwrap();
            std::fs::write(folder.path().join("b.tmcrl"), &texts[1]).unwrap();
            let outcome = tmcrl_in(&folder, &["compare", "a.tmcrl", "b.tmcrl"]);
            assert_eq!(outcome.code, 0, "{text}\n{outcome}");
        }
    }
    assert!(stacks >= 6, "only {stacks} cases needed a stack");
}

#[test]
fn threads_with_a_rewriter_each_find_the_same_states_and_trace() {
    let text = format!(
        "{LISTS} proc Stack(l: List) = sum(n: Nat, a(n) . Stack(cons(n, l)) <| n < 3 && length(l) < 8 |> delta)
           + sum(k: List, put(k) . Stack(k) <| length(l) == 8 && length(k) <= 1 && bits(k) |> delta)
           + go . Stack(tail(l)) <| l != nil |> delta
         init Stack(nil)"
    );
    let query = "E<> length(l) == 8 && bits(l) && head(l) == 1";
    for command in [&["explore", "-"][..], &["check", "-", "-q", query]] {
        let on = |threads| piped(&[command, &["--threads", threads]].concat(), &text);
        let alone = on("1");
        assert_eq!(alone.code, 0, "{alone}");
        assert_eq!(on("3"), alone);
    }
}

#[test]
fn the_time_limit_stops_rewriting_within_one_state() {
    // Each value of `m` takes most of the steps that one term may take.
    let text = "map count: Nat # Nat -> Nat
        var n, m: Nat
        rew count(n, m) = if(n == 0, m, count(n - 1, m))
        act a: Nat
        proc P(n: Nat) = sum(m: Nat, a(m) . P(n + 1) <| m < 10000 && count(n, m) > m |> delta)
        init P(100000)";
    let outcome = piped(&["explore", "-", "--time-limit", "1"], text);
    assert_eq!(outcome.code, 3, "{outcome}");
    assert!(format!("{outcome}").contains("time limit"), "{outcome}");
}

//! Large input works up to the stated limits, and is refused with a message beyond them.

use crate::run::{piped, snapshot};

fn actions(spec: &str) -> u64 {
    piped(&["linearise", "-", "--json"], spec)
        .expect_code(0)
        .json()["actions"]
        .as_u64()
        .unwrap()
}

fn refused(name: &str, spec: &str, code: i32) {
    snapshot(
        "limits",
        name,
        &piped(&["linearise", "-"], spec)
            .expect_code(code)
            .to_string(),
    );
}

fn bracketed(depth: usize) -> String {
    format!("act a init {}a{}", "(".repeat(depth), ")".repeat(depth))
}

#[test]
fn a_sequence_of_10000_actions() {
    assert_eq!(
        actions(&format!(
            "act a: Nat init a(0){}",
            String::from_iter((1..10_000).map(|n| format!(" . a({n})")))
        )),
        10_000
    );
}

#[test]
fn a_sequence_of_3000_timed_actions_is_searched() {
    let steps = String::from_iter((1..=3_000).map(|n| format!("a({n})@(t + {n}) . ")));
    let spec = format!("act a: Nat proc P(t: Time) = {steps} P(t + 3000) init P(0)");
    let outcome = piped(
        &["check", "-", "-q", "bounds(after(a(7)), after(a(2900)))"],
        spec,
    )
    .expect_code(0);
    assert!(outcome.stdout.contains("2893"), "{outcome}");
}

#[test]
fn a_deadline_with_many_cases_is_written_as_an_automaton() {
    let step = |n: u32| {
        format!(
            "sum(t: Time, a@t . P({}, t) <| n == {n} && t <= u + {} |> delta@0)",
            (n + 1) % 70,
            2 + n % 5
        )
    };
    let spec = format!(
        "act a proc P(n: Nat, u: Time) = {} init P(0, 0)",
        Vec::from_iter((0..70).map(step)).join(" + ")
    );
    let automaton = piped(&["convert", "-", "--to", "tck"], spec)
        .expect_code(0)
        .stdout;
    let found = piped(&["explore", "-", "--format", "tck", "--json"], automaton)
        .expect_code(0)
        .json();
    assert_eq!(found["discrete_states"], 70);
}

#[test]
fn conditionals_inside_each_other() {
    let to_the_right = String::from_iter((0..3_000).map(|n| format!("a({n}) <| n <= {n} |> ")));
    let holes = String::from_iter((0..1_000).map(|n| format!("a({n}) <| n == {n} |> ")));
    let to_the_left = String::from_iter((0..900).rev().map(|n| format!(" <| n > {n} |> a({n}))")));
    let bodies = [
        (to_the_right + "delta", 2_999),
        (holes + "delta", 999),
        (format!("{}delta{to_the_left}", "(".repeat(900)), 899),
    ];
    for (body, last) in bodies {
        let spec = |init: &str| format!("act a: Nat proc P(n: Nat) = {body} init {init}");
        let all = piped(&["linearise", "-"], spec("sum(n: Nat, P(n))"))
            .expect_code(0)
            .stdout;
        assert!(
            all.contains(&format!("= sum(i: Nat, a(i) <| i <= {last} |> delta)\n")),
            "{all}"
        );
        let linear = piped(&["linearise", "-"], spec("P(678)"))
            .expect_code(0)
            .stdout;
        assert!(linear.contains("= a(678)\n"), "{linear}");
    }
}

#[test]
fn ten_thousand_declarations_of_actions() {
    let declared = String::from_iter((0..10_000).map(|n| format!("a{n}: Nat ")));
    assert_eq!(actions(&format!("act {declared} init a0(1)")), 1);
}

#[test]
fn brackets() {
    assert_eq!(actions(&bracketed(1_000)), 1);
    refused("brackets", &bracketed(1_001), 2);
}

#[test]
fn operators() {
    let sum = |terms: usize| format!("act a: Nat init a({})", vec!["1"; terms].join(" + "));
    assert_eq!(actions(&sum(3_900)), 1);
    refused("operators", &sum(100_000), 2);
}

#[test]
fn a_chain_to_the_right_is_refused_before_it_is_parsed() {
    for link in ["!", "true => "] {
        let spec = format!("assume {}?", link.repeat(50_000));
        assert!(
            piped(&["info", "-"], spec)
                .expect_code(2)
                .stderr
                .contains("operators nest"),
            "{link}"
        );
    }
}

#[test]
fn a_huge_range_of_copies() {
    for copies in [
        "par(i: 1..1000000000000, a)",
        "par(i: 1..900, par(j: 1..900, par(k: 1..900, a)))",
    ] {
        let outcome = piped(&["linearise", "-"], format!("act a init {copies}")).expect_code(2);
        assert!(
            outcome.stderr.contains("more than 2000 components"),
            "{outcome}"
        );
    }
}

#[test]
fn xml_namespaces() {
    let read = |count: usize| {
        let prefixes = String::from_iter((0..count).map(|n| format!(" xmlns:a{n}='u'")));
        let net = format!("<pnml{prefixes}><net id='n' type='ptnet'><place id='p'/></net></pnml>");
        piped(&["info", "-", "--format", "pnml"], net)
    };
    read(100).expect_code(0);
    assert!(
        read(101)
            .expect_code(2)
            .stderr
            .contains("more than 100 XML namespaces")
    );
}

#[test]
fn a_huge_name_is_not_quoted_whole() {
    let outcome = piped(&["info", "-"], format!("init {}", "b".repeat(100_000))).expect_code(2);
    assert!(outcome.stderr.len() < 5_000 && outcome.stderr.contains("is not declared"));
}

#[test]
fn numerals() {
    let numeral = |digits: usize| format!("act a init a@{}", "9".repeat(digits));
    assert_eq!(actions(&numeral(1_000)), 1);
    refused("numerals", &numeral(1_001), 2);
}

#[test]
fn file_size() {
    refused("file_size", &" ".repeat((64 << 20) + 1), 2);
}

#[test]
fn summands_in_a_merge() {
    let choice =
        |action: &str| Vec::from_iter((0..320).map(|n| format!("{action} . d({n})"))).join(" + ");
    let spec = format!(
        "act a, b, c d: Nat comm a | b = c init ({}) || ({})",
        choice("a"),
        choice("b")
    );
    refused("summands", &spec, 3);
}

#[test]
fn control_states() {
    let doubling = String::from_iter((1..=18).map(|n| format!("P{n} = P{0} . P{0}\n", n - 1)));
    refused(
        "control_states",
        &format!("act a proc P0 = a {doubling} init P18"),
        3,
    );
}

#[test]
fn arguments_that_double_in_a_chain_of_calls() {
    let chain = |calls: usize, argument: &str| {
        let chain = String::from_iter(
            (0..calls).map(|n| format!("P{n}(x: Real) = P{}({argument})\n", n + 1)),
        );
        format!("act a: Real proc {chain} P{calls}(x: Real) = a(x) init sum(x: Real, P0(x))")
    };
    for (name, argument) in [("factors", "x * x + 1"), ("symbols", "x / (1 + x)")] {
        assert_eq!(actions(&chain(4, argument)), 1);
        refused(name, &chain(40, argument), 3);
    }
}

#[test]
fn only_the_first_errors_are_shown() {
    let outcome = piped(
        &["linearise", "-"],
        format!("init tau{}", "\n. a".repeat(60)),
    )
    .expect_code(2);
    assert_eq!(outcome.stderr.matches("is not declared").count(), 50);
    snapshot("limits", "errors", outcome.stderr.lines().last().unwrap());
}

#[test]
fn a_time_limit_ends_the_steps_of_one_state() {
    let spec = "act a: Nat
        proc P(n: Nat) = sum(i: Nat, j: Nat, k: Nat, a(i + j + k) . P(i)
            <| i < 2000 && j < 2000 && k < 2000 && i * i * i + j * j * j == k * k * k + 4 |> delta)
        init P(0)
        query moves: A[] !deadlock";
    let outcome = piped(&["check", "-", "--time-limit", "0.5"], spec).expect_code(3);
    assert!(outcome.stdout.contains("time limit"), "{outcome}");
}

//! A linear form answers queries as its source does, or says that it may not.

use crate::run::on_spec;

const QUERIES: [&str; 8] = [
    "A<> after(a)",
    "E[] !after(a)",
    "after(a) --> after(b)",
    "A<> deadlock",
    "A[] !timelock",
    "A<> after(a) || timelock",
    "A[] !after(b)",
    "E<> after(show(high))",
];

fn verdicts(text: &str, options: &[&str]) -> Vec<String> {
    let mut arguments = [&["check", "--json"], options].concat();
    arguments.extend(QUERIES.iter().flat_map(|query| ["-q", query]));
    let claims = on_spec(text, &arguments).json()["claims"].take();
    let claims = claims
        .as_array()
        .unwrap_or_else(|| panic!("no verdicts on\n{text}"));
    claims
        .iter()
        .map(|claim| format!("{}: {}", claim["name"], claim["verdict"]))
        .collect()
}

fn specification(behaviour: &str) -> String {
    format!("sort Level = low | high act a, b show: Level {behaviour}")
}

#[test]
fn timing_and_declarations_are_kept() {
    let behaviours = [
        "init sum(t: Time, a@t)",
        "init a . b << delta",
        "init a + delta@0",
        "init a@1 + b@2 . delta <| false |> delta@0",
        "proc P(n: Nat) = a . P(n - 1) init P(0)",
        "proc P(n: Nat) = a . P(n - 1) + (b <| n == 1 |> delta) init P(2)",
        "proc P(n: Nat) = a . P(n - 1) init P(-1)",
        "proc P(n: Nat, m: Int) = a . P(m, m) init P(0, 1) || b",
        "init sum(f: Func, a <| f' == 1 && f(0) == 0 && f(1) == 1 |> delta)",
        "act P: Nat proc P = P(1) . b . P init P",
        "init (a <| true |> delta) || b . a",
    ];
    for source in behaviours.map(specification) {
        for stage in ["reduced", "expanded"] {
            let linear = on_spec(&source, &["linearise", "--stage", stage]).expect_code(0);
            if stage == "expanded" && linear.stderr.contains("the source is untimed") {
                continue;
            }
            assert_eq!(
                verdicts(&linear.stdout, &[]),
                verdicts(&source, &[]),
                "{source}\n{linear}"
            );
        }
    }
}

#[test]
fn the_form_without_time_is_equal_to_its_source() {
    let source = specification("proc P(n: Nat) = a . P(n - 1) + (b <| n == 1 |> delta) init P(2)");
    let linear = on_spec(&source, &["linearise"]).stdout;
    assert!(!linear.contains('@'), "{linear}");
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("source.tmcrl"), source).unwrap();
    std::fs::write(folder.path().join("linear.tmcrl"), linear).unwrap();
    crate::run::line_in(folder.path(), "compare source.tmcrl linear.tmcrl").expect_code(0);
}

#[test]
fn a_parameter_that_keeps_its_name_comes_with_a_caveat() {
    let has_caveat = |behaviour: &str| {
        on_spec(&specification(behaviour), &["linearise"])
            .stdout
            .contains("% A parameter may have other values")
    };
    assert!(has_caveat(
        "proc P(n: Nat) = a . P(1 - n) <| n < 1 |> b . P(0) init P(0)"
    ));
    assert!(!has_caveat("proc P = a . b . P init P"));
}

#[test]
fn a_merge_that_needs_times_says_how_to_ask() {
    let source = specification("proc P(n: Nat) = a . P(n - 1) Q = b . Q init P(1) || Q");
    let linear = on_spec(&source, &["linearise"]).expect_code(0);
    assert!(
        linear.stderr.contains("the source is untimed") && linear.stderr.contains("--untimed"),
        "{linear}"
    );
    let without_timelock = |all: Vec<String>| {
        Vec::from_iter(all.into_iter().filter(|line| !line.contains("timelock")))
    };
    assert_eq!(
        without_timelock(verdicts(&linear.stdout, &["--untimed"])),
        without_timelock(verdicts(&source, &[]))
    );
}

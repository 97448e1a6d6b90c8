//! Timed comparisons between formats.

use super::{beside, claim, term, verdict};
use crate::run::{line, line_in};

/// One process with the clock `x` and the events `a`, `b` and `a_1`.
fn automaton(declarations: &str) -> String {
    format!(
        "system:s\nevent:a\nevent:b\nevent:a_1\nclock:1:x\nprocess:P\n{}\n",
        declarations.replace("; ", "\n")
    )
}

/// It does an event every two units of time.
fn beating(event: &str) -> String {
    automaton(&format!(
        "location:P:l{{initial: : invariant:x<=2}}; edge:P:l:l:{event}{{provided:x>=2 : do:x=0}}"
    ))
}

const BEAT: &str = "act a proc P(t: Time) = a@(t + 2) . P(t + 2) init P(0)";

#[test]
fn a_system_equals_what_is_converted_from_it() {
    let folder = tempfile::tempdir().unwrap();
    for (source, target) in [
        ("specs/krc.net", "pnml"),
        ("specs/lift.tck", "tmcrl"),
        ("specs/krc.net", "tck"),
        ("specs/krc.net", "tmcrl"),
        ("specs/fischer.tmcrl", "tck"),
        ("RT", "tck"),
        ("RT", "tmcrl"),
        ("CD", "tck"),
        ("CD", "tmcrl"),
    ] {
        line_in(&folder, &format!("convert {source} -o out.{target}")).expect_code(0);
        line_in(&folder, &format!("compare {source} out.{target}")).expect_code(0);
    }
}

#[test]
fn a_conversion_that_changes_names_or_times_is_recognised() {
    let folder = tempfile::tempdir().unwrap();
    let compared = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        line_in(&folder, &format!("convert {name} -o out.tck")).expect_code(0);
        line_in(&folder, &format!("compare {name} out.tck"))
    };
    compared(
        "names.net",
        "tr {b|a} [1,1] p -> q\ntr {2 go} [1,2] q -> r\ntr sync [0,1] r -> p\npl p (1)",
    )
    .expect_code(0);
    compared(
        "values.tmcrl",
        "act a: Int # Bool init a(-1, true)@1 . a(2, false)@2",
    )
    .expect_code(0);
    let scaled = compared("halves.tmcrl", "act a init a@0.5").expect_code(1);
    assert!(
        scaled.stderr.contains("every time is multiplied by 2"),
        "{scaled}"
    );
}

#[test]
fn one_behaviour_is_the_same_in_each_format() {
    let alike = [
        BEAT.to_owned(),
        beating("a"),
        "tr a [2,2] p -> p\npl p (1)".to_owned(),
    ];
    for left in &alike {
        for right in &alike {
            assert_eq!(verdict(left, right, ""), "holds", "{left}\n{right}");
        }
        for other in ["tr a [2,3] p -> p\npl p (1)", "des (0,1,1)\n(0,a,0)"] {
            assert_eq!(verdict(left, other, ""), "fails", "{left}\n{other}");
            assert_eq!(
                claim(left, other, "--modulo refinement")["verdict"],
                "holds"
            );
            assert_eq!(
                claim(other, left, "--modulo refinement")["verdict"],
                "fails"
            );
        }
    }
}

#[test]
fn events_are_read_as_actions_only_against_another_format() {
    let found = claim(&beating("a"), BEAT, "");
    assert!(
        found["remarks"][0]
            .as_str()
            .unwrap()
            .contains("`P@a` as `a`"),
        "{found}"
    );
    assert_eq!(
        verdict(&beating("a"), &beating("a").replace('P', "Q"), ""),
        "fails"
    );
    assert_eq!(verdict(&beating("b"), BEAT, ""), "fails");
    assert_eq!(verdict(&beating("a_1"), BEAT, ""), "fails");
    let with_data = |value| {
        BEAT.replace("act a", "act a: Nat")
            .replace("a@", &format!("a({value})@"))
    };
    assert_eq!(
        [1, 2].map(|value| verdict(&beating("a_1"), &with_data(value), "")),
        ["holds", "fails"]
    );
    assert_eq!(verdict(&beating("a_1"), &with_data(1), "--hide a"), "holds");
}

#[test]
fn a_step_past_a_deadline_means_what_its_format_says() {
    let refused = automaton(
        "location:P:l{initial: : invariant:x<=2}; location:P:m{invariant:x<=1}; edge:P:l:m:a{provided:x>=2}",
    );
    assert_eq!(verdict(&refused, &term("delta@2"), ""), "holds");
    assert_eq!(verdict(&refused, &term("a@2 . delta@1"), ""), "fails");
    let committed = automaton(
        "location:P:l{initial: : invariant:x<=2}; location:P:m{committed:}; edge:P:l:m:a{provided:x>=2}",
    );
    assert_eq!(verdict(&committed, &term("a@2 . delta@1"), ""), "holds");
}

#[test]
fn several_initial_states_are_a_silent_choice_at_once() {
    let two = automaton(
        "location:P:l{initial:}; location:P:m{initial:}; location:P:n{}; edge:P:l:n:a{}; edge:P:m:n:b{}",
    );
    let choices = ["tau@0 . a + tau@0 . b", "tau . a + tau . b", "a + b"];
    assert_eq!(
        choices.map(|choice| verdict(&two, &term(choice), "")),
        ["holds", "fails", "fails"]
    );
}

#[test]
fn termination_lets_time_pass_against_a_format_that_has_none() {
    let once = "tr a [1,1] p -> q\npl p (1)";
    assert_eq!(
        ["a@1", "a@1 . delta", "a@1 . delta@1"].map(|process| verdict(once, &term(process), "")),
        ["holds", "holds", "fails"]
    );
    let marked = "des (0,2,3)\n(0,a,1)\n(1,Terminate,2)";
    assert_eq!(verdict(marked, &term("sum(t: Time, a@t)"), ""), "holds");
}

#[test]
fn messages_can_be_lost_with_time() {
    line("compare CD CD --lose all").expect_code(0);
    let lossy = line("compare RT RT --lose all --json")
        .expect_code(0)
        .json();
    let lossless = line("compare RT RT --json").expect_code(0).json();
    let states = |found: &serde_json::Value| found["claims"][0]["left"]["states"].as_u64();
    assert!(states(&lossy) > states(&lossless));
}

#[test]
fn any_format_can_stand_against_an_open_parameter() {
    let open =
        |process: &str| format!("param d: Time assume d <= 2 act a, b act c: Nat init {process}");
    let once = automaton(
        "location:P:l{initial: : invariant:x<=2}; location:P:m{}; edge:P:l:m:a{provided:x>=2}",
    );
    for other in [once.as_str(), "tr a [2,2] p -> q\npl p (1)"] {
        for (process, options, expected) in [
            ("a@2 + delta@d", "", "holds"),
            ("a@d", "", "fails"),
            ("tau@d . a@2", "--modulo branching", "holds"),
            ("b@d . a@2", "--modulo branching --hide b", "holds"),
        ] {
            assert_eq!(
                verdict(&open(process), other, options),
                expected,
                "{process}\n{other}"
            );
        }
    }
    let with_data = once
        .replace(":a{", ":c_1{")
        .replace("event:a_1", "event:c_1");
    assert_eq!(
        verdict(
            &open("b@d . c(1)@2"),
            &with_data,
            "--hide b --modulo branching"
        ),
        "holds"
    );
    let space = "des (0,1,2)\n(0,c(1),1)";
    let refines = |process| claim(&open(process), space, "--modulo refinement")["verdict"].clone();
    assert_eq!(["c(1)@d", "c(2)@d"].map(refines), ["holds", "fails"]);
}

#[test]
fn a_net_without_bound_is_not_compared() {
    let growing = "tr a [1,1] p -> p q\ntr b [5,5] q -> \npl p (1)";
    let outcome = beside([growing, BEAT], "compare A B --max-states 1000").expect_code(3);
    assert!(outcome.stdout.contains("in `A.net`"), "{outcome}");
}

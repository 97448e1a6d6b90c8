//! `compare --modulo refinement`.

use serde_json::{Value, json};

use super::{beside, claim, term};
use crate::run::line;

fn refinement(left: &str, right: &str) -> Value {
    claim(&term(left), &term(right), "--modulo refinement")
}

#[test]
fn without_time_traces_are_included_or_not_whatever_the_choices() {
    for (left, right, forth, back) in [
        ("a . (b + c)", "a . b + a . c", "holds", "holds"),
        ("a", "a . b", "holds", "fails"),
        ("a . delta", "a", "holds", "holds"),
        ("delta", "a", "holds", "fails"),
        ("tau . a + tau . b", "a + b", "holds", "holds"),
        ("a . b . c", "a . b . a + a . c . c", "fails", "fails"),
    ] {
        let found = [refinement(left, right), refinement(right, left)]
            .map(|claim| claim["verdict"].clone());
        assert_eq!(found, [forth, back], "{left} <= {right}");
    }
    let found = refinement("a . tau . b . c", "a . b . a + a . c");
    assert_eq!(
        found["trace"],
        json!([{ "time": "0", "action": "a" }, { "time": "0", "action": "b" }])
    );
    assert_eq!(
        found["difference"],
        json!({ "side": "left", "action": "c" })
    );
}

#[test]
fn state_spaces_refine_each_other() {
    let alternating = "des (0,2,2)\n(0,a,1)\n(1,b,0)";
    let guessing = "des (0,4,3)\n(0,a,1)\n(0,a,2)\n(1,b,0)\n(2,a,0)";
    let verdict = |left, right| claim(left, right, "--modulo refinement")["verdict"].clone();
    assert_eq!(
        [
            verdict(alternating, guessing),
            verdict(guessing, alternating)
        ],
        ["holds", "fails"]
    );
}

#[test]
fn timed_traces_have_no_last_idling_and_no_termination() {
    for (left, right, forth, back) in [
        ("delta", "a@1", "holds", "fails"),
        ("delta@1", "delta@2", "holds", "holds"),
        ("a@1", "a@1 . delta", "holds", "holds"),
        ("a@1 + delta", "a@1 . b@2", "holds", "fails"),
        ("tau@1 . a@2 + tau@1 . b@3", "a@2 + b@3", "holds", "holds"),
        ("a@2 + b@3", "a@2 + tau@2 . b@3", "holds", "holds"),
        ("a@1 . (b@2 + c@2)", "a . b + a . c", "holds", "fails"),
        ("a@1 . b@3", "a@1 . b@2 + a@1 . b@4", "fails", "fails"),
    ] {
        let found = [refinement(left, right), refinement(right, left)]
            .map(|claim| claim["verdict"].clone());
        assert_eq!(found, [forth, back], "{left} <= {right}");
    }
}

#[test]
fn a_failure_is_a_trace_of_visible_actions() {
    let found = refinement("a@1 . tau@2 . b@3.5", "a@1 . b@3");
    assert_eq!(found["trace"], json!([{ "time": "1", "action": "a" }]));
    assert_eq!(
        found["difference"],
        json!({ "side": "left", "ability": "act", "action": "b", "time": "7/2" })
    );
}

#[test]
fn a_failed_simulation_alone_refutes_nothing() {
    let late = "tr a [1,1] p -> q\ntr b [1,1] q -> r\ntr c [1,1] q -> r\npl p (1)";
    let early = "system:s\nevent:a\nevent:b\nevent:c\nclock:1:x\nprocess:P\nlocation:P:p{initial:}\nlocation:P:q{}\nlocation:P:r{}\n\
        location:P:s{}\nedge:P:p:q:a{}\nedge:P:p:r:a{}\nedge:P:q:s:b{provided:x==2}\nedge:P:r:s:c{provided:x==2}\n";
    let found = claim(late, early, "--modulo refinement");
    assert_eq!(found["verdict"], "unknown");
    assert!(
        found["reason"]
            .as_str()
            .unwrap()
            .contains("does not simulate"),
        "{found}"
    );
}

#[test]
fn a_left_side_that_can_stop_time_gets_a_warning() {
    let warns = |left| {
        let outcome = beside(
            [&term(left), &term("a . b")],
            "compare A B --modulo refinement",
        );
        outcome.expect_code(0).stderr.contains("time")
    };
    assert_eq!(["a@2 . b@1", "a@1 . b@2"].map(warns), [true, false]);
}

#[test]
fn nothing_is_reduced_modulo_refinement() {
    line("explore specs/queue_link.mcrl --reduce refinement").expect_code(2);
    let spec = tmcrl::Specification::parse("one.tmcrl", "act a init a", &[]).unwrap();
    let mut options = tmcrl::ExploreOptions::default();
    options.reduction = Some(tmcrl::Equivalence::Refinement);
    assert!(spec.explore(&options).is_err());
}

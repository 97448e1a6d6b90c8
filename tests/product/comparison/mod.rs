//! `compare` and `explore --reduce`.

mod claims;
mod formats;
mod labels;
mod refinement;
mod timed;

use std::fs;

use serde_json::{Value, json};

use crate::run::{Outcome, line, line_in, piped, read};

/// Runs a command line beside the two texts, which it knows as `A` and `B`.
fn beside(texts: [&str; 2], command: &str) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let mut command = format!("{command} ");
    for (text, stem) in texts.into_iter().zip(["A", "B"]) {
        let formats = [
            ("des", "aut"),
            ("sort Bool", "mcrl"),
            ("system:", "tck"),
            ("tr ", "net"),
            ("", "tmcrl"),
        ];
        let name = format!(
            "{stem}.{}",
            formats
                .iter()
                .find(|(start, _)| text.starts_with(start))
                .unwrap()
                .1
        );
        fs::write(folder.path().join(&name), text).unwrap();
        command = command.replace(&format!(" {stem} "), &format!(" {name} "));
    }
    line_in(&folder, &command)
}

fn claim(left: &str, right: &str, options: &str) -> Value {
    let outcome = beside([left, right], &format!("compare A B --json {options}"));
    let claim = outcome.json()["claims"][0].clone();
    let code = ["holds", "fails", "", "unknown"]
        .iter()
        .position(|word| claim["verdict"] == *word);
    assert_eq!(code, Some(outcome.code as usize), "{outcome}");
    claim
}

/// It must be the same both ways round.
fn verdict(left: &str, right: &str, options: &str) -> Value {
    let verdict = claim(left, right, options)["verdict"].clone();
    assert_eq!(
        claim(right, left, options)["verdict"],
        verdict,
        "{left}\n{right}"
    );
    verdict
}

fn error(left: &str, right: &str, options: &str) -> String {
    beside([left, right], &format!("compare A B {options}"))
        .expect_code(2)
        .stderr
}

fn term(process: &str) -> String {
    format!("act a, b, c init {process}")
}

fn size(spec: &str, options: &str) -> [Value; 2] {
    let found = beside([spec, ""], &format!("explore A --json {options}"))
        .expect_code(0)
        .json();
    ["states", "transitions"].map(|field| found[field].clone())
}

#[test]
fn the_classic_pairs_get_their_verdicts() {
    for (left, right, strong, branching) in [
        ("a . b + a . b", "a . b", "holds", "holds"),
        ("a . (b + c)", "a . b + a . c", "fails", "fails"),
        ("a . tau . b", "a . b", "fails", "holds"),
        ("a . (tau . (b + c) + b)", "a . (b + c)", "fails", "holds"),
        (
            "a . (tau . b + c) + a . b",
            "a . (tau . b + c)",
            "fails",
            "fails",
        ),
        ("tau . a + b", "a + b", "fails", "fails"),
        ("a . tau", "a", "fails", "holds"),
        ("a", "a . delta", "fails", "fails"),
    ] {
        let found =
            ["", "--modulo branching"].map(|options| verdict(&term(left), &term(right), options));
        assert_eq!(found, [strong, branching], "{left} = {right}");
    }
}

#[test]
fn a_difference_names_the_trace_the_side_and_the_action() {
    let found = claim(&term("a . b . a"), &term("a . b . (a + c)"), "");
    assert_eq!(
        found["trace"],
        json!([{ "time": "0", "action": "a" }, { "time": "0", "action": "b" }])
    );
    assert_eq!(
        found["difference"],
        json!({ "side": "right", "action": "c" })
    );
    assert_eq!(
        found["reason"],
        "after the trace, the right side can do `c` and the left side cannot"
    );
    let found = claim(&term("a . (b + c)"), &term("a . b + a . c"), "");
    assert!(
        found["reason"]
            .as_str()
            .unwrap()
            .starts_with("the trace can lead"),
        "{found}"
    );
    assert!(
        found["trace"][0]["choice"]
            .as_str()
            .unwrap()
            .contains("right has 2 answers"),
        "{found}"
    );
}

#[test]
fn the_answer_in_a_trace_is_the_best_one() {
    let found = claim(
        &term("a . b . b . b + a . c"),
        &term("a . b . b . c + a . c"),
        "",
    );
    assert_eq!(found["trace"].as_array().unwrap().len(), 3, "{found}");
}

#[test]
fn termination_is_what_the_other_side_can_show() {
    assert_eq!(verdict(&term("a"), "des (0,1,2)\n(0,a,1)", ""), "holds");
    let marked = "des (0,2,3)\n(0,a,1)\n(1,Terminate,2)";
    assert_eq!(
        [term("a"), term("a . delta")].map(|spec| verdict(&spec, marked, "")),
        ["holds", "fails"]
    );
    assert_eq!(size(&term("a + b . delta"), "--reduce strong"), [3, 2]);
}

#[test]
fn a_system_equals_the_files_that_are_written_of_it() {
    let folder = tempfile::tempdir().unwrap();
    let spec =
        "act i act a: Nat # Bool proc P(n: Nat) = i . tau . a(n, n > 0) . P(1) + i init P(0)";
    fs::write(folder.path().join("own.tmcrl"), spec).unwrap();
    for (system, variant) in [
        ("own.tmcrl", ""),
        ("CD", "--untimed --lose all"),
        ("specs/lift.tck", "--untimed"),
    ] {
        for (reduce, modulo) in [
            ("", "strong"),
            ("--reduce strong", "strong"),
            ("--reduce branching", "branching"),
        ] {
            line_in(
                &folder,
                &format!("explore {system} {variant} {reduce} -o out.aut"),
            )
            .expect_code(0);
            line_in(
                &folder,
                &format!("compare {system} out.aut {variant} --modulo {modulo}"),
            )
            .expect_code(0);
        }
    }
    line_in(&folder, "explore own.tmcrl -o out.aut").expect_code(0);
    assert!(read(folder.path().join("out.aut")).contains("\"a(0,false)\""));
}

#[test]
fn a_transition_that_two_summands_give_counts_once() {
    let spec = "act a: Bool proc P = sum(x: Bool, y: Bool, a(x || y) . P) init P";
    assert_eq!(
        ["", "-o x.aut", "-o x.dot"].map(|options| size(spec, options)),
        [[1, 2]; 3]
    );
}

#[test]
fn a_projection_that_is_reduced_keeps_the_choices() {
    let spec = term("a . (c . b . delta + c . delta)");
    assert_eq!(size(&spec, "--project a,b"), [3, 2]);
    assert_eq!(size(&spec, "--project a,b --reduce branching"), [4, 4]);
    let aut = "des (0,4,4)\n(0,a(1),1)\n(1,c,2)\n(1,c,3)\n(2,b,3)";
    assert_eq!(
        [
            size(aut, "--project a,b"),
            size(aut, "--project a,b --reduce branching")
        ],
        [[3, 2], [4, 4]]
    );
}

#[test]
fn a_state_space_is_known_in_a_pipe() {
    let found = piped(
        &["explore", "-", "--reduce", "branching", "--json"],
        "\u{feff}des (1,2,2)\r\n(1,i,0)\r\n(0,a,1)\r\n",
    );
    assert_eq!(found.expect_code(0).json()["states"], 1);
}

#[test]
fn an_error_in_a_state_space_has_its_place() {
    let found = beside(["des (0,1,2)\n(0,a,2)", ""], "explore A --json")
        .expect_code(2)
        .json();
    assert_eq!(
        [&found["errors"][0]["line"], &found["errors"][0]["column"]],
        [2, 6]
    );
}

#[test]
fn time_is_refused_where_it_has_no_meaning() {
    for command in [
        "explore RT --reduce strong",
        "compare specs/gate.tmcrl CD --lose all",
    ] {
        assert!(
            line(command).expect_code(2).stderr.contains("--untimed"),
            "{command}"
        );
    }
}

#[test]
fn a_setting_goes_to_the_side_that_has_the_parameter() {
    let counter =
        "param n: Nat = 3 act a proc P(k: Nat) = a . P(k + 1) <| k < n |> delta init P(0)";
    let fixed = term("a . a . delta");
    assert_eq!(
        ["", "--set n=2"].map(|options| verdict(counter, &fixed, options)),
        ["fails", "holds"]
    );
    assert!(error(counter, &fixed, "--set m=2").contains("neither side has a parameter `m`"));
}

#[test]
fn hidden_actions_are_silent_with_and_without_time() {
    assert_eq!(
        verdict(
            &term("a . c . b"),
            &term("a . b"),
            "--hide c --modulo branching"
        ),
        "holds"
    );
    assert_eq!(
        verdict(&term("c@1 . b"), &term("tau@1 . b"), "--hide c"),
        "holds"
    );
}

#[test]
fn data_that_is_kept_symbolically_is_listed_only_where_it_has_one_value() {
    let halving = "act a: Real proc P(x: Real) = a(x) . P(x / 2) <| x > 1/3 |> delta init P(1)";
    assert_eq!(
        verdict(halving, "des (0,2,3)\n(0,a(1),1)\n(1,a(1/2),2)", ""),
        "holds"
    );
    for endless in [
        "sum(x: Real, a(x))",
        "sum(x: Real, b . a(x))",
        "sum(n: Nat, a(n))",
    ] {
        let spec = format!("act a: Real act b init {endless}");
        beside([&spec, ""], "explore A --reduce strong").expect_code(3);
    }
}

#[test]
fn endless_data_is_left_to_a_proof() {
    let counter = |start: &str| {
        format!("act a: Nat proc P(n: Nat) = a(n + {start}) . P(n + 1) init P(2 - {start})")
    };
    assert_eq!(
        verdict(&counter("0"), &counter("1"), "--max-states 50"),
        "holds"
    );
    let other = "act a: Nat proc P(n: Nat) = a(n) . P(n + 2) init P(2)";
    assert_eq!(verdict(&counter("0"), other, "--max-states 50"), "fails");
    assert_eq!(
        verdict(&counter("0"), other, "--max-states 50 --modulo branching"),
        "fails"
    );
    assert_eq!(
        verdict(&counter("0"), "des (0,0,1)", "--max-states 50"),
        "fails"
    );
}

#[test]
fn timed_specifications_keep_their_own_declarations() {
    for (left, right, expected) in [
        (
            "act a proc P = a@1 init P",
            "act a proc P = a@2 init P",
            "fails",
        ),
        (
            "act a proc P = Q Q = a@1 init P",
            "act a proc P = Q Q = a@2 init P",
            "fails",
        ),
        (
            "act a def d: Time = 1 init a@d",
            "act a def d: Time = 2 init a@(d - 1)",
            "holds",
        ),
        (
            "act a param d: Time = 1 init a@d",
            "act a param d: Time = 2 init a@d",
            "fails",
        ),
        (
            "act a param d: Time init a@(2 * d)",
            "act a param d: Time init a@(d + d)",
            "holds",
        ),
        (
            "act a, b, c comm a | b = c init a@1 || b@1",
            "act a, b, c init a@1 || b@1",
            "fails",
        ),
        (
            "act a, b, c comm a | b = c init encap({a, b}, a@1 || b@1)",
            "act c init c@1",
            "holds",
        ),
        (
            "act a, b, c comm a | b = c init a@1 . b@2",
            "act a, b init a@1 || b@2",
            "holds",
        ),
        ("act b proc a = b@1 init a", "act a init a@1", "fails"),
        (
            "sort S = x | y act a proc P(s: S) = a@1 init P(x)",
            "sort S = y | z act a proc P(s: S) = a@1 init P(z)",
            "holds",
        ),
        (
            "act a act h: Nat init hide({h}, h(1)@1 . a@2)",
            "act a act h: Bool init hide({h}, h(true)@1 . a@2)",
            "holds",
        ),
        ("act a init sum(t: Time, a@t)", "act a init a", "holds"),
        ("act a init a@1", "act a init a", "fails"),
    ] {
        assert_eq!(verdict(left, right, ""), expected, "{left}\n{right}");
    }
    assert_eq!(
        verdict(&term("a@1 . tau@1"), &term("a@1"), "--modulo branching"),
        "holds"
    );
}

#[test]
fn a_conflict_between_specifications_that_need_a_proof_is_named() {
    let sorted =
        |constants: &str| format!("sort D = {constants} param t: Time act a: D init a(d)@t");
    assert!(error(&sorted("d | e"), &sorted("d | f"), "").contains("takes `D`, which"));
    assert!(error(&sorted("d"), "act a: Nat init a(1)@1", "").contains("takes `D` in"));
    let open = "act a param d: Time init a@d";
    assert!(
        error(open, "act a param d: Time = 1 init a@d", "")
            .contains("the parameter `d` has a value in")
    );
}

#[test]
fn a_specification_equals_its_linear_form() {
    let folder = tempfile::tempdir().unwrap();
    line_in(&folder, "linearise specs/bottle.tmcrl -o linear.tmcrl").expect_code(0);
    line_in(&folder, "compare specs/bottle.tmcrl linear.tmcrl").expect_code(0);
}

#[test]
fn a_classic_specification_spells_truth_in_its_own_way() {
    let classic = "sort Bool func T, F: -> Bool act a: Bool init a(T) . a(F) . delta";
    let ours = |first: &str| format!("act a: Bool init a({first}) . a(!{first}) . delta");
    assert_eq!(
        [ours("true"), ours("false")].map(|other| verdict(classic, &other, "")),
        ["holds", "fails"]
    );
    assert_eq!(
        verdict(
            "sort S = T | F act a: S init a(T) . a(F) . delta",
            &ours("true"),
            ""
        ),
        "fails"
    );
    assert_eq!(
        verdict(classic, "act a: Bool init a(true)@1 . a(false) . delta", ""),
        "fails"
    );
}

#[test]
fn a_condition_that_is_stuck_is_an_error_on_every_way_to_the_states() {
    let stuck = "sort Bool func T, F: -> Bool map f: Bool -> Bool act a proc P(b: Bool) = a . P(T) <| f(b) |> delta init P(F)";
    for command in [
        "explore A",
        "explore A -o x.aut",
        "explore A --reduce strong",
        "compare B A",
    ] {
        let message = beside([stuck, &term("a")], command).expect_code(2).stderr;
        assert!(
            message.contains("f(F)") && message.contains("A.mcrl:1"),
            "{message}"
        );
    }
}

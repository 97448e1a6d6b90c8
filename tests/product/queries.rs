//! `check` on queries: its options, its JSON and its saved traces.

use serde_json::{Value, json};

use crate::run::{line, line_in, piped, read, snapshot};
use crate::shipped;

fn claim(command: &str, code: i32) -> Value {
    line(&format!("check {command} --json"))
        .expect_code(code)
        .json()["claims"][0]
        .take()
}

#[test]
fn every_shipped_query_holds() {
    for (path, name) in shipped::queries() {
        assert_eq!(
            claim(&format!("{path} --claim {name}"), 0)["verdict"],
            "holds"
        );
    }
}

#[test]
fn claims_and_queries_are_chosen_together_and_a_query_is_named_by_its_text() {
    let report = line("check CD -q 'E<> Passing' --claim safe -q 'A[] true' --json")
        .expect_code(0)
        .json();
    let names = Value::from_iter(
        report["claims"]
            .as_array()
            .unwrap()
            .iter()
            .map(|claim| claim["name"].clone()),
    );
    assert_eq!(names, json!(["safe", "E<> Passing", "A[] true"]));
    let times = Value::from_iter(
        report["claims"][1]["trace"]
            .as_array()
            .unwrap()
            .iter()
            .map(|event| event["time"].clone()),
    );
    assert_eq!(times, json!(["300", "303", "308", "320"]));
}

#[test]
fn an_error_in_a_query_is_placed_in_its_text() {
    let error = &line("check CD -q 'A[] !gate.Opne' --json")
        .expect_code(2)
        .json()["errors"][0];
    assert_eq!([&error["line"], &error["column"]], [1, 6]);
}

#[test]
fn wrong_options_are_explained() {
    let commands = [
        "check CD -q 'A[] !gate.Opne'",
        "check CD --lose upp,nothing",
        "check CD --lose all,ap",
        "check specs/thermostat.tmcrl -q 'E<> true' --lose each",
        "check specs/laws.tmcrl --untimed",
        "explore CD --lose each",
        "explore RT --project gaet,nothing",
        "explore RT -o graph.png",
        "explore specs/laws.tmcrl",
        "simulate CD --until soon",
        "simulate specs/bottle.tmcrl",
        "simulate CD -o run.txt",
        "convert CD",
    ];
    let transcripts =
        commands.map(|command| format!("$ tmcrl {command}\n{}", line(command).expect_code(2)));
    snapshot("errors", "options_of_searches", &transcripts.join("\n"));
}

#[test]
fn a_lasso_says_where_it_loops_and_what_was_lost() {
    let found = claim("CD --claim cars_pass --lose ex", 1);
    let trace = found["trace"].as_array().unwrap();
    let first = found["ending"]["from"].as_u64().unwrap() as usize;
    assert_eq!(found["ending"]["kind"], "loops");
    let lost = Vec::from_iter(trace[first..].iter().filter(|event| event["lost"] == true));
    assert!(
        matches!(lost[..], [only] if only["action"] == "ex" && only["missed_by"] == json!(["control"])),
        "{found}"
    );
}

#[test]
fn a_delay_without_an_end_is_inf() {
    let ends = |command: &str| {
        let found = claim(command, 0);
        json!([found["min"], found["max"]])
    };
    assert_eq!(
        ends("CD --lose ex -q 'bounds(gate.Closed, gate.Open)'"),
        json!(["49", "inf"])
    );
    assert_eq!(
        ends("CD -q 'bounds(gate.Closed, false)'"),
        json!(["inf", "inf"])
    );
}

#[test]
fn a_share_of_logarithms_is_exact_and_approximated() {
    let found = claim("specs/thermostat.tmcrl -q 'share(s == on)'", 0);
    assert_eq!(found["value"], "ln(2) / ln(6)");
    assert!(
        (found["approx"].as_f64().unwrap() - 2f64.ln() / 6f64.ln()).abs() < 1e-15,
        "{found}"
    );
}

#[test]
fn a_run_that_is_missing_for_some_values_has_those_and_no_trace() {
    let spec = "param p: Time act a init a@p <| p < 3 |> delta";
    let report = piped(&["check", "-", "-q", "E<> after(a)", "--json"], spec)
        .expect_code(1)
        .json();
    let found = &report["claims"][0];
    assert!(
        found["values"]["p"].is_string() && found.get("trace").is_none(),
        "{found}"
    );
}

#[test]
fn a_port_that_is_undecided_does_not_pass_for_harmless() {
    let states = claim("CD --claim never_stuck", 0)["states"]
        .as_u64()
        .unwrap();
    let command = format!("check CD --claim never_stuck --lose each --max-states {states} --json");
    let report = line(&command).expect_code(3).json();
    assert_eq!(report["critical"], json!({ "never_stuck": null }));
    assert_eq!(report["claims"][0]["losses"]["up"]["verdict"], "unknown");
}

#[test]
fn no_port_is_blamed_for_what_fails_anyway() {
    let report = line("check CD -q 'A[] !gate.Closed' --lose each --json")
        .expect_code(1)
        .json();
    assert_eq!(report["critical"], json!({ "A[] !gate.Closed": [] }));
}

#[test]
fn a_saved_counterexample_replays_on_the_system_that_has_it_and_not_on_the_sound_one() {
    for (sound, fault, name) in [
        ("RT", "--set lower_max=30", "safe"),
        ("RT", "--untimed", "safe"),
        ("CD", "--lose ex", "cars_pass"),
        ("specs/fischer.tmcrl --set n=2", "--set wait=9.5", "mutex"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        line_in(
            &folder,
            &format!("check {sound} {fault} --claim {name} -o trace.csv"),
        )
        .expect_code(1);
        line_in(&folder, &format!("replay {sound} {fault} trace.csv")).expect_code(0);
        line_in(&folder, &format!("replay {sound} trace.csv")).expect_code(1);
    }
}

#[test]
fn the_note_on_a_saved_trace_gives_the_values_to_replay_it_with() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("late.tmcrl"),
        "param p: Time act a init a@p <| p > 3 |> delta",
    )
    .unwrap();
    let saved = line_in(&folder, "check late.tmcrl -q 'A[] !after(a)' -o trace.csv").expect_code(1);
    let (_, options) = saved.stderr.split_once("replay it with").unwrap();
    line_in(&folder, &format!("replay late.tmcrl trace.csv {options}")).expect_code(0);
}

#[test]
fn a_counterexample_is_saved_before_a_witness_and_nothing_without_either() {
    let folder = tempfile::tempdir().unwrap();
    line_in(&folder, "check CD --claim safe -o trace.csv").expect_code(0);
    assert!(!folder.path().join("trace.csv").exists());
    line_in(
        &folder,
        "check CD -q 'E<> Passing' -q 'A[] !Appr' -o trace.csv",
    )
    .expect_code(1);
    assert_eq!(
        read(folder.path().join("trace.csv")),
        "time,action\n300,ap\n"
    );
}

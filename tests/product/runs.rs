//! `simulate` and `replay`.

use serde_json::{Value, json};

use crate::run::{Outcome, line, line_in, piped, read, snapshot, words};

fn times(outcome: &Outcome) -> Value {
    outcome.json()["trace"]
        .as_array()
        .unwrap()
        .iter()
        .map(|event| event["time"].clone())
        .collect()
}

fn dialogue(options: &str, typed: &str) -> Outcome {
    piped(
        &words(&format!(
            "simulate specs/crossing_rtdevs.tmcrl --interactive {options}"
        )),
        typed,
    )
    .expect_code(0)
}

#[test]
fn a_run_ends_at_its_horizon_with_the_events_at_that_time() {
    assert_eq!(
        times(&line("simulate CD --until 320 --json")),
        json!(["300", "303", "308", "320"])
    );
    assert_eq!(
        times(&line("simulate CD --steps 2 --json")),
        json!(["300", "303"])
    );
}

#[test]
fn the_seed_decides_the_run() {
    let run = |seed: u64| line(&format!("simulate RT --until 1000 --seed {seed}")).expect_code(0);
    assert_eq!(run(1), run(1));
    assert_ne!(run(1), run(2));
}

#[test]
fn a_saved_run_of_each_formalism_replays() {
    for system in [
        "RT --lose all",
        "specs/thermostat.tmcrl",
        "specs/gate.tmcrl",
        "specs/lift.tck",
    ] {
        let folder = tempfile::tempdir().unwrap();
        line_in(
            &folder,
            &format!("simulate {system} --steps 20 --seed 5 -o run.csv"),
        )
        .expect_code(0);
        assert_eq!(
            read(folder.path().join("run.csv")).lines().count(),
            21,
            "{system}"
        );
        line_in(&folder, &format!("replay {system} run.csv")).expect_code(0);
    }
}

#[test]
fn a_run_in_which_time_stands_still_is_not_complete() {
    let outcome = piped(
        &["simulate", "-", "--until", "5", "--json"],
        "act a proc P = a@1 . P init P",
    );
    assert_eq!(outcome.expect_code(3).json()["complete"], false);
}

#[test]
fn a_dialogue_takes_refuses_and_undoes_steps() {
    let outcome = dialogue(
        "--lose M",
        "1 92\n1 3\n9\nwhat\n1 104.5\nundo\n1 102\nquit\n",
    );
    snapshot("runs", "dialogue", &outcome.to_string());
}

#[test]
fn a_dialogue_ends_with_its_input_or_at_its_horizon() {
    assert_eq!(times(&dialogue("--json", "1 92\n")), json!(["92"]));
    assert_eq!(
        times(&dialogue("--json --until 100", "1 92\n1 102\n1 122\n")),
        json!(["92"])
    );
    assert_eq!(
        times(&dialogue("--json --steps 2", "1 92\n1 102\n1 122\n")),
        json!(["92", "102"])
    );
}

#[test]
fn a_late_row_is_named_with_what_could_happen() {
    let replay = |log: &str| {
        piped(
            &["replay", "specs/crossing_cdevs.tmcrl", "-", "--json"],
            log,
        )
    };
    let log = read("specs/crossing_log.csv");
    replay(&log).expect_code(0);
    let report = replay(&log.replace("653", "654")).expect_code(1).json();
    let reason = report["claims"][0]["reason"].as_str().unwrap();
    assert!(
        reason.contains("row 7") && reason.contains("653"),
        "{reason}"
    );
    assert_eq!(
        replay(&log.replace("653", "soon")).expect_code(2).json()["errors"][0]["line"],
        8
    );
}

#[test]
fn a_result_does_not_replace_the_log() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("log.csv"), "time,action\n").unwrap();
    line_in(&folder, "replay CD log.csv -o log.csv").expect_code(2);
    assert_eq!(read(folder.path().join("log.csv")), "time,action\n");
}

#[test]
fn the_first_row_of_a_trace_leaves_out_what_has_no_value() {
    let spec = "act a, b proc P(n: Nat) = b . P(1 - n) init a . P(0)";
    let text = piped(&["check", "-", "-q", "E<> n == 1"], spec)
        .expect_code(0)
        .stdout;
    assert!(text.contains("n = 0") && !text.contains("= _"), "{text}");
}

#[test]
fn a_loss_is_not_advised_where_nothing_can_be_lost() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("one.tmcrl"), "act a init a@1").unwrap();
    std::fs::write(
        folder.path().join("log.csv"),
        "time,action,lost\n1,a,true\n",
    )
    .unwrap();
    let text = line_in(&folder, "replay one.tmcrl log.csv")
        .expect_code(1)
        .stdout;
    assert!(
        text.contains("no messages to lose") && !text.contains("--lose"),
        "{text}"
    );
}

#[test]
fn a_run_that_is_missing_for_some_values_is_neither_shown_nor_saved() {
    let folder = tempfile::tempdir().unwrap();
    let spec = "param on: Bool act a init a <| on |> delta";
    std::fs::write(folder.path().join("one.tmcrl"), spec).unwrap();
    let text = line_in(&folder, "check one.tmcrl -q 'E<> after(a)' -o log.csv")
        .expect_code(1)
        .stdout;
    assert!(
        text.contains("values: on = false") && !text.contains("trace"),
        "{text}"
    );
    assert!(!folder.path().join("log.csv").exists());
}

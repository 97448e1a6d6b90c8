//! The figures of Song and Kim (2005, 2012), and their graphs.

use serde_json::{Value, json};

use crate::run::{line, line_in, read, snapshot};

fn json(command: &str, code: i32) -> Value {
    line(&format!("{command} --json")).expect_code(code).json()
}

fn size(command: &str) -> Value {
    let found = json(command, 0);
    json!([found["states"], found["transitions"]])
}

fn graph_file(name: &str, command: &str) {
    let folder = tempfile::tempdir().unwrap();
    line_in(&folder, &format!("{command} -o {name}")).expect_code(0);
    snapshot(
        "graphs",
        &name.replace('.', "_"),
        &read(folder.path().join(name)),
    );
}

#[test]
fn the_timed_behaviour_graph_has_seven_states_with_the_papers_matrices() {
    let found = json("explore RT --clock-matrix", 0);
    assert_eq!([&found["states"], &found["transitions"]], [7, 7]);
    let nodes = found["nodes"].as_array().unwrap();
    let position = nodes
        .iter()
        .position(|node| node["state"]["control"] == "TD")
        .unwrap();
    assert_eq!(
        nodes[position]["matrix"][0],
        json!([["0", "0"], ["35", "50"], ["0", "0"]])
    );
    let next = found["arcs"]
        .as_array()
        .unwrap()
        .iter()
        .find(|arc| arc["source"] == position)
        .unwrap();
    assert_eq!(
        nodes[next["target"].as_u64().unwrap() as usize]["matrix"][1][0],
        json!(["9", "12"])
    );
    snapshot(
        "graphs",
        "rt_devs",
        &line("explore RT --clock-matrix").stdout,
    );
    graph_file("rt_devs.dot", "explore RT --clock-matrix");
}

#[test]
fn projected_onto_the_train_it_is_the_train() {
    let found = json("explore RT --clock-matrix --project train", 0);
    let times = Value::from_iter(
        found["arcs"]
            .as_array()
            .unwrap()
            .iter()
            .map(|arc| arc["times"][0].clone()),
    );
    assert_eq!(times, json!([["90", "95"], ["30", "35"], ["20", "25"]]));
}

#[test]
fn the_gate_is_first_lowered_between_100_and_110() {
    assert_eq!(
        json("explore RT --clock-matrix --project gate", 0)["arcs"][0]["times"],
        json!([["100", "110"]])
    );
    for part in ["plant", "gate", "control"] {
        let outcome = line(&format!("explore RT --clock-matrix --project {part}")).expect_code(0);
        snapshot("graphs", &format!("rt_devs_{part}"), &outcome.stdout);
    }
}

#[test]
fn the_crossing_is_safe_only_thanks_to_time() {
    let safe = |options: &str| line(&format!("check RT --claim safe {options}")).code;
    assert_eq!([safe(""), safe("--untimed")], [0, 1]);
    assert_eq!(
        [safe("--set lower_max=29.9"), safe("--set lower_max=30")],
        [0, 1]
    );
    assert_eq!(
        [safe("--set raise_max=89.9"), safe("--set raise_max=90")],
        [0, 1]
    );
    graph_file("rt_devs_untimed.dot", "explore RT --untimed");
}

#[test]
fn losses_turn_8_states_into_30() {
    assert_eq!(size("explore CD --exact"), json!([8, 8]));
    assert_eq!(size("explore CD --exact --lose all"), json!([30, 44]));
    graph_file("c_devs.dot", "explore CD --exact");
    graph_file("c_devs_lossy.aut", "explore CD --exact --lose all");
}

#[test]
fn each_message_is_critical_to_one_claim() {
    let critical = json!({ "safe": ["ap", "dn"], "cars_pass": ["in", "ex", "up"], "trains_pass": [], "never_stuck": [] });
    assert_eq!(json("check CD --lose each", 1)["critical"], critical);
}

#[test]
fn the_gate_is_closed_for_49_and_open_148_parts_of_175() {
    let report = json(
        "check CD -q 'bounds(gate.Closed, gate.Open)' -q 'share(gate.Open)'",
        0,
    );
    let bounds = &report["claims"][0];
    let share = &report["claims"][1];
    assert_eq!(
        [&bounds["min"], &bounds["max"], &share["value"]],
        ["49", "49", "148/175"]
    );
    assert!(
        (share["approx"].as_f64().unwrap() - 148.0 / 175.0).abs() < 1e-15,
        "{share}"
    );
}

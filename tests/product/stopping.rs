//! A search that is cut short gives no verdict, and says how far it came.

use serde_json::Value;

use crate::run::{line_in, read};

/// A folder with a system whose states never end.
fn folder() -> tempfile::TempDir {
    let spec = "atomic Counter { local n: Int = 0 state Run @ 1 { tau -> Run do n := n + 1 } }
        init Counter
        query soon: E<> n == 3
        query never_negative: A[] n >= 0";
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("counter.tmcrl"), spec).unwrap();
    folder
}

#[track_caller]
fn assert_stopped(result: &Value, cause: &str) {
    assert!(
        result["reason"].as_str().unwrap().contains(cause),
        "{result}"
    );
    assert!(
        result["verdict"] == "unknown" || result["complete"] == false,
        "{result}"
    );
}

#[test]
fn each_limit_stops_check_and_explore() {
    let folder = folder();
    for (limit, value) in [
        ("--max-states", "50"),
        ("--memory-limit", "64K"),
        ("--time-limit", "0.1"),
    ] {
        let run = |command: &str| {
            let outcome = line_in(
                &folder,
                &format!("{command} counter.tmcrl {limit} {value} --json"),
            );
            assert_eq!(outcome.stderr, "", "progress is for terminals");
            outcome.expect_code(3).json()
        };
        assert_stopped(&run("check --claim never_negative")["claims"][0], limit);
        assert_stopped(&run("explore"), limit);
    }
}

#[test]
fn what_is_found_within_a_limit_counts() {
    let folder = folder();
    let report = line_in(
        &folder,
        "check counter.tmcrl --max-states 50 --threads 2 --json",
    )
    .expect_code(3)
    .json();
    assert_eq!(report["claims"][0]["verdict"], "holds");
    assert_eq!(report["claims"][1]["states"], 50);
    line_in(
        &folder,
        "check counter.tmcrl --max-states 50 --claim never_negative -q 'A[] n < 9'",
    )
    .expect_code(1);
}

#[test]
fn an_incomplete_graph_is_not_written() {
    let folder = folder();
    std::fs::write(folder.path().join("graph.aut"), "precious").unwrap();
    line_in(
        &folder,
        "explore counter.tmcrl --max-states 50 -o graph.aut",
    )
    .expect_code(3);
    assert_eq!(read(folder.path().join("graph.aut")), "precious");
}

#[test]
fn a_system_too_large_to_linearise_is_unknown_and_not_bad_input() {
    let folder = folder();
    let choice = |name: &str| Vec::from_iter((0..320).map(|n| format!("{name} . d({n})")));
    let [left, right] = ["a", "b"].map(|name| choice(name).join(" + "));
    // A merge that something follows is no list of components, so it is multiplied out.
    let spec = format!("act a, b, c d: Nat comm a | b = c init (({left}) || ({right})) . a");
    std::fs::write(folder.path().join("wide.tmcrl"), spec).unwrap();
    let report = line_in(&folder, "check wide.tmcrl -q 'A[] !deadlock' --json")
        .expect_code(3)
        .json();
    assert_stopped(&report["claims"][0], "summands");
}

#[test]
fn values_that_are_no_limits_are_refused() {
    let folder = folder();
    for option in [
        "--max-states=-1",
        "--time-limit=-1",
        "--time-limit=nan",
        "--memory-limit=lots",
        "--threads=0",
    ] {
        line_in(&folder, &format!("explore counter.tmcrl {option}")).expect_code(2);
    }
}

#[test]
fn a_random_run_keeps_to_the_memory_limit() {
    let folder = folder();
    let run = line_in(
        &folder,
        "simulate counter.tmcrl --until 1e9 --memory-limit 64K --json",
    );
    assert_stopped(&run.expect_code(3).json(), "memory limit");
}

#[cfg(target_os = "linux")]
#[test]
fn without_a_limit_work_stops_before_memory_runs_out() {
    let folder = folder();
    let places = String::from_iter((0..200).map(|n| format!(" q{n}*1000")));
    std::fs::write(
        folder.path().join("grows.net"),
        format!("tr t p -> p{places}\npl p (1)"),
    )
    .unwrap();
    // The search counts what it stores, but not the text of the graph, which is far larger.
    for (arguments, cause) in [
        ("--max-states 100000000", "memory"),
        ("--memory-limit 60M", "keep growing"),
        ("--max-states 60000 -o graph.dot", "running out"),
    ] {
        let script = format!(r#"ulimit -v 900000; exec "$0" explore grows.net --json {arguments}"#);
        let mut shell = std::process::Command::new("sh");
        shell
            .current_dir(&folder)
            .args(["-c", &script, env!("CARGO_BIN_EXE_tmcrl")]);
        assert_stopped(
            &crate::run::Outcome::of(&mut shell, &[])
                .expect_code(3)
                .json(),
            cause,
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn reading_and_linearising_stop_before_memory_runs_out() {
    let folder = folder();
    let doubling = String::from_iter(
        (1..=17).map(|n| format!("P{n}(x: Nat) = P{0}(x) . P{0}(x + 1)\n", n - 1)),
    );
    let equations =
        String::from_iter((0..400_000).map(|n| format!("proc P{n} = a . a . a . a . P0\n")));
    for (command, text) in [
        (
            "linearise",
            format!("act a: Nat proc P0(x: Nat) = a(x) {doubling} init P17(0)"),
        ),
        ("info", format!("act a {equations}")),
    ] {
        std::fs::write(folder.path().join("large.tmcrl"), text).unwrap();
        let script =
            format!(r#"ulimit -v 900000; exec "$0" {command} large.tmcrl --json -o result.txt"#);
        let mut shell = std::process::Command::new("sh");
        shell
            .current_dir(&folder)
            .args(["-c", &script, env!("CARGO_BIN_EXE_tmcrl")]);
        let answer = crate::run::Outcome::of(&mut shell, &[])
            .expect_code(3)
            .json();
        assert_eq!(
            answer["errors"][0]["message"], "the machine is running out of memory",
            "{command}"
        );
        assert!(!folder.path().join("result.txt").exists());
    }
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_gives_unknown_with_the_figures_so_far() {
    use std::process::{Command, Stdio};

    /// Only a search that is well under way takes this much.
    const SEARCHING_KIBIBYTES: u64 = 24 << 10;

    let folder = folder();
    let arguments = ["check", "counter.tmcrl", "--memory-limit", "1G", "--json"];
    let mut child = crate::run::command(&folder, &arguments)
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let status = format!("/proc/{}/status", child.id());
    let id = child.id().to_string();
    let resident = || {
        let text = std::fs::read_to_string(&status).ok()?;
        text.lines()
            .find_map(|line| line.strip_prefix("RssAnon:"))?
            .split_whitespace()
            .next()?
            .parse::<u64>()
            .ok()
    };
    while child.try_wait().unwrap().is_none() && resident() < Some(SEARCHING_KIBIBYTES) {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    assert!(
        Command::new("sh")
            .args(["-c", "kill -INT $0", &id])
            .status()
            .unwrap()
            .success()
    );
    let output = child.wait_with_output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (
            output.status.code(),
            report["claims"][0]["verdict"].as_str()
        ),
        (Some(3), Some("holds"))
    );
    assert_stopped(&report["claims"][1], "interrupted");
    assert!(
        report["claims"][1]["states"].as_u64() > Some(1000),
        "{report}"
    );
}

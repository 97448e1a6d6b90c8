//! What becomes of the trace and the pages when a live run ends.

use std::fs;
#[cfg(target_os = "linux")]
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use super::converse;
use crate::run::{self, line_in, read};
use crate::track_server::Server;

const FIRST_COMMAND: &str = "time,action\n0,slow(7)\n";

pub const COLLISION_AT_START: &str = r#"
nodes = { west = [0, 0], east = [20, 0] }
pieces.line = { from = "west", to = "east", length = 20 }
engines.shunter = { length = 2, speeds = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14] }
trains.rear = { engine = "shunter", piece = "line", offset = 5, level = 1 }
trains.front = { engine = "shunter", piece = "line", offset = 7 }"#;

/// It has no transition for the end of its second state.
const FAULTY_CONTROLLER: &str = "atomic Faulty {
  output fast: Nat
  state Starting @ 1 { fast!9 -> Stuck }
  state Stuck @ 2
}
init Faulty";

fn oval_in(folder: &TempDir, options: &str) -> Server {
    Server::launch(run::command(folder, &[]), &read("specs/oval.toml"), options)
}

/// Started by a program that sets what signals do, which must not depend on how the tests were started.
#[cfg(target_os = "linux")]
fn oval_under(wrapper: &[&str], folder: &TempDir, options: &str) -> Server {
    let mut command = Command::new(wrapper[0]);
    command
        .args(&wrapper[1..])
        .arg(env!("CARGO_BIN_EXE_tmcrl"))
        .current_dir(folder);
    Server::launch(command, &read("specs/oval.toml"), options)
}

#[cfg(target_os = "linux")]
fn signal(server: &Server, name: &str) {
    let process = server.process.id().to_string();
    assert!(
        Command::new("sh")
            .args(["-c", "kill -$0 $1", name, &process])
            .status()
            .unwrap()
            .success()
    );
}

/// The exit code and standard output.
fn finish(mut server: Server) -> (Option<i32>, String) {
    let printed = std::io::read_to_string(server.process.stdout.take().unwrap()).unwrap();
    (server.process.wait().unwrap().code(), printed)
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_ends_the_run_with_its_trace() {
    for signals in [
        &["INT"][..],
        &["TERM"],
        &["HUP"],
        &["TERM", "TERM"],
        &["HUP", "TERM"],
    ] {
        let folder = tempfile::tempdir().unwrap();
        let server = oval_under(&["env", "--default-signal"], &folder, "-o run.csv");
        converse(&mut server.connect(), "> set slow 7\nok 0");
        signals.iter().for_each(|name| signal(&server, name));
        assert_eq!(finish(server).0, Some(0), "{signals:?}");
        assert_eq!(read(folder.path().join("run.csv")), FIRST_COMMAND);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_server_under_nohup_outlives_its_terminal() {
    let folder = tempfile::tempdir().unwrap();
    let server = oval_under(&["nohup"], &folder, "--speed 100");
    signal(&server, "HUP");
    converse(
        &mut server.connect(),
        "> resume\nok 0\nend 16 collision(fast, slow)",
    );
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_the_run() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("folder.csv")).unwrap();
    fs::write(folder.path().join("file"), "").unwrap();
    for output in [
        "missing/run.csv",
        "folder.csv",
        "file/run.csv",
        &format!("{}.csv", "n".repeat(300)),
    ] {
        for command in ["serve --port 0 --until 0", "run"] {
            let outcome = line_in(
                &folder,
                &format!("track {command} specs/oval.toml -o {output}"),
            );
            let refusal = outcome.expect_code(2).stderr;
            assert!(
                refusal.starts_with(&format!("error: cannot write `{output}`")),
                "{refusal}"
            );
        }
    }
    line_in(
        &folder,
        "track serve specs/oval.toml --port 0 --speed 0 -o run.csv",
    )
    .expect_code(2);
    assert_eq!(
        folder.path().read_dir().unwrap().count(),
        2,
        "trying the output leaves no file"
    );
}

#[test]
fn a_trace_whose_folder_has_gone_is_printed() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("logs")).unwrap();
    let server = oval_in(&folder, "--until 1/100 -o logs/run.csv");
    fs::remove_dir(folder.path().join("logs")).unwrap();
    converse(&mut server.connect(), "> set slow 7\nok 0\n> resume\nok 0");
    assert_eq!(finish(server), (Some(2), FIRST_COMMAND.to_owned()));
}

#[test]
fn a_fault_of_the_controller_leaves_the_trace_so_far() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("faulty.tmcrl"), FAULTY_CONTROLLER).unwrap();
    let server = oval_in(
        &folder,
        "--controller faulty.tmcrl --speed 100 --until 9 --json -o run.csv",
    );
    converse(&mut server.connect(), "> resume\nok 0\nend 3 stopped");
    let (code, printed) = finish(server);
    let result: Value = printed.parse().unwrap();
    assert_eq!(code, Some(2));
    assert!(
        result["errors"][0]["message"]
            .as_str()
            .unwrap()
            .contains("stops time"),
        "{result}"
    );
    assert_eq!(result["trace"][0]["action"], "fast(9)");
    assert_eq!(
        read(folder.path().join("run.csv")),
        "time,action\n1,fast(9)\n19/9,s1(on)\n"
    );
}

#[test]
fn the_server_stays_until_each_page_has_seen_the_end() {
    for (until, ending, code) in [
        (
            60,
            Value::from("`fast` runs into `slow` from behind, on `south`"),
            1,
        ),
        (5, Value::Null, 0),
    ] {
        let server = Server::start(
            &read("specs/oval.toml"),
            &format!("--speed 1000 --until {until}"),
        );
        let look = |page: u32| -> Value {
            let response = minreq::get(format!("{}state?page={page}", server.page))
                .send()
                .unwrap();
            response.as_str().unwrap().parse().unwrap()
        };
        for page in [1, 2] {
            assert_eq!(look(page)["state"], "paused");
        }
        let mut client = server.connect();
        client.ask("resume");
        assert!(client.line().starts_with("end "));
        assert_eq!(client.ask("set slow 7"), "error the run has ended");
        for page in [1, 1, 2] {
            let state = look(page);
            assert_eq!(
                [&state["state"], &state["ending"]],
                [&Value::from("ended"), &ending]
            );
        }
        assert_eq!(finish(server).0, Some(code));
    }
}

#[test]
fn a_collision_before_any_page_is_kept_for_the_first_but_not_for_ever() {
    for opens_page in [true, false] {
        let mut server = Server::start(COLLISION_AT_START, "--until 60");
        assert!(
            server
                .messages
                .any(|line| line.unwrap().starts_with("waiting up to 5 s for a page"))
        );
        if opens_page {
            let response = minreq::get(format!("{}state?page=1", server.page))
                .send()
                .unwrap();
            let state: Value = response.as_str().unwrap().parse().unwrap();
            assert!(
                state["ending"].as_str().unwrap().contains("`rear`"),
                "{state}"
            );
        }
        assert_eq!(finish(server).0, Some(1));
    }
}

#[test]
fn a_run_that_a_program_has_driven_waits_for_no_page() {
    let mut server = Server::start(&read("specs/oval.toml"), "--speed 1000 --until 60");
    server.connect().ask("resume");
    assert!(
        !server
            .messages
            .any(|line| line.unwrap().starts_with("waiting"))
    );
    assert_eq!(finish(server).0, Some(1));
}

//! Searches that real processes share, on the loopback interface.

use std::io::Write;
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::cores::SEARCHES;
use crate::run::{Outcome, ROOT, command, line, words};

const ENDLESS: &str = "check tests/cases/cores/endless.tmcrl --time-limit 60 --json";

struct Cluster {
    folder: tempfile::TempDir,
    addresses: Vec<SocketAddr>,
}

/// It is killed if a test fails.
struct Process(Option<Child>);

impl Drop for Process {
    fn drop(&mut self) {
        self.0
            .iter_mut()
            .for_each(|child| _ = child.kill().and_then(|()| child.wait()));
    }
}

impl Process {
    fn outcome(mut self) -> Outcome {
        let output = self.0.take().unwrap().wait_with_output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome {
            code: output.status.code().unwrap(),
            stdout,
            stderr,
        }
    }

    #[track_caller]
    fn expect_error(self, parts: &[&str]) {
        let outcome = self.outcome().expect_code(2);
        assert!(
            parts.iter().all(|part| outcome.to_string().contains(part)),
            "{outcome}"
        );
        assert!(
            ["verdict", "holds", "panicked"]
                .iter()
                .all(|word| !outcome.to_string().contains(word)),
            "{outcome}"
        );
    }
}

impl Cluster {
    fn new(size: usize) -> Self {
        let listeners =
            Vec::from_iter((0..size).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()));
        let addresses = Vec::from_iter(
            listeners
                .iter()
                .map(|listener| listener.local_addr().unwrap()),
        );
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(
            folder.path().join("hosts"),
            String::from_iter(addresses.iter().map(|address| format!("{address}\n"))),
        )
        .unwrap();
        Self { folder, addresses }
    }

    fn start(&self, index: usize, line: &str) -> Process {
        let line = line.replace(" CD ", " specs/crossing_cdevs.tmcrl ");
        let mut command = command(ROOT, &words(&line));
        command
            .arg("--hosts")
            .arg(self.folder.path().join("hosts"))
            .args(["--host-index", &index.to_string()]);
        Process(Some(
            command
                .stdin(Stdio::null())
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap(),
        ))
    }

    /// What process 0 prints. The others must print nothing, and succeed.
    fn run(&self, line: &str) -> Outcome {
        let processes =
            Vec::from_iter((0..self.addresses.len()).map(|index| self.start(index, line)));
        let mut outcomes = processes.into_iter().map(Process::outcome);
        let first = outcomes.next().unwrap();
        outcomes.for_each(|other| assert_eq!(other.to_string(), "", "beside\n{first}"));
        first
    }

    /// Once a process listens.
    fn call(&self, index: usize) -> TcpStream {
        let mut tries =
            (0..2000).map(|_| TcpStream::connect(self.addresses[index]).inspect_err(|_| pause()));
        tries.find_map(Result::ok).expect("the process listens")
    }

    /// Returns when all have met, which is when none listens any longer.
    fn start_all(&self, line: &str) -> Vec<Process> {
        let last = self.addresses.len() - 1;
        let mut processes =
            Vec::from_iter((0..last).map(|index| (self.start(index, line), self.call(index)).0));
        processes.push(self.start(last, line));
        let is_listening = || {
            self.addresses
                .iter()
                .any(|address| TcpStream::connect(address).is_ok())
        };
        assert!(
            (0..2000).inspect(|_| pause()).any(|_| !is_listening()),
            "the processes meet"
        );
        processes
    }
}

fn pause() {
    std::thread::sleep(Duration::from_millis(10));
}

#[test]
fn several_processes_print_what_one_does() {
    let more = [
        "explore tests/cases/cores/stack.mcrl",
        "check tests/cases/cores/stack.mcrl -q 'E<> after(pop(blue))'",
        "explore specs/lift.tck",
        "check tests/cases/cores/endless.tmcrl --max-states 100",
        "explore tests/cases/cores/growing.net --max-states 300",
    ];
    for (search, size) in SEARCHES
        .into_iter()
        .chain(more)
        .zip([2, 3].into_iter().cycle())
    {
        let mut together = Cluster::new(size).run(search);
        let note = format!(", in {size} processes");
        assert!(together.stdout.contains(&note), "{search}\n{together}");
        together.stdout = together.stdout.replace(&note, "");
        assert_eq!(together, line(search), "{search}");
    }
}

#[test]
fn what_cannot_be_shared_is_done_by_process_0_which_says_so() {
    for search in [
        "check specs/gate.tmcrl --claim passes_closed",
        "check RT --claim reopens",
        "explore RT --clock-matrix",
    ] {
        let search = search.replace("RT", "specs/crossing_rtdevs.tmcrl");
        let together = Cluster::new(2).run(&search);
        let alone = line(&search);
        let (notes, rest): (Vec<_>, Vec<_>) = together
            .stdout
            .lines()
            .partition(|line| line.contains("process 0 searched alone"));
        assert_eq!(
            (notes.len(), rest, together.code),
            (1, alone.stdout.lines().collect(), alone.code)
        );
    }
}

#[test]
fn a_time_limit_gives_unknown() {
    let outcome = Cluster::new(2).run(
        "check tests/cases/cores/endless.tmcrl -q 'A[] n >= 0' -q 'A[] n > -2' --time-limit 0.3",
    );
    assert_eq!(
        outcome
            .expect_code(3)
            .stdout
            .matches("reached its time limit")
            .count(),
        2
    );
}

#[test]
fn a_peer_that_never_starts_is_named() {
    for (index, missing) in [(0, 1), (1, 0)] {
        let cluster = Cluster::new(2);
        let name = format!(
            "process {missing} at {} did not join within 0.2 s",
            cluster.addresses[missing]
        );
        cluster
            .start(index, &format!("{ENDLESS} --host-wait 0.2"))
            .expect_error(&[&name]);
    }
}

#[test]
fn a_peer_with_other_work_is_refused_by_all() {
    let usual = "explore specs/fischer.tmcrl";
    for other in [
        "explore specs/fischer.tmcrl --set n=3",
        "explore specs/krc.net",
        "check specs/fischer.tmcrl",
        &format!("{usual} --exact"),
    ] {
        let cluster = Cluster::new(3);
        let processes =
            [(0, usual), (1, usual), (2, other)].map(|(index, line)| cluster.start(index, line));
        for (process, named) in processes
            .into_iter()
            .zip(["process 2", "process 2", "process "])
        {
            process.expect_error(&[named, "has a different model"]);
        }
    }
}

#[test]
fn a_peer_that_dies_ends_the_run_for_all() {
    for dying in [0, 2] {
        let mut processes = Cluster::new(3).start_all(ENDLESS);
        drop(processes.remove(dying));
        processes.into_iter().for_each(|process| {
            process.expect_error(&[&format!("process {dying} at"), "was lost"])
        });
    }
}

#[cfg(unix)]
#[test]
fn a_peer_that_falls_silent_ends_the_run() {
    let mut processes = Cluster::new(2).start_all(&format!("{ENDLESS} --host-wait 3"));
    let stopped = processes.remove(1);
    let signal = format!("kill -STOP {}", stopped.0.as_ref().unwrap().id());
    assert!(
        Command::new("sh")
            .args(["-c", &signal])
            .status()
            .unwrap()
            .success()
    );
    processes
        .remove(0)
        .expect_error(&["process 1 at", "has not been heard from for 3 s"]);
}

#[test]
fn strangers_are_ignored_and_only_the_listed_address_is_served() {
    let cluster = Cluster::new(2);
    let search = "explore specs/fischer.tmcrl --json";
    let first = cluster.start(0, search);
    let _mute = cluster.call(0);
    let mut talker = cluster.call(0);
    talker
        .write_all("GET / HTTP/1.1\r\n".repeat(9).as_bytes())
        .unwrap();
    // On Linux all of 127/8 is this machine, and a port that was bound for every address is taken there too.
    #[cfg(target_os = "linux")]
    TcpListener::bind(("127.0.0.2", cluster.addresses[0].port())).unwrap();
    cluster.start(1, search).outcome().expect_code(0);
    assert_eq!(first.outcome().expect_code(0).json()["processes"], 2);
}

#[test]
fn a_taken_port_is_an_error() {
    let cluster = Cluster::new(2);
    let _taken = TcpListener::bind(cluster.addresses[0]).unwrap();
    cluster
        .start(0, ENDLESS)
        .expect_error(&["process 0 at", "cannot listen there"]);
}

#[test]
fn a_list_of_hosts_is_read_as_people_save_it_or_refused_at_its_line() {
    let cluster = Cluster::new(2);
    let [a, b] = [0, 1].map(|host| cluster.addresses[host]);
    let path = cluster.folder.path().join("hosts");
    std::fs::write(
        &path,
        format!("\u{feff}# two here\r\n\r\n  {a}\t# first\r\n{b}"),
    )
    .unwrap();
    cluster.run("explore specs/krc.net").expect_code(0);
    for (text, index, cause, row) in [
        (
            format!("{a}\n127.0.0.1\n"),
            0,
            "does not end in a port",
            Some(2),
        ),
        (
            format!("{a}\n\n127.0.0.1:70000\n"),
            0,
            "does not end in a port",
            Some(3),
        ),
        (format!("{a}\n{a}\n"), 0, "listed twice", Some(2)),
        ("0.0.0.0:7000\n".to_owned(), 0, "every address", Some(1)),
        ("# none\n".to_owned(), 0, "is empty", None),
        (format!("{a}\n{b}\n"), 2, "there is no host 2", None),
    ] {
        std::fs::write(&path, text).unwrap();
        let error = &cluster
            .start(index, ENDLESS)
            .outcome()
            .expect_code(2)
            .json()["errors"][0];
        assert!(
            error["message"].as_str().unwrap().contains(cause) && error["line"].as_u64() == row,
            "{error}"
        );
    }
}

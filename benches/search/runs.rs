//! One exploration: on threads, in two processes, or by the peer.

use std::io::{self, Read};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

/// The peer may take so many times as long as tmcrl, and two seconds more.
const PATIENCE: u32 = 100;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Size {
    pub states: u64,
    pub discrete: u64,
    pub transitions: u64,
}

fn start(model: &Path, threads: usize, more: &[&str]) -> io::Result<Child> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tmcrl"));
    command
        .arg("explore")
        .arg(model)
        .args(["--json", "--threads", &threads.to_string()])
        .args(more);
    command.stdout(Stdio::piped()).spawn()
}

/// With what it printed.
fn finish(mut child: Child, began: Instant) -> io::Result<(Cost, String)> {
    let mut output = String::new();
    child
        .stdout
        .take()
        .map(|mut stdout| stdout.read_to_string(&mut output))
        .transpose()?;
    let ended = child.wait4()?;
    let cost = Cost {
        seconds: began.elapsed().as_secs_f64(),
        megabytes: ended.rusage.maxrss as f64 / 1e6,
    };
    if ended.status.success() {
        Ok((cost, output))
    } else {
        Err(io::Error::other(format!("{}: {output}", ended.status)))
    }
}

fn sized((cost, output): (Cost, String)) -> io::Result<(Cost, Size)> {
    let result: serde_json::Value = serde_json::from_str(&output)?;
    let count = |name: &str| {
        result[name]
            .as_u64()
            .ok_or_else(|| io::Error::other(format!("no {name} in {output}")))
    };
    Ok((
        cost,
        Size {
            states: count("states")?,
            discrete: count("discrete_states")?,
            transitions: count("transitions")?,
        },
    ))
}

pub fn on_threads(model: &Path, threads: usize) -> io::Result<(Cost, Size)> {
    let began = Instant::now();
    sized(finish(start(model, threads, &[])?, began)?)
}

/// Each has one thread. The memory is that of process 0.
pub fn in_two_processes(model: &Path) -> io::Result<(Cost, Size)> {
    let hosts = tempfile::NamedTempFile::new()?;
    let first = TcpListener::bind("127.0.0.1:0")?;
    let second = TcpListener::bind("127.0.0.1:0")?;
    std::fs::write(
        &hosts,
        format!("{}\n{}\n", first.local_addr()?, second.local_addr()?),
    )?;
    drop((first, second));
    let began = Instant::now();
    let list = hosts.path().to_string_lossy();
    let process = |index: &str| start(model, 1, &["--hosts", &list, "--host-index", index]);
    let first = process("0")?;
    let second = process("1")?;
    let result = finish(first, began);
    finish(second, began)?;
    sized(result?)
}

/// TChecker's `tck-reach`, in the better of its two orders. Either may take hours, so the result is
/// `None` if neither ends in good time.
pub fn by_peer(peer: &Path, model: &Path, ours: Cost) -> io::Result<Option<Cost>> {
    let patience = Duration::from_secs_f64(ours.seconds) * PATIENCE + Duration::from_secs(2);
    let breadth = try_peer(peer, model, "bfs", patience)?;
    let patience = breadth.map_or(patience, |cost| Duration::from_secs_f64(cost.seconds));
    let depth = try_peer(peer, model, "dfs", patience)?;
    Ok(breadth
        .into_iter()
        .chain(depth)
        .min_by(|a, b| a.seconds.total_cmp(&b.seconds)))
}

fn try_peer(
    peer: &Path,
    model: &Path,
    order: &str,
    patience: Duration,
) -> io::Result<Option<Cost>> {
    let began = Instant::now();
    let mut child = Command::new(peer)
        .args(["-a", "aLU-covreach", "-s", order])
        .arg(model)
        .stdout(Stdio::piped())
        .spawn()?;
    // Its output ends when it does.
    let mut stdout = child.stdout.take().expect("it was piped");
    let (ended, end) = std::sync::mpsc::channel();
    std::thread::spawn(move || ended.send(io::copy(&mut stdout, &mut io::sink())));
    if end.recv_timeout(patience).is_err() {
        child.kill()?;
        return child.wait().map(|_| None);
    }
    finish(child, began).map(|(cost, _)| Some(cost))
}

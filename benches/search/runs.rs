//! One exploration: on threads, in two processes, or by the peer.

use std::io::{self, Read};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

/// The peer's first try at each order may take so many times as long as tmcrl, and a second more.
const FIRST_PATIENCE: u32 = 60;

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
    command.arg("explore").arg(model).args(["--json", "--threads", &threads.to_string()]).args(more);
    command.stdout(Stdio::piped()).spawn()
}

/// With what it printed.
fn finish(mut child: Child, began: Instant) -> io::Result<(Cost, String)> {
    let mut output = String::new();
    child.stdout.take().map(|mut stdout| stdout.read_to_string(&mut output)).transpose()?;
    let ended = child.wait4()?;
    let cost = Cost { seconds: began.elapsed().as_secs_f64(), megabytes: ended.rusage.maxrss as f64 / 1e6 };
    if ended.status.success() {
        Ok((cost, output))
    } else {
        Err(io::Error::other(format!("{}: {output}", ended.status)))
    }
}

fn sized((cost, output): (Cost, String)) -> io::Result<(Cost, Size)> {
    let result: serde_json::Value = serde_json::from_str(&output)?;
    let count =
        |name: &str| result[name].as_u64().ok_or_else(|| io::Error::other(format!("no {name} in {output}")));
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
    let (first, second) = (TcpListener::bind("127.0.0.1:0")?, TcpListener::bind("127.0.0.1:0")?);
    std::fs::write(&hosts, format!("{}\n{}\n", first.local_addr()?, second.local_addr()?))?;
    drop((first, second));
    let (began, list) = (Instant::now(), hosts.path().to_string_lossy());
    let process = |index: &str| start(model, 1, &["--hosts", &list, "--host-index", index]);
    let (first, second) = (process("0")?, process("1")?);
    let result = finish(first, began);
    finish(second, began)?;
    sized(result?)
}

/// TChecker's `tck-reach`, in the better of its two orders. The worse may take hours, so both are
/// given ever more time until one ends.
pub fn by_peer(peer: &Path, model: &Path, ours: Cost) -> io::Result<Cost> {
    let mut patience = Duration::from_secs_f64(ours.seconds) * FIRST_PATIENCE + Duration::from_secs(1);
    loop {
        let mut best = None::<Cost>;
        for order in ["bfs", "dfs"] {
            let patience = best.map_or(patience, |best| Duration::from_secs_f64(best.seconds));
            best = try_peer(peer, model, order, patience)?
                .filter(|own| best.is_none_or(|best| own.seconds < best.seconds))
                .or(best);
        }
        if let Some(best) = best {
            return Ok(best);
        }
        patience *= 4;
    }
}

fn try_peer(peer: &Path, model: &Path, order: &str, patience: Duration) -> io::Result<Option<Cost>> {
    let began = Instant::now();
    let mut child = Command::new(peer)
        .args(["-a", "aLU-covreach", "-s", order])
        .arg(model)
        .stdout(Stdio::piped())
        .spawn()?;
    // Its output ends when it does.
    let (mut stdout, (ended, end)) = (child.stdout.take().expect("it was piped"), std::sync::mpsc::channel());
    std::thread::spawn(move || ended.send(io::copy(&mut stdout, &mut io::sink())));
    if end.recv_timeout(patience).is_err() {
        child.kill()?;
        return child.wait().map(|_| None);
    }
    finish(child, began).map(|(cost, _)| Some(cost))
}

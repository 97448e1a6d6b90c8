//! The speed of the track simulator at two sizes, and how late its notifications are in real time.
//! `cargo bench --bench track -- speed`, or `-- delays`, runs only one of the two.

#[path = "../tests/product/track_server.rs"]
mod track_server;

use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

use track_server::Server;

const RUNS: usize = 5;
const TRAINS: usize = 100;
const PIECES_PER_TRAIN: usize = 10;
const SIMULATED_SECONDS: u32 = 600;
const WATCHED_SECONDS: f64 = 8.0;
const CLIENTS: usize = 4;

/// A ring of pieces of unequal lengths, with a sensor on each. Every tenth piece is a siding at a
/// switch. Each train has two cars, and speeds up and slows down again at times of its own.
fn layout(trains: usize) -> String {
    let mut text = String::new();
    let count = trains * (PIECES_PER_TRAIN - 1);
    let place = |node: usize, radius: f64| {
        let (sine, cosine) = (std::f64::consts::TAU * node as f64 / count as f64).sin_cos();
        [cosine, sine].map(|share| (share * (count as f64 * 56.0 + radius)).round())
    };
    for piece in 0..count {
        let next = (piece + 1) % count;
        let length = 300 + piece * 37 % 101;
        _ = writeln!(text, "nodes.n{piece} = {:?}", place(piece, 0.0));
        _ = writeln!(
            text,
            "pieces.p{piece} = {{ from = 'n{piece}', to = 'n{next}', length = {length} }}"
        );
        _ = writeln!(
            text,
            "sensors.s{piece} = {{ piece = 'p{piece}', offset = {} }}",
            piece * 53 % 293
        );
    }
    let mut commands = Vec::new();
    for train in 0..trains {
        let piece = train * (PIECES_PER_TRAIN - 1);
        let next = piece + 1;
        let level = 10;
        _ = writeln!(text, "nodes.e{train} = {:?}", place(piece + 2, 150.0));
        _ = writeln!(
            text,
            "pieces.siding{train} = {{ from = 'n{next}', to = 'e{train}', length = 380 }}"
        );
        _ = writeln!(
            text,
            "switches.w{train} = {{ node = 'n{next}', stem = 'p{piece}', straight = 'p{next}', turning = 'siding{train}' }}"
        );
        _ = writeln!(
            text,
            "trains.t{train} = {{ engine = 'e', cars = ['c', 'c'], piece = 'p{piece}', offset = 200, level = {level} }}"
        );
        for minute in 0..SIMULATED_SECONDS as usize / 60 {
            for (second, level) in [(0, level + 3), (5, level - 3), (15, level)] {
                let time = format!(
                    "{}.{:03}",
                    60 * minute + train * 7 % 40 + second,
                    train * 389 % 1000
                );
                commands.push(format!("{{ time = {time}, action = 't{train}({level})' }}"));
            }
        }
    }
    let speeds = Vec::from_iter((0..15).map(|level| level * 21));
    _ = writeln!(
        text,
        "engines.e = {{ length = 200, speeds = {speeds:?}, acceleration_interval = 0.5 }}"
    );
    text + &format!(
        "cars.c.length = 150\ncommands = [{}]\n",
        commands.join(",\n")
    )
}

/// The events of a run of the binary, and the processor time from reading the layout to saving the trace.
fn timed(layout: &Path, until: u32) -> io::Result<(usize, f64)> {
    let log = layout.with_extension("csv");
    let mut run = Command::new(env!("CARGO_BIN_EXE_tmcrl"));
    run.args(["track", "run", "--until", &until.to_string(), "-o"])
        .args([&log, layout]);
    let ended = run.stdout(Stdio::null()).spawn()?.wait4()?;
    assert!(ended.status.success());
    let events = std::fs::read_to_string(log)?.lines().count() - 1;
    Ok((
        events,
        (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
    ))
}

fn median_run(mut runs: Vec<(usize, f64)>) -> (usize, f64) {
    runs.sort_by(|a, b| a.1.total_cmp(&b.1));
    runs[runs.len() / 2]
}

fn report_speed(out: &mut impl Write) -> io::Result<()> {
    let folder = tempfile::tempdir()?;
    let mut first_cost = None;
    writeln!(
        out,
        "| Trains | Pieces | Events | CPU time | Times real time | For each event | Relative |"
    )?;
    for trains in [TRAINS, 10 * TRAINS] {
        let path = folder.path().join("ring.toml");
        std::fs::write(&path, layout(trains))?;
        let measure = |until| {
            (0..RUNS)
                .map(|_| timed(&path, until))
                .collect::<Result<_, _>>()
                .map(median_run)
        };
        let (events, seconds) = measure(SIMULATED_SECONDS)?;
        let (at_start, reading) = measure(0)?;
        let pieces = trains * PIECES_PER_TRAIN;
        let factor = f64::from(SIMULATED_SECONDS) / seconds;
        let cost = (seconds - reading) * 1e6 / (events - at_start) as f64;
        let relative = cost / *first_cost.get_or_insert(cost);
        let sizes = format!("{trains} | {pieces} | {events}");
        writeln!(
            out,
            "| {sizes} | {seconds:.2} s | {factor:.0} | {cost:.2} µs | {relative:.2} |"
        )?;
    }
    Ok(())
}

/// For each notification of each client, in order: from the moment that the event is due to the
/// moment that its line is read. The clock is taken to start before `resume` is even sent.
fn delays(trains: usize) -> Vec<Duration> {
    let mut server = Server::start(&layout(trains), &format!("--until {WATCHED_SECONDS}"));
    let clients = [(); CLIENTS].map(|()| {
        let mut client = server.connect();
        for (sensor, mode) in (0..trains * (PIECES_PER_TRAIN - 1))
            .flat_map(|sensor| [(sensor, "positive"), (sensor, "negative")])
        {
            assert!(
                client
                    .ask(&format!("subscribe s{sensor} {mode} repeat"))
                    .starts_with("ok")
            );
        }
        client
    });
    let mut starter = server.connect();
    starter.ask("status");
    let watchers = clients.map(|mut client| {
        std::thread::spawn(move || {
            let lines = std::iter::repeat_with(|| (client.line(), Instant::now()));
            Vec::from_iter(lines.take_while(|(line, _)| line.starts_with("event")))
        })
    });
    let start = Instant::now();
    starter.ask("resume");
    let delay = |(line, moment): (String, Instant)| {
        let time = line.split(' ').nth(2).unwrap();
        let (numerator, denominator) = time.split_once('/').unwrap_or((time, "1"));
        let due = Duration::from_secs_f64(
            numerator.parse::<f64>().unwrap() / denominator.parse::<f64>().unwrap(),
        );
        moment
            .checked_duration_since(start + due)
            .expect("no notification comes early")
    };
    let mut delays = Vec::from_iter(
        watchers
            .into_iter()
            .flat_map(|watcher| watcher.join().unwrap())
            .map(delay),
    );
    server
        .messages
        .by_ref()
        .map_while(Result::ok)
        .for_each(|warning| _ = writeln!(io::stderr(), "{warning}"));
    delays.sort();
    delays
}

fn report_delays(out: &mut impl Write) -> io::Result<()> {
    let delays = delays(TRAINS);
    let percentile = |share: usize| delays[(delays.len() - 1) * share / 100].as_secs_f64() * 1e3;
    let [median, high, worst] = [50, 99, 100].map(percentile);
    writeln!(out, "| Notifications | Median | 99th percentile | Worst |")?;
    writeln!(
        out,
        "| {} | {median:.2} ms | {high:.2} ms | {worst:.2} ms |",
        delays.len()
    )
}

fn main() -> io::Result<()> {
    let word = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'))
        .unwrap_or_default();
    if "track speed".contains(&word) {
        report_speed(&mut io::stdout())?;
    }
    if "track delays".contains(&word) {
        report_delays(&mut io::stdout())?;
    }
    Ok(())
}

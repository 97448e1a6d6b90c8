//! The speed of the track simulator at two sizes, and how late its notifications are in real time.

#[path = "../tests/product/track_server.rs"]
mod track_server;

use std::fmt::Write as _;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use tmcrl::{Track, TrackOptions};
use track_server::Server;

const RUNS: usize = 5;
const PIECES_PER_TRAIN: usize = 10;
const SIMULATED_SECONDS: u32 = 600;
const WATCHED_SECONDS: f64 = 10.0;
const CLIENTS: usize = 4;

/// A ring of pieces of unequal lengths, with a sensor on each. Every tenth piece is a siding at a
/// switch. Each train has two cars, and speeds up and slows down again at times of its own.
fn layout(trains: usize) -> String {
    let (mut text, count) = (String::new(), trains * (PIECES_PER_TRAIN - 1));
    let place = |at: usize, radius: f64| {
        let (sine, cosine) = (std::f64::consts::TAU * at as f64 / count as f64).sin_cos();
        [cosine, sine].map(|share| (share * (count as f64 * 56.0 + radius)).round())
    };
    for at in 0..count {
        let (next, length) = ((at + 1) % count, 300 + at * 37 % 101);
        _ = writeln!(text, "nodes.n{at} = {:?}", place(at, 0.0));
        _ = writeln!(text, "pieces.p{at} = {{ from = 'n{at}', to = 'n{next}', length = {length} }}");
        _ = writeln!(text, "sensors.s{at} = {{ piece = 'p{at}', offset = {} }}", at * 53 % 293);
    }
    let mut commands = Vec::new();
    for train in 0..trains {
        let at = train * (PIECES_PER_TRAIN - 1);
        let (next, level) = (at + 1, 10);
        _ = writeln!(text, "nodes.e{train} = {:?}", place(at + 2, 150.0));
        _ = writeln!(text, "pieces.siding{train} = {{ from = 'n{next}', to = 'e{train}', length = 380 }}");
        _ = writeln!(
            text,
            "switches.w{train} = {{ node = 'n{next}', stem = 'p{at}', straight = 'p{next}', turning = 'siding{train}' }}"
        );
        _ = writeln!(
            text,
            "trains.t{train} = {{ engine = 'e', cars = ['c', 'c'], piece = 'p{at}', offset = 200, level = {level} }}"
        );
        for minute in 0..SIMULATED_SECONDS as usize / 60 {
            for (second, level) in [(0, level + 3), (5, level - 3), (15, level)] {
                let time = format!("{}.{:03}", 60 * minute + train * 7 % 40 + second, train * 389 % 1000);
                commands.push(format!("{{ time = {time}, action = 't{train}({level})' }}"));
            }
        }
    }
    let speeds = Vec::from_iter((0..15).map(|level| level * 21));
    _ = writeln!(text, "engines.e = {{ length = 200, speeds = {speeds:?}, acceleration_interval = 0.5 }}");
    text + &format!("cars.c.length = 150\ncommands = [{}]\n", commands.join(",\n"))
}

/// The steps of a run, and the seconds that it takes.
fn timed(track: &Track) -> (u64, f64) {
    let mut options = TrackOptions::default();
    options.until = Some(SIMULATED_SECONDS.to_string());
    let start = Instant::now();
    let run = track.run(None, &options).unwrap();
    let seconds = start.elapsed().as_secs_f64();
    assert!(run.is_complete() && !run.is_critical(), "{}", run.summary());
    (run.steps(), seconds)
}

/// For each notification of each client, in order: from the moment that the event is due to the
/// moment that its line is read. The clock is taken to start before `resume` is even sent.
fn delays(trains: usize) -> Vec<Duration> {
    let mut server = Server::start(&layout(trains), &format!("--until {WATCHED_SECONDS}"));
    let clients = [(); CLIENTS].map(|()| {
        let mut client = server.connect();
        for (sensor, mode) in
            (0..trains * (PIECES_PER_TRAIN - 1)).flat_map(|at| [(at, "positive"), (at, "negative")])
        {
            assert!(client.ask(&format!("subscribe s{sensor} {mode} repeat")).starts_with("ok"));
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
        let due =
            Duration::from_secs_f64(numerator.parse::<f64>().unwrap() / denominator.parse::<f64>().unwrap());
        moment.checked_duration_since(start + due).expect("no notification comes early")
    };
    let mut delays =
        Vec::from_iter(watchers.into_iter().flat_map(|watcher| watcher.join().unwrap()).map(delay));
    server
        .messages
        .by_ref()
        .map_while(Result::ok)
        .for_each(|warning| _ = writeln!(io::stderr(), "{warning}"));
    delays.sort();
    delays
}

fn main() -> io::Result<()> {
    let (mut out, sizes) = (io::stdout(), [100, 1000]);
    let tracks = sizes.map(|trains| Track::read("ring", layout(trains).as_bytes()).unwrap());
    let rounds = [(); RUNS].map(|()| tracks.each_ref().map(timed));
    writeln!(out, "trains  pieces     steps  seconds  times real time  ns per step  relative")?;
    let mut first_cost = None;
    for (size, trains) in sizes.into_iter().enumerate() {
        let mut runs = rounds.map(|round| round[size]);
        runs.sort_by(|a, b| a.1.total_cmp(&b.1));
        let ((steps, seconds), pieces) = (runs[RUNS / 2], trains * PIECES_PER_TRAIN);
        let (factor, cost) = (f64::from(SIMULATED_SECONDS) / seconds, seconds * 1e9 / steps as f64);
        let relative = cost / *first_cost.get_or_insert(cost);
        writeln!(
            out,
            "{trains:6}  {pieces:6}  {steps:8}  {seconds:7.3}  {factor:15.0}  {cost:11.0}  {relative:8.2}"
        )?;
    }
    let delays = delays(sizes[0]);
    let percentile = |share: usize| delays[(delays.len() - 1) * share / 100].as_secs_f64() * 1e3;
    let [median, high, worst] = [50, 99, 100].map(percentile);
    writeln!(
        out,
        "{} notifications to {CLIENTS} clients: late by {median:.2} ms at the median, {high:.2} ms at the 99th \
         percentile and {worst:.2} ms at most",
        delays.len()
    )
}

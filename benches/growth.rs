//! How time and memory grow when an input is ten times as large, for each reader and the lineariser.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use wait4::Wait4;

const RUNS: usize = 3;

/// A file that repeats some lines. In them, `$` stands for the number of the repeat and `^` for the next.
struct Case {
    name: &'static str,
    command: &'static str,
    extension: &'static str,
    size: usize,
    /// Every second part is repeated, and in the others `$` is the number of repeats.
    parts: &'static [&'static str],
}

const SEQUENCE: &[&str] = &["act a: Nat proc P =", " a($) .", " P init P"];
const EQUATIONS: &[&str] = &[
    "act a\n",
    "proc P$(t: Time) = a@(t + 1) . P^(t + 1)\n",
    "proc P$(t: Time) = delta init P0(0)",
];
const TIMED_SEQUENCE: &[&str] = &[
    "act a proc P(t: Time) =",
    " a@(t + ^) .",
    " P(t + $) init P(0)",
];
const TWO_PROCESSES: &[&str] = &[
    "act a, b proc Tick(t: Time) = b@(t + 7) . Tick(t + 7) init Tick(0) ||",
    " a@$ .",
    " delta",
];
const CONDITIONALS: &[&str] = &[
    "act a: Nat proc P(n: Nat) =",
    " a($) . P(n + 1) <| n <= $ |>",
    " delta init P(0)",
];
const COMMUNICATIONS: &[&str] = &[
    "",
    "act s$, r$, c$ comm s$ | r$ = c$\n",
    "init",
    " s$ .",
    " delta ||",
    " r$ .",
    " delta",
];
const RELAY: &[&str] = &[
    "act s, r, c: Nat comm s | r = c proc W(i: Nat) = r(i) . s(i + 1) . delta init encap({s, r}, s(0) . delta",
    " || W($)",
    ")",
];
const PIPELINE: &[&str] = &[
    "atomic Source { output o state S @ [5, 6] { o! -> S } }
     atomic Stage { input i output o state Idle { i? -> Busy } state Busy @ [1, 2] { o! -> Idle } }
     coupled Line { part s0: Source\n",
    "part s^: Stage link s$.o -> s^.i\n",
    "} init Line",
];
const CLASSIC: &[&str] = &[
    "sort Bool D func T, F: -> Bool\n",
    "func d$: -> D rew s(d$) = d^\n",
    "func d$: -> D map s: D -> D act a: D proc P(d: D) = a(d) . P(s(d)) init P(d0)",
];
const DEVS: &[&str] = &[
    "atomic A { output o\n",
    "state S$ @ 1 { o! -> S^ }\n",
    "state S$ {} } init A",
];
const AUTOMATON: &[&str] = &[
    "system:s\nevent:e\nclock:1:x\nprocess:P\nlocation:P:l0{initial:}\n",
    "location:P:l^{invariant: x <= 2}\nedge:P:l$:l^:e{provided: x >= 1 : do: x = 0}\n",
];
const NET: &[&str] = &["pl p0 (1)\n", "tr t$ [1,2] p$ -> p^\n"];
const PNML: &[&str] = &[
    "<pnml><net id='n' type='ptnet'><page id='g'><place id='p0'/>\n",
    "<place id='p^'/><transition id='t$'/><arc id='a$' source='p$' target='t$'/><arc id='b$' source='t$' target='p^'/>\n",
    "</page></net></pnml>",
];
const GRAPH: &[&str] = &["des (0, $, ^)\n", "($, \"a$\", ^)\n"];
/// Its first row cannot happen, so the log is read and not replayed.
const LOG: &[&str] = &["time,action\n", "$.5,ap\n"];

const fn case(
    name: &'static str,
    command: &'static str,
    extension: &'static str,
    size: usize,
    parts: &'static [&'static str],
) -> Case {
    Case {
        name,
        command,
        extension,
        size,
        parts,
    }
}

const CASES: [Case; 19] = [
    case("equations", "info", "tmcrl", 5_000, EQUATIONS),
    case("rewrite rules", "info", "mcrl", 5_000, CLASSIC),
    case("DEVS states", "info", "tmcrl", 5_000, DEVS),
    case("locations", "info", "tck", 5_000, AUTOMATON),
    case("transitions", "convert --to net", "net", 10_000, NET),
    case("transitions", "convert --to net", "pnml", 10_000, PNML),
    case("transitions", "explore", "aut", 100_000, GRAPH),
    case(
        "rows",
        "replay specs/crossing_cdevs.tmcrl",
        "csv",
        50_000,
        LOG,
    ),
    case("equations", "linearise", "tmcrl", 1_000, EQUATIONS),
    case("actions in sequence", "linearise", "tmcrl", 1_000, SEQUENCE),
    case(
        "actions in sequence",
        "linearise --explain",
        "tmcrl",
        1_000,
        SEQUENCE,
    ),
    case("actions in sequence", "explore", "tmcrl", 1_000, SEQUENCE),
    case(
        "timed actions in sequence",
        "explore",
        "tmcrl",
        1_000,
        TIMED_SEQUENCE,
    ),
    case(
        "timed actions beside a clock",
        "explore",
        "tmcrl",
        300,
        TWO_PROCESSES,
    ),
    case(
        "conditionals in a chain",
        "linearise",
        "tmcrl",
        300,
        CONDITIONALS,
    ),
    case(
        "communications",
        "linearise",
        "tmcrl",
        1_000,
        COMMUNICATIONS,
    ),
    case("components in a relay", "explore", "tmcrl", 150, RELAY),
    case(
        "components in a relay",
        "linearise --compact",
        "tmcrl",
        150,
        RELAY,
    ),
    case(
        "DEVS parts in a line",
        "linearise --compact",
        "tmcrl",
        150,
        PIPELINE,
    ),
];

impl Case {
    fn write(&self, path: &Path, size: usize) -> io::Result<()> {
        let mut file = BufWriter::new(File::create(path)?);
        for (part, is_repeated) in self.parts.iter().zip([false, true].into_iter().cycle()) {
            for number in if is_repeated { 0..size } else { size..size + 1 } {
                let text = part
                    .replace('$', &number.to_string())
                    .replace('^', &(number + 1).to_string());
                file.write_all(text.as_bytes())?;
            }
        }
        file.flush()
    }

    /// The CPU seconds and the peak megabytes of the fastest run.
    fn measure(&self, size: usize) -> io::Result<[f64; 2]> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("input").with_extension(self.extension);
        let mut best = [f64::INFINITY; 2];
        self.write(&path, size)?;
        for _ in 0..RUNS {
            let mut command = Command::new(env!("CARGO_BIN_EXE_tmcrl"));
            command
                .current_dir(env!("CARGO_MANIFEST_DIR"))
                .args(self.command.split(' '))
                .arg(&path);
            let ended = command.stdout(Stdio::null()).spawn()?.wait4()?;
            if !matches!(ended.status.code(), Some(0 | 1)) {
                return Err(io::Error::other(format!(
                    "{} on {}: {}",
                    self.command, self.name, ended.status
                )));
            }
            let cost = [
                (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
                ended.rusage.maxrss as f64 / 1e6,
            ];
            best = if cost[0] < best[0] { cost } else { best };
        }
        Ok(best)
    }
}

fn main() -> io::Result<()> {
    // Words after `cargo bench --` pick among the cases of the other benchmark.
    if std::env::args().skip(1).any(|word| !word.starts_with('-')) {
        return Ok(());
    }
    let mut out = io::stdout();
    writeln!(
        out,
        "| Command | Larger input | CPU (s) | Peak (MB) | CPU ratio | Peak ratio |\n|---|---|--:|--:|--:|--:|"
    )?;
    for case in &CASES {
        let [small_time, small_peak] = case.measure(case.size)?;
        let [time, peak] = case.measure(10 * case.size)?;
        let command = case.command.split(" specs/").next().unwrap_or_default();
        let input = format!("{} {} in `.{}`", 10 * case.size, case.name, case.extension);
        let ratios = format!("{:.1} | {:.1}", time / small_time, peak / small_peak);
        writeln!(
            out,
            "| `{command}` | {input} | {time:.2} | {peak:.0} | {ratios} |"
        )?;
    }
    Ok(())
}

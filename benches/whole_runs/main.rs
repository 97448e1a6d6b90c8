//! Times whole runs of the binary, with their peak memory. `cargo bench -- WORD` runs only the
//! cases whose names contain WORD, and `cargo bench -- FILE` reduces that file.

mod graphs;
#[path = "../../tests/product/shipped.rs"]
mod shipped;

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use graphs::Family;

const RUNS: usize = 5;

struct Case {
    name: String,
    arguments: Vec<String>,
    /// The name of a smaller case, to show how time and output grow from it.
    grows_from: Option<String>,
    /// The graph that is written for it, with its number of transitions. Its path is the last argument.
    graph: Option<(Family, usize)>,
}

impl Case {
    fn new(name: impl Into<String>, arguments: &[&str]) -> Self {
        Self {
            name: name.into(),
            arguments: arguments
                .iter()
                .map(|&argument| argument.to_owned())
                .collect(),
            grows_from: None,
            graph: None,
        }
    }
}

fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    let specs = shipped::all();
    for spec in specs.iter().filter(|spec| spec.has_init) {
        cases.push(Case::new(
            format!("linearise {}", spec.name),
            &["linearise", &spec.path],
        ));
    }
    cases.extend(fischer(&[25, 50, 100], &[]));
    cases.extend(fischer(&[100, 1_000], &["--compact"]));
    for spec in &specs {
        for claim in spec.claims.chunks(1) {
            cases.push(Case::new(
                format!("check {} {}", spec.name, claim[0]),
                &spec.check(claim),
            ));
        }
    }
    for (path, name) in shipped::queries() {
        let spec = path.trim_start_matches("specs/").trim_end_matches(".tmcrl");
        cases.push(Case::new(
            format!("query {spec} {name}"),
            &["check", &path, "--claim", &name],
        ));
    }
    cases.extend(SYNTHESES.map(|(name, arguments)| {
        Case::new(format!("synth {name}"), &[&["synth"], arguments].concat())
    }));
    for family in Family::ALL {
        for equivalence in ["strong", "branching"] {
            let mut smaller = None;
            for millions in [1, 10] {
                let name = format!("reduce {} {equivalence} {millions}M", family.name());
                let case = Case::new(&name, &["explore", "--reduce", equivalence]);
                cases.push(Case {
                    grows_from: smaller.replace(name),
                    graph: Some((family, millions * 1_000_000)),
                    ..case
                });
            }
        }
    }
    cases
}

/// Each case grows from the one before.
fn fischer(sizes: &[usize], flags: &[&str]) -> Vec<Case> {
    let mut smaller = None;
    let case = |workers: &usize| {
        let setting = format!("n={workers}");
        let name = [&["linearise fischer", &setting], flags].concat().join(" ");
        let arguments = [
            &["linearise", "specs/fischer.tmcrl", "--set", &setting],
            flags,
        ]
        .concat();
        Case {
            grows_from: smaller.replace(name.clone()),
            ..Case::new(name, &arguments)
        }
    };
    sizes.iter().map(case).collect()
}

const NET: &str = "specs/krc.net";
const CROSSING: &str = "specs/crossing_rtdevs.tmcrl";
const PATH: &str = "TRAV,UP -> APPR,UP -> APPR,DOWN -> INGA,DOWN -> TRAV,DOWN -> TRAV,UP";

/// The problems of the papers.
const SYNTHESES: [(&str, &[&str]); 9] = [
    (
        "supervisor krc",
        &[
            "supervisor",
            NET,
            "--constraint",
            "P2 + P4 <= 1",
            "--uncontrollable",
            "T2,T4,T6",
        ],
    ),
    (
        "guards krc",
        &[
            "guards",
            NET,
            "--forbid",
            "P2 && P4",
            "--controllable",
            "T5",
        ],
    ),
    (
        "params krc",
        &[
            "params",
            NET,
            "--free",
            "T5.min",
            "-q",
            "A[] !(P2 && (P4 || P7))",
        ],
    ),
    (
        "params crossing lower_max",
        &["params", CROSSING, "--free", "lower_max"],
    ),
    (
        "params crossing raise_max",
        &["params", CROSSING, "--free", "raise_max"],
    ),
    (
        "params crossing all four",
        &[
            "params",
            CROSSING,
            "--free",
            "lower_min,lower_max,raise_min,raise_max",
        ],
    ),
    (
        "params bottle",
        &["params", "specs/bottle.tmcrl", "-q", "A[] !after(overflow)"],
    ),
    (
        "controller crossing path",
        &["controller", CROSSING, "--plant", "Plant", "--path", PATH],
    ),
    (
        "controller crossing forbid",
        &[
            "controller",
            CROSSING,
            "--plant",
            "Plant",
            "--forbid",
            "train.INGA && gate.UP",
        ],
    ),
];

fn case_of_file(path: &str) -> Case {
    let name = Path::new(path).file_name().unwrap_or_default().display();
    Case::new(
        format!("reduce {name} branching"),
        &["explore", path, "--reduce", "branching"],
    )
}

#[derive(Clone, Copy)]
struct Cost {
    cpu_seconds: f64,
    wall_seconds: f64,
    peak_bytes: f64,
    output_bytes: f64,
}

fn run(case: &Case, graph: Option<&Path>) -> io::Result<Cost> {
    let start = Instant::now();
    let mut child = Command::new(env!("CARGO_BIN_EXE_tmcrl"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(&case.arguments)
        .args(graph)
        .stdout(Stdio::piped())
        .spawn()?;
    let output_bytes = io::copy(
        &mut child.stdout.take().expect("it was piped"),
        &mut io::sink(),
    )?;
    let ended = child.wait4()?;
    // A refutation is an answer too, but the time taken to give up says nothing.
    if !matches!(ended.status.code(), Some(0 | 1)) {
        return Err(io::Error::other(format!("{}: {}", case.name, ended.status)));
    }
    Ok(Cost {
        cpu_seconds: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
        wall_seconds: start.elapsed().as_secs_f64(),
        peak_bytes: ended.rusage.maxrss as f64,
        output_bytes: output_bytes as f64,
    })
}

fn median_cost(case: &Case) -> io::Result<Cost> {
    let file = case
        .graph
        .map(|(family, transitions)| family.write(transitions))
        .transpose()?;
    // A large graph takes long enough for one run to say it all.
    let count = if case.graph.is_some() { 1 } else { RUNS };
    let runs = (0..count)
        .map(|_| run(case, file.as_ref().map(|file| file.path())))
        .collect::<io::Result<Vec<Cost>>>()?;
    let median = |figure: fn(&Cost) -> f64| {
        let mut figures: Vec<f64> = runs.iter().map(figure).collect();
        figures.sort_by(f64::total_cmp);
        figures[count / 2]
    };
    Ok(Cost {
        cpu_seconds: median(|cost| cost.cpu_seconds),
        wall_seconds: median(|cost| cost.wall_seconds),
        peak_bytes: median(|cost| cost.peak_bytes),
        output_bytes: median(|cost| cost.output_bytes),
    })
}

fn main() -> io::Result<()> {
    let words = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'));
    let (files, words): (Vec<String>, Vec<String>) =
        words.partition(|word| Path::new(word).is_file());
    let cases = if files.is_empty() {
        cases()
    } else {
        files.iter().map(|path| case_of_file(path)).collect()
    };
    let mut out = io::stdout();
    let mut measured = Vec::<(String, Cost)>::new();
    writeln!(
        out,
        "| Case | CPU (s) | Wall (s) | Peak (MB) | Output (kB) | Growth |\n|---|--:|--:|--:|--:|---|"
    )?;
    for case in cases
        .into_iter()
        .filter(|case| words.iter().all(|word| case.name.contains(word)))
    {
        let cost = median_cost(&case)?;
        let smaller = measured
            .iter()
            .find(|(name, _)| Some(name) == case.grows_from.as_ref());
        let growth = smaller.map_or_else(String::new, |(_, smaller)| {
            let time = cost.cpu_seconds / smaller.cpu_seconds;
            let output = cost.output_bytes / smaller.output_bytes;
            format!("CPU x{time:.1}, output x{output:.1}")
        });
        let name = case.name;
        let Cost {
            cpu_seconds,
            wall_seconds,
            ..
        } = cost;
        let peak = cost.peak_bytes / 1e6;
        let output = cost.output_bytes / 1e3;
        writeln!(
            out,
            "| {name} | {cpu_seconds:.3} | {wall_seconds:.3} | {peak:.0} | {output:.1} | {growth} |"
        )?;
        measured.push((name, cost));
    }
    Ok(())
}

//! Time and memory of exploration: on one thread, on all, in two processes, and beside a peer.
//!
//! `cargo bench --bench search -- [--peer TCK_REACH] [WORD | FILE]...` runs the generated models
//! whose names contain a WORD, and the FILEs; with neither, all generated models.

mod models;
mod runs;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use models::Family;
use runs::{Cost, Size};

/// Each figure is that of the fastest of so many runs, taken in turns. The peer runs once.
const RUNS: usize = 3;

/// Each family in two sizes, with about ten times the states in the second.
const SIZES: [(Family, [usize; 2]); 6] = [
    (Family::Fischer, [8, 10]),
    (Family::FischerEquations, [8, 10]),
    (Family::Philosophers, [7, 8]),
    (Family::Bus, [9, 12]),
    (Family::Kanban, [4, 5]),
    (Family::Workshop, [4, 5]),
];

struct Row {
    name: String,
    size: Size,
    one: Cost,
    all: Cost,
    apart: Cost,
    peer: Option<Cost>,
}

impl Row {
    fn measure(model: &Path, threads: usize, peer: Option<&Path>) -> io::Result<Self> {
        let round = |_| {
            Ok([
                runs::on_threads(model, 1)?,
                runs::on_threads(model, threads)?,
                runs::in_two_processes(model)?,
            ])
        };
        let rounds = (0..RUNS).map(round).collect::<io::Result<Vec<_>>>()?;
        let name = model.file_stem().unwrap_or_default().display().to_string();
        let size = rounds[0][0].1;
        if rounds.iter().any(|[one, all, apart]| {
            one.1 != size || all.1 != size || apart.1.discrete != size.discrete
        }) {
            return Err(io::Error::other(format!("{name}: the runs disagree")));
        }
        let faster = |a: Cost, b: Cost| if b.seconds < a.seconds { b } else { a };
        let [one, all, apart] = [0, 1, 2].map(|column| {
            rounds
                .iter()
                .map(|round| round[column].0)
                .fold(rounds[0][column].0, faster)
        });
        let peer = peer.filter(|_| {
            model
                .extension()
                .is_some_and(|extension| extension == "tck")
        });
        let peer = peer
            .map(|peer| runs::by_peer(peer, model, one))
            .transpose()?
            .flatten();
        Ok(Self {
            name,
            size,
            one,
            all,
            apart,
            peer,
        })
    }

    fn line(&self) -> String {
        let Self {
            name,
            size: Size {
                states, discrete, ..
            },
            one,
            all,
            apart,
            peer,
        } = self;
        let gain =
            |cost: &Cost| format!("{:.2} ({:.2}x)", cost.seconds, one.seconds / cost.seconds);
        let peer = peer.map_or("| | |".to_owned(), |Cost { seconds, megabytes }| {
            format!(
                "{seconds:.2} | {megabytes:.0} | {:.0}x | {:.2}",
                seconds / one.seconds,
                one.megabytes / megabytes
            )
        });
        format!(
            "| {name} | {states} | {discrete} | {:.2} | {:.0} | {} | {} | {peer} |",
            one.seconds,
            one.megabytes,
            gain(all),
            gain(apart)
        )
    }

    /// `empty` is the cost of a run with next to no states.
    fn growth(&self, larger: &Self, empty: Cost) -> String {
        let both =
            |figure: &dyn Fn(&Self) -> f64| format!("{:.0} to {:.0}", figure(self), figure(larger));
        let nanoseconds = |row: &Self| 1e9 * (row.one.seconds - empty.seconds);
        format!(
            "| {} to {} | {:.1}x | {} | {} | {} |",
            self.name,
            larger.name,
            larger.size.states as f64 / self.size.states as f64,
            both(&|row| nanoseconds(row) / row.size.states as f64),
            both(&|row| nanoseconds(row) / row.size.transitions as f64),
            both(&|row| 1e6 * (row.one.megabytes - empty.megabytes) / row.size.states as f64),
        )
    }
}

fn main() -> io::Result<()> {
    let mut arguments = std::env::args().skip(1);
    let mut peer = None;
    let mut files = Vec::new();
    let mut words = Vec::new();
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--peer" => {
                peer = Some(PathBuf::from(
                    arguments
                        .next()
                        .ok_or(io::Error::other("`--peer` takes a path"))?,
                ))
            }
            "--bench" => {}
            path if Path::new(path).is_file() => files.push(PathBuf::from(path)),
            _ => words.push(argument),
        }
    }
    let folder = tempfile::tempdir()?;
    let threads = std::thread::available_parallelism()?.get();
    let mut out = io::stdout();
    let generate = |family: Family, size: usize| {
        let (extension, text) = family.model(size);
        let path = folder
            .path()
            .join(format!("{}-{size}.{extension}", family.name()));
        std::fs::write(&path, text).map(|()| path)
    };
    let is_wanted = |family: Family| {
        words.iter().any(|word| family.name().contains(word))
            || words.is_empty() && files.is_empty()
    };
    let families = SIZES.into_iter().filter(|(family, _)| is_wanted(*family));
    let generated = families
        .flat_map(|(family, sizes)| sizes.map(|size| generate(family, size)))
        .collect::<io::Result<Vec<_>>>()?;
    if generated.is_empty() && files.is_empty() {
        return writeln!(
            out,
            "no file or generated model is named {}",
            words.join(" or ")
        );
    }
    writeln!(
        out,
        "| Model | States | Discrete | 1 thread (s) | MB | {threads} threads (s) | 2 processes (s) | Peer (s) | Peer's MB | Speed | Memory |"
    )?;
    writeln!(out, "|---|{}", "--:|".repeat(10))?;
    let mut rows = Vec::new();
    for model in generated.iter().chain(&files) {
        let row = Row::measure(model, threads, peer.as_deref())?;
        writeln!(out, "{}", row.line())?;
        rows.push(row);
    }
    let speeds = Vec::from_iter(
        rows.iter()
            .filter_map(|row| Some((row.peer?.seconds / row.one.seconds).ln())),
    );
    if !speeds.is_empty() {
        let mean = (speeds.iter().sum::<f64>() / speeds.len() as f64).exp();
        writeln!(
            out,
            "\nOne thread against the peer, geometric mean of {} models: {mean:.1}x",
            speeds.len()
        )?;
    }
    if !generated.is_empty() {
        let empty = runs::on_threads(&generate(Family::Fischer, 1)?, 1)?.0;
        writeln!(
            out,
            "\n| Growth | States | ns a state | ns a transition | Bytes a state |\n|---|--:|--:|--:|--:|"
        )?;
        rows[..generated.len()]
            .chunks(2)
            .try_for_each(|pair| writeln!(out, "{}", pair[0].growth(&pair[1], empty)))?;
    }
    Ok(())
}

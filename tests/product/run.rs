//! Runs the real binary, and reads the project's files.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// How a run ended, and what it printed.
#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // A run that refuses its input need not read it all.
            scope.spawn(move || _ = stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        Self {
            code: output.status.code().expect("no signal ends the run"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub fn expect_code(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{self}");
        self
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|cause| panic!("{cause} in\n{self}"))
    }
}

/// As a terminal would show it, followed by the exit code unless that is 0.
impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.stderr, self.stdout)?;
        if self.code == 0 {
            Ok(())
        } else {
            writeln!(f, "[exit {}]", self.code)
        }
    }
}

pub fn command(folder: impl AsRef<Path>, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tmcrl"));
    command
        .current_dir(folder)
        .args(arguments)
        .env("NO_COLOR", "1");
    command
}

pub fn tmcrl_in(folder: impl AsRef<Path>, arguments: &[&str]) -> Outcome {
    Outcome::of(&mut command(folder, arguments), &[])
}

pub fn tmcrl(arguments: &[&str]) -> Outcome {
    tmcrl_in(ROOT, arguments)
}

pub fn piped(arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
    Outcome::of(&mut command(ROOT, arguments), input.as_ref())
}

/// Runs a command line in `folder`, where `RT` and `CD` stand for the two DEVS crossings.
pub fn line_in(folder: impl AsRef<Path>, line: &str) -> Outcome {
    let place = |word: &str| match word {
        "RT" => format!("{ROOT}/specs/crossing_rtdevs.tmcrl"),
        "CD" => format!("{ROOT}/specs/crossing_cdevs.tmcrl"),
        _ if word.starts_with("specs/") => format!("{ROOT}/{word}"),
        _ => word.to_owned(),
    };
    let arguments = Vec::from_iter(words(line).into_iter().map(place));
    tmcrl_in(
        folder,
        &Vec::from_iter(arguments.iter().map(String::as_str)),
    )
}

/// Runs a command on a specification, which is saved as `spec.tmcrl` and named last.
pub fn on_spec(text: &str, arguments: &[&str]) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("spec.tmcrl"), text).unwrap();
    tmcrl_in(folder.path(), &[arguments, &["spec.tmcrl"]].concat())
}

pub fn line(line: &str) -> Outcome {
    line_in(ROOT, line)
}

/// Splits a command line at spaces, except in a word that is in quotes.
pub fn words(line: &str) -> Vec<&str> {
    let mut rest = line.trim_start();
    let mut words = Vec::new();
    while let Some(first) = rest.chars().next() {
        let (text, end) = if matches!(first, '\'' | '"') {
            (&rest[1..], first)
        } else {
            (rest, ' ')
        };
        let (word, after) = text.split_once(end).unwrap_or((text, ""));
        words.push(word);
        rest = after.trim_start();
    }
    words
}

/// A relative path starts at the project's root.
pub fn read(path: impl AsRef<Path>) -> String {
    let path = Path::new(ROOT).join(path);
    std::fs::read_to_string(&path).unwrap_or_else(|cause| panic!("{}: {cause}", path.display()))
}

/// The files with that extension, at any depth and in order. There must be some.
pub fn files(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let mut pending = vec![Path::new(ROOT).join(&folder)];
    let mut found = Vec::new();
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|suffix| suffix == extension) {
            found.push(path);
        }
    }
    assert!(
        !found.is_empty(),
        "no .{extension} files in {}",
        folder.as_ref().display()
    );
    found.sort();
    found
}

/// Compares `text` with `tests/snapshots/FOLDER/NAME.snap`.
pub fn snapshot(folder: &str, name: &str, text: &str) {
    insta::with_settings!({
        snapshot_path => format!("../snapshots/{folder}"),
        snapshot_suffix => "",
        prepend_module_to_snapshot => false,
        omit_expression => true,
    }, { insta::assert_snapshot!(name, text) });
}

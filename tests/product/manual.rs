//! Runs the README and the book, so that they cannot go stale.
//!
//! - A `tmcrl` block must be a valid specification. `tmcrl,file=NAME` also saves it for the page's
//!   transcripts, and `text,file=NAME` saves any other text.
//! - In a `console` block, each `$ tmcrl` line is run and must print what follows it, where a line
//!   `...` stands for any number of lines, and `[exit N]` is an exit code other than 0. `$ cat` shows a file.
//! - In an `sh` block, each line that runs `tmcrl` must succeed.
//! - A picture must be the file of that name that the page's commands wrote.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use tmcrl::Specification;

use crate::run::{Outcome, ROOT, files, read, tmcrl_in, words};

fn pages() -> Vec<PathBuf> {
    [
        files("book/src", "md"),
        vec![Path::new(ROOT).join("README.md")],
    ]
    .concat()
}

/// The tag and the body of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap_or((block, "")))
}

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((line, rest)) if line.trim() == "..." => {
            (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..]))
        }
        Some((line, rest)) => printed.first() == Some(line) && matches(rest, &printed[1..]),
    }
}

fn lines(text: &str) -> Vec<&str> {
    text.trim_end().lines().map(str::trim_end).collect()
}

fn transcript_faults(folder: &Path, transcript: &str) -> Vec<String> {
    let fault = |run: &str| {
        let (command, shown) = run.split_once('\n').unwrap_or((run, ""));
        let outcome = match command.split_once(' ') {
            Some(("tmcrl", arguments)) => tmcrl_in(folder, &words(arguments)),
            Some(("cat", file)) => Outcome {
                code: 0,
                stdout: read(folder.join(file)),
                stderr: String::new(),
            },
            _ => return Some(format!("cannot run `{command}`")),
        };
        let shows_failure = lines(shown)
            .last()
            .is_some_and(|line| line.starts_with("[exit "));
        let agrees = shows_failure == (outcome.code != 0)
            && matches(&lines(shown), &lines(&outcome.to_string()));
        (!agrees).then(|| format!("`{command}` prints\n{outcome}"))
    };
    format!("\n{transcript}")
        .split("\n$ ")
        .skip(1)
        .filter_map(fault)
        .collect()
}

fn script_faults(folder: &Path, script: &str) -> Vec<String> {
    let runs = script.lines().filter_map(|line| {
        line.strip_prefix("tmcrl ")
            .or(line.strip_prefix("cargo run --release -- "))
    });
    let outcomes = runs.map(|arguments| tmcrl_in(folder, &words(arguments)));
    outcomes
        .filter(|outcome| outcome.code != 0)
        .map(|outcome| outcome.to_string())
        .collect()
}

fn picture_faults(folder: &Path, page: &str) -> Vec<String> {
    let names = page
        .split("](pictures/")
        .skip(1)
        .filter_map(|rest| rest.split(')').next());
    let fault = |name: &str| {
        let drawn = read(folder.join(name));
        let path = Path::new(ROOT).join("book/src/pictures").join(name);
        if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
            fs::write(&path, &drawn).unwrap();
        }
        (read(path) != drawn)
            .then(|| format!("the picture {name} is stale; `INSTA_UPDATE=always` renews it"))
    };
    names.filter_map(fault).collect()
}

/// The page runs in a folder of its own, with a copy of `specs/`.
fn page_faults(page: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let mut faults = Vec::new();
    fs::create_dir(folder.path().join("specs")).unwrap();
    for entry in Path::new(ROOT)
        .join("specs")
        .read_dir()
        .unwrap()
        .map(Result::unwrap)
    {
        if entry.path().is_file() {
            fs::copy(
                entry.path(),
                folder.path().join("specs").join(entry.file_name()),
            )
            .unwrap();
        }
    }
    for (tag, body) in blocks(page) {
        let (language, file) = tag
            .split_once(",file=")
            .map_or((tag, None), |(language, file)| (language, Some(file)));
        if let Some(file) = file {
            fs::write(folder.path().join(file), format!("{body}\n")).unwrap();
        }
        match language {
            "tmcrl" => faults.extend(
                Specification::parse("block", body, &[])
                    .err()
                    .map(|error| error.to_string()),
            ),
            "console" => faults.extend(transcript_faults(folder.path(), body)),
            "sh" => faults.extend(script_faults(folder.path(), body)),
            "" => faults.push(format!("this block needs a tag:\n{body}")),
            _ => {}
        }
    }
    [faults, picture_faults(folder.path(), page)].concat()
}

#[test]
fn specifications_parse_and_transcripts_are_true() {
    let faults = pages().into_iter().flat_map(|page| {
        page_faults(&read(&page))
            .into_iter()
            .map(move |fault| format!("{}: {fault}", page.display()))
    });
    let faults: Vec<String> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn a_stale_page_is_noticed() {
    let count = |block: &str| page_faults(&format!("\n```{block}\n```\n")).len();
    assert_eq!(count("console\n$ tmcrl --help\n..."), 0);
    assert_eq!(count("console\n$ tmcrl --help\n...\nno such line\n..."), 1);
    assert_eq!(count("console\n$ tmcrl check missing.tmcrl\n..."), 1);
    assert_eq!(count("sh\ntmcrl check missing.tmcrl"), 1);
    assert_eq!(count("console\n$ cat specs/krc.net\nno such line"), 1);
    assert_eq!(count("tmcrl\ninit undeclared"), 1);
}

/// What links to the headings of a page end in.
fn anchors(page: &str) -> Vec<String> {
    let headings = page
        .lines()
        .filter(|line| line.starts_with('#'))
        .map(|line| line.trim_start_matches('#'));
    let anchor = |heading: &str| {
        heading
            .trim()
            .to_lowercase()
            .replace(' ', "-")
            .replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    headings.map(anchor).collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for page in pages() {
        let text = read(&page);
        let prose: String = text.split("\n```").step_by(2).collect();
        let targets = prose
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.contains("://")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            let is_found = file.exists()
                && (anchor.is_empty() || anchors(&read(file)).iter().any(|known| known == anchor));
            assert!(is_found, "{}: {target}", page.display());
        }
    }
}

#[test]
fn the_summary_and_the_readme_list_every_page() {
    let summary = read("book/src/SUMMARY.md");
    let readme = read("README.md");
    for page in files("book/src", "md")
        .iter()
        .filter(|page| !page.ends_with("SUMMARY.md"))
    {
        let link = format!("{})", page.file_name().unwrap().display());
        assert!(
            summary.contains(&link) && readme.contains(&link),
            "{}",
            page.display()
        );
    }
}

#[test]
fn the_table_of_rules_is_complete() {
    let page = read("book/src/rules.md");
    let source = read("src/algebra/rule.rs");
    let listed: BTreeSet<&str> = page
        .lines()
        .filter_map(|row| row.strip_prefix("| `")?.split('`').next())
        .collect();
    let declarations = source
        .split("\nrules! {")
        .nth(1)
        .unwrap()
        .split('}')
        .next()
        .unwrap();
    assert_eq!(listed, declarations.split('"').skip(1).step_by(2).collect());

    let derivations: String = files("tests/snapshots/derivations", "snap")
        .iter()
        .map(read)
        .collect();
    let steps = derivations
        .lines()
        .filter_map(|line| line.strip_prefix("% ")?.split_once(". "));
    let used: BTreeSet<&str> = steps
        .filter(|(number, _)| number.parse::<u32>().is_ok())
        .filter_map(|(_, heading)| heading.split(':').next())
        .collect();
    assert!(
        !used.is_empty() && used.is_subset(&listed),
        "{:?}",
        used.difference(&listed)
    );
}

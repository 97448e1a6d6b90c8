//! Derivations and proofs as LaTeX, and what pdflatex makes of them.

use std::path::Path;
use std::process::Command;

use crate::run::{Outcome, files, line, line_in, read, snapshot, tmcrl};
use crate::shipped;

#[test]
fn a_typeset_derivation() {
    let text = line("linearise specs/bottle.tmcrl --explain --emit latex")
        .expect_code(0)
        .stdout;
    assert!(text.lines().all(|line| !line.starts_with('%')));
    snapshot("emit", "bottle_derivation_latex", &text);
}

#[test]
fn names_stay_names() {
    for name in ["awkward_names.tmcrl", "awkward_classic_names.mcrl"] {
        let text = line(&format!(
            "linearise tests/cases/derivations/{name} --explain --emit latex"
        ))
        .expect_code(0)
        .stdout;
        let body = &text[text.find("\n\\tmcrlheading").unwrap()..];
        assert!(!body.contains("\\input"), "{body}");
        snapshot("emit", &name.replace('.', "_"), body);
    }
}

#[test]
fn the_output_file_gets_the_whole_document() {
    let folder = tempfile::tempdir().unwrap();
    let command = "linearise specs/thermostat.tmcrl --explain --emit latex";
    assert_eq!(
        line_in(&folder, &format!("{command} -o t.tex"))
            .expect_code(0)
            .stdout,
        ""
    );
    assert_eq!(read(folder.path().join("t.tex")), line(command).stdout);
}

/// Gives the number of pages. No line may run into the margin, and no character may be missing.
#[track_caller]
fn compile(folder: &Path, source: &str, origin: &str) -> usize {
    std::fs::write(folder.join("main.tex"), source).unwrap();
    let mut pdflatex = Command::new("pdflatex");
    pdflatex.current_dir(folder).args([
        "-interaction=nonstopmode",
        "-halt-on-error",
        "-no-shell-escape",
        "main.tex",
    ]);
    let code = Outcome::of(&mut pdflatex, &[]).code;
    let log =
        String::from_utf8_lossy(&std::fs::read(folder.join("main.log")).unwrap()).into_owned();
    let is_fault = |line: &&str| {
        ["!", "Overfull", "Missing character"]
            .iter()
            .any(|start| line.starts_with(start))
    };
    let faults = Vec::from_iter(log.lines().filter(is_fault));
    assert!(code == 0 && faults.is_empty(), "{origin}: {faults:#?}");
    let pages = log.split("Output written on main.pdf (").nth(1).unwrap();
    pages.split(' ').next().unwrap().parse().unwrap()
}

fn within_a_paper(body: &str) -> String {
    format!(
        "\\documentclass{{article}}\\usepackage{{amsmath,amssymb}}\\begin{{document}}\n{body}\nThe end.\\end{{document}}\n"
    )
}

#[test]
#[ignore = "needs pdflatex"]
fn pdflatex_sets_every_derivation() {
    let folder = tempfile::tempdir().unwrap();
    let mut paths = Vec::from_iter(
        shipped::all()
            .into_iter()
            .filter(|spec| spec.has_init)
            .map(|spec| spec.path),
    );
    for extension in ["tmcrl", "mcrl"] {
        paths.extend(
            files("tests/cases/derivations", extension)
                .iter()
                .map(|path| path.display().to_string()),
        );
    }
    for path in &paths {
        for explain in ["--explain", "--explain=full"] {
            let source = tmcrl(&["linearise", path, explain, "--emit", "latex"])
                .expect_code(0)
                .stdout;
            compile(folder.path(), &source, &format!("{path} {explain}"));
        }
    }
    for options in [
        "--stage expanded",
        "--compact",
        "--process TC --invariant tc_in_step",
    ] {
        let command = format!("linearise specs/gate.tmcrl --explain --emit latex {options}");
        compile(
            folder.path(),
            &line(&command).expect_code(0).stdout,
            &command,
        );
    }
}

#[test]
#[ignore = "needs pdflatex"]
fn pdflatex_sets_the_gate_on_a_few_pages_and_within_a_paper() {
    let folder = tempfile::tempdir().unwrap();
    let gate = line("linearise specs/gate.tmcrl --explain --emit latex")
        .expect_code(0)
        .stdout;
    assert!(compile(folder.path(), &gate, "the gate") <= 4);

    std::fs::write(folder.path().join("gate.tex"), gate).unwrap();
    let linear_form = line("linearise specs/bottle.tmcrl --emit latex")
        .expect_code(0)
        .stdout;
    let paper = within_a_paper(&format!("\\input{{gate}}\n{linear_form}\\input{{gate}}"));
    assert!(compile(folder.path(), &paper, "a paper") > 6);
}

#[test]
#[ignore = "needs pdflatex"]
fn pdflatex_sets_every_linear_form() {
    let folder = tempfile::tempdir().unwrap();
    for spec in shipped::all().iter().filter(|spec| spec.has_init) {
        let rows = tmcrl(&["linearise", &spec.path, "--emit", "latex"])
            .expect_code(0)
            .stdout;
        compile(
            folder.path(),
            &within_a_paper(&format!("\\allowdisplaybreaks {rows}")),
            &spec.path,
        );
    }
}

#[test]
#[ignore = "needs pdflatex"]
fn pdflatex_sets_every_proof() {
    let folder = tempfile::tempdir().unwrap();
    for spec in shipped::all().iter().filter(|spec| !spec.claims.is_empty()) {
        for explain in ["--explain", "--explain=full"] {
            let outcome =
                tmcrl(&[&spec.check(&spec.claims)[..], &[explain, "--emit", "latex"]].concat());
            assert!(matches!(outcome.code, 0 | 1), "{outcome}");
            compile(folder.path(), &outcome.stdout, &spec.path);
        }
    }
}

//! The facts that `--obligations` writes, and z3's opinion of them.

use std::collections::BTreeMap;
use std::process::Command;

use crate::run::{Outcome, files, piped, read, tmcrl};
use crate::shipped;

#[test]
fn a_second_run_replaces_its_own_files_only() {
    let folder = tempfile::tempdir().unwrap();
    let write = |spec: &str| {
        tmcrl(&[
            "linearise",
            spec,
            "--obligations",
            folder.path().to_str().unwrap(),
        ])
        .expect_code(0);
        files(&folder, "smt2")
    };
    let foreign = folder.path().join("0001-mine.smt2");
    std::fs::write(&foreign, "(check-sat)").unwrap();
    let few = write("specs/motion.tmcrl");
    assert!(write("specs/bottle.tmcrl").len() > few.len());
    assert_eq!(write("specs/motion.tmcrl"), few);
    assert_eq!(read(&foreign), "(check-sat)");
}

#[test]
fn a_script_says_that_a_natural_function_is_not_negative() {
    let text = "map f: Int -> Nat param z, w: Int act a
                proc P = a . P <| w > 0 && f(z) + w < 0 |> delta init P";
    let folder = tempfile::tempdir().unwrap();
    piped(
        &[
            "linearise",
            "-",
            "--obligations",
            folder.path().to_str().unwrap(),
        ],
        text,
    )
    .expect_code(0);
    let script = String::from_iter(files(&folder, "smt2").iter().map(read));
    assert!(
        script.contains("(assert (>= (|map:f| |var:z|) 0))"),
        "{script}"
    );
}

/// Each distinct script that these commands write, with where it came from.
fn scripts(commands: &[Vec<&str>], codes: &[i32]) -> BTreeMap<String, String> {
    let mut scripts = BTreeMap::new();
    for arguments in commands {
        let folder = tempfile::tempdir().unwrap();
        let option = ["--obligations", folder.path().to_str().unwrap()];
        let outcome = tmcrl(&[&arguments[..], &option].concat());
        assert!(codes.contains(&outcome.code), "{outcome}");
        for entry in folder.path().read_dir().unwrap().map(Result::unwrap) {
            let command = arguments[..2].join(" ");
            let origin = format!("{command}: {}", entry.file_name().display());
            scripts.insert(read(entry.path()), origin);
        }
    }
    scripts
}

/// z3's default search may give up on a quantifier over the reals, which its `qe` tactic decides.
fn answer(script: &str) -> String {
    let z3 = |script: &str| {
        Outcome::of(Command::new("z3").args(["-in", "-T:60"]), script.as_bytes()).stdout
    };
    match z3(script) {
        open if open == "unknown\n" => {
            z3(&script.replace("(check-sat)", "(check-sat-using (then qe smt))"))
        }
        decided => decided,
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_confirms_every_obligation() {
    let specs = shipped::all();
    let mut commands = Vec::new();
    for spec in &specs {
        commands.extend(spec.has_init.then(|| vec!["linearise", &spec.path]));
        commands.extend((!spec.claims.is_empty()).then(|| spec.check(&spec.claims)));
    }
    confirm(&scripts(&commands, &[0, 1]));
}

#[test]
#[ignore = "needs z3"]
fn z3_confirms_the_cases_of_proofs_over_data() {
    let paths = ["facts", "queues", "tables", "sorts", "invariants"]
        .map(|name| format!("tests/members/semantics/data/{name}.tmcrl"));
    let commands = Vec::from_iter(paths.iter().map(|path| vec!["check", path]));
    confirm(&scripts(&commands, &[0, 1, 3]));
}

fn confirm(scripts: &BTreeMap<String, String>) {
    Command::new("z3")
        .arg("--version")
        .output()
        .expect("z3 is installed");
    assert!(scripts.len() > 50, "only {} obligations", scripts.len());
    let scripts = Vec::from_iter(scripts);
    let cores = std::thread::available_parallelism().unwrap().get();
    let unconfirmed_from = |first: usize| {
        let answers = scripts
            .iter()
            .skip(first)
            .step_by(cores)
            .map(|(script, origin)| (origin, answer(script)));
        Vec::from_iter(answers.filter(|(_, answer)| answer != "unsat\n"))
    };
    let unconfirmed = std::thread::scope(|scope| {
        let workers =
            Vec::from_iter((0..cores).map(|first| scope.spawn(move || unconfirmed_from(first))));
        Vec::from_iter(
            workers
                .into_iter()
                .flat_map(|worker| worker.join().unwrap()),
        )
    });
    assert!(unconfirmed.is_empty(), "{unconfirmed:#?}");
}

/// The scripts about a process whose sort, constants and variables have the solvers' names.
fn scripts_with_solvers_names() -> Vec<String> {
    let text = "sort RoundingMode = RNE | RTZ | fp
        act a
        proc P(m: RoundingMode, char, concat: Int) =
            a . P(RTZ, char + 1, concat + 1) <| m != fp && char < 3 |> delta
          + a . P(fp, 0, 0) <| m == RTZ |> delta
        init P(RNE, 0, 0)
        invariant in_step of P: char == concat && (m == RNE => char == 0)";
    let folder = tempfile::tempdir().unwrap();
    piped(
        &[
            "check",
            "-",
            "--obligations",
            folder.path().to_str().unwrap(),
        ],
        text,
    )
    .expect_code(0);
    files(&folder, "smt2").iter().map(read).collect()
}

#[test]
fn no_declared_name_is_a_simple_symbol() {
    let scripts = scripts_with_solvers_names().concat();
    for declared in [
        "((|sort:RoundingMode| 0))",
        "(|const:RNE|)",
        "|var:char| Int",
    ] {
        assert!(scripts.contains(declared), "{declared} in {scripts}");
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_is_not_misled_by_its_own_names() {
    for script in scripts_with_solvers_names() {
        assert_eq!(answer(&script), "unsat\n", "{script}");
    }
}

//! Specifications that span several files.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use tempfile::TempDir;
use tmcrl::Specification;

use crate::run::{Outcome, command, line_in, read};

const CELL: &str = "act a\nproc Cell(t: Time) = a@(t + 1) . Cell(t + 1)\n";

fn folder_with(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

/// The file, the line and the message of each error in `main.tmcrl`.
fn errors(folder: &TempDir) -> Vec<(String, u64, String)> {
    let outcome = line_in(folder, "info main.tmcrl --json").expect_code(2);
    let error = |error: &Value| {
        let [file, message] =
            ["file", "message"].map(|key| error[key].as_str().unwrap().to_owned());
        let line = error["line"].as_u64().unwrap();
        assert!(
            outcome.stderr.contains(&format!("{file}:{line}:")),
            "{outcome}"
        );
        (file.replace('\\', "/"), line, message)
    };
    outcome.json()["errors"]
        .as_array()
        .unwrap()
        .iter()
        .map(error)
        .collect()
}

#[track_caller]
fn assert_error(folder: &TempDir, file: &str, line: u64, words: &str) {
    let found = errors(folder);
    let is_it = matches!(found.as_slice(), [only] if only.0 == file && only.1 == line && only.2.contains(words));
    assert!(is_it, "{found:?}");
}

#[test]
fn a_path_starts_from_the_including_file_and_a_file_is_read_once() {
    let folder = folder_with(&[
        (
            "model/main.tmcrl",
            "include \"parts/twice.tmcrl\"\ninclude \"./parts/../parts/cell.tmcrl\"\ninit Twice\n",
        ),
        (
            "model/parts/twice.tmcrl",
            "include \"cell.tmcrl\"\ninclude \"cell.tmcrl\"\nproc Twice = Cell(0) || Cell(1/2)\n",
        ),
        ("model/parts/cell.tmcrl", CELL),
        ("cell.tmcrl", "this one is not meant"),
    ]);
    let linear = line_in(&folder, "linearise model/main.tmcrl --json").expect_code(0);
    assert_eq!(linear.json()["actions"], 2);

    let spec = Specification::load(folder.path().join("model/main.tmcrl"), &[]).unwrap();
    let parts = folder.path().join("model/parts");
    let expected = ["twice.tmcrl", "cell.tmcrl"].map(|name| parts.join(name));
    assert_eq!(Vec::from_iter(spec.included_files()), expected);
}

#[cfg(unix)]
#[test]
fn a_link_is_the_file_that_it_leads_to() {
    let main =
        "include \"soft.tmcrl\"\ninclude \"hard.tmcrl\"\ninclude \"lib/top.tmcrl\"\ninit Top\n";
    let folder = folder_with(&[
        ("main.tmcrl", main),
        (
            "lib/top.tmcrl",
            "include \"cell.tmcrl\"\nproc Top = Cell(0)\n",
        ),
        ("lib/cell.tmcrl", CELL),
    ]);
    let at = |name: &str| folder.path().join(name);
    std::os::unix::fs::symlink("lib/top.tmcrl", at("soft.tmcrl")).unwrap();
    fs::hard_link(at("lib/cell.tmcrl"), at("hard.tmcrl")).unwrap();
    line_in(&folder, "linearise main.tmcrl").expect_code(0);
    line_in(&folder, "linearise main.tmcrl -o soft.tmcrl").expect_code(2);
}

#[test]
fn errors_and_warnings_name_their_own_file() {
    let main = ("main.tmcrl", "include \"lib/part.tmcrl\"\ninit P\n");
    let with_part = |text| folder_with(&[main, ("lib/part.tmcrl", text)]);
    assert_error(
        &with_part("act a\n\nproc P = a . b\n"),
        "lib/part.tmcrl",
        3,
        "`b`",
    );
    assert_error(
        &with_part("act a\nproc P = a . )\n"),
        "lib/part.tmcrl",
        2,
        "`)`",
    );
    assert_error(
        &with_part("act a\nproc P = a\ninit P\n"),
        "main.tmcrl",
        2,
        "twice",
    );

    let folder = with_part("act a\nproc P = Q(0)\n     Q(n: Nat) = a . Q(n - 1)\n");
    let linear = line_in(&folder, "linearise main.tmcrl --json").expect_code(0);
    let warning = &linear.json()["warnings"][0];
    let part = Path::new("lib").join("part.tmcrl");
    assert_eq!(
        [&warning["file"], &warning["line"]],
        [&json!(part), &json!(3)]
    );
}

#[test]
fn what_cannot_be_included_is_an_error_at_the_include() {
    let cases = [
        ("missing.tmcrl", "cannot read `missing.tmcrl`"),
        ("", "empty"),
        ("lib", "not a plain file"),
        ("main.tmcrl", "`main.tmcrl` includes itself"),
        ("lib/cell.net", "`.net` file"),
        ("lib/cell.pdf", "PDF"),
    ];
    for (path, words) in cases {
        let main = format!("act a\ninclude \"{path}\"\ninit a\n");
        let files = [
            ("main.tmcrl", main.as_str()),
            ("lib/cell.net", ""),
            ("lib/cell.pdf", "%PDF-1.4"),
        ];
        assert_error(&folder_with(&files), "main.tmcrl", 2, words);
    }
    let circle = folder_with(&[
        ("main.tmcrl", "include \"a.tmcrl\"\n"),
        ("a.tmcrl", "include \"b.tmcrl\"\n"),
        ("b.tmcrl", "act b\ninclude \"a.tmcrl\"\n"),
    ]);
    assert_error(
        &circle,
        "b.tmcrl",
        2,
        "`a.tmcrl` includes itself, through `b.tmcrl`",
    );
}

#[test]
fn the_depth_and_the_number_of_files_are_limited() {
    let folder = folder_with(&[("main.tmcrl", "include \"1.tmcrl\"\n")]);
    let write =
        |name: String, text: &str| fs::write(folder.path().join(name + ".tmcrl"), text).unwrap();
    for level in 1..32 {
        write(
            level.to_string(),
            &format!("include \"{}.tmcrl\"\n", level + 1),
        );
    }
    write("32".to_owned(), "act a init a");
    line_in(&folder, "info main.tmcrl").expect_code(0);
    write("32".to_owned(), "include \"33.tmcrl\"");
    write("33".to_owned(), "act a init a");
    assert_error(&folder, "32.tmcrl", 1, "more than 32 deep");

    let mut main = String::new();
    for number in 0..1_002 {
        write(number.to_string(), "");
        main += &format!("include \"{number}.tmcrl\"\n");
    }
    write("main".to_owned(), &main);
    assert_error(&folder, "main.tmcrl", 1_001, "more than 1000 files");
}

#[test]
fn no_output_replaces_an_included_file() {
    let folder = folder_with(&[
        (
            "main.tmcrl",
            "include \"middle.tmcrl\"\ninit Cell(0)\nquery q: E<> after(a)\n",
        ),
        ("middle.tmcrl", "include \"lib/cell.tmcrl\"\n"),
        ("lib/cell.tmcrl", CELL),
        ("other.tmcrl", "act a init a"),
    ]);
    let commands = [
        "linearise",
        "check",
        "convert",
        "info",
        "report",
        "compare other.tmcrl",
    ];
    for command in commands {
        let line = format!("{command} main.tmcrl -o lib/../lib/cell.tmcrl");
        let outcome = line_in(&folder, &line).expect_code(2);
        assert!(
            outcome.stderr.contains("would replace the included file"),
            "{line}: {outcome}"
        );
        assert_eq!(read(folder.path().join("lib/cell.tmcrl")), CELL);
    }
}

#[test]
fn what_is_written_stands_alone() {
    let lists = "sort L\nfunc nil: -> L\n     cons: Nat # L -> L\nmap top: L -> Nat\n\
                 var n: Nat, l: L\nrew top(nil) = 0\n    top(cons(n, l)) = n\n";
    let main = "include \"lists.tmcrl\"\nact a: Nat\n\
                proc P(l: L) = a(top(l)) . P(cons(1 - min(top(l), 1), nil))\ninit P(nil)\n";
    let crossing = read("specs/crossing_rtdevs.tmcrl");
    let folder = folder_with(&[
        ("main.tmcrl", main),
        ("lists.tmcrl", lists),
        ("plant.tmcrl", "include \"crossing.tmcrl\"\n"),
        ("crossing.tmcrl", &crossing),
    ]);
    let elsewhere = tempfile::tempdir().unwrap();
    let lines = [
        "linearise main.tmcrl",
        "convert main.tmcrl",
        "convert plant.tmcrl",
        "synth controller plant.tmcrl --plant Plant --forbid 'train.INGA && gate.UP'",
    ];
    for line in lines {
        line_in(&folder, &format!("{line} -o out.tmcrl")).expect_code(0);
        fs::rename(
            folder.path().join("out.tmcrl"),
            elsewhere.path().join("out.tmcrl"),
        )
        .unwrap();
        line_in(&elsewhere, "explore out.tmcrl").expect_code(0);
    }
    line_in(&folder, "compare main.tmcrl main.tmcrl").expect_code(0);
    line_in(&folder, "report main.tmcrl -q 'E<> after(a)' -o page.html").expect_code(0);
    let page = read(folder.path().join("page.html"));
    assert!(
        page.contains("<code>lists.tmcrl</code></h3>")
            && page.contains("<span>var n: Nat, l: L</span>")
    );
}

#[test]
fn a_var_is_for_the_rules_of_its_own_file() {
    let part = "map g: Nat -> Nat\nvar y: Nat\nrew g(y) = y + 1\nvar z: Bool\n";
    let main = "map f: Nat -> Nat\nvar z: Nat\ninclude \"part.tmcrl\"\nrew f(z) = g(z)\nact a: Nat\ninit a(f(1))\n";
    let folder = folder_with(&[("main.tmcrl", main), ("part.tmcrl", part)]);
    let linear = line_in(&folder, "linearise main.tmcrl").expect_code(0);
    assert!(linear.stdout.contains("a(2)"), "{linear}");
}

#[test]
fn a_parameter_of_an_included_file_can_be_set() {
    let folder = folder_with(&[
        ("main.tmcrl", "include \"part.tmcrl\"\ninit a(n)\n"),
        ("part.tmcrl", "param n: Nat = 1\nact a: Nat\n"),
        ("five.tmcrl", "act a: Nat init a(5)"),
    ]);
    line_in(&folder, "compare main.tmcrl five.tmcrl").expect_code(1);
    line_in(&folder, "compare main.tmcrl five.tmcrl --set n=5").expect_code(0);
}

#[test]
fn a_text_includes_from_the_current_folder_or_that_of_its_name() {
    let folder = folder_with(&[("cell.tmcrl", CELL)]);
    let text = "include \"cell.tmcrl\"\ninit Cell(0)\n";
    Outcome::of(&mut command(&folder, &["linearise", "-"]), text.as_bytes()).expect_code(0);

    let name = folder.path().join("unsaved.tmcrl").display().to_string();
    let spec = Specification::parse(&name, text, &[]).unwrap();
    assert_eq!(
        Specification::parse("copy", &spec.to_string(), &[])
            .unwrap()
            .included_files()
            .count(),
        0
    );
    let error = Specification::parse("unsaved.tmcrl", text, &[]).unwrap_err();
    assert!(
        error.to_string().contains("cannot read `cell.tmcrl`"),
        "{error}"
    );
}

//! What scripts rely on: exit codes, JSON, files and pipes.

use std::fs;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::run::{ROOT, command, line, line_in, piped, read, tmcrl, tmcrl_in};

const CLOCK: &str = "param period: Time = 2
act tick
proc Clock(t: Time) = tick@t . Clock(t + period)
init Clock(0)
";

const CLAIMS: &str = "map opaque: -> Time
act a, b
equal right: a + a = a
equal wrong: a@1 . b@2 = a@1 . b@3
equal open: a@opaque = a@1
";

/// A folder that holds `clock.tmcrl`.
fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("clock.tmcrl"), CLOCK).unwrap();
    folder
}

#[test]
fn the_worst_verdict_gives_the_exit_code() {
    piped(&["check", "-", "--claim", "right"], CLAIMS).expect_code(0);
    piped(
        &["check", "-", "--claim", "right", "--claim", "open"],
        CLAIMS,
    )
    .expect_code(3);
    piped(
        &["check", "-", "--claim", "open", "--claim", "wrong"],
        CLAIMS,
    )
    .expect_code(1);
}

#[test]
fn bad_usage_exits_2_and_prints_no_result() {
    for arguments in [
        &[][..],
        &["linearise"],
        &["frobnicate"],
        &["check", "specs/laws.tmcrl", "--fast"],
    ] {
        let outcome = tmcrl(arguments).expect_code(2);
        assert!(
            outcome.stdout.is_empty() && outcome.stderr.contains("Usage"),
            "{outcome}"
        );
    }
}

#[test]
fn help_and_version_go_to_standard_output() {
    assert!(
        tmcrl(&["--help"])
            .expect_code(0)
            .stdout
            .contains("linearise")
    );
    assert_eq!(
        tmcrl(&["--version"]).stdout,
        format!("tmcrl {}\n", env!("CARGO_PKG_VERSION"))
    );
}

/// The words of a command, and of each command below it.
fn commands(words: &[&str]) -> Vec<Vec<String>> {
    let help = tmcrl(&[words, &["--help"]].concat()).expect_code(0).stdout;
    let listed = help
        .split_once("Commands:\n")
        .map_or("", |(_, listed)| listed);
    let names = listed
        .lines()
        .map_while(|line| line.split_whitespace().next())
        .filter(|name| *name != "help");
    let prefix = words.iter().map(|word| word.to_string()).collect();
    names
        .flat_map(|name| commands(&[words, &[name]].concat()))
        .chain([prefix])
        .collect()
}

#[test]
fn every_command_has_examples_that_run() {
    let folder = tempfile::tempdir().unwrap();
    for words in commands(&[]) {
        let help = line(&format!("{} --help", words.join(" "))).stdout;
        let examples = Vec::from_iter(
            help.lines()
                .filter_map(|line| line.strip_prefix("  tmcrl ")),
        );
        assert!(!examples.is_empty(), "{words:?}");
        for example in examples {
            // A server would run for ever, on a port that may be taken.
            let example = example.replace("track serve", "track serve --port 0 --until 0");
            let outcome = line_in(&folder, example.split(" > ").next().unwrap());
            assert!(outcome.code < 2, "{example}\n{outcome}");
        }
    }
}

#[test]
fn each_shell_gets_completions() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = tmcrl(&["completions", shell]).expect_code(0).stdout;
        assert!(
            script.contains("supervisor") && script.contains("memory-limit"),
            "{shell}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs script, of util-linux"]
fn colour_is_for_terminals_and_never_with_no_color() {
    let has_colour = |line: &str, no_color: &str| {
        let mut terminal = std::process::Command::new("script");
        terminal
            .current_dir(ROOT)
            .args(["-qc", &format!("\"$TMCRL\" {line}"), "/dev/null"]);
        terminal
            .env_clear()
            .env("TMCRL", env!("CARGO_BIN_EXE_tmcrl"))
            .env("TERM", "xterm")
            .env("NO_COLOR", no_color);
        crate::run::Outcome::of(&mut terminal, &[])
            .stdout
            .contains('\u{1b}')
    };
    for line in ["check specs/fischer.tmcrl", "check missing.tmcrl", "--help"] {
        assert!(has_colour(line, "") && !has_colour(line, "1"), "{line}");
        assert!(
            !has_colour(&format!("{line} 2>&1 | /bin/cat"), ""),
            "{line}"
        );
    }
}

#[test]
fn both_spellings_and_standard_input_give_the_same() {
    let folder = folder();
    let from_file = tmcrl_in(&folder, &["linearise", "clock.tmcrl"]).expect_code(0);
    assert_eq!(piped(&["linearize", "-"], CLOCK), from_file);
}

#[test]
fn another_extension_needs_the_format() {
    let folder = folder();
    fs::write(folder.path().join("clock.txt"), CLOCK).unwrap();
    tmcrl_in(&folder, &["linearise", "clock.txt"]).expect_code(2);
    tmcrl_in(&folder, &["linearise", "clock.txt", "--format", "tmcrl"]).expect_code(0);
}

#[test]
fn a_pipe_in_another_format_is_named_as_that() {
    for command in ["info", "explore"] {
        let outcome = piped(&[command, "-"], "pl p (1)\ntr t p -> q").expect_code(2);
        assert!(outcome.stderr.contains("add `--format net`"), "{outcome}");
    }
}

#[test]
fn an_output_that_is_not_what_its_name_says_gets_a_warning() {
    let folder = folder();
    for (arguments, is_warned) in [
        ("info specs/krc.net -o a.png", true),
        ("info specs/krc.net -o a.svg", false),
        ("linearise clock.tmcrl -o a.SVG", true),
        ("report clock.tmcrl -q 'E<> true' -o a.pdf", true),
        ("report clock.tmcrl -q 'E<> true' -o a.html", false),
    ] {
        let outcome = line_in(&folder, arguments).expect_code(0);
        assert_eq!(
            outcome.stderr.contains("cannot write that kind of file"),
            is_warned,
            "{arguments}"
        );
    }
}

#[test]
fn set_overrides_a_value_exactly() {
    assert!(
        piped(&["linearise", "-"], CLOCK)
            .stdout
            .contains("Clock(t + 2)")
    );
    assert!(
        piped(&["linearise", "-", "--set", "period=0.1"], CLOCK)
            .stdout
            .contains("Clock(t + 1/10)")
    );
}

#[test]
fn a_linear_form_in_json() {
    let result = piped(&["linearise", "-", "--json"], CLOCK)
        .expect_code(0)
        .json();
    assert_eq!(result["spec"], piped(&["linearise", "-"], CLOCK).stdout);
    assert_eq!([&result["actions"], &result["deadlocks"]], [1, 0]);
    assert_eq!(result["parameters"], json!(["t"]));
    assert_eq!(result.get("derivation"), None);
}

#[test]
fn verdicts_in_json() {
    let report = piped(&["check", "-", "--json"], CLAIMS)
        .expect_code(1)
        .json();
    let [right, wrong, open] = report["claims"].as_array().unwrap().as_slice() else {
        panic!("{report}")
    };
    assert_eq!([&right["name"], &right["verdict"]], ["right", "holds"]);
    assert_eq!([&wrong["verdict"], &open["verdict"]], ["fails", "unknown"]);
    assert_eq!(wrong["trace"], json!([{ "time": "1", "action": "a" }]));
    assert!(wrong["reason"].is_string() && open["reason"].is_string());
}

#[test]
fn errors_in_json_have_their_place() {
    let report = piped(&["linearise", "-", "--json"], "act a\ninit a . b . c")
        .expect_code(2)
        .json();
    let place = |error: &Value| json!([error["line"], error["column"]]);
    assert_eq!(
        report["errors"]
            .as_array()
            .unwrap()
            .iter()
            .map(place)
            .collect::<Value>(),
        json!([[2, 10], [2, 14]])
    );
    let usage = &tmcrl(&["linearise", "--json"]).expect_code(2).json()["errors"][0];
    assert!(
        usage["message"].is_string() && usage["line"].is_null(),
        "{usage}"
    );
}

#[test]
fn an_output_file_gets_what_would_be_printed() {
    let folder = folder();
    let outcome =
        tmcrl_in(&folder, &["linearise", "clock.tmcrl", "-o", "linear.tmcrl"]).expect_code(0);
    assert_eq!(outcome.stdout, "");
    assert_eq!(
        read(folder.path().join("linear.tmcrl")),
        piped(&["linearise", "-"], CLOCK).stdout
    );
    assert_eq!(
        folder.path().read_dir().unwrap().count(),
        2,
        "no temporary file stays"
    );
}

#[test]
fn a_failed_run_leaves_the_output_file_alone() {
    let folder = folder();
    fs::write(folder.path().join("old.tmcrl"), "precious").unwrap();
    for output in ["old.tmcrl", "new.tmcrl"] {
        tmcrl_in(
            &folder,
            &[
                "linearise",
                "clock.tmcrl",
                "--set",
                "period=-1",
                "-o",
                output,
            ],
        )
        .expect_code(2);
    }
    assert_eq!(read(folder.path().join("old.tmcrl")), "precious");
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[cfg(unix)]
#[test]
fn a_write_that_breaks_off_leaves_the_output_file_alone() {
    let folder = folder();
    fs::write(folder.path().join("old.tmcrl"), "precious").unwrap();
    // With the signal ignored, a limit on the size of files makes the write fail as on a full disk.
    let script = r#"trap '' XFSZ; ulimit -f 0; exec "$0" linearise clock.tmcrl -o old.tmcrl"#;
    let mut shell = std::process::Command::new("sh");
    shell
        .current_dir(&folder)
        .args(["-c", script, env!("CARGO_BIN_EXE_tmcrl")]);
    let outcome = crate::run::Outcome::of(&mut shell, &[]).expect_code(2);
    assert!(
        outcome.stderr.contains("cannot write `old.tmcrl`"),
        "{outcome}"
    );
    assert_eq!(read(folder.path().join("old.tmcrl")), "precious");
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[test]
fn a_closed_pipe_changes_no_exit_code() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut check = command(ROOT, &["check", "specs/non_laws.tmcrl"]);
    let output = check
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(1), Vec::new()));

    for (line, code) in [
        ("--help", 0),
        ("completions zsh", 0),
        ("info specs/krc.net", 0),
        ("info missing.net", 2),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut run = command(ROOT, &crate::run::words(line));
        let status = run
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status()
            .unwrap();
        assert_eq!(status.code(), Some(code), "{line}");
    }
}

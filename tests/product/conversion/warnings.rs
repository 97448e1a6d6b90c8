//! Each way in which a conversion differs from its source has a warning, and nothing else has.

use tempfile::tempdir;
use tmcrl::{Format, Specification};

use crate::run::{line_in, piped, read};

fn warnings(file: &str, text: &str, format: Format) -> Vec<String> {
    let conversion = Specification::parse(file, text, &[])
        .unwrap()
        .conversion(format)
        .unwrap();
    conversion
        .warnings()
        .iter()
        .map(|warning| warning.message.clone())
        .collect()
}

/// There is one warning for each of the `causes`, in that order.
#[track_caller]
fn assert_tck_warns(file: &str, text: &str, causes: &[&str]) {
    let found = warnings(file, text, Format::Tck);
    let is_right = found.len() == causes.len()
        && found
            .iter()
            .zip(causes)
            .all(|(found, cause)| found.contains(cause));
    assert!(is_right, "{found:#?} for\n{text}");
}

#[test]
fn a_warning_is_on_standard_error_in_the_json_and_in_the_file() {
    let folder = tempdir().unwrap();
    let text = "act a init a@1";
    let warning = "the system can terminate, which is a `deadlock` in the `.tck` file";
    std::fs::write(folder.path().join("once.tmcrl"), text).unwrap();
    let outcome = line_in(&folder, "convert once.tmcrl -o once.tck --json").expect_code(0);
    assert_eq!(outcome.stderr.trim_end(), format!("warning: {warning}"));
    assert_eq!(outcome.json()["warnings"][0]["message"], warning);
    let written = read(folder.path().join("once.tck"));
    assert!(
        written.starts_with(&format!("# Warning: {warning}.\n")),
        "{written}"
    );
    assert_eq!(
        Specification::parse("once.tmcrl", text, &[])
            .unwrap()
            .convert(Format::Tck)
            .unwrap(),
        written
    );
}

#[test]
fn the_shipped_models_convert_without_a_warning() {
    for file in [
        "specs/crossing_rtdevs.tmcrl",
        "specs/crossing_cdevs.tmcrl",
        "specs/krc.net",
        "specs/lift.tck",
    ] {
        assert_tck_warns(file, &read(file), &[]);
    }
    assert_eq!(
        warnings(
            "queue_link.mcrl",
            &read("specs/queue_link.mcrl"),
            Format::Tmcrl
        ),
        [""; 0]
    );
}

#[test]
fn termination_is_pointed_out_only_if_it_can_be_reached() {
    let counter = |test: &str| {
        format!("act a, b proc P(n: Nat) = a . P((n + 2) mod 4) + b <| {test} |> delta init P(0)")
    };
    assert!(warnings("p.tmcrl", &counter("n == 2"), Format::Tck)[0].contains("can terminate"));
    assert!(
        warnings("p.tmcrl", &counter("n == 1"), Format::Tck)
            .iter()
            .all(|warning| !warning.contains("terminate"))
    );
}

#[test]
fn a_timelock_is_lost_only_without_time() {
    let found = warnings(
        "p.tmcrl",
        "act a proc P(n: Nat) = a . P(n - 1) init P(0)",
        Format::Tck,
    );
    assert!(found[0].contains("ends in a `timelock`"), "{found:?}");
    assert_tck_warns(
        "p.tmcrl",
        "act a proc P(n: Nat) = a . P(n - 1) <| n > 0 |> delta init P(2)",
        &[],
    );
    let timed = piped(
        &["convert", "-", "--to", "tck"],
        "act a proc P(n: Nat) = a@1 . P(n - 1) init P(0)",
    );
    assert!(!timed.stderr.contains("timelock"), "{timed}");
    piped(
        &["check", "-", "--format", "tck", "-q", "E<> timelock"],
        timed.stdout,
    )
    .expect_code(0);
}

#[test]
fn an_error_of_the_data_is_pointed_out_where_it_becomes_a_division_by_zero() {
    let text = "map left: Nat -> Nat var x: Nat rew left(x) = 2 - x act a proc P(n: Nat) = a . P(left(5)) init P(0)";
    let found = warnings("p.tmcrl", text, Format::Tck);
    assert!(
        found[0].ends_with("which is a division by zero in the `.tck` file"),
        "{found:?}"
    );
}

#[test]
fn a_range_that_may_cut_a_run_is_pointed_out() {
    let growing = |next: &str, test: &str| {
        format!("act a proc P(n: Int) = a . P({next}) <| {test} |> delta init P(1)")
    };
    assert_tck_warns(
        "p.tmcrl",
        &growing("2 * n + 1", "n < 2000000000"),
        &["`n` can leave the range"],
    );
    assert_tck_warns(
        "p.tmcrl",
        &growing("3 * n", "n mod 1000 != 5"),
        &["`n` may leave the range"],
    );
    assert_tck_warns(
        "p.tmcrl",
        &growing("n - 7", "n != -100"),
        &["`n` may leave the range"],
    );
    // The first is too long for the search, and the second takes one.
    assert_tck_warns("p.tmcrl", &growing("n + 1", "n < 2000000000"), &[]);
    assert_tck_warns("p.tmcrl", &growing("n + 1", "n != 5"), &[]);
    let devs = "atomic A { local n: Nat = 1  state S @ 1 { tau -> S do n := 1000 * n } } init A";
    assert_tck_warns(
        "a.tmcrl",
        devs,
        &["may leave the range from 0 to 2147483646"],
    );
    let widest = "act a proc P(n: Int) = a . P(n - 1) <| n > 0 |> delta init P(2147483647)";
    assert!(
        piped(&["convert", "-", "--to", "tck"], widest)
            .expect_code(2)
            .stderr
            .contains("`n` starts at")
    );
}

#[test]
fn a_time_that_tchecker_refuses_is_pointed_out() {
    let refused = ["TChecker refuses the time 1073741823"];
    assert_tck_warns("p.tmcrl", "act a init a@1073741822 . delta", &[]);
    assert_tck_warns("p.tmcrl", "act a init a@1073741823 . delta", &refused);
    assert_tck_warns(
        "p.tmcrl",
        "act a, b init a@(1/3) . b@357913941 . delta",
        &["multiplied by 3", refused[0]],
    );
    let automaton = |attribute: &str| {
        format!(
            "system:s\nevent:a\nclock:1:x\nint:1:0:2000000000:0:n\nprocess:P\nlocation:P:l{{initial:}}\n\
             edge:P:l:l:a{{{attribute}}}\n"
        )
    };
    for attribute in [
        "provided: x > 1073741823",
        "do: x = 1073741823",
        "provided: x >= n : do: n = 1073741823",
    ] {
        assert_tck_warns("s.tck", &automaton(attribute), &refused);
    }
    assert_tck_warns("s.tck", &automaton("provided: n < 1073741823"), &[]);
}

#[test]
fn a_parameter_that_is_forgotten_or_scaled_is_pointed_out() {
    let forgotten = "act a, b proc P(n: Nat) = a . P(n + 1) <| n < 3 |> b . delta init P(0)";
    let scaled = "act a proc P(n: Real) = a . P(n + 1/2) <| n < 3 |> delta init P(0)";
    for text in [forgotten, scaled] {
        assert_tck_warns("p.tmcrl", text, &["the integer `n`"]);
    }
    assert_tck_warns(
        "p.tmcrl",
        "act a, b proc P(n: Nat) = a . P(n + 1) <| n < 3 |> b . P(0) init P(0)",
        &[],
    );
}

#[test]
fn an_event_that_is_not_its_action_is_pointed_out() {
    let partly_constant =
        "act v: Bool proc P(b: Bool) = v(b) . P(!b) + v(true) . P(b) init P(true)";
    assert_tck_warns("p.tmcrl", partly_constant, &["`after(v)`"]);
    let two_partners = "system:s\nevent:a\nevent:b\nevent:c\nprocess:P\nlocation:P:l{initial:}\nedge:P:l:l:a\n\
        int:1:0:1:0:n\nprocess:Q\nlocation:Q:l{initial:}\nedge:Q:l:l:b{provided: n == 1}\nsync:P@a:Q@b?\n";
    assert_tck_warns("s.tck", two_partners, &["`after(b)`"]);
    let partly_watched = "atomic A { output a  state S @ [1, inf] { a! -> S keep  a! -> T keep }  state T @ 2 { a! -> S } } init A";
    assert_tck_warns("a.tmcrl", partly_watched, &[]);
}

#[test]
fn an_action_that_never_happens_can_still_be_asked_about() {
    for (format, text) in [
        (
            "tmcrl",
            "act a, bad init a@1 + bad@2 . delta <| false |> delta@0",
        ),
        ("tmcrl", "act a act bad: Nat init a . delta"),
        (
            "tmcrl",
            "atomic A { output a, bad  state S @ 1 { a! -> S } } init A",
        ),
        (
            "tck",
            "system:s\nevent:bad\nprocess:P\nlocation:P:l{initial:}\n",
        ),
        ("net", "pl p\ntr bad p -> p\n"),
    ] {
        let copy = piped(&["convert", "-", "--format", format, "--to", "tck"], text)
            .expect_code(0)
            .stdout;
        piped(
            &["check", "-", "--format", "tck", "-q", "A[] !after(bad)"],
            copy,
        )
        .expect_code(0);
    }
}

#[test]
fn an_action_with_values_is_not_declared_as_one_that_never_happens() {
    let copy = piped(
        &["convert", "-", "--to", "tck"],
        "act v: Bool init v(true) . delta",
    )
    .expect_code(0)
    .stdout;
    let ask = |query: &str| piped(&["check", "-", "--format", "tck", "-q", query], &copy).code;
    assert_eq!([ask("E<> after(v_true)"), ask("E<> after(v)")], [0, 2]);
}

#[test]
fn classic_data_that_changes_its_meaning_is_pointed_out() {
    let classic = |data: &str| {
        format!("sort Bool func T, F: -> Bool sort D func d, e: -> D {data} act a: D init a(d)")
    };
    let coarse = classic("map eq: D # D -> Bool var x, y: D rew eq(x, y) = T");
    assert!(warnings("c.mcrl", &coarse, Format::Tmcrl)[0].starts_with("`eq` equates"));
    let partial = classic("map f, g: D -> D var x: D rew f(d) = e g(d) = d g(x) = e");
    assert!(warnings("c.mcrl", &partial, Format::Tmcrl)[0].starts_with("no rule rewrites `f(e)`"));
    let written = piped(
        &["convert", "-", "--format", "mcrl", "--to", "tmcrl"],
        coarse,
    )
    .expect_code(0)
    .stdout;
    assert!(written.starts_with("% Warning: `eq` equates"), "{written}");
}

//! Nets and automata as process equations. `abstraction::conversions` compares random ones with the oracle.

use crate::run::{line_in, piped};

#[test]
fn the_equations_of_a_net_and_of_automata_keep_their_measures() {
    for (system, query) in [
        ("specs/krc.net", "bounds(after(T3), after(T4))"),
        ("specs/lift.tck", "bounds(after(depart), after(arrive))"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        line_in(&folder, &format!("convert {system} -o equations.tmcrl")).expect_code(0);
        let measure = |file: &str| {
            let query = query.replace(' ', "");
            let run = line_in(&folder, &format!("check {file} -q {query}")).expect_code(0);
            run.stdout.lines().next().unwrap().to_owned()
        };
        assert_eq!(measure("equations.tmcrl"), measure(system));
    }
}

#[test]
fn a_label_that_is_no_name_gets_one_that_no_other_has() {
    let net = "tr {a b} p -> p\ntr a_b p -> p\ntr {init} p -> p\ntr {1} p -> p\ntr tau p -> p\ntr p p -> p\npl p (1)\n";
    let run = piped(&["convert", "-", "--format", "net", "--to", "tmcrl"], net).expect_code(0);
    for warning in [
        r#""a b" is the action `a_b2`"#,
        r#""init" is the action `init_`"#,
        r#""1" is the action `_1`"#,
        r#""tau()" is the action `tau2`"#,
    ] {
        assert!(run.stderr.contains(warning), "{}", run.stderr);
    }
    let explored = piped(&["explore", "-", "--json"], run.stdout).expect_code(0);
    assert_eq!(explored.json()["transitions"], 6);
}

#[test]
fn a_net_with_too_many_markings_is_refused() {
    let net = "tr fill [1,1] -> tank\ntr drain [5,5] tank ->\n";
    let run = piped(&["convert", "-", "--format", "net", "--to", "tmcrl"], net);
    assert_eq!(run.code, 3);
    assert!(
        run.stderr.contains("a process for each discrete state"),
        "{}",
        run.stderr
    );
}

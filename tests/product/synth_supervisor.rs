//! `tmcrl synth supervisor`.

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::nets::{markings, with_net};
use crate::run::{line, line_in};

fn synthesise(folder: &TempDir, arguments: &str, code: i32) -> Value {
    line_in(folder, &format!("synth supervisor {arguments} --json"))
        .expect_code(code)
        .json()
}

#[test]
fn the_papers_supervisor_and_its_admissible_form() {
    let folder = tempfile::tempdir().unwrap();
    for (options, enforces, last, count) in [
        ("-o s.net", "P2 + P4 <= 1", "T6", 11),
        (
            "--uncontrollable T2,T4,T6 -o s.pnml",
            "P2 + P4 + P7 <= 1",
            "T5",
            10,
        ),
    ] {
        let found = synthesise(
            &folder,
            &format!("specs/krc.net --constraint 'P2 + P4 <= 1' {options}"),
            0,
        );
        let place = json!({
            "name": "C1",
            "constraint": "P2 + P4 <= 1",
            "enforces": enforces,
            "incidence": { "T1": -1, "T2": 1, "T3": 1, last: -1 },
            "tokens": 0,
        });
        assert_eq!(
            (&found["places"], &found["checked"]),
            (&json!([place]), &json!("search"))
        );
        assert_eq!(
            markings(
                &folder,
                &format!("{} --untimed", options.rsplit(' ').next().unwrap())
            ),
            count
        );
    }
}

#[test]
fn every_form_of_linear_constraint_is_read() {
    let folder = with_net("pl C1 (4)\ntr t C1 -> {b.1}");
    for (constraint, expected) in [
        ("2 * {b.1} < 5", &["2 * {b.1} <= 4"][..]),
        ("C1 > {b.1} / 2", &["-2 * C1 + {b.1} <= -1"]),
        ("-C1 <= -(1 + 1)", &["C1 >= 2"]),
        ("1 <= C1 <= 4", &["C1 >= 1", "C1 <= 4"]),
        (
            "C1 + {b.1} * 3 == 4",
            &["C1 + 3 * {b.1} <= 4", "C1 + 3 * {b.1} >= 4"],
        ),
        ("C1 && !{b.1}", &["C1 >= 1", "{b.1} <= 0"]),
    ] {
        let found = synthesise(
            &folder,
            &format!("n.net --constraint '{constraint}' -o s.net"),
            0,
        );
        assert_eq!(
            Vec::from_iter(
                found["places"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|place| &place["enforces"])
            ),
            expected
        );
        assert_eq!(found["places"][0]["name"], "C2");
        line_in(&folder, &format!("check s.net -q 'A[] {constraint}'")).expect_code(0);
    }
}

#[test]
fn what_is_no_linear_constraint_is_refused() {
    for constraint in [
        "",
        "P2 <=",
        "P2 != 1",
        "P2 || P4",
        "P2 * P4 <= 1",
        "P2 / 0 <= 1",
        "P9 <= 1",
        "deadlock",
        "A[] P2",
    ] {
        line(&format!(
            "synth supervisor specs/krc.net --constraint '{constraint}'"
        ))
        .expect_code(2);
    }
    line("synth supervisor specs/krc.net --constraint 'P2 <= 1' --uncontrollable T9")
        .expect_code(2);
    line("synth supervisor specs/krc.net --constraint 'P2 <= 1' -o s.txt").expect_code(2);
    line("synth supervisor specs/lift.tck --constraint 'floor <= 1'").expect_code(2);
}

#[test]
fn a_weighted_arc_gives_a_scaled_constraint() {
    let folder = with_net("pl raw (9)\ntr load raw -> a\ntr {pack, ship} a*2 -> box");
    let found = synthesise(
        &folder,
        "n.net --constraint 'box <= 1' --uncontrollable '{pack, ship}'",
        0,
    );
    assert_eq!(found["places"][0]["enforces"], "a + 2 * box <= 3");
}

#[test]
fn impossibility_is_claimed_only_where_it_is_shown() {
    let folder = with_net("pl idle (1)\ntr start idle -> on\ntr make on?1 -> stock");
    let result = |arguments: &str| {
        let found = synthesise(&folder, &format!("{arguments} -o s.net"), 1);
        assert!(!folder.path().join("s.net").exists());
        (
            found["result"].as_str().unwrap().to_owned(),
            found["trace"].as_array().map(Vec::len),
        )
    };
    assert_eq!(
        result("n.net --constraint 'idle <= 0'"),
        ("impossible".to_owned(), None)
    );
    assert_eq!(
        result("n.net --constraint 'stock <= 1' --uncontrollable start,make"),
        ("impossible".to_owned(), Some(3))
    );
    // Holding `start` back for ever would do.
    let open = synthesise(
        &folder,
        "n.net --constraint 'stock <= 1' --uncontrollable make",
        3,
    );
    assert!(
        open["reason"]
            .as_str()
            .unwrap()
            .contains("no admissible transformation"),
        "{open}"
    );
    // In the crossing, time keeps the constraint.
    assert_eq!(
        result("specs/krc.net --constraint 'P2 + P4 <= 1' --uncontrollable T1"),
        ("not found".to_owned(), None)
    );
}

#[test]
fn an_arc_to_an_uncontrollable_transition_is_allowed_if_it_never_blocks() {
    let folder = with_net("tr never off?1 -> stock\ntr make -> stock");
    let found = synthesise(
        &folder,
        "n.net --constraint 'stock <= 2' --uncontrollable never",
        0,
    );
    assert!(
        found["remarks"][0]
            .as_str()
            .unwrap()
            .contains("uncontrollable never"),
        "{found}"
    );
    // Only a whole search shows that, so a limit leaves the question open.
    let cut = synthesise(
        &folder,
        "n.net --constraint 'stock <= 2' --uncontrollable never --max-states 2",
        3,
    );
    assert_eq!(cut["result"], "unknown");
}

#[test]
fn the_invariant_is_the_proof_where_the_net_is_unbounded() {
    let folder = with_net("tr make -> stock\ntr load stock -> truck");
    let found = synthesise(
        &folder,
        "n.net --constraint 'truck <= 2' --max-states 100",
        0,
    );
    assert_eq!(found["checked"], "invariant");
}

//! The derivation of every specification in `specs/`, and the evidence for every claim.

use crate::run::{snapshot, tmcrl, words};
use crate::shipped;

fn linearise(folder: &str, name: &str, arguments: &str) {
    let outcome = tmcrl(&words(&format!("linearise {arguments}"))).expect_code(0);
    snapshot(folder, name, &outcome.to_string());
}

#[test]
fn derivations() {
    for spec in shipped::all().iter().filter(|spec| spec.has_init) {
        linearise(
            "derivations",
            &spec.name,
            &format!("{} --explain", spec.path),
        );
    }
}

#[test]
fn trains_and_controller_under_the_papers_invariant() {
    linearise(
        "derivations",
        "gate_tc",
        "specs/gate.tmcrl --process TC --invariant tc_in_step --explain",
    );
}

#[test]
fn trains_and_controller_pair_by_pair() {
    linearise(
        "derivations",
        "gate_tc_expanded",
        "specs/gate.tmcrl --process TC --stage expanded",
    );
}

#[test]
fn the_bottle_filler_in_other_languages() {
    linearise("emit", "bottle_latex", "specs/bottle.tmcrl --emit latex");
    linearise(
        "emit",
        "bottle_mcrl2",
        "specs/bottle.tmcrl --emit mcrl2 --set r=5/2 --set m=20",
    );
}

#[test]
fn evidence() {
    for spec in shipped::all().iter().filter(|spec| !spec.claims.is_empty()) {
        snapshot(
            "evidence",
            &spec.name,
            &tmcrl(&spec.check(&spec.claims)).to_string(),
        );
    }
}

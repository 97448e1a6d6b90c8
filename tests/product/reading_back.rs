//! Whatever is printed as a specification is one.

use tmcrl::{LineariseOptions, Specification};

use crate::run::{files, read, tmcrl};
use crate::shipped;

fn parse(text: &str) -> Specification {
    parse_as("printed", text)
}

/// The files that it includes are found from `name`.
fn parse_as(name: &str, text: &str) -> Specification {
    Specification::parse(name, text, &[]).unwrap_or_else(|error| panic!("{error}\nin\n{text}"))
}

#[test]
fn a_printed_specification_prints_the_same_again() {
    let cases = ["linear", "emit", "claims", "warnings"]
        .map(|folder| files(format!("tests/cases/{folder}"), "tmcrl"));
    let shipped = shipped::all().into_iter().map(|spec| spec.path.into());
    for path in cases.into_iter().flatten().chain(shipped) {
        let name = path.display().to_string();
        let printed = parse_as(&name, &read(&path)).to_string();
        assert_eq!(parse_as(&name, &printed).to_string(), printed, "{name}");
    }
}

#[test]
fn printing_a_specification_keeps_its_linear_form() {
    let linear = |spec: &Specification| spec.linearise(&LineariseOptions::default()).unwrap();
    for shipped in shipped::all().iter().filter(|spec| spec.has_init) {
        let spec = parse(&read(&shipped.path));
        assert_eq!(
            linear(&parse(&spec.to_string())).text(),
            linear(&spec).text(),
            "{}",
            shipped.path
        );
    }
}

#[test]
fn a_linear_form_reads_back_and_does_not_grow() {
    for shipped in shipped::all().iter().filter(|spec| spec.has_init) {
        let first = parse(&read(&shipped.path))
            .linearise(&LineariseOptions::default())
            .unwrap();
        let spec = parse(first.text());
        assert_eq!(
            parse(&spec.to_string()).to_string(),
            spec.to_string(),
            "{}",
            shipped.path
        );
        let second = spec.linearise(&LineariseOptions::default()).unwrap();
        assert!(
            second.actions() <= first.actions(),
            "{first:?}\nbecame\n{second:?}"
        );
    }
}

#[test]
fn an_expansion_reads_back_with_its_derivation() {
    let outcome = tmcrl(&[
        "linearise",
        "specs/bottle.tmcrl",
        "--stage",
        "expanded",
        "--explain",
    ]);
    let spec = parse(&outcome.expect_code(0).stdout);
    assert!(spec.to_string().contains("init "));
}

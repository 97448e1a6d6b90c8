//! What is beyond the interpreter, or rare among random specifications, with the answers in the tests.

use tmcrl::CheckOptions;
use tmcrl::LineariseOptions;
use tmcrl::Verdict;
use tmcrl_oracle::{SAMPLED, difference, load};

use super::{linear_form, parse};

/// The name of each claim starts with its verdict.
fn assert_verdicts(text: &str) {
    let report = parse(text).check(&CheckOptions::default()).unwrap();
    assert!(!report.claims().is_empty());
    for claim in report.claims() {
        let expected = match claim.name().split_once('_') {
            Some(("holds", _)) => Verdict::Holds,
            Some(("fails", _)) => Verdict::Fails,
            _ => panic!("`{}` names no verdict", claim.name()),
        };
        assert_eq!(claim.verdict(), expected, "{}", claim.to_text(true));
    }
}

/// The equation of the linear form, on one line.
fn equation(text: &str) -> String {
    let linear = linear_form(text, &LineariseOptions::default());
    let equation = &linear[linear.find("proc ").unwrap()..linear.find("\ninit").unwrap()];
    equation.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn flows_have_their_closed_forms() {
    assert_verdicts(include_str!("specs/flows.tmcrl"));
}

#[test]
fn unbounded_integers_are_decided() {
    assert_verdicts(include_str!("specs/integers.tmcrl"));
}

#[test]
fn a_rate_may_change_its_sign() {
    assert_verdicts(include_str!("specs/rates.tmcrl"));
}

#[test]
fn classic_sorts_are_compared_without_their_rules() {
    assert_verdicts(include_str!("specs/classic.tmcrl"));
}

#[test]
fn invariants_and_equations_reach_through_merges_and_choices() {
    assert_verdicts(include_str!("specs/control.tmcrl"));
}

#[test]
fn no_summand_reads_the_time_of_the_last_action() {
    let source = "act b proc P(x: Time) = b@2 . P(3 - x)\n";
    let mut options = LineariseOptions::default();
    options.process = Some("P".to_owned());
    let linear = linear_form(source, &options);
    for start in ["init P(1)", "init P(4)"] {
        let [source, linear] = [source, &linear].map(|text| load(&format!("{text}{start}"), &[]));
        assert_eq!(difference(&source, &linear, SAMPLED), None);
    }
}

#[test]
fn a_loop_that_multiplies_by_the_rate_is_linearised() {
    let source = include_str!("specs/growing_degree.tmcrl");
    let linear = linear_form(source, &LineariseOptions::default());
    let [source, linear] = [source, &linear].map(|text| load(text, &[("r", "2")]));
    assert_eq!(difference(&source, &linear, SAMPLED), None);
}

#[test]
fn linear_forms_keep_no_needless_sum_or_bracket() {
    let forms = [
        (
            "act a init sum(t: Time, a@t <| t <= 0 |> delta@0)",
            "proc System = a@0",
        ),
        (
            "act a: Nat proc P(x: Real) = sum(n: Nat, a(n) . P(x + 1/2) <| n == x |> delta) init P(0)",
            "proc P(x: Real) = sum(n: Nat, a(n) . P(x + 1/2) <| n == x |> delta)",
        ),
        (
            "param r: Real assume -2 < r act a: Real init a(3/2 - r)@(r * r / 2)",
            "proc System = a(3/2 - r)@(r * r / 2)",
        ),
        (
            "param r: Real assume r < 0 act a: Real init a(3/2 * r)@(r * r)",
            "proc System = a(3/2 * r)@(r * r)",
        ),
        (
            "param k: Int act a: Int init a((2 * k + 1) mod 2 + (4 * k + 3) div 2)",
            "proc System = a(2 * k + 2)",
        ),
    ];
    for (source, expected) in forms {
        assert_eq!(equation(source), expected);
    }
}

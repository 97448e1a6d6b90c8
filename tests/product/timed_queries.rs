//! Liveness and `bounds` where time matters: clocks in conditions, deadlocks, and large constants.

use tmcrl::{CheckOptions, Specification, Verdict};

const HEAD: &str = "system:s\nevent:a\nclock:1:x\nclock:1:y\nprocess:P\n";
/// No answer here may take more, however large the constants are.
const FEW_STATES: u64 = 2_000;

/// The bounds, the verdict, or the reason that there is none.
fn outcome(spec: &Specification, query: &str) -> String {
    let mut options = CheckOptions::default();
    options.queries = vec![query.to_owned()];
    options.limits.states = Some(FEW_STATES);
    let report = spec.check(&options).unwrap();
    let claim = &report.claims()[0];
    match (claim.bounds(), claim.verdict()) {
        (Some((least, greatest)), _) => format!("{least} to {greatest}"),
        (None, Verdict::Holds) => "holds".to_owned(),
        (None, Verdict::Fails) => "fails".to_owned(),
        (None, _) => claim.reason().unwrap().to_owned(),
    }
}

#[track_caller]
fn assert_outcomes(automaton: &str, expected: &[(&str, &str)]) {
    let spec = Specification::parse("test.tck", &format!("{HEAD}{automaton}\n"), &[]).unwrap();
    for (query, expected) in expected {
        assert_eq!(
            outcome(&spec, query),
            *expected,
            "`{query}` in\n{automaton}"
        );
    }
}

#[test]
fn a_condition_on_a_clock_is_judged_at_every_instant_of_a_delay() {
    assert_outcomes(
        "location:P:slow{initial: : invariant: x <= 5}
location:P:fast{invariant: x <= 2}
edge:P:slow:fast:a{provided: x >= 3 : do: x = 0}
edge:P:fast:slow:a{provided: x == 2 : do: x = 0}",
        &[
            ("A<> x >= 3", "holds"),
            ("A<> x > 3", "fails"),
            ("A<> y > 20", "holds"),
            ("E[] x <= 3", "holds"),
            ("E[] x < 3", "fails"),
            ("E[] x != 4", "holds"),
            ("E[] x != 1/2", "fails"),
            ("E[] (x < 1 || x > 2)", "fails"),
            ("x > 2 --> x >= 3", "holds"),
            ("x > 2 --> x > 3", "fails"),
            ("x == 4 --> x > 4", "fails"),
            ("x > 4 --> P.fast", "holds"),
            ("P.slow --> (P.slow && x < 1 && y < 1)", "fails"),
            (
                "bounds(P.slow, x > 1)",
                "the conditions of `bounds` cannot compare a clock with a time",
            ),
        ],
    );
}

#[test]
fn a_run_that_waits_for_ever_passes_every_time() {
    assert_outcomes(
        "location:P:p{initial:}\nedge:P:p:p:a{}",
        &[
            ("A<> x > 1000000", "holds"),
            ("A<> x == 1000000", "holds"),
            ("E[] x < 1000000", "fails"),
            ("x > 5 --> x < 3", "fails"),
            ("x < 3 --> x > 5", "holds"),
        ],
    );
}

#[test]
fn times_are_measured_from_a_deadlock() {
    assert_outcomes(
        "location:P:p{initial: : invariant: x <= 10}
location:P:q
edge:P:p:q:a{provided: x <= 3}
edge:P:q:q:a{}",
        &[
            ("bounds(deadlock, timelock)", "7 to 7"),
            ("bounds(deadlock, deadlock)", "0 to 0"),
            ("bounds(timelock, deadlock)", "0 to 0"),
            ("bounds(deadlock, P.q)", "inf to inf"),
            ("bounds(deadlock, !deadlock)", "inf to inf"),
            ("bounds(!deadlock, timelock)", "10 to inf"),
            ("bounds(P.p, deadlock && !timelock)", "3 to inf"),
            ("bounds(P.q && deadlock, timelock)", "fails"),
        ],
    );
}

#[test]
fn a_step_into_a_deadlock_starts_the_measurement() {
    assert_outcomes(
        "location:P:p{initial: : invariant: x <= 4}
location:P:q{invariant: x <= 10}
edge:P:p:q:a{provided: x >= 1}",
        &[("bounds(deadlock, timelock)", "6 to 9")],
    );
}

#[test]
fn a_zeno_cycle_under_a_diagonal_guard_costs_nothing() {
    assert_outcomes(
        "location:P:p{initial: : invariant: y < 30001}
location:P:q
edge:P:p:q:a{}
edge:P:p:p:a{provided: x - y < 30000 : do: y = 0}",
        &[("A<> P.q", "holds"), ("bounds(P.p, P.q)", "0 to 90002")],
    );
}

#[test]
fn a_cycle_without_time_costs_nothing_beside_long_delays() {
    assert_outcomes(
        "location:P:p{initial: : invariant: y <= 1000000}
location:P:q
edge:P:p:q:a{provided: y >= 1}
edge:P:p:p:a{provided: x == 0 : do: x = 0; y = 0}",
        &[("A<> P.q", "holds")],
    );
}

#[test]
fn a_quick_loop_under_a_long_deadline_is_not_unrolled() {
    assert_outcomes(
        "location:P:p{initial: : invariant: y <= 1000000}
location:P:q
edge:P:p:q:a{}
edge:P:p:p:a{provided: x >= 1 : do: x = 0}",
        &[("A<> P.q", "holds"), ("bounds(P.p, P.q)", "0 to 1000000")],
    );
}

#[test]
fn a_zeno_cycle_that_copies_clocks_is_counted_in_long_ticks() {
    assert_outcomes(
        "location:P:p{initial: : invariant: x <= 1000000}
location:P:q
edge:P:p:q:a{provided: x >= 1}
edge:P:p:p:a{do: y = x; x = y}",
        &[("A<> P.q", "holds")],
    );
}

#[test]
fn an_unbounded_time_is_found_by_a_cycle() {
    assert_outcomes(
        "location:P:p{initial: : invariant: x <= 715827882}
location:P:q
edge:P:p:q:a{provided: y - x >= 357913943}
edge:P:p:p:a{provided: x >= 357913941 : do: x = 0}",
        &[("bounds(P.p, P.q)", "357913943 to inf")],
    );
}

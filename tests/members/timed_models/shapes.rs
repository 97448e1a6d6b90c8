//! Which models the usual ways of writing time lead to: their searches end, and with zones if the
//! specification is a timed automaton in disguise.

use tmcrl_engine::reach::Method;
use tmcrl_model::Timing;

use super::{assert_outcomes, explored};

#[track_caller]
fn assert_zones(text: &str, clocks: usize, discrete_states: u64) {
    let (model, method, found) = explored(text);
    assert_eq!(
        (method, model.reals.len(), found),
        (Method::Zones, clocks, discrete_states),
        "in\n{text}"
    );
}

#[test]
fn a_stamp_of_the_last_action_is_a_clock() {
    assert_zones(
        "proc P(t: Time) = sum(u: Time, a@u . P(u) <| t + 1 <= u <= t + 5 |> delta@0)\ninit P(0)",
        1,
        1,
    );
    assert_zones(
        "proc P(t: Time) = a@(t + 1) . b@(t + 3) . P(t + 3)\ninit P(0)",
        1,
        2,
    );
}

#[test]
fn a_stamp_may_lie_ahead() {
    let periodic =
        "proc P(t: Time) = a@t . P(t + 3)\n     Q(t: Time) = b@t . Q(t + 5)\ninit P(1) || Q(0)";
    assert_zones(periodic, 2, 1);
    assert_outcomes(
        periodic,
        &[
            ("bounds(after(a), after(b))", "0 to 5"),
            ("A[] !deadlock", "holds"),
        ],
    );
    let jitter = "proc P(t: Time) = sum(u: Time, a@u . b@u . P(t + 10) <| t <= u <= t + 3 |> delta@0)\ninit P(0)";
    assert_eq!(explored(jitter).1, Method::Zones);
    assert_outcomes(jitter, &[("bounds(after(b), after(a))", "7 to 13")]);
}

#[test]
fn a_component_that_never_falls_behind_needs_no_clock_for_that() {
    let task = "proc P(due: Time, busy: Bool) = a@due . P(due + 4, true) <| !busy |> (b << delta@due) . P(due, false)
                     Q(t: Time) = c@t . Q(t + 3)\ninit P(0, false) || Q(1)";
    assert_zones(task, 2, 2);
    let slack = "proc P(t: Time, n: Int) = a@(t + n) . P(t + n, 3 - n)\ninit P(0, 1) || b . delta";
    assert_zones(slack, 1, 4);
}

#[test]
fn an_integer_may_count_time() {
    assert_zones("proc P(n: Nat) = a@(3 * n) . P(n + 1)\ninit P(1)", 1, 1);
    assert_zones(
        "proc P(n: Nat) = a@n . P(n + 1) <| n < 4 |> delta\ninit P(0)",
        1,
        5,
    );
}

#[test]
fn the_value_of_a_stopped_timer_is_no_time() {
    let timer = "proc P(on: Bool, t: Time) = sum(u: Time, a@u . P(true, u + 2) <| !on |> delta@0)
                   + b@t . P(false, 0) <| on |> delta@0\ninit P(false, 0)";
    assert_zones(timer, 1, 2);
}

#[test]
fn one_name_may_be_a_time_here_and_a_duration_there() {
    let text =
        "proc Idle(t: Time) = sum(u: Time, (a@u . Run(u, 3) + c@u . Run(u, 1)) <| u >= t + 1 |> delta@0)
                     Run(start: Time, t: Time) = b@(start + t) . Idle(start + t)\ninit Idle(0)";
    assert_eq!(explored(text).1, Method::Zones);
    assert_outcomes(
        text,
        &[("bounds(after(a) || after(c), after(b))", "1 to 3")],
    );
}

#[test]
fn assignments_by_cases_are_split() {
    let text = "proc P(t: Time, late: Bool) =
                  sum(u: Time, a@u . P(if(late, u, max(t, u - 1)), u > t + 2) <| t + 1 <= u <= t + 4 |> delta@0)
                init P(0, false)";
    assert_zones(text, 1, 2);
}

#[test]
fn durations_and_small_sums_are_discrete() {
    let backoff = "proc P(t: Time, wait: Real) = a@(t + wait) . P(t + wait, min(2 * wait, 3))\ninit P(0, 1/2)";
    assert_zones(backoff, 1, 4);
    let chosen = "proc P(t: Time, n: Nat) = sum(m: Nat, put(m)@(t + n) . P(t + n, m) <| 1 <= m <= 3 |> delta@0)\ninit P(0, 1)";
    assert_zones(chosen, 1, 3);
    let listed = "proc P(t: Time) = sum(e: Time, a@(t + 1) . P(t + 1 + e) <| e == 1/2 || e == 2 |> delta@0)\ninit P(0)";
    assert_zones(listed, 1, 1);
}

#[test]
fn a_delay_chosen_in_advance_is_relative_to_now() {
    let text = "proc P(t: Time) = sum(v: Time, a@t . b@v . P(v + 1) <| t + 2 <= v <= t + 4 |> delta@0)\ninit P(0)";
    assert_eq!(explored(text).2, 2);
    assert_outcomes(text, &[("bounds(after(a), after(b))", "2 to 4")]);
}

#[test]
fn a_value_is_forgotten_with_the_call_that_held_it() {
    assert_zones(
        "proc P = sum(n: Nat, put(n) . put(n) . P <| n < 4 |> delta)\ninit P",
        0,
        5,
    );
    assert_zones("init a . b + c", 0, 3);
}

#[test]
fn a_spec_without_time_is_untimed_although_a_call_may_be_refused() {
    let text =
        "proc P(n: Nat) = (a . b . P(n - 1)) <| n > 0 |> c\n     Unused = a@1\ninit P(2) || d";
    assert_eq!(explored(text).0.timing, Timing::Untimed);
    assert_outcomes(
        text,
        &[("A<> after(c)", "holds"), ("A[] !deadlock", "holds")],
    );
}

#[test]
fn a_refused_call_is_a_timelock_also_without_time() {
    assert_outcomes(
        "proc P(n: Nat) = a . P(n - 1)\ninit P(2)",
        &[("E<> timelock", "holds")],
    );
    assert_outcomes(
        "proc P(n: Nat) = a . P(n - 1) <| n > 0 |> delta\ninit P(2)",
        &[("E<> timelock", "fails")],
    );
}

#[test]
fn a_level_that_follows_a_flow_is_no_stamp() {
    let room = "proc P(t: Time, x: Real, on: Bool) =
          sum(f: Func, u: Time, a@u . P(u, f(u), false) <| on && f(t) == x && 2 <= f' <= 3 && 21 <= f(u) <= 22 |> delta@0)
        + sum(f: Func, u: Time, b@u . P(u, f(u), true) <| !on && f(t) == x && -2 <= f' <= -1 && 18 <= f(u) <= 19 |> delta@0)
        init P(0, 20, true)";
    assert_outcomes(
        room,
        &[
            ("A[] 18 <= x <= 22", "holds"),
            ("bounds(on, !on)", "1/3 to 2"),
        ],
    );
}

#[test]
fn termination_is_no_deadlock_and_a_time_deadlock_is_one() {
    assert_outcomes(
        "init a@1 . b@2",
        &[("A[] !deadlock", "holds"), ("A<> after(b)", "holds")],
    );
    assert_outcomes(
        "init a@2 . b@1",
        &[
            ("E<> after(a) && timelock", "holds"),
            ("E<> after(b)", "fails"),
        ],
    );
    assert_outcomes(
        "init a@1 . delta",
        &[("E<> deadlock", "holds"), ("E<> timelock", "fails")],
    );
    assert_outcomes(
        "init (a . b) || delta@0",
        &[("E<> after(b) && timelock", "holds")],
    );
}

#[test]
fn a_symbolic_parameter_stands_for_all_its_values() {
    let text = "param k: Time\nassume k >= 2\nproc P(t: Time) = a@(t + k) . P(t + k)\ninit P(0) || b@1 . c@2";
    assert_outcomes(
        text,
        &[
            ("after(b) --> after(a)", "holds"),
            ("E<> after(c)", "holds"),
        ],
    );
}

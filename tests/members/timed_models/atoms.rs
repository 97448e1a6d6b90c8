//! What a parameter means in a query.

use super::assert_outcomes;

#[test]
fn a_parameter_that_nothing_reads_can_be_observed() {
    assert_outcomes(
        "proc P(n: Nat) = a . b . P((n + 1) mod 3)\ninit P(1)",
        &[
            ("E<> n == 0", "holds"),
            ("A[] n < 3", "holds"),
            ("A[] n > 0", "fails"),
        ],
    );
}

#[test]
fn a_parameter_keeps_the_argument_of_the_latest_call() {
    assert_outcomes(
        "proc P(n: Nat) = a . b . Q(n + 5)\n     Q(n: Nat) = c . d\ninit P(1)",
        &[
            ("A[] P.n == 1", "holds"),
            ("A[] Q.n == 6", "holds"),
            (
                "A[] (after(a) => n == 1) && (after(b) || after(d) => n == 6)",
                "holds",
            ),
        ],
    );
}

#[test]
fn a_caller_keeps_its_parameter_while_it_waits() {
    assert_outcomes(
        "proc P(n: Nat) = Q(7) . put(n) . P(1 - n)\n     Q(n: Nat) = a . b\ninit P(0)",
        &[
            ("A[] P.n <= 1 && Q.n == 7", "holds"),
            ("E<> after(a) && P.n == 1", "holds"),
        ],
    );
}

#[test]
fn a_call_is_made_as_soon_as_conditions_leave_no_alternative() {
    for body in [
        "P(n + 1) <| n < 2 |> Q",
        "P(n + 1) <| n < 2 |> delta + Q <| n >= 2 |> delta",
    ] {
        assert_outcomes(
            &format!("proc P(n: Nat) = a . ({body})\n     Q = b . Q\ninit P(0)"),
            &[
                ("A[] after(a) => n >= 1", "holds"),
                ("E<> n == 2", "holds"),
                ("A[] n <= 2", "holds"),
            ],
        );
    }
}

#[test]
fn a_call_among_alternatives_is_made_with_its_first_action() {
    assert_outcomes(
        "proc P = sum(m: Nat, Q(m) <| m < 3 |> delta)\n     Q(n: Nat) = put(n) . a . P\ninit P",
        &[
            ("A[] after(put(2)) => n == 2", "holds"),
            ("E<> n == 1", "holds"),
            ("E<> n == 3", "fails"),
        ],
    );
}

#[test]
fn a_call_into_a_time_deadlock_is_made_and_a_refused_one_is_not() {
    assert_outcomes(
        "proc P(n: Nat) = a@1 . P(n - 1) + b@1 . Stop(n + 4)\n     Stop(m: Nat) = delta@0\ninit P(1)",
        &[
            ("E<> m == 4 && timelock", "holds"),
            ("A[] n <= 1", "holds"),
            ("E<> after(a) && timelock && n == 0", "holds"),
        ],
    );
}

#[test]
fn a_parameter_without_a_value_decides_nothing() {
    assert_outcomes(
        "proc P(n: Nat) = b . P(n)\ninit a . P(1) + c . P(2)",
        &[
            ("A[] n >= 1", "holds"),
            ("E<> n == 0", "fails"),
            ("E<> n != 1 && n != 2", "fails"),
            ("A[] n == 1", "fails"),
            ("A<> n < 1", "fails"),
            ("E[] n == 2", "holds"),
            ("n < 1 --> false", "holds"),
        ],
    );
}

#[test]
fn a_wrapper_shows_what_it_hands_on_under_the_same_name() {
    assert_outcomes(
        "proc P(n: Nat, top: Nat) = a . P(n + 1, top) <| n < top |> delta\n     Q = b . Q
              Both(n: Nat, limit: Nat) = P(n, limit) || Q\n     Top(n: Nat) = Both(n, 2)\ninit Top(0)",
        &[("E<> n == 2", "holds"), ("A[] Both.n == P.n && Top.n == n", "holds"), ("A[] limit == 2", "holds")],
    );
}

#[test]
fn copies_are_numbered_in_order_also_in_a_merge_that_starts_late() {
    for start in ["", "b . ", "(b + c . d) . "] {
        assert_outcomes(
            &format!(
                "proc P(id: Nat, n: Nat) = a . P(id, 1 - n)\n     Pointer(to: Nat) = d . Pointer((to + 1) mod 5)
                 init {start}(P(7, 0) || Pointer(0) || par(i: 1..2, P(i, 0)))"
            ),
            &[
                ("A[] P[1].id == 7 && P[2].id == 1 && P[3].id == 2", "holds"),
                ("E<> P[1].n == 1 && P[2].n == 0 && P[3].n == 1", "holds"),
                ("A[] P[to].id == 7 => to == 1", "holds"),
                ("E<> P[to].id == 2", "holds"),
            ],
        );
    }
}

#[test]
fn a_name_must_mean_one_parameter() {
    let copies = "there is no such copy of this process; the copies are numbered 1 to 2, in the order in which they are written";
    assert_outcomes(
        "proc P(n: Nat) = a . P(n)\n     Q(n: Nat) = b . Q(n)\n     R(m: Nat) = c\ninit P(0) || P(1) || Q(2) . R(0)",
        &[
            (
                "A[] n == 0",
                "`n` is ambiguous: several processes have it; write one of `P[1].n` to `P[2].n`, `Q.n`",
            ),
            (
                "A[] P.n == 0",
                "`P.n` is ambiguous: several processes have it; write one of `P[1].n` to `P[2].n`",
            ),
            ("A[] P[3].n == 0", copies),
            ("A[] P[0].n == 0", copies),
            (
                "A[] m == 0",
                "`m` never has a value: `init` reaches no call that gives it one; ",
            ),
        ],
    );
}

#[test]
fn a_name_of_two_sorts_is_not_taken_for_the_narrower() {
    let text = "proc P(n: Nat) = a . Q(-1)\n     Q(n: Int) = b\ninit P(0)";
    assert_ne!(super::outcome(text, "A[] n >= 0"), "holds");
    assert_outcomes(
        text,
        &[("A[] Q.n >= 0", "fails"), ("A[] P.n >= 0", "holds")],
    );
}

#[test]
fn points_in_time_are_observed_as_absolute() {
    assert_outcomes(
        "proc P(t: Time, u: Time) = a@(t + 2) . P(t + 2, t)\ninit P(0, 0)",
        &[
            ("E<> t == 6", "holds"),
            ("E<> t == 7", "fails"),
            ("A[] t - u <= 2", "holds"),
            ("A[] t < 50", "fails"),
        ],
    );
}

//! Refinements over data types, and between systems without end.

use super::assert_verdict;

const QUEUES: &str = "
    func nil: -> List  cons: D # List -> List
    map snoc: List # D -> List  app: List # List -> List  head: List -> D  tail: List -> List
    var x, y: D  l, m: List
    rew snoc(nil, x) = cons(x, nil)
        snoc(cons(y, l), x) = cons(y, snoc(l, x))
        app(nil, m) = m
        app(cons(y, l), m) = cons(y, app(l, m))
        head(cons(x, l)) = x
        tail(cons(x, l)) = l
    act get, put, send, take, pass: D
    comm send | take = pass
    proc Queue(l: List) = sum(x: D, get(x) . Queue(snoc(l, x))) + put(head(l)) . Queue(tail(l)) <| l != nil |> delta
         Stack(l: List) = sum(x: D, get(x) . Stack(cons(x, l))) + put(head(l)) . Stack(tail(l)) <| l != nil |> delta
         Two = hide({pass}, encap({send, take}, rename({put -> send}, Queue(nil)) || rename({get -> take}, Queue(nil))))
         Buffer = sum(x: D, get(x) . put(x) . Buffer)";

#[test]
fn two_queues_in_a_row_are_one_for_any_data() {
    for sorts in ["sort D, List", "sort D = d1 | d2\nsort List"] {
        let declarations = format!("{sorts}{QUEUES}");
        assert_verdict(
            &declarations,
            "holds",
            &[
                ": Two <= Queue(nil)",
                ": Queue(nil) <= Two",
                ": Buffer <= Two",
            ],
        );
        assert_verdict(
            &declarations,
            "fails",
            &[
                ": Stack(nil) <= Queue(nil)",
                ": Two <= Buffer",
                ": Stack(nil) <= Two",
            ],
        );
    }
}

#[test]
fn a_long_counterexample_is_found_for_any_data() {
    let bounded = "proc Bounded(l: List, k: Nat) = sum(x: D, get(x) . Bounded(snoc(l, x), k + 1)) <| k < 8 |> delta
                                                + put(head(l)) . Bounded(tail(l), k - 1) <| k > 0 |> delta";
    assert_verdict(
        &format!("sort D, List{QUEUES}\n{bounded}"),
        "fails",
        &[": Queue(nil) <= Bounded(nil, 0)"],
    );
}

#[test]
fn counters_without_end_are_related_by_a_simulation() {
    let declarations = "proc Count(k: Nat) = n(k) . Count(k + 1)
                             Pairs(k: Nat) = n(2 * k) . n(2 * k + 1) . Pairs(k + 1)
                             Any = sum(k: Nat, n(k) . Any)";
    assert_verdict(
        declarations,
        "holds",
        &[
            ": Count(0) <= Any",
            ": Count(0) <= Pairs(0)",
            "(k: Nat): Pairs(k) <= Count(2 * k)",
        ],
    );
    assert_verdict(
        declarations,
        "fails",
        &[": Any <= Count(0)", "(k: Nat): Pairs(k) <= Count(k)"],
    );
}

#[test]
fn a_protocol_can_be_the_right_side() {
    let text = crate::run::read("specs/par.tmcrl");
    let prompt = "proc Once = get(d1)@0 . put(d1)@2\nrefines once: Once <= Protocol\nrefines early: get(d1)@0 . put(d1)@1 <= Protocol";
    let outcome = crate::run::piped(
        &[
            "check", "-", "--claim", "once", "--claim", "early", "--json",
        ],
        format!("{text}\n{prompt}"),
    );
    let claims = &outcome.json()["claims"];
    assert_eq!(
        [&claims[0]["verdict"], &claims[1]["verdict"]],
        ["holds", "fails"],
        "{outcome}"
    );
}

//! The sums that users write, and what is said of one that cannot be solved.

use serde_json::Value;

use crate::run::on_spec;

fn claim(text: &str, query: &str) -> Value {
    on_spec(text, &["check", "--json", "-q", query]).json()["claims"][0].take()
}

fn verdict(text: &str, query: &str) -> String {
    claim(text, query)["verdict"].as_str().unwrap().to_owned()
}

#[test]
fn a_chain_of_local_names_is_computed_and_not_written_out() {
    const LENGTH: usize = 40;
    let names = Vec::from_iter((1..=LENGTH).map(|n| format!("x{n}: Int"))).join(", ");
    let step = |n: usize| format!("x{} == if(x{n} < 5, x{n} + 2, x{n} - 5)", n + 1);
    let steps = Vec::from_iter((0..LENGTH).map(step)).join(" && ");
    let text = format!(
        "act out: Int
         proc P(x0: Int) = sum({names}, out(x{LENGTH}) . P(x{LENGTH}) <| {steps} |> delta)
         init P(0)"
    );
    // Each step adds 2 modulo 7.
    let trace = claim(&text, "E<> x0 == 6")["trace"].take();
    let actions = Vec::from_iter(
        trace
            .as_array()
            .unwrap()
            .iter()
            .map(|event| &event["action"]),
    );
    assert_eq!(actions, ["out(3)", "out(6)"]);
    assert_eq!(
        on_spec(&text, &["explore", "--json"]).json()["discrete_states"],
        7
    );
    assert!(on_spec(&text, &["linearise"]).expect_code(0).stdout.len() < 10 * text.len());
}

/// `out` of the last of many local names, each of which is `link` of the one before, written `_`.
fn chain(declarations: &str, sort: &str, link: &str, start: &str, is_nested: bool) -> String {
    const LENGTH: usize = 25;
    let definition = |n: usize| format!("x{n} == {}", link.replace('_', &format!("x{}", n - 1)));
    let step = format!("out(x{LENGTH}) . P(x{LENGTH})");
    let body = if is_nested {
        (1..=LENGTH).rev().fold(step, |inner, n| {
            format!("sum(x{n}: {sort}, {inner} <| {} |> delta)", definition(n))
        })
    } else {
        let names = Vec::from_iter((1..=LENGTH).map(|n| format!("x{n}: {sort}"))).join(", ");
        let definitions = Vec::from_iter((1..=LENGTH).map(definition)).join(" && ");
        format!("sum({names}, {step} <| {definitions} |> delta)")
    };
    format!("{declarations} act out: {sort}  proc P(x0: {sort}) = {body}  init P({start})")
}

#[test]
fn chains_of_other_shapes_are_computed_too() {
    for is_nested in [false, true] {
        for (declarations, sort, link, start, states) in [
            ("", "Int", "if(_ < 5, _ + 2, _ - 5)", "0", 7),
            // The values 0, 1, 2 and 4 follow each other.
            ("", "Int", "(_ + _ div 2 + 1) mod 7", "0", 4),
            (
                "sort Light = red | green | amber",
                "Light",
                "if(_ == red, green, if(_ == green, amber, red))",
                "red",
                3,
            ),
        ] {
            let text = chain(declarations, sort, link, start, is_nested);
            let explored = on_spec(&text, &["explore", "--json", "--time-limit", "60"]).json();
            assert_eq!(explored["discrete_states"], states, "{text}");
        }
    }
}

#[test]
fn a_division_is_not_computed_where_its_case_does_not_hold() {
    let text = "act out: Int
        proc P(n: Int) = sum(x: Int, y: Int, out(y) . P(y)
            <| x == if(n > 0, 10 div n, 5) && y == if(x > 0, 10 div x, 5) |> delta)
        init P(0)";
    assert_eq!(verdict(text, "A[] !deadlock"), "holds");
}

#[test]
fn a_sum_over_lists_lets_time_pass_only_if_some_list_will_do() {
    let server = |condition: &str| {
        format!(
            "sort List  func nil: -> List  cons: Bool # List -> List  map len: List -> Nat
             var b: Bool  l: List
             rew len(nil) = 0  len(cons(b, l)) = len(l) + 1
             act request: List
             proc Server(room: Nat) = sum(l: List, u: Time, request(l)@u . Server(room - len(l)) <| {condition} |> delta@0)
             init Server(2)"
        )
    };
    assert_eq!(verdict(&server("len(l) <= room"), "A[] !timelock"), "holds");
    // Endlessly many lists meet the second conjunct.
    assert_eq!(
        verdict(
            &server("len(l) <= room && len(l) mod 2 == 0"),
            "A[] !timelock"
        ),
        "holds"
    );
    assert_eq!(
        verdict(&server("0 < len(l) <= room"), "A[] !timelock"),
        "fails"
    );
    assert_eq!(
        verdict(&server("0 < len(l) <= room"), "A[] timelock => room == 0"),
        "holds"
    );
}

#[test]
fn a_slope_may_be_an_argument() {
    let text = "act full, drain
        proc Tank(least: Real, t: Time) = sum(x: Func, u: Time, full@u . drain@u . Tank(1/2, u)
            <| least <= x' <= 2 && x(t) == 0 && x(u) == 1 |> delta@0)
        init Tank(1, 0)";
    assert_eq!(verdict(text, "A[] !timelock"), "holds");
    let bounds = on_spec(text, &["check", "-q", "bounds(after(drain), after(full))"]).stdout;
    assert!(bounds.contains("at least 1/2 and at most 2"), "{bounds}");
}

#[test]
fn an_action_may_happen_at_whole_times() {
    let beeping = |bound: &str| {
        format!("act beep, late  init sum(k: Nat, beep@k <| {bound} |> delta@0) || late@(5/2)")
    };
    assert_eq!(verdict(&beeping("true"), "A[] !timelock"), "holds");
    assert_eq!(verdict(&beeping("true"), "A<> after(late)"), "holds");
    assert_eq!(
        claim(&beeping("k > 2"), "E<> after(beep)")["trace"][1]["time"],
        "3"
    );
}

#[test]
fn a_sum_that_is_not_solved_is_pointed_at() {
    let text = "act a
proc P(x: Real) = a@1 . Q(x)
     Q(x: Real) = sum(y: Real, u: Time, a@u . Q(y) <| y * y * u == x |> delta@0)
init P(2)";
    let claim = claim(text, "A[] !timelock");
    assert_eq!(claim["verdict"], "unknown");
    let reason = claim["reason"].as_str().unwrap();
    assert!(
        reason.contains("which is not solved") && reason.contains("spec.tmcrl:3:19"),
        "{reason}"
    );
}

//! Each claim has a rate of its own.

use crate::run::on_spec;

const DECLARATIONS: &str = "param r: Real, s: Real assume r > 1 && s > 1 act a: Time act b\n";

#[test]
fn claims_with_different_rates_do_not_disturb_each_other() {
    let claims = "
        def scaled(x: Time): Real = s * x
        proc Slow(x: Time) = a(x) . Slow(x) <| s * x >= x && s * x >= 0 |> b . Slow(x + 1)
             Fast(x: Time) = a(x) . Fast(x) <| r * x >= x |> b . delta
        init sum(x: Time, Fast(x))
        equal one(x: Time): a(x) <| r * x >= x |> delta = a(x)
        equal two(x: Time): a(x) <| s * x >= x |> delta = a(x)
        equal abbreviated(x: Time): a(x) <| scaled(x) >= x |> delta = a(x)
        invariant steady of Slow: x <= 1
        query never: A[] !after(b)";
    let outcome = on_spec(&format!("{DECLARATIONS}{claims}"), &["check"]).expect_code(0);
    assert!(outcome.stdout.starts_with("5 claims: 5 hold"), "{outcome}");
}

#[test]
fn the_rate_that_settles_a_claim_need_not_be_the_most_used() {
    let claim =
        "equal c(x: Time): a(r * x) . a(r * x) <| s * x >= x |> delta = a(r * x) . a(r * x)";
    on_spec(&format!("{DECLARATIONS}{claim}"), &["check"]).expect_code(0);
}

#[test]
fn a_linear_form_does_not_depend_on_the_claims() {
    let system = "init sum(x: Time, a(x) <| s * x >= x |> b)";
    let claim = "equal c(x: Time): a(r * x) . a(r * x) = a(r * x)";
    let [alone, with_claim] = ["", claim].map(|claim| {
        on_spec(
            &format!("{DECLARATIONS}{system} {claim}"),
            &["linearise", "--json"],
        )
    });
    assert_eq!(alone, with_claim);
    assert_eq!(alone.json()["actions"], 1);
}

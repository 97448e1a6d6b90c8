//! `equal ... using`, and `linearise --using`.

use serde_json::Value;

use crate::run::on_spec;

/// `P` and `Q` are equal, and `Late` equals them only if it is not late.
const STAGES: &str = "act a, b
proc P(t: Time) = a@(t + 1) . b@(t + 2) . P(t + 2)
     Q(t: Time, s: Bool) = a@(t + 1) . Q(t + 1, false) <| s |> b@(t + 1) . Q(t + 1, true)
     Late(t: Time, d: Time) = a@(t + 1 + d) . b@(t + 2) . Late(t + 2, d)
equal stage(t: Time): P(t) = Q(t, true)
equal punctual(t: Time, d: Time): Late(t, d) = P(t) when d == 0
equal wrong(t: Time, d: Time): Late(t, d) = P(t)
";

/// The two parts of a `Pair` are a `Single`.
const PAIRS: &str = "act ask, answer, talk, work: Nat  other
comm ask | answer = talk
proc Client(i: Nat) = ask(i) . Client(i)
     Server(i: Nat) = answer(i) . work(i) . Server(i)
     Pair(i: Nat) = hide({talk}, encap({ask, answer}, Client(i) || Server(i)))
     Single(i: Nat) = tau . work(i) . Single(i)
     Other = other . Other
equal pair(i: Nat): Pair(i) = Single(i)
";

fn whole(text: &str, claim: &str) -> Value {
    let text = format!("{text}equal whole{claim}");
    on_spec(&text, &["check", "--json", "--claim", "whole"]).json()
}

fn verdict(report: &Value) -> &str {
    report["claims"][0]["verdict"].as_str().unwrap()
}

/// The rules of the proof's steps.
fn rules(report: &Value) -> Vec<&str> {
    let steps = report["claims"][0]["derivation"]
        .as_array()
        .unwrap_or_else(|| panic!("{report}"));
    Vec::from_iter(steps.iter().map(|step| step["rule"].as_str().unwrap()))
}

#[test]
fn a_claim_follows_by_congruence_and_names_its_lemma() {
    let report = whole(
        STAGES,
        " using stage: par(i: 1..300, P(i / 301)) = par(i: 1..300, Q(i / 301, true))",
    );
    assert_eq!(rules(&report), ["lemma stage", "congruence"]);
}

#[test]
fn a_lemma_is_named_also_where_the_operands_are_reordered() {
    let report = whole(
        STAGES,
        " using stage: par(i: 1..9, P(i)) = par(i: 1..9, Q(10 - i, true))",
    );
    let rules = rules(&report);
    assert!(
        rules.contains(&"lemma stage") && rules.contains(&"reordering"),
        "{rules:?}"
    );
}

#[test]
fn a_lemma_applies_under_a_binder_and_after_a_step() {
    let report = whole(
        STAGES,
        " using stage: sum(u: Time, b@u . P(u + 1)) = sum(v: Time, b@v . Q(v + 1, true))",
    );
    assert_eq!(rules(&report), ["lemma stage", "congruence"]);
}

#[test]
fn a_lemma_applies_only_where_its_condition_holds() {
    let claim = |when: &str| {
        whole(
            STAGES,
            &format!("(e: Time) using punctual: Late(1, e) || P(0) = P(1) || P(0) {when}"),
        )
    };
    assert_eq!(
        rules(&claim("when e <= 0")),
        ["lemma punctual", "congruence"]
    );
    assert_eq!(verdict(&claim("when e <= 1")), "fails");
}

#[test]
fn a_lemma_about_natural_numbers_says_nothing_of_others() {
    let text = "act a  proc P(n: Int) = a . P(n) <| n >= 0 |> delta  A = a . A
        equal positive(n: Nat): P(n) = A\n";
    assert_eq!(
        verdict(&whole(text, " using positive: P(2) || A = A || A")),
        "holds"
    );
    assert_eq!(verdict(&whole(text, " using positive: P(-2) = A")), "fails");
    assert_eq!(
        verdict(&whole(text, "(i: Int) using positive: P(i) = A")),
        "fails"
    );
}

#[test]
fn a_lemma_that_is_not_proved_is_not_used() {
    let report = whole(STAGES, " using wrong: Late(0, 1/2) = P(0)");
    assert_eq!(verdict(&report), "fails");
    assert_eq!(
        report["warnings"][0]["message"],
        "the lemma `wrong` fails, so it is not used; `check --claim wrong` says why"
    );
}

#[test]
fn parts_are_found_among_the_operands_of_a_larger_merge() {
    let flat = "hide({talk}, encap({ask, answer}, Client(1) || Other || Server(1)))";
    let report = whole(PAIRS, &format!(" using pair: {flat} = Other || Single(1)"));
    let rules = rules(&report);
    assert!(
        rules.contains(&"lemma pair") && !rules.contains(&"RSP"),
        "{rules:?}"
    );
}

#[test]
fn parts_that_others_can_talk_to_are_not_replaced() {
    let flat = "hide({talk}, encap({ask, answer}, Client(1) || Server(1) || Server(1)))";
    let replaced = "Single(1) || encap({answer}, Server(1))";
    assert_eq!(
        verdict(&whole(PAIRS, &format!(" using pair: {flat} = {replaced}"))),
        "fails"
    );
}

#[test]
fn a_linear_form_has_the_smaller_equals_of_its_parts() {
    let text = "act a, b
        proc Counter(n: Nat) = a . Counter(n + 1) <| n mod 2 == 0 |> a . Counter(n + 3)
             Ticker = a . Ticker
        equal ticks(n: Nat): Counter(n) = Ticker
        init par(i: 1..3, Counter(i) || b . delta)";
    let linear = |arguments: &[&str]| {
        on_spec(
            text,
            &[&["linearise", "--json", "--explain"], arguments].concat(),
        )
        .expect_code(0)
        .json()
    };
    assert_eq!(linear(&[])["actions"], 9);
    let replaced = linear(&["--using", "ticks"]);
    assert_eq!(replaced["actions"], 4);
    let steps = replaced["derivation"].as_array().unwrap().iter();
    assert_eq!(
        steps.filter(|step| step["rule"] == "lemma ticks").count(),
        3
    );
}

#[test]
fn a_lemma_that_replaces_nothing_is_pointed_out() {
    let outcome = on_spec(
        &format!("{STAGES}init Late(0, 1) || a"),
        &["linearise", "--using", "punctual"],
    )
    .expect_code(0);
    assert!(
        outcome
            .stderr
            .contains("the lemma `punctual` replaces nothing"),
        "{outcome}"
    );
}

#[test]
fn a_lemma_that_only_a_condition_rests_on_is_named() {
    let text = "act a, b  proc P(n: Nat) = a . P(n) + b . P(n) <| n > 5 |> delta  Q = a . Q
        equal small(n: Nat): P(n) = Q when n <= 5\n";
    let report = whole(text, " using small: encap({b}, P(0)) = P(0)");
    assert_eq!(
        rules(&report),
        ["lemma small", "idle operator", "congruence"]
    );
}

#[test]
fn hiding_and_encapsulation_may_stand_in_either_order() {
    let text = PAIRS.replace(
        "hide({talk}, encap({ask, answer},",
        "encap({ask, answer}, hide({talk},",
    );
    let flat = "encap({ask, answer}, hide({talk}, Client(1) || Other || Server(1)))";
    let report = whole(&text, &format!(" using pair: {flat} = Other || Single(1)"));
    assert!(!rules(&report).contains(&"RSP"), "{report}");
}

#[test]
fn a_recursive_side_is_unfolded_once() {
    let text = format!("{STAGES}proc Loop = a . Loop + b . (P(0) || P(1))\n");
    let report = whole(
        &text,
        " using stage: Loop = a . Loop + b . (Q(0, true) || Q(1, true))",
    );
    assert!(!rules(&report).contains(&"RSP"), "{report}");
}

#[test]
fn lemmas_that_add_ever_new_terms_come_to_an_end() {
    let text = "act a, b, c  proc A = a . A  G(n: Nat) = a . G(n + 1)
        equal next(n: Nat): G(n) = G(n + 1)
        equal double(n: Nat): G(n) = G(n) || G(2 * n)\n";
    assert_eq!(
        verdict(&whole(text, " using next, double: G(1) || b = A || c")),
        "fails"
    );
}

#[test]
fn a_variable_keeps_its_name_around_an_inner_sum() {
    let side = |last: &str| {
        format!("sum(h: Time, sum(t: Time, a@t . {last} <| t < 2 |> delta@0) <| h < 3 |> delta@0)")
    };
    let text = format!(
        "{STAGES}proc Left = {}\nequal whole using stage: Left = {}",
        side("P(0)"),
        side("Q(0, true)")
    );
    let proof = on_spec(&text, &["check", "--claim", "whole", "--explain"])
        .expect_code(0)
        .stdout;
    assert!(
        proof.contains("unfolding") && !proof.contains('\''),
        "{proof}"
    );
}

#[test]
fn a_replaced_part_still_stops_time_where_it_had_a_negative_argument() {
    let text = "param k: Int  act put: Nat
        proc Part = encap({put}, put(k) || put(k))  Same = delta <| k >= 0 |> delta@0
        equal same: Part = Same
        init Part";
    let linear = on_spec(text, &["linearise", "--using", "same"]).expect_code(0);
    assert!(!linear.stderr.contains("replaces nothing"), "{linear}");
    let is_locked = |value| {
        on_spec(
            &linear.stdout,
            &["check", "-q", "E<> timelock", "--set", value],
        )
        .code
            == 0
    };
    assert_eq!(["k=-1", "k=0"].map(is_locked), [true, false]);
}

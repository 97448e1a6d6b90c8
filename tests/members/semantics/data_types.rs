//! Proofs over data types, against the interpreter.

use tmcrl::{CheckOptions, Verdict};
use tmcrl_dice::for_random_cases;
use tmcrl_oracle::data::{Environment, Value};
use tmcrl_oracle::rules::combinations;
use tmcrl_oracle::{RandomSpec, SAMPLED, difference, load, random_lemmas};
use tmcrl_process::{ClaimKind, ExprKind, Spec};

use super::claims::{decide, equality, equality_with_linear_form, mutate};
use super::parse;

const SLIPS: [(&str, &str); 8] = [
    ("rest(", "flip("),
    ("flip(", "rest("),
    ("take(1,", "take(2,"),
    (" != nil |>", " == nil |>"),
    ("cons(low", "cons(high"),
    ("none(", "!none("),
    ("len(q", "len(rest(q)"),
    (", q)", ", flip(q))"),
];

/// Each puts an equal term for another, which takes cases or induction to see.
const PARAPHRASES: [(&str, &str); 5] = [
    ("none(q)", "(len(q) == 0)"),
    ("(q != nil", "(!none(q)"),
    ("len(q)", "len(flip(q))"),
    ("rest(q)", "if(none(q), q, tail(q))"),
    (", q)", ", join(q, nil))"),
];

/// Whether the interpreter finds small values for which the lemma at this position is false.
fn is_broken(spec: &Spec, position: usize) -> bool {
    let ClaimKind::Lemma { formals, fact } = &spec.claims[position].kind else {
        panic!("all claims are lemmas");
    };
    let values = formals.iter().map(|&formal| {
        let mut values = Value::constructed(spec, spec.locals[formal].sort, 3);
        if fact
            .find(&|part| part.kind == ExprKind::Local(formal))
            .is_none()
        {
            values.truncate(1);
        }
        values
    });
    combinations(values).into_iter().any(|values| {
        let mut environment = Environment::new(spec);
        environment.values = formals.iter().copied().zip(values).collect();
        environment.evaluate(fact) == Some(Value::Bool(false))
    })
}

#[test]
fn a_lemma_that_small_values_break_is_never_proved_whatever_the_rules() {
    let [mut broken, mut refuted, mut proved] = [0; 3];
    let cases = for_random_cases(60, |dice| {
        let text = random_lemmas(dice, 6);
        let spec = load(&text, &[]);
        // A lemma that meets a negative `Nat` is an error.
        let Ok(report) = parse(&text).check(&CheckOptions::default()) else {
            assert!(text.contains("len(l) - 1"), "{text}");
            return;
        };
        for (position, claim) in report.claims().iter().enumerate() {
            proved += u64::from(claim.verdict() == Verdict::Holds);
            if is_broken(&spec, position) {
                assert_ne!(
                    claim.verdict(),
                    Verdict::Holds,
                    "{}\n{text}",
                    claim.to_text(true)
                );
                broken += 1;
                refuted += u64::from(claim.verdict() == Verdict::Fails);
            }
        }
    });
    assert!(
        proved >= cases,
        "only {proved} lemmas of {cases} files hold"
    );
    assert!(
        10 * refuted >= 9 * broken,
        "only {refuted} of {broken} were refuted"
    );
}

#[test]
fn a_random_spec_over_lists_equals_its_own_linear_form() {
    for_random_cases(60, |dice| {
        let text = equality_with_linear_form(RandomSpec::over_lists(dice));
        let (verdict, evidence) = decide(&text);
        assert_eq!(verdict, Verdict::Holds, "{evidence}\n{text}");
    });
}

#[test]
fn a_slip_in_a_list_is_never_proved_equal() {
    let [mut different, mut refuted] = [0; 2];
    let cases = for_random_cases(120, |dice| {
        let spec = RandomSpec::over_lists(dice);
        let mutant = mutate(
            &format!("{}init {}\n", spec.equations(), spec.init),
            &SLIPS,
            dice,
        );
        let [original, other] = [spec.text(), spec.declarations.clone() + &mutant]
            .map(|text| load(&text, &spec.settings));
        if let Some(found) = difference(&original, &other, SAMPLED) {
            let text = equality(&spec, &mutant);
            let (verdict, evidence) = decide(&text);
            assert_ne!(verdict, Verdict::Holds, "{found}\n{evidence}\n{text}");
            different += 1;
            refuted += u64::from(verdict == Verdict::Fails);
        }
    });
    assert!(
        10 * different >= cases,
        "only {different} of {cases} differ"
    );
    assert!(
        10 * refuted >= 9 * different,
        "only {refuted} of {different} were refuted"
    );
}

#[test]
fn a_spec_equals_one_that_computes_its_lists_in_another_way() {
    let [mut changed, mut proved] = [0; 2];
    let cases = for_random_cases(60, |dice| {
        let spec = RandomSpec::over_lists(dice);
        let original = format!("{}init {}\n", spec.equations(), spec.init);
        let paraphrase = PARAPHRASES
            .iter()
            .fold(original.clone(), |text, (old, new)| text.replace(old, new));
        if paraphrase != original {
            let text = equality(&spec, &paraphrase);
            let (verdict, evidence) = decide(&text);
            assert_ne!(verdict, Verdict::Fails, "{evidence}\n{text}");
            changed += 1;
            proved += u64::from(verdict == Verdict::Holds);
        }
    });
    assert!(
        2 * changed >= cases,
        "only {changed} of {cases} were changed"
    );
    assert!(
        10 * proved >= 9 * changed,
        "only {proved} of {changed} were proved"
    );
}

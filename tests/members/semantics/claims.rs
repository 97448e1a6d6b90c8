use tmcrl::CheckOptions;
use tmcrl::LineariseOptions;
use tmcrl::Verdict;
use tmcrl_dice::{Dice, for_random_cases};
use tmcrl_oracle::{RandomSpec, SAMPLED, difference, load};

use super::{linear_form, parse};

/// None of these frees a variable that an equation fixes, or takes one out of the interpreter's range.
const MUTATIONS: [(&str, &str); 14] = [
    (" < ", " <= "),
    (" <= ", " < "),
    (" > ", " >= "),
    (" >= ", " > "),
    (" + 1)", " + 2)"),
    (" + 2)", " + 1)"),
    (" - 1)", " - 0)"),
    ("(a ", "(b "),
    ("(b@", "(a@"),
    ("put(", "get("),
    ("min(", "max("),
    ("delta@0", "delta@1"),
    (" ||_ ", " || "),
    (" << ", " + "),
];

/// The verdict on the only claim, and its evidence.
pub fn decide(text: &str) -> (Verdict, String) {
    let report = parse(text)
        .check(&CheckOptions::default())
        .unwrap_or_else(|error| panic!("{error} in\n{text}"));
    (
        report.claims()[0].verdict(),
        report.claims()[0].to_text(false),
    )
}

/// The claim that `init` equals that of `other`, which has only equations and an `init`.
pub fn equality(spec: &RandomSpec, other: &str) -> String {
    let primed = ["P(", "Q(", "U("]
        .iter()
        .fold(other.to_owned(), |text, call| {
            text.replace(call, &call.replace('(', "'("))
        });
    let (equations, init) = primed.rsplit_once("init").expect("there is an `init`");
    format!(
        "{}{}{equations}equal claim: {} = {init}",
        spec.declarations,
        spec.equations(),
        spec.init
    )
}

pub fn mutate(text: &str, mutations: &[(&str, &str)], dice: &mut Dice) -> String {
    let sites = mutations.iter().flat_map(|&(old, new)| {
        text.match_indices(old)
            .map(move |(offset, _)| (offset, old, new))
    });
    let sites: Vec<_> = sites.chain([(text.len() - 1, "", " + tau")]).collect();
    let (offset, old, new) = dice.pick(&sites);
    format!("{}{new}{}", &text[..offset], &text[offset + old.len()..])
}

pub fn equality_with_linear_form(mut spec: RandomSpec) -> String {
    // The linear form of a call would take the name of the process, even without parameters.
    spec.init += " + delta@0";
    let linear = linear_form(&spec.text(), &LineariseOptions::default());
    let (declarations, equations) = linear.split_once("\nproc ").expect("there is an equation");
    let lines = declarations
        .lines()
        .map(|line| line.trim_start_matches("sort").trim());
    let new_sorts = lines.filter(|line| line.contains("State") && line.contains(" = "));
    spec.declarations
        .extend(new_sorts.map(|sort| format!("sort {sort}\n")));
    equality(&spec, &format!("proc {equations}"))
}

#[test]
fn a_random_spec_equals_its_own_linear_form() {
    for_random_cases(50, |dice| {
        let text = equality_with_linear_form(RandomSpec::new(dice));
        let (verdict, evidence) = decide(&text);
        assert_eq!(verdict, Verdict::Holds, "{evidence}\n{text}");
    });
}

#[test]
fn a_mutant_that_differs_is_never_proved_equal() {
    let mut different = 0;
    let mut refuted = 0;
    let cases = for_random_cases(160, |dice| {
        let mut spec = RandomSpec::new(dice);
        let is_open = dice.one_in(3);
        if is_open {
            spec.init = spec.call.clone();
        }
        let mutant = mutate(
            &format!("{}init {}\n", spec.equations(), spec.init),
            &MUTATIONS,
            dice,
        );
        let [original, other] = [spec.text(), spec.declarations.clone() + &mutant]
            .map(|text| load(&text, &spec.settings));
        let Some(found) = difference(&original, &other, SAMPLED) else {
            return;
        };
        let mut text = equality(&spec, &mutant);
        if is_open && mutant.ends_with(&format!("{}\n", spec.call)) {
            text.truncate(text.find("equal claim").expect("there is a claim"));
            text += "equal claim(x: Time, n: Nat): P(x, n) = P'(x, n) when n < 3";
        }
        let (verdict, evidence) = decide(&text);
        assert_ne!(
            verdict,
            Verdict::Holds,
            "with {:?}, {found}\n{evidence}\n{text}",
            spec.settings
        );
        different += 1;
        refuted += u64::from(verdict == Verdict::Fails);
    });
    assert!(
        10 * different >= cases,
        "only {different} of {cases} mutants differ"
    );
    assert!(
        10 * refuted >= 9 * different,
        "only {refuted} of {different} were refuted"
    );
}

/// An action `broken` is added to `P` where the condition is false, so a violation is a difference.
#[test]
fn an_invariant_that_a_run_breaks_is_never_proved() {
    let mut broken = 0;
    let mut refuted = 0;
    let mut proved = 0;
    let cases = for_random_cases(130, |dice| {
        let mut spec = RandomSpec::new(dice);
        let text = format!("{}invariant claim of P: {}\n", spec.text(), spec.condition);
        let plain = load(&spec.starting_where_the_condition_holds(), &spec.settings);
        spec.declarations += "act broken\n";
        spec.equations[0].1 += &format!(" + delta@0 <| {} |> broken", spec.condition);
        let watched = load(&spec.starting_where_the_condition_holds(), &spec.settings);
        let violation = difference(&plain, &watched, SAMPLED);
        let (verdict, evidence) = decide(&text);
        proved += u64::from(verdict == Verdict::Holds);
        if let Some(found) = violation {
            assert_ne!(
                verdict,
                Verdict::Holds,
                "from {}, {found}\n{evidence}\n{text}",
                spec.call
            );
            broken += 1;
            refuted += u64::from(verdict == Verdict::Fails);
        }
    });
    assert!(
        4 * proved >= cases && 100 * broken >= cases,
        "of {cases}, {proved} hold and {broken} are broken"
    );
    assert!(
        10 * refuted >= 9 * broken,
        "only {refuted} of {broken} were refuted"
    );
}

#[test]
fn a_large_merge_is_reduced_to_the_form_that_one_writes_by_hand() {
    let ring = |step: &str, start: &str| {
        format!(
            "act s, r, c: Nat
comm s | r = c
proc Idle(i: Nat) = sum(t: Time, r(i)@t . Hold(i, t))
     Hold(i: Nat, t: Time) = sum(u: Time, s((i + 1) mod 13)@u . Idle(i) <| t + 1 <= u <= t + 2 |> delta@0)
     R(i: Nat, t: Time) = sum(u: Time, {step} |> delta@0)
equal claim: encap({{s, r}}, Hold(0, 0) || par(i: 1..12, Idle(i))) = {start}"
        )
    };
    let step = "c((i + 1) mod 13)@u . R((i + 1) mod 13, u) <| t + 1 <= u <= t + 2";
    let (verdict, evidence) = decide(&ring(step, "R(0, 0)"));
    assert_eq!(verdict, Verdict::Holds, "{evidence}");
    assert!(evidence.contains("1. reduction"), "{evidence}");

    let slips = [
        ("c((i + 1)", "c((i + 2)"),
        ("R((i + 1)", "R((i + 2)"),
        ("13, u)", "13, t)"),
        ("t + 1 <=", "t + 1 <"),
        ("t + 2", "t + 3"),
    ];
    let wrong = slips.map(|(old, new)| ring(&step.replace(old, new), "R(0, 0)"));
    for text in wrong.into_iter().chain([ring(step, "R(1, 0)")]) {
        assert_eq!(decide(&text).0, Verdict::Fails, "{text}");
    }
}

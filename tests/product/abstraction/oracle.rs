//! The oracle itself, on claims whose answers are known.

use tmcrl_dice::{Dice, for_shrinking_cases};
use tmcrl_oracle::load;
use tmcrl_oracle::pairs::{Features, Origin, Pair};
use tmcrl_oracle::timed::sides_of_claim;

use super::claims::{Case, Open};
use super::judge::{BRANCHING, Question, ROOTED, STRONG, Tally};

/// Each implies the next.
const QUESTIONS: [Question; 4] = [STRONG, ROOTED, BRANCHING, Question::Refines];

const DECLARATIONS: &str = "
act a, b, c, put, get, pass_s, pass_r, pass
comm pass_s | pass_r = pass
proc First = sum(t: Time, put@t . pass_s@(t + 1) . pass_r . First)
     Second = sum(t: Time, pass_r@t . get@(t + 2) . pass_s@(t + 2) . Second)
     Delay = sum(t: Time, put@t . get@(t + 3) . Delay)
     Any = put . get . Any
     Spin = tau . Spin + b
     Tick(x: Time) = tau@(x + 1) . Tick(x + 1)
     Hop(x: Time) = sum(t: Time, tau@t . Hop(t) <| x < t && t < x + 1 |> delta@0)
     Zeno(x: Time) = sum(t: Time, tau@t . Zeno(t) <| x < t && t < 2 |> delta@0)
     Squeeze(x: Time, n: Nat, last: Bool) =
       sum(t: Time, a@t . Squeeze(t, n - 1, last) <| x < t && t < 1 && n > 0 |> delta@0)
       + (b <| last |> c) <| n == 0 |> delta@0
     Stall(x: Time) = tau@x . Stall(x)
     Even(x: Time) = tau@(x + 2) . Even(x + 2) + b@x
";

/// Two sides, and the first of `QUESTIONS` that holds of them.
const KNOWN: &[(&str, &str, Option<Question>)] = &[
    ("a@1 || b@1", "a@1 . b@1 + b@1 . a@1", Some(STRONG)),
    ("a@5 . b@3", "a@5 . delta@5", Some(STRONG)),
    ("a@1 . tau@2 . b@3", "a@1 . b@3", Some(ROOTED)),
    (
        "a@1 . (tau@2 . b@3 + c@1)",
        "a@1 . (b@3 + c@1)",
        Some(ROOTED),
    ),
    (
        "a@0 . sum(t: Time, tau@t . b@5 <| t <= 5 |> delta@0)",
        "a@0 . b@5",
        Some(ROOTED),
    ),
    ("a . (tau . (b + c) + b)", "a . (b + c)", Some(ROOTED)),
    (
        "hide({pass}, encap({pass_s, pass_r}, First || Second))",
        "Delay",
        Some(ROOTED),
    ),
    ("tau@1 . a@2", "a@2", Some(BRANCHING)),
    (
        "a@1 . (tau@2 . b@3 + c@3)",
        "a@1 . (b@3 + c@3)",
        Some(Question::Refines),
    ),
    ("a@1 . tau@4 . b@3", "a@1 . b@3", Some(Question::Refines)),
    ("a@1 . b@3", "a@1 . tau@4 . b@3", None),
    (
        "a@1 . tau@2 . delta@3",
        "a@1 . delta@4",
        Some(Question::Refines),
    ),
    (
        "a . (tau . b + c) + a . b",
        "a . (tau . b + c)",
        Some(Question::Refines),
    ),
    ("Delay", "Any", Some(Question::Refines)),
    (
        "a@0 . sum(t: Time, tau@t . b@(t + 1) <| t <= 2 |> delta@0)",
        "a@0 . sum(t: Time, b@t <| 1 <= t <= 3 |> delta@0)",
        Some(Question::Refines),
    ),
    (
        "a@0 . sum(t: Time, tau@t . b@(t + 1) <| t <= 2 |> delta@0)",
        "a@0 . sum(t: Time, b@t <| 1 <= t < 3 |> delta@0)",
        None,
    ),
    // Termination.
    ("a . tau", "a", Some(ROOTED)),
    ("a@1 . tau@1", "a@1", Some(ROOTED)),
    ("a@1 . tau", "a@1", Some(Question::Refines)),
    ("a", "a . delta", Some(Question::Refines)),
    // Endless `tau`s.
    ("a . Spin", "a . b", Some(ROOTED)),
    ("a@0 . Tick(0)", "a@0 . delta", Some(ROOTED)),
    ("a@0 . Hop(0)", "a@0 . delta", Some(ROOTED)),
    (
        "a@0 . Zeno(0)",
        "a@0 . sum(t: Time, delta@t <| t < 2 |> delta@0)",
        Some(ROOTED),
    ),
    ("a@0 . Zeno(0)", "a@0 . delta@2", Some(Question::Refines)),
    ("a@1 . Stall(1)", "a@1 . delta@1", Some(ROOTED)),
    ("a@1 . Stall(1)", "a@1 . delta@2", Some(Question::Refines)),
    ("b@4", "Even(0)", Some(Question::Refines)),
    ("b@5", "Even(0)", None),
    // No fixed grid has a time between any two others.
    ("Squeeze(0, 4, true)", "Squeeze(0, 4, false)", None),
    (
        "a@0 . sum(t: Time, tau@t . b@2 <| t < 1 |> delta@0)",
        "a@0 . b@2",
        Some(ROOTED),
    ),
    (
        "a@0 . (tau@0 . b@2 + sum(t: Time, c@t <| 0 < t < 1 |> delta@0) + b@2)",
        "a@0 . (sum(t: Time, c@t <| 0 < t < 1 |> delta@0) + b@2)",
        Some(Question::Refines),
    ),
];

#[test]
fn it_gives_the_known_answers() {
    for (left, right, strongest) in KNOWN {
        let spec = load(&format!("{DECLARATIONS}equal claim: {left} = {right}"), &[]);
        let sides = sides_of_claim(&spec, 0);
        let mut holds = false;
        for question in QUESTIONS {
            holds |= Some(question) == *strongest;
            assert_eq!(
                question.answer(&sides, 5),
                Some(holds),
                "{question:?} of {left} and {right}"
            );
        }
    }
}

#[test]
fn it_confirms_the_laws_and_orders_the_relations() {
    let case = |dice: &mut Dice| {
        let features = dice.pick(&[
            Features::FINITE,
            Features::RECURSIVE,
            Features::TWO_CLOCKS,
            Features::UNTIMED,
        ]);
        let generate = dice.pick(&[Pair::random, Pair::random, Pair::with_hand_over]);
        Case {
            pair: generate(dice, features),
            question: ROOTED,
            open: Open::Nothing,
        }
    };
    let mut tally = Tally::default();
    for_shrinking_cases(60, case, |case| {
        let (text, horizon) = case.closed(0.into());
        let spec = load(&text, &[]);
        let sides = sides_of_claim(&spec, 0);
        let promised = match case.pair.origin {
            Origin::StrongLaws => Some(STRONG),
            Origin::BranchingLaws => Some(ROOTED),
            Origin::Widening => Some(Question::Refines),
            Origin::Slip | Origin::Unrelated => None,
        };
        let mut must_hold = false;
        for question in QUESTIONS {
            let answer = question.answer(&sides, horizon);
            must_hold |= Some(question) == promised || answer == Some(true);
            if must_hold && answer == Some(false) {
                return Err(format!(
                    "{question:?} fails of a pair from {:?}",
                    case.pair.origin
                ));
            }
            if question == ROOTED {
                tally.count(answer);
            }
        }
        Ok(())
    });
    tally.require(15);
}

//! An equality modulo branching as a lemma, in every context. That is sound only where the relation
//! is a congruence, which it is not for an untimed lemma in a timed context.

use std::fmt;

use tmcrl::Verdict;
use tmcrl_dice::{Dice, for_shrinking_cases};
use tmcrl_oracle::load;
use tmcrl_oracle::pairs::{ACTIONS, Features, Pair, Times};
use tmcrl_oracle::timed::sides_of_claim;

use super::claims::checked;
use super::judge::{Question, ROOTED, Tally};

/// The side of the lemma stands for `#`. No time in them is later than `LATEST`.
const CONTEXTS: [&str; 14] = [
    "# . c",
    "# . c@2",
    "# + c@1",
    "c@1 . #",
    "#@1",
    "# || c",
    "# || c@2",
    "(# || c@1) . b@2",
    "# ||_ c@2",
    "c ||_ #",
    "# << delta@2",
    "c << #",
    "hide({a}, #) . c@2",
    "encap({b}, #) || c@2",
];
const LATEST: i64 = 2;

struct Case {
    pair: Pair,
    /// For each side.
    contexts: [&'static str; 2],
    question: Question,
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let equations = self.pair.equations(Times::Fixed);
        let [left, right] = &equations.sides;
        writeln!(
            f,
            "{ACTIONS}{}proc Left = {left}\nproc Right = {right}",
            equations.processes
        )?;
        writeln!(f, "equal parts modulo branching: Left = Right")?;
        let sides = [
            self.contexts[0].replace('#', "Left"),
            self.contexts[1].replace('#', "Right"),
        ];
        f.write_str(
            &self
                .question
                .claim("", &sides)
                .replacen(':', " using parts:", 1),
        )
    }
}

#[test]
fn a_lemma_proves_only_what_is_true() {
    let case = |dice: &mut Dice| {
        let untimed = Features {
            is_recursive: false,
            ..Features::UNTIMED
        };
        let features = dice.pick(&[Features::FINITE, Features::RECURSIVE, untimed]);
        let context = dice.pick(&CONTEXTS);
        Case {
            pair: Pair::by_laws(dice, features),
            contexts: [
                context,
                if dice.rarely(4) {
                    dice.pick(&CONTEXTS)
                } else {
                    context
                },
            ],
            question: dice.pick(&[ROOTED, ROOTED, Question::Refines]),
        }
    };
    let mut tally = Tally::default();
    for_shrinking_cases(60, case, |case| {
        let text = case.to_string();
        let horizon = case.pair.equations(Times::Fixed).horizon.max(LATEST);
        let finding = checked(&text);
        tally.count(finding.judge(
            case.question,
            &sides_of_claim(&load(&text, &[]), 1),
            horizon,
        )?);
        Ok(())
    });
    tally.require(15);
}

#[test]
fn time_counts_for_every_equation_of_a_claim_that_has_any() {
    let mixed = "act a, b\nequal mixed modulo branching: a . tau = a, b@1 = b@1\n";
    assert_eq!(checked(mixed).verdict, Verdict::Fails);
    let using =
        format!("{mixed}equal whole modulo branching using mixed: (a . tau) . b@2 = a . b@2");
    assert_eq!(checked(&using).verdict, Verdict::Fails);
}

//! Random plants. Whatever controller is found must pass a plain `check` of its text, and the
//! games that prove `none` must be won wherever there is a controller.

mod generate;

use tmcrl::{CheckOptions, Specification, Verdict};
use tmcrl_algebra::invariant_of;
use tmcrl_base::number::Rational;
use tmcrl_base::source::{FileId, Sources};
use tmcrl_dice::{Dice, for_random_cases};
use tmcrl_engine::reach::Limits;
use tmcrl_front::equations;
use tmcrl_syntax as syntax;
use tmcrl_synth::controller::{self, Controller, ObjectiveText, Outcome, Strength};

use generate::RandomPlant;

/// How often each answer was given.
#[derive(Debug, Default)]
struct Tally {
    strong: u64,
    weak: u64,
    none: u64,
    unknown: u64,
}

impl Tally {
    /// `None` also if the plant has no such path.
    fn design(
        &mut self,
        plant: &RandomPlant,
        objective: fn(FileId) -> ObjectiveText,
        wanted: &str,
    ) -> Option<Controller> {
        let mut sources = Sources::default();
        let [file, name, text] =
            [&plant.text, "Plant", wanted].map(|text| sources.add("test", text.to_owned()));
        let spec = equations::check(syntax::parse(&plant.text, file).unwrap(), Vec::new()).unwrap();
        // A few plants take a long search, which is cut short.
        let limits = Limits::default().with_states(100);
        let read = objective(text);
        let synthesis =
            controller::synthesise(&spec, &mut sources, name, read, invariant_of, &limits);
        match synthesis.map(|synthesis| synthesis.outcome) {
            Err(errors) => assert!(
                errors[0].message.starts_with("the plant has no transition"),
                "{errors:?}"
            ),
            Ok(Outcome::Holds(design)) => {
                let games =
                    controller::refute(&spec, &mut sources, name, read, invariant_of, &limits)
                        .unwrap();
                if let Ok(Some(refutation)) = games {
                    panic!("{wanted}: {refutation:?}, and yet:\n{}", design.text);
                }
                match design.strength {
                    Strength::Strong => self.strong += 1,
                    Strength::Weak => self.weak += 1,
                }
                return Some(design);
            }
            Ok(Outcome::Fails(_)) => self.none += 1,
            Ok(Outcome::Unknown(_)) => self.unknown += 1,
        }
        None
    }

    fn assert_varied(&self, cases: u64) {
        let Self {
            strong,
            weak,
            none,
            unknown,
        } = *self;
        assert!(
            [strong, weak, none].iter().all(|count| count * 30 >= cases),
            "{self:?}"
        );
        assert!(unknown * 3 <= cases, "{self:?}");
    }
}

#[track_caller]
fn assert_holds(design: &Controller, settings: &[(&str, &str)], queries: &[&str], untimed: bool) {
    let mut options = CheckOptions::default();
    options.queries = queries.iter().map(|&query| query.to_owned()).collect();
    options.variant.untimed = untimed;
    let report = Specification::parse("loop.tmcrl", &design.text, settings)
        .unwrap()
        .check(&options)
        .unwrap();
    assert!(!report.claims().is_empty());
    for claim in report.claims() {
        assert_eq!(
            claim.verdict(),
            Verdict::Holds,
            "{}\n{settings:?}\n{}",
            claim.to_text(false),
            design.text
        );
    }
}

/// The file's own queries hold, and `safety` does for any delay that is called admissible.
fn assert_sound(dice: &mut Dice, design: &Controller, safety: &str) {
    assert_holds(design, &[], &[], false);
    assert_holds(design, &[], &[safety, "A[] !timelock"], false);
    if design.strength == Strength::Strong {
        assert_holds(design, &[], &[safety], true);
    }
    for delay in &design.delays {
        let words = Vec::from_iter(delay.admissible.split(' '));
        let number = |word: &&str| {
            let (above, below) = word.split_once('/').unwrap_or((word, "1"));
            &Rational::from_decimal(above).unwrap() / &Rational::from_decimal(below).unwrap()
        };
        let low = number(&words[0]);
        let high = words.get(6).map_or(Rational::from(1000), number);
        let share = &Rational::from(dice.pick(&[1, 50, 99])) / &Rational::from(100);
        let time = (&low + &(&share * &(&high - &low))).to_string();
        assert_holds(
            design,
            &delay
                .names
                .each_ref()
                .map(|name| (name.as_str(), time.as_str())),
            &[safety],
            false,
        );
    }
}

#[test]
fn a_prohibition_is_kept_or_cannot_be() {
    let mut tally = Tally::default();
    let cases = for_random_cases(40, |dice| {
        let plant = RandomPlant::new(dice);
        let forbidden = plant.forbidden(dice);
        if let Some(design) = tally.design(&plant, ObjectiveText::Forbid, &forbidden) {
            assert_sound(dice, &design, &format!("A[] !({forbidden})"));
        }
    });
    tally.assert_varied(cases);
}

#[test]
fn a_path_is_followed_or_cannot_be() {
    let mut tally = Tally::default();
    let cases = for_random_cases(80, |dice| {
        let plant = RandomPlant::new(dice);
        let path = plant.path(dice);
        let spelt = |prefix: fn(usize) -> String, and: &str| {
            let state = |state: &Vec<usize>| {
                Vec::from_iter(
                    state
                        .iter()
                        .enumerate()
                        .map(|(part, location)| format!("{}S{location}", prefix(part))),
                )
                .join(and)
            };
            Vec::from_iter(path.iter().map(state))
        };
        let Some(design) = tally.design(
            &plant,
            ObjectiveText::Path,
            &spelt(|_| String::new(), ",").join(" -> "),
        ) else {
            return;
        };
        let states = spelt(|part| format!("p{part}."), " && ");
        assert_holds(
            &design,
            &[],
            &[&format!("E<> {}", states[states.len() - 1])],
            false,
        );
        if path[..path.len() - 1].contains(&path[path.len() - 1]) {
            assert_sound(dice, &design, &format!("A[] {}", states.join(" || ")));
        }
    });
    tally.assert_varied(cases);
}

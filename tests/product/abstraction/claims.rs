//! `equal` and `refines` claims about random pairs.

use std::fmt;

use tmcrl::{CheckOptions, Specification, Verdict};
use tmcrl_base::Budget;
use tmcrl_dice::{Dice, for_shrinking_cases};
use tmcrl_front::equations::write;
use tmcrl_oracle::data::Number;
use tmcrl_oracle::load;
use tmcrl_oracle::pairs::{ACTIONS, Features, Pair, Times};
use tmcrl_oracle::timed::sides_of_claim;

use super::judge::{Finding, Question, ROOTED, STRONG, Tally, number};

/// The values of the sort `D` for the oracle. Each side remembers one, so a third can differ from both.
const VALUES: [&str; 3] = ["d0", "d1", "d2"];
const DATA_ACTIONS: &str = "act get, put: D\n";
/// The oracle is asked about no parameter that is finer or larger than this.
const MAX_DENOMINATOR: i128 = 4;
const MAX_NUMERATOR: i128 = 12;

/// What a claim leaves open.
#[derive(Clone, Copy, PartialEq)]
pub enum Open {
    Nothing,
    /// The unit of time is a parameter.
    Scale,
    /// The start is a variable.
    Shift,
    /// One bound is a parameter.
    Bound,
    /// The sort of the data has no constructors.
    Sort,
    /// Nothing, but the data are numbers, of which the sums must say that there are three.
    Numbers,
}

pub struct Case {
    pub pair: Pair,
    pub question: Question,
    pub open: Open,
}

/// As the product gets it.
impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (declarations, formals, times) = match self.open {
            Open::Nothing => ("sort D = d0 | d1 | d2", "", Times::Fixed),
            Open::Scale => ("sort D param k: Time assume k > 0", "", Times::Scaled),
            Open::Shift => ("sort D", "(s: Time)", Times::Shifted),
            Open::Bound => ("sort D param p: Time", "", Times::Fixed),
            Open::Sort => ("sort D", "(d0: D)", Times::Fixed),
            Open::Numbers => return f.write_str(&over_numbers(&self.closed(0.into()).0)),
        };
        let equations = self.pair.equations(times);
        let claim = self.question.claim(formals, &equations.sides);
        write!(
            f,
            "{declarations}\n{ACTIONS}{DATA_ACTIONS}{}{claim}",
            equations.processes
        )
    }
}

/// A closed claim with the numbers 0 to 2 in place of the values of `D`.
fn over_numbers(text: &str) -> String {
    let (_, rest) = text.split_once('\n').expect("the first line declares `D`");
    let mut pieces = rest.split("get(e");
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (number, after) = piece.split_once(')').expect("the argument ends");
        text += &format!("(get(e{number}) <| e{number} < 3 |> delta){after}");
    }
    format!(
        "def d0: Nat = 0  d1: Nat = 1  d2: Nat = 2\n{}",
        text.replace(": D", ": Nat")
    )
}

impl Case {
    /// A closed claim for the oracle, with its horizon. Its unit of time is that of `bound`, the value of `p`.
    pub fn closed(&self, bound: Number) -> (String, i64) {
        let is_shifted = self.open == Open::Shift;
        let equations = self.pair.equations(if is_shifted {
            Times::Shifted
        } else {
            Times::Scaled
        });
        let scale = *bound.denom() as i64;
        let bound = *bound.numer() as i64;
        let text = format!(
            "sort D = {}\nparam s: Time = 1, k: Time = {scale}, p: Time = {bound}\n{ACTIONS}{DATA_ACTIONS}{}{}",
            VALUES.join(" | "),
            equations.processes,
            self.question.claim("", &equations.sides)
        );
        (
            text,
            scale * equations.horizon + bound + i64::from(is_shifted),
        )
    }

    fn judge_at(&self, finding: &Finding, bound: Number) -> Result<Option<bool>, String> {
        let (text, horizon) = self.closed(bound);
        finding.judge(
            self.question,
            &sides_of_claim(&load(&text, &[]), 0),
            horizon,
        )
    }

    /// Scaling and shifting all times changes no verdict, so one value stands for all of those.
    fn judge(&self, mut finding: Finding) -> Result<Option<bool>, String> {
        let value = |name: &str, default: i128| {
            finding
                .values
                .get(name)
                .map_or(default.into(), |text| number(text))
        };
        let scale = value("k", 1);
        let shift = value("s", 1);
        let bound = value("p", 0);
        if *bound.denom() > MAX_DENOMINATOR || *bound.numer() > MAX_NUMERATOR {
            return Ok(None);
        }
        for (_, time) in &mut finding.events {
            *time = (*time - shift + 1) / scale * *bound.denom();
        }
        if self.open == Open::Numbers {
            for (label, _) in &mut finding.events {
                *label = label.replace('(', "(d");
            }
        }
        if self.open == Open::Sort && !name_values(&mut finding) {
            return Ok(None);
        }
        if self.open == Open::Bound && finding.verdict == Verdict::Holds {
            for halves in [1, 2, 7] {
                self.judge_at(&finding, Number::new(halves, 2))?;
            }
        }
        self.judge_at(&finding, bound)
    }
}

/// Gives the values of an abstract sort in an experiment the oracle's names. False if they are too many.
pub fn name_values(finding: &mut Finding) -> bool {
    let mut met = Vec::from_iter(finding.values.get("d0").cloned());
    for (label, _) in &mut finding.events {
        let Some((action, value)) = label
            .strip_suffix(')')
            .and_then(|label| label.split_once('('))
        else {
            continue;
        };
        if !met.iter().any(|known| known == value) {
            met.push(value.to_owned());
        }
        let Some((_, name)) = met.iter().zip(VALUES).find(|(known, _)| *known == value) else {
            return false;
        };
        *label = format!("{action}({name})");
    }
    true
}

/// As `tmcrl check` decides the last claim.
pub fn checked(text: &str) -> Finding {
    let report = Specification::parse("pair.tmcrl", text, &[])
        .and_then(|spec| spec.check(&CheckOptions::default()));
    Finding::of(&report.unwrap_or_else(|error| panic!("{error}")))
}

/// As the symbolic prover decides the only claim, also where `check` would search zones.
fn proved(text: &str) -> Finding {
    let prove = || {
        let Ok(decided) = tmcrl_algebra::prove(&load(text, &[]), 0, &Budget::default()) else {
            panic!("the claim is refused")
        };
        let verdict = write::verdict(&decided.theory, &decided.verdict).unwrap();
        let plain = |verdict| {
            Finding::new(
                verdict,
                [].into_iter(),
                [].into_iter(),
                format!("{verdict:?}"),
            )
        };
        match verdict {
            write::Verdict::Holds(_) => plain(Verdict::Holds),
            write::Verdict::Unknown(_) => plain(Verdict::Unknown),
            write::Verdict::Fails(witness) => {
                let text = format!("{witness:?}");
                let events = witness
                    .trace
                    .into_iter()
                    .map(|step| (step.action, step.time));
                Finding::new(Verdict::Fails, witness.values.into_iter(), events, text)
            }
        }
    };
    let thread = std::thread::Builder::new().stack_size(64 << 20);
    std::thread::scope(|scope| thread.spawn_scoped(scope, prove).unwrap().join().unwrap())
}

const SEQUENTIAL: [Features; 4] = [
    Features::FINITE,
    Features::RECURSIVE,
    Features::TWO_CLOCKS,
    Features::UNTIMED,
];

fn sequential(dice: &mut Dice) -> Pair {
    let features = dice.pick(&SEQUENTIAL);
    Pair::random(dice, features)
}

pub fn with_one_clock(dice: &mut Dice) -> Pair {
    let features = dice.pick(&[Features::FINITE, Features::RECURSIVE]);
    Pair::random(dice, features)
}

fn parallel(dice: &mut Dice) -> Pair {
    let features = dice.pick(&[Features::FINITE, Features::RECURSIVE, Features::UNTIMED]);
    match dice.one_in(2) {
        true => Pair::of_merges(dice, features),
        false => Pair::with_hand_over(dice, features),
    }
}

fn with_data(dice: &mut Dice) -> Pair {
    let features = dice
        .pick(&[Features::UNTIMED, Features::FINITE, Features::RECURSIVE])
        .with_data();
    match dice.rarely(4) {
        true => Pair::with_hand_over(dice, features),
        false => Pair::random(dice, features),
    }
}

fn with_listed_values(dice: &mut Dice) -> Pair {
    with_data(dice).with_listed_values(dice)
}

fn with_parameter(dice: &mut Dice) -> Pair {
    with_one_clock(dice).with_parameter(dice)
}

fn compare(
    cases: u64,
    (question, decide): Route,
    open: Open,
    generate: fn(&mut Dice) -> Pair,
) -> Tally {
    let mut tally = Tally::default();
    let case = |dice: &mut Dice| {
        let mut pair = generate(dice).shuffled(dice);
        if question == Question::Refines {
            pair = pair.narrowed(dice);
        }
        Case {
            pair,
            question,
            open,
        }
    };
    for_shrinking_cases(cases, case, |case| {
        let finding = decide(&case.to_string());
        tally.count(case.judge(finding)?);
        Ok(())
    });
    tally
}

type Route = (Question, fn(&str) -> Finding);
const EQUAL: Route = (ROOTED, checked);
const CONES: Route = (ROOTED, proved);
const REFINES: Route = (Question::Refines, checked);

#[test]
fn strong_equality() {
    compare(60, (STRONG, checked), Open::Nothing, sequential).require(10);
}

#[test]
fn branching_of_sequential_processes() {
    compare(150, EQUAL, Open::Nothing, sequential).require(10);
}

#[test]
fn branching_of_merges() {
    compare(60, EQUAL, Open::Nothing, parallel).require(10);
}

#[test]
fn branching_with_finite_data() {
    compare(40, EQUAL, Open::Nothing, with_data).require(10);
}

#[test]
fn cones_and_foci_of_sequential_processes() {
    compare(100, CONES, Open::Nothing, sequential).require(30);
}

#[test]
fn cones_and_foci_of_merges() {
    compare(40, CONES, Open::Nothing, parallel).require(30);
}

#[test]
fn branching_for_every_unit_of_time() {
    compare(40, EQUAL, Open::Scale, with_one_clock).require(30);
}

#[test]
fn branching_of_merges_for_every_unit_of_time() {
    compare(20, EQUAL, Open::Scale, parallel).require(30);
}

#[test]
fn branching_for_every_start() {
    compare(40, EQUAL, Open::Shift, with_one_clock).require(30);
}

#[test]
fn branching_for_every_value_of_a_bound() {
    compare(40, EQUAL, Open::Bound, with_parameter).require(30);
}

#[test]
fn branching_for_any_data() {
    compare(40, EQUAL, Open::Sort, with_data).require(30);
}

#[test]
fn refinement_of_sequential_processes() {
    compare(60, REFINES, Open::Nothing, sequential).require(30);
}

#[test]
fn refinement_of_merges() {
    compare(40, REFINES, Open::Nothing, parallel).require(30);
}

#[test]
fn refinement_with_finite_data() {
    compare(30, REFINES, Open::Nothing, with_data).require(30);
}

#[test]
fn refinement_for_every_unit_of_time() {
    compare(24, REFINES, Open::Scale, with_one_clock).require(30);
}

#[test]
fn refinement_for_every_start() {
    compare(24, REFINES, Open::Shift, with_one_clock).require(30);
}

#[test]
fn refinement_for_every_value_of_a_bound() {
    compare(24, REFINES, Open::Bound, with_parameter).require(30);
}

#[test]
fn refinement_for_any_data() {
    compare(40, REFINES, Open::Sort, with_data).require(30);
}

#[test]
fn a_sum_against_its_values_one_by_one() {
    for route in [
        (STRONG, checked as fn(&str) -> Finding),
        EQUAL,
        CONES,
        REFINES,
    ] {
        compare(30, route, Open::Numbers, with_listed_values).require(15);
    }
    compare(20, CONES, Open::Nothing, with_listed_values).require(15);
}

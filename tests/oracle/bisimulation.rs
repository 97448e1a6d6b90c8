//! Looks for an experiment that tells two processes apart in strong timed bisimilarity. Only the
//! experimenter is ever cut short, so a difference that is found is real.

use std::collections::BTreeSet;
use std::rc::Rc;

use tmcrl_dice::Dice;
use tmcrl_process::Spec;

use super::data::{Environment, Number};
use super::samples::{Thresholds, with_gaps};
use super::semantics::State;

/// For each depth, how many steps are followed from a pair of states. The first steps and the
/// idling of every pair that is reached are compared, whether they are followed or not.
pub type Breadths<'a> = &'a [usize];

pub const SAMPLED: Breadths<'_> = &[5, 2, 2, 1, 1, 1];

/// The whole times that are tried after the last action, beside those that the states mention.
const HORIZON: i128 = 2;
/// The search gives up after looking at this many steps, or at terms of this total size.
const MAX_STEPS: usize = 5_000;
const MAX_SYMBOLS: usize = 500_000;
const SIDES: [&str; 2] = ["left", "right"];

/// What one `init` can do that the other cannot.
pub fn difference(left: &Spec, right: &Spec, breadths: Breadths<'_>) -> Option<String> {
    fn start(spec: &Spec) -> Rc<State<'_>> {
        Rc::new(State::Term(
            spec.init.as_ref().expect("there is an `init`"),
            Environment::new(spec),
        ))
    }
    let mut size = 1;
    for equation in left.processes.values().chain(right.processes.values()) {
        equation.body.visit_data(&mut |_| size += 1);
    }
    let mut search = Search {
        specs: [left, right],
        dice: Dice::seeded(0),
        times_left: MAX_SYMBOLS / size,
        steps: 0,
    };
    search.tell_apart([start(left), start(right)], 0.into(), breadths)
}

struct Search<'a> {
    specs: [&'a Spec; 2],
    dice: Dice,
    times_left: usize,
    steps: usize,
}

/// A step of one side, and the states in which the other can be after the same step.
struct Challenge<'a> {
    side: usize,
    action: String,
    time: Number,
    rest: Rc<State<'a>>,
    answers: Vec<Rc<State<'a>>>,
}

impl<'a> Search<'a> {
    fn tell_apart(
        &mut self,
        states: [Rc<State<'a>>; 2],
        now: Number,
        breadths: Breadths<'_>,
    ) -> Option<String> {
        let mut challenges = Vec::new();
        for time in self.times(&states, now) {
            self.times_left = self
                .times_left
                .checked_sub(1)
                .filter(|_| self.steps <= MAX_STEPS)?;
            if let Err(difference) = self.compare_at(&states, time, &mut challenges) {
                return Some(difference);
            }
        }
        let (&breadth, deeper) = breadths.split_first()?;
        (0..breadth.min(challenges.len())).find_map(|_| {
            // Early steps leave more behaviour to look at, so they are favoured.
            let index = self
                .dice
                .below(challenges.len())
                .min(self.dice.below(challenges.len()));
            let Challenge {
                side,
                action,
                time,
                rest,
                answers,
            } = challenges.remove(index);
            let mut after = |answer: Rc<State<'a>>| {
                let states = if side == 0 {
                    [rest.clone(), answer]
                } else {
                    [answer, rest.clone()]
                };
                self.tell_apart(states, time, deeper)
            };
            let differences = answers
                .into_iter()
                .map(&mut after)
                .collect::<Option<Vec<_>>>()?;
            Some(format!(
                "{} does {action}@{time}; {}",
                SIDES[side],
                differences.last()?
            ))
        })
    }

    fn times(&self, states: &[Rc<State<'a>>; 2], now: Number) -> Vec<Number> {
        let mut points: BTreeSet<Number> = (1..=HORIZON).map(|ahead| now.floor() + ahead).collect();
        points.insert(now);
        for (spec, state) in self.specs.into_iter().zip(states) {
            points.extend(Thresholds::of_state(spec, state).filter(|time| *time > now));
        }
        with_gaps(points)
            .into_iter()
            .filter(|time| *time >= now)
            .collect()
    }

    fn compare_at(
        &mut self,
        states: &[Rc<State<'a>>; 2],
        time: Number,
        challenges: &mut Vec<Challenge<'a>>,
    ) -> Result<(), String> {
        let idles = states.each_ref().map(|state| state.can_idle(time));
        if idles[0] != idles[1] {
            return Err(format!(
                "only {} can idle until {time}",
                SIDES[usize::from(idles[1])]
            ));
        }
        let steps = [0, 1].map(|side| {
            let steps = states[side].steps(time).into_iter();
            Vec::from_iter(steps.map(|(label, rest)| (label.text(self.specs[side]), rest)))
        });
        self.steps += steps[0].len() + steps[1].len();
        for side in [0, 1] {
            for (action, rest) in steps[side].iter().cloned() {
                let alike = steps[1 - side]
                    .iter()
                    .filter(|step| step.0 == action && step.1.is_some() == rest.is_some());
                let answers: Vec<_> = alike.map(|(_, rest)| rest.clone()).collect();
                if answers.is_empty() {
                    let ending = if rest.is_some() { "go on" } else { "terminate" };
                    return Err(format!(
                        "only {} can do {action}@{time} and {ending}",
                        SIDES[side]
                    ));
                }
                let answers = answers.into_iter().flatten().collect();
                challenges.extend(rest.map(|rest| Challenge {
                    side,
                    action,
                    time,
                    rest,
                    answers,
                }));
            }
        }
        Ok(())
    }
}

//! Every reason that a derivation gives, tried on states that meet the invariant that it shows. Those
//! are reachable ones, and mixtures of them, so a reason must follow from what is shown alone.

use std::collections::BTreeMap;

use tmcrl::{Detail, LinearProcess, Reason, Summand, Term};
use tmcrl_base::number::Rational;
use tmcrl_dice::{Dice, for_random_cases};
use tmcrl_oracle::RandomSpec;

use super::evaluation::{Evaluator, State, Value, evaluate, holds, now};
use super::{ShownOnFailure, explained};
use crate::run::read;

const WALKS: usize = 6;
const WALK_LENGTH: usize = 12;
const MIXTURES: usize = 150;

/// How often each kind of reason has been tried where it says something.
type Tally = BTreeMap<&'static str, usize>;

struct Trial<'a> {
    evaluator: Evaluator,
    /// The values of the specification's parameters.
    settings: State,
    tally: &'a mut Tally,
}

fn summand(process: &LinearProcess, number: usize) -> &Summand {
    let mut summands = process.summands.iter();
    summands
        .find(|summand| summand.number == number)
        .unwrap_or_else(|| panic!("there is no ({number})"))
}

impl<'a> Trial<'a> {
    fn new(text: &str, settings: &[(&str, &str)], tally: &'a mut Tally) -> Self {
        let value = |text: &str| {
            let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
            let [numerator, denominator] =
                [numerator, denominator].map(|part| Rational::from(part.parse::<i64>().unwrap()));
            Value::Number(&numerator / &denominator)
        };
        let settings = settings
            .iter()
            .map(|(name, text)| ((*name).to_owned(), value(text)));
        Self {
            evaluator: Evaluator::new(text),
            settings: settings.collect(),
            tally,
        }
    }

    fn count(&mut self, kind: &'static str) {
        *self.tally.entry(kind).or_default() += 1;
    }

    fn successors(&self, process: &LinearProcess, state: &State, dice: &mut Dice) -> Vec<State> {
        let is_timed = process
            .summands
            .iter()
            .any(|summand| summand.time.is_some());
        let delay = Rational::from(if is_timed { dice.between(0, 2) } else { 0 });
        let summands = process.summands.iter();
        summands
            .flat_map(|summand| self.evaluator.successors(summand, state, &delay))
            .collect()
    }

    /// States that meet the invariant, once it is seen to hold at the start and to be kept.
    fn states(&mut self, process: &LinearProcess, invariant: &Term, dice: &mut Dice) -> Vec<State> {
        let mut start = self.settings.clone();
        start.insert("now".to_owned(), Value::Number(0.into()));
        for (parameter, initial) in &process.parameters {
            start.insert(parameter.name.clone(), evaluate(initial, &self.settings));
        }
        assert!(holds(invariant, &start), "{invariant} fails at the start");
        let mut states = vec![start.clone()];
        for _ in 0..WALKS {
            let mut state = start.clone();
            for _ in 0..WALK_LENGTH {
                let successors = self.successors(process, &state, dice);
                if successors.is_empty() {
                    break;
                }
                state = dice.pick(&successors);
                assert!(holds(invariant, &state), "{invariant} fails in {state:?}");
                states.push(state.clone());
            }
        }
        for _ in 0..MIXTURES {
            let mut mixture = dice.pick(&states);
            let name = dice.pick(&Vec::from_iter(mixture.keys().cloned()));
            mixture.insert(name.clone(), dice.pick(&states)[&name].clone());
            if holds(invariant, &mixture) && !states.contains(&mixture) {
                for successor in self.successors(process, &mixture, dice) {
                    assert!(
                        holds(invariant, &successor),
                        "{invariant} is lost from {mixture:?}"
                    );
                    self.count("induction");
                }
                states.push(mixture);
            }
        }
        states.sort();
        states.dedup();
        states
    }

    /// A time until which `deadlock` can idle, and none of `absorbers`.
    fn uncovered(
        &self,
        deadlock: &Summand,
        absorbers: &[&Summand],
        state: &State,
    ) -> Option<Rational> {
        let can_idle = |until: &Rational| {
            absorbers
                .iter()
                .any(|absorber| !self.evaluator.choices(absorber, state, until).is_empty())
        };
        self.evaluator
            .deadlines(deadlock, state)
            .into_iter()
            .find(|until| !can_idle(until))
    }

    fn try_reason(&mut self, reason: &Reason, [before, after]: [&LinearProcess; 2], state: &State) {
        match reason {
            Reason::Dead {
                summand: number,
                needs,
                fact,
                ..
            } => {
                let dead = summand(before, *number);
                if dead.next.is_some() {
                    assert!(
                        self.evaluator.choices(dead, state, &now(state)).is_empty(),
                        "({number}) is enabled"
                    );
                } else {
                    assert!(
                        self.evaluator.deadlines(dead, state).is_empty(),
                        "({number}) can idle"
                    );
                }
                assert!(
                    fact.iter().all(|fact| holds(fact, state)),
                    "the fact for ({number}) is false"
                );
                let is_closed = needs
                    .variables()
                    .iter()
                    .all(|name| state.contains_key(*name));
                assert!(
                    !is_closed || !holds(needs, state),
                    "({number}) has what it needs"
                );
                self.count("dead");
            }
            Reason::Absorbed {
                summand: number,
                by,
                place,
                ..
            } if holds(place, state) && !after.is_untimed => {
                let absorbers = Vec::from_iter(by.iter().map(|&number| summand(after, number)));
                let uncovered = self.uncovered(summand(before, *number), &absorbers, state);
                assert_eq!(uncovered, None, "{by:?} do not cover ({number})");
                self.count("absorbed");
            }
            Reason::Determined {
                parameter,
                value,
                place,
                ..
            } if holds(place, state) => {
                assert_eq!(
                    state[parameter],
                    evaluate(value, state),
                    "{parameter} is not {value}"
                );
                self.count("determined");
            }
            _ => {}
        }
    }

    /// A time deadlock that goes lets no time pass where nothing is said to cover it.
    fn try_silence(&self, reasons: &[Reason], [before, after]: [&LinearProcess; 2], state: &State) {
        let is_gone = |old: &&Summand| after.summands.iter().all(|new| new.number != old.number);
        for deadlock in before.summands.iter().filter(is_gone) {
            let speaks_of_it = |reason: &Reason| matches!(reason, Reason::Absorbed { summand, place, .. } if *summand == deadlock.number && holds(place, state));
            assert!(
                reasons.iter().any(speaks_of_it)
                    || self.evaluator.deadlines(deadlock, state).is_empty(),
                "nothing covers ({}) in {state:?}",
                deadlock.number
            );
        }
    }

    fn run(&mut self, text: &str, dice: &mut Dice) {
        let linear = explained(text, Detail::Paper);
        let _context = ShownOnFailure(format!("{text}\n{}", linear.derivation().unwrap()));
        let mut states = Vec::new();
        let mut before = None::<LinearProcess>;
        for step in linear.steps() {
            let Some(after) = step.process else { continue };
            if let [Reason::Invariant(invariant)] = &step.reasons[..] {
                states = self.states(&after, invariant, dice);
            }
            // An earlier invariant says nothing of parameters that have been given other meanings.
            if before
                .as_ref()
                .is_some_and(|before| before.parameters != after.parameters)
                && step.rule != "invariant rule"
            {
                states.clear();
            }
            if let Some(before) = &before {
                for state in &states {
                    for reason in &step.reasons {
                        self.try_reason(reason, [before, &after], state);
                    }
                    if step.rule == "absorption" && !after.is_untimed {
                        self.try_silence(&step.reasons, [before, &after], state);
                    }
                }
            }
            before = Some(after);
        }
    }
}

#[track_caller]
fn assert_all_tried(tally: &Tally, least: usize) {
    for kind in ["induction", "dead", "absorbed", "determined"] {
        assert!(
            tally.get(kind).is_some_and(|&count| count >= least),
            "{tally:?}"
        );
    }
}

#[test]
fn the_reasons_for_known_systems_are_true() {
    let mut tally = Tally::new();
    let mut dice = Dice::seeded(1);
    let runs: [(&str, &[(&str, &str)]); 5] = [
        ("bottle", &[("r", "2"), ("m", "11")]),
        ("bottle", &[("r", "29/10"), ("m", "11")]),
        ("gate", &[]),
        ("deadlocks", &[]),
        ("fischer", &[]),
    ];
    for (name, settings) in runs {
        let text = read(format!("specs/{name}.tmcrl")).replace("n: Nat = 4", "n: Nat = 2");
        Trial::new(&text, settings, &mut tally).run(&text, &mut dice);
    }
    let text = read("tests/cases/derivations/many_states.tmcrl");
    let dead = tally["dead"];
    Trial::new(&text, &[], &mut tally).run(&text, &mut dice);
    assert!(tally["dead"] > dead);
    assert_all_tried(&tally, 50);
}

#[test]
fn the_reasons_for_random_systems_are_true() {
    let mut tally = Tally::new();
    for_random_cases(120, |dice| {
        let spec = RandomSpec::new(dice);
        Trial::new(&spec.text(), &spec.settings, &mut tally).run(&spec.text(), dice);
    });
    assert_all_tried(&tally, 10);
}

#[test]
fn no_absorber_of_the_bottle_filler_can_be_missed() {
    let text = read("specs/bottle.tmcrl");
    let steps = explained(&text, Detail::Paper).steps();
    let position = steps
        .iter()
        .position(|step| step.rule == "absorption")
        .unwrap();
    let before = steps[position - 1].process.as_ref().unwrap();
    let mut reasons = steps[..position]
        .iter()
        .rev()
        .flat_map(|step| &step.reasons);
    let Some(Reason::Invariant(invariant)) =
        reasons.find(|reason| matches!(reason, Reason::Invariant(_)))
    else {
        panic!("there is no invariant");
    };
    let mut tally = Tally::new();
    let mut states = Vec::new();
    for settings in [[("r", "2"), ("m", "11")], [("r", "29/10"), ("m", "11")]] {
        states.extend(Trial::new(&text, &settings, &mut tally).states(
            before,
            invariant,
            &mut Dice::seeded(1),
        ));
    }
    let trial = Trial::new(&text, &[], &mut tally);
    assert_eq!(steps[position].reasons.len(), 3);
    for reason in &steps[position].reasons {
        let Reason::Absorbed {
            summand: number,
            by,
            place,
            ..
        } = reason
        else {
            panic!("{reason:?}")
        };
        for missed in by {
            let others = by.iter().filter(|other| *other != missed);
            let others = Vec::from_iter(others.map(|&other| summand(before, other)));
            let shows_it = |state: &State| {
                holds(place, state)
                    && trial
                        .uncovered(summand(before, *number), &others, state)
                        .is_some()
            };
            assert!(states.iter().any(shows_it), "({missed}) is not needed");
        }
    }
}

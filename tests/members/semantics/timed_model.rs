//! The timed model of a specification against the interpreter. After each timed trace that is tried,
//! both must be in states with the same offers: of idling, of actions, and of termination.

use std::collections::BTreeSet;
use std::rc::Rc;

use tmcrl_algebra::Error;
use tmcrl_base::Budget;
use tmcrl_base::number::Rational;
use tmcrl_base::source::Span;
use tmcrl_dice::{Dice, for_random_cases};
use tmcrl_front::equations::write::Speller;
use tmcrl_model::{Model, Moves, Observed, Point, Timing};
use tmcrl_oracle::data::{Environment, Number};
use tmcrl_oracle::samples::{Thresholds, with_gaps};
use tmcrl_oracle::semantics::State;
use tmcrl_oracle::{RandomComposition, RandomSpec, load};
use tmcrl_process::{Atom, Spec, Theory};
use tmcrl_term::logic::{Substitution, Term};

use crate::system::timed_model;

const WALKS: usize = 4;
const LONGEST_WALK: usize = 8;
const MAX_STATES: usize = 24;

/// Whether a state can idle until a time, and its actions then with what is left after each.
type Offer<S> = (bool, Vec<(String, Option<S>)>);
/// The same, with only whether anything is left.
type Outline<'a> = (bool, BTreeSet<(&'a str, bool)>);

fn term(number: Number) -> Term {
    let whole = |part: i128| Rational::from(i64::try_from(part).expect("the number is small"));
    Term::number(&whole(*number.numer()) / &whole(*number.denom()))
}

struct Runner<'a> {
    moves: Moves<'a>,
    settings: Substitution,
    speller: Speller,
}

impl Runner<'_> {
    fn holds(&self, condition: &Term) -> bool {
        let decided = self.settings.apply(condition);
        assert!(decided.is_value(), "{decided:?} is not decided");
        decided.is_true()
    }

    /// The steps from `point`, or into the initial states.
    fn steps(&self, point: Option<&Point>) -> Vec<(String, Option<Point>)> {
        let model = self.moves.model;
        let mut found = Vec::new();
        let source = point.cloned().unwrap_or_else(|| Point::origin(model));
        for step in self
            .moves
            .steps(point.map(|point| point.slots.as_slice()))
            .unwrap()
        {
            let Some(taken) = source.take(&self.moves, &step, &[]).unwrap() else {
                continue;
            };
            if self.holds(&taken.condition) {
                let target = taken.target.substituted(&self.settings);
                for (id, real) in model.reals.iter() {
                    assert!(
                        self.holds(&real.var.sort().admits(&target.reals[id])),
                        "{:?} is negative",
                        real.var
                    );
                }
                let action = taken
                    .action
                    .text(&mut |term| self.speller.text(&self.settings.apply(term)));
                found.push((
                    action.replace(' ', ""),
                    (!model.has_terminated(&target.slots)).then_some(target),
                ));
            }
        }
        found
    }

    fn offer(&self, point: &Point, time: Number) -> Offer<Point> {
        let (can_wait, later) = point
            .wait(self.moves.model, &term(time).minus(&point.now))
            .unwrap();
        if self.holds(&can_wait) {
            (true, self.steps(Some(&later)))
        } else {
            (false, Vec::new())
        }
    }
}

fn offer<'a>(spec: &Spec, state: &State<'a>, time: Number) -> Offer<Rc<State<'a>>> {
    let steps = state.steps(time).into_iter();
    (
        state.can_idle(time),
        steps
            .map(|(label, rest)| (label.text(spec).replace(' ', ""), rest))
            .collect(),
    )
}

/// What can be seen of each state, which has an offer for each time.
fn outlines<S>(offers: &[Vec<Offer<S>>]) -> BTreeSet<Vec<Outline<'_>>> {
    fn outline<S>((idles, steps): &Offer<S>) -> Outline<'_> {
        (
            *idles,
            steps
                .iter()
                .map(|(action, rest)| (action.as_str(), rest.is_some()))
                .collect(),
        )
    }
    offers
        .iter()
        .map(|by_time| by_time.iter().map(outline).collect())
        .collect()
}

fn after<S: Clone>(offers: &[Vec<Offer<S>>], instant: usize, action: &str) -> Vec<S> {
    let steps = offers.iter().flat_map(|by_time| &by_time[instant].1);
    steps
        .filter(|(offered, _)| offered == action)
        .filter_map(|(_, rest)| rest.clone())
        .collect()
}

fn walk(spec: &Spec, runner: &Runner<'_>, dice: &mut Dice) -> Result<(), String> {
    let mut states = vec![Rc::new(State::Term(
        spec.init.as_ref().unwrap(),
        Environment::new(spec),
    ))];
    let mut points: Vec<Point> = runner
        .steps(None)
        .into_iter()
        .filter_map(|(_, point)| point)
        .collect();
    let mut now = Number::from(0);
    let mut trace = String::new();
    for _ in 0..LONGEST_WALK {
        let thresholds = states
            .iter()
            .flat_map(|state| Thresholds::of_state(spec, state));
        let mut times = with_gaps(thresholds.chain([now, now + 2]).collect());
        times.retain(|time| {
            *time == now || *time > now && runner.moves.model.timing == Timing::Timed
        });
        let expected: Vec<Vec<_>> = states
            .iter()
            .map(|state| times.iter().map(|&time| offer(spec, state, time)).collect())
            .collect();
        let found: Vec<Vec<_>> = points
            .iter()
            .map(|point| {
                times
                    .iter()
                    .map(|&time| runner.offer(point, time))
                    .collect()
            })
            .collect();
        let [wanted, got] = [outlines(&expected), outlines(&found)];
        if wanted != got {
            let times = Vec::from_iter(times.iter().map(Number::to_string));
            return Err(format!(
                "after {trace}at {times:?} the offers are\n{got:?}\nand not\n{wanted:?}"
            ));
        }
        let offered = expected
            .iter()
            .flat_map(|by_time| by_time.iter().enumerate());
        let going_on = offered.flat_map(|(instant, offer)| {
            offer
                .1
                .iter()
                .filter(|step| step.1.is_some())
                .map(move |step| (instant, &step.0))
        });
        let steps = Vec::from_iter(going_on.collect::<BTreeSet<_>>());
        if steps.is_empty() {
            break;
        }
        let (moment, action) = steps[dice.below(steps.len()).min(dice.below(steps.len()))];
        (now, trace) = (
            times[moment],
            format!("{trace}{action}@{}, ", times[moment]),
        );
        (states, points) = (
            after(&expected, moment, action),
            after(&found, moment, action),
        );
        if states.len().max(points.len()) > MAX_STATES {
            break;
        }
    }
    Ok(())
}

/// With the first copy of every parameter observed that has a value somewhere.
fn observed_model(theory: &Rc<Theory>) -> Option<Model> {
    let mut observed = Vec::new();
    for (id, process) in theory.spec.processes.iter() {
        for formal in process
            .formals
            .iter()
            .map(|&local| &theory.spec.locals[local])
        {
            let atom = Atom::Parameter {
                process: Some(id),
                name: formal.name.clone(),
            };
            let var = theory.variables().declare("atom", theory.sort(formal.sort));
            observed.push(Observed {
                var,
                atom,
                arguments: vec![Term::number(1)],
                span: process.body.span,
            });
        }
    }
    timed_model(theory, &observed).ok().or_else(|| {
        let Err(Error::Diagnostics(errors)) = timed_model(theory, &observed) else {
            return None;
        };
        let refused: Vec<Span> = errors.iter().filter_map(|error| error.span).collect();
        observed.retain(|occurrence| !refused.contains(&occurrence.span));
        timed_model(theory, &observed).ok()
    })
}

/// False if the model is one that this test cannot run.
fn agrees(text: &str, settings: &[(&str, &str)], dice: &mut Dice) -> bool {
    let spec = load(text, if dice.one_in(2) { settings } else { &[] });
    let valued = load(text, settings);
    let theory = Rc::new(Theory::new(&spec, &Budget::default()).unwrap());
    let model = if dice.one_in(2) {
        observed_model(&theory)
    } else {
        timed_model(&theory, &[]).ok()
    };
    let Some(model) = model.filter(|model| model.choices.is_empty()) else {
        return false;
    };
    let mut values = model.rewriter.substitution([]);
    for (&id, symbol) in &theory.symbolic {
        let value = term(
            Environment::new(&valued)
                .value(valued.parameters[id].value.as_ref().unwrap())
                .number(),
        );
        match symbol.as_var() {
            Some(var) => values.insert(var.clone(), value),
            None => values = values.with_rate(value.as_rational().unwrap().clone()),
        }
    }
    let runner = Runner {
        moves: Moves::new(&model, &Budget::default()),
        settings: values,
        speller: Speller::new(&theory),
    };
    for _ in 0..WALKS {
        if let Err(difference) = walk(&valued, &runner, dice) {
            panic!("with {settings:?}, {difference}\n\n{text}");
        }
    }
    true
}

#[test]
fn a_random_spec_behaves_as_its_timed_model() {
    let mut compared = 0;
    let cases = for_random_cases(130, |dice| {
        let spec = RandomSpec::new(dice);
        compared += u64::from(agrees(&spec.text(), &spec.settings, dice));
    });
    assert!(
        10 * compared >= 9 * cases,
        "only {compared} of {cases} models were compared"
    );
}

/// Components in the manner of timed automata, whose stamps run ahead, lag behind, and fall idle.
fn random_network(dice: &mut Dice) -> String {
    let mut text = "sort S = s0 | s1 | s2\nact a, b, c, d, e\ncomm a | b = c\n".to_owned();
    for name in ["P", "Q"] {
        let mut summands = Vec::new();
        for source in ["s0", "s0", "s1", "s1", "s2"] {
            let action = dice.pick(&["a", "b", "d", "e"]);
            let target = dice.pick(&["s0", "s1", "s2"]);
            let x = dice.pick(&[
                "u",
                "u",
                "u",
                "x",
                "y",
                "u + 2",
                "x + 3",
                "0",
                "max(x, u) + 1",
                "u + n",
                "u - 1",
            ]);
            let y = dice.pick(&["u", "y", "y", "y", "x", "if(n > 0, u, y)", "u + h"]);
            let n = dice.pick(&[
                "n",
                "n",
                "0",
                "2",
                "(n + 1) mod 3",
                "n - 1",
                "if(u > x + 1, 1, 0)",
            ]);
            let h = dice.pick(&["h", "h", "h", "1/2", "h + 1/3", "u - x"]);
            let lower = dice.pick(&[
                "true",
                "true",
                "u >= x + 1",
                "u > y + n",
                "u >= x",
                "u == x + 2",
                "u == y + h + 1",
            ]);
            let upper = dice.pick(&[
                "true",
                "true",
                "u <= x + 3",
                "u < y + 4",
                "u <= y + 2 + h",
                "x <= y + 1",
                "u <= 9",
            ]);
            summands.push(format!(
                "sum(u: Time, {action}@u . {name}({target}, {x}, {y}, {n}, {h}) <| s == {source} && {lower} && {upper} |> delta@0)"
            ));
        }
        text += &format!(
            "proc {name}(s: S, x: Time, y: Time, n: Nat, h: Real) = {}\n",
            summands.join("\n  + ")
        );
    }
    text += "proc Tick(k: Nat) = e@(2 * k) . Tick(k + 1)\n";
    let p = "P(s0, 0, 0, 0, 0)";
    let q = "Q(s0, 1, 0, 1, 1/2)";
    let systems = [
        "_P",
        "_P || _Q",
        "encap({a, b}, _P || _Q)",
        "_P || Tick(0)",
        "d@1 . (_P || _Q)",
    ];
    text + "init " + &dice.pick(&systems).replace("_P", p).replace("_Q", q)
}

#[test]
fn a_random_network_behaves_as_its_timed_model() {
    for_random_cases(40, |dice| {
        let text = random_network(dice);
        assert!(
            agrees(&text, &[], dice),
            "there is no model without choices for\n{text}"
        );
    });
}

#[test]
fn a_random_composition_behaves_as_its_components() {
    for_random_cases(100, |dice| {
        let text = RandomComposition::new(dice, false).text();
        assert!(
            agrees(&text, &[], dice),
            "there is no model without choices for\n{text}"
        );
    });
}

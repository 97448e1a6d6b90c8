//! `compare` in all three modes, between any two formats.

use std::collections::BTreeSet;
use std::fmt;

use tmcrl::{CompareOptions, Equivalence, Format, Operand, Specification, StateSpace};
use tmcrl_base::TableIndex;
use tmcrl_base::number::Rational;
use tmcrl_dice::{Dice, for_shrinking_cases};
use tmcrl_front::equations::Source;
use tmcrl_front::net::{Net, TransitionId};
use tmcrl_oracle::pairs::{ACTIONS, Features, Machine, Pair, SILENT_EVENT, Times};
use tmcrl_oracle::timed::{Observed, Processes};
use tmcrl_oracle::{load, nets};

use super::conversions::{NET_HORIZON, bounded_net};
use super::edits::edited;
use super::judge::{BRANCHING, Finding, Question, STRONG, Tally};
use crate::conversion::generate::{self, System};

const MODES: [(Equivalence, Question); 3] = [
    (Equivalence::Strong, STRONG),
    (Equivalence::Branching, BRANCHING),
    (Equivalence::Refinement, Question::Refines),
];

/// What the oracle runs for a file.
enum Meaning {
    Equations(Source),
    Automaton(Machine),
    Net(Net),
}

struct File {
    extension: &'static str,
    text: String,
    meaning: Meaning,
}

struct Case {
    files: [File; 2],
    hidden: &'static [&'static str],
    horizon: i64,
    mode: (Equivalence, Question),
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for file in &self.files {
            writeln!(f, "A `.{}` file:\n{}", file.extension, file.text)?;
        }
        write!(f, "modulo {:?}, hiding {:?}", self.mode.0, self.hidden)
    }
}

enum Loaded {
    Specification(Box<Specification>),
    StateSpace(StateSpace),
}

impl Case {
    fn compared(&self) -> Result<Finding, tmcrl::Error> {
        let load = |file: &File| match file.extension {
            "aut" => StateSpace::read("side.aut", file.text.as_bytes()).map(Loaded::StateSpace),
            extension => Specification::parse(&format!("side.{extension}"), &file.text, &[])
                .map(|spec| Loaded::Specification(spec.into())),
        };
        let loaded = [load(&self.files[0])?, load(&self.files[1])?];
        let [left, right] = loaded.each_ref().map(|side| match side {
            Loaded::Specification(spec) => Operand::Specification(spec),
            Loaded::StateSpace(space) => Operand::StateSpace(space),
        });
        let mut options = CompareOptions::default();
        options.equivalence = self.mode.0;
        options.hidden = self.hidden.iter().map(|&name| name.to_owned()).collect();
        Ok(Finding::of(&tmcrl::compare(left, right, &options)?))
    }

    fn judge(&self) -> Result<Option<bool>, String> {
        let mut finding = self.compared().map_err(|error| error.to_string())?;
        for (label, _) in &mut finding.events {
            let events = label
                .split('|')
                .filter_map(|part| Some(part.split_once('@')?.1));
            let events = Vec::from_iter(BTreeSet::from_iter(events));
            if !events.is_empty() {
                *label = events.join("_");
            }
        }
        let shows_termination = self.files.iter().all(|file| file.extension == "tmcrl");
        let sides = self.files.each_ref().map(|file| {
            let side = match &file.meaning {
                Meaning::Equations(spec) => Observed::new(Processes::of_init(spec)),
                Meaning::Automaton(machine) => Observed::new(machine),
                Meaning::Net(net) => Observed::new(net),
            };
            let side = side.hiding(self.hidden);
            if shows_termination {
                side
            } else {
                side.without_termination()
            }
        });
        finding.judge(self.mode.1, &sides, self.horizon)
    }
}

/// How one side of a pair of machines is written.
#[derive(Clone, Copy)]
enum Style {
    Equations,
    /// With a parameter that has one value but is open, so that zones cannot take it.
    Symbolic,
    Automaton,
    StateSpace,
}

fn of_machines(dice: &mut Dice, features: &[Features], mut styles: [Style; 2]) -> Case {
    let features = dice.pick(features);
    let mut pair = Pair::random(dice, features).shuffled(dice);
    pair.sides
        .iter_mut()
        .flatten()
        .for_each(Machine::add_invariants);
    if dice.rarely(2) {
        styles.reverse();
    }
    let file = |side: usize| {
        let equations = |declarations: &str, times| {
            let written = pair.equations(times);
            let text = format!(
                "{declarations}{ACTIONS}{}init {}\n",
                written.processes, written.sides[side]
            );
            let settings = Vec::from_iter((times == Times::Scaled).then_some(("k", "1")));
            File {
                extension: "tmcrl",
                meaning: Meaning::Equations(load(&text, &settings)),
                text,
            }
        };
        let machine = &pair.sides[side][0];
        let automaton = |extension, text| File {
            extension,
            text,
            meaning: Meaning::Automaton(machine.clone()),
        };
        match styles[side] {
            Style::Equations => equations("", Times::Fixed),
            Style::Symbolic => equations("param k: Time\nassume 1 <= k && k <= 1\n", Times::Scaled),
            Style::Automaton => automaton("tck", machine.automaton()),
            Style::StateSpace => automaton("aut", machine.state_space()),
        }
    };
    Case {
        files: [0, 1].map(file),
        hidden: &[SILENT_EVENT],
        horizon: pair.equations(Times::Fixed).horizon,
        mode: dice.pick(&MODES),
    }
}

/// A net and one with another interval, each in any format that it can be converted to.
fn of_nets(dice: &mut Dice) -> Case {
    let net = bounded_net(dice);
    let mut changed = net.clone();
    let firings = nets::firings(&net, nets::Time::Dense).unwrap_or_default();
    let fired = Vec::from_iter(firings.into_iter().map(|(_, transition, _)| transition));
    let interval = &mut changed.transitions[TransitionId::new(dice.pick(&fired))].interval;
    match (dice.below(4), &mut interval.max) {
        (1, Some(max)) => max.value = &max.value + &Rational::ONE,
        (2, Some(max)) if max.value != interval.min.value => max.is_open ^= true,
        (3, _) if !interval.min.value.is_zero() => interval.min.value = Rational::ZERO,
        _ => {}
    }
    let mut both = [net, changed];
    if nets::firings(&both[1], nets::Time::Dense).is_none() {
        both[1] = both[0].clone();
    }
    if dice.rarely(2) {
        both.reverse();
    }
    let files = both.map(|net| {
        let format = dice.pick(&[Format::Net, Format::Pnml, Format::Tck, Format::Tmcrl]);
        let spec = Specification::parse("random.net", &nets::shown(&net), &[]).unwrap();
        File {
            extension: format.extension(),
            text: spec.convert(format).unwrap(),
            meaning: Meaning::Net(net),
        }
    });
    Case {
        files,
        hidden: dice.pick(&[&[][..], &["t0"], &["t1"]]),
        horizon: NET_HORIZON,
        mode: dice.pick(&MODES),
    }
}

/// A system with integers, synchronisations and so on, and an edited copy, of which one may be converted.
/// The oracle runs both as equations, which the product's search of DEVS models and automata does not use.
fn of_edited(dice: &mut Dice, generate: fn(&mut Dice) -> System) -> Case {
    let System { file, text, .. } = generate(dice);
    // The oracle takes whole times, and a DEVS model without faults.
    let text = text.replace("1/2", "1").replace("k - 1", "0");
    let edited = edited(&text, dice);
    let format = Format::of(file).unwrap();
    let side = |text: String, is_converted: bool| {
        let equations = Specification::parse(file, &text, &[])
            .unwrap()
            .convert(Format::Tmcrl)
            .unwrap();
        File {
            meaning: Meaning::Equations(load(&equations, &[])),
            extension: if is_converted {
                "tmcrl"
            } else {
                format.extension()
            },
            text: if is_converted { equations } else { text },
        }
    };
    // Between two automata the processes in a label count too, and the equations do not have those.
    let mut files = [
        side(text, false),
        side(edited, format == Format::Tck || dice.rarely(2)),
    ];
    if dice.rarely(2) {
        files.reverse();
    }
    Case {
        files,
        hidden: dice.pick(&[&[][..], &["c"]]),
        horizon: 7,
        mode: dice.pick(&MODES),
    }
}

fn compare(cases: u64, generate: impl Fn(&mut Dice) -> Case) -> Tally {
    let mut tally = Tally::default();
    for_shrinking_cases(cases, generate, |case| {
        tally.count(case.judge()?);
        Ok(())
    });
    tally
}

const TIMED: &[Features] = &[
    Features::AUTOMATA,
    Features {
        clocks: 2,
        may_terminate: true,
        ..Features::AUTOMATA
    },
];

#[test]
fn equations_with_equations() {
    let features = [Features::FINITE, Features::RECURSIVE, Features::TWO_CLOCKS];
    compare(60, |dice| {
        of_machines(dice, &features, [Style::Equations; 2])
    })
    .require(15);
}

#[test]
fn automata_with_automata() {
    compare(60, |dice| of_machines(dice, TIMED, [Style::Automaton; 2])).require(15);
}

#[test]
fn automata_with_equations() {
    compare(60, |dice| {
        of_machines(dice, TIMED, [Style::Automaton, Style::Equations])
    })
    .require(15);
}

#[test]
fn automata_with_symbolic_equations() {
    let styles = [Style::Automaton, Style::Symbolic];
    compare(20, |dice| of_machines(dice, &[Features::AUTOMATA], styles)).require(30);
}

#[test]
fn nets_with_nets_in_any_format() {
    compare(60, of_nets).require(25);
}

#[test]
fn untimed_systems_in_any_format() {
    let case = |dice: &mut Dice| {
        let styles =
            [(); 2].map(|()| dice.pick(&[Style::Equations, Style::Automaton, Style::StateSpace]));
        of_machines(dice, &[Features::UNTIMED], styles)
    };
    compare(100, case).require(0);
}

#[test]
fn a_state_space_with_a_timed_automaton_that_ignores_its_clock() {
    let case = |dice: &mut Dice| {
        let mut case = of_machines(
            dice,
            &[Features::UNTIMED],
            [Style::StateSpace, Style::Automaton],
        );
        for file in case.files.iter_mut().filter(|file| file.extension == "tck") {
            file.text += "clock:1:unread\n";
        }
        case
    };
    compare(60, case).require(15);
}

#[test]
fn equations_with_integers_and_merges() {
    compare(40, |dice| of_edited(dice, generate::equations)).require(25);
}

#[test]
fn devs_models() {
    compare(20, |dice| of_edited(dice, generate::devs)).require(35);
}

#[test]
fn networks_of_automata_with_their_equations() {
    let case = |dice: &mut Dice| Case {
        hidden: &[],
        ..of_edited(dice, generate::automata)
    };
    compare(24, case).require(25);
}

//! Nets and automata as equations.

use std::fmt;

use tmcrl::{Format, Specification};
use tmcrl_dice::{Dice, for_shrinking_cases};
use tmcrl_front::net::Net;
use tmcrl_oracle::load;
use tmcrl_oracle::nets::{self, random_net};
use tmcrl_oracle::pairs::{Features, Machine};
use tmcrl_oracle::timed::{Observed, Processes};

use super::judge::STRONG;

/// No bound of a random net is larger.
pub const NET_HORIZON: i64 = 6;

struct Shown<T>(T, String);

impl<T> fmt::Display for Shown<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.1)
    }
}

/// Whether the oracle could confirm that `text` as equations does what `system` does.
fn keeps_behaviour(name: &str, text: &str, system: Observed<'_>) -> Result<bool, String> {
    let Ok(equations) = Specification::parse(name, text, &[])
        .unwrap()
        .convert(Format::Tmcrl)
    else {
        return Ok(false);
    };
    let spec = load(&equations, &[]);
    match STRONG.answer(
        &[system, Observed::new(Processes::of_init(&spec))],
        NET_HORIZON,
    ) {
        Some(false) => Err(format!("these equations differ:\n{equations}")),
        answer => Ok(answer.is_some()),
    }
}

/// One with few states, in which something fires.
pub fn bounded_net(dice: &mut Dice) -> Net {
    let net = random_net(dice, nets::Features::All);
    match nets::firings(&net, nets::Time::Dense) {
        Some(firings) if !firings.is_empty() => net,
        _ => nets::parse(
            "tr t0 [1,2] p -> q\ntr t1 ]0,3] q -> p\ntr t2 [2,2] r -> r\npl p (1)\npl r (1)",
        ),
    }
}

#[test]
fn a_net_and_its_equations_are_bisimilar() {
    let mut confirmed = 0;
    let net = |dice: &mut Dice| {
        let net = bounded_net(dice);
        let text = nets::shown(&net);
        Shown(net, text)
    };
    let cases = for_shrinking_cases(40, net, |Shown(net, text)| {
        confirmed += u64::from(keeps_behaviour("random.net", text, Observed::new(net))?);
        Ok(())
    });
    assert!(4 * confirmed >= 3 * cases, "{confirmed}");
}

#[test]
fn an_automaton_and_its_equations_are_bisimilar() {
    let mut confirmed = 0;
    let automaton = |dice: &mut Dice| {
        let features = Features {
            clocks: dice.below(3),
            ..Features::AUTOMATA
        };
        let machine = Machine::random(dice, features);
        let text = machine.automaton();
        Shown(machine, text)
    };
    let cases = for_shrinking_cases(40, automaton, |Shown(machine, text)| {
        confirmed += u64::from(keeps_behaviour("random.tck", text, Observed::new(machine))?);
        Ok(())
    });
    assert!(4 * confirmed >= 3 * cases, "{confirmed}");
}

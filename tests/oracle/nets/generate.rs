//! Random small nets.

use tmcrl_dice::Dice;
use tmcrl_front::net::Net;

use super::parse;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Features {
    /// Weights, and test and inhibitor arcs.
    Untimed,
    /// Also closed intervals, and priorities of transitions that need not wait. No condition on a
    /// clock is then strict.
    Closed,
    /// Also open intervals and any priorities.
    All,
}

/// Most transitions give as many tokens as they take, so most nets are bounded.
pub fn random_net(dice: &mut Dice, features: Features) -> Net {
    let places = 2 + dice.below(4);
    let transitions = 2 + dice.below(4);
    let mut lines = Vec::from_iter(
        (0..places).map(|place| format!("pl p{place} ({})", dice.pick(&[0, 0, 1, 1, 2]))),
    );
    for transition in 0..transitions {
        let place = |dice: &mut Dice| format!(" p{}", dice.below(places));
        let taken = dice.pick(&[1, 1, 1, 1, 2, 2, 3]);
        let given = if dice.one_in(8) { dice.below(4) } else { taken };
        let [mut inputs, outputs] =
            [taken, given].map(|count| String::from_iter((0..count).map(|_| place(dice))));
        for sign in ["?", "?-"] {
            inputs.extend(
                dice.one_in(5)
                    .then(|| format!("{}{sign}{}", place(dice), dice.between(1, 2))),
            );
        }
        let interval = if features == Features::Untimed || dice.one_in(5) {
            "[0,w[".to_owned()
        } else {
            interval(dice, features)
        };
        lines.push(format!("tr t{transition} {interval}{inputs} ->{outputs}"));
        let may_be_higher = features == Features::All
            || features == Features::Closed && interval.starts_with("[0,");
        if may_be_higher && transition > 0 && dice.one_in(2) {
            lines.push(format!("pr t{transition} > t{}", dice.below(transition)));
        }
    }
    parse(&lines.join("\n"))
}

fn interval(dice: &mut Dice, features: Features) -> String {
    let min = dice.pick(&[0, 0, 1, 1, 2, 3]);
    let length = dice.between(0, 2);
    let mut is_open = || features == Features::All && length > 0 && dice.one_in(3);
    let left = if is_open() { ']' } else { '[' };
    let right = if is_open() { '[' } else { ']' };
    if dice.one_in(6) {
        format!("{left}{min},w[")
    } else {
        format!("{left}{min},{}{right}", min + length)
    }
}

//! A net as `.net`. The places come first, so that the nodes read back in the same order.

use tmcrl_base::source::Diagnostic;

use super::spell;
use crate::net::{Arcs, Net, Transition};

pub fn write(net: &Net) -> Result<String, Diagnostic> {
    net.require_whole_bounds("`.net`")?;
    let mut lines = Vec::from_iter(net.name.iter().map(|name| format!("net {}", spell(name))));
    for place in net.places.values() {
        let tokens = if place.tokens == 0 {
            String::new()
        } else {
            format!(" ({})", place.tokens)
        };
        lines.push(format!("pl {}{tokens}", head(&place.name, &place.label)));
    }
    lines.extend(
        net.transitions
            .values()
            .map(|transition| transition_line(net, transition)),
    );
    for lower in net
        .transitions
        .values()
        .filter(|transition| !transition.yields_to.is_empty())
    {
        let higher = Vec::from_iter(
            lower
                .yields_to
                .iter()
                .map(|&id| spell(&net.transitions[id].name)),
        );
        lines.push(format!("pr {} > {}", higher.join(" "), spell(&lower.name)));
    }
    Ok(lines.join("\n") + "\n")
}

fn head(name: &str, label: &Option<String>) -> String {
    label.iter().fold(spell(name).into_owned(), |name, label| {
        format!("{name} : {}", spell(label))
    })
}

fn transition_line(net: &Net, transition: &Transition) -> String {
    let arcs = |arcs: &Arcs, sign: &str| {
        String::from_iter(arcs.iter().map(|(&place, weight)| match (sign, weight) {
            ("*", 1) => format!(" {}", spell(&net.places[place].name)),
            _ => format!(" {}{sign}{weight}", spell(&net.places[place].name)),
        }))
    };
    let before = arcs(&transition.inputs, "*")
        + &arcs(&transition.tests, "?")
        + &arcs(&transition.inhibitors, "?-");
    format!(
        "tr {} {}{before} ->{}",
        head(&transition.name, &transition.label),
        transition.interval,
        arcs(&transition.outputs, "*")
    )
}

//! The incidence matrix and the place invariants of a net.

use serde_json::{Map, Value, json};
use tmcrl_base::TableIndex;
use tmcrl_base::number::Rational;
use tmcrl_base::source::counted;
use tmcrl_front::net::invariants::Invariants;
use tmcrl_front::net::{Net, PlaceId, Transition, Vector};
use tmcrl_front::summary::NetStructure;

use crate::text::{indented, table};

/// A wider matrix is listed without its zeros.
const MAX_COLUMNS: usize = 30;

pub fn text(structure: &NetStructure) -> String {
    let mut text = indented(&features(&structure.net), "  ");
    text += &section("incidence matrix", &matrix(structure));
    text += &invariants(structure);
    if structure.is_covered {
        text += "\nevery place is in a semiflow, so the net is bounded\n";
    }
    text
}

fn section(title: &str, body: &str) -> String {
    format!("\n{title}\n{}", indented(body, "  "))
}

fn invariants(structure: &NetStructure) -> String {
    let net = &structure.net;
    let equation = |weights: &Vector| {
        format!(
            "{} == {}\n",
            net.spell_sum(weights),
            net.initial_sum(weights)
        )
    };
    let equations = |title: &str, invariants: &[Vector]| match invariants {
        [] => section(title, "none"),
        _ => section(title, &String::from_iter(invariants.iter().map(equation))),
    };
    match &structure.invariants {
        Invariants::Semiflows { minimal, others } => {
            let mut text = equations(
                "place invariants (all semiflows of minimal support)",
                minimal,
            );
            if !others.is_empty() {
                text += &equations("further invariants, with negative weights", others);
            }
            text
        }
        Invariants::Basis(basis) => equations(
            "place invariants (a basis; the semiflows are beyond the limit)",
            basis,
        ),
        Invariants::Unknown => section(
            "place invariants",
            "not computed: the matrix is beyond the limit",
        ),
    }
}

fn features(net: &Net) -> String {
    let total =
        |count: fn(&Transition) -> usize| net.transitions.values().map(count).sum::<usize>() as u64;
    let tokens = net
        .places
        .values()
        .map(|place| u64::from(place.tokens.unsigned_abs()));
    let counts = [
        (
            total(|transition| transition.inputs.len() + transition.outputs.len()),
            "arc",
        ),
        (total(|transition| transition.tests.len()), "test arc"),
        (
            total(|transition| transition.inhibitors.len()),
            "inhibitor arc",
        ),
        (
            total(|transition| transition.interval.is_timed().into()),
            "timed transition",
        ),
        (
            total(|transition| transition.yields_to.len()),
            "priority pair",
        ),
        (tokens.sum(), "token"),
    ];
    let present = counts.into_iter().filter(|(count, _)| *count > 0);
    Vec::from_iter(present.map(|(count, noun)| counted(count, noun))).join(", ")
}

fn matrix(NetStructure { net, incidence, .. }: &NetStructure) -> String {
    let is_dense = net.transitions.len() <= MAX_COLUMNS;
    let mut headings = vec!["place".to_owned(), "tokens".to_owned()];
    if is_dense {
        headings.extend(
            net.transitions
                .values()
                .map(|transition| transition.name.clone()),
        );
    } else {
        headings.push("changes".to_owned());
    }
    let numeric = Vec::from_iter(1..if is_dense { headings.len() } else { 2 });
    let mut rows = vec![headings];
    for (id, place) in net.places.iter() {
        let mut row = vec![place.name.clone(), place.tokens.to_string()];
        if is_dense {
            let mut cells = vec![".".to_owned(); net.transitions.len()];
            for (transition, change) in &incidence[id] {
                cells[transition.index()] = change.to_string();
            }
            row.extend(cells);
        } else {
            let changes = incidence[id].iter().map(|&(transition, change)| {
                format!("{}: {change}", net.transitions[transition].name)
            });
            row.push(Vec::from_iter(changes).join(", "));
        }
        rows.push(row);
    }
    table(&rows, &numeric)
}

pub fn add_to(structure: &NetStructure, object: &mut Value) {
    let net = &structure.net;
    let mut marking = Map::new();
    let mut incidence = Map::new();
    for (id, place) in net.places.iter() {
        let row = structure.incidence[id]
            .iter()
            .map(|&(transition, change)| (net.transitions[transition].name.clone(), change.into()));
        marking.insert(place.name.clone(), place.tokens.into());
        incidence.insert(place.name.clone(), Map::from_iter(row).into());
    }
    let intervals = net.transitions.values().map(|transition| {
        (
            transition.name.clone(),
            transition.interval.to_string().into(),
        )
    });
    let invariant = |invariant: &Vector| {
        let weights = invariant.entries().iter().map(|(place, weight)| {
            (
                net.places[PlaceId::new(*place)].name.clone(),
                integer(weight),
            )
        });
        json!({ "weights": Map::from_iter(weights), "tokens": integer(&net.initial_sum(invariant)) })
    };
    object["marking"] = marking.into();
    object["intervals"] = Map::from_iter(intervals).into();
    object["incidence"] = incidence.into();
    object["invariants"] = structure.invariants.all().map(invariant).collect();
    object["invariants_are"] = match structure.invariants {
        Invariants::Semiflows { .. } => "semiflows",
        Invariants::Basis(_) => "basis",
        Invariants::Unknown => "unknown",
    }
    .into();
}

/// A number, or its digits if JSON readers could not hold it.
fn integer(number: &Rational) -> Value {
    number
        .to_i64()
        .map_or_else(|| number.to_string().into(), Value::from)
}

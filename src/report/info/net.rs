//! The incidence matrix and the place invariants of a net.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};
use tmcrl_base::number::Rational;
use tmcrl_base::source::counted;
use tmcrl_base::{Budget, Table, TableIndex};
use tmcrl_front::net::invariants::{INVARIANT_STEPS, Invariants};
use tmcrl_front::net::{Net, PlaceId, Transition, TransitionId, Vector};

use crate::text::{indented, table};

/// A wider matrix is listed without its zeros.
const MOST_COLUMNS: usize = 30;

#[derive(Clone, Debug)]
pub struct Structure {
    net: Net,
    /// For each place, the entries of its row that are not zero.
    rows: Table<PlaceId, Vec<(TransitionId, i32)>>,
    invariants: Invariants,
}

impl Structure {
    pub fn new(net: &Net) -> Self {
        let mut rows = net.places.map(|_| Vec::new());
        for (id, transition) in net.transitions.iter() {
            transition
                .changes()
                .into_iter()
                .for_each(|(place, change)| rows[place].push((id, change)));
        }
        Self {
            net: net.clone(),
            rows,
            invariants: net.invariants(INVARIANT_STEPS, &Budget::default()),
        }
    }

    pub fn text(&self) -> String {
        let section = |title: &str, body: String| format!("\n{title}\n{}", indented(&body, "  "));
        let equations = |title: &str, all: &[Vector]| {
            let equation = |own| {
                format!(
                    "{} == {}\n",
                    self.net.spell_sum(own),
                    self.net.initial_sum(own)
                )
            };
            section(
                title,
                if all.is_empty() {
                    "none".to_owned()
                } else {
                    all.iter().map(equation).collect()
                },
            )
        };
        let invariants = match &self.invariants {
            Invariants::Semiflows { minimal, others } => {
                let others = (!others.is_empty())
                    .then(|| equations("further invariants, with negative weights", others));
                equations(
                    "place invariants (all semiflows of minimal support)",
                    minimal,
                ) + &others.unwrap_or_default()
            }
            Invariants::Basis(basis) => equations(
                "place invariants (a basis; the semiflows are beyond the limit)",
                basis,
            ),
            Invariants::Unknown => section(
                "place invariants",
                "not computed: the matrix is beyond the limit".to_owned(),
            ),
        };
        indented(&self.features(), "  ")
            + &section("incidence matrix", self.matrix())
            + &invariants
            + &self.bounds()
    }

    fn features(&self) -> String {
        let total = |count: fn(&Transition) -> usize| {
            self.net.transitions.values().map(count).sum::<usize>() as u64
        };
        let counts = [
            (total(|own| own.inputs.len() + own.outputs.len()), "arc"),
            (total(|own| own.tests.len()), "test arc"),
            (total(|own| own.inhibitors.len()), "inhibitor arc"),
            (
                total(|own| own.interval.is_timed().into()),
                "timed transition",
            ),
            (total(|own| own.yields_to.len()), "priority pair"),
            (
                self.net
                    .places
                    .values()
                    .map(|own| u64::from(own.tokens.unsigned_abs()))
                    .sum(),
                "token",
            ),
        ];
        Vec::from_iter(
            counts
                .iter()
                .filter(|own| own.0 > 0)
                .map(|(count, noun)| counted(*count, noun)),
        )
        .join(", ")
    }

    fn matrix(&self) -> String {
        let places = &self.net.places;
        let transitions = &self.net.transitions;
        let is_dense = transitions.len() <= MOST_COLUMNS;
        let cells = |row: &[(TransitionId, i32)]| -> Vec<String> {
            if is_dense {
                let entry = |id| {
                    row.iter()
                        .find(|own| own.0 == id)
                        .map_or(".".to_owned(), |own| own.1.to_string())
                };
                return transitions.ids().map(entry).collect();
            }
            vec![
                Vec::from_iter(
                    row.iter()
                        .map(|(id, change)| format!("{}: {change}", transitions[*id].name)),
                )
                .join(", "),
            ]
        };
        let titles = if is_dense {
            transitions.values().map(|own| own.name.clone()).collect()
        } else {
            vec!["changes".to_owned()]
        };
        let head = [vec!["place".to_owned(), "tokens".to_owned()], titles].concat();
        let rows = places.iter().map(|(id, own)| {
            [
                vec![own.name.clone(), own.tokens.to_string()],
                cells(&self.rows[id]),
            ]
            .concat()
        });
        let numeric = Vec::from_iter(1..if is_dense { head.len() } else { 2 });
        table(&Vec::from_iter([head].into_iter().chain(rows)), &numeric)
    }

    fn is_covered(&self) -> bool {
        let covered = self
            .invariants
            .bounding()
            .flat_map(|own| own.entries().iter().map(|entry| entry.0));
        BTreeSet::from_iter(covered).len() == self.net.places.len()
    }

    fn bounds(&self) -> String {
        if self.is_covered() {
            "\nevery place is in a semiflow, so the net is bounded\n".to_owned()
        } else {
            String::new()
        }
    }

    pub fn add_to(&self, object: &mut Value) {
        let places = &self.net.places;
        let transitions = &self.net.transitions;
        let row = |id: PlaceId| {
            Map::from_iter(
                self.rows[id]
                    .iter()
                    .map(|(at, change)| (transitions[*at].name.clone(), (*change).into())),
            )
        };
        let invariant = |own: &Vector| {
            let weights = own
                .entries()
                .iter()
                .map(|(at, weight)| (places[PlaceId::new(*at)].name.clone(), whole(weight)));
            json!({ "weights": Map::from_iter(weights), "tokens": whole(&self.net.initial_sum(own)) })
        };
        object["marking"] = Map::from_iter(
            places
                .values()
                .map(|own| (own.name.clone(), own.tokens.into())),
        )
        .into();
        object["intervals"] = Map::from_iter(
            transitions
                .values()
                .map(|own| (own.name.clone(), own.interval.to_string().into())),
        )
        .into();
        object["incidence"] = Map::from_iter(
            places
                .iter()
                .map(|(id, own)| (own.name.clone(), row(id).into())),
        )
        .into();
        object["invariants"] = self.invariants.all().map(invariant).collect();
        object["invariants_are"] = match self.invariants {
            Invariants::Semiflows { .. } => "semiflows",
            Invariants::Basis(_) => "basis",
            Invariants::Unknown => "unknown",
        }
        .into();
    }
}

/// A number, or its digits if JSON readers could not hold it.
fn whole(number: &Rational) -> Value {
    number
        .to_i64()
        .map_or_else(|| number.to_string().into(), Value::from)
}

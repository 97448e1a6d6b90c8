//! Weighted sums of tokens, as vectors with an entry for each place.

use tmcrl_base::TableIndex;
use tmcrl_base::number::Rational;

use super::{Arcs, Net, PlaceId, Vector};

/// The value of the sum for as many tokens as `arcs` have weight.
pub fn weighed(weights: &Vector, arcs: &Arcs) -> Rational {
    let part =
        |(place, &tokens): (&PlaceId, _)| &weights.get(place.index()) * &i64::from(tokens).into();
    arcs.iter()
        .map(part)
        .fold(Rational::ZERO, |sum, part| &sum + &part)
}

impl Net {
    pub fn initial_sum(&self, weights: &Vector) -> Rational {
        weights.dot(|place| i64::from(self.places[PlaceId::new(place)].tokens).into())
    }

    /// As a query would write it: `P1 + 2 * P2 - P3`.
    pub fn spell_sum(&self, weights: &Vector) -> String {
        let mut text = String::new();
        for (place, weight) in weights.entries() {
            text += match (text.is_empty(), weight.sign().is_lt()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            if !weight.abs().is_one() {
                text += &format!("{} * ", weight.abs());
            }
            text += &self.places[PlaceId::new(*place)].spelt();
        }
        if text.is_empty() {
            "0".to_owned()
        } else {
            text
        }
    }
}

//! What `bounds` and `share` found, spelt out.

use serde_json::Value;
use tmcrl_engine::graph::Range;
use tmcrl_engine::reach;

use super::Spell;

#[derive(Clone, Debug)]
pub enum Measure {
    Bounds(Range),
    Share {
        value: String,
        approximation: Option<f64>,
    },
}

impl Measure {
    pub fn new(measure: &reach::Measure, spell: Spell<'_>) -> Self {
        match measure {
            reach::Measure::Bounds(interval) => {
                let mut range = Range::new(interval, spell);
                // A delay has no least value only if what is waited for never comes.
                if interval.low.is_none() {
                    range.low.value = Range::INFINITY.to_owned();
                }
                Self::Bounds(range)
            }
            reach::Measure::Share(share) => Self::Share {
                value: spell(share),
                approximation: share.approximation(),
            },
        }
    }

    pub fn text(&self) -> String {
        match self {
            Self::Bounds(range) => in_words(range),
            Self::Share {
                value,
                approximation: Some(near),
            } if value.parse::<u8>().is_err() => {
                format!("{value}, about {near:.6}")
            }
            Self::Share { value, .. } => value.clone(),
        }
    }

    pub fn add_to(&self, result: &mut Value) {
        match self {
            Self::Bounds(Range { low, high }) => {
                result["min"] = low.value.as_str().into();
                result["max"] = high.value.as_str().into();
                result["min_included"] = low.is_included.into();
                result["max_included"] = high.is_included.into();
            }
            Self::Share {
                value,
                approximation,
            } => {
                result["value"] = value.as_str().into();
                result["approx"] = (*approximation).into();
            }
        }
    }
}

fn in_words(range: &Range) -> String {
    let from = if range.low.is_included {
        "at least"
    } else {
        "more than"
    };
    let to = if range.high.is_included {
        "at most"
    } else {
        "less than"
    };
    match range.ends() {
        (Range::INFINITY, _) => "never".to_owned(),
        (low, high) if low == high => format!("exactly {low}"),
        (low, Range::INFINITY) => format!("{from} {low}, with no upper bound"),
        (low, high) => format!("{from} {low} and {to} {high}"),
    }
}

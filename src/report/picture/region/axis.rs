//! The stretch of a parameter's values that a picture shows.

use std::collections::BTreeSet;

use tmcrl_base::number::Rational;
use tmcrl_term::logic::Term;

use crate::Spell;

/// More whole numbers than this are drawn as if they were dense.
const MAX_STEPS: i64 = 40;
const LABEL_COLUMNS: usize = 12;

#[derive(Clone, Debug)]
pub struct Axis {
    pub name: String,
    pub ends: [Rational; 2],
    /// Values with their labels, those that matter most first.
    pub ticks: Vec<(Rational, String)>,
    pub scale: Scale,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Dense,
    /// Whole numbers that are too many to draw one by one.
    ManyWhole,
    FewWhole,
    /// Truth values or constants, each of which needs its label.
    Named,
}

impl Scale {
    pub fn is_discrete(self) -> bool {
        matches!(self, Self::FewWhole | Self::Named)
    }
}

/// Exact if that is short or whole.
fn label(value: &Rational) -> String {
    let exact = value.to_string();
    match value.to_f64() {
        _ if value.is_integer() || exact.len() <= LABEL_COLUMNS => exact,
        near if (1e-2..1e7).contains(&near.abs()) => format!("~{near:.3}"),
        near => format!("~{near:.2e}"),
    }
}

impl Axis {
    /// It reaches beyond all `landmarks`. `None` if the values cannot be put on a line.
    pub fn new<'a>(
        parameter: &Term,
        landmarks: impl Iterator<Item = &'a Rational>,
        spell: Spell<'_>,
    ) -> Option<Self> {
        let name = spell(parameter);
        let sort = parameter.sort();
        if !sort.is_numeric() {
            let values =
                Some(sort.values()).filter(|all| (1..=MAX_STEPS as usize).contains(&all.len()))?;
            let tick = |(index, value)| (Rational::from(index), spell(value));
            let ends = [Rational::from(-1), Rational::from(values.len() as i64)];
            return Some(Self {
                name,
                ends,
                ticks: (0..).zip(&values).map(tick).collect(),
                scale: Scale::Named,
            });
        }
        let marks = BTreeSet::from_iter(landmarks.cloned());
        let [low, high] =
            [marks.first(), marks.last()].map(|mark| mark.cloned().unwrap_or(Rational::ZERO));
        let spans = [&high - &low, high.abs(), Rational::from(20)];
        let span = spans.into_iter().find(|span| !span.is_zero())?;
        let low = &low - &(&span / &Rational::from(8));
        let high = &high + &(&span / &Rational::from(2));
        let step = round_step(&(&high - &low));
        let scale = match sort.is_integer() {
            false => Scale::Dense,
            true if &high - &low <= Rational::from(MAX_STEPS) => Scale::FewWhole,
            true => Scale::ManyWhole,
        };
        let (ends, step) = if scale.is_discrete() {
            (
                [
                    &low.floor() - &half(),
                    &(&high.ceil() + &Rational::ONE) + &half(),
                ],
                step.ceil(),
            )
        } else {
            ([low, high], step)
        };
        let first = &(&ends[0] / &step).ceil() * &step;
        let round = std::iter::successors(Some(first), |value| Some(value + &step))
            .take_while(|value| *value <= ends[1]);
        let marks = marks
            .into_iter()
            .filter(|value| !scale.is_discrete() || value.is_integer());
        let ticks = marks
            .chain(round)
            .map(|value| (value.clone(), label(&value)))
            .collect();
        Some(Self {
            name,
            ends,
            ticks,
            scale,
        })
    }

    /// Each single value, or else all at once.
    pub fn stretches(&self) -> Vec<[Rational; 2]> {
        let [low, high] = &self.ends;
        if !self.scale.is_discrete() {
            return vec![self.ends.clone()];
        }
        let first = &low.floor() + &Rational::ONE;
        let values = std::iter::successors(Some(first), |value| Some(value + &Rational::ONE));
        values
            .take_while(|value| value < high)
            .map(|value| [value.clone(), value])
            .collect()
    }

    /// From 0 at its start to 1 at its end.
    pub fn share(&self, value: &Rational) -> f64 {
        let [low, high] = &self.ends;
        (&(value - low) / &(high - low)).to_f64()
    }
}

fn half() -> Rational {
    Rational::from(2).inverse()
}

/// One, two or five times a power of ten, which cuts `span` into a few parts.
fn round_step(span: &Rational) -> Rational {
    let ten = Rational::from(10);
    let wanted = span / &Rational::from(8);
    let mut power = Rational::ONE;
    while power > wanted {
        power = &power / &ten;
    }
    while &power * &ten <= wanted {
        power = &power * &ten;
    }
    let mut steps = [1, 2, 5]
        .into_iter()
        .map(|factor| &power * &Rational::from(factor));
    steps
        .find(|step| *step >= wanted)
        .unwrap_or_else(|| &power * &ten)
}

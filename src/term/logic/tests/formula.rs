//! Random formulas as plain trees, which are evaluated without any normal form.

use std::sync::Arc;

use num_rational::Ratio;
use num_traits::Signed;
use tmcrl_base::Budget;
use tmcrl_base::number::{Endpoint, Rate, Rational, Scalar, Signs};
use tmcrl_dice::Dice;

use crate::logic::{Constants, Enumeration, Prover, Sort, Substitution, Supply, Term, Var};
use crate::rewriter::Rewriter;

pub type Number = Ratio<i64>;

pub const REAL: usize = 0;
pub const TIME: usize = 1;
pub const INT: usize = 2;
pub const NAT: usize = 3;
pub const FLAG: usize = 4;
pub const COLOUR: usize = 5;
pub const RATE: usize = 6;

/// A value for each variable and for the rate; finite sorts are numbered.
pub type Point = [Number; 7];

#[derive(Clone, Debug)]
pub enum Sum {
    Constant(i64),
    Variable(usize),
    Plus(Box<[Self; 2]>),
    Times(Box<[Self; 2]>),
    /// Over the rate plus 2, which is never zero.
    OverRate(Box<Self>),
    Div(Box<Self>, i64),
    Mod(Box<Self>, i64),
    Min(Box<[Self; 2]>),
    Max(Box<[Self; 2]>),
    Abs(Box<Self>),
    If(Box<Formula>, Box<[Self; 2]>),
}

#[derive(Clone, Debug)]
pub enum Formula {
    Compare(Sum, Signs, Sum),
    Flag,
    Colour(u32),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

pub struct World {
    pub vars: [Var; 6],
    pub prover: Prover,
    colours: Arc<Enumeration>,
    has_rate: bool,
}

impl World {
    /// The rate, if there is one, is above -2 and at most 3.
    pub fn new(dice: &mut Dice) -> Self {
        let constants = Constants::Numbered { first: 0 };
        let colours = Arc::new(Enumeration {
            name: "Colour".to_owned(),
            size: 3,
            constants,
        });
        let sorts = [
            Sort::Real,
            Sort::Time,
            Sort::Int,
            Sort::Nat,
            Sort::Bool,
            Sort::Finite(colours.clone()),
        ];
        let mut names = ["x", "t", "i", "n", "p", "c"].into_iter();
        let end = |value: i64, included| {
            Some(Endpoint {
                value: value.into(),
                included,
            })
        };
        let rate = Rate {
            name: "r".to_owned(),
            low: end(-2, false),
            high: end(3, true),
        };
        let variables = Supply::default();
        let prover = Prover::over(&Rewriter::default(), &variables, &Budget::default());
        Self {
            vars: sorts.map(|sort| variables.declare(names.next().unwrap(), sort)),
            prover: prover.assuming_only(Term::truth(true), Some(Arc::new(rate))),
            colours,
            has_rate: dice.one_in(3),
        }
    }

    pub fn point(dice: &mut Dice) -> Point {
        let ranges = [
            (-6, 6, 2),
            (0, 6, 2),
            (-3, 3, 1),
            (0, 3, 1),
            (0, 1, 1),
            (0, 2, 1),
            (-3, 6, 2),
        ];
        ranges.map(|(low, high, denominator)| Number::new(dice.between(low, high), denominator))
    }

    /// The values of all variables but those left `open`, and of the rate.
    pub fn values(&self, point: &Point, open: &[usize]) -> Substitution {
        let exact =
            |index: usize| &Rational::from(*point[index].numer()) / &(*point[index].denom()).into();
        let value = |index: usize| match index {
            FLAG => Term::truth(point[index] == 1.into()),
            COLOUR => Term::constant(&self.colours, point[index].to_integer() as u32),
            _ => Term::number(exact(index)),
        };
        let given = (0..RATE).filter(|index| !open.contains(index));
        self.prover
            .rewriter()
            .substitution(given.map(|index| (self.vars[index].clone(), value(index))))
            .with_rate(exact(RATE))
    }

    /// `point`, with the values that `model` has.
    pub fn read(&self, model: &Substitution, mut point: Point) -> Point {
        let plain = |value: &Rational| {
            Number::new(
                value.numerator().to_i64().unwrap(),
                value.denominator().to_i64().unwrap(),
            )
        };
        for (var, slot) in self.vars.iter().zip(&mut point) {
            let Some(value) = model.get(var) else {
                continue;
            };
            assert!(
                var.sort().admits(value).is_true()
                    && (value.is_integer() || !var.sort().is_integer())
            );
            let index = var
                .sort()
                .values()
                .iter()
                .position(|constant| constant == value);
            *slot = index.map_or_else(
                || plain(value.as_rational().unwrap()),
                |index| (index as i64).into(),
            );
        }
        point[RATE] = model.rate().map_or(point[RATE], plain);
        assert!(Number::from(-2) < point[RATE] && point[RATE] <= 3.into());
        point
    }

    pub fn formula(&self, dice: &mut Dice, depth: usize) -> Formula {
        let signs = [
            Signs::LESS,
            Signs::AT_MOST,
            Signs::EQUAL,
            Signs::UNEQUAL,
            Signs::AT_LEAST,
            Signs::GREATER,
        ];
        let parts = |dice: &mut Dice| {
            (0..dice.between(2, 3))
                .map(|_| self.formula(dice, depth - 1))
                .collect()
        };
        match (depth, dice.below(10)) {
            (0, 0) => Formula::Flag,
            (0, 1) => Formula::Colour(dice.below(3) as u32),
            (0, _) | (_, 0) => {
                let is_whole = dice.one_in(3);
                Formula::Compare(
                    self.sum(dice, 2, is_whole),
                    dice.pick(&signs),
                    self.sum(dice, 1, is_whole),
                )
            }
            (_, 1) => Formula::Not(self.formula(dice, depth - 1).into()),
            (_, 2..8) => Formula::All(parts(dice)),
            _ => Formula::Any(parts(dice)),
        }
    }

    fn sum(&self, dice: &mut Dice, depth: usize, is_whole: bool) -> Sum {
        let part = |dice: &mut Dice| self.sum(dice, depth - 1, is_whole);
        let both = |dice: &mut Dice| Box::new([part(dice), part(dice)]);
        let with_rate = self.has_rate && !is_whole;
        match if depth == 0 {
            dice.below(7)
        } else {
            dice.below(24)
        } {
            0 | 1 => Sum::Constant(dice.between(-2, 3)),
            2..7 if is_whole => Sum::Variable(dice.pick(&[INT, NAT])),
            2..7 => Sum::Variable(dice.pick(&[REAL, TIME, REAL, TIME, REAL, TIME, INT, NAT])),
            7..10 => Sum::Times([Sum::Constant(dice.pick(&[-2, -1, 2, 3])), part(dice)].into()),
            10 => Sum::Min(both(dice)),
            11 => Sum::Max(both(dice)),
            12 => Sum::Abs(part(dice).into()),
            13 => Sum::If(self.formula(dice, 0).into(), both(dice)),
            14 | 15 if is_whole => Sum::Div(part(dice).into(), dice.pick(&[2, 3, -2])),
            16 | 17 if is_whole => Sum::Mod(part(dice).into(), dice.pick(&[2, 3, -2])),
            14..18 if with_rate => Sum::Times([Sum::Variable(RATE), part(dice)].into()),
            18 if with_rate => Sum::OverRate(part(dice).into()),
            _ => Sum::Plus(both(dice)),
        }
    }

    pub fn condition(&self, formula: &Formula) -> Term {
        match formula {
            Formula::Compare(a, signs, b) => self.term(a).compared(*signs, &self.term(b)),
            Formula::Flag => self.vars[FLAG].term(),
            Formula::Colour(index) => self.prover.rewriter().equals(
                &self.vars[COLOUR].term(),
                &Term::constant(&self.colours, *index),
            ),
            Formula::Not(inner) => self.condition(inner).not(),
            Formula::All(parts) => Term::all(parts.iter().map(|part| self.condition(part))),
            Formula::Any(parts) => Term::any(parts.iter().map(|part| self.condition(part))),
        }
    }

    fn term(&self, sum: &Sum) -> Term {
        match sum {
            Sum::Constant(value) => Term::number(*value),
            Sum::Variable(RATE) => Term::number(Scalar::of_rate(self.prover.rate().unwrap())),
            Sum::Variable(index) => self.vars[*index].term(),
            Sum::Plus(both) => self.term(&both[0]).plus(&self.term(&both[1])),
            Sum::Times(both) => self.term(&both[0]).times(&self.term(&both[1])),
            Sum::OverRate(a) => self
                .term(a)
                .over(&self.term(&Sum::Variable(RATE)).plus(&Term::number(2))),
            Sum::Div(a, divisor) => self.term(a).div_euclid(&Term::number(*divisor)),
            Sum::Mod(a, divisor) => self.term(a).modulo(&Term::number(*divisor)),
            Sum::Min(both) => self.term(&both[0]).lesser(&self.term(&both[1])),
            Sum::Max(both) => self.term(&both[0]).greater(&self.term(&both[1])),
            Sum::Abs(a) => self.term(a).abs(),
            Sum::If(test, both) => Term::if_else(
                &self.condition(test),
                &self.term(&both[0]),
                &self.term(&both[1]),
            ),
        }
    }
}

impl Formula {
    pub fn holds(&self, point: &Point) -> bool {
        match self {
            Self::Compare(a, signs, b) => signs.has(a.at(point).cmp(&b.at(point))),
            Self::Flag => point[FLAG] == 1.into(),
            Self::Colour(index) => point[COLOUR] == i64::from(*index).into(),
            Self::Not(inner) => !inner.holds(point),
            Self::All(parts) => parts.iter().all(|part| part.holds(point)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(point)),
        }
    }
}

impl Sum {
    fn at(&self, point: &Point) -> Number {
        match self {
            Self::Constant(value) => (*value).into(),
            Self::Variable(index) => point[*index],
            Self::Plus(both) => both[0].at(point) + both[1].at(point),
            Self::Times(both) => both[0].at(point) * both[1].at(point),
            Self::OverRate(a) => a.at(point) / (point[RATE] + 2),
            Self::Div(a, divisor) => a.at(point).to_integer().div_euclid(*divisor).into(),
            Self::Mod(a, divisor) => a.at(point).to_integer().rem_euclid(*divisor).into(),
            Self::Min(both) => both[0].at(point).min(both[1].at(point)),
            Self::Max(both) => both[0].at(point).max(both[1].at(point)),
            Self::Abs(a) => a.at(point).abs(),
            Self::If(test, both) => both[usize::from(!test.holds(point))].at(point),
        }
    }
}

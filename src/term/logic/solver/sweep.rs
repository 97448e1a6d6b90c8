//! Signs of scalars at one position of the rate, remembering how far they stay the same.

use std::cell::RefCell;
use std::cmp::Ordering;

use tmcrl_base::number::{Algebraic, Polynomial, Rate, Scalar};

#[derive(Clone, Debug)]
pub enum Position {
    FarLeft,
    At(Algebraic),
    /// Infinitesimally above.
    Above(Algebraic),
}

impl Position {
    pub fn point(&self) -> Option<&Algebraic> {
        match self {
            Self::FarLeft => None,
            Self::At(point) | Self::Above(point) => Some(point),
        }
    }
}

pub struct SignOracle {
    position: Position,
    /// The polynomials whose signs a refutation rests on.
    essential: RefCell<Vec<Polynomial>>,
    /// Those whose signs were asked at all, which a solution rests on.
    consulted: RefCell<Vec<Polynomial>>,
}

fn remember(list: &RefCell<Vec<Polynomial>>, polynomial: Polynomial) {
    let mut list = list.borrow_mut();
    if polynomial.degree() > 0 && !list.contains(&polynomial) {
        list.push(polynomial);
    }
}

impl SignOracle {
    pub fn new(position: Position) -> Self {
        Self {
            position,
            essential: RefCell::default(),
            consulted: RefCell::default(),
        }
    }

    pub fn sign(&self, scalar: &Scalar) -> Ordering {
        match scalar.as_rational() {
            Some(value) => value.sign(),
            None => {
                let sign = self.polynomial_sign(scalar.numerator());
                if self.polynomial_sign(scalar.denominator()).is_lt() {
                    sign.reverse()
                } else {
                    sign
                }
            }
        }
    }

    pub fn compare(&self, a: &Scalar, b: &Scalar) -> Ordering {
        match (a.as_rational(), b.as_rational()) {
            (Some(a), Some(b)) => a.cmp(b),
            _ if a == b => Ordering::Equal,
            _ => self.sign(&(a - b)),
        }
    }

    /// Notes that a conflict holds only as far as `scalar` keeps its sign.
    pub fn rely_on(&self, scalar: &Scalar) {
        if scalar.rate().is_some() {
            remember(&self.essential, scalar.numerator());
            remember(&self.essential, scalar.denominator());
        }
    }

    fn polynomial_sign(&self, polynomial: Polynomial) -> Ordering {
        let sign = match &self.position {
            Position::FarLeft => polynomial.sign_far_left(),
            Position::At(point) => point.sign_of(&polynomial),
            Position::Above(point) => point.sign_above(&polynomial),
        };
        remember(&self.consulted, polynomial);
        sign
    }

    /// The values of the rate at which the refutation, or else the solution, may stop holding.
    pub fn critical_points(&self, rate: &Rate, is_refuted: bool) -> Vec<Algebraic> {
        let polynomials = if is_refuted {
            &self.essential
        } else {
            &self.consulted
        };
        polynomials
            .borrow()
            .iter()
            .flat_map(|polynomial| rate.roots(polynomial))
            .collect()
    }
}

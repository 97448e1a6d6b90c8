//! Linear sums, with common factors and denominators taken out: `t + (m - h) / r`.

use indexmap::IndexMap;
use tmcrl_base::number::{Polynomial, Rate, Rational, Scalar};
use tmcrl_syntax::{Binary, Expr, ExprKind};
use tmcrl_term::logic::{Linear, Node, Operator, Term};

use super::Quoter;

/// A term of a sum: `factor * body`, or the factor alone.
struct Addend {
    factor: Rational,
    body: Option<Expr>,
}

pub fn numeral(value: &Rational) -> Expr {
    let digits = |whole: Rational| Expr::from(ExprKind::Number(whole.to_string()));
    match value {
        _ if value.sign().is_lt() => negative(numeral(&-value)),
        _ if value.is_integer() => digits(value.clone()),
        _ => digits(value.numerator()).binary(Binary::Over, digits(value.denominator())),
    }
}

/// Puts the sign on the first factor of a product, where it needs no brackets.
fn negative(expr: Expr) -> Expr {
    match expr.kind {
        ExprKind::Binary(operator @ (Binary::Times | Binary::Over), a, b) => {
            negative(*a).binary(operator, *b)
        }
        _ => ExprKind::Negative(expr.into()).into(),
    }
}

fn product(factor: Expr, body: Expr) -> Expr {
    match body.kind {
        ExprKind::Binary(operator @ (Binary::Times | Binary::Over), a, b) => {
            product(factor, *a).binary(operator, *b)
        }
        _ => factor.binary(Binary::Times, body),
    }
}

impl Addend {
    fn magnitude(self) -> Expr {
        let factor = self.factor.abs();
        match self.body {
            None => numeral(&factor),
            Some(body) if factor.is_one() => body,
            Some(body) if factor.numerator().is_one() => {
                body.binary(Binary::Over, numeral(&factor.denominator()))
            }
            Some(body) => product(numeral(&factor), body),
        }
    }
}

/// What is added comes before what is taken away.
fn add_up(mut addends: Vec<Addend>) -> Expr {
    addends.retain(|addend| !addend.factor.is_zero());
    if addends.is_empty() {
        return numeral(&Rational::ZERO);
    }
    addends.sort_by_key(|addend| addend.factor.sign().is_lt());
    let first = addends.remove(0);
    let first = if first.factor.sign().is_lt() {
        negative(first.magnitude())
    } else {
        first.magnitude()
    };
    addends.into_iter().fold(first, |sum, addend| {
        sum.binary(
            if addend.factor.sign().is_lt() {
                Binary::Minus
            } else {
                Binary::Plus
            },
            addend.magnitude(),
        )
    })
}

/// A rational times a polynomial in whole numbers that is positive at a typical rate.
fn primitive(polynomial: &Polynomial, rate: &Rate) -> (Rational, Polynomial) {
    let content = if polynomial.at(&rate.sample()).sign().is_lt() {
        -&polynomial.content()
    } else {
        polynomial.content()
    };
    let rest = polynomial.scaled(&content.inverse());
    (content, rest)
}

fn monomials(polynomial: &Polynomial, rate: &Rate) -> Vec<Addend> {
    let power = |degree: usize| {
        (0..degree)
            .map(|_| Expr::named(&rate.name, Vec::new()))
            .reduce(|a, b| a.binary(Binary::Times, b))
    };
    polynomial
        .coefficients()
        .iter()
        .enumerate()
        .rev()
        .map(|(degree, factor)| Addend {
            factor: factor.clone(),
            body: power(degree),
        })
        .collect()
}

impl Quoter<'_> {
    pub(super) fn sum(&mut self, sum: &Linear) -> Expr {
        add_up(self.addends(sum))
    }

    /// The sign that makes the subject positive in `sum`, as in `u - t`.
    fn direction(&self, sum: &Linear) -> Rational {
        let factor = self
            .subjects
            .iter()
            .find_map(|subject| sum.coefficient(&subject.term()));
        Rational::from(
            if factor.is_some_and(|factor| factor.numerator().leading().sign().is_lt()) {
                -1
            } else {
                1
            },
        )
    }

    fn addends(&mut self, sum: &Linear) -> Vec<Addend> {
        let Some(rate) = sum.rate() else {
            return self.rational_addends(sum);
        };
        let with = |keep: &dyn Fn(&Scalar) -> bool| {
            sum.map_scalars(|scalar| {
                if keep(scalar) {
                    scalar.clone()
                } else {
                    Scalar::ZERO
                }
            })
        };
        let (shape, is_divisor) = match sum.some_denominator() {
            Some(denominator) => (primitive(&denominator, rate).1, true),
            None => (
                primitive(
                    &sum.scalars()
                        .map(Scalar::numerator)
                        .find(|numerator| numerator.degree() > 0)
                        .unwrap_or_else(|| sum.offset().numerator()),
                    rate,
                )
                .1,
                false,
            ),
        };
        let factor = Scalar::polynomial(shape.clone(), rate);
        let unfactor = if is_divisor { factor } else { factor.inverse() };
        let belongs = |scalar: &Scalar| {
            if is_divisor {
                scalar.denominator().degree() == shape.degree()
                    && (scalar * &unfactor).denominator().degree() == 0
            } else {
                (scalar * &unfactor).as_rational().is_some()
            }
        };
        let group = with(&belongs).scaled(&unfactor);
        let mut addends = self.addends(&with(&|scalar| !belongs(scalar)));
        let direction = self.direction(&group);
        let mut inner = self.addends(&group.scaled(&direction.clone().into()));
        inner.retain(|addend| !addend.factor.is_zero());
        let common = add_up(monomials(&shape, rate));
        let (factor, body) = match inner.as_mut_slice() {
            [Addend { factor, body: None }] if is_divisor => {
                (&*factor / &factor.abs(), Some(numeral(&factor.abs())))
            }
            [Addend { factor, body }] => (factor.clone(), body.take()),
            _ => (Rational::ONE, Some(add_up(inner))),
        };
        let factor = &factor * &direction;
        match body {
            None if factor.sign().is_lt() || (&factor * &shape.leading()).is_integer() => {
                addends.extend(monomials(&shape.scaled(&factor), rate))
            }
            None => addends.push(Addend {
                factor,
                body: Some(common),
            }),
            Some(body) => addends.push(Addend {
                factor,
                body: Some(if is_divisor {
                    body.binary(Binary::Over, common)
                } else {
                    product(common, body)
                }),
            }),
        }
        addends.sort_by_key(|addend| addend.body.is_none());
        addends
    }

    fn rational_addends(&mut self, sum: &Linear) -> Vec<Addend> {
        let mut groups: IndexMap<Rational, Vec<Addend>> = IndexMap::new();
        let mut logarithm = Rational::ONE;
        for (term, factor) in sum.terms() {
            let factor = factor.numerator().leading();
            match power_of_prime(term, &factor) {
                Some(power) => logarithm = &logarithm * &power,
                None => groups.entry(factor.abs()).or_default().push(Addend {
                    factor,
                    body: Some(self.term(term)),
                }),
            }
        }
        let mut addends = Vec::new();
        for (magnitude, mut group) in groups {
            if group.len() == 1 || magnitude.is_one() {
                addends.append(&mut group);
                continue;
            }
            let factor = if group.iter().all(|addend| addend.factor.sign().is_lt()) {
                -&magnitude
            } else {
                magnitude
            };
            for addend in group.iter_mut() {
                addend.factor = &addend.factor / &factor;
            }
            addends.push(Addend {
                factor,
                body: Some(add_up(group)),
            });
        }
        if !logarithm.is_one() {
            let (factor, argument) = if logarithm > Rational::ONE {
                (1, logarithm)
            } else {
                (-1, logarithm.inverse())
            };
            addends.push(Addend {
                factor: factor.into(),
                body: Some(Expr::named("ln", vec![numeral(&argument)])),
            });
        }
        addends.push(Addend {
            factor: sum.offset().numerator().leading(),
            body: None,
        });
        addends
    }
}

/// For `k * ln(p)` with a small whole k, the number p to the power k.
fn power_of_prime(term: &Term, factor: &Rational) -> Option<Rational> {
    let Node::Apply(Operator::LnOf(prime), _) = term.node() else {
        return None;
    };
    let exponent = factor.to_i64().filter(|exponent| exponent.abs() <= 8)?;
    let power = (0..exponent.abs()).fold(Rational::ONE, |power, _| &power * &prime.value());
    Some(if exponent < 0 { power.inverse() } else { power })
}

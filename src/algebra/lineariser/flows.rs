//! Solves a flow in closed form, which leaves a relation between the values that a summand uses.

use std::cmp::Ordering;

use tmcrl_base::number::{Scalar, Signs};
use tmcrl_process::flow::{Flow, Law, RateBound};
use tmcrl_process::linear::Summand;
use tmcrl_term::logic::{Node, Prover, Sort, Supply, Term, Var};

/// The value of the flow at one time.
#[derive(PartialEq)]
struct Sample<'a> {
    time: &'a Term,
    value: &'a Var,
}

pub fn solve(flow: &Flow, mut summand: Summand, prover: &Prover) -> Vec<Summand> {
    let samples: Vec<Sample<'_>> = flow
        .samples
        .iter()
        .filter(|(_, value)| summand.mentions(value))
        .map(|(time, value)| Sample { time, value })
        .collect();
    summand
        .vars
        .extend(samples.iter().map(|sample| sample.value.clone()));
    match &flow.law {
        Law::Bounded(bounds) => vec![summand.guarded(&bounded(bounds, &samples))],
        Law::Exponential { growth, level } => {
            let at_rest = prover.rewriter().substitution(
                samples
                    .iter()
                    .map(|sample| (sample.value.clone(), level.clone())),
            );
            let sides = [Ordering::Less, Ordering::Greater].map(|side| {
                Curve {
                    growth,
                    level,
                    side,
                }
                .restrict(summand.clone(), &samples, prover.variables())
            });
            sides
                .into_iter()
                .chain([summand.substituted(&at_rest)])
                .collect()
        }
    }
}

/// By the mean value theorem the slope between any two samples obeys the bounds. That is also
/// enough, except that a differentiable function cannot go straight from one limit to the other.
fn bounded(bounds: &[RateBound], samples: &[Sample<'_>]) -> Term {
    let slope = |from: &Sample<'_>, to: &Sample<'_>, limit: &Term, signs: Signs| {
        to.value
            .term()
            .minus(&from.value.term())
            .compared(signs, &limit.times(&to.time.minus(from.time)))
    };
    let opposed = bounds
        .iter()
        .flat_map(|low| bounds.iter().map(move |high| (low, high)));
    let opposed: Vec<_> = opposed
        .filter(|(low, high)| low.signs.has(Ordering::Greater) && high.signs.has(Ordering::Less))
        .collect();
    let mut parts: Vec<Term> = opposed
        .iter()
        .map(|(low, high)| {
            high.limit
                .compared(low.signs.and(high.signs.times(Ordering::Less)), &low.limit)
        })
        .collect();
    let only_rate = match opposed[..] {
        [(low, high)] if bounds.len() == 2 && low.limit == high.limit => Some(&low.limit),
        _ => None,
    };
    if let Some(rate) = only_rate {
        return Term::all(
            samples
                .windows(2)
                .map(|pair| slope(&pair[0], &pair[1], rate, Signs::EQUAL))
                .chain(parts),
        );
    }
    for (index, a) in samples.iter().enumerate() {
        for b in &samples[index + 1..] {
            let forwards = |from: &Sample<'_>, to: &Sample<'_>| {
                Term::all(
                    bounds
                        .iter()
                        .map(|bound| slope(from, to, &bound.limit, bound.signs)),
                )
                .and(&from.time.below(to.time))
            };
            let at_once = a
                .time
                .equals_number(b.time)
                .and(&a.value.term().equals_number(&b.value.term()));
            parts.push(Term::any([forwards(a, b), forwards(b, a), at_once]));
        }
    }
    let triples = samples.iter().flat_map(|a| {
        samples
            .iter()
            .flat_map(move |b| samples.iter().map(move |c| (a, b, c)))
    });
    for (a, b, c) in triples.filter(|(a, b, c)| a != b && b != c && a != c) {
        for (first, second) in opposed
            .iter()
            .flat_map(|&(low, high)| [(low, high), (high, low)])
        {
            let straight = [
                slope(a, b, &first.limit, Signs::EQUAL),
                slope(b, c, &second.limit, Signs::EQUAL),
            ];
            let corner = [
                a.time.below(b.time),
                b.time.below(c.time),
                first.limit.equals_number(&second.limit).not(),
            ];
            parts.push(Term::all(straight.into_iter().chain(corner)).not());
        }
    }
    Term::all(parts)
}

/// The solutions `f(t) = level ± exp(offset + growth * t)` on one side of the level.
struct Curve<'a> {
    growth: &'a Scalar,
    level: &'a Term,
    side: Ordering,
}

impl Curve<'_> {
    /// The condition that the sign of `f(time) - value` is one of `signs`.
    fn compare(&self, offset: &Var, time: &Term, value: &Term, signs: Signs) -> Term {
        let distance = if self.side.is_lt() {
            self.level.minus(value)
        } else {
            value.minus(self.level)
        };
        let exponent = offset.term().plus(&time.scaled(self.growth));
        let on_this_side = exponent.compared(signs.times(self.side), &distance.ln());
        Term::if_else(
            &Term::zero().below(&distance),
            &on_this_side,
            &Term::truth(signs.has(self.side)),
        )
    }

    fn restrict(
        &self,
        mut summand: Summand,
        samples: &[Sample<'_>],
        variables: &Supply,
    ) -> Summand {
        let offset = variables.declare("offset", Sort::Real);
        let mut definitions = Vec::new();
        for &Sample { time, value } in samples {
            // A value that is only compared needs no variable, since the logarithm is monotone.
            let translate = |literal: &Term| {
                let Node::Compare(sum, signs) = literal.node() else {
                    return None;
                };
                let (factor, other) = sum.solved_for(&value.term())?;
                let other = other.into_term();
                let is_plain = !samples.iter().any(|sample| other.mentions(sample.value));
                is_plain.then_some(self.compare(&offset, time, &other, signs.times(factor.sign()?)))
            };
            let translated = summand
                .condition
                .map_literals(&mut |literal| translate(literal).unwrap_or_else(|| literal.clone()));
            if [&translated]
                .into_iter()
                .chain(&summand.time)
                .chain(summand.payload())
                .any(|term| term.mentions(value))
            {
                definitions.push(self.compare(&offset, time, &value.term(), Signs::EQUAL));
            } else {
                summand.condition = translated;
            }
        }
        summand.vars.push(offset);
        summand.guarded(&Term::all(definitions))
    }
}

//! The earliest solution of a conjunction of difference constraints, by longest paths.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;
use tmcrl_base::number::Rational;
use tmcrl_term::logic::{Node, Substitution, Term, Var};

/// A time plus a number of infinitesimals.
type Moment = (Rational, i64);

/// `later >= earlier + gap`, where time 0 is the origin.
struct Gap {
    later: usize,
    earlier: usize,
    gap: Moment,
}

/// `None` if `condition` is of another form, or has no solution.
pub fn earliest(condition: &Term, times: &[Var]) -> Option<Substitution> {
    let positions: FxHashMap<&Var, usize> = times.iter().zip(1..).collect();
    let mut gaps = Vec::new();
    for literal in condition.conjuncts() {
        let Node::Compare(sum, signs) = literal.node() else {
            return None;
        };
        let position = |term: &Term| positions.get(term.as_var()?).copied();
        let (plus, minus) = match sum.terms() {
            [(only, one)] if one.is_one() => (position(only)?, 0),
            [(a, one), (b, other)] if one.is_one() && (-other).is_one() => {
                (position(a)?, position(b)?)
            }
            _ => return None,
        };
        let offset = sum.offset().as_rational()?;
        let strictness = i64::from(!signs.has(Ordering::Equal));
        if signs.has(Ordering::Less) && signs.has(Ordering::Greater) {
            return None;
        }
        if !signs.has(Ordering::Less) {
            gaps.push(Gap {
                later: plus,
                earlier: minus,
                gap: (-offset, strictness),
            });
        }
        if !signs.has(Ordering::Greater) {
            gaps.push(Gap {
                later: minus,
                earlier: plus,
                gap: (offset.clone(), strictness),
            });
        }
    }
    let moments = longest_paths(&mut gaps, times.len() + 1)?;
    let halves = std::iter::successors(Some(Rational::ONE), |step| Some(step / &Rational::from(2)));
    let values = halves.map(|step| -> Vec<Rational> {
        moments
            .iter()
            .map(|(time, steps)| time + &(&step * &Rational::from(*steps)))
            .collect()
    });
    let is_met = |values: &[Rational], own: &Gap| match values[own.later]
        .cmp(&(&values[own.earlier] + &own.gap.0))
    {
        Ordering::Equal => own.gap.1 == 0,
        order => order.is_gt(),
    };
    let values = values
        .into_iter()
        .find(|values| gaps.iter().all(|own| is_met(values, own)))?;
    Some(
        times
            .iter()
            .cloned()
            .zip(values.into_iter().skip(1).map(Term::number))
            .collect(),
    )
}

/// Sweeps forwards and backwards in turn (Yen 1970), which a trace settles in a few rounds.
fn longest_paths(gaps: &mut [Gap], count: usize) -> Option<Vec<Moment>> {
    gaps.sort_by_key(|own| {
        if own.earlier < own.later {
            (0, own.earlier)
        } else {
            (1, count - own.earlier)
        }
    });
    let mut moments = vec![(Rational::ZERO, 0); count];
    for _ in 0..=count {
        let mut has_moved = false;
        for Gap {
            later,
            earlier,
            gap,
        } in gaps.iter()
        {
            let least = (&moments[*earlier].0 + &gap.0, moments[*earlier].1 + gap.1);
            if least > moments[*later] {
                if *later == 0 {
                    return None;
                }
                (moments[*later], has_moved) = (least, true);
            }
        }
        if !has_moved {
            return Some(moments);
        }
    }
    None
}

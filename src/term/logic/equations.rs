//! Solving a condition for a variable that it fixes.

use tmcrl_base::number::Signs;

use super::integer_bounds::signed_quotient;
use super::{Linear, Node, Sort, Substitution, Term, Var};

/// The value that an equation among the conjuncts of `condition` gives to `var`, and what that
/// value must satisfy to be of the variable's sort.
pub fn solve_for(var: &Var, condition: &Term) -> Option<(Term, Term)> {
    let own = var.term();
    let solutions = condition
        .conjuncts()
        .iter()
        .filter(|part| part.mentions(var))
        .filter_map(|part| {
            let (value, proviso) = match (part.node(), var.sort()) {
                (Node::Var(_), _) => (Term::truth(true), None),
                (Node::Not(inner), _) if *inner == own => (Term::truth(false), None),
                (Node::Or(cases), Sort::Bool) if cases.len() == 2 => (equivalent(var, part)?, None),
                (Node::Member(term, values), Sort::Finite(sort))
                    if *term == own && values.count() == 1 =>
                {
                    (Term::constant(sort, values.iter().next()?), None)
                }
                (Node::Equal(a, b), _) if *a == own || *b == own => {
                    (if *a == own { b } else { a }.clone(), None)
                }
                (Node::Compare(sum, Signs::AT_MOST), sort)
                    if sort.is_nonnegative() && *sum == Linear::of(&own) =>
                {
                    (Term::zero(), None)
                }
                (Node::Compare(sum, Signs::EQUAL), sort) => {
                    let (factor, rest) = sum.split_off(&own)?;
                    let value = rest.scaled(&-&factor.checked_inverse()?).into_term();
                    if !sort.is_integer() || value.is_integer() {
                        (value, None)
                    } else if sum.is_integer() {
                        let (dividend, divisor) = signed_quotient(&rest, factor.as_rational()?);
                        (
                            dividend.div_euclid(&divisor),
                            Some(dividend.modulo(&divisor).equals(&Term::zero())),
                        )
                    } else {
                        return None;
                    }
                }
                _ => return None,
            };
            (!value.mentions(var)).then_some((value, proviso))
        });
    // The negation of an equation between truth values is two conjuncts.
    let unequal = || {
        let own = || {
            Term::all(
                condition
                    .conjuncts()
                    .iter()
                    .filter(|part| part.mentions(var))
                    .cloned(),
            )
        };
        Some((
            equivalent(var, &(*var.sort() == Sort::Bool).then(own)?)?,
            None,
        ))
    };
    let (value, proviso) = solutions
        .min_by_key(|(value, proviso)| (proviso.is_some(), value.size()))
        .or_else(unequal)?;
    let proviso = Term::all(proviso.into_iter().chain([var.sort().admits(&value)]));
    Some((value, proviso))
}

/// The `e` for which `condition` says `var == e` of a Boolean variable.
fn equivalent(var: &Var, condition: &Term) -> Option<Term> {
    let [if_true, if_false] =
        [true, false].map(|value| Substitution::single(var, Term::truth(value)).apply(condition));
    (if_true.not() == if_false).then_some(if_true)
}

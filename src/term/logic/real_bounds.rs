//! Two ways to eliminate a real variable that occurs linearly: Fourier-Motzkin, and the virtual
//! substitution of Loos and Weispfenning (1993).

use std::cmp::Ordering;

use tmcrl_base::number::{Scalar, Signs};

use super::{Linear, Node, Term, Var};

/// The sign of `factor * var + rest` is one of `signs`.
struct Constraint {
    factor: Scalar,
    rest: Linear,
    signs: Signs,
}

impl Constraint {
    fn of(literal: &Term, var: &Var) -> Option<Self> {
        let Node::Compare(sum, signs) = literal.node() else {
            return None;
        };
        let (factor, rest) = sum.split_off(&var.term())?;
        Some(Self {
            factor,
            rest,
            signs: *signs,
        })
    }

    /// Normal forms leave this bound implicit.
    fn from_sort(var: &Var) -> Option<Self> {
        let at_least_zero = Self {
            factor: Scalar::ONE,
            rest: Linear::constant(Scalar::ZERO),
            signs: Signs::AT_LEAST,
        };
        var.sort().is_nonnegative().then_some(at_least_zero)
    }

    /// This constraint's sum at the root of `other`, times the factor of `other`.
    fn at_root_of(&self, other: &Self) -> Linear {
        self.rest
            .scaled(&other.factor)
            .plus_scaled(&other.rest, &-&self.factor)
    }
}

fn has_sign(scalar: &Scalar, signs: Signs) -> Term {
    Term::compare(Linear::constant(scalar.clone()), signs)
}

/// Pairs lower with upper bounds, if `body` is a conjunction of such and their signs are known.
pub fn fourier_motzkin(var: &Var, body: &Term) -> Option<Term> {
    let constraints: Vec<Constraint> = body
        .conjuncts()
        .iter()
        .map(|part| Constraint::of(part, var))
        .collect::<Option<_>>()?;
    let mut lower = Vec::new();
    let mut upper = Vec::new();
    for constraint in constraints.into_iter().chain(Constraint::from_sort(var)) {
        let sign = constraint.factor.sign().filter(|sign| sign.is_ne())?;
        match constraint.signs.times(sign) {
            Signs::GREATER | Signs::AT_LEAST => lower.push((constraint, sign)),
            Signs::LESS | Signs::AT_MOST => upper.push(constraint),
            _ => return None,
        }
    }
    Some(Term::all(lower.iter().flat_map(|(low, sign)| {
        upper.iter().map(move |high| {
            let signs = if low.signs.has(Ordering::Equal) {
                high.signs
            } else {
                high.signs.and(Signs::UNEQUAL)
            };
            Term::compare(high.at_root_of(low), signs.times(*sign))
        })
    })))
}

/// Tries the left end of every interval on which `body` can start to hold (Loos and
/// Weispfenning, 1993), which multiplies out no disjunction.
pub fn virtual_substitution(var: &Var, body: &Term) -> Term {
    let mut literals = body.literals();
    literals.sort();
    literals.dedup();
    let sort_bound = Constraint::from_sort(var);
    let evaluate = |at_point: &dyn Fn(&Constraint) -> Term| {
        let instance = body.map_literals(&mut |literal| {
            Constraint::of(literal, var).map_or_else(|| literal.clone(), |c| at_point(&c))
        });
        Term::all(sort_bound.iter().map(at_point).chain([instance]))
    };
    let mut cases = vec![evaluate(&|c| {
        let flat = has_sign(&c.factor, Signs::EQUAL).and(&Term::compare(c.rest.clone(), c.signs));
        flat.or(&has_sign(&-&c.factor, c.signs.and(Signs::UNEQUAL)))
    })];
    for point in literals
        .iter()
        .filter_map(|literal| Constraint::of(literal, var))
        .chain(Constraint::from_sort(var))
    {
        for sign in point.factor.signs().and(Signs::UNEQUAL).iter() {
            let at_root = |c: &Constraint, signs: Signs| {
                Term::compare(c.at_root_of(&point), signs.times(sign))
            };
            let case = match point.signs.times(sign) {
                Signs::EQUAL | Signs::AT_LEAST => evaluate(&|c| at_root(c, c.signs)),
                Signs::GREATER | Signs::UNEQUAL => evaluate(&|c| {
                    let just_above = at_root(c, Signs::EQUAL).and(&has_sign(&c.factor, c.signs));
                    just_above.or(&at_root(c, c.signs.and(Signs::UNEQUAL)))
                }),
                _ => continue,
            };
            cases.push(case.and(&has_sign(&point.factor, Signs::only(sign))));
        }
    }
    Term::any(cases)
}

//! Simultaneous substitution, which is also evaluation.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use tmcrl_base::number::{Rational, Scalar};

use super::Rewriter;
use crate::terms::{Linear, Node, Operator, RATE_MASK, Term, Var};

/// It is made by a `Rewriter`, which it keeps for the applications and equations that it changes.
///
/// Normal forms rely on `Nat` and `Time` variables not being negative, so whoever substitutes
/// for one must know or require the same of its replacement.
#[derive(Clone, Debug)]
pub struct Substitution {
    values: IndexMap<Var, Term, FxBuildHasher>,
    rate: Option<Rational>,
    mask: u64,
    rewriter: Rewriter,
}

impl Rewriter {
    /// The substitution of each term for its variable.
    pub fn substitution(&self, pairs: impl IntoIterator<Item = (Var, Term)>) -> Substitution {
        let mut substitution = Substitution {
            values: IndexMap::default(),
            rate: None,
            mask: 0,
            rewriter: self.clone(),
        };
        substitution.extend(pairs);
        substitution
    }

    /// The substitution of `value` for `var`.
    pub fn replacing(&self, var: &Var, value: Term) -> Substitution {
        self.substitution([(var.clone(), value)])
    }

    /// The substitution of `values` for `vars`, in their order.
    pub fn binding(&self, vars: &[Var], values: &[Term]) -> Substitution {
        self.substitution(vars.iter().cloned().zip(values.iter().cloned()))
    }

    /// The substitution of the `new` variables for the `old`, in their order.
    pub fn renaming(&self, old: &[Var], new: &[Var]) -> Substitution {
        self.substitution(old.iter().cloned().zip(new.iter().map(Var::term)))
    }
}

impl Substitution {
    /// The one that made it.
    pub fn rewriter(&self) -> &Rewriter {
        &self.rewriter
    }

    pub fn insert(&mut self, var: Var, value: Term) {
        self.mask |= var.mask();
        self.values.insert(var, value);
    }

    pub fn with_rate(mut self, value: Rational) -> Self {
        self.mask |= RATE_MASK;
        self.rate = Some(value);
        self
    }

    pub fn rate(&self) -> Option<&Rational> {
        self.rate.as_ref()
    }

    pub fn get(&self, var: &Var) -> Option<&Term> {
        self.values.get(var)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Var, &Term)> {
        self.values.iter()
    }

    pub fn apply_all(&self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| self.apply(term)).collect()
    }

    pub fn apply(&self, term: &Term) -> Term {
        if term.mask() & self.mask == 0 {
            return term.clone();
        }
        match term.node() {
            Node::Bool(_) | Node::Constant(..) => term.clone(),
            Node::Var(var) => self.get(var).unwrap_or(term).clone(),
            Node::Member(inner, values) => match self.apply(inner) {
                same if same == *inner => term.clone(),
                other => other.member(values.clone()),
            },
            Node::Not(inner) => self.apply(inner).not(),
            Node::Equal(a, b) => self.rewriter.equals(&self.apply(a), &self.apply(b)),
            Node::Compare(sum, signs) => self
                .apply_sum(sum)
                .map_or_else(|| term.clone(), |sum| Term::compare(sum, *signs)),
            Node::Linear(sum) => self
                .apply_sum(sum)
                .map_or_else(|| term.clone(), Linear::into_term),
            // Rewriting the branch that is not taken need not end.
            Node::Apply(Operator::If, parts) => match self.apply(&parts[0]) {
                decided if decided.is_value() => {
                    self.apply(&parts[if decided.is_true() { 1 } else { 2 }])
                }
                condition => {
                    Term::if_else(&condition, &self.apply(&parts[1]), &self.apply(&parts[2]))
                }
            },
            Node::Apply(operator, arguments) => match self.apply_all(arguments) {
                same if same == *arguments => term.clone(),
                other => self.rewriter.apply(operator, other),
            },
            Node::And(parts) => Term::all(parts.iter().map(|part| self.apply(part))),
            Node::Or(parts) => Term::any(parts.iter().map(|part| self.apply(part))),
        }
    }

    /// `None` if nothing changes.
    fn apply_sum(&self, sum: &Linear) -> Option<Linear> {
        let fixed = self.rate.as_ref().filter(|_| sum.rate().is_some());
        let mut result = fixed.map(|rate| sum.map_scalars(|scalar| scalar.at(rate).into()));
        for (term, factor) in sum.terms() {
            let new = self.apply(term);
            if new != *term {
                let factor = fixed.map_or_else(|| factor.clone(), |rate| factor.at(rate).into());
                let change = Linear::of(&new).plus_scaled(&Linear::of(term), &Scalar::from(-1));
                result = Some(result.as_ref().unwrap_or(sum).plus_scaled(&change, &factor));
            }
        }
        result
    }
}

impl Extend<(Var, Term)> for Substitution {
    fn extend<I: IntoIterator<Item = (Var, Term)>>(&mut self, pairs: I) {
        for (var, value) in pairs {
            self.insert(var, value);
        }
    }
}

//! Changing the parts of a term, which is then put in normal form again.

use tmcrl_base::number::Scalar;

use super::Rewriter;
use crate::terms::{Linear, Node, Term};

impl Rewriter {
    /// `term` with `change` applied to each of its operands.
    pub fn map_operands(&self, term: &Term, change: &mut dyn FnMut(&Term) -> Term) -> Term {
        let mut all = |terms: &[Term]| Vec::from_iter(terms.iter().map(&mut *change));
        match term.node() {
            Node::Bool(_) | Node::Constant(..) | Node::Var(_) => term.clone(),
            Node::Member(inner, values) => change(inner).member(values.clone()),
            Node::Not(inner) => change(inner).not(),
            Node::Equal(a, b) => self.equals(&change(a), &change(b)),
            Node::Compare(sum, signs) => {
                map_sum(sum, change).map_or_else(|| term.clone(), |sum| Term::compare(sum, *signs))
            }
            Node::Linear(sum) => {
                map_sum(sum, change).map_or_else(|| term.clone(), Linear::into_term)
            }
            Node::Apply(operator, arguments) => match all(arguments) {
                same if same == *arguments => term.clone(),
                other => self.apply(operator, other),
            },
            Node::And(parts) => Term::all(all(parts)),
            Node::Or(parts) => Term::any(all(parts)),
        }
    }

    /// `term` with `new` wherever it has `old`.
    pub fn replace(&self, term: &Term, old: &Term, new: &Term) -> Term {
        if term == old {
            new.clone()
        } else if term.size() <= old.size() {
            term.clone()
        } else {
            self.map_operands(term, &mut |operand| self.replace(operand, old, new))
        }
    }
}

/// `None` if nothing changes.
fn map_sum(sum: &Linear, change: &mut dyn FnMut(&Term) -> Term) -> Option<Linear> {
    let mut result = None;
    for (term, factor) in sum.terms() {
        let new = change(term);
        if new != *term {
            let difference = Linear::of(&new).plus_scaled(&Linear::of(term), &Scalar::from(-1));
            let so_far: &Linear = result.as_ref().unwrap_or(sum);
            result = Some(so_far.plus_scaled(&difference, factor));
        }
    }
    result
}

impl Term {
    pub fn contains(&self, part: &Self) -> bool {
        self.find(&|term| term == part).is_some()
    }

    pub fn operands(&self) -> Vec<&Self> {
        match self.node() {
            Node::Bool(_) | Node::Constant(..) | Node::Var(_) => Vec::new(),
            Node::Member(inner, _) | Node::Not(inner) => vec![inner],
            Node::Equal(a, b) => vec![a, b],
            Node::Compare(sum, _) | Node::Linear(sum) => {
                sum.terms().iter().map(|(term, _)| term).collect()
            }
            Node::Apply(_, parts) | Node::And(parts) | Node::Or(parts) => parts.iter().collect(),
        }
    }

    /// Its applications of users' functions, the outer ones first, and with repetitions.
    pub fn calls(&self) -> Vec<&Self> {
        let mut calls = Vec::new();
        self.visit(&mut |term| calls.extend(term.as_call().map(|_| term)));
        calls
    }

    /// The same without those of free constructors.
    pub fn calls_of_maps(&self) -> Vec<&Self> {
        let mut calls = self.calls();
        calls.retain(|call| !call.is_constructed());
        calls
    }

    /// Whether its head is a free constructor.
    pub fn is_constructed(&self) -> bool {
        self.as_call().is_some_and(|(function, _)| function.is_free)
    }

    /// The terms that free constructors put together to make it, at any depth.
    pub fn constituents(&self) -> Vec<&Self> {
        let fields = self.as_call().filter(|(function, _)| function.is_free);
        let mut found = Vec::new();
        for field in fields.map_or(&[][..], |(_, fields)| fields) {
            found.push(field);
            found.extend(field.constituents());
        }
        found
    }
}

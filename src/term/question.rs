//! Queries over terms.

use tmcrl_base::source::Span;

use crate::query::{Atom, Query};
use crate::rewriter::Hazards;
use crate::terms::{Term, Var};

/// A query in which variables stand for the atoms.
#[derive(Clone, Debug)]
pub struct Question {
    pub query: Query<Term>,
    pub observed: Vec<Observed>,
    /// The states in which its observed terms have no value.
    pub hazards: Hazards,
}

#[derive(Clone, Debug)]
pub struct Observed {
    pub var: Var,
    pub atom: Atom,
    /// Of the action, or the number of a copy. They may mention the atoms before this one.
    pub arguments: Vec<Term>,
    pub span: Span,
}

impl Question {
    /// For a query whose terms always have values.
    pub fn new(query: Query<Term>, observed: Vec<Observed>) -> Self {
        Self {
            query,
            observed,
            hazards: Hazards::default(),
        }
    }

    /// The variable for an atom without arguments, if the query has it.
    pub fn var_of(&self, atom: &Atom) -> Option<&Var> {
        self.observed
            .iter()
            .find(|observed| observed.atom == *atom)
            .map(|observed| &observed.var)
    }
}

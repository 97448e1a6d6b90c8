//! The sorts of terms.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::Term;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    Bool,
    Nat,
    Int,
    Time,
    Real,
    Finite(Arc<Enumeration>),
    /// Its values are made by functions, and only their rules say more of it than equality does.
    Opaque(Arc<str>),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Enumeration {
    pub name: String,
    pub size: u32,
    pub constants: Constants,
}

/// Two constants of one sort are compared without going through the names of them all.
impl Ord for Enumeration {
    fn cmp(&self, other: &Self) -> Ordering {
        if std::ptr::eq(self, other) {
            return Ordering::Equal;
        }
        (&self.name, self.size, &self.constants).cmp(&(&other.name, other.size, &other.constants))
    }
}

impl PartialOrd for Enumeration {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Without the constants: each of them, as a term, would otherwise hash the names of them all.
impl Hash for Enumeration {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.name, self.size).hash(state);
    }
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Constants {
    Named(Vec<String>),
    /// Generated control states, which are written as numbers from `first`.
    Numbered {
        first: u32,
    },
}

impl Sort {
    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Nat | Self::Int | Self::Time | Self::Real)
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Self::Nat | Self::Int)
    }

    pub fn is_dense(&self) -> bool {
        matches!(self, Self::Time | Self::Real)
    }

    pub fn is_nonnegative(&self) -> bool {
        matches!(self, Self::Nat | Self::Time)
    }

    pub fn is_opaque(&self) -> bool {
        matches!(self, Self::Opaque(_))
    }

    pub fn is_finite(&self) -> bool {
        matches!(self, Self::Bool | Self::Finite(_))
    }

    /// All values of a finite sort, and none of any other.
    pub fn values(&self) -> Vec<Term> {
        match self {
            Self::Bool => vec![Term::truth(false), Term::truth(true)],
            Self::Finite(sort) => (0..sort.size)
                .map(|index| Term::constant(sort, index))
                .collect(),
            _ => Vec::new(),
        }
    }

    pub fn default_value(&self) -> Option<Term> {
        match self {
            Self::Bool => Some(Term::truth(false)),
            Self::Finite(sort) => Some(Term::constant(sort, 0)),
            Self::Opaque(_) => None,
            _ => Some(Term::zero()),
        }
    }

    /// The condition under which `value` may be given to a variable of this sort.
    pub fn admits(&self, value: &Term) -> Term {
        if self.is_nonnegative() {
            Term::zero().at_most(value)
        } else {
            Term::truth(true)
        }
    }
}

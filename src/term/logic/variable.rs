//! Sorts and variables.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::atomic::{self, AtomicU64};

use super::{Node, Site, Term};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    Bool,
    Nat,
    Int,
    Time,
    Real,
    Finite(Rc<Enumeration>),
    /// Its values are made by functions, and only their rules say more of it than equality does.
    Opaque(Rc<str>),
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

/// A variable is its identity; names may repeat. Variables are ordered by creation, and nothing
/// may depend on their serial numbers otherwise.
#[derive(Clone)]
pub struct Var(Rc<Declaration>);

struct Declaration {
    serial: u64,
    name: String,
    sort: Sort,
    site: Option<Site>,
}

impl Var {
    pub fn new(name: impl Into<String>, sort: Sort) -> Self {
        Self::placed(name, sort, None)
    }

    pub fn placed(name: impl Into<String>, sort: Sort, site: Option<Site>) -> Self {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        Self(Rc::new(Declaration {
            serial: SERIAL.fetch_add(1, atomic::Ordering::Relaxed),
            name: name.into(),
            sort,
            site,
        }))
    }

    /// Another variable of the same name, sort and site.
    pub fn fresh(&self) -> Self {
        Self::placed(self.name(), self.sort().clone(), self.site())
    }

    /// Of the sum that binds it.
    pub fn site(&self) -> Option<Site> {
        self.0.site
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn sort(&self) -> &Sort {
        &self.0.sort
    }

    pub fn term(&self) -> Term {
        Term::new(Node::Var(self.clone()))
    }

    /// This variable's bit in the filters that let traversals skip terms without it.
    pub(super) fn mask(&self) -> u64 {
        1 << (self.0.serial % 63)
    }
}

impl PartialEq for Var {
    fn eq(&self, other: &Self) -> bool {
        self.0.serial == other.0.serial
    }
}

impl Eq for Var {}

impl Ord for Var {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.serial.cmp(&other.0.serial)
    }
}

impl PartialOrd for Var {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Var {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.serial.hash(state);
    }
}

impl std::fmt::Debug for Var {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}

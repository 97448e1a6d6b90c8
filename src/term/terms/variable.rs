//! Variables, and the supplies that they come from.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{self, AtomicU64};

use tmcrl_base::source::Span;

use super::{Node, Sort, Term};

/// Makes variables, each later in their order than all that it has made before. Its clones are the
/// same supply.
///
/// Normal forms sort by that order, so variables that meet in a term should come from one supply.
/// If they do not, they are still distinct; only their order is arbitrary.
#[derive(Clone, Default)]
pub struct Supply {
    next_serial: Arc<AtomicU64>,
}

impl Supply {
    /// A new supply, whose variables are later than all of `vars`.
    pub fn after<'a>(vars: impl IntoIterator<Item = &'a Var>) -> Self {
        let next_serial = vars.into_iter().map(|var| var.0.serial + 1).max();
        Self {
            next_serial: Arc::new(next_serial.unwrap_or(0).into()),
        }
    }

    pub fn declare(&self, name: impl Into<String>, sort: Sort) -> Var {
        self.variable(name.into(), sort, None)
    }

    /// A variable of the sum that is written at `site`.
    pub fn declare_at(&self, name: impl Into<String>, sort: Sort, site: Span) -> Var {
        self.variable(name.into(), sort, Some(site))
    }

    /// Another variable of the same name, sort and site.
    pub fn copy(&self, var: &Var) -> Var {
        self.variable(var.name().to_owned(), var.sort().clone(), var.site())
    }

    /// The same under another name.
    pub fn renamed(&self, var: &Var, name: String) -> Var {
        self.variable(name, var.sort().clone(), var.site())
    }

    /// A `copy` of each.
    pub fn copies<'a>(&self, vars: impl IntoIterator<Item = &'a Var>) -> Vec<Var> {
        vars.into_iter().map(|var| self.copy(var)).collect()
    }

    fn variable(&self, name: String, sort: Sort, site: Option<Span>) -> Var {
        let serial = self.next_serial.fetch_add(1, atomic::Ordering::Relaxed);
        Var(Arc::new(Declaration {
            serial,
            name,
            sort,
            site,
        }))
    }
}

/// A variable is equal only to its clones; names may repeat. Nothing but the order of variables may
/// depend on their serial numbers.
#[derive(Clone)]
pub struct Var(Arc<Declaration>);

struct Declaration {
    /// How many variables its supply had made before.
    serial: u64,
    name: String,
    sort: Sort,
    site: Option<Span>,
}

impl Var {
    /// Where the sum that binds it is written.
    pub fn site(&self) -> Option<Span> {
        self.0.site
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    #[inline]
    pub fn sort(&self) -> &Sort {
        &self.0.sort
    }

    pub fn term(&self) -> Term {
        Term::new(Node::Var(self.clone()))
    }

    /// This variable's bit in the filters that let traversals skip terms without it.
    pub(crate) fn mask(&self) -> u64 {
        1 << (self.0.serial % 63)
    }

    /// Orders two variables of different supplies that have the same serial number.
    #[cold]
    fn break_tie(&self, other: &Self) -> Ordering {
        (self.name(), self.sort(), Arc::as_ptr(&self.0)).cmp(&(
            other.name(),
            other.sort(),
            Arc::as_ptr(&other.0),
        ))
    }
}

impl PartialEq for Var {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Var {}

impl Ord for Var {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match self.0.serial.cmp(&other.0.serial) {
            Ordering::Equal if self != other => self.break_tie(other),
            order => order,
        }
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

//! Users' functions, and their applications as terms.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use tmcrl_base::source::Span;

use super::{Node, Operator, Sort, Term};

/// A function symbol. Its rules are with the `Rewriter` that declared it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Function {
    pub name: String,
    pub arguments: Vec<Sort>,
    pub result: Sort,
    /// It is a constructor whose values differ from each other's, and from those of its fellows.
    pub is_free: bool,
    pub(crate) origin: Origin,
}

/// Takes no part in comparisons, so that a term is the same wherever it was written.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    /// The position of the function among the symbols of its rewriter.
    pub symbol: usize,
    /// Where it is applied in the source.
    pub site: Option<Span>,
}

impl Function {
    /// Whether their form shows that none of `arguments` is negative where its sort forbids that.
    pub fn admits(&self, arguments: &[Term]) -> bool {
        self.arguments
            .iter()
            .zip(arguments)
            .all(|(sort, argument)| sort.admits(argument).is_true())
    }

    /// The same function, as it is applied at `site`.
    pub(crate) fn placed(&self, site: Option<Span>) -> Arc<Self> {
        let mut placed = self.clone();
        placed.origin.site = site;
        Arc::new(placed)
    }
}

impl Term {
    /// The application as it stands, with no rule tried.
    pub fn unevaluated(function: &Arc<Function>, arguments: Vec<Self>) -> Self {
        Self::new(Node::Apply(Operator::Function(function.clone()), arguments))
    }

    pub fn as_call(&self) -> Option<(&Arc<Function>, &[Self])> {
        match self.node() {
            Node::Apply(Operator::Function(function), arguments) => Some((function, arguments)),
            _ => None,
        }
    }

    /// Whether it has a user's function.
    pub(crate) fn has_calls(&self) -> bool {
        self.find(&|term| term.as_call().is_some()).is_some()
    }

    /// Whether it has a user's function, or a variable whose values are made by such.
    pub fn has_data(&self) -> bool {
        let is_opaque = |term: &Self| term.as_var().is_some_and(|var| var.sort().is_opaque());
        self.find(&|term| term.as_call().is_some() || is_opaque(term))
            .is_some()
    }
}

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Origin {}

impl Ord for Origin {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl PartialOrd for Origin {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Origin {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

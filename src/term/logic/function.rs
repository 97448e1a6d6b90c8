//! Users' functions, and the way from a term to the rules that evaluate it.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::{Rc, Weak};

use super::{Node, Operator, Sort, Term};

/// The procedures here know nothing of it but what its evaluator tells them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Function {
    pub name: String,
    pub arguments: Vec<Sort>,
    pub result: Sort,
    /// It is a constructor whose values differ from each other's, and from those of its fellows.
    pub is_free: bool,
    pub origin: Origin,
}

/// Takes no part in comparisons, so that a term is the same wherever it was written.
#[derive(Clone, Debug)]
pub struct Origin {
    pub evaluator: Weak<dyn Evaluator>,
    /// The evaluator's number for the function.
    pub symbol: usize,
    pub site: Option<Site>,
}

/// The evaluator's number for a place in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site(pub usize);

pub trait Evaluator {
    /// A simpler term with the same value, if the rules give one.
    fn simplify(&self, application: &Term) -> Option<Term>;
    /// Whether two terms without variables are equal, if the rules decide that.
    fn are_equal(&self, a: &Term, b: &Term) -> Option<bool>;
    /// All that the constructors of a sort make, if that is a few terms.
    fn few_values(&self, sort: &Sort) -> Option<Vec<Term>>;
    /// Some small terms that the constructors of a sort make, the smallest first.
    fn samples(&self, sort: &Sort) -> Vec<Term>;
}

impl Function {
    /// Whether their form shows that none of `arguments` is negative where its sort forbids that.
    pub fn admits(&self, arguments: &[Term]) -> bool {
        self.arguments
            .iter()
            .zip(arguments)
            .all(|(sort, argument)| sort.admits(argument).is_true())
    }
}

impl Term {
    /// The application as it stands, with no rule tried.
    pub fn unevaluated(function: &Rc<Function>, arguments: Vec<Self>) -> Self {
        Self::new(Node::Apply(Operator::Function(function.clone()), arguments))
    }

    pub fn call(function: &Rc<Function>, arguments: Vec<Self>) -> Self {
        let application = Self::unevaluated(function, arguments);
        let evaluator = function.origin.evaluator.upgrade();
        evaluator
            .and_then(|evaluator| evaluator.simplify(&application))
            .unwrap_or(application)
    }

    pub fn as_call(&self) -> Option<(&Rc<Function>, &[Self])> {
        match self.node() {
            Node::Apply(Operator::Function(function), arguments) => Some((function, arguments)),
            _ => None,
        }
    }

    /// Whether it has a user's function, or a variable whose values are made by such.
    pub fn has_data(&self) -> bool {
        let is_opaque = |term: &Self| term.as_var().is_some_and(|var| var.sort().is_opaque());
        self.find(&|term| term.as_call().is_some() || is_opaque(term))
            .is_some()
    }

    /// That of any function in it.
    pub(super) fn evaluator(&self) -> Option<Rc<dyn Evaluator>> {
        self.find(&|part| part.as_call().is_some())?
            .as_call()?
            .0
            .origin
            .evaluator
            .upgrade()
    }

    /// What the constructors or the rules make of an equation.
    pub(super) fn equals_as_data(&self, other: &Self) -> Option<Self> {
        if let (Some((f, left)), Some((g, right))) = (self.as_call(), other.as_call())
            && f.is_free
            && g.is_free
        {
            return Some(if f == g {
                Self::all_equal(left, right)
            } else {
                Self::truth(false)
            });
        }
        let (function, _) = self.as_call().or(other.as_call())?;
        let is_closed = !self.has_variables() && !other.has_variables();
        function
            .origin
            .evaluator
            .upgrade()
            .filter(|_| is_closed)?
            .are_equal(self, other)
            .map(Self::truth)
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

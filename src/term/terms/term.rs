//! Shared, immutable data terms. The constructors in the sibling modules keep every term in
//! normal form, so a closed term of built-in sorts is a value, and equal forms are equal terms.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxBuildHasher;
use tmcrl_base::number::{Prime, Rate, Rational, Scalar, Signs};

use super::{Enumeration, Function, Linear, Sort, ValueSet, Var};

#[derive(Clone)]
pub struct Term(Arc<Shared>);

/// Writes a term in the language's syntax.
pub type Spell<'a> = &'a mut dyn FnMut(&Term) -> String;

struct Shared {
    node: Node,
    hash: u64,
    /// A filter: the bits of all variables in it, and `RATE_MASK` if it has the rate.
    mask: u64,
    size: u32,
}

/// The filter bit of terms with a coefficient that depends on the rate.
pub(crate) const RATE_MASK: u64 = 1 << 63;

/// Conditions are in negation normal form.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    Bool(bool),
    Var(Var),
    Constant(Arc<Enumeration>, u32),
    /// The term, of an enumeration, has one of the values.
    Member(Term, ValueSet),
    /// Of a Boolean variable, an application or an `Equal`.
    Not(Term),
    /// Between terms that are neither numbers nor conditions.
    Equal(Term, Term),
    /// The sign of the sum is one of those given.
    Compare(Linear, Signs),
    Linear(Linear),
    Apply(Operator, Vec<Term>),
    And(Vec<Term>),
    Or(Vec<Term>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operator {
    If,
    Min,
    Max,
    Abs,
    Product,
    Quotient,
    Div,
    Mod,
    Ln,
    /// A constant: the logarithm of that prime.
    LnOf(Prime),
    Function(Arc<Function>),
}

impl Node {
    fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Term)) {
        match self {
            Self::Bool(_) | Self::Var(_) | Self::Constant(..) => {}
            Self::Member(term, _) | Self::Not(term) => visit(term),
            Self::Equal(a, b) => [a, b].into_iter().for_each(visit),
            Self::Compare(sum, _) | Self::Linear(sum) => {
                sum.terms().iter().for_each(|(term, _)| visit(term))
            }
            Self::Apply(_, terms) | Self::And(terms) | Self::Or(terms) => {
                terms.iter().for_each(visit)
            }
        }
    }
}

impl Term {
    pub(crate) fn new(node: Node) -> Self {
        let mut mask = match &node {
            Node::Var(var) => var.mask(),
            Node::Compare(sum, _) | Node::Linear(sum) if sum.rate().is_some() => RATE_MASK,
            _ => 0,
        };
        let mut size = 1u32;
        node.for_each_child(|child| {
            mask |= child.0.mask;
            size = size.saturating_add(child.0.size);
        });
        Self(Arc::new(Shared {
            hash: FxBuildHasher.hash_one(&node),
            node,
            mask,
            size,
        }))
    }

    pub fn truth(value: bool) -> Self {
        // A pair for each thread, so that threads do not contend for its reference counts.
        thread_local!(static BOTH: [Term; 2] = [false, true].map(|value| Term::new(Node::Bool(value))));
        BOTH.with(|both| both[usize::from(value)].clone())
    }

    pub fn constant(sort: &Arc<Enumeration>, index: u32) -> Self {
        Self::new(Node::Constant(sort.clone(), index))
    }

    pub fn number(value: impl Into<Scalar>) -> Self {
        Self::new(Node::Linear(Linear::constant(value.into())))
    }

    pub fn zero() -> Self {
        Self::number(0)
    }

    #[inline]
    pub fn node(&self) -> &Node {
        &self.0.node
    }

    /// The number of symbols when written out as a tree.
    #[inline]
    pub fn size(&self) -> u32 {
        self.0.size
    }

    pub(crate) fn mask(&self) -> u64 {
        self.0.mask
    }

    #[inline]
    pub fn is_true(&self) -> bool {
        matches!(self.node(), Node::Bool(true))
    }

    #[inline]
    pub fn is_false(&self) -> bool {
        matches!(self.node(), Node::Bool(false))
    }

    pub fn is_zero(&self) -> bool {
        self.as_rational().is_some_and(Rational::is_zero)
    }

    #[inline]
    pub fn as_var(&self) -> Option<&Var> {
        if let Node::Var(var) = self.node() {
            Some(var)
        } else {
            None
        }
    }

    #[inline]
    pub fn as_scalar(&self) -> Option<&Scalar> {
        if let Node::Linear(sum) = self.node() {
            sum.as_constant()
        } else {
            None
        }
    }

    #[inline]
    pub fn as_rational(&self) -> Option<&Rational> {
        self.as_scalar()?.as_rational()
    }

    /// Whether this is a truth value, a constant of an enumeration or a rational.
    pub fn is_value(&self) -> bool {
        matches!(self.node(), Node::Bool(_) | Node::Constant(..)) || self.as_rational().is_some()
    }

    #[inline]
    pub fn has_variables(&self) -> bool {
        self.mask() & !RATE_MASK != 0
    }

    /// Numbers are `Int` when their form shows them to be whole, and otherwise `Real`.
    pub fn sort(&self) -> Sort {
        let numeric = |whole: bool| if whole { Sort::Int } else { Sort::Real };
        let declared = |sort: &Sort| {
            if sort.is_numeric() {
                numeric(sort.is_integer())
            } else {
                sort.clone()
            }
        };
        match self.node() {
            Node::Var(var) => declared(var.sort()),
            Node::Constant(sort, _) => Sort::Finite(sort.clone()),
            Node::Linear(sum) => numeric(sum.is_integer()),
            Node::Apply(operator, arguments) => match operator {
                Operator::Function(function) => declared(&function.result),
                Operator::If => match arguments[1].sort() {
                    Sort::Int => arguments[2].sort(),
                    sort => sort,
                },
                Operator::Div | Operator::Mod => Sort::Int,
                Operator::Quotient | Operator::Ln | Operator::LnOf(_) => Sort::Real,
                Operator::Min | Operator::Max | Operator::Abs | Operator::Product => {
                    numeric(arguments.iter().all(Self::is_integer))
                }
            },
            _ => Sort::Bool,
        }
    }

    pub fn is_integer(&self) -> bool {
        self.sort() == Sort::Int
    }

    /// The first subterm, outermost first, that passes `test`.
    pub fn find(&self, test: &impl Fn(&Self) -> bool) -> Option<&Self> {
        self.find_within(None, test)
    }

    fn find_within(&self, mask: Option<u64>, test: &impl Fn(&Self) -> bool) -> Option<&Self> {
        if mask.is_some_and(|mask| mask & self.mask() == 0) {
            return None;
        }
        let mut found = test(self).then_some(self);
        self.node()
            .for_each_child(|child| found = found.or_else(|| child.find_within(mask, test)));
        found
    }

    pub fn mentions(&self, var: &Var) -> bool {
        self.find_within(Some(var.mask()), &|term| term.as_var() == Some(var))
            .is_some()
    }

    /// Whether `var` is in an argument of an operator, where linear reasoning does not reach it.
    pub fn hides(&self, var: &Var) -> bool {
        let hidden = |term: &Self| matches!(term.node(), Node::Apply(..)) && term.mentions(var);
        self.find_within(Some(var.mask()), &hidden).is_some()
    }

    pub fn rate(&self) -> Option<&Arc<Rate>> {
        fn rate_of_root(term: &Term) -> Option<&Arc<Rate>> {
            if let Node::Compare(sum, _) | Node::Linear(sum) = term.node() {
                sum.rate()
            } else {
                None
            }
        }
        rate_of_root(self.find_within(Some(RATE_MASK), &|term| rate_of_root(term).is_some())?)
    }

    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Self)) {
        visitor(self);
        self.node().for_each_child(|child| child.visit(visitor));
    }

    pub fn collect_variables(&self, into: &mut BTreeSet<Var>) {
        self.visit(&mut |term| into.extend(term.as_var().cloned()));
    }

    pub fn variables(&self) -> BTreeSet<Var> {
        let mut variables = BTreeSet::new();
        self.collect_variables(&mut variables);
        variables
    }
}

impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.hash == other.0.hash && self.node() == other.node()
    }
}

impl Eq for Term {}

impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) {
            Ordering::Equal
        } else {
            self.node().cmp(other.node())
        }
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

//! The nodes of the e-graph, and their names in patterns.

use std::mem::Discriminant;
use std::sync::Arc;

use egg::{FromOp, FromOpError, Id, Language};
use tmcrl_base::operator::Merge;
use tmcrl_process::Relabelling;
use tmcrl_process::linear::{Call, Head};
use tmcrl_term::logic::Term;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ENode {
    // What is no process.
    Data(Term),
    Operator(Arc<Relabelling>),
    Operands(Vec<Id>),

    /// None of its arguments is refused.
    Call(Call),

    // Compositions. The first child is an operator, which for a merge is its restriction.
    /// `encap` or `allow`.
    Restrict([Id; 2]),
    /// `hide`, `rename` or `comm`.
    Relabel([Id; 2]),
    /// It nests to the right.
    Merge([Id; 2]),
    /// `||_` or `|`.
    FirstStep(Merge, [Id; 3]),

    // Sequential terms, which only lemmas and proofs look into.
    Atom(Head),
    Choice(Id),
    Then([Id; 2]),
    Before([Id; 2]),
    /// The time, and the process.
    At([Id; 2]),
    /// The condition, and the process.
    Guard([Id; 2]),
    /// The variable, and the process.
    Sum([Id; 2]),
}

macro_rules! children {
    ($node:expr, $one:path, $none:expr) => {
        match $node {
            ENode::Data(_) | ENode::Operator(_) | ENode::Call(_) | ENode::Atom(_) => $none,
            ENode::Choice(id) => $one(id),
            ENode::Operands(ids) => ids,
            ENode::FirstStep(_, ids) => ids,
            ENode::Restrict(ids)
            | ENode::Relabel(ids)
            | ENode::Merge(ids)
            | ENode::Then(ids)
            | ENode::Before(ids)
            | ENode::At(ids)
            | ENode::Guard(ids)
            | ENode::Sum(ids) => ids,
        }
    };
}

impl ENode {
    /// The node that applies `operator`, given the classes of that and of its operand.
    pub fn applying(operator: &Relabelling, children: [Id; 2]) -> Self {
        if operator.is_restriction() {
            Self::Restrict(children)
        } else {
            Self::Relabel(children)
        }
    }
}

impl Language for ENode {
    type Discriminant = Discriminant<Self>;

    fn discriminant(&self) -> Self::Discriminant {
        std::mem::discriminant(self)
    }

    fn matches(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::FirstStep(a, _), Self::FirstStep(b, _)) => a == b,
            _ if self.is_leaf() => self == other,
            _ => self.discriminant() == other.discriminant() && self.len() == other.len(),
        }
    }

    fn children(&self) -> &[Id] {
        children!(self, std::slice::from_ref, &[])
    }

    fn children_mut(&mut self) -> &mut [Id] {
        children!(self, std::slice::from_mut, &mut [])
    }
}

impl FromOp for ENode {
    type Error = FromOpError;

    fn from_op(name: &str, children: Vec<Id>) -> Result<Self, FromOpError> {
        Ok(match (name, children.as_slice()) {
            ("operands", _) => Self::Operands(children),
            ("choice", &[operands]) => Self::Choice(operands),
            ("restrict", &[a, b]) => Self::Restrict([a, b]),
            ("relabel", &[a, b]) => Self::Relabel([a, b]),
            ("merge", &[a, b]) => Self::Merge([a, b]),
            ("then", &[a, b]) => Self::Then([a, b]),
            ("before", &[a, b]) => Self::Before([a, b]),
            ("at", &[a, b]) => Self::At([a, b]),
            ("guard", &[a, b]) => Self::Guard([a, b]),
            ("sum", &[a, b]) => Self::Sum([a, b]),
            _ => return Err(FromOpError::new(name, children)),
        })
    }
}

//! The language of the e-graph.

use std::mem::Discriminant;
use std::rc::Rc;

use egg::{Id, Language};
use tmcrl_base::operator::Merge;
use tmcrl_process::flow::Flow;
use tmcrl_process::linear::{Call, Check, Head};
use tmcrl_process::{ActionId, Relabelling};
use tmcrl_term::logic::{Term, Var};
use tmcrl_term::rewriter::DataFault;

use super::{Decision, HeaderId, SummandId};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    // Terms that the axioms bring into head normal form, a choice of summands.
    Atom(Head),
    Summand(SummandId),
    Call(Call),
    /// With no operand, `delta@0`.
    Choice(Vec<Id>),
    /// The operand, followed by the calls.
    Then(Vec<Call>, Id),
    At(Term, Id),
    Sum(Vec<Var>, Id),
    Flow(Rc<Flow>, Id),
    /// `p <| c |> delta@0`.
    Guard(Term, Id),
    Conditional(Rc<Decision>, Vec<Id>),
    Before([Id; 2]),
    /// The first steps of the operand, each of which ends in the fault.
    Faulty(DataFault, Evaluation, Id),

    // Terms that the theorems bring into linear form.
    Whole(Call),
    Merge(Parallel, Vec<Id>),
    Relabel(Relabelling, Id),
    /// The operand, with a check of a condition on the parameters that receive its variables.
    Watch(Term, Check, Id),
    /// `p <| c |> delta@0`.
    Assuming(Term, Id),
    /// The solution of a linear equation with this header and body.
    Linear(HeaderId, Id),
}

/// When a term is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Evaluation {
    WithStep,
    /// As a condition says how long a timed process can idle, it is needed before any step.
    OnArrivalIfTimed,
}

/// A merge under the encapsulation of `blocked`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Parallel {
    pub kind: Merge,
    pub blocked: Vec<ActionId>,
    pub is_pairwise: bool,
}

impl Node {
    /// The data terms of a node that lowering makes.
    pub fn data(&self) -> Vec<&Term> {
        match self {
            Self::Atom(Head::Action(label)) => label.arguments.iter().collect(),
            Self::Call(call) | Self::Whole(call) => call.arguments.iter().collect(),
            Self::Then(calls, _) => calls.iter().flat_map(|call| &call.arguments).collect(),
            Self::At(term, _)
            | Self::Guard(term, _)
            | Self::Watch(term, ..)
            | Self::Assuming(term, _) => {
                vec![term]
            }
            Self::Conditional(decision, _) => decision.tests(),
            Self::Flow(flow, _) => flow.terms(),
            _ => Vec::new(),
        }
    }

    pub fn may_stop_time(&self) -> bool {
        match self {
            Self::At(..)
            | Self::Before(_)
            | Self::Flow(..)
            | Self::Atom(Head::Check(Check::Negative(_))) => true,
            Self::Choice(parts) => parts.is_empty(),
            Self::Then(calls, _) => calls.iter().any(|call| call.risk.is_some()),
            _ => false,
        }
    }

    pub fn marks_fault(&self) -> bool {
        matches!(
            self,
            Self::Faulty(..)
                | Self::Atom(Head::Check(Check::Fault(_)))
                | Self::Watch(_, Check::Fault(_), _)
        )
    }

    pub fn binds(&self, var: &Var) -> bool {
        match self {
            Self::Sum(vars, _) => vars.contains(var),
            Self::Flow(flow, _) => flow.samples.iter().any(|(_, value)| value == var),
            _ => false,
        }
    }
}

macro_rules! children {
    ($node:expr, $one:path, $none:expr) => {
        match $node {
            Node::Atom(_) | Node::Summand(_) | Node::Call(_) | Node::Whole(_) => $none,
            Node::Choice(ids) | Node::Merge(_, ids) | Node::Conditional(_, ids) => ids,
            Node::Before(ids) => ids,
            Node::Then(_, id)
            | Node::At(_, id)
            | Node::Sum(_, id)
            | Node::Flow(_, id)
            | Node::Faulty(_, _, id)
            | Node::Guard(_, id) => $one(id),
            Node::Relabel(_, id)
            | Node::Watch(_, _, id)
            | Node::Assuming(_, id)
            | Node::Linear(_, id) => $one(id),
        }
    };
}

impl Language for Node {
    type Discriminant = Discriminant<Self>;

    fn discriminant(&self) -> Self::Discriminant {
        std::mem::discriminant(self)
    }

    fn matches(&self, other: &Self) -> bool {
        let bare = |node: &Self| node.clone().map_children(|_| Id::from(0));
        self.discriminant() == other.discriminant() && bare(self) == bare(other)
    }

    fn children(&self) -> &[Id] {
        children!(self, std::slice::from_ref, &[])
    }

    fn children_mut(&mut self) -> &mut [Id] {
        children!(self, std::slice::from_mut, &mut [])
    }
}

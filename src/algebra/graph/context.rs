//! What the rules need beside the nodes. egg gives a rule nothing but the graph, so the graph's
//! analysis carries these parts, and the rule hands on those that each function needs.

use std::rc::Rc;

use egg::{EGraph, Id};
use tmcrl_base::Table;
use tmcrl_process::Theory;
use tmcrl_process::invariant::Invariant;
use tmcrl_process::linear::{Check, DataType, Generated, InvariantId};
use tmcrl_term::logic::Var;

use super::{Equations, Leaves, Node, Records, Rule};
use crate::error::Error;

pub type Graph = EGraph<Node, Context>;

pub struct Context {
    pub theory: Rc<Theory>,
    pub equations: Equations,
    pub leaves: Leaves,
    pub records: Records,
    /// Those under which summands stand.
    pub invariants: Table<InvariantId, Rc<Invariant>>,
    pub features: Features,
    pub sharing: Sharing,
    /// The sorts of the stacks that irregular recursion has needed.
    pub stacks: Vec<DataType>,
    pub unwatched: Vec<Unwatched>,
    pub agenda: Agenda,
}

/// What lowering has met anywhere in the processes.
#[derive(Clone, Copy, Default)]
pub struct Features {
    /// Without anything that may, every process idles for ever, and nothing need be proved of that.
    pub may_stop_time: bool,
    pub has_faults: bool,
}

/// Which formals of different equations become one parameter of a linear form.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sharing {
    ByName,
    /// Reals stay apart, since one name may stand for a time here and for a duration there.
    ExceptReals,
}

/// A check that was left out, since no one parameter keeps the value of a variable that it reads.
pub struct Unwatched {
    pub check: Check,
    pub var: Var,
}

/// The state of one saturation.
#[derive(Default)]
pub struct Agenda {
    /// The classes that an axiom applies to in this iteration, each with that axiom.
    pub ready: Vec<(Id, Rule)>,
    /// The class to which the theorem about a whole system is to be applied, once.
    pub target: Option<Id>,
    /// Why no further rule may be applied. egg has no way for a rule to fail.
    pub error: Option<Error>,
}

impl Context {
    pub fn new(theory: &Rc<Theory>) -> Self {
        Self {
            theory: theory.clone(),
            equations: Equations::new(theory),
            leaves: Leaves::default(),
            records: Records::default(),
            invariants: Table::default(),
            features: Features::default(),
            sharing: Sharing::ByName,
            stacks: Vec::new(),
            unwatched: Vec::new(),
            agenda: Agenda::default(),
        }
    }

    pub fn generated(&self) -> Generated {
        self.equations.generated(&self.stacks)
    }
}

pub fn new_graph(theory: &Rc<Theory>) -> Graph {
    Graph::new(Context::new(theory))
        .with_explanations_enabled()
        .without_explanation_length_optimization()
}

//! The steps by which the axioms and theorems take a process to its linear form.

use std::collections::BTreeSet;
use std::rc::Rc;

use tmcrl_base::operator::Merge;
use tmcrl_term::logic::{Term, Var};

use crate::Relabelling;
use crate::flow::Flow;
use crate::linear::{Call, Head, Header, LinearProcess, Summand};

/// One use of a rule, from left to right.
#[derive(Clone)]
pub struct Rewrite {
    pub rule: Justification,
    /// The process whose equation is being rewritten.
    pub subject: String,
    pub before: ProcessTerm,
    pub after: ProcessTerm,
    /// The linear process in whose body it happens.
    pub within: Option<Rc<Header>>,
    pub introduces: Option<Introduction>,
    /// For a merge of two processes, the summands that an expansion pair by pair would have.
    pub pairwise_summands: Option<usize>,
    /// The linear process before the step, and after it. Of the steps in the body of one, the last
    /// has these for all of them.
    pub whole: [Option<Rc<LinearProcess>>; 2],
}

impl Rewrite {
    /// A step that is not in a linear process, and does not give one.
    pub fn new(rule: Justification, before: ProcessTerm, after: ProcessTerm) -> Self {
        Self {
            rule,
            subject: String::new(),
            before,
            after,
            within: None,
            introduces: None,
            pairwise_summands: None,
            whole: [None, None],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Justification {
    /// An axiom, a law or a theorem, by its name.
    Rule(&'static str),
    /// The proved claim of this name.
    Lemma(String),
}

impl std::fmt::Display for Justification {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Rule(name) => f.write_str(name),
            Self::Lemma(name) => write!(f, "lemma {name}"),
        }
    }
}

/// What a reader must be told before the right side of a step makes sense.
#[derive(Clone)]
pub enum Introduction {
    Equation(Rc<LinearProcess>),
    /// The invariant in the header of this process.
    Invariant(Rc<LinearProcess>),
}

/// A process whose data are terms of the logic.
#[derive(Clone)]
pub enum ProcessTerm {
    Atom(Head),
    Summand(Box<Summand>),
    Call(Call),
    /// With no operand, `delta@0`.
    Choice(Vec<Self>),
    Sequence(Vec<Self>),
    At(Box<Self>, Term),
    Sum(Vec<Var>, Box<Self>),
    Flow(Rc<Flow>, Box<Self>),
    Conditional(Term, Box<[Self; 2]>),
    Before(Box<[Self; 2]>),
    /// It nests to the right.
    Merge(Merge, Vec<Self>),
    Relabel(Relabelling, Box<Self>),
    /// The call that starts a linear process.
    Linear(Rc<LinearProcess>),
}

impl ProcessTerm {
    /// `delta@0`.
    pub const NOTHING: Self = Self::Choice(Vec::new());

    pub fn choice_of(summands: &[Summand]) -> Self {
        let quoted = |summand: &Summand| Self::Summand(summand.clone().into());
        match summands {
            [only] => quoted(only),
            _ => Self::Choice(summands.iter().map(quoted).collect()),
        }
    }

    /// `self <| condition |> delta@0`.
    pub fn guarded(self, condition: Term) -> Self {
        Self::Conditional(condition, [self, Self::NOTHING].into())
    }

    /// Without an operator that changes nothing.
    pub fn under(self, relabelling: &Relabelling) -> Self {
        if *relabelling == Relabelling::UNRESTRICTED {
            return self;
        }
        Self::Relabel(relabelling.clone(), self.into())
    }

    /// The variables that occur free, from the outermost operator inwards and then from left to
    /// right. Those in the start of a linear process are left out.
    pub fn free_variables(&self) -> Vec<Var> {
        let mut found = Vec::new();
        self.collect_free(&mut Vec::new(), &mut found);
        found
    }

    fn collect_free<'a>(&'a self, bound: &mut Vec<&'a Var>, found: &mut Vec<Var>) {
        let outer = bound.len();
        match self {
            Self::Summand(summand) => bound.extend(&summand.vars),
            Self::Sum(vars, _) => bound.extend(vars),
            Self::Flow(flow, _) => bound.extend(flow.samples.iter().map(|(_, value)| value)),
            _ => {}
        }
        let mentioned = BTreeSet::from_iter(self.data().into_iter().flat_map(Term::variables));
        found.extend(mentioned.into_iter().filter(|var| !bound.contains(&var)));
        for operand in self.operands() {
            operand.collect_free(bound, found);
        }
        bound.truncate(outer);
    }

    /// The data terms of the outermost operator.
    fn data(&self) -> Vec<&Term> {
        match self {
            Self::Atom(Head::Action(label)) => label.arguments.iter().collect(),
            Self::Summand(summand) => summand.terms().collect(),
            Self::Call(call) => call.arguments.iter().collect(),

            Self::At(_, term) | Self::Conditional(term, _) => vec![term],
            Self::Flow(flow, _) => flow.terms(),
            _ => Vec::new(),
        }
    }

    fn operands(&self) -> &[Self] {
        match self {
            Self::Atom(_) | Self::Summand(_) | Self::Call(_) | Self::Linear(_) => &[],
            Self::Choice(parts) | Self::Sequence(parts) | Self::Merge(_, parts) => parts,
            Self::Conditional(_, both) | Self::Before(both) => both.as_slice(),
            Self::At(operand, _)
            | Self::Sum(_, operand)
            | Self::Flow(_, operand)
            | Self::Relabel(_, operand) => std::slice::from_ref(operand),
        }
    }
}

//! The steps by which the axioms and theorems take a process to its linear form.

mod reason;
mod term;

use std::ops::Range;
use std::rc::Rc;

use crate::linear::{Header, LinearProcess};

pub use reason::{
    Absorption, CaseId, Contradiction, Cover, Ending, InductionStep, Reason, UsedInvariant,
};
pub use term::ProcessTerm;

/// One use of a rule, from left to right.
#[derive(Clone)]
pub struct Rewrite {
    pub rule: Justification,
    pub role: Role,
    /// The process whose equation is being rewritten.
    pub subject: String,
    pub before: ProcessTerm,
    pub after: ProcessTerm,
    /// The linear process in whose body it happens.
    pub within: Option<Rc<Header>>,
    /// The linear process before the step, and after it. Of the steps in the body of one, the last
    /// has these for all of them.
    pub whole: [Option<Rc<LinearProcess>>; 2],
    pub reasons: Vec<Reason>,
    /// The positions, among the prover's obligations, of the facts that were first proved for it.
    pub obligations: Vec<Range<usize>>,
}

/// What a step does, as far as that decides how it is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A law of composition, or a lemma.
    Law,
    /// It says what a name stands for that lowering has given to a term.
    Definition,
    /// It brings a term, or one summand, nearer to normal form.
    Axiom,
    ControlStates,
    Expansion,
    Relabelling,
    /// It only calls an equation that has been shown.
    Instance,
    /// It writes the idle predicates of a merge into the summands.
    Distribution,
    Invariant,
    DeadSummand,
    Simplification,
    /// It changes a few summands, and no parameter.
    Pruning,
    /// It takes parameters away, and changes nothing else.
    Removal,
    /// Any other theorem about a whole linear process.
    Restatement,
}

impl Rewrite {
    /// The use of a law, which is not in a linear process and does not give one.
    pub fn new(rule: Justification, before: ProcessTerm, after: ProcessTerm) -> Self {
        Self {
            rule,
            role: Role::Law,
            subject: String::new(),
            before,
            after,
            within: None,
            whole: [None, None],
            reasons: Vec::new(),
            obligations: Vec::new(),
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

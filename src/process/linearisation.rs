//! The result of linearising a process.

use tmcrl_base::source::Diagnostic;
use tmcrl_term::logic::{Term, Var};

use crate::derivation::Rewrite;
use crate::linear::{Generated, LinearProcess};

/// A linear form, and what was found on the way to it.
pub struct Linearisation {
    pub process: LinearProcess,
    /// The variables that stand for the parameters of the source, if that is not `init`.
    pub open: Option<Vec<Var>>,
    pub generated: Generated,
    /// False if the work stopped after the expansion of the outermost merge, pair by pair.
    pub is_reduced: bool,
    /// It is to be written with calls that name only the parameters that change.
    pub is_compact: bool,
    /// The process before parameters were removed, with the invariant that was found in its header.
    pub with_invariant: Option<LinearProcess>,
    /// Since then, parameters have been given other meanings.
    pub is_restated: bool,
    pub derivation: Option<Vec<Rewrite>>,
    pub caveats: Vec<Caveat>,
    /// Two successive actions may happen at the same time.
    pub may_share_an_instant: bool,
    /// An argument may be negative where a `Nat` or `Time` is declared.
    pub may_refuse_a_call: bool,
    /// `init` can reach an `@` or a `<<`, which need not be true of an equal process.
    pub is_source_timed: bool,
}

/// Something that a linear form leaves open.
pub enum Caveat {
    Warning(Diagnostic),
    /// These terms, over these parameters, decide whether or when a summand acts, and are beyond
    /// linear arithmetic.
    Uninterpreted {
        parameters: Vec<Var>,
        terms: Vec<Term>,
    },
}

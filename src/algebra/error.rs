//! Why the algebra gives no result.

use tmcrl_base::source::{Diagnostic, limits};
use tmcrl_base::{Budget, Exhaustion};

use crate::effort::{
    MAX_CONTROL_STATES, MAX_DEPTH, MAX_FACTORS, MAX_STORED_SUMMANDS, MAX_SUMMANDS_IN_MERGE,
};

#[derive(Clone, Debug)]
pub enum Error {
    /// The specification is wrong, or is beyond a fixed limit.
    Diagnostics(Vec<Diagnostic>),
    /// The budget of the theory ran out.
    Exhausted(Exhaustion),
}

/// The outcome of work on `budget`, unless that has run out.
///
/// From then on the prover decides nothing and the rewriter gives up, so both a result and an error
/// may depend on the moment at which it did. Every entry to the algebra ends with this.
pub fn unless_exhausted<T, E: From<Error>>(budget: &Budget, outcome: Result<T, E>) -> Result<T, E> {
    budget.poll().map_err(Error::Exhausted)?;
    outcome
}

/// A size that a linear form may not exceed.
#[derive(Clone, Copy)]
pub enum Limit {
    Depth,
    StoredSummands,
    SummandsInMerge,
    ControlStates,
    TermSize,
    Factors,
}

impl From<Limit> for Error {
    fn from(limit: Limit) -> Self {
        let size = match limit {
            Limit::Depth => format!("{MAX_DEPTH} operators and unguarded calls inside each other"),
            Limit::StoredSummands => format!("{MAX_STORED_SUMMANDS} summands in its equations"),
            Limit::SummandsInMerge => format!("{MAX_SUMMANDS_IN_MERGE} summands in one merge"),
            Limit::ControlStates => format!("{MAX_CONTROL_STATES} control states"),
            Limit::TermSize => format!("{} symbols in one term", limits::TERM_SIZE),
            Limit::Factors => format!("{MAX_FACTORS} factors in one product"),
        };
        Diagnostic::limit(format!(
            "the linear form needs more than {size}, which is the limit"
        ))
        .into()
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Diagnostics(vec![diagnostic])
    }
}

impl From<Vec<Diagnostic>> for Error {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self::Diagnostics(diagnostics)
    }
}

impl From<Exhaustion> for Error {
    fn from(exhaustion: Exhaustion) -> Self {
        Self::Exhausted(exhaustion)
    }
}

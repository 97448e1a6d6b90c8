//! The three answers that an analysis can give.

/// Whether a claim is true. Each analysis says what its evidence is.
///
/// A limit, an over-approximation or undecided arithmetic always gives `Unknown`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict<Proof, Refutation, Reason> {
    Holds(Proof),
    Fails(Refutation),
    Unknown(Reason),
}

impl<Proof, Refutation, Reason> Verdict<Proof, Refutation, Reason> {
    pub fn holds(&self) -> bool {
        matches!(self, Self::Holds(_))
    }
}

//! Faults in data: the ways in which a term can turn out to have no value.

use tmcrl_base::source::{Diagnostic, Severity, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FaultKind {
    ZeroDivisor,
    /// Of a number that is not positive.
    Logarithm,
    /// Of a function that is declared `Nat` or `Time`.
    NegativeResult,
}

impl FaultKind {
    /// What the term does, as the predicate of a sentence.
    pub fn deed(self) -> &'static str {
        match self {
            Self::ZeroDivisor => "divides by zero",
            Self::Logarithm => "takes the logarithm of a number that is not positive",
            Self::NegativeResult => "rewrites to a negative number, which its sort does not have",
        }
    }

    /// Rules that break their own declaration are bad input. The other faults leave a verdict unknown.
    pub(super) fn diagnostic(self, span: Option<Span>, subject: &str) -> Diagnostic {
        let mut diagnostic = Diagnostic::error(span, format!("{subject} {}", self.deed()));
        if self == Self::NegativeResult {
            return diagnostic.help("declare the result as `Int` or `Real`");
        }
        diagnostic.severity = Severity::Limit;
        diagnostic
    }
}

/// One way in which the term at `span` can go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DataFault {
    pub span: Span,
    pub kind: FaultKind,
}

impl DataFault {
    /// For a fault that is reached in evaluating `subject`, such as "a step".
    pub fn reached_by(self, subject: &str) -> Diagnostic {
        let subject = if self.kind == FaultKind::NegativeResult {
            "a function"
        } else {
            subject
        };
        self.kind.diagnostic(Some(self.span), subject)
    }
}

//! Two specifications, compared as an `equal` claim between their `init`s.

use tmcrl_algebra as algebra;
use tmcrl_base::Budget;
use tmcrl_base::source::Diagnostic;
use tmcrl_front::equations::write::document::Prose;
use tmcrl_front::equations::write::{self, Open, Verdict};
use tmcrl_front::equations::{JoinOperand, Joined, check, join, migrate};
use tmcrl_front::subject::Formalism;
use tmcrl_report::claim::Evidence;
use tmcrl_syntax::Dialect;

use super::{CompareOptions, Operand};
use crate::facade::error::diagnostics_of;
use crate::facade::limits::Unanswered;
use crate::facade::{Equivalence, Error, Losses};

const NOT_STRONGLY_BISIMILAR: &str = "the two sides are not strongly bisimilar, and branching bisimilarity is decided \
    only for finite systems without time; `--modulo strong` shows the difference, and `--untimed` drops the time";

pub fn prove(
    [left, right]: [Operand<'_>; 2],
    options: &CompareOptions,
    budget: &Budget,
) -> Result<Evidence, Error> {
    if options.variant.losses != Losses::None {
        return Err(refusal(
            "a timed comparison cannot lose messages".to_owned(),
        ));
    }
    let operands = [equations(left)?, equations(right)?];
    let Joined { sections, sources } = join(operands, &options.hidden).map_err(Error::plain)?;
    let outcome = check(sections, Vec::new()).and_then(|spec| {
        let decided = algebra::prove(&spec, 0, budget).map_err(diagnostics_of)?;
        write::verdict(&decided.theory, &decided.verdict)
    });
    let verdict = match outcome {
        // Strong bisimilarity implies branching bisimilarity, but not the other way round.
        Ok(Verdict::Fails(_)) if options.equivalence == Equivalence::Branching => {
            Verdict::Unknown(Prose::from(NOT_STRONGLY_BISIMILAR).into())
        }
        // There is no claim to which a user could add it.
        Ok(Verdict::Unknown(open)) => Verdict::Unknown(Open {
            suggestion: None,
            ..open
        }),
        Ok(verdict) => verdict,
        Err(errors) => {
            return match budget.poll() {
                Ok(()) => Err(Error::new(&errors, &sources)),
                Err(limit) => Ok(Evidence::unknown(Unanswered::from(limit).reason)),
            };
        }
    };
    Ok(Evidence::Proof(verdict))
}

fn refusal(message: String) -> Error {
    Error::plain(Diagnostic::error(None, message).help("`--untimed` drops the time of both sides"))
}

fn equations(operand: Operand<'_>) -> Result<JoinOperand<'_>, Error> {
    let name = operand.name();
    let spec = match operand {
        Operand::Specification(spec)
            if !matches!(
                spec.subject.formalism,
                Formalism::Automata(_) | Formalism::Net(_)
            ) =>
        {
            spec
        }
        _ => {
            return Err(refusal(format!(
                "a timed comparison takes process equations or DEVS models, and `{name}` has neither"
            )));
        }
    };
    let subject = spec
        .subject
        .as_equations()
        .map_err(|errors| operand.error(errors))?;
    let sections = match subject.spec.dialect {
        Dialect::Tmcrl => subject.spec.syntax.to_vec(),
        Dialect::Classic => {
            migrate(&subject.spec)
                .map_err(|error| operand.error(vec![error]))?
                .sections
        }
    };
    Ok(JoinOperand {
        name,
        sections,
        sources: &spec.sources,
    })
}

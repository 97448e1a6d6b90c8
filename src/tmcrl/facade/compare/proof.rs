//! Two specifications, compared as an `equal` claim between their `init`s.

use tmcrl_algebra as algebra;

use tmcrl_base::source::Diagnostic;

use tmcrl_front::equations::write::{self, Open, Verdict};
use tmcrl_front::equations::{JoinOperand, Joined, check, join, migrate};
use tmcrl_front::subject::Formalism;
use tmcrl_report::claim::Evidence;
use tmcrl_syntax::Dialect;

use super::spaces::Side;
use super::{Comparison, Operand};
use crate::facade::error::diagnostics_of;
use crate::facade::limits::Unanswered;
use crate::facade::{Error, Losses};
use tmcrl_engine::reach::product::Relation;

impl Comparison<'_> {
    pub(super) fn prove(&mut self, _sides: &[Side]) -> Result<Evidence, Error> {
        let [left, right] = self.operands;
        let options = self.options;
        let budget = &self.limits.budget;
        if options.variant.losses != Losses::None {
            return Err(refusal(
                "a timed comparison cannot lose messages".to_owned(),
            ));
        }
        let operands = [equations(left)?, equations(right)?];
        let modulo = match options.equivalence.relation() {
            Relation::Bisimilarity(modulo) => Some(modulo),
            Relation::Refinement => None,
        };
        let Joined { sections, sources } =
            join(operands, &options.hidden, modulo).map_err(Error::plain)?;
        let outcome = check(sections, Vec::new()).and_then(|spec| {
            let decided = algebra::prove(&spec, 0, budget).map_err(diagnostics_of)?;
            write::verdict(&decided.theory, &decided.verdict)
        });
        let verdict = match outcome {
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

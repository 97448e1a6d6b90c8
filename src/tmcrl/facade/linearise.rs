//! Linearisation.

use std::borrow::Cow;

use tmcrl_algebra::{Refusal, Request, linearise};
use tmcrl_base::Budget;
use tmcrl_base::source::Diagnostic;
use tmcrl_front::equations::write::{self, DerivationStep, Linearised, Readers};
use tmcrl_process::{ClaimKind, Focus, ProcessId, Spec, Theory};
use tmcrl_report::{json, latex, mcrl2, text};
use tmcrl_syntax::print;

use super::claim::Evidence;
use super::system::{Formalism, Subject};
use super::{Claim, Error, Message, Obligation, Specification, obligations, on_deep_stack};

/// How far to go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Stop after theorem B.2 on the outermost merge, with one summand for each pair.
    Expanded,
    /// Find invariants, and simplify with them.
    #[default]
    Reduced,
}

/// The language to write the result in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// A specification that reads back, in classic µCRL if the input is.
    #[default]
    Tmcrl,
    /// Refused, or with warnings, where the semantics of mCRL2 differs.
    Mcrl2,
    /// An `align*` environment.
    Latex,
}

/// What to linearise, and how. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LineariseOptions {
    /// A process to take with its parameters open, in place of `init`.
    pub process: Option<String>,
    /// Invariants of the specification to prove, and then use.
    pub invariants: Vec<String>,
    /// How far to go.
    pub stage: Stage,
    /// The language of the result.
    pub dialect: Dialect,
    /// Whether to keep the derivation.
    pub explain: bool,
    /// Whether to keep the arithmetic facts that the result rests on.
    pub obligations: bool,
}

/// A linear form.
pub struct Linearisation {
    result: Linearised,
    text: String,
    warnings: Vec<Message>,
    obligations: Vec<Obligation>,
}

impl Specification {
    /// Rewrites `init`, or the chosen process, to one linear equation. A DEVS model is first
    /// [converted](Self::convert) to process equations.
    ///
    /// ```
    /// # use tmcrl::{LineariseOptions, Specification};
    /// let spec = Specification::parse("late.tmcrl", "act a, b init a@2 . b@1", &[])?;
    /// let linear = spec.linearise(&LineariseOptions::default())?;
    /// assert!(linear.actions() == 1 && !linear.text().contains("b@"));
    /// # Ok::<(), tmcrl::Error>(())
    /// ```
    pub fn linearise(&self, options: &LineariseOptions) -> Result<Linearisation, Error> {
        on_deep_stack(|| {
            let subject = match &self.subject.formalism {
                Formalism::OwnTime(spec) => Cow::Owned(Subject {
                    spec: spec.clone(),
                    formalism: Formalism::Processes,
                }),
                _ => self
                    .subject
                    .as_equations()
                    .map_err(|errors| self.error(&errors))?,
            };
            let written = subject.spec.dialect;
            if options.dialect == Dialect::Mcrl2 && written == tmcrl_syntax::Dialect::Classic {
                let error =
                    Diagnostic::error(None, "a classic specification cannot be written in mCRL2");
                return Err(self.error(&[
                    error.help("mCRL2 rewrites and compares data types in its own way")
                ]));
            }
            let is_invariant =
                |claim: &tmcrl_process::Claim| matches!(claim.kind, ClaimKind::Invariant { .. });
            let invariant = |name: &String| {
                Ok(&subject.spec.claims[subject.claim("invariant", name, is_invariant)?])
            };
            let request = Request {
                process: options
                    .process
                    .as_deref()
                    .map(|name| process(&subject.spec, name))
                    .transpose()?,
                invariants: options
                    .invariants
                    .iter()
                    .map(invariant)
                    .collect::<Result<_, Error>>()?,
                is_pairwise: options.stage == Stage::Expanded,
                explain: options.explain,
            };
            let spec = &subject.spec;
            let focus = request
                .process
                .map_or_else(|| Focus::system(spec), |id| Focus::process(spec, id));
            let theory = Theory::focused(spec, focus, &Budget::default())
                .map_err(|errors| self.error(&errors))?
                .shared(options.obligations);
            let result = linearise(&theory, &request).map_err(|refusal| match refusal {
                Refusal::Error(error) => self.error(&super::error::of_algebra(error)),
                Refusal::Invariant(name, verdict) => match write::verdict(&theory, &verdict) {
                    Ok(verdict) => Error::Invariant(Box::new(Claim {
                        name,
                        evidence: Evidence::Proof(verdict),
                    })),
                    Err(errors) => self.error(&errors),
                },
            })?;
            let readers = match options.dialect {
                Dialect::Tmcrl => Readers::Queries,
                Dialect::Mcrl2 | Dialect::Latex => Readers::Others,
            };
            let result = write::linearised(spec, &theory, result, readers)
                .map_err(|errors| self.error(&errors))?;
            let (body, mut warnings) = match options.dialect {
                Dialect::Tmcrl => (print::sections_in(written, &result.sections), Vec::new()),
                Dialect::Latex => (latex::specification(&result.sections), Vec::new()),
                Dialect::Mcrl2 => {
                    mcrl2::specification(&result).map_err(|refusal| self.error(&[refusal]))?
                }
            };
            warnings.extend(
                self.subject
                    .lost_as_equations()
                    .map(|message| Diagnostic::warning(None, message)),
            );
            let warnings = result
                .warnings
                .iter()
                .chain(&warnings)
                .map(|warning| Message::new(warning, &self.sources))
                .collect();
            Ok(Linearisation {
                text: text::preamble(&result) + &body,
                warnings,
                obligations: obligations(&theory.prover),
                result,
            })
        })
    }
}

fn process(spec: &Spec, name: &str) -> Result<ProcessId, Error> {
    let found: Vec<ProcessId> = spec
        .processes
        .iter()
        .filter(|(_, own)| own.name == name)
        .map(|(id, _)| id)
        .collect();
    let error = match found[..] {
        [only] => return Ok(only),
        [] => Diagnostic::error(None, format!("there is no process `{name}`"))
            .suggest(name, spec.processes.values().map(|own| own.name.as_str())),
        _ => Diagnostic::error(None, format!("several processes are called `{name}`")),
    };
    Err(Error::plain(error))
}

impl Linearisation {
    /// The result in the chosen dialect, with the invariant in comments above it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The number of summands with an action.
    pub fn actions(&self) -> usize {
        self.result.counts.actions
    }

    /// The number of summands that are time deadlocks.
    pub fn deadlocks(&self) -> usize {
        self.result.counts.deadlocks
    }

    /// The names of the linear process's parameters.
    pub fn parameters(&self) -> &[String] {
        &self.result.parameters
    }

    /// The derivation as comment lines, if it was kept.
    pub fn derivation(&self) -> Option<String> {
        self.result
            .derivation
            .as_deref()
            .map(|steps| text::derivation(steps, self.result.counts))
    }

    pub(super) fn steps(&self) -> &[DerivationStep] {
        self.result.derivation.as_deref().unwrap_or_default()
    }

    /// What could not be ruled out or decided.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// Empty unless they were asked for.
    pub fn obligations(&self) -> &[Obligation] {
        &self.obligations
    }

    /// The object that `tmcrl linearise --json` prints.
    pub fn to_json(&self) -> String {
        let mut object = json::linearised(&self.result, &self.text);
        object["warnings"] = self.warnings.iter().map(Message::json).collect();
        format!("{object:#}")
    }
}

impl std::fmt::Debug for Linearisation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

//! The result of linearisation as a specification, with the text that goes with it.

use indexmap::IndexSet;
use tmcrl_base::source::Diagnostic;
use tmcrl_process::linear::{Counts, Generated};
use tmcrl_process::{Caveat, Linearisation, MAX_WARNINGS_OF_A_KIND, Theory};
use tmcrl_syntax::{Dialect, Section};

use super::classic::own_time;
use super::derivation::{DerivationStep, derivation};
use super::process::Calls;
use super::{Quoter, timing};
use crate::equations::Source;

/// Who is to read a linear form.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Readers {
    /// Queries too, which must read it as they do its source.
    Queries,
    /// A person, or another tool.
    Others,
}

/// A linear form in the language of its source.
pub struct Linearised {
    pub sections: Vec<Section>,
    pub counts: Counts,
    pub parameters: Vec<String>,
    /// A query can name one of them both here and in the source, though it need not keep its values.
    pub has_namesakes: bool,
    /// The parameters of the specification that were replaced by their values.
    pub settings: Vec<(String, String)>,
    pub invariant: Vec<String>,
    pub derivation: Option<Vec<DerivationStep>>,
    pub warnings: Vec<Diagnostic>,
    pub may_share_an_instant: bool,
    pub terminates: bool,
}

/// Writes `result`, which was found in `theory`, with the declarations that it needs from `source`.
pub fn linearised(
    source: &Source,
    theory: &Theory,
    result: Linearisation,
    readers: Readers,
) -> Result<Linearised, Vec<Diagnostic>> {
    let generated = &result.generated;
    let new_quoter = || Quoter::new(theory, generated);
    let mut process = result.process;
    let mut warnings = Vec::new();
    if source.conventions.has_own_time {
        warnings.push(own_time::warning(source));
        if result.is_reduced {
            own_time::decide_closed_conditions(source, new_quoter(), &mut process)?;
        }
    }
    for caveat in result.caveats {
        warnings.extend(caveat_warnings(theory, generated, caveat));
    }

    let mut quoter = new_quoter();
    if result.is_compact {
        quoter.calls = Calls::Compact;
    }
    let mut sections = quoter
        .specification(source, &process, result.open.as_deref())
        .map_err(|error| vec![error])?;
    let parameters = formals_of_last_equation(&sections);
    let is_queried = readers == Readers::Queries && result.open.is_none();
    if is_queried && source.dialect == Dialect::Tmcrl {
        if result.is_source_timed {
            timing::keep_timed(&mut sections);
        } else if let Err(warning) =
            timing::keep_untimed(&mut sections, &quoter, result.may_refuse_a_call)
        {
            warnings.push(warning);
        }
    }

    let mut source_formals = source
        .processes
        .values()
        .flat_map(|equation| &equation.formals);
    let has_namesakes = is_queried
        && source_formals.any(|&formal| parameters.contains(&source.locals[formal].name));
    let invariant = match &result.with_invariant {
        Some(analysed) if !analysed.header.parameters.is_empty() => {
            new_quoter().invariant(analysed)
        }
        _ => Vec::new(),
    };
    let settings = quoter.settings().into_iter();
    Ok(Linearised {
        sections,
        counts: Counts::of(&process),
        parameters,
        has_namesakes,
        settings: settings
            .map(|(name, value)| (name, quoter.text(&value)))
            .collect(),
        invariant,
        derivation: result
            .derivation
            .map(|rewrites| derivation(theory, generated, &rewrites)),
        warnings,
        may_share_an_instant: result.may_share_an_instant,
        terminates: process.actions().any(|summand| summand.next.terminates()),
    })
}

fn formals_of_last_equation(sections: &[Section]) -> Vec<String> {
    let equation = sections.iter().rev().find_map(|section| match section {
        Section::Equations(equations) => equations.first(),
        _ => None,
    });
    let formals = equation.iter().flat_map(|equation| &equation.formals);
    formals.map(|formal| formal.name.value.clone()).collect()
}

fn caveat_warnings(theory: &Theory, generated: &Generated, caveat: Caveat) -> Vec<Diagnostic> {
    match caveat {
        Caveat::Warning(warning) => vec![warning],
        Caveat::Uninterpreted { parameters, terms } => {
            let mut quoter = Quoter::new(theory, generated);
            quoter.name_all(&parameters);
            let texts: IndexSet<String> = terms.iter().map(|term| quoter.text(term)).collect();
            let warning = |text: &String| {
                let message = format!(
                    "`{text}` is beyond linear arithmetic, so the summands that depend on it are \
                     left in, though some may be dead"
                );
                Diagnostic::warning(None, message)
            };
            texts
                .iter()
                .take(MAX_WARNINGS_OF_A_KIND)
                .map(warning)
                .collect()
        }
    }
}

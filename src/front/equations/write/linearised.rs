//! The result of linearisation as a specification, with the text that goes with it.

use indexmap::IndexSet;
use tmcrl_base::source::Diagnostic;
use tmcrl_process::linear::{Counts, Generated};
use tmcrl_process::{Caveat, Linearisation, MAX_WARNINGS_OF_A_KIND, Theory};
use tmcrl_syntax::{Dialect, Equation, Section, print};

use super::classic::own_time;
use super::derivation::{Derivation, Detail, Outcome, derivation, labels_in_order};
use super::process::Calls;
use super::walk::{SummandLabel, Walker};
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
    /// Of the linear equation.
    pub name: String,
    pub counts: Counts,
    pub parameters: Vec<String>,
    /// A query can name one of them both here and in the source, though it need not keep its values.
    pub has_namesakes: bool,
    /// The parameters of the specification that were replaced by their values.
    pub settings: Vec<(String, String)>,
    /// As it was before parameters were removed.
    pub invariant: Vec<String>,
    /// The same as the condition of an `invariant` claim about the equation that is written.
    pub invariant_claim: Option<Vec<String>>,
    pub derivation: Option<Derivation>,
    labels: Vec<SummandLabel>,
    free_variables: Vec<String>,
    is_untimed: bool,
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
    detail: Detail,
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
    let linear = linear_equation(&sections);
    let name = linear.name.value.clone();
    let parameters = Vec::from_iter(
        linear
            .formals
            .iter()
            .map(|formal| formal.name.value.clone()),
    );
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
    let can_be_claimed = !result.is_restated && source.dialect == Dialect::Tmcrl;
    let analysed = result
        .with_invariant
        .as_ref()
        .filter(|_| can_be_claimed && !invariant.is_empty());
    let invariant_claim =
        analysed.and_then(|analysed| new_quoter().invariant_claim(analysed, &process));
    let settings = quoter.settings().into_iter();
    let settings = Vec::from_iter(settings.map(|(name, value)| (name, quoter.term(&value))));
    let derivation = result.derivation.map(|rewrites| {
        let outcome = Outcome {
            process: &process,
            name: &name,
            sections: &sections,
            settings: &settings,
        };
        derivation(theory, generated, &rewrites, outcome, detail)
    });
    Ok(Linearised {
        free_variables: free_variables(&sections),
        sections,
        counts: Counts::of(&process),
        parameters,
        has_namesakes,
        settings: settings
            .iter()
            .map(|(name, value)| (name.clone(), print::expr(value)))
            .collect(),
        invariant,
        invariant_claim,
        derivation,
        labels: labels_in_order(&process),
        is_untimed: process.header.is_untimed,
        name,
        warnings,
        may_share_an_instant: result.may_share_an_instant,
        terminates: process.actions().any(|summand| summand.next.terminates()),
    })
}

fn equations(sections: &[Section]) -> impl DoubleEndedIterator<Item = &Equation> {
    sections.iter().flat_map(|section| match section {
        Section::Equations(equations) => equations.as_slice(),
        _ => &[],
    })
}

/// Until one is added for a refused call, it is the last.
fn linear_equation(sections: &[Section]) -> &Equation {
    equations(sections)
        .next_back()
        .expect("a linear form has an equation")
}

/// The parameters of the specification, and those of an open process.
fn free_variables(sections: &[Section]) -> Vec<String> {
    let parameters = sections.iter().flat_map(|section| match section {
        Section::Parameters(parameters) => parameters.as_slice(),
        _ => &[],
    });
    let has_init = sections
        .iter()
        .any(|section| matches!(section, Section::Init(_)));
    let open = equations(sections)
        .take(usize::from(!has_init))
        .flat_map(|equation| &equation.formals);
    let bindings = parameters.map(|parameter| &parameter.binding).chain(open);
    bindings.map(|binding| binding.name.value.clone()).collect()
}

impl Linearised {
    pub fn walker(&self) -> Walker<'_> {
        let is_linear = |equation: &&Equation| equation.name.value == self.name;
        let init = self.sections.iter().find_map(|section| match section {
            Section::Init(start) => Some(start),
            _ => None,
        });
        let caller = equations(&self.sections)
            .next()
            .filter(|first| !is_linear(first));
        Walker {
            equation: equations(&self.sections)
                .find(is_linear)
                .expect("it has been written"),
            start: init.or(caller.map(|caller| &caller.body)),
            free_variables: &self.free_variables,
            labels: &self.labels,
            is_untimed: self.is_untimed,
        }
    }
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

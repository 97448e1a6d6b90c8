//! The stages of linearisation.

mod extract;
mod lineariser;
mod own_time;
mod timing;

use std::rc::Rc;

use tmcrl_base::source::Diagnostic;
use tmcrl_model::Timing;
use tmcrl_process::invariant::Invariant;
use tmcrl_process::linear::Standing;
use tmcrl_process::{Claim, Dialect, ProcessId, Theory};
use tmcrl_syntax::Section;

use super::claims::{self, Verdict};
use super::derivation::{Counts, DerivationStep, derive};
use super::quote::Quoter;
use super::reduce::may_share_an_instant;
use super::rules::Rule;
use super::timed::timing_of_init;
use super::warnings;
use extract::extract;
use lineariser::no_linear_form;

pub use lineariser::{Lineariser, linear_form};

#[derive(Default)]
pub struct Request<'a> {
    /// In place of `init`, with its parameters open.
    pub process: Option<ProcessId>,
    pub invariants: Vec<&'a Claim>,
    /// Stop after theorem B.2 on the outermost merge.
    pub is_pairwise: bool,
    pub explain: bool,
    /// The result is written as a specification, which queries must read as they do its source.
    pub is_read_back: bool,
}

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

pub enum Refusal {
    Errors(Vec<Diagnostic>),
    /// An invariant that was to be used is not proved.
    Invariant(String, Box<Verdict>),
}

impl From<Vec<Diagnostic>> for Refusal {
    fn from(errors: Vec<Diagnostic>) -> Self {
        Self::Errors(errors)
    }
}

pub fn linearise(theory: &Rc<Theory>, request: &Request<'_>) -> Result<Linearised, Refusal> {
    theory.data.keep_terms_short();
    let mut system = Lineariser::new(theory, request)?;
    let mut process = system.advance(None)?;
    for claim in &request.invariants {
        for verdict in [
            claims::decide(theory, claim)?,
            claims::holds_throughout(&system, &process, claim),
        ] {
            if !matches!(verdict, Verdict::Holds(_)) {
                return Err(Refusal::Invariant(claim.name.clone(), verdict.into()));
            }
        }
    }
    let mut found = Vec::new();
    let mut warnings = Vec::new();
    let mut shares_instants = process.is_timed();
    let mut refusals = warnings::negative_arguments(&process);
    if theory.spec.conventions.has_own_time {
        // The invariant analysis reads time as the real numbers.
        warnings.push(own_time::warning(&theory.spec));
        if !request.is_pairwise {
            system.advance(Some(Rule::ConstantParameters))?;
            system.advance(Some(Rule::UnreadParameters))?;
        }
    } else if !request.is_pairwise {
        system.advance(Some(Rule::ConstantParameters))?;
        process = system.advance(Some(Rule::Invariant))?;
        refusals = warnings::negative_arguments(&process);
        warnings.clone_from(&refusals);
        if system
            .advance(Some(Rule::FinalStates))?
            .summands
            .iter()
            .any(|summand| summand.standing == Standing::Plain)
        {
            system.advance(Some(Rule::Invariant))?;
        }
        process = system.advance(Some(Rule::Absorption))?;
        let invariant: Option<Rc<Invariant>> = process.header.invariant.clone();
        if let Some(invariant) = &invariant {
            if !process.header.parameters.is_empty() {
                found = Quoter::new(&system.graph.analysis).invariant(&process, invariant);
            }
            shares_instants = may_share_an_instant(&theory.prover, invariant, &process);
            warnings.extend(warnings::undecided(
                &system.graph.analysis,
                invariant,
                &process,
            ));
            warnings.extend(warnings::unevaluated(&system.graph.analysis, &process));
        }
        system.advance(Some(Rule::DeterminedParameters))?;
        system.advance(Some(Rule::UnreadParameters))?;
    }
    let Lineariser {
        mut graph,
        root,
        name,
        open,
    } = system;
    let (result, mut process) = extract(&mut graph, root).ok_or_else(no_linear_form)?;
    let derivation = request
        .explain
        .then(|| derive(&mut graph, root, result, &name));
    process.header.name = name;
    if theory.spec.conventions.has_own_time && !request.is_pairwise {
        own_time::decide_closed_conditions(&graph.analysis, &mut process)?;
    }
    let mut quoter = Quoter::new(&graph.analysis);
    let mut sections = quoter
        .specification(&process, open.as_deref())
        .map_err(|error| vec![error])?;
    warnings.extend(warnings::faults(theory, request)?);
    let equation = sections.iter().rev().find_map(|section| {
        if let Section::Equations(own) = section {
            own.first()
        } else {
            None
        }
    });
    let formals = equation.iter().flat_map(|equation| &equation.formals);
    let parameters: Vec<String> = formals.map(|formal| formal.name.value.clone()).collect();
    if request.is_read_back && open.is_none() && theory.spec.dialect == Dialect::Tmcrl {
        match timing_of_init(&theory.spec) {
            Timing::Timed => timing::keep_timed(&mut sections),
            Timing::Untimed => {
                warnings.extend(
                    timing::keep_untimed(&mut sections, &graph.analysis, !refusals.is_empty())
                        .err(),
                );
            }
        }
    }
    let written = theory
        .spec
        .processes
        .values()
        .flat_map(|process| &process.formals);
    let mut written = written.map(|&formal| &theory.spec.locals[formal].name);
    Ok(Linearised {
        has_namesakes: request.is_read_back
            && open.is_none()
            && written.any(|name| parameters.contains(name)),
        parameters,
        counts: Counts::of(&process),
        settings: quoter
            .settings()
            .into_iter()
            .map(|(name, value)| (name, quoter.text(&value)))
            .collect(),
        terminates: process.actions().any(|summand| summand.next.terminates()),
        may_share_an_instant: shares_instants,
        invariant: found,
        sections,
        derivation,
        warnings,
    })
}

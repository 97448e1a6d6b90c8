//! Says what a linear form leaves open: signs of arguments, faults, arithmetic beyond the decision
//! procedures, and data beyond its rules.

use std::rc::Rc;

use tmcrl_base::source::{Diagnostic, Severity, Span};
use tmcrl_process::derivation::{Justification, Rewrite};
use tmcrl_process::invariant::Invariant;
use tmcrl_process::linear::LinearProcess;
use tmcrl_process::{Caveat, Claim, MAX_WARNINGS_OF_A_KIND, Theory};
use tmcrl_term::logic::Term;
use tmcrl_term::rewriter::{DataFault, NoValue, is_computable};

use super::error::Error;
use super::faults;
use crate::request::{Request, Requested};

pub fn negative_argument(call: Span) -> Diagnostic {
    Diagnostic::warning(call, "an argument here may be negative where a `Nat` or `Time` is declared")
        .help("the process is then `delta@0`; add a condition that rules this out, or declare `Int` or `Real`")
}

/// One warning for each of the `lemmas` that none of the `replacements` uses.
pub fn idle_lemmas(lemmas: &[&Claim], replacements: &[Rewrite]) -> Vec<Diagnostic> {
    let is_used = |lemma: &Claim| {
        let step = Justification::Lemma(lemma.name.clone());
        replacements
            .iter()
            .any(|replacement| replacement.rule == step)
    };
    let warning = |lemma: &&Claim| {
        Diagnostic::warning(lemma.span, format!("the lemma `{}` replaces nothing", lemma.name))
            .help("a part is replaced if it is one side, meets the `when`, and the other side has fewer summands")
    };
    lemmas
        .iter()
        .filter(|lemma| !is_used(lemma))
        .map(warning)
        .collect()
}

/// One warning for each fault in the data that the system may reach.
pub fn faults(theory: &Rc<Theory>, request: &Request<'_>) -> Result<Vec<Diagnostic>, Error> {
    let request = Request {
        is_pairwise: false,
        explain: false,
        ..request.clone()
    };
    let Some(mut marked) = Requested::marking_faults(theory, &request)? else {
        return Ok(Vec::new());
    };
    let mut process = marked.linear_form()?;
    faults::drop_unreachable(theory, &mut process);
    let warning = |fault: DataFault| {
        Diagnostic::warning(fault.span, format!("there may be a run in which this {}", fault.kind.deed()))
            .help("a search of the source stops there, but the linear form may be simplified so that it goes on, or to a constant that is refused")
    };
    Ok(faults::marked(&process)
        .into_iter()
        .take(MAX_WARNINGS_OF_A_KIND)
        .map(warning)
        .collect())
}

/// The terms that decide whether or when a summand acts, and are not interpreted.
pub fn uninterpreted(theory: &Theory, invariant: &Invariant, process: &LinearProcess) -> Caveat {
    let prover = &theory.prover;
    let has_uninterpreted = |term: &Term| term.find(&Term::is_uninterpreted).is_some();
    // `faults` speaks of a term without a value.
    let is_nonlinear = |term: &Term| !term.is_undefined() && has_uninterpreted(term);
    let mut terms = Vec::new();
    for summand in &process.summands {
        if !summand.terms().any(has_uninterpreted) {
            continue;
        }
        if prover.budget().poll().is_err() {
            break;
        }
        let cells = prover.guessing(|| invariant.allowing(prover, &summand.condition));
        let stays = |term: &Term| {
            term.is_uninterpreted()
                && term.as_call().is_none()
                && cells
                    .iter()
                    .any(|cell| is_nonlinear(&cell.values.apply(term)))
        };
        let mut deciding = [&summand.condition].into_iter().chain(&summand.time);
        if let Some(term) = deciding.find_map(|term| term.find(&stays)) {
            terms.push(term.clone());
        }
    }
    Caveat::Uninterpreted {
        parameters: process.header.vars(),
        terms,
    }
}

/// One warning for each condition without variables that the rules do not decide, and for each
/// other term without variables whose rewriting does not end.
pub fn unevaluated(theory: &Theory, process: &LinearProcess) -> Vec<Diagnostic> {
    let initial = process.header.initial();
    let conditions = process
        .summands
        .iter()
        .flat_map(|summand| summand.condition.literals());
    let others = process
        .summands
        .iter()
        .flat_map(|summand| summand.time.iter().chain(summand.payload()));
    let program = |term: &Term| {
        let is_closed = !term.has_variables() && term.has_data() && is_computable(term);
        is_closed.then(|| theory.rewriter().compile(term, Vec::new()))
    };
    let stuck = conditions
        .filter_map(program)
        .filter_map(|compiled| compiled.holds(&[]).err());
    let endless = others
        .chain(&initial)
        .filter_map(program)
        .filter_map(|compiled| compiled.normal_form(&[]).err());
    let mut warnings = Vec::new();
    for failure in stuck.chain(endless) {
        let NoValue::Reported(mut warning) = failure else {
            break;
        };
        warning.severity = Severity::Warning;
        if warnings.len() < MAX_WARNINGS_OF_A_KIND && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    warnings
}

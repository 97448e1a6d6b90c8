//! The one pipeline of theorems that a linear form goes through, whether it is written out or
//! searched. None of them changes a term that its header says is observed.
//!
//! Those that use an invariant I rewrite `summand <| I |> delta@0`, never the summand alone, and an
//! equation only together with initial values from which I is proved.

mod absorb;
mod constants;
mod control;
mod determined;
mod equal;
mod final_states;
mod prune;
mod reasons;
mod shrink;
mod simplify;

use std::collections::BTreeSet;
use std::rc::Rc;

use tmcrl_base::source::Span;
use tmcrl_process::derivation::{ProcessTerm, Reason};
use tmcrl_process::invariant::Invariant;
use tmcrl_process::linear::{Check, Head, LinearProcess, Summand};
use tmcrl_term::logic::Term;

use crate::derivation::Reasons;
use crate::effort::MAX_DISTRIBUTED_PREDICATES;
use crate::error::Error;
use crate::invariant::{Extent, find_invariant, refine};
use crate::normaliser::Normaliser;
use crate::rule::Rule;
use crate::terms::Features;
use crate::{faults, merge};

pub use absorb::may_share_an_instant;
pub use reasons::complete_reasons;
pub use shrink::reset_dead_parameters;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// As few summands and parameters as can be, in one equation.
    Writing,
    /// The same, but the idle predicates of a merge stand once, around its choice.
    CompactWriting,
    /// A merge keeps its operands. States stay apart and guards keep their form, since traces show
    /// the first and zones need the second.
    Search,
}

pub struct Reduction {
    pub process: LinearProcess,
    /// The process before parameters were removed, if it has an invariant.
    pub with_invariant: Option<LinearProcess>,
    /// Since then, parameters have been given other meanings.
    pub is_restated: bool,
    /// The calls that may get a negative argument.
    pub refusals: BTreeSet<Span>,
}

impl Reduction {
    /// Says whether the parameters became fewer.
    fn shrink_parameters(&mut self, normaliser: &mut Normaliser) -> Result<bool, Error> {
        let invariant = self.invariant();
        self.is_restated = shrink::parameters(normaliser, &mut self.process, invariant.as_deref())?;
        Ok(self.is_restated)
    }

    fn invariant(&self) -> Option<Rc<Invariant>> {
        self.with_invariant.as_ref()?.header.invariant.clone()
    }

    /// Whether it has a time deadlock that no invariant of the whole system was tried on.
    fn has_untried_deadlock(&self) -> bool {
        let is_partial = |analysed: &LinearProcess| {
            let invariant = analysed.header.invariant.as_deref();
            !analysed.header.operands.is_empty()
                || !invariant.is_some_and(Invariant::is_about_whole_system)
        };
        self.process.deadlocks().next().is_some()
            && self.process.header.operands.is_empty()
            && self.with_invariant.as_ref().is_some_and(is_partial)
    }
}

/// Any violation that the process checks for must have been proved unreachable.
pub fn reduce(
    normaliser: &mut Normaliser,
    features: Features,
    process: LinearProcess,
    purpose: Purpose,
) -> Result<Reduction, Error> {
    let mut reduction = prune(normaliser, features, process, purpose)?;
    if purpose == Purpose::Search {
        return Ok(reduction);
    }
    // A system that was too large for an invariant may now be small enough.
    if reduction.shrink_parameters(normaliser)? && reduction.has_untried_deadlock() {
        reduction = Reduction {
            refusals: reduction.refusals,
            ..prune(normaliser, features, reduction.process, purpose)?
        };
        reduction.shrink_parameters(normaliser)?;
    }
    let invariant = reduction.invariant();
    shrink::summands(normaliser, &mut reduction.process, invariant.as_deref())?;
    Ok(reduction)
}

/// Takes out the summands and parameters that are of no use.
fn prune(
    normaliser: &mut Normaliser,
    features: Features,
    mut process: LinearProcess,
    purpose: Purpose,
) -> Result<Reduction, Error> {
    let theory = normaliser.theory.clone();
    let prover = &theory.prover;
    if purpose != Purpose::Search {
        open_merge(normaliser, &mut process, purpose)?;
    }
    remove_constants(normaliser, &mut process)?;

    // The invariant analysis reads time as the real numbers.
    let has_invariant = !theory.spec.conventions.has_own_time;
    if has_invariant {
        process = assume_invariant(normaliser, process, purpose)?;
    }
    let refusals = process
        .summands
        .iter()
        .filter_map(Summand::refusal)
        .collect();

    // These two ask the summands how long a state can idle, and take states and steps away.
    if has_invariant && purpose != Purpose::Search && process.header.operands.is_empty() {
        if normaliser.apply_with_reasons(Rule::FinalStates, &mut process, |process, reasons| {
            final_states::fold(prover, process, reasons)
        })? {
            process = assume_invariant(normaliser, process, purpose)?;
        }
        absorb_deadlocks(normaliser, features, &mut process)?;
        if let Some(refined) = refine(&theory, &process, normaliser.guide.as_ref()) {
            let derivation = &normaliser.derivation;
            let before = derivation.term(|| derivation.linear(&process));
            process = apply_invariant(normaliser, before, process, Rc::new(refined))?;
            absorb_deadlocks(normaliser, features, &mut process)?;
        }
    }
    let with_invariant = (has_invariant && purpose != Purpose::Search).then(|| process.clone());

    if purpose == Purpose::Search {
        faults::drop_unreachable(&theory, &mut process);
        normaliser.apply(Rule::DeterminedParameters, &mut process, |process| {
            equal::replace_equal(prover, process)
        })?;
        remove_constants(normaliser, &mut process)?;
    } else {
        normaliser.apply_with_reasons(
            Rule::DeterminedParameters,
            &mut process,
            |process, reasons| determined::replace_determined(&theory, process, reasons),
        )?;
    }
    normaliser.apply_with_reasons(Rule::UnreadParameters, &mut process, remove_unread)?;
    process.header.invariant = None;

    if purpose == Purpose::Writing && !process.header.operands.is_empty() {
        // The summands were simplified while they were short, and stay as they are.
        let before = normaliser
            .derivation
            .term(|| normaliser.derivation.linear(&process));
        merge::distribute_idlings(&mut process, prover)?;
        normaliser
            .derivation
            .theorem(Rule::Distribution, before, &mut process);
    }
    Ok(Reduction {
        process,
        with_invariant,
        is_restated: false,
        refusals,
    })
}

/// Whether writing the idle predicates into each summand would make the process much larger.
pub fn is_large_merge(process: &LinearProcess) -> bool {
    process.summands.len() * process.header.operands.len() > MAX_DISTRIBUTED_PREDICATES
}

/// Makes a merge say itself when it terminates, and leaves it its operands only if their idle
/// predicates are to stay apart.
fn open_merge(
    normaliser: &mut Normaliser,
    process: &mut LinearProcess,
    purpose: Purpose,
) -> Result<(), Error> {
    let theory = normaliser.theory.clone();
    let is_large = is_large_merge(process);
    if is_large && purpose == Purpose::CompactWriting {
        let derivation = &mut normaliser.derivation;
        let before = derivation.term(|| derivation.linear(process));
        if let Some(running) = merge::count_running_operands(process, theory.variables()) {
            derivation.reasons().give(|| {
                [Reason::Generated {
                    stem: running.name().to_owned(),
                    parameter: running,
                    operand: None,
                }]
            });
            derivation.theorem(Rule::ControlStates, before, process);
        }
    }
    if process.header.has_idlings() && (is_large || purpose == Purpose::CompactWriting) {
        merge::resolve_termination(process, theory.rewriter());
        return Ok(());
    }
    flatten(normaliser, process)
}

/// Takes the operands out of a merge, so that each summand says all about its step.
pub fn flatten(normaliser: &mut Normaliser, process: &mut LinearProcess) -> Result<(), Error> {
    if process.header.operands.is_empty() {
        return Ok(());
    }
    let theory = normaliser.theory.clone();

    let before = normaliser
        .derivation
        .term(|| normaliser.derivation.linear(process));
    let mut flat = process.clone();
    merge::multiply_out(&theory, &mut flat.summands)?;
    merge::resolve_termination(&mut flat, theory.rewriter());
    merge::distribute_idlings(&mut flat, &theory.prover)?;
    *process = normaliser.conclude(Rule::Distribution, before, flat)?;
    Ok(())
}

pub fn remove_constants(
    normaliser: &mut Normaliser,
    process: &mut LinearProcess,
) -> Result<(), Error> {
    let theory = normaliser.theory.clone();
    normaliser.apply_with_reasons(Rule::ConstantParameters, process, |process, reasons| {
        constants::remove_constant(&theory, process, reasons)
    })?;
    Ok(())
}

fn absorb_deadlocks(
    normaliser: &mut Normaliser,
    features: Features,
    process: &mut LinearProcess,
) -> Result<bool, Error> {
    let theory = normaliser.theory.clone();
    let prover = &theory.prover;
    normaliser.apply_with_reasons(Rule::Absorption, process, |process, reasons| {
        absorb::absorb(prover, features, process, reasons)
    })
}

fn assume_invariant(
    normaliser: &mut Normaliser,
    mut process: LinearProcess,
    purpose: Purpose,
) -> Result<LinearProcess, Error> {
    let theory = normaliser.theory.clone();
    let prover = &theory.prover;
    let before = normaliser
        .derivation
        .term(|| normaliser.derivation.linear(&process));
    let is_violation =
        |summand: &mut Summand| matches!(summand.head, Head::Check(Check::Violation(_)));
    let violations = process.summands.extract_if(.., is_violation);
    let violated =
        violations.filter_map(|summand| prover.exists(&summand.vars, &summand.condition).ok());
    let mut known = Term::any(Vec::from_iter(violated)).not();
    if let Some(earlier) = &process.header.invariant {
        known = known.and(&earlier.known);
    }

    // What relates components to each other, a search finds out itself, and exactly.
    let extent = if purpose == Purpose::Search {
        Extent::Components
    } else {
        Extent::WholeSystem
    };
    let invariant = Rc::new(find_invariant(&theory, &process, known, extent));
    if purpose == Purpose::Search {
        if invariant.factors.is_empty() {
            return Ok(process);
        }
        prune::idle_predicates(prover, &invariant, &mut process.header);
        return normaliser.body(process, |summand| {
            prune::summand(prover, &invariant, summand)
        });
    }
    apply_invariant(normaliser, before, process, invariant)
}

/// The invariant rule, on the term `before`, and then what it does to each summand.
fn apply_invariant(
    normaliser: &mut Normaliser,
    before: Option<ProcessTerm>,
    mut process: LinearProcess,
    invariant: Rc<Invariant>,
) -> Result<LinearProcess, Error> {
    let theory = normaliser.theory.clone();
    let prover = &theory.prover;
    process.header.invariant = Some(invariant.clone());
    normaliser
        .derivation
        .theorem(Rule::Invariant, before, &mut process);
    let header = process.header.clone();
    normaliser.body(process, |summand| {
        simplify::simplify_under(prover, &invariant, &header, summand)
    })
}

/// Those that influence no step and no observed term (Groote and Lisser 2001). `None` if there is
/// nothing to remove.
fn remove_unread(process: &LinearProcess, reasons: &mut Reasons<'_>) -> Option<LinearProcess> {
    let read = process.influential();
    process
        .header
        .parameters
        .iter()
        .find(|parameter| !read.contains(&parameter.var))?;
    reasons.give(|| {
        let unread = process
            .header
            .vars()
            .into_iter()
            .filter(|var| !read.contains(var));
        [Reason::Unread(unread.collect())]
    });
    let mut smaller = process.clone();
    smaller.retain_parameters(|var| read.contains(var));
    Some(smaller)
}

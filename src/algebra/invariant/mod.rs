//! Invariants: found by abstract interpretation, and checked to be inductive before any use.

mod abstraction;
mod analysis;
mod induction;
mod refinement;
mod successors;

use std::collections::BTreeMap;

use tmcrl_process::Theory;
use tmcrl_process::invariant::{Cell, Invariant, Partition, System};
use tmcrl_process::linear::LinearProcess;
use tmcrl_term::logic::{Prover, Sort, Term, Var};

use crate::effort::{COMPONENT_INVARIANT, SYSTEM_INVARIANT};
use crate::merge;
use abstraction::Projections;

pub use abstraction::control_parameters;
pub use analysis::analyse;
pub use induction::is_inductive;
pub use refinement::{Guide, refine};
pub use successors::{Branch, branches};

/// What holds in all reachable states of a system, as far as one attempt finds it. It holds
/// also if the budget runs out, but may then be weaker, so the caller polls that.
pub fn invariant_of(prover: &Prover, system: &System) -> Term {
    analyse(prover, system, SYSTEM_INVARIANT)
        .map_or_else(|| Term::truth(true), |states| states.formula())
}

/// How much of a system one analysis looks at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// All of it, and each component on its own only if that fails.
    WholeSystem,
    Components,
}

/// If the process has an invariant already, that is cut down to the control states it still enters.
pub fn find_invariant(
    theory: &Theory,
    process: &LinearProcess,
    known: Term,
    extent: Extent,
) -> Invariant {
    let prover = &theory.prover;
    let earlier = process.header.invariant.as_deref();
    let now = earlier.map_or_else(
        || prover.variables().declare("now", Sort::Time),
        |earlier| earlier.now.clone(),
    );
    let known = prover
        .rewriter()
        .replacing(&theory.now, now.term())
        .apply(&known);
    let mut invariant = Invariant {
        now,
        clock: prover.variables().declare("t", Sort::Time),
        factors: Vec::new(),
        cases: Partition::single(known.clone(), prover.rewriter()),
        known,
        background: BTreeMap::new(),
        constants: BTreeMap::new(),
    };
    let system_of = |process: &LinearProcess| {
        System::of(theory, process, &invariant.now).assuming(&invariant.known)
    };
    let components = Vec::from_iter(
        process
            .header
            .parameters
            .chunk_by(|a, b| a.component.position == b.component.position),
    );

    let effort = match extent {
        Extent::WholeSystem => Some(SYSTEM_INVARIANT),
        Extent::Components => (components.len() == 1).then_some(COMPONENT_INVARIANT),
    };
    let whole = effort.and_then(|effort| {
        let system = system_of(&with_whole_steps(theory, process)?);
        let earlier = earlier.filter(|earlier| !earlier.cases.control.is_empty());
        let kept = earlier
            .and_then(|earlier| induction::entered_by(earlier.factors.first()?, prover, &system));
        kept.or_else(|| analyse(prover, &system, effort))
    });
    if let Some(whole) = whole {
        invariant.set_whole(whole);
    } else if components.len() > 1 {
        let system = system_of(process);
        let projections = Projections::of(&system);
        for component in components
            .into_iter()
            .take_while(|_| prover.budget().poll().is_ok())
        {
            let vars = Vec::from_iter(component.iter().map(|parameter| parameter.var.clone()));
            if let Some(factor) =
                analyse(prover, &projections.on(&vars, prover), COMPONENT_INVARIANT)
            {
                add_factor(&mut invariant, &vars, factor);
            }
        }
    }
    invariant
}

/// The process with a summand for each step, unless those are too many. A share in a step says all
/// that happens to its own component, but not to the whole.
fn with_whole_steps(theory: &Theory, process: &LinearProcess) -> Option<LinearProcess> {
    let mut whole = process.clone();
    merge::multiply_out(theory, &mut whole.summands).ok()?;
    for summand in &mut whole.summands {
        *summand = merge::waiting(&process.header, summand, &theory.prover);
    }
    Some(whole)
}

/// `factor` is about the parameters `vars` of one component.
fn add_factor(invariant: &mut Invariant, vars: &[Var], factor: Partition) {
    let formula = factor.formula();
    let cells = Vec::from_iter(&factor.cells);
    for var in vars {
        if let Some(value) = Cell::common_value(&cells, var) {
            invariant.constants.insert(var.clone(), value);
        }
        invariant.background.insert(var.clone(), formula.clone());
    }
    invariant.factors.push(factor);
}

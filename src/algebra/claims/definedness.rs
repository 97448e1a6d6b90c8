//! A claim is about terms that have values. So its verdict stands only if no run from where it
//! starts meets a fault in the data, which is an invariant to prove like any other.

use std::rc::Rc;

use tmcrl_process::evidence::{Reason, Verdict, Witness};
use tmcrl_process::linear::{Check, Head, LinearProcess, Next, Summand};
use tmcrl_process::{Claim, Expr, LocalId, Process, Theory};
use tmcrl_term::logic::{Sort, Supply, Term, Var};
use tmcrl_term::rewriter::{DataFault, FaultKind};

use super::enumeration::meets_no_fault;
use super::lemma;
use super::solve::Solver;
use crate::error::Error;
use crate::faults;
use crate::lineariser::Lineariser;
use crate::lower::{Faults, Lowering};
use crate::terms::Terms;

/// What is known of a fault that is not proved to be out of reach.
pub enum Doubt {
    /// With the run that leads to it.
    Reached(DataFault, Box<Witness>),
    Open(DataFault),
}

impl Doubt {
    fn fault(&self) -> DataFault {
        let (Self::Reached(fault, _) | Self::Open(fault)) = self;
        *fault
    }
}

/// Of `when` for any values of the variables, and of each side for those that meet it.
pub fn of_sides(
    theory: &Rc<Theory>,
    formals: &[LocalId],
    when: Option<&Expr>,
    sides: &[Process],
    used: &[&Claim],
) -> Result<Vec<Doubt>, Error> {
    let mut terms = Terms::new(theory);
    let mut lowering = Lowering::new(theory, &mut terms);
    lowering.faults = Faults::Marked;
    let (open, condition) = lowering.quantified(formals, when)?;
    let mut roots = vec![(lowering.evaluation(when), Term::truth(true))];
    for side in sides {
        roots.push((lowering.system("Side", side)?, condition.clone()));
    }
    let lemmas = lowering.lemmas(used)?;
    if !terms.features.has_faults {
        return Ok(Vec::new());
    }
    let mut lineariser = Lineariser::new(theory, terms);
    lineariser.lemmas = lemmas;
    let mut all = Vec::new();
    for (root, precondition) in roots {
        lineariser.premise = precondition.clone();
        let mut process = lineariser.linear_form(root)?;
        process.header.precondition = precondition;
        all.extend(doubts(&mut lineariser, process, &open, used)?);
    }
    Ok(all)
}

/// One for each fault that is marked in `process`, and is not proved to be out of reach.
pub fn doubts(
    lineariser: &mut Lineariser,
    mut process: LinearProcess,
    open: &[Var],
    used: &[&Claim],
) -> Result<Vec<Doubt>, Error> {
    let theory = lineariser.theory.clone();
    // Components mostly keep clear of their faults by themselves, and their product may be huge.
    if !process.header.operands.is_empty() {
        faults::drop_unreachable(&theory, &mut process);
    }
    if faults::marked(&process).is_empty() {
        return Ok(Vec::new());
    }
    let mut process = lineariser.flattened(process)?;
    if meets_no_fault(&theory, &process) {
        return Ok(Vec::new());
    }
    faults::drop_unreachable(&theory, &mut process);
    let solver = Solver::new(
        &theory,
        lineariser.generated(),
        lemma::facts(&theory, used)?,
    );
    let doubt = |fault: DataFault| match solver.avoids(
        watching(&process, fault, solver.theory.variables()),
        Check::Fault(fault),
        open,
    ) {
        Verdict::Holds(_) => None,
        Verdict::Fails(witness) => Some(Doubt::Reached(fault, witness)),
        Verdict::Unknown(_) => Some(Doubt::Open(fault)),
    };
    Ok(faults::marked(&process)
        .into_iter()
        .filter_map(doubt)
        .collect())
}

/// The process in which the steps that end in `fault` lead to a state that has its check.
fn watching(process: &LinearProcess, fault: DataFault, variables: &Supply) -> LinearProcess {
    let mut watched = process.clone();
    let has_faulted = watched
        .header
        .generate("faulted", Term::truth(false), Sort::Bool, variables);
    for summand in watched
        .summands
        .iter_mut()
        .filter(|summand| summand.next == Next::Fault(fault))
    {
        summand.next = Next::again([(has_faulted.clone(), Term::truth(true))]);
        // A witness is not to show arguments that have no value.
        if let Head::Action(label) = &mut summand.head {
            label.arguments.clear();
        }
    }
    watched
        .summands
        .push(Summand::of(Head::Check(Check::Fault(fault))).guarded(&has_faulted.term()));
    watched
}

/// What is left of a verdict that was reached with no regard to faults.
pub fn qualify(verdict: Verdict, doubts: Vec<Doubt>) -> Verdict {
    // A witness is replayed with values, which shows a quotient by zero but not a sign that was
    // believed.
    let is_about_sign = |doubt: &Doubt| doubt.fault().kind == FaultKind::NegativeResult;
    let matters = |doubt: &Doubt| !matches!(verdict, Verdict::Fails(_)) || is_about_sign(doubt);
    let gravity = |doubt: &Doubt| (matches!(doubt, Doubt::Open(_)), !is_about_sign(doubt));
    match doubts.into_iter().filter(matters).min_by_key(gravity) {
        None => verdict,
        Some(Doubt::Reached(fault, witness)) => {
            Verdict::Unknown(Reason::FaultReached(fault, witness).into())
        }
        Some(Doubt::Open(fault)) => Verdict::Unknown(Reason::FaultPossible(fault).into()),
    }
}

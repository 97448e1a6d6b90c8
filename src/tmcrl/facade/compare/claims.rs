//! An `equal ... modulo branching` claim whose sides are finite, decided by their states.

use tmcrl_base::Equivalence;
use tmcrl_engine::reach::Limits;
use tmcrl_engine::reach::product::Relation;
use tmcrl_front::subject::Subject;
use tmcrl_process::{Claim, ClaimKind, Focus, Scope, Theory};
use tmcrl_report::compare::Compared;

use super::finite::{Patience, sides_by_states};

/// What the states of its sides say of a claim.
pub enum ByStates {
    Decided(Box<Compared>),
    /// A side has more states than the patience allowed.
    TooMany,
    /// A search cannot follow a side. If that is a fault of the input, a proof will meet it too.
    Unsuited,
}

/// Whether it is of the kind that [`branching_claim`] may decide.
pub fn is_closed_branching_claim(claim: &Claim) -> bool {
    matches!(&claim.kind, ClaimKind::Equal { formals, modulo, .. } if formals.is_empty() && *modulo != Equivalence::Strong)
}

/// The claim must have no variables.
pub fn branching_claim(
    subject: &Subject,
    claim: &Claim,
    patience: Patience,
    limits: &Limits,
) -> ByStates {
    let ClaimKind::Equal {
        modulo,
        equations,
        when,
        ..
    } = &claim.kind
    else {
        return ByStates::Unsuited;
    };

    let spec = &subject.spec;
    let Ok(theory) = Theory::focused(spec, Focus::claim(spec, claim), &limits.budget) else {
        return ByStates::Unsuited;
    };
    let theory = theory.shared(false);
    let is_true = |condition| {
        theory
            .term(condition, &mut Scope::default())
            .is_ok_and(|term| term.is_true())
    };
    if !when.iter().all(is_true) {
        return ByStates::Unsuited;
    }
    let mut outcomes = Vec::new();
    let mut first_timing = None;
    for sides in equations {
        let Ok(systems) = subject.sides(&theory, sides) else {
            return ByStates::Unsuited;
        };
        // Time counts for all equations of a claim if it does for one, and only a proof can add it.
        let timing = systems[0].model.timing;
        if *first_timing.get_or_insert(timing) != timing {
            return ByStates::Unsuited;
        }
        match sides_by_states(
            systems.each_ref(),
            Relation::Bisimilarity(*modulo),
            patience,
            limits,
        ) {
            Ok(compared) => outcomes.push(compared),
            Err(obstacle) if obstacle.is_impatient => return ByStates::TooMany,
            Err(_) => return ByStates::Unsuited,
        }
        if outcomes
            .last()
            .is_some_and(|last| !last.finding.verdict.holds())
        {
            break;
        }
    }
    Compared::of_equations(outcomes).map_or(ByStates::Unsuited, |compared| {
        ByStates::Decided(compared.into())
    })
}

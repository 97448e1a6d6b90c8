//! Two systems with finitely many discrete states, each made one automaton and then compared.

use tmcrl_base::{Equivalence, Exhaustion};
use tmcrl_engine::graph::step_label;
use tmcrl_engine::lts::{self, Lts};
use tmcrl_engine::reach::product::{self, Automaton, Context, Relation};
use tmcrl_engine::reach::{Limits, Stop};
use tmcrl_front::subject::System;
use tmcrl_model::Model;
use tmcrl_report::claim::Evidence;
use tmcrl_report::compare::Compared;
use tmcrl_report::search::reason;

use crate::facade::effort::{
    FIRST_STATES_OF_A_SIDE, MAX_SHOWN_PRODUCT, STATES_BEFORE_PROOF, TERM_STATES_BEFORE_PROOF,
};

/// How far a side is searched, within what the user allows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// A proof is still to be tried.
    Brief,
    /// Until it seems to have no end, or as far as the user has asked.
    Full,
    Unlimited,
}

/// Why two sides were not compared.
pub struct Obstacle {
    pub stop: Stop,
    /// The position of the side that is at fault, unless it is their product.
    pub side: Option<usize>,
    /// Whether more patience might help.
    pub is_impatient: bool,
}

/// `None` if the model has finitely many states.
pub fn states_before_proof(model: &Model) -> Option<u64> {
    let mut slots = model.slots.values();
    if slots.clone().any(|slot| slot.terms.is_some()) {
        Some(TERM_STATES_BEFORE_PROOF)
    } else {
        slots
            .any(|slot| slot.var.sort().is_integer())
            .then_some(STATES_BEFORE_PROOF)
    }
}

impl From<Stop> for Obstacle {
    fn from(stop: Stop) -> Self {
        Self {
            stop,
            side: None,
            is_impatient: false,
        }
    }
}

/// `side` is the position of the system in its comparison.
pub fn automaton(
    system: &System,
    side: usize,
    patience: Patience,
    limits: &Limits,
) -> Result<Automaton, Obstacle> {
    let cap = match patience {
        Patience::Brief => Some(FIRST_STATES_OF_A_SIDE),
        Patience::Full if !limits.bounds_effort() => states_before_proof(&system.model),
        Patience::Full | Patience::Unlimited => None,
    };
    let cap = cap.filter(|cap| limits.budget.states.is_none_or(|limit| limit > *cap));
    let capped = cap.map(|states| limits.with_states(states));
    let name = |model: &Model, step: &_| step_label(model, step, &mut system.spell());
    let prover = &system.theory.prover;
    Automaton::of_model(
        &system.model,
        prover,
        capped.as_ref().unwrap_or(limits),
        &name,
    )
    .map_err(|stop| Obstacle {
        is_impatient: cap.is_some_and(|cap| stop == Exhaustion::States(cap).into()),
        stop,
        side: Some(side),
    })
}

/// On the zones of the product. `systems` spell the terms of the sides.
pub fn on_zones(
    automata: [&Automaton; 2],
    systems: [&System; 2],
    may_abbreviate: [bool; 2],
    relation: Relation,
    limits: &Limits,
) -> Result<product::Comparison, Stop> {
    let context = Context {
        may_abbreviate,
        prover: &systems[0].theory.prover,
        limits,
    };
    let [left, right] = &mut systems.map(System::spell);
    product::compare(automata, relation, &context, [left, right])
}

pub fn without_time(
    sides: [&Lts; 2],
    may_abbreviate: [bool; 2],
    relation: Relation,
    limits: &Limits,
) -> Result<lts::Comparison, Exhaustion> {
    let budget = &limits.budget;
    let modulo = |equivalence| lts::compare(sides, may_abbreviate, equivalence, budget);
    match relation {
        Relation::Bisimilarity(Equivalence::Strong) => modulo(lts::Equivalence::Strong),
        Relation::Bisimilarity(Equivalence::Branching) => modulo(lts::Equivalence::Branching),
        Relation::Bisimilarity(Equivalence::RootedBranching) => lts::compare_rooted(sides, budget),
        Relation::Refinement => lts::refines(sides, may_abbreviate, budget),
    }
}

/// Compares the two sides of a claim.
pub fn sides_by_states(
    systems: [&System; 2],
    relation: Relation,
    patience: Patience,
    limits: &Limits,
) -> Result<Compared, Obstacle> {
    let left = automaton(systems[0], 0, patience, limits)?;
    let right = automaton(systems[1], 1, patience, limits)?;
    let sizes = [left.size(), right.size()];
    let on_zones = |limits| on_zones([&left, &right], systems, [false; 2], relation, limits);
    let Some((left_lts, right_lts)) = left.to_lts().zip(right.to_lts()) else {
        return Ok(Compared::of_product(&on_zones(limits)?, sizes));
    };
    let found =
        without_time([&left_lts, &right_lts], [false; 2], relation, limits).map_err(Stop::from)?;
    let compared = Compared::of_spaces(found, relation, sizes);
    Ok(match relation {
        Relation::Bisimilarity(_) if compared.finding.verdict.holds() => {
            let compared = compared.with_method(relation);
            match on_zones(&limits.with_states(MAX_SHOWN_PRODUCT)) {
                Ok(found) => compared.with_relation(&found),
                Err(_) => compared,
            }
        }
        _ => compared,
    })
}

/// The same, as the last resort. `None` if a side does not suit zones or seems to have no end.
pub fn by_states(systems: [&System; 2], relation: Relation, limits: &Limits) -> Option<Evidence> {
    match sides_by_states(systems, relation, Patience::Full, limits) {
        Ok(compared) => Some(compared.into()),
        Err(Obstacle { side: Some(_), .. }) => None,
        Err(Obstacle { stop, .. }) => {
            Some(Evidence::unknown(reason(&stop, &mut systems[0].spell())))
        }
    }
}

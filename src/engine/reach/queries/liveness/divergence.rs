//! Whether time can diverge on a cycle, told from what the cycle does with the clocks. None of it
//! counts time, so its cost does not depend on the size of the constants.

use rustc_hash::FxHashMap;
use tmcrl_base::TableIndex;
use tmcrl_model::{Amount, Condition, Fraction, Int, Model, RealId, Statement, Update};
use tmcrl_term::logic::Term;

use crate::reach::Abort;
use crate::reach::domain::Domain;
use crate::reach::lu_bounds::LuBound;
use crate::reach::observer::Observer;
use crate::reach::predicate::Predicate;
use crate::reach::space::{Space, State};
use crate::reach::symbolic::{SearchDomain, SymbolicSearch, Transition};
use crate::reach::witness::Leg;

/// The clock's place in the masks of an arc. Those beyond the first 64 have none.
fn bit(clock: RealId) -> u64 {
    if clock.index() < 64 {
        1 << clock.index()
    } else {
        0
    }
}

/// The clocks that steps of the model can set. The observer's are not among them.
fn model_clocks<D: Domain>(space: &Space<'_, D>) -> Vec<RealId> {
    let added = space.observer.map(Observer::clocks).unwrap_or_default();
    let clocks = space.model.clocks().map(|(clock, _)| clock);
    clocks.filter(|clock| !added.contains(clock)).collect()
}

/// The mask of the clocks that some step sets from a clock, and not to a constant.
fn copied_clocks(model: &Model) -> u64 {
    let mut copied = 0;
    for statement in model.rules().flat_map(|rule| &rule.effect) {
        statement.visit(&mut |part| {
            if let Statement::Reset {
                clock,
                from: Some(_),
                ..
            } = part
            {
                for clock in clock.all() {
                    copied |= bit(clock);
                }
            }
        });
    }
    copied
}

/// Marks as bounded on each arc the clocks that its target's zone bounds, which the guard need not say.
///
/// A bound on `x - y` counts if the arc has just set `y` to a constant. Zones are cut along every
/// diagonal guard, so a cycle that tests `x - y <= c` and resets `y` has such an arc.
pub fn with_bounds_of_zones<D: SearchDomain>(
    search: &SymbolicSearch<'_, D>,
    mut arcs: Vec<Transition>,
) -> Result<Vec<Transition>, Abort> {
    let space = search.space;
    let clocks = model_clocks(space);
    let copied = copied_clocks(space.model);
    let mut known = FxHashMap::default();
    for arc in &mut arcs {
        let reset = arc.clocks.updated & !copied;
        let bounded = match known.get(&(arc.target, reset)) {
            Some(&bounded) => bounded,
            None => match search.state(arc.target) {
                Some(target) => bounded_clocks(space, &clocks, &target.set, reset)?,
                None => 0,
            },
        };
        known.insert((arc.target, reset), bounded);
        arc.clocks.bounded |= bounded;
    }
    Ok(arcs)
}

/// The mask of the clocks that `zone` bounds from above, alone or against one in the mask `reset`.
fn bounded_clocks<D: Domain>(
    space: &Space<'_, D>,
    clocks: &[RealId],
    zone: &[D::Cell],
    reset: u64,
) -> Result<u64, Abort> {
    let (references, running): (Vec<RealId>, Vec<RealId>) =
        clocks.iter().partition(|&&clock| bit(clock) & reset != 0);
    let mut bounded = 0;
    for clock in running {
        for reference in std::iter::once(None).chain(references.iter().copied().map(Some)) {
            if space.domain.range(zone, clock, reference)?.high.is_some() {
                bounded |= bit(clock);
                break;
            }
        }
    }
    Ok(bounded)
}

/// Whether each clock is set to a constant on the cycle from `start`, or else can no longer matter.
///
/// If time passes infinitely often on a run round such a cycle, then it diverges on another: a delay
/// can be stretched to half a unit whenever all those clocks have been set again, and no comparison
/// with a whole number notices (Alur and Dill 1994).
pub fn is_progressive<D: Domain>(
    space: &Space<'_, D>,
    start: &State<'_, D>,
    cycle: &[Leg],
) -> Result<bool, Abort> {
    let updates: Vec<_> = cycle.iter().flat_map(|leg| &leg.step.updates).collect();
    if !updates
        .iter()
        .all(|(_, update)| matches!(update, Update::Shift { from: None, .. }))
    {
        return Ok(false);
    }
    for clock in model_clocks(space) {
        let is_reset = updates.iter().any(|(updated, _)| *updated == clock);
        if !is_reset && can_matter(space, start, clock)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether a larger value of `clock` could change what happens from `state`, if it is never set.
fn can_matter<D: Domain>(
    space: &Space<'_, D>,
    state: &State<'_, D>,
    clock: RealId,
) -> Result<bool, Abort> {
    let lu_bounds = space.lu_bounds;
    let lu_bound = lu_bounds.of(clock, state.slots);
    if lu_bound == LuBound::UNREAD {
        return Ok(false);
    }
    let mut diagonals = lu_bounds.diagonals.iter();
    if diagonals.any(|diagonal| diagonal.plus == clock || diagonal.minus == clock) {
        return Ok(true);
    }
    let least = space.domain.range(state.set, clock, None)?.low;
    let (Some(limit), Some(least)) = (lu_bounds.limit(lu_bound).map(Term::number), least) else {
        return Ok(true);
    };
    let is_beyond = if least.is_included {
        limit.below(&least.value)
    } else {
        limit.at_most(&least.value)
    };
    Ok(!is_beyond.is_true())
}

/// The least and the greatest constant that a clock is compared with, but for zero; or else one.
pub fn tick_lengths(model: &Model, predicates: &[&Predicate]) -> Vec<Fraction> {
    let watched = predicates
        .iter()
        .flat_map(|predicate| predicate.conditions());
    let mut constants = Vec::new();
    for condition in model.conditions().chain(watched) {
        condition.visit(&mut |part| {
            if let Condition::Difference {
                bound:
                    Amount {
                        numerator,
                        denominator,
                    },
                ..
            } = part
                && let Int::Constant(numerator) = numerator
                && *numerator != 0
            {
                constants.push(Fraction {
                    numerator: numerator.saturating_abs(),
                    denominator: *denominator,
                });
            }
        });
    }
    constants.sort_by_cached_key(|constant| constant.rational());
    constants.dedup_by_key(|constant| constant.rational());
    match constants[..] {
        [] => vec![Fraction {
            numerator: 1,
            denominator: 1,
        }],
        [only] => vec![only],
        [least, .., greatest] => vec![least, greatest],
    }
}

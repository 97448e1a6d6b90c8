//! Times for a stem and a cycle, with a proof that the cycle can be repeated for ever.

use std::collections::{BTreeSet, VecDeque};

use tmcrl_model::{Ending, Point, RealId, Timing, Trace};
use tmcrl_term::logic::{Sort, Substitution, Term};

use super::Leg;
use super::walk::{Ground, Plan, Walk};
use crate::reach::Stop;
use crate::reach::domain::Domain;
use crate::reach::space::Space;

/// How often the cycle may be passed before it has to repeat.
const MOST_EARLY_ROUNDS: usize = 3;
/// Longer lassos are only tried with times that need no simplex.
const MOST_SOLVED_LEGS: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repetition {
    /// The same delays serve in every round.
    Periodic,
    /// Only the rounds shown were replayed.
    Unproved,
}

/// `None` if no round of the cycle lets time pass, or no times are found.
pub fn lasso<D: Domain>(
    space: &Space<'_, D>,
    stem: &[Leg],
    cycle: &[Leg],
) -> Result<Option<(Trace, Repetition)>, Stop> {
    let ground = Ground::of(space);
    let mut unproved = None;
    let updates = cycle.iter().flat_map(|leg| &leg.step.updates);
    let updated: BTreeSet<RealId> = updates.map(|(real, _)| *real).collect();
    for early in 0..=MOST_EARLY_ROUNDS {
        let legs: Vec<Leg> = stem
            .iter()
            .chain(cycle.iter().cycle().take((early + 1) * cycle.len()))
            .cloned()
            .collect();
        let start = legs.len() - cycle.len();
        let plan = match Plan::new(ground, &legs) {
            Err(Stop::GaveUp(_) | Stop::PossibleFault(_)) => break,
            plan => plan?,
        };
        let first = &plan.walk.points[start];
        let last = plan.walk.end();
        let advances =
            Term::truth(space.model.timing == Timing::Untimed).or(&first.now.below(&last.now));
        let returns = updated.iter().map(|&real| {
            space
                .model
                .rewriter
                .equals(&first.reals[real], &last.reals[real])
        });
        let mut wishes = VecDeque::from([advances.clone()]);
        wishes.extend((legs.len() <= MOST_SOLVED_LEGS).then(|| advances.and(&Term::all(returns))));
        let mut has_period = early == 0;
        while let Some(wish) = wishes.pop_front() {
            let Some(walk) = plan.solve(&wish)? else {
                continue;
            };
            if !std::mem::replace(&mut has_period, true) {
                // With a known period, that two rounds are alike is a matter of differences.
                let period = walk.points[legs.len() - 1]
                    .now
                    .minus(&walk.points[start - 1].now);
                let open = &plan.walk.points;
                let rounds = open[start..].iter().zip(&open[start - cycle.len()..]);
                let alike =
                    rounds.map(|(own, before)| own.now.equals_number(&before.now.plus(&period)));
                wishes.push_front(advances.and(&Term::all(alike)));
            }
            let trace = Trace {
                ending: Ending::Loops(start - 1),
                ..walk.trace.clone()
            };
            if repeats(ground, &walk, start, cycle)? {
                return Ok(Some((trace, Repetition::Periodic)));
            }
            unproved.get_or_insert((trace, Repetition::Unproved));
        }
    }
    Ok(unproved)
}

/// Whether the last round of `walk` is also possible, with the same effect, after any number of
/// such rounds. Each real changes by a fixed amount in a round, mostly by none.
fn repeats(ground: Ground<'_>, walk: &Walk, start: usize, cycle: &[Leg]) -> Result<bool, Stop> {
    let first = &walk.points[start];
    let last = walk.end();
    let rounds = ground
        .moves
        .model
        .variables
        .declare("rounds", Sort::Nat)
        .term();
    let lead = ground
        .moves
        .model
        .variables
        .declare("lead", Sort::Time)
        .term();
    let period = last.now.minus(&first.now);
    let mut gains = Vec::new();
    for (before, after) in first.reals.values().zip(last.reals.values()) {
        gains.push(
            match before.sort().is_numeric().then(|| after.minus(before)) {
                _ if before == after => None,
                Some(gain) if gain.as_rational().is_some() => Some(rounds.times(&gain)),
                Some(gain) if gain == period => Some(lead.clone()),
                _ => return Ok(false),
            },
        );
    }
    let later = |point: &Point| {
        let add = |(value, gain): (&Term, &Option<Term>)| {
            gain.as_ref()
                .map_or_else(|| value.clone(), |own| value.plus(own))
        };
        Point {
            reals: point.reals.values().zip(&gains).map(add).collect(),
            ..point.clone()
        }
    };
    let parameters: Substitution = walk.trace.parameters.clone();
    let mut again = Walk::new(later(first), parameters);
    for (leg, decision) in cycle.iter().zip(&walk.decisions[start..]) {
        match again.follow(ground, leg, decision.clone()) {
            Err(Stop::GaveUp(_) | Stop::PossibleFault(_)) => return Ok(false),
            other => other?,
        }
    }
    let expected = later(last);
    let returns = Term::all(
        again
            .end()
            .reals
            .values()
            .zip(expected.reals.values())
            .map(|(a, b)| ground.moves.model.rewriter.equals(a, b)),
    );
    let relevant = |point: &Point| {
        let mut slots = point.slots.clone();
        ground.irrelevant.forget(&mut slots);
        slots
    };
    Ok(relevant(first) == relevant(last)
        && ground
            .prover
            .refutes(&again.condition().and(&returns).not()))
}

//! A slow, obvious search of a net's states, straight from the definitions.

use std::collections::BTreeSet;

use tmcrl_base::TableIndex;
use tmcrl_front::net::{Limit, Net, Transition};

pub type Marking = Vec<i32>;
/// The position of a transition, between the markings before and after it.
pub type Firing = (Marking, usize, Marking);

const MAX_STATES: usize = 1_500;
/// A clock that has passed its last bound, and no longer runs.
const PAST: i64 = i64::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Time {
    /// Finds every firing if no condition on a clock is strict.
    Whole,
    /// Keeps the order of the clocks' fractions, which is exact for any net.
    Dense,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    marking: Marking,
    /// In ticks, for each transition that is enabled.
    clocks: Vec<Option<i64>>,
}

struct Search<'a> {
    transitions: Vec<&'a Transition>,
    /// In one unit of time.
    ticks: i64,
}

/// `None` if there are too many states.
pub fn firings(net: &Net, time: Time) -> Option<BTreeSet<Firing>> {
    let ticks = if time == Time::Whole {
        1
    } else {
        2 * net.transitions.len() as i64 + 2
    };
    let search = Search {
        transitions: net.transitions.values().collect(),
        ticks,
    };
    let marking = Vec::from_iter(net.places.values().map(|place| place.tokens));
    let clocks = search
        .transitions
        .iter()
        .map(|transition| is_enabled(transition, &marking).then_some(0))
        .collect();
    let mut seen = BTreeSet::new();
    let mut pending = vec![State { marking, clocks }];
    let mut firings = BTreeSet::new();
    while let Some(state) = pending.pop().map(|state| search.normal(state)) {
        if !seen.insert(state.clone()) {
            continue;
        }
        if seen.len() > MAX_STATES {
            return None;
        }
        pending.extend(search.wait(&state));
        for (index, transition) in search.transitions.iter().enumerate() {
            if search.is_ready(index, &state)
                && !transition
                    .yields_to
                    .iter()
                    .any(|id| search.is_ready(id.index(), &state))
            {
                let next = search.fire(index, &state);
                firings.insert((state.marking.clone(), index, next.marking.clone()));
                pending.push(next);
            }
        }
    }
    Some(firings)
}

pub(super) fn is_enabled(transition: &Transition, marking: &Marking) -> bool {
    transition
        .inputs
        .iter()
        .chain(&transition.tests)
        .all(|(place, weight)| marking[place.index()] >= *weight)
        && transition
            .inhibitors
            .iter()
            .all(|(place, weight)| marking[place.index()] < *weight)
}

/// The marking while its inputs are away, and the one after it.
pub(super) fn fired(transition: &Transition, marking: &Marking) -> (Marking, Marking) {
    let mut between = marking.clone();
    for (place, weight) in &transition.inputs {
        between[place.index()] -= weight;
    }
    let mut after = between.clone();
    for (place, weight) in &transition.outputs {
        after[place.index()] += weight;
    }
    (between, after)
}

impl Search<'_> {
    fn value(&self, limit: &Limit) -> i64 {
        limit.value.to_i64().unwrap() * self.ticks
    }

    fn is_ready(&self, transition: usize, state: &State) -> bool {
        let min = &self.transitions[transition].interval.min;
        state.clocks[transition]
            .is_some_and(|clock| clock >= self.value(min) + i64::from(min.is_open))
    }

    fn fire(&self, fired: usize, state: &State) -> State {
        let (between, marking) = self::fired(self.transitions[fired], &state.marking);
        let clock = |(index, other): (usize, &&Transition)| {
            let kept =
                state.clocks[index].filter(|_| index != fired && is_enabled(other, &between));
            is_enabled(other, &marking).then_some(kept.unwrap_or(0))
        };
        State {
            clocks: self.transitions.iter().enumerate().map(clock).collect(),
            marking,
        }
    }

    fn fractions(&self, state: &State) -> BTreeSet<i64> {
        state
            .clocks
            .iter()
            .flatten()
            .filter(|clock| **clock != PAST)
            .map(|clock| clock % self.ticks)
            .collect()
    }

    /// Until a clock leaves or reaches a whole number, if no deadline forbids it.
    fn wait(&self, state: &State) -> Option<State> {
        let fractions = self.fractions(state);
        let delay = if fractions.contains(&0) {
            1
        } else {
            self.ticks - fractions.last()?
        };
        let clocks = Vec::from_iter(
            state
                .clocks
                .iter()
                .map(|clock| Some((*clock)?.saturating_add(delay))),
        );
        let is_late = |(transition, clock): (&&Transition, &Option<i64>)| {
            transition
                .interval
                .max
                .as_ref()
                .zip(*clock)
                .is_some_and(|(max, clock)| clock > self.value(max) - i64::from(max.is_open))
        };
        (!self.transitions.iter().zip(&clocks).any(is_late)).then(|| State {
            marking: state.marking.clone(),
            clocks,
        })
    }

    /// Stops each clock that has passed its last bound, and spreads the fractions two ticks apart.
    fn normal(&self, mut state: State) -> State {
        for (transition, clock) in self.transitions.iter().zip(&mut state.clocks) {
            let last = self.value(&transition.interval.min);
            if transition.interval.max.is_none()
                && clock.is_some_and(|clock| clock > last || !transition.interval.is_timed())
            {
                *clock = Some(PAST);
            }
        }
        let mut fractions = self.fractions(&state);
        fractions.insert(0);
        for clock in state
            .clocks
            .iter_mut()
            .flatten()
            .filter(|clock| **clock != PAST)
        {
            let fraction = *clock % self.ticks;
            *clock += 2 * fractions.range(..fraction).count() as i64 - fraction;
        }
        state
    }
}

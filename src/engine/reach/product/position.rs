//! Single states of the product, with exact times.

use tmcrl_base::Table;
use tmcrl_base::number::Rational;
use tmcrl_model::{RealId, Update};

use crate::reach::arena::{NodeId, Transition};
use crate::reach::federation::{Federations, Zone};

#[derive(Clone)]
pub struct Position {
    pub node: NodeId,
    pub now: Rational,
    pub clocks: Table<RealId, Rational>,
}

/// How fast each clock moves along a line of valuations: at 1, 0 or -1.
pub type Speeds<'a> = &'a dyn Fn(RealId) -> i64;

/// An end of an interval of times.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Limit {
    time: Rational,
    /// Whether the boundary lies just after that time, and not just before it.
    is_after: bool,
}

impl Position {
    /// Before the way into the initial state.
    pub fn origin(node: NodeId, clocks: impl Iterator<Item = RealId>) -> Self {
        Self {
            node,
            now: Rational::ZERO,
            clocks: clocks.map(|_| Rational::ZERO).collect(),
        }
    }

    fn value(&self, clock: Option<RealId>) -> &Rational {
        clock.map_or(&Rational::ZERO, |clock| &self.clocks[clock])
    }

    pub fn after(&self, transition: &Transition) -> Self {
        let mut next = Self {
            node: transition.target,
            ..self.clone()
        };
        for (clock, update) in &transition.step.updates {
            if let Update::Shift { from, offset } = *update {
                next.clocks[*clock] = self.value(from) + &offset.rational();
            }
        }
        next
    }

    pub fn at(&self, time: Rational) -> Self {
        let delay = &time - &self.now;
        Self {
            node: self.node,
            now: time,
            clocks: self.clocks.map(|value| value + &delay),
        }
    }

    pub fn is_in(&self, zones: &[Zone], federations: &Federations<'_>) -> bool {
        self.first_time_in(zones, &|_| 0, Some(&self.now), federations)
            .is_some()
    }

    /// An early and simple time from now on, and no later than `latest`, at which the clocks are in
    /// one of the `zones`.
    pub fn first_time_in(
        &self,
        zones: &[Zone],
        speeds: Speeds<'_>,
        latest: Option<&Rational>,
        federations: &Federations<'_>,
    ) -> Option<Rational> {
        let times = zones
            .iter()
            .filter_map(|zone| self.time_in(zone, speeds, latest, federations));
        times.min_by_key(|time| (time.denominator(), time.clone()))
    }

    fn time_in(
        &self,
        zone: &Zone,
        speeds: Speeds<'_>,
        latest: Option<&Rational>,
        federations: &Federations<'_>,
    ) -> Option<Rational> {
        let mut low = Limit {
            time: self.now.clone(),
            is_after: false,
        };
        let mut high = latest.map(|time| Limit {
            time: time.clone(),
            is_after: true,
        });
        for bound in federations.bounds(&federations.faces(zone)) {
            let slack =
                &bound.bound.rational() - &(self.value(bound.plus) - self.value(bound.minus));
            let speed = bound.plus.map_or(0, speeds) - bound.minus.map_or(0, speeds);
            if speed > 0 {
                let limit = Limit {
                    time: &self.now + &slack,
                    is_after: !bound.is_strict,
                };
                high = high.into_iter().chain([limit]).min();
            } else if speed < 0 {
                low = low.max(Limit {
                    time: &self.now - &slack,
                    is_after: bound.is_strict,
                });
            } else if slack.sign().is_lt() || slack.is_zero() && bound.is_strict {
                return None;
            }
        }
        if high.as_ref().is_some_and(|high| *high <= low) {
            return None;
        }
        if !low.is_after {
            return Some(low.time);
        }
        let whole = &low.time.floor() + &Rational::ONE;
        let Some(high) = high else {
            return Some(whole);
        };
        let inner = Rational::simplest_between(&low.time, &high.time);
        let is_end_simpler = high.is_after && high.time.denominator() < inner.denominator();
        Some(if is_end_simpler { high.time } else { inner })
    }
}

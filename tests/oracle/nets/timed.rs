//! A net as a timed system. Each enabled transition has a stamp: the time since which it has been so.

use tmcrl_front::net::{Limit, Net, TransitionId};

use super::firing::{Marking, fired, is_enabled};
use crate::timed::{Configuration, Step, System, Tick, UNIT};

fn ticks(limit: &Limit) -> Tick {
    limit.value.to_i64().expect("the bound is whole") * UNIT
}

/// The transitions that have a stamp, in the order of those.
fn waiting<'a>(net: &'a Net, marking: &'a Marking) -> impl Iterator<Item = TransitionId> {
    net.transitions.ids().filter(|&id| {
        let transition = &net.transitions[id];
        transition.interval.is_timed() && is_enabled(transition, marking)
    })
}

fn stamp(net: &Net, state: &Configuration, id: TransitionId) -> Option<Tick> {
    let position = waiting(net, &state.control).position(|other| other == id)?;
    Some(state.stamps[position])
}

impl System for &Net {
    fn start(&self) -> Configuration {
        let control = Vec::from_iter(self.places.values().map(|place| place.tokens));
        Configuration {
            stamps: waiting(self, &control).map(|_| 0).collect(),
            control,
        }
    }

    fn steps(&self, from: &Configuration, now: Tick) -> Vec<Step> {
        let is_ready = |id: TransitionId| {
            let min = &self.transitions[id].interval.min;
            let is_due = |since| now >= since + ticks(min) + Tick::from(min.is_open);
            is_enabled(&self.transitions[id], &from.control)
                && stamp(self, from, id).is_none_or(is_due)
        };
        let fire = |id: TransitionId| {
            let (between, control) = fired(&self.transitions[id], &from.control);
            let since = |other| {
                let goes_on = other != id && is_enabled(&self.transitions[other], &between);
                stamp(self, from, other).filter(|_| goes_on).unwrap_or(now)
            };
            let stamps = waiting(self, &control).map(since).collect();
            (
                self.transitions[id].name.clone(),
                Configuration { control, stamps },
            )
        };
        let may_fire = |&id: &TransitionId| {
            is_ready(id)
                && !self.transitions[id]
                    .yields_to
                    .iter()
                    .any(|&higher| is_ready(higher))
        };
        self.transitions.ids().filter(may_fire).map(fire).collect()
    }

    fn can_idle(&self, from: &Configuration, until: Tick) -> bool {
        waiting(self, &from.control)
            .zip(&from.stamps)
            .all(|(id, since)| {
                let max = self.transitions[id].interval.max.as_ref();
                max.is_none_or(|max| until <= since + ticks(max) - Tick::from(max.is_open))
            })
    }

    fn is_timed(&self) -> bool {
        self.transitions
            .values()
            .any(|transition| transition.interval.is_timed())
    }
}

//! The event list of a discrete-event simulation, in which each key is due at one time at most.

use std::collections::BTreeSet;

use tmcrl_base::number::Rational;
use tmcrl_base::{Table, TableIndex};

pub struct Agenda<Key> {
    times: Table<Key, Option<Rational>>,
    queue: BTreeSet<(Rational, Key)>,
}

impl<Key: TableIndex + Ord> Agenda<Key> {
    pub fn new(keys: usize) -> Self {
        Self {
            times: std::iter::repeat_n(None, keys).collect(),
            queue: BTreeSet::new(),
        }
    }

    pub fn time(&self, key: Key) -> Option<&Rational> {
        self.times[key].as_ref()
    }

    pub fn set(&mut self, key: Key, time: Option<Rational>) {
        if self.times[key] != time {
            if let Some(old) = std::mem::replace(&mut self.times[key], time.clone()) {
                self.queue.remove(&(old, key));
            }
            if let Some(time) = time {
                self.queue.insert((time, key));
            }
        }
    }

    pub fn earliest(&self) -> Option<&Rational> {
        self.queue.first().map(|(time, _)| time)
    }

    /// Takes out the least of the keys that are due first, if that is by `now`.
    pub fn pop_due(&mut self, now: &Rational) -> Option<Key> {
        self.earliest().filter(|time| *time <= now)?;
        let (_, key) = self.queue.pop_first()?;
        self.times[key] = None;
        Some(key)
    }
}

//! The open pages that have yet to be shown how the run ended.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

/// A page that has not asked for the state in this long is taken to be closed. A hidden one asks each second.
const LONGEST_SILENCE: Duration = Duration::from_secs(5);

/// Each page picks its own at random.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct PageId(pub u64);

#[derive(Default)]
pub struct Viewers {
    last_looks: BTreeMap<PageId, Instant>,
    is_end_seen: bool,
}

impl Viewers {
    pub fn saw_run(&mut self, page: PageId, now: Instant) {
        self.forget_closed(now);
        self.last_looks.insert(page, now);
    }

    pub fn saw_end(&mut self, page: PageId) {
        self.last_looks.remove(&page);
        self.is_end_seen = true;
    }

    pub fn is_end_seen(&self) -> bool {
        self.is_end_seen
    }

    pub fn is_any_waiting(&mut self, now: Instant) -> bool {
        self.forget_closed(now);
        !self.last_looks.is_empty()
    }

    fn forget_closed(&mut self, now: Instant) {
        self.last_looks
            .retain(|_, last_look| now - *last_look < LONGEST_SILENCE);
    }
}

//! Searching together with other processes.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxBuildHasher;
use tmcrl_base::source::limits::FILE_BYTES;
use tmcrl_base::source::{Sources, decode};
use tmcrl_engine::reach::{self, Cluster};

use super::input::{open, read_bytes};
use super::limits::Supervisor;
use super::{Error, Limits, Specification};

const USUAL_WAIT: Duration = Duration::from_secs(20);
/// Only the time limit of process 0 counts, so that of another is put this far off.
const NEVER: Duration = Duration::from_secs(100 * 365 * 24 * 3600);

/// What the user should know if there are hosts, and they had no part in a search.
pub(super) fn remark(limits: &reach::Limits, figures: &reach::Figures) -> Option<String> {
    let alone =
        "process 0 searched alone: hosts share only counts of states, `A[]` and `E<>`, with zones";
    (limits.cluster.is_some() && figures.processes == 0).then(|| alone.to_owned())
}

/// The processes that share a search, and which of them this one is.
///
/// Each makes the same call on the same specification. Process 0 gets the result; that of another
/// says nothing, and comes when process 0 has its own. The network must be trusted.
#[derive(Clone, Debug)]
pub struct Hosts {
    list: reach::Hosts,
    /// How long to wait for a process to start, and later for a sign of life from it.
    pub wait: Duration,
}

impl Hosts {
    /// Reads a file with one `host:port` a line. `index` counts those lines from 0.
    pub fn load(path: impl AsRef<Path>, index: usize) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        Self::parse(
            &name,
            &decode(&read_bytes(&name, open(path.as_ref())?, FILE_BYTES)?),
            index,
        )
    }

    /// As [`load`](Self::load), from text. `name` stands for the path.
    pub fn parse(name: &str, text: &str, index: usize) -> Result<Self, Error> {
        let mut sources = Sources::default();
        let file = sources.add(name, text.to_owned());
        let list = reach::Hosts::read(sources.text(file), file, index);
        Ok(Self {
            list: list.map_err(|error| Error::new(&[error], &sources))?,
            wait: USUAL_WAIT,
        })
    }

    /// Whether this is process 0.
    pub fn is_first(&self) -> bool {
        self.list.index == 0
    }
}

impl Specification {
    /// Does `work` under `limits`, along with the other `hosts` if there are any. They must have
    /// the same `task`. In any process but the first, the result is `nothing`.
    pub(super) fn together<T>(
        &self,
        (hosts, limits): (Option<&Hosts>, &Limits),
        task: impl Hash,
        nothing: impl FnOnce() -> T,
        work: impl FnOnce(&Supervisor) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Some(hosts) = hosts else {
            return work(&Supervisor::start(limits));
        };
        let text = self.to_string();
        let interrupt = limits.interrupt.as_deref();
        let model = (
            self.format.extension(),
            Vec::from_iter(text.trim_end().lines()),
            BTreeSet::from_iter(&self.settings),
        );
        let digest = FxBuildHasher.hash_one((model, task, limits.states, limits.time.is_some()));
        let failed = |failure: reach::Failure| Error::plain(failure.diagnostic());
        let cluster =
            Arc::new(Cluster::join(&hosts.list, digest, hosts.wait, interrupt).map_err(failed)?);
        let limits = match hosts.is_first() {
            true => limits.clone(),
            false => Limits {
                time: limits.time.map(|_| NEVER),
                ..limits.clone()
            },
        };
        let result = work(&Supervisor::start(&limits).on(cluster.clone()));
        cluster.leave(interrupt).map_err(failed)?;
        if hosts.is_first() {
            result
        } else {
            Ok(nothing())
        }
    }
}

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
use super::limits::Call;
use super::{Error, Limits, Specification};

const DEFAULT_WAIT: Duration = Duration::from_secs(20);
/// Only the time limit of process 0 counts, so that of another is put this far off.
const NEVER: Duration = Duration::from_secs(100 * 365 * 24 * 3600);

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
            wait: DEFAULT_WAIT,
        })
    }

    /// Whether this is process 0.
    pub fn is_first(&self) -> bool {
        self.list.index == 0
    }
}

impl Specification {
    /// Does `work` under `limits`, along with the other `hosts` if there are any. They must have
    /// the same `task`. Only the first process gets a result.
    pub(super) fn with_hosts<T>(
        &self,
        hosts: Option<&Hosts>,
        limits: &Limits,
        task: impl Hash,
        work: impl FnOnce(&Call) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let Some(hosts) = hosts else {
            return work(&Call::start(limits)).map(Some);
        };
        let text = self.to_string();
        let model = (
            self.format.extension(),
            Vec::from_iter(text.trim_end().lines()),
            BTreeSet::from_iter(&self.settings),
        );
        let digest = FxBuildHasher.hash_one((model, task, limits.states, limits.time.is_some()));
        let interrupt = limits.interrupt.as_deref();
        let failed = |failure: reach::Failure| Error::plain(failure.diagnostic());
        let cluster = Cluster::join(&hosts.list, digest, hosts.wait, interrupt).map_err(failed)?;
        let cluster = Arc::new(cluster);
        let mut limits = limits.clone();
        if !hosts.is_first() && limits.time.is_some() {
            limits.time = Some(NEVER);
        }
        let result = work(&Call::start(&limits).on(cluster.clone()));
        cluster.leave(interrupt).map_err(failed)?;
        if hosts.is_first() {
            result.map(Some)
        } else {
            Ok(None)
        }
    }
}

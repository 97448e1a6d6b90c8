//! What the two halves of a round hand on, within a process and between processes.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use tmcrl_base::Exhaustion;

use crate::reach::cluster::Cluster;
use crate::reach::store::{NodeId, ShardId};
use crate::reach::zones::Block;
use crate::reach::{Abort, Restart, Stop};

/// The place of a successor in the order of a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Turn {
    /// Of its source in the batch.
    pub position: u32,
    /// Among the successors of that source.
    pub ordinal: u32,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Head {
    pub turn: Turn,
    pub is_stuck: bool,
    /// Whether it comes of the same step as the one before.
    pub is_sibling: bool,
}

/// Successors for one shard, in their order.
#[derive(Default, Serialize, Deserialize)]
pub struct Parcel {
    pub heads: Vec<Head>,
    pub rows: Vec<u64>,
    pub zones: Vec<Block>,
    /// The shard's own nodes that were expanded, each with its position and number of successors.
    #[serde(skip)]
    pub expanded: Vec<(NodeId, Turn)>,
}

impl Parcel {
    pub fn clear(&mut self) {
        self.heads.clear();
        self.rows.clear();
        self.zones.clear();
        self.expanded.clear();
    }
}

/// Why a round cannot go beyond some turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Cause {
    /// The successor is what was sought.
    Goal,
    /// The successors of its source take more memory than each is allowed.
    Crowded,
    Overflow,
    Outgrown(i64),
    Limit(Limit),
    /// Any other `Stop`. It may have terms, which stay on their thread, so it is met again by
    /// following the route.
    Fault,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Limit {
    Interrupt,
    Time,
    MachineMemory,
    Memory(u64),
    States(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Halt {
    pub turn: Turn,
    pub cause: Cause,
}

impl Halt {
    pub fn earliest(halts: impl Iterator<Item = Option<Self>>) -> Option<Self> {
        halts.flatten().min()
    }
}

impl From<Abort> for Cause {
    fn from(abort: Abort) -> Self {
        match abort {
            Abort::Restart(Restart::Overflow) => Self::Overflow,
            Abort::Restart(Restart::BoundExceeded(constant)) => Self::Outgrown(constant),
            Abort::Stop(stop) => stop.into(),
        }
    }
}

impl From<Stop> for Cause {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Exhausted(Exhaustion::MachineMemory) => Self::Limit(Limit::MachineMemory),
            Stop::Exhausted(Exhaustion::Interrupt) => Self::Limit(Limit::Interrupt),
            Stop::Exhausted(Exhaustion::Time) => Self::Limit(Limit::Time),
            Stop::Exhausted(Exhaustion::Bytes(most)) => Self::Limit(Limit::Memory(most)),
            Stop::Exhausted(Exhaustion::States(most)) => Self::Limit(Limit::States(most)),
            _ => Self::Fault,
        }
    }
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        match limit {
            Limit::Interrupt => Stop::Exhausted(Exhaustion::Interrupt),
            Limit::MachineMemory => Stop::Exhausted(Exhaustion::MachineMemory),
            Limit::Time => Stop::Exhausted(Exhaustion::Time),
            Limit::Memory(most) => Stop::Exhausted(Exhaustion::Bytes(most)),
            Limit::States(most) => Stop::Exhausted(Exhaustion::States(most)),
        }
    }
}

/// The processes of a sweep, each with as many shards. All must make the same calls in the same order.
#[derive(Clone, Copy)]
pub struct Team<'a> {
    pub cluster: Option<&'a Cluster>,
    pub own_shards: usize,
}

impl<'a> Team<'a> {
    /// Each process asks for some shards, and outlines its model. Whether the models are the same
    /// was asked when they met; the outline catches processes that have since got out of step.
    pub fn agree(
        cluster: Option<&'a Cluster>,
        shards: usize,
        outline: [usize; 4],
    ) -> Result<Self, Stop> {
        let all = Self {
            cluster,
            own_shards: 0,
        }
        .gather((shards, outline))?;
        match cluster.zip(all.iter().position(|other| other.1 != outline)) {
            Some((cluster, other)) => Err(cluster.differs(other).into()),
            None => Ok(Self {
                cluster,
                own_shards: all.iter().map(|other| other.0).fold(0, usize::max),
            }),
        }
    }

    pub fn size(&self) -> usize {
        self.cluster.map_or(1, Cluster::size)
    }

    pub fn index(&self) -> usize {
        self.cluster.map_or(0, Cluster::index)
    }

    pub fn shards(&self) -> usize {
        self.size() * self.own_shards
    }

    /// Where a shard is among those of this process.
    #[inline]
    pub fn local(&self, shard: ShardId) -> Option<usize> {
        usize::from(shard.0)
            .checked_sub(self.index() * self.own_shards)
            .filter(|at| *at < self.own_shards)
    }

    pub fn shard(&self, local: usize) -> ShardId {
        ShardId((self.index() * self.own_shards + local) as u16)
    }

    /// What each process has, in their order.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, own: T) -> Result<Vec<T>, Stop> {
        let Some(cluster) = self.cluster else {
            return Ok(vec![own]);
        };
        let letter = encode(&own);
        let mut all = self.receive(cluster, (0..self.size()).map(|_| letter.clone()).collect())?;
        all.insert(self.index(), own);
        Ok(all)
    }

    /// Sends one of `letters` to each other process, and returns what those have sent.
    pub fn trade<T: Serialize, U: DeserializeOwned>(
        &self,
        letters: impl Iterator<Item = T>,
    ) -> Result<Vec<U>, Stop> {
        let Some(cluster) = self.cluster else {
            return Ok(Vec::new());
        };
        let encoded = letters.enumerate().map(|(to, own)| {
            if to == self.index() {
                Vec::new()
            } else {
                encode(&own)
            }
        });
        self.receive(cluster, encoded.collect())
    }

    fn receive<T: DeserializeOwned>(
        &self,
        cluster: &Cluster,
        letters: Vec<Vec<u8>>,
    ) -> Result<Vec<T>, Stop> {
        let decode = |(from, letter): (usize, Vec<u8>)| {
            postcard::from_bytes(&letter).map_err(|_| cluster.differs(from))
        };
        cluster
            .exchange(letters)
            .and_then(|all| all.into_iter().map(decode).collect())
            .map_err(Stop::from)
    }
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("sequences of known length can be written to memory")
}

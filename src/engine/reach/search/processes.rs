//! The processes that share a search, and the messages between them.

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::reach::Stop;
use crate::reach::cluster::Cluster;
use crate::reach::store::ShardId;

/// Each has as many shards. All must make the same calls in the same order.
pub struct Processes {
    cluster: Option<Arc<Cluster>>,
    local_shards: usize,
    /// The number of the first shard of this process.
    first_shard: usize,
}

impl Processes {
    pub fn alone(shards: usize) -> Self {
        Self {
            cluster: None,
            local_shards: shards,
            first_shard: 0,
        }
    }

    /// Each process asks for some shards, and outlines its states. Whether the models are the same
    /// was asked when they met; the outline catches processes that have since got out of step.
    pub fn agree(
        cluster: Option<Arc<Cluster>>,
        shards: usize,
        outline: [usize; 2],
    ) -> Result<Self, Stop> {
        let mut processes = Self::alone(shards);
        let Some(cluster) = cluster else {
            return Ok(processes);
        };
        processes.cluster = Some(cluster.clone());
        let requests = processes.gather((shards, outline))?;
        for (process, (their_shards, their_outline)) in requests.into_iter().enumerate() {
            if their_outline != outline {
                return Err(cluster.differs(process).into());
            }
            processes.local_shards = processes.local_shards.max(their_shards);
        }
        processes.first_shard = cluster.index() * processes.local_shards;
        Ok(processes)
    }

    pub fn count(&self) -> usize {
        self.cluster_size().max(1)
    }

    /// Zero without a cluster.
    pub fn cluster_size(&self) -> usize {
        self.cluster.as_deref().map_or(0, Cluster::size)
    }

    /// Of this process.
    pub fn index(&self) -> usize {
        self.cluster.as_deref().map_or(0, Cluster::index)
    }

    pub fn local_shards(&self) -> usize {
        self.local_shards
    }

    pub fn total_shards(&self) -> usize {
        self.count() * self.local_shards
    }

    /// Where a shard is among those of this process.
    #[inline]
    pub fn local_index(&self, shard: ShardId) -> Option<usize> {
        let index = shard.index().checked_sub(self.first_shard)?;
        (index < self.local_shards).then_some(index)
    }

    pub fn shard_id(&self, local_index: usize) -> ShardId {
        ShardId((self.first_shard + local_index) as u16)
    }

    /// The message of each process, in their order.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, message: T) -> Result<Vec<T>, Stop> {
        if self.cluster.is_none() {
            return Ok(vec![message]);
        }
        let encoded = encode(&message);
        let mut messages = self.exchange(|_| encoded.clone())?;
        messages.insert(self.index(), message);
        Ok(messages)
    }

    /// Sends each other process the message for it, and returns what those have sent.
    pub fn all_to_all<Sent: Serialize, Received: DeserializeOwned>(
        &self,
        message_for: impl Fn(usize) -> Sent,
    ) -> Result<Vec<Received>, Stop> {
        self.exchange(|process| encode(&message_for(process)))
    }

    fn exchange<T: DeserializeOwned>(
        &self,
        bytes_for: impl Fn(usize) -> Vec<u8>,
    ) -> Result<Vec<T>, Stop> {
        let Some(cluster) = &self.cluster else {
            return Ok(Vec::new());
        };
        let mut outgoing = vec![Vec::new(); cluster.size()];
        for process in (0..cluster.size()).filter(|&process| process != cluster.index()) {
            outgoing[process] = bytes_for(process);
        }
        let mut messages = Vec::new();
        for (sender, bytes) in cluster.exchange(outgoing)? {
            messages.push(postcard::from_bytes(&bytes).map_err(|_| cluster.differs(sender))?);
        }
        Ok(messages)
    }
}

fn encode(message: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(message).expect("sequences of known length can be written to memory")
}

//! Processes that share a search. They trust each other and the network: nothing is authenticated.
//!
//! Process 0 decides when the run is over. Any other end is a failure, of which all are told.

mod dataflow;
mod failure;
mod handshake;
mod heartbeat;
mod hosts;
mod link;

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{Builder, JoinHandle};
use std::time::Duration;

use self::dataflow::Request;
use self::failure::Cause;
pub use self::failure::Failure;
use self::handshake::Connections;
use self::heartbeat::Heartbeat;
pub use self::hosts::Hosts;
use self::link::Link;

const POLL_INTERVAL: Duration = Duration::from_millis(5);
/// How long the others are given to take note of the end.
const CLOSING_POLLS: usize = 200;

pub struct Cluster {
    heartbeat: Arc<Heartbeat>,
    /// `None` once this process has nothing more to exchange.
    requests: Mutex<Option<Sender<Request>>>,
    listeners: Vec<JoinHandle<()>>,
}

impl Cluster {
    /// Waits up to `wait` for the others, and later as long for a sign of life from each. All must
    /// have the same `work`. The cluster must be left with `leave`.
    pub fn join(
        hosts: &Hosts,
        work: u64,
        wait: Duration,
        interrupt: Option<&AtomicBool>,
    ) -> Result<Self, Failure> {
        let connections = handshake::connect(hosts, work, wait, interrupt)?;
        Self::start(hosts, connections, wait)
            .map_err(|cause| hosts.failure(hosts.index, Cause::CannotStart(cause.to_string())))
    }

    fn start(
        hosts: &Hosts,
        connections: Vec<Option<Connections>>,
        wait: Duration,
    ) -> io::Result<Self> {
        let copies = |channel: usize| {
            connections
                .iter()
                .flatten()
                .map(|pair| pair[channel].try_clone())
                .collect::<io::Result<_>>()
        };
        let heartbeat = Arc::new(Heartbeat::new(hosts.clone(), copies(1)?, copies(0)?));
        let spawn = |work: Box<dyn FnOnce(&Heartbeat) + Send>| {
            let heartbeat = heartbeat.clone();
            Builder::new().spawn(move || work(&heartbeat))
        };
        let mut links = Vec::new();
        let mut listeners = Vec::new();
        for (process, connections) in connections.into_iter().enumerate() {
            let (dataflow_stream, heartbeat_stream) = connections
                .map(|[dataflow_stream, heartbeat_stream]| (dataflow_stream, heartbeat_stream))
                .unzip();
            links.push(
                dataflow_stream
                    .map(|dataflow_stream| Link::new(dataflow_stream, process, heartbeat.clone())),
            );
            if let Some(heartbeat_stream) = heartbeat_stream {
                listeners.push(spawn(Box::new(move |heartbeat| {
                    heartbeat.listen(process, &heartbeat_stream, wait)
                }))?);
            }
        }
        let (requests, received) = mpsc::channel();
        spawn(Box::new(|heartbeat| {
            if let Err(cause) = dataflow::serve(links, heartbeat, received) {
                heartbeat.end(
                    heartbeat
                        .hosts
                        .failure(heartbeat.hosts.index, Cause::CannotStart(cause.to_string())),
                );
            }
        }))?;
        spawn(Box::new(Heartbeat::beat))?;
        Ok(Self {
            heartbeat,
            requests: Mutex::new(Some(requests)),
            listeners,
        })
    }

    pub fn size(&self) -> usize {
        self.heartbeat.hosts.all.len()
    }

    pub fn index(&self) -> usize {
        self.heartbeat.hosts.index
    }

    /// Why the run has ended, if it has.
    pub fn failure(&self) -> Option<&Failure> {
        self.heartbeat.failure()
    }

    fn fail(&self, process: usize, cause: Cause) -> Failure {
        self.heartbeat
            .end(self.heartbeat.hosts.failure(process, cause))
    }

    /// Ends the run because this process takes no further part.
    pub fn quit(&self) -> Failure {
        self.fail(self.index(), Cause::Left)
    }

    /// Ends the run because a process is doing something else.
    pub fn differs(&self, process: usize) -> Failure {
        self.fail(process, Cause::OtherWork)
    }

    /// Sends each other process its message, and returns theirs with their senders, in order.
    pub fn exchange(&self, messages: Vec<Vec<u8>>) -> Result<Vec<(usize, Vec<u8>)>, Failure> {
        let (reply, replies) = mpsc::channel();
        let requests = self
            .requests
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone();
        let sent = requests.and_then(|requests| requests.send((messages, reply)).ok());
        let messages = sent
            .and_then(|()| replies.recv().ok())
            .ok_or_else(|| self.quit())?;
        let is_missing = |process: &usize| {
            *process != self.index() && messages.iter().all(|message| message.from != *process)
        };
        match (0..self.size()).find(is_missing) {
            Some(process) => Err(self.fail(process, Cause::Left)),
            None => Ok(messages
                .into_iter()
                .map(|message| (message.from, message.content.into_vec()))
                .collect()),
        }
    }

    /// Process 0 ends the run. Another waits for that, unless it is interrupted.
    pub fn leave(&self, interrupt: Option<&AtomicBool>) -> Result<(), Failure> {
        *self.requests.lock().unwrap_or_else(PoisonError::into_inner) = None;
        let is_interrupted = || interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed));
        while self.index() > 0 && self.heartbeat.failure().is_none() && !is_interrupted() {
            std::thread::sleep(POLL_INTERVAL);
        }
        let end = self.quit();
        // To close a connection before the other end has read it could lose the last word.
        for _ in
            (0..CLOSING_POLLS).take_while(|_| !self.listeners.iter().all(JoinHandle::is_finished))
        {
            std::thread::sleep(POLL_INTERVAL);
        }
        if end.is_dismissal() { Ok(()) } else { Err(end) }
    }
}

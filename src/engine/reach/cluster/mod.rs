//! Processes that share a search. They trust each other and the network: nothing is authenticated.
//!
//! Process 0 decides when the run is over. Any other end is a failure, of which all are told.

mod failure;
mod flow;
mod hosts;
mod link;
mod meeting;
mod pulse;

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{Builder, JoinHandle};
use std::time::Duration;

pub use self::failure::Failure;
use self::failure::Trouble;
use self::flow::Request;
pub use self::hosts::Hosts;
use self::link::Link;
use self::meeting::Lines;
use self::pulse::Pulse;

const BETWEEN_LOOKS: Duration = Duration::from_millis(5);
/// How long the others are given to take note of the end.
const LAST_LOOKS: usize = 200;

pub struct Cluster {
    pulse: Arc<Pulse>,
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
        let lines = meeting::meet(hosts, work, wait, interrupt)?;
        Self::start(hosts, lines, wait)
            .map_err(|cause| hosts.failure(hosts.index, Trouble::CannotStart(cause.to_string())))
    }

    fn start(hosts: &Hosts, lines: Vec<Option<Lines>>, wait: Duration) -> io::Result<Self> {
        let copies = |line: usize| {
            lines
                .iter()
                .flatten()
                .map(|own| own[line].try_clone())
                .collect::<io::Result<_>>()
        };
        let pulse = Arc::new(Pulse::new(hosts.clone(), copies(1)?, copies(0)?));
        let spawn = |work: Box<dyn FnOnce(&Pulse) + Send>| {
            let pulse = pulse.clone();
            Builder::new().spawn(move || work(&pulse))
        };
        let mut links = Vec::new();
        let mut listeners = Vec::new();
        for (process, lines) in lines.into_iter().enumerate() {
            let (flow, line) = lines.map(|[flow, line]| (flow, line)).unzip();
            links.push(flow.map(|flow| Link::new(flow, process, pulse.clone())));
            if let Some(line) = line {
                listeners.push(spawn(Box::new(move |pulse| {
                    pulse.listen(process, &line, wait)
                }))?);
            }
        }
        let (requests, received) = mpsc::channel();
        spawn(Box::new(|pulse| {
            if let Err(cause) = flow::serve(links, pulse, received) {
                pulse.end(
                    pulse
                        .hosts
                        .failure(pulse.hosts.index, Trouble::CannotStart(cause.to_string())),
                );
            }
        }))?;
        spawn(Box::new(Pulse::beat))?;
        Ok(Self {
            pulse,
            requests: Mutex::new(Some(requests)),
            listeners,
        })
    }

    pub fn size(&self) -> usize {
        self.pulse.hosts.all.len()
    }

    pub fn index(&self) -> usize {
        self.pulse.hosts.index
    }

    /// Why the run has ended, if it has.
    pub fn failure(&self) -> Option<&Failure> {
        self.pulse.failure()
    }

    fn fail(&self, process: usize, trouble: Trouble) -> Failure {
        self.pulse.end(self.pulse.hosts.failure(process, trouble))
    }

    /// Ends the run because this process takes no further part.
    pub fn quit(&self) -> Failure {
        self.fail(self.index(), Trouble::Left)
    }

    /// Ends the run because a process is doing something else.
    pub fn differs(&self, process: usize) -> Failure {
        self.fail(process, Trouble::OtherWork)
    }

    /// Sends each other process its letter, and returns theirs with their senders, in order.
    pub fn exchange(&self, letters: Vec<Vec<u8>>) -> Result<Vec<(usize, Vec<u8>)>, Failure> {
        let (reply, replies) = mpsc::channel();
        let requests = self
            .requests
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone();
        let sent = requests.and_then(|requests| requests.send((letters, reply)).ok());
        let letters = sent
            .and_then(|()| replies.recv().ok())
            .ok_or_else(|| self.quit())?;
        let is_missing = |process: &usize| {
            *process != self.index() && letters.iter().all(|own| own.from != *process)
        };
        match (0..self.size()).find(is_missing) {
            Some(process) => Err(self.fail(process, Trouble::Left)),
            None => Ok(letters
                .into_iter()
                .map(|own| (own.from, own.content.into_vec()))
                .collect()),
        }
    }

    /// Process 0 ends the run. Another waits for that, unless it is interrupted.
    pub fn leave(&self, interrupt: Option<&AtomicBool>) -> Result<(), Failure> {
        *self.requests.lock().unwrap_or_else(PoisonError::into_inner) = None;
        let is_interrupted = || interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed));
        while self.index() > 0 && self.pulse.failure().is_none() && !is_interrupted() {
            std::thread::sleep(BETWEEN_LOOKS);
        }
        let end = self.quit();
        // To close a line before the other end has read it could lose the last word.
        for _ in (0..LAST_LOOKS).take_while(|_| !self.listeners.iter().all(JoinHandle::is_finished))
        {
            std::thread::sleep(BETWEEN_LOOKS);
        }
        if end.is_dismissal() { Ok(()) } else { Err(end) }
    }
}

//! Signs of life. A machine that loses power closes no connection, and a process may be busy for
//! any time, so only silence on a connection that carries nothing else shows that one is gone.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Cause, Failure, Hosts};

const BETWEEN_BEATS: Duration = Duration::from_millis(200);
const MIN_PATIENCE: Duration = Duration::from_secs(1);
const MAX_SIGNAL_BYTES: u64 = 4096;

/// It travels in a COBS frame, which ends at its only zero byte.
#[derive(Serialize, Deserialize)]
enum Signal {
    Alive,
    End(Failure),
}

pub struct Heartbeat {
    pub hosts: Hosts,
    /// The first reason for the run to end.
    end: OnceLock<Failure>,
    streams: Mutex<Vec<TcpStream>>,
    /// These are cut to wake whoever waits on them.
    dataflow_streams: Vec<TcpStream>,
}

impl Heartbeat {
    pub fn new(hosts: Hosts, streams: Vec<TcpStream>, dataflow_streams: Vec<TcpStream>) -> Self {
        Self {
            hosts,
            end: OnceLock::new(),
            streams: Mutex::new(streams),
            dataflow_streams,
        }
    }

    pub fn failure(&self) -> Option<&Failure> {
        self.end.get()
    }

    /// Ends the run, unless it has ended already, and tells the others. Returns the first reason.
    pub fn end(&self, failure: Failure) -> Failure {
        if self.end.set(failure.clone()).is_ok() {
            self.broadcast(&Signal::End(failure.clone()));
            for stream in &self.dataflow_streams {
                _ = stream.shutdown(Shutdown::Both);
            }
        }
        self.failure().cloned().unwrap_or(failure)
    }

    /// A connection that cannot be written to is found out by whoever listens to it.
    fn broadcast(&self, signal: &Signal) {
        let frame = postcard::to_allocvec_cobs(signal).expect("a signal can be written to memory");
        let mut streams = self.streams.lock().unwrap_or_else(PoisonError::into_inner);
        for stream in streams.iter_mut() {
            _ = stream.write_all(&frame);
        }
    }

    pub fn beat(&self) {
        while self.failure().is_none() {
            self.broadcast(&Signal::Alive);
            std::thread::sleep(BETWEEN_BEATS);
        }
    }

    /// Returns when the other process has said why the run ends, or can no longer say so.
    pub fn listen(&self, process: usize, stream: &TcpStream, patience: Duration) {
        let patience = patience.max(MIN_PATIENCE);
        let failure = await_end(stream, patience).unwrap_or_else(|error| {
            let cause = match error.kind() {
                ErrorKind::WouldBlock | ErrorKind::TimedOut => {
                    Cause::Silent(patience.as_millis() as u64)
                }
                _ => Cause::Lost,
            };
            self.hosts.failure(process, cause)
        });
        self.end(failure);
    }
}

fn await_end(stream: &TcpStream, patience: Duration) -> io::Result<Failure> {
    stream.set_read_timeout(Some(patience))?;
    let mut reader = BufReader::new(stream);
    loop {
        let mut frame = Vec::new();
        reader
            .by_ref()
            .take(MAX_SIGNAL_BYTES)
            .read_until(0, &mut frame)?;
        if frame.last() != Some(&0) {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        match postcard::from_bytes_cobs(&mut frame) {
            Ok(Signal::Alive) => {}
            Ok(Signal::End(failure)) => return Ok(failure),
            Err(_) => return Err(ErrorKind::InvalidData.into()),
        }
    }
}
